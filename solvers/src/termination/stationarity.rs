//! The test of optimality that no unit changes, nor a constant in the objective. Each entry of the
//! Lagrangian's gradient is compared with its own terms.

use super::ConvergenceCheck;
use crate::linalg::vector::{ROUNDING, larger, refill, zero};
use crate::problem::{Nlp, Point};

/// The sizes that the errors at one point are compared with.
#[derive(Default)]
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

impl Terms {
    pub fn resize(&mut self, variables: usize) {
        zero(&mut self.gradient, variables);
        zero(&mut self.rounding, variables);
    }
}

/// A point near the one that is checked, and a number for each variable.
#[derive(Default)]
pub struct Probe {
    pub point: Point,
    pub numbers: Vec<f64>,
}

impl Probe {
    pub fn reserve(&mut self, like: &Point) {
        self.point.copy_from(like);
        zero(&mut self.numbers, like.x.len());
    }
}

impl ConvergenceCheck {
    /// A gradient that vanishes has no terms but its curvature. That is measured by a probe, since
    /// a method's own matrix may be a guess.
    pub(super) fn measure_terms(
        &self,
        nlp: &mut Nlp,
        (point, y): (&Point, &[f64]),
        probe: &mut Probe,
        terms: &mut Terms,
    ) {
        let (p, count) = (self.params, point.x.len());
        let (sizes, probe) = (&mut probe.numbers, &mut probe.point);
        sizes.clone_from(&self.magnitudes);
        // However small it is, a variable that holds up a row's limit is not on its way to 0.
        for (row, &value) in point.constraints.iter().enumerate() {
            let limit = nlp.nearest_limit(row, value).abs();
            for (j, a) in nlp.jacobian(point).row(row).take_while(|_| limit > 0.0) {
                if (a * point.x[j]).abs() > p.holding_share * limit {
                    sizes[j] = point.x[j].abs();
                }
            }
        }
        let aside = |j: usize| nlp.step_aside(j, point.x[j], p.probe * sizes[j], j);
        refill(&mut probe.x, (0..count).map(aside));
        probe.make_room(nlp);
        let _ = nlp.differentiate(probe);
        let change = |new: f64, old: f64| {
            Some((new - old) / p.probe)
                .filter(|it| it.is_finite())
                .unwrap_or(0.0)
        };
        // Until the next loop, these hold the rows' forces on each variable, and their change.
        terms.resize(count);
        let (forces, bends) = (&mut terms.rounding, &mut terms.gradient);
        for (row, y) in y.iter().enumerate() {
            let moved = &probe.jacobian[nlp.jacobian.span(row)];
            for ((j, a), &moved) in nlp.jacobian(point).row(row).zip(moved) {
                forces[j] += (y * a).abs();
                bends[j] += y * change(moved, a);
            }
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
        for (j, size) in sizes.iter().enumerate() {
            let (force, ceiling) = (terms.rounding[j] + terms.gradient[j].abs(), most / size);
            huge_multipliers |= force > p.huge_force * ceiling;
            terms.gradient[j] = own(j).0 + own(j).1 + force.min(ceiling);
            terms.rounding[j] *= f64::EPSILON;
            of_rows += force.min(ceiling) * size;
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
        terms.rows = row_terms(nlp, point, y);
        terms.objective = (linear + flat).max(f64::MIN_POSITIVE);
        terms.gain = (linear + flat.min(value)).max(f64::MIN_POSITIVE);
        terms.sure = point.objective_magnitude()
            + at_bounds
            + most * of_rows.min(terms.rows)
            + ROUNDING * most * curvature;
        terms.huge_multipliers = huge_multipliers;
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
            if multiplier != 0.0 && slack > 0.0 && slack > nlp.rounding(point, row) {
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
            .filter(|&row| !nlp.is_equality(row))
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
        (point, y): (&Point, &[f64]),
        terms: &Terms,
        probe: &mut Probe,
    ) -> bool {
        let distance =
            |nlp: &Nlp, j: usize, slope: f64| nlp.distance_downhill(j, point.x[j], slope);
        let is_near = |nlp: &Nlp, (j, slope): (usize, f64)| {
            (f64::MIN_POSITIVE..=nlp.reach(j, point.x[j])).contains(&distance(nlp, j, slope))
        };
        let (reduced, probe) = (&mut probe.numbers, &mut probe.point);
        probe.x.clone_from(&point.x);
        let mut has_moved = false;
        for (j, slope) in self.excused(terms).filter(|&it| is_near(nlp, it)) {
            let moved = point.x[j] - (distance(nlp, j, slope) * (1.0 - ROUNDING)).copysign(slope);
            (probe.x[j], has_moved) = (moved.clamp(nlp.lower[j], nlp.upper[j]), true);
        }
        if !has_moved {
            return true;
        }
        let _ = nlp.differentiate(probe);
        nlp.lagrangian_gradient(probe, y, reduced);
        let reversed = |(j, slope): (usize, f64)| {
            let reversal = -reduced[j] * slope.signum();
            reversal > self.params.reversal * slope.abs()
                && reversal * nlp.typical(j) > self.params.excused.powi(2) * terms.objective
                && reversal > self.params.excused.sqrt() * terms.gradient[j] * self.params.probe
        };
        !(self.excused(terms).filter(|&it| is_near(nlp, it))).any(reversed)
    }
}

/// Σ|yᵢ|·Σ|Jᵢⱼxⱼ|.
fn row_terms(nlp: &Nlp, point: &Point, y: &[f64]) -> f64 {
    let term = |(row, y): (usize, &f64)| y.abs() * nlp.jacobian(point).row_magnitude(row, &point.x);
    y.iter().enumerate().map(term).sum()
}
