//! The evidence for `Unbounded`: a ray on which the rows hold as far as numbers reach, and on which
//! the objective gains no less with each further factor.

use super::residuals::relative_violation;
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// The growth of a variable from which the ray is probed, and the further growth between probes.
    first_growth: f64 = 1e6,
    growth: f64 = 10.0,
    /// A variable runs away if it has grown by this power of the largest growth.
    runaway_power: f64 = 0.3,
    /// The sweeps that turn the ray onto the linear rows, which iterates may only approach.
    sweeps: usize = 20,
    /// The probes lie this factor apart, and there are so many, unless the model overflows first.
    stride: f64 = 1e6,
    probes: usize = 15,
    least_probes: usize = 4,
    /// Each gains this share of what the last one did, as a logarithm just does.
    steady: f64 = 0.9,
    /// Far out, a row counts as held if it errs by this share of its terms.
    held: f64 = 1e-8,
    /// No ray follows a curved row. From this growth on, such a row need only be followed by the
    /// iterates, within this share of its terms, or be left behind.
    curved_growth: f64 = 1e14,
    followed: f64 = 1e-3,
}

#[derive(Default)]
pub struct UnboundednessTest {
    params: Parameters,
    /// The first iterate, unscaled.
    origin: Vec<f64>,
    /// The growth at which to probe next.
    threshold: f64,
}

impl UnboundednessTest {
    /// Begins to watch a run.
    pub fn restart(&mut self, origin: &[f64]) {
        origin.clone_into(&mut self.origin);
        self.threshold = self.params.first_growth;
    }

    pub fn is_unbounded(&mut self, nlp: &mut Nlp, point: &Point) -> bool {
        let p = self.params;
        let origin = |j: usize| self.origin[j] / nlp.problem.scaling().variable(j);
        let growth = |j: usize| point.x[j].abs() / nlp.reach(j, origin(j));
        let largest = (0..point.x.len()).map(growth).fold(0.0, f64::max);
        if largest < self.threshold {
            return false;
        }
        let free = |j: usize| {
            nlp.distance_downhill(j, point.x[j], -point.x[j])
                .is_infinite()
        };
        let runs = |j: usize| growth(j) > largest.powf(p.runaway_power) && free(j);
        let mut ray: Vec<f64> = (0..point.x.len())
            .map(|j| (point.x[j] - origin(j)) * f64::from(runs(j)))
            .collect();
        self.threshold = p.growth * largest;
        for _ in 0..p.sweeps {
            align_with_linear_rows(nlp, point, &mut ray);
        }
        let followed = |nlp: &Nlp, row: usize| {
            let (jacobian, value) = (nlp.jacobian(point), point.constraints[row]);
            let slack = nlp.slack(row, value, jacobian.row_dot(row, &ray));
            largest > p.curved_growth
                && !nlp.linear[row]
                && relative_violation(nlp, point, point, row) <= p.held
                && (slack.is_infinite()
                    || jacobian.row_dot(row, &ray).abs()
                        <= (1.0 - p.followed) * jacobian.row_magnitude(row, &ray)
                        && slack <= jacobian.row_magnitude(row, &ray))
        };
        let (mut probe, mut last, mut gain) = (point.clone(), point.objective, 0.0);
        for count in 0..p.probes {
            probe.place(point, p.stride.powi(count as i32 + 1), &ray, &[]);
            if !nlp.evaluate(&mut probe) {
                return count >= p.least_probes
                    || (probe.objective == f64::NEG_INFINITY
                        && nlp.violation(&probe, None) == 0.0);
            }
            let holds =
                |row| relative_violation(nlp, point, &probe, row) <= p.held || followed(nlp, row);
            if last - probe.objective <= p.steady * gain || !(0..nlp.constraints()).all(holds) {
                return false;
            }
            (gain, last) = (last - probe.objective, probe.objective);
        }
        true
    }
}

/// One sweep of Kaczmarz's method over the linear rows that the ray would cross. Each entry
/// changes in proportion to its square, so that units do not matter.
fn align_with_linear_rows(nlp: &Nlp, point: &Point, ray: &mut [f64]) {
    let jacobian = nlp.jacobian(point);
    for row in (0..nlp.constraints()).filter(|&row| nlp.linear[row]) {
        let change = jacobian.row_dot(row, ray);
        let squares: f64 = jacobian.row(row).map(|(j, a)| (a * ray[j]).powi(2)).sum();
        if change != 0.0 && nlp.slack(row, point.constraints[row], change).is_finite() {
            (jacobian.row(row)).for_each(|(j, a)| ray[j] -= change / squares * a * ray[j] * ray[j]);
        }
    }
}
