//! The direction where the working set does not settle.

use super::{Direction, Eqp, Result};
use crate::linalg::vector::{ROUNDING, norm_inf, scale};

impl Eqp {
    /// Step 5: adds the first-order direction q to those that were `found`, and takes the best.
    /// Multipliers above the `ceiling` belong to sides that conflict.
    pub fn fall_back(&mut self, mut found: Vec<Direction>, shift: f64, ceiling: f64) -> Result<()> {
        let useful = found.iter().filter(|it| self.removed_by(it) >= 0.0);
        let sizes = useful.map(|it| norm_inf(&it.multipliers));
        let largest = sizes.filter(|&size| size < ceiling).fold(0.0, f64::max);
        let (needed, penalty) = (self.merit.params.margin * largest, self.merit.penalty);
        (self.merit).set(needed.clamp(penalty, self.params.penalty_growth * penalty));
        self.solve_reweighted(shift)?;
        found.push(self.direction.clone());
        self.choose_among(&found);
        Ok(())
    }

    /// q in the metric of H: reweighted least squares on the model of the merit function, in which
    /// every side has a part.
    fn solve_reweighted(&mut self, mut shift: f64) -> Result<()> {
        let (p, sides, penalty) = (self.params, &self.state.constraints, self.merit.penalty);
        let least_weight = (p.least_weight * self.error.min(1.0)).max(p.least_residual);
        self.system.working.fill(true);
        self.direction.change.fill(0.0);
        self.direction.multipliers.clone_from(&self.multipliers);
        for _ in 0..p.fallback_solves {
            let mut right = self.direction.change.clone();
            for (side, &g) in sides.values.iter().enumerate() {
                let (value, multiplier) = (g + right[side], self.direction.multipliers[side]);
                let mut weight = multiplier.max(least_weight).min(penalty);
                if sides.is_equality(side) || value > 0.0 {
                    (weight, right[side]) = (penalty, -g);
                }
                self.system.diagonal[side] = value.abs().max(p.least_residual) / weight;
            }
            self.system.assemble(&self.state);
            shift = self.system.kkt.correct_inertia(shift)?;
            self.direction =
                (self.system).solve(sides, &self.state.point.gradient, |i| right[i])?;
        }
        Ok(())
    }

    /// Takes, of the candidates and their halvings, the one that the model of the merit function
    /// rates lowest.
    fn choose_among(&mut self, candidates: &[Direction]) {
        let (p, penalty) = (self.params, self.merit.penalty);
        let mut best = (f64::INFINITY, &candidates[candidates.len() - 1], 1.0);
        for it in candidates {
            let (slope, bend) = self.objective_model(&it.step);
            let model = |t: f64| t * (slope + t * bend) + penalty * self.violation_along(t, it);
            // The model is convex along a line.
            let mut t = 1.0;
            while t > ROUNDING && model(t / 2.0) < model(t) {
                t /= 2.0;
            }
            if model(t) < best.0 {
                best = (model(t), it, t);
            }
        }
        self.direction.clone_from(best.1);
        scale(&mut self.direction.step, best.2);
        scale(&mut self.direction.change, best.2);
        (self.direction.multipliers.iter_mut()).for_each(|u| *u = u.max(-penalty).min(penalty));
        let violation = self.violation_along(0.0, &self.direction);
        let slope = self.objective_model(&self.direction.step).0;
        let predicted = penalty * self.removed_by(&self.direction) - slope;
        if violation > p.small_violation && predicted < p.least_progress * penalty * violation {
            self.merit.set(p.penalty_growth * penalty);
        }
    }
}
