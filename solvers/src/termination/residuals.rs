//! What is measured at every iterate: the violation, and a cheap error that steers the methods.

use super::ConvergenceCheck;
use crate::linalg::vector::{all_finite, larger, norm_inf, refill};
use crate::problem::{Nlp, Point};

/// How far a point and its multipliers are from the first-order conditions.
#[derive(Clone, Copy, Debug, Default)]
pub struct KktResiduals {
    /// The largest violation, relative to max(1, |limit|) in the user's units, as it is reported.
    pub violation: f64,
    /// The largest violation relative to the row's own terms: the backward error of Oettli and
    /// Prager. It decides what is feasible.
    pub strict_violation: f64,
    /// The largest violation relative to the row's size at the start, which shows progress.
    pub infeasibility: f64,
    /// The largest error in stationarity, the multipliers' signs and complementarity, against the
    /// largest term of the Lagrangian's gradient.
    pub optimality_error: f64,
    /// The error by the check that no unit changes, or infinity where that has not been made.
    pub backward_error: f64,
    /// What a change of the scaled objective, and an entry of its gradient, are compared with.
    pub objective_size: f64,
    pub gradient_size: f64,
}

impl KktResiduals {
    pub fn error(&self) -> f64 {
        self.infeasibility.max(self.optimality_error)
    }

    /// The larger of the two errors that a solution reports.
    pub fn reported_error(&self) -> f64 {
        self.optimality_error.max(self.violation)
    }
}

impl ConvergenceCheck {
    /// Bound multipliers are not asked for: whatever is left of the gradient must be one.
    pub fn measure(&mut self, nlp: &Nlp, point: &Point, y: &[f64]) -> KktResiduals {
        let (scaling, jacobian) = (nlp.problem.scaling(), nlp.jacobian(point));
        let floor = scaling.objective.min(1.0);
        let mut residuals = KktResiduals {
            infeasibility: nlp.infeasibility(point),
            backward_error: f64::INFINITY,
            ..KktResiduals::default()
        };
        self.reduced_gradient.clone_from(&point.gradient);
        refill(
            &mut self.magnitudes,
            point
                .x
                .iter()
                .enumerate()
                .map(|(j, &x)| nlp.magnitude(j, x)),
        );
        let (reduced, magnitudes) = (&mut self.reduced_gradient[..], &self.magnitudes[..]);
        let mut largest_term = 0.0;
        for (row, (&multiplier, &value)) in y.iter().zip(&point.constraints).enumerate() {
            let (mut steepest, mut terms) = (0.0, 0.0);
            for (column, entry) in jacobian.row(row) {
                reduced[column] += multiplier * entry;
                steepest = larger(steepest, entry.abs());
                terms += entry.abs() * magnitudes[column];
            }
            largest_term = larger(largest_term, multiplier.abs() * steepest);
            let excess = nlp.excess(row, value).abs();
            if excess != 0.0 {
                let (limit, factor) = (nlp.nearest_limit(row, value).abs(), scaling.rows[row]);
                residuals.violation = larger(residuals.violation, excess / larger(factor, limit));
                residuals.strict_violation = larger(
                    residuals.strict_violation,
                    violation_over_terms(nlp, row, value, terms),
                );
            }
        }
        let steepness = norm_inf(&point.gradient).max(floor);
        let terms = (point.gradient.iter().zip(&point.x)).map(|(g, x)| (g * x).abs());
        residuals.objective_size = terms.sum::<f64>().max(floor);
        residuals.gradient_size =
            steepness.max(largest_term.min(self.params.largest_term * steepness));
        let sizes = (residuals.gradient_size, residuals.objective_size);
        let finite =
            point.objective.is_finite() && all_finite(&self.reduced_gradient) && all_finite(y);
        residuals.optimality_error = if finite {
            self.normwise_error(nlp, point, y, |_| sizes)
        } else {
            f64::INFINITY
        };
        if let Some(size) = self.objective_size {
            residuals.objective_size = residuals.objective_size.min(size * scaling.objective);
        }
        residuals
    }

    /// The error of the last point that was measured, in the user's units and against the largest
    /// terms or 1, as solvers commonly state it. A run goes on lowering it while it can.
    pub(super) fn absolute_error(&self, nlp: &Nlp, point: &Point, y: &[f64]) -> f64 {
        let scaling = nlp.problem.scaling();
        let size = |(j, a): (usize, f64)| match scaling.variables.get(j) {
            Some(unit) => a.abs() / unit,
            None => a.abs(),
        };
        let slopes = point.gradient.iter().copied().enumerate().map(size);
        let of_row = |(row, y): (usize, &f64)| {
            y.abs() * nlp.jacobian(point).row(row).map(size).fold(0.0, larger)
        };
        let largest =
            (slopes.chain(y.iter().enumerate().map(of_row))).fold(scaling.objective, larger);
        let objective = point.objective.abs().max(scaling.objective);
        self.normwise_error(nlp, point, y, |j| {
            (largest * j.map_or(1.0, |j| scaling.variable(j)), objective)
        })
    }

    /// A multiplier is in order if it is negligible against the first of the `sizes`, or if the limit
    /// that it pushes against is so near that reaching it would gain little against the second.
    fn normwise_error(
        &self,
        nlp: &Nlp,
        point: &Point,
        y: &[f64],
        sizes: impl Fn(Option<usize>) -> (f64, f64),
    ) -> f64 {
        let mut error = 0.0;
        for (j, (&reduced, &x)) in self.reduced_gradient.iter().zip(&point.x).enumerate() {
            let ((gradient, objective), distance) =
                (sizes(Some(j)), nlp.distance_downhill(j, x, reduced));
            error = larger(
                error,
                reduced.abs() * gradient.recip().min(distance / objective),
            );
        }
        let (gradient, objective) = sizes(None);
        for (row, (&multiplier, &value)) in y.iter().zip(&point.constraints).enumerate() {
            if nlp.is_equality(row) {
                continue;
            }
            let slackness = multiplier.abs() * nlp.slack(row, value, multiplier) / objective;
            if slackness > error {
                // The multiplier of a steep row is small, and its force is not.
                let steepness = nlp
                    .jacobian(point)
                    .row_norm_inf(row)
                    .max(nlp.problem.scaling().rows[row]);
                error = larger(
                    error,
                    slackness.min(multiplier.abs() * steepness / gradient),
                );
            }
        }
        error
    }
}

/// A row's violation at `point`, over its limit and its terms Σ|Jⱼxⱼ|, with J from `linearized`.
pub(super) fn relative_violation(nlp: &Nlp, linearized: &Point, point: &Point, row: usize) -> f64 {
    let value = point.constraints[row];
    let terms =
        (nlp.jacobian(linearized).row(row)).map(|(j, a)| a.abs() * nlp.magnitude(j, point.x[j]));
    violation_over_terms(nlp, row, value, terms.sum())
}

#[inline]
fn violation_over_terms(nlp: &Nlp, row: usize, value: f64, terms: f64) -> f64 {
    match nlp.excess(row, value).abs() {
        0.0 => 0.0,
        excess => (excess / (nlp.least_size(row, value) + terms)).min(f64::MAX),
    }
}
