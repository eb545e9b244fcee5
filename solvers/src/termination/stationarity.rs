//! The test of optimality that no unit changes, nor a constant in the objective. Each entry of the
//! Lagrangian's gradient is compared with its own terms.

use super::ConvergenceCheck;
use crate::linalg::vector::{ROUNDING, larger};
use crate::problem::{Nlp, Point};

/// The sizes that the errors at one point are compared with.
pub struct Terms {
    /// For each variable: |∂f| + Σ|yᵢ∂cᵢ|, and how much that changes across x.
    pub gradient: Vec<f64>,
    /// The rounding of each entry of the Lagrangian's gradient.
    pub rounding: Vec<f64>,
    /// How much the objective changes across x, which a predicted decrease is compared with.
    pub objective: f64,
    /// The same without what a stiff variable adds beyond |f|, for the gain of any one variable.
    pub gain: f64,
    /// The same again with nothing from a free variable near 0, whose typical size may be far off.
    pub sure: f64,
    /// Another point may gain a share of this by using the tolerance on the rows.
    pub rows: f64,
    /// Whether the multipliers' terms were too large to count in full.
    pub huge_multipliers: bool,
}

impl ConvergenceCheck {
    /// A gradient that vanishes has no terms but its curvature. That is measured by a probe, since
    /// a method's own matrix may be a guess.
    pub(super) fn terms(&self, nlp: &mut Nlp, point: &Point, y: &[f64]) -> Terms {
        let (p, count) = (self.params, point.x.len());
        let mut sizes: Vec<f64> = (0..count).map(|j| nlp.magnitude(j, point.x[j])).collect();
        // However small it is, a variable that holds up a row's limit is not on its way to 0.
        for (entry, (row, j)) in nlp.jacobian.entries().enumerate() {
            let limit = nlp.nearest_limit(row, point.constraints[row]).abs();
            if limit > 0.0 && (point.jacobian[entry] * point.x[j]).abs() > p.holding_share * limit {
                sizes[j] = point.x[j].abs();
            }
        }
        let mut probe = point.clone();
        for (j, x) in probe.x.iter_mut().enumerate() {
            *x = nlp.step_aside(j, *x, p.probe * sizes[j], j);
        }
        let _ = nlp.differentiate(&mut probe);
        let change = |new: f64, old: f64| {
            Some((new - old) / p.probe)
                .filter(|it| it.is_finite())
                .unwrap_or(0.0)
        };
        let (mut forces, mut bends) = (vec![0.0; count], vec![0.0; count]);
        for (entry, (row, j)) in nlp.jacobian.entries().enumerate() {
            forces[j] += (y[row] * point.jacobian[entry]).abs();
            bends[j] += y[row] * change(probe.jacobian[entry], point.jacobian[entry]);
        }
        let own = |j: usize| {
            (
                point.gradient[j].abs(),
                change(probe.gradient[j], point.gradient[j]).abs(),
            )
        };
        let (slope, curvature) = (0..count).fold((0.0, 0.0), |(a, b), j| {
            (a + own(j).0 * sizes[j], b + own(j).1 * sizes[j])
        });
        let (most, mut huge_multipliers, mut of_rows) =
            (p.largest_force * (slope + curvature), false, 0.0);
        let mut gradient = Vec::with_capacity(count);
        for j in 0..count {
            let (force, ceiling) = (forces[j] + bends[j].abs(), most / sizes[j]);
            huge_multipliers |= force > p.huge_force * ceiling;
            gradient.push(own(j).0 + own(j).1 + force.min(ceiling));
            of_rows += force.min(ceiling) * sizes[j];
        }
        // Near a minimum the objective is flat, and must be held to far less than its curvature.
        let (least, most) = p.curvature_shares;
        let (value, linear) = (point.objective.abs(), slope + most * of_rows);
        let flat = value.clamp(least * curvature, most * curvature);
        let bounded =
            |&j: &usize| nlp.distance_downhill(j, point.x[j], point.gradient[j]) <= sizes[j];
        let at_bounds: f64 = (0..count)
            .filter(bounded)
            .map(|j| own(j).0 * sizes[j])
            .sum();
        let rows = row_terms(nlp, point, y);
        Terms {
            gradient,
            rows,
            rounding: forces.iter().map(|force| f64::EPSILON * force).collect(),
            objective: (linear + flat).max(f64::MIN_POSITIVE),
            gain: (linear + flat.min(value)).max(f64::MIN_POSITIVE),
            sure: point.objective_magnitude()
                + at_bounds
                + most * of_rows.min(rows)
                + ROUNDING * most * curvature,
            huge_multipliers,
        }
    }

    /// An entry is in order if it is small against its terms. The others must together have little
    /// to gain, compared with `size`, by going downhill as far as a bound or very far. Likewise a
    /// multiplier, by its force or its slack.
    pub(super) fn backward_error(
        &self,
        nlp: &Nlp,
        (point, y): (&Point, &[f64]),
        terms: &Terms,
        size: f64,
    ) -> f64 {
        let (mut largest, mut gains) = (0.0, 0.0);
        let mut note =
            |share: f64, gain: f64| match share > nlp.options.tolerance && gain / size < share {
                true => gains += gain / size,
                false => largest = larger(largest, share),
            };
        let far = |j: usize| self.params.far * nlp.reach(j, point.x[j]);
        for (j, (&reduced, &x)) in self.reduced_gradient.iter().zip(&point.x).enumerate() {
            let gain = |slope: f64| slope.abs() * nlp.distance_downhill(j, x, slope).min(far(j));
            let rounding = terms.rounding[j];
            note(
                (reduced.abs() + rounding) / terms.gradient[j],
                gain(reduced - rounding).max(gain(reduced + rounding)),
            );
        }
        for (row, (&multiplier, &value)) in y.iter().zip(&point.constraints).enumerate() {
            let slack = nlp.slack(row, value, multiplier);
            if multiplier != 0.0 && slack > nlp.rounding(point, row) {
                let share = |(j, a): (usize, f64)| {
                    (multiplier * a).abs() * (far(j) / size).min(terms.gradient[j].recip())
                };
                note(
                    nlp.jacobian(point).row(row).map(share).fold(0.0, larger),
                    multiplier.abs() * slack,
                );
            }
        }
        largest.max(gains)
    }

    /// What the variables that count as 0 would gain if they were, and the rows at their limits.
    pub(super) fn gain_near_zero(&self, nlp: &Nlp, (point, y): (&Point, &[f64])) -> f64 {
        let near_zero = |&(j, x): &(usize, &f64)| x.abs() < nlp.magnitude(j, *x);
        let gain = |(j, x): (usize, &f64)| (self.reduced_gradient[j] * x).abs();
        let slack =
            |row: usize| nlp.slack(row, point.constraints[row], y[row]) - nlp.rounding(point, row);
        let gaps = (0..y.len())
            .map(|row| y[row].abs() * slack(row))
            .filter(|gap| gap.is_normal() && *gap > 0.0);
        point
            .x
            .iter()
            .enumerate()
            .filter(near_zero)
            .map(gain)
            .chain(gaps)
            .sum()
    }

    /// The variables that are in order only because they have little to gain.
    pub(super) fn excused<'a>(
        &'a self,
        terms: &'a Terms,
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        let slopes = self.reduced_gradient.iter().copied().enumerate();
        slopes.filter(|&(j, slope)| slope.abs() >= self.params.excused * terms.gradient[j])
    }

    /// Whether each variable that is excused as being at a bound is pushed there all the way. One
    /// under a logarithm may instead have its own minimum, just as near.
    pub(super) fn bounds_are_active(
        &self,
        nlp: &mut Nlp,
        point: &Point,
        y: &[f64],
        terms: &Terms,
    ) -> bool {
        let distance = |j: usize, slope: f64| nlp.distance_downhill(j, point.x[j], slope);
        let near = |&(j, slope): &(usize, f64)| {
            (f64::MIN_POSITIVE..=nlp.reach(j, point.x[j])).contains(&distance(j, slope))
        };
        let moved: Vec<(usize, f64)> = self.excused(terms).filter(near).collect();
        if moved.is_empty() {
            return true;
        }
        let (mut probe, mut reduced) = (point.clone(), point.gradient.clone());
        for &(j, slope) in &moved {
            probe.x[j] -= (distance(j, slope) * (1.0 - ROUNDING)).copysign(slope);
        }
        probe.x = nlp.inside(&probe.x, 0.0);
        let _ = nlp.differentiate(&mut probe);
        nlp.lagrangian_gradient(&probe, y, &mut reduced);
        let reversed = |&(j, slope): &(usize, f64)| {
            let reversal = -reduced[j] * slope.signum();
            reversal > self.params.reversal * slope.abs()
                && reversal * nlp.typical(j) > self.params.excused.powi(2) * terms.objective
                && reversal > self.params.excused.sqrt() * terms.gradient[j] * self.params.probe
        };
        !moved.iter().any(reversed)
    }
}

/// Σ|yᵢ|·Σ|Jᵢⱼxⱼ|.
fn row_terms(nlp: &Nlp, point: &Point, y: &[f64]) -> f64 {
    let term = |(row, y): (usize, &f64)| y.abs() * nlp.jacobian(point).row_magnitude(row, &point.x);
    y.iter().enumerate().map(term).sum()
}
