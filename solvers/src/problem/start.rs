//! The first point: inside the bounds, and with finite values and derivatives.

use super::{Nlp, Point, PrimalDual};
use crate::linalg::vector::scattered;

/// How far an interior method starts from a bound: this share of max(1, |bound|) or of the
/// width of the box, whichever is less (κ₁ and κ₂ of Wächter and Biegler).
pub const INTERIOR_MARGIN: f64 = 0.01;
/// The relative moves that are tried when a derivative is not finite at the start, as that of a
/// norm is at the origin.
const PERTURBATIONS: [f64; 3] = [0.0, 1e-4, 1e-2];

/// Where a run begins, in the reduced problem's terms, which stay valid when it is scaled anew.
#[derive(Clone, Debug)]
pub struct Start {
    pub at: PrimalDual,
    /// Whether it is the solution of a nearby problem.
    pub warm: bool,
}

/// The nearest number to `value` that keeps the `margin` from both limits.
#[inline]
pub fn inside(value: f64, lower: f64, upper: f64, margin: f64) -> f64 {
    let gap = |limit: f64| margin * limit.abs().max(1.0).min(upper - lower);
    // An infinite limit gives NaN, which `max` and `min` pass over.
    value.max(lower + gap(lower)).min(upper - gap(upper))
}

impl Nlp<'_> {
    /// `x` moved inside the bounds by `margin`.
    pub fn inside(&self, x: &[f64], margin: f64) -> Vec<f64> {
        let place = |(j, &x): (usize, &f64)| inside(x, self.lower[j], self.upper[j], margin);
        x.iter().enumerate().map(place).collect()
    }

    /// `x` with every entry changed by up to this `share`, in a way that keeps no symmetry and
    /// differs for each `seed`, and then moved inside the bounds.
    pub fn perturb(&self, x: &[f64], share: f64, seed: usize) -> Vec<f64> {
        let change = |j: usize| share * scattered(seed * x.len() + j) * x[j].abs().max(1.0);
        let moved: Vec<f64> = (0..x.len()).map(|j| x[j] + change(j)).collect();
        self.inside(&moved, INTERIOR_MARGIN)
    }

    /// The evaluated and differentiated point at `x`, moved inside the bounds by `margin`.
    ///
    /// Unless the method runs as published, a point at which the model is not finite moves further
    /// in, and a little way aside if only a derivative is at fault. The error is that point.
    pub fn first_point(&mut self, x: &[f64], margin: f64) -> Result<Point, Vec<f64>> {
        let mut point = self.point(self.inside(x, margin));
        let has_values = self.evaluate(&mut point);
        if has_values && self.differentiate(&mut point) {
            return Ok(point);
        }
        let (failed, moves) = (point.x.clone(), !self.options.as_published);
        for share in PERTURBATIONS
            .into_iter()
            .filter(|&s| moves && (has_values || s == 0.0))
        {
            point.x = self.perturb(x, share, 0);
            if point.x != failed && self.evaluate(&mut point) && self.differentiate(&mut point) {
                return Ok(point);
            }
        }
        Err(failed)
    }
}
