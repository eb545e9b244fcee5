//! The history of a run, the points worth keeping, the callback and the limits.

use std::ops::ControlFlow;

use super::log;
use super::verdict::{Assessment, Snapshot};
use crate::prepare::{Model, Point};
use crate::stop::Stop;
use crate::vector::norm_inf;
use crate::{Iterate, Options, Record};

/// A run is unbounded once a feasible iterate has grown by the first factor, or its objective by
/// the second.
const RUNAWAY: f64 = 1e20;
const PLUNGE: f64 = 1e14;
/// Far out, a row counts as held if it errs by this share of its terms.
const RUNAWAY_VIOLATION: f64 = 1e-8;

pub type Callback<'a> = &'a mut dyn FnMut(&Iterate<'_>) -> ControlFlow<()>;

/// How a method came to an iterate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The fraction of the direction that was taken, and 0 at the start.
    pub step: f64,
    /// The rows and bounds that the step took into account.
    pub working_set: usize,
}

pub struct Monitor<'a> {
    options: &'a Options,
    callback: Callback<'a>,
    pub history: Vec<Record>,
    pub first: Snapshot,
    pub last: Snapshot,
    /// The feasible iterate of least objective or, if there is none, the least violated one.
    pub best: Snapshot,
    /// The size of the first iterate, at least 1.
    first_length: f64,
    /// The change of the objective over that distance, at its first slope, and at least 1.
    first_change: f64,
}

impl<'a> Monitor<'a> {
    pub fn new(options: &'a Options, callback: Callback<'a>) -> Self {
        Self {
            options,
            callback,
            history: Vec::with_capacity(32),
            first: Snapshot::default(),
            last: Snapshot::default(),
            best: Snapshot::default(),
            first_length: 1.0,
            first_change: 1.0,
        }
    }

    pub fn iterations(&self) -> usize {
        self.history.len().saturating_sub(1)
    }

    pub fn has_feasible_point(&self) -> bool {
        !self.history.is_empty() && self.best.strict_violation <= self.options.tolerance
    }

    /// Records an iterate, and returns what the callback says to it.
    pub fn record(
        &mut self,
        model: &mut Model<'_>,
        (point, multipliers): (&Point, &[f64]),
        assessment: &Assessment,
        progress: Progress,
    ) -> ControlFlow<()> {
        self.last.take(model, point, multipliers, assessment);
        if self.history.is_empty() {
            self.first.copy_from(&self.last);
            self.first_length = norm_inf(&point.x).max(1.0);
            let slope = norm_inf(&point.gradient) / model.objective_scale;
            self.first_change = (slope * self.first_length).max(1.0);
        }
        let rank = |s: &Snapshot| (s.strict_violation.max(self.options.tolerance), s.objective);
        if self.history.is_empty() || rank(&self.last) <= rank(&self.best) {
            self.best.copy_from(&self.last);
        }
        let record = Record {
            objective: model.sign * self.last.objective,
            violation: assessment.violation,
            optimality_error: assessment.optimality_error,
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
            x: model.expand(&point.x),
        })
    }

    /// Stops if the last iterate, which is `point`, has run away or used up the iterations.
    pub fn check_limits(&self, model: &Model<'_>, point: &Point) -> Result<(), Stop> {
        let (first, last) = (self.first.objective, self.last.objective);
        let far = norm_inf(&point.x) > RUNAWAY * self.first_length;
        let low = last < -PLUNGE * first.abs().max(self.first_change);
        if (far || low) && last < first - first.abs().max(1.0) {
            let held = |row: usize| {
                let terms = model.jacobian(point).row_magnitude(row, &point.x).max(1.0);
                model.excess(row, point.constraints[row]).abs() <= RUNAWAY_VIOLATION * terms
            };
            let at_no_bound = |j: usize| {
                let bound = if point.x[j] > 0.0 {
                    model.upper[j]
                } else {
                    model.lower[j]
                };
                bound.is_infinite() && point.x[j].abs() > self.first_length
            };
            if (0..model.rows()).all(held) && (0..model.variables()).any(at_no_bound) {
                return Err(Stop::Unbounded);
            }
        }
        match self.iterations() >= self.options.max_iterations {
            true => Err(Stop::IterationLimit),
            false => Ok(()),
        }
    }
}
