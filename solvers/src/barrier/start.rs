//! Multipliers for a point that no step has led to (section 3.6).

use super::state::longest_step;
use super::{BarrierSolver, State};
use crate::kkt::{Blocks, Kkt, KktError};
use crate::linalg::vector::norm_inf;
use crate::problem::Nlp;

impl BarrierSolver {
    /// Sets the row multipliers that leave the least dual residual (equation 36), unless they
    /// are implausibly large.
    pub fn estimate_multipliers(&mut self, nlp: &Nlp, kkt: &mut Kkt) -> Result<(), KktError> {
        let (of_x, of_slacks) = self.newton.dual_residual.split_at(nlp.variables());
        let (diagonal, estimates) = (&mut self.direction.multipliers, &mut self.spare.multipliers);
        diagonal.fill(self.params.dual_regularization);
        estimates.fill(0.0);
        for (slack, residual) in self.problem.auxiliaries.iter().zip(of_slacks) {
            diagonal[slack.row] += 1.0;
            estimates[slack.row] += slack.coefficient * residual;
        }
        let descent = &mut self.spare.primal[..of_x.len()];
        (descent.iter_mut().zip(of_x)).for_each(|(descent, slope)| *descent = -slope);
        let blocks = Blocks {
            jacobian: &self.state.point.jacobian,
            row_diagonal: Some(diagonal),
            ..Blocks::default()
        };
        if kkt.factorize_projection(blocks)?
            && kkt.solve(descent, estimates)?.is_finite()
            && norm_inf(estimates) <= self.params.largest_estimate
        {
            self.state.multipliers.copy_from_slice(estimates);
            self.linearize(nlp);
        }
        Ok(())
    }

    /// Takes the row multipliers of a nearby problem. Each near bound gets the multiplier that
    /// the gradient then asks of it, and each far one μ/distance.
    pub fn adopt_multipliers(&mut self, nlp: &Nlp, multipliers: &[f64]) {
        self.state.multipliers.copy_from_slice(multipliers);
        self.linearize(nlp);
        for (index, bound) in self.problem.bounds.iter().enumerate() {
            let central = self.barrier.mu / self.state.distances[index];
            let asked = (bound.sign * self.newton.gradient[bound.index]).max(central);
            self.state.bound_multipliers[index] = asked.min(self.params.most_off_centre * central);
        }
        self.linearize(nlp);
    }

    /// Makes `trial` the point of a state of this problem's elastic form, and measures it.
    pub fn try_restored(&mut self, from: &State) {
        let (to, bounds) = (&mut self.trial, self.problem.bounds.len());
        to.point.copy_from(&from.point);
        (to.primal).copy_from_slice(&from.primal[..self.problem.size()]);
        to.distances.copy_from_slice(&from.distances[..bounds]);
        to.measure(&self.problem);
    }

    /// Moves there. The whole restoration counts as one Newton step for the bounds' multipliers.
    pub fn accept_restored(&mut self, nlp: &Nlp) {
        let (old, new, mu) = (&self.state, &mut self.trial, self.barrier.mu);
        for (i, along) in self.spare.bound_multipliers.iter_mut().enumerate() {
            *along = (mu - old.bound_multipliers[i] * new.distances[i]) / old.distances[i];
        }
        let along = &self.spare.bound_multipliers;
        let step = longest_step(&old.bound_multipliers, along, self.params.fractions.0);
        new.move_dual(old, &self.spare, (0.0, step), mu);
        if norm_inf(&new.bound_multipliers) > self.params.largest_kept_multiplier {
            new.bound_multipliers.fill(1.0);
        }
        new.multipliers.fill(0.0);
        std::mem::swap(&mut self.state, &mut self.trial);
        self.hessian.reset();
        self.linearize(nlp);
    }
}
