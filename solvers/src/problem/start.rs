//! The first point: inside the bounds, and with finite values and derivatives.

use super::{Nlp, Point, PrimalDual};
use crate::linalg::vector::scattered;

/// How far an interior method starts from a bound: this share of max(1, |bound|) or of the
/// width of the box, whichever is less (κ₁ and κ₂ of Wächter and Biegler).
pub const INTERIOR_MARGIN: f64 = 0.01;

/// Where a run begins, in the reduced problem's terms, which stay valid when it is scaled anew.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub at: PrimalDual,
    /// Whether it is the solution of a nearby problem.
    pub warm: bool,
    /// The variables' typical sizes in the run that found it. Empty if there was none.
    pub sizes: Vec<f64>,
}

impl Start {
    /// Unlike a derived `clone_from`, it keeps the memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.at.x.clone_from(&other.at.x);
        self.at.multipliers.clone_from(&other.at.multipliers);
        self.sizes.clone_from(&other.sizes);
        self.warm = other.warm;
    }

    /// What it says about the magnitude of each variable, which may be nothing: 0.
    pub fn magnitudes(&self) -> Vec<f64> {
        let size = |j: usize| self.sizes.get(j).copied().unwrap_or(0.0);
        (self
            .at
            .x
            .iter()
            .enumerate()
            .map(|(j, x)| x.abs().max(size(j))))
        .collect()
    }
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

    /// The evaluated and differentiated point at `x`, if the model is finite there.
    pub fn finite_point(&mut self, x: Vec<f64>) -> Option<Point> {
        let mut point = self.point(x);
        self.complete(&mut point).then_some(point)
    }

    /// Fills in the values and derivatives at a point's x. Says whether they are all finite.
    #[must_use]
    pub fn complete(&mut self, point: &mut Point) -> bool {
        point.make_room(self);
        self.evaluate(point) && self.differentiate(point)
    }
}
