//! The secant updates of Nocedal and Wright, for a step s and the change y of the gradient.

use crate::api::Options;
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{add_scaled, dot, norm_2, scale};

crate::api::parameters! {
    /// Powell's damping keeps at least this share of the curvature along the step (18.15).
    kept_curvature: f64 = 0.2,
    /// r of (6.26): SR1 skips an update whose divisor is smaller, relative to its two vectors.
    least_divisor: f64 = 1e-8,
}

/// A formula that makes B map s to y, by rank-one terms.
pub trait Update: Send {
    const POSITIVE_DEFINITE: bool;

    fn new(options: &Options) -> Self;

    /// Changes y before it is used or stored, and says whether it did.
    fn damp(&self, _matrix: &HessianMatrix, _s: &[f64], _y: &mut [f64]) -> bool {
        false
    }

    /// Says whether the formula could be used.
    fn apply(&self, matrix: &mut HessianMatrix, s: &[f64], y: &[f64]) -> bool;

    /// The multiple of I that limited memory starts from, for its newest pair.
    fn first_matrix(&self, s: &[f64], y: &[f64]) -> f64;
}

pub struct Bfgs(Parameters);

impl Update for Bfgs {
    const POSITIVE_DEFINITE: bool = true;

    fn new(options: &Options) -> Self {
        let mut p = Parameters::default();
        options.apply([("bfgs.damping", &mut p.kept_curvature)]);
        Self(p)
    }

    /// Procedure 18.2, which keeps B positive definite where the Lagrangian is not convex.
    fn damp(&self, matrix: &HessianMatrix, s: &[f64], y: &mut [f64]) -> bool {
        let (product, kept) = (matrix.times(s), self.0.kept_curvature);
        let (expected, found) = (dot(s, &product), dot(s, y));
        let is_damped = found < kept * expected && kept > 0.0;
        if is_damped {
            let share = (1.0 - kept) * expected / (expected - found);
            scale(y, share);
            add_scaled(y, 1.0 - share, &product);
        }
        is_damped
    }

    /// (6.19)
    fn apply(&self, matrix: &mut HessianMatrix, s: &[f64], y: &[f64]) -> bool {
        let product = matrix.times(s);
        let (expected, found) = (dot(s, &product), dot(s, y));
        let is_convex = expected > f64::MIN_POSITIVE && found > f64::MIN_POSITIVE;
        if is_convex {
            matrix.add_outer_product(&product, -expected);
            matrix.add_outer_product(y, found);
        }
        is_convex
    }

    fn first_matrix(&self, s: &[f64], y: &[f64]) -> f64 {
        dot(s, y) / dot(s, s)
    }
}

pub struct Sr1(Parameters);

impl Update for Sr1 {
    const POSITIVE_DEFINITE: bool = false;

    fn new(options: &Options) -> Self {
        let mut p = Parameters::default();
        options.apply([("sr1.r", &mut p.least_divisor)]);
        Self(p)
    }

    /// (6.24)
    fn apply(&self, matrix: &mut HessianMatrix, s: &[f64], y: &[f64]) -> bool {
        let mut miss = y.to_vec();
        add_scaled(&mut miss, -1.0, &matrix.times(s));
        let divisor = dot(&miss, s);
        let is_sound = divisor.abs() > self.0.least_divisor * norm_2(&miss) * norm_2(s);
        if is_sound {
            matrix.add_outer_product(&miss, divisor);
        }
        is_sound
    }

    /// The mean curvature would make the newest divisor vanish.
    fn first_matrix(&self, s: &[f64], y: &[f64]) -> f64 {
        1.5 * dot(y, y) / dot(s, y)
    }
}
