//! The history of a run, the points worth keeping, and the callback.

use std::ops::ControlFlow;

use super::log;
use super::recorder::Recorder;
use crate::algorithm::Progress;
use crate::api::{Iterate, Method, Options, Outcome, Record};
use crate::problem::Nlp;
use crate::termination::Snapshot;

pub type Callback<'a> = &'a mut dyn FnMut(&Iterate<'_>) -> ControlFlow<()>;

#[derive(Default)]
pub struct Monitor {
    tolerance: f64,
    verbose: bool,
    /// The user's variables, which come before any helpers.
    variables: usize,
    pub history: Vec<Record>,
    pub methods: Vec<Method>,
    pub recorder: Recorder,
    pub last: Snapshot,
    /// The feasible iterate of least objective or, if there is none, the least violated one.
    pub best: Snapshot,
}

impl Monitor {
    /// Begins a run, in the memory of the last.
    pub fn restart(&mut self, options: &Options, visible: (usize, usize)) {
        self.recorder.restart(visible);
        (self.tolerance, self.verbose, self.variables) =
            (options.tolerance, options.verbose, visible.0);
        self.history.clear();
        self.history.reserve(32);
        self.methods.clear();
        self.last.residuals = Default::default();
    }

    /// Takes at once the memory for any warm run.
    pub fn reserve(&mut self) {
        self.history.reserve(Outcome::LONGEST_RESERVED);
        self.methods.reserve(Method::ALL.len());
    }

    /// The steps taken so far, by all methods.
    pub fn iterations(&self) -> usize {
        self.history.len().saturating_sub(1)
    }

    pub fn has_feasible_point(&self) -> bool {
        !self.history.is_empty() && self.best.residuals.strict_violation <= self.tolerance
    }

    pub fn has_helpers(&self, nlp: &Nlp) -> bool {
        nlp.problem.inner.reduction.variables.of > self.variables
    }

    /// Notes that a method takes over, for the outcome and the log.
    pub fn announce(&mut self, method: Method) {
        if self.methods.last() != Some(&method) {
            self.methods.push(method);
            self.remark(format_args!("method {method}"));
        }
    }

    /// A line in the verbose log.
    pub fn remark(&self, text: std::fmt::Arguments<'_>) {
        if self.verbose {
            log::line(text);
        }
    }

    /// Records `last`, and returns what the callback says to it. Without an `arrival` it is the
    /// point of the last record, with other multipliers.
    pub fn record(
        &mut self,
        nlp: &mut Nlp,
        arrival: Option<Progress>,
        callback: Callback<'_>,
    ) -> ControlFlow<()> {
        let violated = |s: &Snapshot| s.residuals.strict_violation > self.tolerance;
        let rank = |s: &Snapshot| {
            (
                violated(s).then_some(s.residuals.infeasibility),
                s.objective,
            )
        };
        if self.history.is_empty() || rank(&self.last) <= rank(&self.best) {
            self.best.copy_from(&self.last);
        }
        let Some(progress) = arrival else {
            let error = self.last.residuals.optimality_error;
            (self.history.last_mut().into_iter()).for_each(|last| last.optimality_error = error);
            return ControlFlow::Continue(());
        };
        let record = Record {
            objective: nlp.problem.inner.reduction.sign * self.last.objective,
            violation: self.last.residuals.violation,
            optimality_error: self.last.residuals.optimality_error,
            step: progress.step,
            working_set: progress.working_set,
        };
        let number = self.history.len();
        self.history.push(record);
        let method = self.methods.last().copied().unwrap_or(nlp.options.method);
        self.recorder.add(nlp, &self.last.at, &record, method);
        if self.verbose {
            log::iterate(number, &record);
        }
        callback(&Iterate {
            number,
            objective: record.objective,
            violation: record.violation,
            optimality_error: record.optimality_error,
            step: record.step,
            working_set: record.working_set,
            record: self.recorder.iterations.last(),
            x: &nlp.problem.inner.expand(&self.last.at.x)[..self.variables],
        })
    }
}
