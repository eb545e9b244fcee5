//! One run of a study: a row of its CSV.

use std::fmt;
use std::time::Duration;

use super::history::History;
use super::insight::Insight;
use super::series::{Series, parse_settings};
use crate::{Counts, Hessian, Method, Options, Outcome, Status, StoppingRule};

/// Objectives that differ by more, relative to max(1, |objective|), are different optima.
const SAME_OPTIMUM: f64 = 1e-4;

/// What one method with one Hessian made of one problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// The problem's name.
    pub problem: String,
    /// The method.
    pub method: Method,
    /// Where second derivatives came from: `Bfgs` for an update of your own.
    pub hessian: Hessian,
    /// The name of your own update, if the run had one.
    pub update: Option<String>,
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
    pub(super) limits: Limits,
    pub(super) settings: String,
    pub(super) history: History,
    pub(super) insight: Insight,
}

/// What the CSV calls the two endings that have no [`Status`].
pub(super) const REFUSED: &str = "refused";
pub(super) const ERROR: &str = "error";

impl Run {
    /// A run that has not taken place.
    pub(super) fn new(problem: &str, series: Series, limits: Limits) -> Self {
        Self {
            problem: problem.to_owned(),
            method: series.method,
            hessian: series.hessian,
            update: series.update,
            status: None,
            message: String::new(),
            objective: f64::NAN,
            iterations: 0,
            counts: Counts::default(),
            seconds: f64::NAN,
            is_refused: false,
            violation: f64::NAN,
            optimality_error: f64::NAN,
            limits,
            settings: series.settings,
            history: History::default(),
            insight: Insight::default(),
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
        self.history = History::of_errors(outcome);
        self.insight = Insight::new(outcome, self.is_solved());
    }

    /// The observed order of convergence: the q for which the distance to the solution follows
    /// eₖ₊₁ ≈ C·eₖ^q, to one decimal.
    ///
    /// `None` if the run did not solve its problem, or its end is too short or too uneven to tell.
    pub fn order(&self) -> Option<f64> {
        self.insight.order.filter(|_| self.is_solved())
    }

    /// The value of a setting, if the study gave this run one.
    pub fn setting(&self, name: &str) -> Option<f64> {
        let mut settings = parse_settings(&self.settings)?.into_iter();
        settings.find(|it| it.0 == name).map(|it| it.1)
    }

    /// Whether it ended by the study's stopping rule.
    pub fn is_solved(&self) -> bool {
        matches!(self.status, Some(Status::Optimal | Status::PaperRule))
    }

    pub(super) fn has_optimum_of(&self, other: &Self) -> bool {
        let size = self.objective.abs().min(other.objective.abs()).max(1.0);
        (self.objective - other.objective).abs() <= SAME_OPTIMUM * size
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
            update: self.update.clone(),
            as_published: self.limits.as_published,
            settings: self.settings.clone(),
        }
    }
}

/// The options that all runs of a study share.
#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
pub(super) struct Limits {
    pub tolerance: f64,
    pub max_iterations: usize,
    pub time_limit: Option<Duration>,
    pub as_published: bool,
    /// `Either` only for a published form in an older file.
    pub stopping_rule: StoppingRule,
    pub threads: Option<usize>,
}

impl Limits {
    /// Options have no getters, but their serialised form is stable.
    pub fn of(options: &Options) -> serde_json::Result<Self> {
        let mut limits: Self = serde_json::from_value(serde_json::to_value(options)?)?;
        if !limits.is_papers_rule() {
            limits.stopping_rule = StoppingRule::Ours;
        }
        Ok(limits)
    }

    pub fn is_papers_rule(self) -> bool {
        self.stopping_rule == StoppingRule::Paper
    }

    pub fn rule(self) -> &'static str {
        match self.stopping_rule {
            StoppingRule::Paper => "each paper's own stopping rule",
            StoppingRule::Ours => "karush's stopping rule",
            _ => "the first of karush's and the paper's stopping rules",
        }
    }

    /// Whether the same counts as solved.
    pub fn stops_like(self, other: Self) -> bool {
        let test = |it: Self| (rounded(it.tolerance), it.is_papers_rule());
        test(self) == test(other)
    }

    pub fn is_like(self, other: Self) -> bool {
        let most = |it: Self| {
            (
                it.max_iterations,
                it.time_limit.map(|t| rounded(t.as_secs_f64())),
            )
        };
        self.stops_like(other) && most(self) == most(other)
    }
}

/// To the three digits that a spreadsheet keeps.
fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// The alternate form never names the rule.
impl fmt::Display for Limits {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_papers_rule() && !out.alternate() {
            write!(out, "{}, ", self.rule())?;
        }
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
