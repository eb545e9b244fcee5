//! The subproblem (2.6), solved again and again while its working set J is revised.

use super::Eqp;
use crate::kkt::KktError;
use crate::linalg::vector::{add_scaled, dot, largest_of_pairs, norm_inf};
use crate::methods::papers::shared::Direction;
use crate::problem::Nlp;

/// A direction that one round gave.
pub struct Candidate {
    pub direction: Direction,
    /// ∇fᵀd, and ½dᵀ(H + δI)d or 0.
    pub slope: f64,
    pub curvature: f64,
}

impl Eqp {
    /// (2.5)
    pub(super) fn select_working_set(&mut self) {
        let (p, sides) = (self.params, &self.state.constraints);
        for (side, working) in self.system.working.iter_mut().enumerate() {
            let (g, u) = (sides.values[side], self.multipliers[side]);
            *working = sides.is_equality(side)
                || (g >= -p.width * u && (u > 0.0 || g > p.negligible_violation));
        }
        self.penalized.fill(0.0);
    }

    /// Leaves the step in `direction`, and a penalty for which it descends. Says whether J settled.
    pub(super) fn find_direction(&mut self, nlp: &Nlp) -> Result<bool, KktError> {
        let (p, mut shift) = (self.params, self.damping.shift);
        let magnitude = self.state.hessian.matrix().magnitude() + shift;
        let proximity = p.proximity.min(p.proximal_contraction / magnitude);
        self.system.diagonal.fill(proximity);
        let ceiling = p.inconsistent * self.merit.penalty.max(1.0);
        let (mut seen, mut candidates) = (Vec::new(), Vec::new());
        for _ in 0..p.most_rounds {
            seen.push(self.system.working.clone());
            shift = self.solve_subproblem(shift, proximity, ceiling)?;
            let (candidate, largest) = (self.candidate(), norm_inf(&self.direction.multipliers));
            let (change, removed) = (
                candidate.slope + candidate.curvature,
                self.removed_by(&self.direction),
            );
            candidates.push(candidate);
            if largest > ceiling {
                self.resolve_conflict();
            } else if self.revise(&seen) {
                continue;
            } else if norm_inf(&self.penalized) == 0.0 {
                (self.merit).update(nlp, &self.state.point, largest, change, removed);
                return Ok(true);
            } else {
                if removed > 0.0 {
                    (self.merit)
                        .set((p.penalty_growth * self.merit.penalty).max(2.0 * change / removed));
                }
                self.choose_among(&candidates);
                return Ok(false);
            }
        }
        self.fall_back(candidates, shift, ceiling).map(|()| false)
    }

    pub(super) fn candidate(&self) -> Candidate {
        let (step, hessian) = (&self.direction.step, self.state.hessian.matrix());
        Candidate {
            direction: self.direction.clone(),
            slope: dot(&self.state.point.gradient, step),
            curvature: 0.5 * (hessian.quadratic_form(step, self.system.kkt.shift())).max(0.0),
        }
    }

    /// Holds the sides of J as equalities, with this `penalty` on others. Returns the shift.
    fn solve_subproblem(
        &mut self,
        least_shift: f64,
        proximity: f64,
        penalty: f64,
    ) -> Result<f64, KktError> {
        let (sides, mut centre) = (&self.state.constraints, self.multipliers.clone());
        self.system.assemble(&self.state);
        self.system.kkt.correct_inertia(least_shift)?;
        let gradient =
            sides.add_gradients(&self.state.point.gradient, |i| penalty * self.penalized[i]);
        for _ in 0..self.params.proximal_solves {
            let right = |side: usize| -sides.values[side] - proximity * centre[side];
            self.direction = self.system.solve(sides, &gradient, right)?;
            let moved =
                largest_of_pairs(&centre, &self.direction.multipliers, |a, b| (a - b).abs());
            if proximity * moved <= f64::EPSILON * norm_inf(&self.direction.step) {
                break;
            }
            centre.copy_from_slice(&self.direction.multipliers);
        }
        add_scaled(&mut self.direction.multipliers, penalty, &self.penalized);
        Ok(self.system.kkt.shift())
    }

    /// How far a side's place is from being right: by its multiplier if it is in J, and by its
    /// linearised value if it is not.
    fn misplacement(&self, side: usize) -> f64 {
        let value = self.state.constraints.values[side] + self.direction.change[side];
        match self.system.working[side] {
            true if self.state.constraints.is_equality(side) => 0.0,
            true => -self.direction.multipliers[side],
            false if self.penalized[side] != 0.0 => -self.penalized[side] * value,
            false => value,
        }
    }

    /// Moves the misplaced sides into or out of J, and says whether there were any. Only the worst
    /// moves if all would give a set that was `seen`, or more sides than variables.
    fn revise(&mut self, seen: &[Vec<bool>]) -> bool {
        let sides = 0..self.penalized.len();
        let mut moved: Vec<usize> = sides
            .filter(|&i| self.misplacement(i) > self.params.wrong_sign)
            .collect();
        let mut next = self.system.working.clone();
        moved.iter().for_each(|&side| next[side] ^= true);
        if next.iter().filter(|&&held| held).count() > self.state.point.x.len()
            || seen.contains(&next)
        {
            // A drop ranks before an addition.
            let rank = |side: usize| (self.system.working[side], self.misplacement(side));
            moved = Vec::from_iter(
                moved
                    .into_iter()
                    .reduce(|a, b| if rank(b) > rank(a) { b } else { a }),
            );
        }
        for &side in &moved {
            self.system.working[side] ^= true;
            self.penalized[side] = 0.0;
        }
        !moved.is_empty()
    }

    /// Drops the inequalities with negative multipliers or, if there are none, penalises the side
    /// with the largest, as F_c does an equality.
    fn resolve_conflict(&mut self) {
        let (p, sides) = (self.params, &self.state.constraints);
        let (mut dropped, mut largest) = (false, (0.0, 0));
        for (side, &multiplier) in self.direction.multipliers.iter().enumerate() {
            let size = multiplier.abs()
                * if side < sides.general {
                    1.0
                } else {
                    p.bound_share
                };
            if self.system.working[side] && multiplier < -p.wrong_sign && !sides.is_equality(side) {
                (self.system.working[side], dropped) = (false, true);
            } else if self.system.working[side] && size > largest.0 {
                largest = (size, side);
            }
        }
        if !dropped {
            self.system.working[largest.1] = false;
            self.penalized[largest.1] = self.direction.multipliers[largest.1].signum();
        }
    }
}
