//! One run of a study: a row of its CSV.

use std::fmt;
use std::time::Duration;

use super::history::History;
use crate::{Counts, Hessian, Method, Options, Outcome, Status};

/// What one method with one Hessian made of one problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The problem's name.
    pub problem: String,
    /// The method.
    pub method: Method,
    /// Where second derivatives came from.
    pub hessian: Hessian,
    /// How the run ended. `None` if the problem was refused, could not be built, or panicked.
    pub status: Option<Status>,
    /// Why the run did not end `Optimal`, or nothing.
    pub message: String,
    /// The objective at the last point, or NaN.
    pub objective: f64,
    /// The steps taken.
    pub iterations: usize,
    /// Evaluations and factorisations. The CSV does not keep `analyses`.
    pub counts: Counts,
    /// The solver's set-up and run, by the clock.
    pub seconds: f64,
    pub(super) is_refused: bool,
    pub(super) violation: f64,
    pub(super) optimality_error: f64,
    pub(super) settings: Settings,
    pub(super) history: History,
}

/// What the CSV calls the two endings that have no [`Status`].
pub(super) const REFUSED: &str = "refused";
pub(super) const ERROR: &str = "error";

impl Run {
    /// A run that has not taken place.
    pub(super) fn new(problem: &str, series: Series, settings: Settings) -> Self {
        Self {
            problem: problem.to_owned(),
            method: series.method,
            hessian: series.hessian,
            status: None,
            message: String::new(),
            objective: f64::NAN,
            iterations: 0,
            counts: Counts::default(),
            seconds: f64::NAN,
            is_refused: false,
            violation: f64::NAN,
            optimality_error: f64::NAN,
            settings,
            history: History::default(),
        }
    }

    pub(super) fn record(&mut self, outcome: &Outcome) {
        self.status = Some(outcome.status);
        if !self.is_solved() {
            self.message = one_line(&outcome.message);
        }
        self.objective = outcome.objective;
        self.iterations = outcome.iterations;
        self.counts = outcome.counts;
        self.seconds = outcome.timings.total.as_secs_f64();
        self.violation = outcome.violation;
        self.optimality_error = outcome.optimality_error;
        self.history = History::new(outcome);
    }

    /// The observed order of convergence: the q for which eₖ₊₁ ≈ C·eₖ^q fits the last three steps
    /// best, where e is the larger of violation and optimality error.
    ///
    /// `None` unless the run ended `Optimal`, after at least two steps in which the error fell.
    /// A run that jumps to the exact answer has none either.
    pub fn order(&self) -> Option<f64> {
        self.history.order().filter(|_| self.is_solved())
    }

    pub(super) fn is_solved(&self) -> bool {
        self.status == Some(Status::Optimal)
    }

    pub(super) fn ending(&self) -> &'static str {
        let failure = if self.is_refused { REFUSED } else { ERROR };
        self.status.map_or(failure, Status::name)
    }

    pub(super) fn evaluations(&self) -> f64 {
        let counts = self.counts;
        counts.values as f64 + counts.derivatives as f64 + counts.hessians as f64
    }

    pub(super) fn series(&self) -> Series {
        Series {
            method: self.method,
            hessian: self.hessian,
            as_published: self.settings.as_published,
        }
    }
}

/// What is compared across the problems: a column of the table, and a curve of a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Series {
    pub method: Method,
    pub hessian: Hessian,
    pub as_published: bool,
}

impl Series {
    /// Series are shown in the order in which the enums list their variants.
    pub fn rank(self) -> impl Ord {
        (
            self.method as usize,
            self.as_published,
            self.hessian as usize,
        )
    }
}

impl fmt::Display for Series {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let form = if self.as_published { ", published" } else { "" };
        write!(out, "{}, {}{form}", self.method, self.hessian)
    }
}

/// The options that all runs of a study share.
#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
pub(super) struct Settings {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub time_limit: Option<Duration>,
    pub as_published: bool,
    pub threads: Option<usize>,
}

impl Settings {
    /// Options have no getters, but their serialised form is stable.
    pub fn of(options: &Options) -> serde_json::Result<Self> {
        serde_json::from_value(serde_json::to_value(options)?)
    }
}

/// The limits, to the three digits that a spreadsheet keeps. Runs are alike if these read alike.
impl fmt::Display for Settings {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = |value: f64| format!("{value:.2e}").parse().unwrap_or(value);
        let (tolerance, most) = (rounded(self.tolerance), self.max_iterations);
        write!(out, "tolerance {tolerance:e}, at most {most} iterations")?;
        match self.time_limit {
            Some(limit) => write!(out, " and {} s", rounded(limit.as_secs_f64())),
            None => Ok(()),
        }
    }
}

/// Spells out control characters, so that a row is one line and a terminal obeys none of them.
pub(super) fn one_line(text: &str) -> String {
    let mut line = String::new();
    for character in text.trim().chars() {
        if character.is_control() {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}
