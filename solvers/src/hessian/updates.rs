//! The secant updates of Nocedal and Wright, for a step s and the change y of the gradient.

use crate::linalg::HessianMatrix;
use crate::linalg::vector::{add_scaled, dot, norm_2, scale};

crate::api::parameters! {
    /// Powell's damping keeps at least this share of the curvature along the step (18.15).
    kept_curvature: f64 = 0.2,
    /// r of (6.26): SR1 skips an update whose divisor is smaller, relative to its two vectors.
    least_divisor: f64 = 1e-8,
}

/// A formula that makes B map s to y, by rank-one terms.
pub trait Update: Default + Send {
    const POSITIVE_DEFINITE: bool;

    /// Changes y before it is used or stored.
    fn damp(&self, _matrix: &HessianMatrix, _s: &[f64], _y: &mut [f64]) {}

    fn apply(&self, matrix: &mut HessianMatrix, s: &[f64], y: &[f64]);

    /// The multiple of I that limited memory starts from, for its newest pair.
    fn first_matrix(&self, s: &[f64], y: &[f64]) -> f64;
}

#[derive(Default)]
pub struct Bfgs(Parameters);

impl Update for Bfgs {
    const POSITIVE_DEFINITE: bool = true;

    /// Procedure 18.2, which keeps B positive definite where the Lagrangian is not convex.
    fn damp(&self, matrix: &HessianMatrix, s: &[f64], y: &mut [f64]) {
        let (product, kept) = (matrix.times(s), self.0.kept_curvature);
        let (expected, found) = (dot(s, &product), dot(s, y));
        if found < kept * expected {
            let share = (1.0 - kept) * expected / (expected - found);
            scale(y, share);
            add_scaled(y, 1.0 - share, &product);
        }
    }

    /// (6.19)
    fn apply(&self, matrix: &mut HessianMatrix, s: &[f64], y: &[f64]) {
        let product = matrix.times(s);
        let (expected, found) = (dot(s, &product), dot(s, y));
        if expected > f64::MIN_POSITIVE && found > f64::MIN_POSITIVE {
            matrix.add_outer_product(&product, -expected);
            matrix.add_outer_product(y, found);
        }
    }

    fn first_matrix(&self, s: &[f64], y: &[f64]) -> f64 {
        dot(s, y) / dot(s, s)
    }
}

#[derive(Default)]
pub struct Sr1(Parameters);

impl Update for Sr1 {
    const POSITIVE_DEFINITE: bool = false;

    /// (6.24)
    fn apply(&self, matrix: &mut HessianMatrix, s: &[f64], y: &[f64]) {
        let mut miss = y.to_vec();
        add_scaled(&mut miss, -1.0, &matrix.times(s));
        let divisor = dot(&miss, s);
        if divisor.abs() > self.0.least_divisor * norm_2(&miss) * norm_2(s) {
            matrix.add_outer_product(&miss, divisor);
        }
    }

    /// The mean curvature would make the newest divisor vanish.
    fn first_matrix(&self, s: &[f64], y: &[f64]) -> f64 {
        1.5 * dot(y, y) / dot(s, y)
    }
}
