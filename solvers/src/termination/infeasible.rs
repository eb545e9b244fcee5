//! The evidence for `Infeasible`: weights under which no nearby point violates the rows less.

use super::ConvergenceCheck;
use crate::linalg::vector::norm_inf;
use crate::problem::{Nlp, Point};

/// What a point at which a restoration has come to rest shows.
pub enum Rest {
    Conflict,
    /// The rows are only flat here, and are violated less at this x.
    Flat(Vec<f64>),
    Nothing,
}

impl ConvergenceCheck {
    /// The rows conflict if a move of the size of x, within the bounds, removes only a small share
    /// of the violation that the `weights` add up: to first order, and in fact.
    pub fn examine_rest(&self, nlp: &mut Nlp, point: &Point, weights: &[f64]) -> Rest {
        let (mut violation, mut removable) = (0.0, 0.0);
        for (row, (&weight, &value)) in weights.iter().zip(&point.constraints).enumerate() {
            violation += (weight * nlp.excess(row, value)).max(0.0);
            removable += Some(weight.abs() * nlp.slack(row, value, weight))
                .filter(|it| it.is_finite())
                .unwrap_or(0.0);
        }
        let count = point.x.len();
        let (mut downhill, mut terms) = (vec![0.0; count], vec![0.0; count]);
        for (entry, (row, j)) in nlp.jacobian.entries().enumerate() {
            downhill[j] -= weights[row] * point.jacobian[entry];
            terms[j] += (weights[row] * point.jacobian[entry]).abs();
        }
        let size = |j: usize| nlp.reach(j, point.x[j]);
        let reach = |j: usize| {
            nlp.distance_downhill(j, point.x[j], -downhill[j])
                .min(size(j))
        };
        let gains: Vec<f64> = (0..count).map(|j| downhill[j] * reach(j)).collect();
        removable += gains.iter().map(|gain| gain.abs()).sum::<f64>();
        let largest = norm_inf(&gains).max(f64::MIN_POSITIVE);
        let steepest: Vec<f64> = (0..count).map(|j| gains[j] / largest * size(j)).collect();
        // A product of small factors grows only if all of them do. No row resists these moves.
        let unopposed = |j: usize| f64::from(downhill[j].abs() > 0.5 * terms[j]);
        let all: Vec<f64> = (0..count)
            .map(|j| unopposed(j) * size(j).copysign(downhill[j]))
            .collect();
        let (share, level) = (self.params.removable_share, nlp.violation(point, None));
        let lower = [steepest, all].iter().find_map(|direction| {
            let measure = |nlp: &Nlp, at: &Point| nlp.violation(at, None);
            self.look_ahead(
                nlp,
                (point, &mut Point::default()),
                (direction, f64::INFINITY),
                (level, share * level),
                measure,
            )
        });
        match lower {
            Some(x) => Rest::Flat(x),
            None if removable < share * violation => Rest::Conflict,
            None => Rest::Nothing,
        }
    }
}
