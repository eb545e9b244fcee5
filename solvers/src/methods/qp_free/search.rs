//! The search along the bent direction, with corrections for the curvature of the constraints.

use super::iteration::Iteration;
use crate::methods::parts::{Constraints, ROUNDING, SUFFICIENT_DECREASE};
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_2, norm_inf};

/// The share of each slack that a step may use up, far from and near the solution.
const BOUNDARY_SHARES: (f64, f64) = (0.99, 1.0 - 1e-8);
/// In between it leaves this share of the error. The step aims at all of it, and so is not cut.
const BOUNDARY_MARGIN: f64 = 0.1;
/// The longest step, as a multiple of 1 + ‖x‖∞. Phase 1 should not leave the start far behind.
const LONGEST_STEP: f64 = 100.0;
const LONGEST_INTERIOR_STEP: f64 = 2.0;
/// A trial point keeps this share of the slack that the linearisation promises.
const KEPT_SLACK: f64 = 0.1;
const MOST_CORRECTIONS: usize = 8;
const MOST_HALVINGS: usize = 50;

/// What became of a trial point.
#[derive(Clone, Copy, PartialEq)]
enum Trial {
    /// With the merit function there.
    Accepted(f64),
    TooHigh,
    Outside,
    NotFinite,
}

/// An accepted step.
pub struct Arrival {
    pub step: f64,
    /// Whether the merit function fell by more than rounding.
    pub gained: bool,
}

impl Iteration<'_> {
    /// Leaves an accepted point in `trial`, differentiated, or finds none.
    pub fn search(&mut self, run: &mut Run<'_>) -> Result<Option<Arrival>, Stop> {
        let merit = self.merit(self.point.objective, self.level, &self.constraints.values);
        let noise = ROUNDING * merit.abs().max(1.0) + self.slack_noise();
        let slope = dot(&self.gradient, &self.bent.step).min(0.0);
        let mut t = self.longest_step();
        for _ in 0..MOST_HALVINGS {
            run.meter.check_time()?;
            let ceiling = merit + SUFFICIENT_DECREASE * t * slope + noise;
            if let Trial::Accepted(reached) = self.try_with_corrections(run, t, ceiling)?
                && run.model.differentiate(&mut self.trial)
            {
                let gained = reached < merit - noise;
                return Ok(Some(Arrival { step: t, gained }));
            }
            t /= 2.0;
        }
        Ok(None)
    }

    /// F, or in phase 1 the level.
    fn merit(&self, objective: f64, level: f64, values: &[f64]) -> f64 {
        match self.seeks_interior() {
            true => level,
            false => objective + self.penalty * self.violation(values),
        }
    }

    fn longest_step(&self) -> f64 {
        let share =
            (1.0 - BOUNDARY_MARGIN * self.error).clamp(BOUNDARY_SHARES.0, BOUNDARY_SHARES.1);
        let reach = match self.seeks_interior() {
            true => LONGEST_INTERIOR_STEP,
            false => LONGEST_STEP,
        };
        let length = norm_inf(&self.bent.step[..self.point.x.len()]);
        let mut t = (reach * (1.0 + norm_inf(&self.point.x)) / length).min(1.0);
        for (value, &change) in self.constraints.values.iter().zip(&self.bent.change) {
            if t * change > -share * value {
                t = -share * value / change;
            }
        }
        t
    }

    pub fn trial_level(&self, t: f64) -> f64 {
        let last = |step: &[f64]| step.get(self.point.x.len()).copied().unwrap_or(0.0);
        self.level + t * last(&self.bent.step) + last(&self.correction.step)
    }

    /// Tries x + td, and then x + td + e with corrections e as in (2.5), while they converge.
    fn try_with_corrections(
        &mut self,
        run: &mut Run<'_>,
        t: f64,
        ceiling: f64,
    ) -> Result<Trial, Stop> {
        self.correction.step.fill(0.0);
        let mut trial = self.try_point(run, t, ceiling);
        let (length, mut last_change) = (t * norm_2(&self.bent.step), f64::INFINITY);
        for round in 0..MOST_CORRECTIONS {
            if !(trial == Trial::Outside || (trial == Trial::TooHigh && round == 0)) {
                break;
            }
            self.scratch.copy_from_slice(&self.correction.step);
            let (constraints, points) = (&self.constraints, (&self.point, &self.trial));
            let right = |side: usize| -constraints.remainder(&run.model, points.0, points.1, side);
            (self.system).solve(constraints, &[], right, &mut self.correction)?;
            let pairs = self.correction.step.iter().zip(&self.scratch);
            let change: f64 = pairs.map(|(new, old)| (new - old).powi(2)).sum();
            let converging = change > 0.0 && change < last_change;
            if !(converging && norm_2(&self.correction.step) <= length) {
                break;
            }
            last_change = change;
            trial = self.try_point(run, t, ceiling);
        }
        Ok(trial)
    }

    fn try_point(&mut self, run: &mut Run<'_>, t: f64, ceiling: f64) -> Trial {
        let steps = [(t, &self.bent.step[..]), (1.0, &self.correction.step[..])];
        Constraints::place(&run.model, &self.point, &steps, &mut self.trial);
        if !run.model.evaluate(&mut self.trial) {
            return Trial::NotFinite;
        }
        let level = self.trial_level(t);
        (self.constraints.sides).values(&run.model, &self.trial, &mut self.trial_values);
        Self::lower(&self.goal, &self.relief, level, &mut self.trial_values);
        let inside = |(side, &value): (usize, &f64)| {
            let promised = self.constraints.values[side] + t * self.bent.change[side];
            value < 0.0 && value <= KEPT_SLACK * (promised + self.least_slacks[side])
        };
        if !self.trial_values.iter().enumerate().all(inside) {
            return Trial::Outside;
        }
        match self.merit(self.trial.objective, level, &self.trial_values) {
            merit if merit <= ceiling => Trial::Accepted(merit),
            _ => Trial::TooHigh,
        }
    }
}
