//! The history of a run, the points worth keeping, and the callback.

use std::ops::ControlFlow;

use super::log;
use crate::algorithm::Progress;
use crate::api::{Iterate, Method, Options, Record};
use crate::problem::Nlp;
use crate::termination::Snapshot;

pub type Callback<'a> = &'a mut dyn FnMut(&Iterate<'_>) -> ControlFlow<()>;

pub struct Monitor<'a> {
    options: &'a Options,
    callback: Callback<'a>,
    /// The user's variables, which come before any helpers.
    variables: usize,
    pub history: Vec<Record>,
    pub methods: Vec<Method>,
    pub last: Snapshot,
    /// The feasible iterate of least objective or, if there is none, the least violated one.
    pub best: Snapshot,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &'a Options, callback: Callback<'a>, variables: usize) -> Self {
        Self {
            options,
            callback,
            variables,
            history: Vec::with_capacity(32),
            methods: Vec::new(),
            last: Snapshot::default(),
            best: Snapshot::default(),
        }
    }

    /// The steps taken so far, by all methods.
    pub fn iterations(&self) -> usize {
        self.history.len().saturating_sub(1)
    }

    pub fn has_feasible_point(&self) -> bool {
        !self.history.is_empty() && self.best.residuals.strict_violation <= self.options.tolerance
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
        if self.options.verbose {
            log::line(text);
        }
    }

    /// Records `last`, and returns what the callback says to it. Without an `arrival` it is the
    /// point of the last record, with other multipliers.
    pub fn record(&mut self, nlp: &mut Nlp, arrival: Option<Progress>) -> ControlFlow<()> {
        let violated = |s: &Snapshot| s.residuals.strict_violation > self.options.tolerance;
        let rank = |s: &Snapshot| {
            (
                violated(s).then_some(s.residuals.infeasibility),
                s.objective,
            )
        };
        if self.history.is_empty() || rank(&self.last) <= rank(&self.best) {
            // Field by field, since a derived `clone_from` would allocate at each iterate.
            let (best, last) = (&mut self.best, &self.last);
            best.at.x.clone_from(&last.at.x);
            best.at.multipliers.clone_from(&last.at.multipliers);
            (best.objective, best.residuals) = (last.objective, last.residuals);
        }
        let Some(progress) = arrival else {
            let error = self.last.residuals.optimality_error;
            (self.history.last_mut().into_iter()).for_each(|last| last.optimality_error = error);
            return ControlFlow::Continue(());
        };
        let record = Record {
            objective: nlp.problem.inner.sign * self.last.objective,
            violation: self.last.residuals.violation,
            optimality_error: self.last.residuals.optimality_error,
            step: progress.step,
            working_set: progress.working_set,
        };
        let number = self.history.len();
        self.history.push(record);
        if self.options.verbose {
            log::iterate(number, &record);
        }
        (self.callback)(&Iterate {
            number,
            objective: record.objective,
            violation: record.violation,
            optimality_error: record.optimality_error,
            step: record.step,
            working_set: record.working_set,
            x: &nlp.problem.inner.expand(&self.last.at.x)[..self.variables],
        })
    }
}
