//! The subproblem (2.6), solved again and again while its working set J is revised.

use super::{Eqp, Result};
use crate::globalization::Subproblem;
use crate::linalg::vector::{dot, largest_of_pairs, norm_inf};
use crate::problem::{Nlp, Source};
use crate::qp::Qp;

impl Eqp {
    /// (2.5)
    pub(super) fn select_working_set(&mut self) {
        let (p, sides) = (self.params, &self.state.constraints);
        for (side, working) in self.system.working.iter_mut().enumerate() {
            let (g, u) = (sides.values[side], self.multipliers[side]);
            *working = sides.is_equality(side)
                || (g >= -p.width * u && (u > 0.0 || g > p.negligible_violation));
        }
    }

    /// Leaves the step in `direction`, and a penalty for which it descends. Says whether J settled.
    pub(super) fn find_direction(&mut self, nlp: &mut Nlp) -> Result<bool> {
        let (p, mut shift) = (self.params, self.damping.shift);
        self.system.diagonal.fill(p.proximity);
        let ceiling = p.inconsistent * self.merit.penalty.max(1.0);
        let (mut seen, mut candidates) = (Vec::new(), Vec::new());
        let is_large = Qp::would_be_large(nlp.pattern());
        for _ in 0..if is_large {
            p.rounds_if_large
        } else {
            p.most_rounds
        } {
            seen.push(self.system.working.clone());
            shift = self.solve_subproblem(shift)?;
            candidates.push(self.direction.clone());
            let largest = norm_inf(&self.direction.multipliers);
            if largest > ceiling {
                break;
            } else if !self.revise(&seen) {
                let (slope, curvature) = self.objective_model(&self.direction.step);
                let removed = self.removed_by(&self.direction);
                (self.merit).update(nlp, &self.state.point, largest, slope + curvature, removed);
                return Ok(true);
            }
        }
        if is_large && self.settle_at_once(nlp)? {
            return Ok(true);
        }
        self.fall_back(candidates, shift, ceiling).map(|()| false)
    }

    /// Where thousands of sides must move, the rounds would cycle. The QP solver finds the J at which
    /// they would end, with the solution of (2.6) on it. Says whether it did.
    fn settle_at_once(&mut self, nlp: &mut Nlp) -> Result<bool> {
        let (state, sides) = (&self.state, &self.state.constraints);
        let whole = match &mut self.whole {
            Some(whole) => whole,
            none => none.insert(Subproblem::new(nlp, state.hessian.matrix())?),
        };
        let matrix = (state.hessian.matrix(), self.damping.shift);
        if !whole.solve(nlp, &state.point, matrix, &mut self.merit)? {
            return Ok(false);
        }
        let (qp, direction) = (&whole.qp, &mut self.direction);
        direction.step.clone_from(&qp.step);
        sides.multiply(&qp.step, &mut direction.change);
        for (index, side) in sides.sides.iter().enumerate() {
            let (multiplier, place) = match side.source {
                Source::Row(row) => (qp.multipliers().0[row], qp.places().0[row]),
                Source::Bound(j) => (qp.multipliers().1[j], qp.places().1[j]),
            };
            direction.multipliers[index] = sides.admissible(index, side.sign * multiplier);
            self.system.working[index] =
                place.is_held() && direction.multipliers[index] != 0.0 || side.equality;
        }
        // The correction, and Broyden's updates, take the factors of J.
        self.system.assemble(state);
        self.system
            .kkt
            .correct_inertia(self.damping.shift + qp.shift)?;
        Ok(true)
    }

    /// ∇fᵀd, and ½dᵀ(H + δI)d or 0.
    pub(super) fn objective_model(&self, step: &[f64]) -> (f64, f64) {
        let (hessian, shift) = (self.state.hessian.matrix(), self.system.kkt.shift());
        let curvature = 0.5 * hessian.quadratic_form(step, shift).max(0.0);
        (dot(&self.state.point.gradient, step), curvature)
    }

    /// Holds the sides of J as equalities. Returns the shift.
    fn solve_subproblem(&mut self, least_shift: f64) -> Result<f64> {
        let (sides, mut centre) = (&self.state.constraints, self.multipliers.clone());
        let (gradient, proximity) = (&self.state.point.gradient, self.params.proximity);
        self.system.assemble(&self.state);
        let shift = self.system.kkt.correct_inertia(least_shift)?;
        for _ in 0..self.params.proximal_solves {
            let right = |side: usize| -sides.values[side] - proximity * centre[side];
            self.direction = self.system.solve(sides, gradient, right)?;
            let found = &self.direction.multipliers;
            let moved = largest_of_pairs(&centre, found, |a, b| (a - b).abs());
            if proximity * moved <= f64::EPSILON * norm_inf(&self.direction.step) {
                break;
            }
            centre.copy_from_slice(found);
        }
        Ok(shift)
    }

    /// Moves the misplaced sides into or out of J, and says whether there were any. Only the worst
    /// moves if all would give a set that was `seen`, or more sides than variables.
    fn revise(&mut self, seen: &[Vec<bool>]) -> bool {
        let (sides, working) = (&self.state.constraints, &mut self.system.working);
        let misplacement = |side: usize| match working[side] {
            true if sides.is_equality(side) => 0.0,
            true => -self.direction.multipliers[side],
            false => sides.values[side] + self.direction.change[side],
        };
        let moved = (0..sides.len()).filter(|&i| misplacement(i) > self.params.wrong_sign);
        let mut next = working.clone();
        moved.clone().for_each(|side| next[side] ^= true);
        // A drop ranks before an addition.
        let rank = |side: usize| (working[side], misplacement(side));
        let Some(worst) = moved.reduce(|a, b| if rank(b) > rank(a) { b } else { a }) else {
            return false;
        };
        let crowded = next.iter().filter(|&&held| held).count() > self.state.point.x.len();
        match crowded || seen.contains(&next) {
            true => working[worst] ^= true,
            false => *working = next,
        }
        true
    }
}
