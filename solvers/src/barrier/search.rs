//! Steps: the filter line search, with its second-order correction (section 2.4).

use super::newton::NewtonRhs;
use super::state::{Direction, longest_step};
use super::{BarrierSolver, Tolerances};
use crate::globalization::{Backtracking, Origin, Trial};
use crate::kkt::{Kkt, KktError};
use crate::linalg::vector::{ROUNDING, add_scaled, largest_of_pairs, norm_inf, scale};
use crate::problem::Nlp;

impl BarrierSolver {
    /// Moves along `direction`, and returns the step, or `None` if none is acceptable.
    pub(super) fn search(
        &mut self,
        nlp: &mut Nlp,
        kkt: &mut Kkt,
        tolerances: Tolerances,
    ) -> Result<Option<f64>, KktError> {
        let origin = Origin {
            measures: self.measures(&self.state),
            slope: (self.state).slope(&self.problem, self.barrier.mu, &self.direction),
        };
        let longest = self.longest_primal_step(&self.direction);
        if !origin.slope.is_finite() || longest.is_nan() {
            return Ok(None);
        }
        if self.watchdog.is_due(self.params.watchdog_trigger) {
            return Ok(Some(self.watch(nlp, origin, longest)));
        }
        let change = |value: f64, along: f64| along.abs() / (value.abs() + self.params.least_size);
        let length = largest_of_pairs(&self.state.primal, &self.direction.primal, change);
        let feasible = tolerances.primal.max(self.params.tiny_residual);
        let tiny = length < ROUNDING && norm_inf(&self.state.residual) <= feasible;
        self.tiny_steps = if tiny { self.tiny_steps + 1 } else { 0 };
        let least = self.filter.least_step(origin).max(ROUNDING / length);
        let mut taken = 0.0;
        let found =
            Backtracking::halving(least.min(longest)).search(nlp, longest, |nlp, step| {
                if !self.try_step(nlp, step) || self.overshoots(origin) {
                    return Ok(false);
                }
                let mut trial = self.filter.judge(origin, step, self.measures(&self.trial));
                taken = step;
                if step == longest && trial.is_accepted() {
                    taken = self.extend(nlp, origin, step, kkt.shift());
                } else if step == longest && (tiny || self.is_lost_in_noise(origin, tolerances)) {
                    self.tiny_steps += usize::from(!tiny);
                    trial = Trial::Descended;
                } else if step == longest {
                    (trial, taken) = self
                        .correct(nlp, kkt, origin, step)?
                        .unwrap_or((trial, step));
                }
                if !(trial.is_accepted() && self.accept(nlp, taken)) {
                    return Ok(false);
                }
                if trial == Trial::Improved {
                    self.filter.remember(origin.measures);
                }
                Ok(true)
            })?;
        self.watchdog
            .note_step(found.is_some_and(|step| step < longest));
        Ok(found.map(|_| taken))
    }

    /// Whether the trial has paid in merit for going far further inside the rows than their
    /// linearisations said. The reset of slacks would hide that from the filter.
    fn overshoots(&self, origin: Origin) -> bool {
        self.trial.overshoot > self.params.largest_overshoot * origin.measures.violation.max(1.0)
            && self.measures(&self.trial).merit > origin.measures.merit
    }

    /// τ of equation 8.
    fn fraction(&self) -> f64 {
        (1.0 - self.barrier.mu).clamp(self.params.fractions.0, self.params.fractions.1)
    }

    fn longest_primal_step(&self, direction: &Direction) -> f64 {
        longest_step(&self.state.distances, &direction.distances, self.fraction())
    }

    pub(super) fn try_step(&mut self, nlp: &mut Nlp, step: f64) -> bool {
        (self.trial).move_primal(nlp, &self.problem, &self.state, step, &self.direction)
    }

    /// Makes the trial the state, unless a derivative is not finite there.
    pub(super) fn accept(&mut self, nlp: &mut Nlp, step: f64) -> bool {
        if !nlp.differentiate(&mut self.trial.point) {
            return false;
        }
        let (state, along) = (&self.state, &self.direction.bound_multipliers);
        let dual_step = longest_step(&state.bound_multipliers, along, self.fraction());
        (self.trial).move_dual(state, &self.direction, (step, dual_step), self.barrier.mu);
        std::mem::swap(&mut self.state, &mut self.trial);
        true
    }

    fn is_lost_in_noise(&self, origin: Origin, tolerances: Tolerances) -> bool {
        let noise = self.params.merit_noise * origin.measures.merit.abs();
        origin.slope.abs() <= noise
            && self.measures(&self.trial).merit <= origin.measures.merit + noise
            && norm_inf(&self.trial.residual) <= tolerances.primal
    }

    /// Corrects a full step that the rows' curvature spoiled. On success `direction` and `trial`
    /// are the corrected ones.
    fn correct(
        &mut self,
        nlp: &mut Nlp,
        kkt: &mut Kkt,
        origin: Origin,
        full: f64,
    ) -> Result<Option<(Trial, f64)>, KktError> {
        if self.trial.violation < origin.measures.violation || self.trial.violation == 0.0 {
            return Ok(None);
        }
        self.corrected_residual.clone_from(&self.state.residual);
        let mut step = full;
        for _ in 0..self.params.most_corrections {
            let (violation, at) = (self.trial.violation, (&self.problem, &self.state));
            scale(&mut self.corrected_residual, step);
            add_scaled(&mut self.corrected_residual, 1.0, &self.trial.residual);
            let rhs = NewtonRhs::new(self.barrier.mu, &self.corrected_residual);
            self.newton.solve(kkt, at, rhs, &mut self.spare)?;
            step = self.longest_primal_step(&self.spare);
            if !self.trial.move_primal(nlp, at.0, at.1, step, &self.spare) {
                break;
            }
            let trial = self.filter.judge(origin, full, self.measures(&self.trial));
            if trial.is_accepted() {
                std::mem::swap(&mut self.direction, &mut self.spare);
                return Ok(Some((trial, step)));
            }
            if self.trial.violation > self.params.correction_gain * violation {
                break;
            }
        }
        Ok(None)
    }
}
