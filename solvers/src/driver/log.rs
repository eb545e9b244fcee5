//! The verbose log.

use std::io::Write;

use crate::api::{Outcome, Record};

/// The header comes again after this many lines.
const LINES_A_PAGE: usize = 25;

/// A closed pipe is no reason to lose a run, so errors are passed over.
pub fn line(text: std::fmt::Arguments<'_>) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

pub fn iterate(number: usize, record: &Record) {
    if number.is_multiple_of(LINES_A_PAGE) {
        line(format_args!(
            "iteration        objective  violation  optimality      step  working set"
        ));
    }
    line(format_args!(
        "{number:>9} {:>16.8e} {:>10.2e} {:>11.2e} {:>9.2e} {:>12}",
        record.objective,
        record.violation,
        record.optimality_error,
        record.step,
        record.working_set
    ));
}

pub fn summary(outcome: &Outcome) {
    let (counts, timings) = (outcome.counts, outcome.timings);
    line(format_args!(
        "{} after {} iterations: {}",
        outcome.status, outcome.iterations, outcome.message
    ));
    line(format_args!(
        "evaluations: {} of values, {} of first and {} of second derivatives; factorisations: {}",
        counts.values, counts.derivatives, counts.hessians, counts.factorizations
    ));
    line(format_args!(
        "time: {:.2?} (set-up {:.2?}, derivatives {:.2?}, factorisation {:.2?}, solves {:.2?})",
        timings.total, timings.setup, timings.derivatives, timings.factorization, timings.solves
    ));
}
