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
/// The relative move off a stationary point of the violation.
const SHAKE: f64 = 0.05;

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
    /// An evaluated and differentiated point near `point`, inside the bounds.
    ///
    /// A stationary point of the violation may be a saddle, as the origin is for xy = 1. So only
    /// one that a method reaches again from here counts as a sign of infeasibility.
    pub fn shaken(&mut self, point: &Point) -> Option<Point> {
        let mut point = self.point(self.near(&point.x));
        (self.evaluate(&mut point) && self.differentiate(&mut point)).then_some(point)
    }

    /// A point near `x` and inside the bounds, which shares no symmetry with it.
    pub fn near(&self, x: &[f64]) -> Vec<f64> {
        self.moved(x, INTERIOR_MARGIN, SHAKE)
    }

    /// `x` with every entry changed by up to the share `nudge`, and then moved inside the bounds.
    pub fn moved(&self, x: &[f64], margin: f64, nudge: f64) -> Vec<f64> {
        let place = |(index, x): (usize, &f64)| {
            let x = x + nudge * scattered(index) * x.abs().max(1.0);
            inside(x, self.lower[index], self.upper[index], margin)
        };
        x.iter().enumerate().map(place).collect()
    }

    /// The evaluated and differentiated point at `x`, moved inside the bounds by `margin`.
    ///
    /// If the model is not finite there, the point moves further in. `nudge` also allows small
    /// moves of every variable when only a derivative is at fault.
    pub fn first_point(&mut self, x: &[f64], margin: f64, nudge: bool) -> Result<Point, Stop> {
        let mut point = self.point(self.moved(x, margin, 0.0));
        let has_values = self.evaluate(&mut point);
        if has_values && self.differentiate(&mut point) {
            return Ok(point);
        }
        let failed = point.x.clone();
        let nudges = NUDGES.iter().filter(|_| has_values);
        for &size in [0.0].iter().chain(nudges).filter(|_| nudge) {
            point.x = self.moved(x, margin.max(INTERIOR_MARGIN), size);
            if point.x != failed && self.evaluate(&mut point) && self.differentiate(&mut point) {
                return Ok(point);
            }
        }
        Err(Stop::NotFinite(failed))
    }
}
