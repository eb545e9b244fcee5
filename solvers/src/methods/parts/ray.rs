//! Looks ahead along iterates that run away. An estimated Hessian loses its smallest curvature in
//! rounding long before they have gone far enough for the run to call them unbounded.

use crate::prepare::{Model, Point};
use crate::vector::norm_inf;

/// The growth of x from which the ray is probed, and the further growth between two probes.
const FIRST_GROWTH: f64 = 1e9;
const GROWTH: f64 = 10.0;
/// The probe lies this many times as far from the origin as the iterate.
const REACH: f64 = 1e12;
/// Far out, a row counts as held if it errs by this share of its terms.
const HELD: f64 = 1e-8;

pub struct Ray {
    origin: Vec<f64>,
    objective: f64,
    /// The length of x at which to probe next.
    threshold: f64,
}

impl Ray {
    pub fn from(model: &Model<'_>, origin: &Point) -> Self {
        Self {
            origin: origin.x.clone(),
            objective: origin.objective / model.objective_scale,
            threshold: FIRST_GROWTH * norm_inf(&origin.x).max(1.0),
        }
    }

    /// Whether the rows still hold far out on the ray through `point`, and the objective has kept
    /// falling at half its rate or more.
    pub fn is_unbounded(&mut self, model: &mut Model<'_>, point: &Point) -> bool {
        let (length, origin) = (norm_inf(&point.x), self.objective * model.objective_scale);
        if length < self.threshold || point.objective >= origin {
            return false;
        }
        self.threshold = GROWTH * length;
        let far = (point.x.iter().zip(&self.origin)).map(|(x, origin)| x + REACH * (x - origin));
        let mut probe = model.point(far.collect());
        model.evaluate(&mut probe)
            && probe.objective - origin <= 0.5 * REACH * (point.objective - origin)
            && probe.constraints.iter().enumerate().all(|(row, &value)| {
                let terms = model.jacobian(point).row_magnitude(row, &probe.x).max(1.0);
                model.excess(row, value).abs() <= HELD * terms
            })
    }
}
