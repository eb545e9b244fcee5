//! What a run's record says about why it was fast or slow.

use super::history::History;
use super::order;
use crate::{Outcome, Updated};

/// A share of the direction from which a step counts as whole. Methods that stay strictly inside
/// their bounds never take quite all of it.
const WHOLE_STEP: f64 = 0.99;

/// The CSV's columns for [`Insight::figures`], whose indices follow.
pub(super) const COLUMNS: [&str; 11] = [
    "variables",
    "constraints",
    "unit_steps",
    "working_set",
    "shifted_steps",
    "damped_updates",
    "skipped_updates",
    "resets",
    "setup_seconds",
    "evaluation_seconds",
    "algebra_seconds",
];

#[derive(Clone, Copy)]
pub(super) enum Figure {
    Variables,
    Constraints,
    UnitSteps,
    /// The mean size.
    WorkingSet,
    ShiftedSteps,
    DampedUpdates,
    SkippedUpdates,
    Resets,
    SetupSeconds,
    EvaluationSeconds,
    AlgebraSeconds,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Insight {
    /// `None` where a file does not have them.
    pub figures: [Option<f64>; COLUMNS.len()],
    pub order: Option<f64>,
    /// To the solution, if the run found one.
    pub distances: History,
    pub secant_errors: History,
    /// Whether an older release wrote the row, whose order came from the error.
    pub is_old: bool,
}

impl Insight {
    pub fn new(outcome: &Outcome, is_solved: bool) -> Self {
        let (iterates, timings) = (&outcome.iterates, outcome.timings);
        let steps = || outcome.history.iter().skip(1);
        let sizes: usize = steps().map(|it| it.working_set).sum();
        let recorded = |count: usize| (!iterates.is_empty()).then_some(count as f64);
        let updates = |kind| iterates.iter().filter(|it| it.update == Some(kind)).count();
        let (distances, order) = match is_solved {
            true => order::measure(iterates, &outcome.x),
            false => Default::default(),
        };
        let secant_errors = (iterates.iter()).filter_map(|it| Some((it.number, it.secant_error?)));
        Self {
            figures: [
                Some(outcome.x.len() as f64),
                Some(outcome.duals.len() as f64),
                Some(steps().filter(|it| it.step >= WHOLE_STEP).count() as f64),
                Some(sizes as f64 / steps().count().max(1) as f64),
                recorded(iterates.iter().filter(|it| it.shift > 0.0).count()),
                recorded(updates(Updated::Damped)),
                recorded(updates(Updated::Skipped)),
                recorded(iterates.iter().map(|it| it.resets).sum()),
                Some(timings.setup.as_secs_f64()),
                Some(timings.derivatives.as_secs_f64()),
                Some((timings.factorization + timings.solves).as_secs_f64()),
            ],
            order,
            distances: History::new(distances),
            secant_errors: History::new(secant_errors.collect()),
            is_old: false,
        }
    }

    pub fn get(&self, figure: Figure) -> Option<f64> {
        self.figures[figure as usize]
    }
}
