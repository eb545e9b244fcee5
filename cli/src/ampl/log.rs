//! A log in Ipopt's layout, whose fields Pyomo and IDAES parse.
//!
//! They take any line that begins with a digit for an iterate, and any line that is not blank
//! between the table's head and the count of iterations. A dash is a field that karush does not report.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use karush_solvers::Iterate;

use super::choices::{Choices, LOG_LEVEL};
use super::session::Ending;
use super::{Name, STAND_IN};
use crate::failure::Failure;

/// Lines wait so long for others, since a write for each would take longer than a small solve.
const PATIENCE: Duration = Duration::from_millis(50);

const HEAD: &str =
    "iter    objective    inf_pr   inf_du lg(mu)  ||d||  lg(rg) alpha_du alpha_pr  ls\n";

struct Sink {
    out: Box<dyn Write>,
    level: usize,
    waiting: String,
}

pub struct Log {
    sinks: Vec<Sink>,
    frequency: usize,
    flushed: Instant,
    last_x: Vec<f64>,
}

impl Log {
    /// It goes to the `output_file` and, under the name `ipopt`, to standard output.
    pub fn open(name: Name, choices: &Choices, input: &Path) -> Result<Self, Failure> {
        let mut outs: Vec<(Box<dyn Write>, usize)> = Vec::new();
        if name == Name::Ipopt {
            outs.push((Box::new(io::stdout()), choices.print_level));
        }
        if let Some(path) = &choices.output_file {
            crate::solve::spare_input(path, input, "log")?;
            let (mut how, append) = (OpenOptions::new(), choices.file_append);
            let file = how
                .create(true)
                .write(true)
                .append(append)
                .truncate(!append)
                .open(path);
            let file = file.map_err(|cause| Failure::cannot_write(path, &cause))?;
            outs.push((Box::new(file), choices.file_level));
        }
        let sink = |(out, level)| Sink {
            out,
            level,
            waiting: String::new(),
        };
        let mut log = Self {
            sinks: outs.into_iter().filter(|it| it.1 > 0).map(sink).collect(),
            frequency: choices.frequency,
            flushed: Instant::now(),
            last_x: Vec::new(),
        };
        log.add(
            LOG_LEVEL,
            &format!("This is {STAND_IN}, running with linear solver karush.\n\n"),
        );
        Ok(log)
    }

    pub fn is_read(&self) -> bool {
        !self.sinks.is_empty()
    }

    /// Adds text for the readers that have at least this `level`.
    pub fn add(&mut self, level: usize, text: &str) {
        for sink in self.sinks.iter_mut().filter(|sink| sink.level >= level) {
            sink.waiting += text;
        }
    }

    pub fn iterate(&mut self, number: usize, iterate: &Iterate<'_>) {
        if self.sinks.iter().all(|sink| sink.level < LOG_LEVEL) {
            return;
        }
        let moves = iterate
            .x
            .iter()
            .zip(&self.last_x)
            .map(|(x, last)| (x - last).abs());
        let moved = moves.fold(0.0, f64::max);
        let length = if iterate.step > 0.0 {
            moved / iterate.step
        } else {
            moved
        };
        iterate.x.clone_into(&mut self.last_x);
        if number.is_multiple_of(self.frequency) {
            let before = if number == 0 { "\n" } else { "" };
            let head = if (number / self.frequency).is_multiple_of(10) {
                HEAD
            } else {
                ""
            };
            let [violation, error, length, step] = [
                iterate.violation,
                iterate.optimality_error,
                length,
                iterate.step,
            ]
            .map(|it| exponential(it, 2));
            let objective = exponential(iterate.objective, 7);
            self.add(LOG_LEVEL, &format!(
                "{before}{head}{number:4} {objective:>14} {violation} {error}     - {length}    -         - {step}    -\n"
            ));
        }
        if self.flushed.elapsed() >= PATIENCE {
            self.flush();
        }
    }

    pub fn summary(&mut self, ending: &Ending) {
        let (outcome, errors) = (&ending.outcome, ending.errors);
        let mut text = format!(
            "\nNumber of Iterations....: {}\n\n{:>43}{:>27}\n",
            outcome.iterations, "(scaled)", "(unscaled)"
        );
        let overall = errors
            .violation
            .max(errors.stationarity)
            .max(errors.complementarity);
        for (label, scaled, unscaled) in [
            (
                "Objective...............",
                outcome.objective,
                outcome.objective,
            ),
            (
                "Dual infeasibility......",
                outcome.optimality_error,
                errors.stationarity,
            ),
            (
                "Constraint violation....",
                outcome.violation,
                errors.violation,
            ),
            (
                "Variable bound violation",
                ending.beyond_bounds,
                ending.beyond_bounds,
            ),
            (
                "Complementarity.........",
                outcome.optimality_error,
                errors.complementarity,
            ),
            (
                "Overall NLP error.......",
                outcome.optimality_error.max(outcome.violation),
                overall,
            ),
        ] {
            let [scaled, unscaled] = [scaled, unscaled].map(|it| exponential(it, 16));
            text += &format!("{label}: {scaled:>24}  {unscaled:>24}\n");
        }
        let (counts, timings) = (outcome.counts, outcome.timings);
        let seconds = |time: Duration| format!("{:.6}", time.as_secs_f64());
        text.push('\n');
        // The last two are those of Ipopt 3.13, which IDAES ships and parses.
        for (label, value) in [
            (
                "Number of objective function evaluations",
                counts.values.to_string(),
            ),
            (
                "Number of objective gradient evaluations",
                counts.derivatives.to_string(),
            ),
            (
                "Number of Lagrangian Hessian evaluations",
                counts.hessians.to_string(),
            ),
            ("Total seconds in IPOPT", seconds(timings.total)),
            (
                "Total CPU secs in IPOPT (w/o function evaluations)",
                seconds(timings.total.saturating_sub(timings.derivatives)),
            ),
            (
                "Total CPU secs in NLP function evaluations",
                seconds(timings.derivatives),
            ),
        ] {
            text += &format!("{label:53}= {value}\n");
        }
        self.add(1, &text);
    }

    /// A log that cannot be written is no reason to lose the answer.
    pub fn flush(&mut self) {
        for sink in &mut self.sinks {
            let _ = sink.out.write_all(sink.waiting.as_bytes());
            sink.waiting.clear();
        }
        self.flushed = Instant::now();
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        self.flush();
    }
}

/// With a sign and two digits in the exponent, so that columns line up.
fn exponential(value: f64, digits: usize) -> String {
    let text = format!("{value:.digits$e}");
    let parts = text
        .split_once('e')
        .and_then(|(front, power)| Some((front, power.parse::<i32>().ok()?)));
    parts.map_or_else(
        || text.clone(),
        |(front, power)| format!("{front}e{power:+03}"),
    )
}
