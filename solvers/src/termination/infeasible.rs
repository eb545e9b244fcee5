//! The evidence for `Infeasible`: weights under which no nearby point violates the rows less.

use super::ConvergenceCheck;
use crate::problem::{Nlp, Point};

impl ConvergenceCheck {
    /// Whether a move of the size of x, within the bounds, removes to first order only a small
    /// share of the violation that the `weights` add up.
    pub fn shows_conflict(&self, nlp: &Nlp, point: &Point, weights: &[f64]) -> bool {
        let (mut violation, mut removable) = (0.0, 0.0);
        for (row, &weight) in weights.iter().enumerate().filter(|row| *row.1 != 0.0) {
            let limits = if weight > 0.0 {
                &nlp.constraint_upper
            } else {
                &nlp.constraint_lower
            };
            let term = weight * (point.constraints[row] - limits[row]);
            violation += term.max(0.0);
            removable += if term.is_finite() {
                (-term).max(0.0)
            } else {
                0.0
            };
        }
        let mut gradient = vec![0.0; point.x.len()];
        (nlp.jacobian(point)).add_transposed(1.0, weights, &mut gradient);
        for (index, (&slope, &x)) in gradient.iter().zip(&point.x).enumerate() {
            removable += slope.abs() * nlp.distance_downhill(index, x, slope).min(x.abs().max(1.0));
        }
        removable < self.params.removable_share * violation
    }
}
