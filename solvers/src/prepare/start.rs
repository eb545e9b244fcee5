//! The first point: inside the bounds, and with finite values and derivatives.

use super::{Model, Point};
use crate::stop::Stop;
use crate::vector::scattered;

/// How far an interior method starts from a bound: this share of max(1, |bound|) or of the
/// width of the box, whichever is less.
pub const INTERIOR_MARGIN: f64 = 0.01;
/// The relative moves that are tried when a derivative is not finite at the start, as that of a
/// norm is at the origin.
const NUDGES: [f64; 2] = [1e-4, 1e-2];

/// Where a method begins, in the free variables and the rows that are kept.
#[derive(Clone, Debug)]
pub struct Start {
    pub x: Vec<f64>,
    /// Multipliers of the unscaled model. See [`Model::scaled_multipliers`].
    pub multipliers: Option<Vec<f64>>,
    /// Whether these come from the solution of a nearby problem.
    pub warm: bool,
}

/// The nearest number to `value` that keeps the `margin` from both limits.
#[inline]
pub fn inside(value: f64, lower: f64, upper: f64, margin: f64) -> f64 {
    let gap = |limit: f64| margin * limit.abs().max(1.0).min(upper - lower);
    let least = if lower.is_finite() {
        lower + gap(lower)
    } else {
        lower
    };
    let most = if upper.is_finite() {
        upper - gap(upper)
    } else {
        upper
    };
    value.max(least).min(most)
}

impl Model<'_> {
    /// The evaluated and differentiated point at `x`, moved inside the bounds by `margin`.
    ///
    /// If the model is not finite there, the point moves further in. `nudge` also allows small
    /// moves of every variable when only a derivative is at fault.
    pub fn first_point(&mut self, x: &[f64], margin: f64, nudge: bool) -> Result<Point, Stop> {
        let moved = |model: &Self, margin: f64, nudge: f64| -> Vec<f64> {
            let bounds = model.lower.iter().zip(model.upper);
            let place = |(index, (x, (&lower, &upper))): (usize, (&f64, _))| {
                let x = x + nudge * scattered(index) * x.abs().max(1.0);
                inside(x, lower, upper, margin)
            };
            x.iter().zip(bounds).enumerate().map(place).collect()
        };
        let mut point = self.point(moved(self, margin, 0.0));
        let has_values = self.evaluate(&mut point);
        if has_values && self.differentiate(&mut point) {
            return Ok(point);
        }
        let failed = point.x.clone();
        let nudges = NUDGES.iter().filter(|_| has_values);
        for &size in [0.0].iter().chain(nudges).filter(|_| nudge) {
            point.x = moved(self, margin.max(INTERIOR_MARGIN), size);
            if point.x != failed && self.evaluate(&mut point) && self.differentiate(&mut point) {
                return Ok(point);
            }
        }
        Err(Stop::NotFinite(failed))
    }
}
