//! The penalty function φ = f + cV: its parameter, its model and the search on it.

use super::Iteration;
use crate::methods::parts::{Constraints, LARGEST_PENALTY, ROUNDING, SUFFICIENT_DECREASE};
use crate::prepare::Model;
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_2, norm_inf, scale};

/// The penalty exceeds the multipliers by this factor and this amount.
const PENALTY_SURPLUS: (f64, f64) = (1.1, 1e-3);
/// The most that unsettled subproblems raise it by.
const PENALTY_GROWTH: f64 = 10.0;
/// The rise of the objective's model may use up this share of the fall of cV.
const VIOLATION_SHARE: f64 = 0.9;
/// Below the first, V is rounding; above the second, a step must lower it by the given share.
const VIOLATIONS: (f64, f64) = (1e-10, 1e-6);
const LEAST_PROGRESS: f64 = 0.01;
/// The longest step, as a multiple of 1 + ‖x‖∞.
const LONGEST_STEP: f64 = 10.0;
const MOST_HALVINGS: usize = 40;

/// An accepted step.
pub struct Arrival {
    pub step: f64,
    /// The step over the first that was tried.
    pub share: f64,
    /// Whether φ fell by more than rounding.
    pub gained: bool,
}

impl Iteration {
    /// V of the sides' values plus `t`·`change`.
    fn violation_along(&self, t: f64, change: &[f64]) -> f64 {
        let values = self.constraints.values.iter().zip(change).enumerate();
        (values.map(|(side, (g, change))| self.constraints.excess(side, g + t * change))).sum()
    }

    fn violation(&self, values: &[f64]) -> f64 {
        let values = values.iter().enumerate();
        (values.map(|(side, &g)| self.constraints.excess(side, g))).sum()
    }

    /// Raises the penalty above the direction's multipliers.
    pub fn exceed_multipliers(&mut self) {
        let needed = PENALTY_SURPLUS.0 * norm_inf(&self.direction.multipliers);
        self.penalty = self.penalty.max(needed);
    }

    /// The penalty for a settled subproblem. It may fall, since one that an early iteration
    /// needed would shorten all later steps.
    pub(super) fn settle_penalty(&mut self, round: usize) {
        let needed = PENALTY_SURPLUS.0 * norm_inf(&self.direction.multipliers) + PENALTY_SURPLUS.1;
        self.penalty = needed.max((self.penalty + needed) / 2.0);
        let (violation, last) = (
            self.violation(&self.constraints.values),
            &self.candidates[round],
        );
        if violation > VIOLATIONS.0 {
            let needed = (last.slope + last.curvature) / (VIOLATION_SHARE * violation);
            self.penalty = self.penalty.max(needed);
        }
    }

    /// The penalty after `rounds` subproblems that did not settle, or did so with `priced` sides.
    pub(super) fn raise_penalty(&mut self, rounds: usize, ceiling: f64, priced: bool) {
        let (violation, most) = (
            self.violation(&self.constraints.values),
            PENALTY_GROWTH * self.penalty,
        );
        let mut penalty = self.penalty;
        for candidate in &self.candidates[..rounds] {
            let largest = norm_inf(&candidate.direction.multipliers);
            if largest < ceiling
                && self.violation_along(1.0, &candidate.direction.change) <= violation
            {
                penalty = penalty.max(most.min(PENALTY_SURPLUS.0 * largest));
            }
        }
        let last = &self.candidates[rounds - 1];
        let fall = violation - self.violation_along(1.0, &last.direction.change);
        if priced && fall > 0.0 {
            penalty = most.max(2.0 * (last.slope + last.curvature) / fall);
        }
        self.penalty = penalty.min(LARGEST_PENALTY);
    }

    /// Takes, of the first `count` candidates and their halvings, the one that the model of φ
    /// rates lowest.
    pub(super) fn choose_candidate(&mut self, count: usize) {
        let mut best = (f64::INFINITY, count - 1, 1.0);
        for (index, candidate) in self.candidates[..count].iter().enumerate() {
            let (mut t, mut previous) = (1.0, f64::INFINITY);
            for _ in 0..MOST_HALVINGS {
                let value = t * (candidate.slope + t * candidate.curvature)
                    + self.penalty * self.violation_along(t, &candidate.direction.change);
                // The model is convex along a line.
                if value >= previous {
                    break;
                }
                if value < best.0 {
                    best = (value, index, t);
                }
                (t, previous) = (t / 2.0, value);
            }
        }
        let (_, index, t) = best;
        self.direction.copy_from(&self.candidates[index].direction);
        scale(&mut self.direction.step, t);
        scale(&mut self.direction.change, t);
        for multiplier in &mut self.direction.multipliers {
            *multiplier = multiplier.max(-self.penalty).min(self.penalty);
        }
        let violation = self.violation(&self.constraints.values);
        if violation > VIOLATIONS.1 && self.predicted() < LEAST_PROGRESS * self.penalty * violation
        {
            self.penalty = (PENALTY_GROWTH * self.penalty).min(LARGEST_PENALTY);
        }
    }

    /// The fall of φ that the linearisation predicts for the whole direction.
    fn predicted(&self) -> f64 {
        let violation = self.violation(&self.constraints.values);
        let fall = violation - self.violation_along(1.0, &self.direction.change);
        self.penalty * fall - dot(&self.point.gradient, &self.direction.step)
    }

    /// The rounding error of φ.
    pub fn noise(&self, model: &Model<'_>) -> f64 {
        let working = (0..self.constraints.len()).filter(|&side| self.system.working[side]);
        let terms = working.map(|side| self.constraints.magnitude(model, &self.point, side));
        ROUNDING * (self.point.objective.abs().max(1.0) + self.penalty * terms.sum::<f64>())
    }

    /// How far the direction may be followed, as a share of it.
    pub fn longest_step(&self) -> f64 {
        let reach = LONGEST_STEP * (1.0 + norm_inf(&self.point.x));
        (reach / norm_inf(&self.direction.step)).min(1.0)
    }

    /// Evaluates `trial`, clipped to the bounds, and returns how far φ falls there.
    pub fn evaluate_trial(&mut self, model: &mut Model<'_>) -> Option<f64> {
        if !model.evaluate(&mut self.trial) {
            return None;
        }
        (self.constraints.sides).values(model, &self.trial, &mut self.trial_values);
        let fall = self.violation(&self.constraints.values) - self.violation(&self.trial_values);
        Some(self.point.objective - self.trial.objective + self.penalty * fall)
    }

    /// The sides' values at the last evaluated trial point.
    pub fn trial_values(&self) -> &[f64] {
        &self.trial_values
    }

    /// Halves along x + td + t²d₁, and leaves the accepted point in `trial`, differentiated.
    pub(super) fn search(
        &mut self,
        run: &mut Run<'_>,
        settled: bool,
    ) -> Result<Option<Arrival>, Stop> {
        let (predicted, noise, first) = (
            self.predicted(),
            self.noise(&run.model),
            self.longest_step(),
        );
        if predicted.is_nan() || predicted < -noise {
            return Ok(None);
        }
        self.correction.step.fill(0.0);
        let (mut t, mut correctable) = (first, settled && first == 1.0);
        for _ in 0..MOST_HALVINGS {
            run.meter.check_time()?;
            let arc = [
                (t, &self.direction.step[..]),
                (t * t, &self.correction.step[..]),
            ];
            Constraints::place(&run.model, &self.point, &arc, &mut self.trial);
            let fall = self.evaluate_trial(&mut run.model);
            if let Some(fall) = fall
                && fall >= SUFFICIENT_DECREASE * t * predicted - noise
                && run.model.differentiate(&mut self.trial)
            {
                let (share, gained) = (t / first, fall > noise);
                return Ok(Some(Arrival {
                    step: t,
                    share,
                    gained,
                }));
            }
            if !(std::mem::take(&mut correctable) && fall.is_some() && self.correct(&run.model)?) {
                t /= 2.0;
            }
        }
        Ok(None)
    }

    /// d₁ as in (2.10), which takes a full step back to curved sides. Says whether there is one.
    fn correct(&mut self, model: &Model<'_>) -> Result<bool, Stop> {
        let constraints = &self.constraints;
        let right = |side: usize| -constraints.remainder(model, &self.point, &self.trial, side);
        (self.system).solve(constraints, &[], right, &mut self.correction)?;
        let length = norm_2(&self.correction.step);
        let usable = length > 0.0 && length <= norm_2(&self.direction.step);
        if !usable {
            self.correction.step.fill(0.0);
        }
        Ok(usable)
    }
}
