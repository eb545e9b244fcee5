//! What the factors of the last working set say about a nearby point.

use super::Qp;
use crate::linalg::vector::{dot, norm_inf};

impl Qp {
    /// rᵀH⁻¹r on the working set: the decrease that Newton's method predicts from a gradient r.
    /// It is infinite if there are no such factors.
    pub fn decrement(&mut self, gradient: &[f64]) -> f64 {
        self.primal.copy_from_slice(gradient);
        self.dual.fill(0.0);
        match self.factorized && self.kkt.solve(&mut self.primal, &mut self.dual).is_ok() {
            true => dot(&self.primal, gradient).abs(),
            false => f64::INFINITY,
        }
    }

    /// Whether the matrix needed no shift on the working set, and no inequality is held there
    /// without force, which could hide a direction of negative curvature.
    pub fn is_strict_minimum(&self) -> bool {
        let weak = self.params.weak * norm_inf(&self.duals);
        let mut constraints = self.places.iter().zip(&self.constraints).zip(&self.duals);
        self.factorized
            && self.kkt.shift() == 0.0
            && constraints.all(|((place, limits), dual)| {
                !place.is_held() || limits.is_equality() || dual.abs() > weak
            })
    }
}
