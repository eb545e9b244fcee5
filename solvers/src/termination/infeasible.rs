//! The evidence for `Infeasible`: weights under which no nearby point violates the rows less.

use super::ConvergenceCheck;
use crate::linalg::vector::{norm_inf, scale};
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
        let mut direction = vec![0.0; point.x.len()];
        (nlp.jacobian(point)).add_transposed(-1.0, weights, &mut direction);
        let sizes: Vec<f64> = (point
            .x
            .iter()
            .enumerate()
            .map(|(j, x)| x.abs().max(nlp.typical(j))))
        .collect();
        for (j, along) in direction.iter_mut().enumerate() {
            let reach = nlp.distance_downhill(j, point.x[j], -*along).min(sizes[j]);
            removable += along.abs() * reach;
            *along *= reach;
        }
        let longest = norm_inf(&direction).max(f64::MIN_POSITIVE);
        scale(&mut direction, longest.recip());
        (direction.iter_mut().zip(&sizes)).for_each(|(along, size)| *along *= size);
        let share = self.params.removable_share;
        let ceiling = (1.0 - share) * nlp.violation(point, None);
        match self.look_ahead(
            nlp,
            point,
            (&direction, f64::INFINITY),
            ceiling,
            |nlp, at| nlp.violation(at, None),
        ) {
            Some(x) => Rest::Flat(x),
            None if removable < share * violation => Rest::Conflict,
            None => Rest::Nothing,
        }
    }
}
