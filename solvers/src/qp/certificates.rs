//! Proofs that a program has no solution, from the last change of its multipliers or its step.

use super::program::Constraint;
use super::{Program, Qp};
use crate::linalg::vector::{dot, norm_inf};

impl Qp {
    /// Farkas's lemma: a combination of hard rows that no step inside the bounds satisfies, up to
    /// `horizon` times the present sizes.
    pub(super) fn proves_inconsistency(&mut self, program: &Program, horizon: f64) -> bool {
        let (length, mut allowed) = (norm_inf(&self.step), 0.0);
        self.primal.fill(0.0);
        for (row, constraint) in self.constraints[..self.rows].iter().enumerate() {
            let change = self.duals[row] - self.penalty.estimates[row];
            let limit = constraint.limit_towards(change);
            if change != 0.0 && limit.is_finite() && constraint.weight.is_infinite() {
                let doubt = self.params.stalled_error * self.tolerance(program, row, length);
                allowed += change * limit + change.abs() * doubt;
                (program.rows.row(row)).for_each(|(column, a)| self.primal[column] += change * a);
            }
        }
        let horizon = horizon * (length + self.length);
        let least_term = |(&slope, bounds): (&f64, &Constraint)| match slope > 0.0 {
            true => slope * bounds.lower.max(-horizon),
            false => slope * bounds.upper.min(horizon),
        };
        let terms = self.primal.iter().zip(&self.constraints[self.rows..]);
        terms.map(least_term).sum::<f64>() > allowed
    }

    /// Whether the step of least violation leaves any.
    pub(super) fn misses_a_penalized_row(&self, program: &Program) -> bool {
        let length = norm_inf(&self.step);
        (self.constraints[..self.rows].iter().enumerate()).any(|(row, constraint)| {
            let value = program.value(row, &self.step);
            let excess = (constraint.lower - value).max(value - constraint.upper);
            constraint.weight > 0.0
                && excess > self.params.stalled_error * self.tolerance(program, row, length)
        })
    }

    /// A ray without curvature along which the objective falls and no hard constraint tightens.
    pub(super) fn proves_unboundedness(&mut self, program: &Program) -> bool {
        let moves = self.step.iter().zip(&self.penalty.center);
        let ray: Vec<f64> = moves.map(|(step, center)| step - center).collect();
        let (length, mut slope) = (norm_inf(&ray), dot(program.gradient, &ray));
        if length < self.length {
            return false;
        }
        for (index, constraint) in self.constraints.iter().enumerate() {
            let rate = program.value(index, &ray);
            let leans = rate.abs() > self.params.ray_tolerance * constraint.norm * length;
            if leans && constraint.limit_towards(rate).is_finite() {
                slope += constraint.weight * rate.abs();
            }
        }
        program.multiply(self.shift, &ray, &mut self.primal);
        let flat = |(bend, size): (&f64, &f64)| bend.abs() <= self.params.flatness * size * length;
        slope < -self.params.ray_tolerance.sqrt() * norm_inf(program.gradient) * length
            && self.primal.iter().zip(&self.curvature).all(flat)
    }
}
