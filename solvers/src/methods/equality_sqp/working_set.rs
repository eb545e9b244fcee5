//! The subproblem (2.6), solved again and again while its working set J is revised.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::Iteration;
use crate::methods::parts::Direction;
use crate::stop::Stop;
use crate::vector::{dot, norm_inf};

/// σ of (2.5).
const WIDTH: f64 = 0.1;
/// A smaller violation does not bring a side into the first J.
const NEGLIGIBLE_VIOLATION: f64 = 1e-9;
/// A multiplier or a linearised value has the wrong sign from here on.
const WRONG_SIGN: f64 = 1e-10;
/// ε: this stands in D for dependent gradients. Repeated solves remove the violation it leaves.
const PROXIMITY: f64 = 1e-9;
/// Each solve leaves about ε‖H‖ of that violation, which is kept below this.
const PROXIMAL_CONTRACTION: f64 = 1e-4;
const PROXIMAL_SOLVES: usize = 3;
const MOST_ROUNDS: usize = 10;
/// Multipliers beyond this multiple of the penalty mean that the sides of J contradict each other.
const INCONSISTENT: f64 = 1e3;
/// The model is never evaluated outside a bound, so a bound is the last side to be given up.
const BOUND_SHARE: f64 = 1e-3;
const FALLBACK_SOLVES: usize = 3;
/// The least residual and the least weight of a side in the fallback.
const LEAST_RESIDUAL: f64 = 1e-8;
const LEAST_WEIGHT_SHARE: f64 = 0.1;

/// How the revision of J ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Revision {
    /// The direction satisfies every linearised side, and no multiplier has the wrong sign.
    Settled,
    /// The same, but for the sides that are priced.
    Priced,
    Unsettled,
}

/// A direction that one round gave.
pub struct Candidate {
    pub direction: Direction,
    /// ∇fᵀd, and ½dᵀ(H + δI)d or 0.
    pub slope: f64,
    pub curvature: f64,
}

impl Iteration {
    /// Leaves the step in `direction`, and a penalty for which it descends.
    pub(super) fn find_direction(&mut self, mut shift: f64) -> Result<Revision, Stop> {
        for (side, working) in self.system.working.iter_mut().enumerate() {
            let (g, u) = (self.constraints.values[side], self.multipliers[side]);
            *working = self.constraints.is_equality(side)
                || (g >= -WIDTH * u && (u > 0.0 || g > NEGLIGIBLE_VIOLATION));
        }
        self.priced.fill(0.0);
        let stiffness = self.hessian.matrix.magnitude() + shift;
        self.system
            .diagonal
            .fill(PROXIMITY.min(PROXIMAL_CONTRACTION / stiffness));
        let ceiling = INCONSISTENT * self.penalty.max(1.0);
        let mut seen = [0; MOST_ROUNDS];
        for round in 0..MOST_ROUNDS {
            seen[round] = self.fingerprint(|_| false);
            shift = self.solve_subproblem(shift, ceiling)?;
            self.keep_candidate(round);
            if norm_inf(&self.direction.multipliers) > ceiling {
                self.resolve_conflict();
            } else if !self.revise(&seen[..=round]) {
                if self.priced.iter().all(|&sign| sign == 0.0) {
                    self.settle_penalty(round);
                    return Ok(Revision::Settled);
                }
                self.raise_penalty(round + 1, ceiling, true);
                self.choose_candidate(round + 1);
                return Ok(Revision::Priced);
            }
        }
        self.raise_penalty(MOST_ROUNDS, ceiling, false);
        self.solve_fallback(shift)?;
        self.keep_candidate(MOST_ROUNDS);
        self.choose_candidate(MOST_ROUNDS + 1);
        Ok(Revision::Unsettled)
    }

    /// Holds the sides of J as equalities, and prices others at `price`. Returns the shift.
    fn solve_subproblem(&mut self, least_shift: f64, price: f64) -> Result<f64, Stop> {
        let constraints = &self.constraints;
        (self.system).assemble(Some(&self.hessian.matrix), constraints);
        self.system.kkt.convexify(least_shift)?;
        self.scratch.copy_from_slice(&self.point.gradient);
        constraints.add_gradients(|side| price * self.priced[side], &mut self.scratch);
        let proximity = self.system.diagonal.first().copied().unwrap_or(0.0);
        let centre = &mut self.trial_values;
        centre.copy_from_slice(&self.multipliers);
        for _ in 0..PROXIMAL_SOLVES {
            let right = |side: usize| -constraints.values[side] - proximity * centre[side];
            (self.system).solve(constraints, &self.scratch, right, &mut self.direction)?;
            let pairs = centre.iter().zip(&self.direction.multipliers);
            let moved = pairs.fold(0.0, |most: f64, (old, new)| most.max((new - old).abs()));
            if proximity * moved <= f64::EPSILON * norm_inf(&self.direction.step) {
                break;
            }
            centre.copy_from_slice(&self.direction.multipliers);
        }
        for (multiplier, sign) in self.direction.multipliers.iter_mut().zip(&self.priced) {
            *multiplier += price * sign;
        }
        Ok(self.system.kkt.shift())
    }

    fn keep_candidate(&mut self, index: usize) {
        let step = &self.direction.step;
        self.hessian.matrix.multiply(step, &mut self.scratch);
        let curvature = dot(step, &self.scratch) + self.system.kkt.shift() * dot(step, step);
        let (slope, curvature) = (dot(&self.point.gradient, step), 0.5 * curvature.max(0.0));
        match self.candidates.get_mut(index) {
            Some(kept) => {
                kept.direction.copy_from(&self.direction);
                (kept.slope, kept.curvature) = (slope, curvature);
            }
            None => self.candidates.push(Candidate {
                direction: self.direction.clone(),
                slope,
                curvature,
            }),
        }
    }

    /// How far a side's place is from being right: by its multiplier if it is in J, and by its
    /// linearised value if it is not.
    fn misplacement(&self, side: usize) -> f64 {
        let value = self.constraints.values[side] + self.direction.change[side];
        match self.system.working[side] {
            true if self.constraints.is_equality(side) => 0.0,
            true => -self.direction.multipliers[side],
            false if self.priced[side] != 0.0 => -self.priced[side] * value,
            false => value,
        }
    }

    /// Moves the misplaced sides into or out of J, and says whether there were any.
    fn revise(&mut self, seen: &[u64]) -> bool {
        let misplaced = |side: usize| self.misplacement(side) > WRONG_SIGN;
        let sides = 0..self.constraints.len();
        // A drop ranks before an addition.
        let rank = |side: usize| (self.system.working[side], self.misplacement(side));
        let worse = |a: usize, b: usize| if rank(b) > rank(a) { b } else { a };
        let Some(worst) = sides.clone().filter(|&i| misplaced(i)).reduce(worse) else {
            return false;
        };
        let next = sides
            .clone()
            .filter(|&i| self.system.working[i] != misplaced(i));
        let singly =
            next.count() > self.point.x.len() || seen.contains(&self.fingerprint(misplaced));
        for side in if singly { worst..worst + 1 } else { sides } {
            if self.misplacement(side) > WRONG_SIGN {
                self.system.working[side] ^= true;
                self.priced[side] = 0.0;
            }
        }
        true
    }

    /// A hash of J, as it would be with the `moved` sides moved.
    fn fingerprint(&self, moved: impl Fn(usize) -> bool) -> u64 {
        let mut hasher = DefaultHasher::new();
        for (side, &working) in self.system.working.iter().enumerate() {
            if working != moved(side) {
                side.hash(&mut hasher);
            }
        }
        hasher.finish()
    }

    /// Drops the inequalities with negative multipliers or, if there are none, prices the side
    /// with the largest, as F_c prices an equality.
    fn resolve_conflict(&mut self) {
        let (mut dropped, mut largest) = (false, (0.0, 0));
        for (side, &multiplier) in self.direction.multipliers.iter().enumerate() {
            if !self.system.working[side] {
                continue;
            }
            if multiplier < -WRONG_SIGN && !self.constraints.is_equality(side) {
                (self.system.working[side], dropped) = (false, true);
            }
            let is_bound = side >= self.constraints.sides.general;
            let size = multiplier.abs() * if is_bound { BOUND_SHARE } else { 1.0 };
            if size > largest.0 {
                largest = (size, side);
            }
        }
        if !dropped {
            self.system.working[largest.1] = false;
            self.priced[largest.1] = self.direction.multipliers[largest.1].signum();
        }
    }

    /// The paper's first-order direction q, in the metric of H: reweighted least squares on the
    /// model of φ, in which every side has a part.
    fn solve_fallback(&mut self, mut shift: f64) -> Result<(), Stop> {
        let (constraints, penalty) = (&self.constraints, self.penalty);
        let least_weight = (LEAST_WEIGHT_SHARE * self.error.min(1.0)).max(LEAST_RESIDUAL);
        self.system.working.fill(true);
        self.direction.change.fill(0.0);
        self.direction
            .multipliers
            .copy_from_slice(&self.multipliers);
        for _ in 0..FALLBACK_SOLVES {
            for (side, &g) in constraints.values.iter().enumerate() {
                let (change, latest) = (
                    self.direction.change[side],
                    self.direction.multipliers[side],
                );
                let (weight, right) = match constraints.is_equality(side) || g + change > 0.0 {
                    true => (penalty, -g),
                    false => (latest.max(least_weight).min(penalty), change),
                };
                self.system.diagonal[side] = (g + change).abs().max(LEAST_RESIDUAL) / weight;
                self.trial_values[side] = right;
            }
            (self.system).assemble(Some(&self.hessian.matrix), constraints);
            shift = self.system.kkt.convexify(shift)?;
            let right = |side: usize| self.trial_values[side];
            (self.system).solve(
                constraints,
                &self.point.gradient,
                right,
                &mut self.direction,
            )?;
        }
        Ok(())
    }
}
