//! The errors in the first-order conditions. Scales cancel out of them, so they are those of the
//! model as the user wrote it.

use super::ConvergenceCheck;
use crate::linalg::vector::{all_finite, larger, norm_inf};
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// Where rounding stops further progress, this many times the tolerance is accepted.
    looseness: f64 = 100.0,
    /// Multipliers that cancel each other can be as large as they like, and would excuse any
    /// residual. So terms of the Lagrangian's gradient count up to this many times ‖∇f‖ only.
    largest_term: f64 = 1e4,
    /// Beyond that they count at this share, which at the default tolerance excuses their rounding.
    large_term_share: f64 = 1e-6,
    /// A gradient that is small only because its variable is large is tried over this share of that.
    trial_share: f64 = 0.01,
    /// Rows conflict only if a move removes no more than this share of their violation.
    removable_share: f64 = 1e-3,
    /// A slope below this share of the gradient's terms may be their rounding.
    gradient_rounding: f64 = 1e-14,
}

/// How far a point and its multipliers are from the first-order conditions.
#[derive(Clone, Copy, Debug, Default)]
pub struct KktResiduals {
    /// The largest violation, relative to max(1, |limit|).
    pub violation: f64,
    /// The same with 1 lowered to the row's own unit, where that is smaller.
    pub strict_violation: f64,
    /// The largest error in stationarity, the multipliers' signs and complementarity.
    pub optimality_error: f64,
    /// The predicted decrease, relative to the objective. It is 0 until a point is nearly optimal.
    pub decrease: f64,
    /// What a change of the scaled objective is compared with: |f|, or its floor.
    pub objective_size: f64,
    /// What an entry of the scaled Lagrangian's gradient is compared with.
    pub gradient_size: f64,
}

impl KktResiduals {
    /// The error that must be within the tolerance.
    pub fn error(&self) -> f64 {
        self.strict_violation.max(self.optimality_error)
    }

    /// The same with the predicted decrease.
    pub fn whole_error(&self) -> f64 {
        self.error().max(self.decrease)
    }
}

impl ConvergenceCheck {
    /// Bound multipliers are not asked for: whatever is left of the gradient must be one.
    pub fn measure(&mut self, nlp: &Nlp, point: &Point, multipliers: &[f64]) -> KktResiduals {
        let length = norm_inf(&point.x).max(1.0);
        let (steepness, scale) = (norm_inf(&point.gradient), nlp.problem.scaling().objective);
        let floor = scale * nlp.units.objective.floor(length * steepness / scale);
        let objective_size = point.objective.abs().max(floor);
        let mut residuals = KktResiduals {
            violation: 0.0,
            strict_violation: 0.0,
            optimality_error: 0.0,
            decrease: 0.0,
            objective_size,
            gradient_size: steepness.max(floor),
        };
        self.reduced_gradient.clone_from(&point.gradient);
        let (mut largest_term, jacobian) = (0.0, nlp.jacobian(point));
        for (row, &multiplier) in multipliers.iter().enumerate() {
            let mut steepness = 0.0;
            for (column, entry) in jacobian.row(row) {
                self.reduced_gradient[column] += multiplier * entry;
                steepness = larger(steepness, entry.abs());
            }
            largest_term = larger(largest_term, multiplier.abs() * steepness);
            self.note_violation(nlp, point, row, length * steepness, &mut residuals);
        }
        let counted = (self.params.largest_term * residuals.gradient_size)
            .max(self.params.large_term_share * largest_term);
        residuals.gradient_size = residuals.gradient_size.max(largest_term.min(counted));
        let finite = point.objective.is_finite() && all_finite(&self.reduced_gradient);
        residuals.optimality_error = match finite && all_finite(multipliers) {
            true => self.optimality_error(nlp, point, multipliers, &residuals),
            false => f64::INFINITY,
        };
        residuals
    }

    /// What the objective would gain if a variable went on downhill by a share of its size, at the
    /// last point that was measured. It stands in for Newton's prediction where that comes from a
    /// guess at the curvature, which may be far too large for variables in the millions.
    pub fn gain_of_one_variable(&self, nlp: &Nlp, point: &Point, sizes: &KktResiduals) -> f64 {
        let rounding = self.params.gradient_rounding * sizes.gradient_size;
        let gain = |(index, (&reduced, &x)): (usize, (&f64, &f64))| {
            let distance = nlp.distance_downhill(index, x, reduced);
            (reduced.abs() - rounding) * (self.params.trial_share * x.abs()).min(distance)
        };
        let gains = self
            .reduced_gradient
            .iter()
            .zip(&point.x)
            .enumerate()
            .map(gain);
        gains.fold(0.0, larger)
    }

    #[inline]
    fn note_violation(
        &self,
        nlp: &Nlp,
        point: &Point,
        row: usize,
        scaled_unit: f64,
        residuals: &mut KktResiduals,
    ) {
        let excess = nlp.excess(row, point.constraints[row]);
        if excess != 0.0 {
            let scale = nlp.problem.scaling().rows[row];
            let limits = if excess > 0.0 {
                &nlp.constraint_upper
            } else {
                &nlp.constraint_lower
            };
            let relative = |floor: f64| excess.abs() / larger(scale * floor, limits[row].abs());
            let floor = nlp.units.rows[row].floor(scaled_unit / scale);
            residuals.violation = larger(residuals.violation, relative(1.0));
            residuals.strict_violation = larger(residuals.strict_violation, relative(floor));
        }
    }

    /// A multiplier is in order if it is negligible, or if the limit that it pushes against is so
    /// near that reaching it would change the objective by a negligible amount.
    fn optimality_error(&self, nlp: &Nlp, point: &Point, y: &[f64], sizes: &KktResiduals) -> f64 {
        let (per_gradient, per_objective) =
            (sizes.gradient_size.recip(), sizes.objective_size.recip());
        let mut error = 0.0;
        for (index, (&reduced, &x)) in self.reduced_gradient.iter().zip(&point.x).enumerate() {
            let distance = nlp.distance_downhill(index, x, reduced);
            error = larger(
                error,
                reduced.abs() * per_gradient.min(distance * per_objective),
            );
        }
        for (row, (&multiplier, &value)) in y.iter().zip(&point.constraints).enumerate() {
            let distance = match multiplier > 0.0 {
                true => nlp.constraint_upper[row] - value,
                false => value - nlp.constraint_lower[row],
            };
            let slackness = multiplier.abs() * distance * per_objective;
            if slackness > error && !nlp.is_equality(row) {
                // The multiplier of a steep row is small, and its force is not.
                let steepness = nlp.jacobian(point).row_norm_inf(row);
                let force = multiplier.abs() * steepness.max(nlp.problem.scaling().rows[row]);
                error = larger(error, slackness.min(force * per_gradient));
            }
        }
        error
    }
}
