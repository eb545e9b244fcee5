//! The errors of an answer in the model's own units, which Ipopt's options and log speak of.

use karush_core::{Model, Problem};
use karush_solvers::Outcome;

/// No point does better than this share of the terms that make up an error.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Copy, Debug, Default)]
pub struct Errors {
    pub violation: f64,
    pub stationarity: f64,
    pub complementarity: f64,
}

impl Errors {
    pub const ANY: Self = Self::all(f64::INFINITY);

    pub const fn all(error: f64) -> Self {
        Self {
            violation: error,
            stationarity: error,
            complementarity: error,
        }
    }

    /// Those of an outcome: as they are, and without what rounding accounts for.
    pub fn of(model: &mut Model, outcome: &Outcome) -> [Self; 2] {
        // At a kink no one gradient balances the multipliers, so the solver's own measure stands in.
        let is_smooth = model.smooth_form().is_none();
        let mut residual = vec![0.0; outcome.x.len()];
        let mut jacobian = vec![0.0; model.structure().jacobian.len()];
        if is_smooth {
            model.derivatives(&outcome.x, &mut residual, &mut jacobian);
        }
        let structure = model.structure();
        let mut forces: Vec<f64> = residual.iter().map(|slope| slope.abs()).collect();
        let mut terms: Vec<f64> = outcome
            .constraints
            .iter()
            .map(|value| value.abs())
            .collect();
        for ((row, column), slope) in structure.jacobian.entries().zip(jacobian) {
            residual[column] -= outcome.duals[row] * slope;
            forces[column] += (outcome.duals[row] * slope).abs();
            terms[row] += (outcome.x[column] * slope).abs();
        }
        [0.0, ROUNDING].map(|rounding| {
            let mut errors = Self::default();
            let mut note = |value: f64, lower: f64, upper: f64, dual: f64, terms: f64| {
                let (excess, noise) = ((lower - value).max(value - upper), rounding * terms);
                errors.violation = errors.violation.max(excess - noise);
                if lower < upper && excess.is_finite() {
                    errors.complementarity =
                        errors.complementarity.max(dual.abs() * (-excess - noise));
                }
            };
            for (row, &value) in outcome.constraints.iter().enumerate() {
                let (lower, upper) = (
                    structure.constraint_lower[row],
                    structure.constraint_upper[row],
                );
                note(value, lower, upper, outcome.duals[row], terms[row]);
            }
            for (j, &x) in outcome.x.iter().enumerate() {
                note(
                    x,
                    structure.lower[j],
                    structure.upper[j],
                    outcome.bound_duals[j],
                    x.abs(),
                );
            }
            let left =
                |j: usize| (residual[j] - outcome.bound_duals[j]).abs() - rounding * forces[j];
            errors.stationarity = match is_smooth {
                true => (0..residual.len()).map(left).fold(0.0, f64::max),
                false => outcome.optimality_error,
            };
            errors
        })
    }

    /// The largest ratio of an error to what is `allowed`, and the option that allows it.
    pub fn over(self, allowed: Self) -> (f64, &'static str) {
        let ratios = [
            (self.stationarity / allowed.stationarity, "dual_inf_tol"),
            (
                self.complementarity / allowed.complementarity,
                "compl_inf_tol",
            ),
        ];
        let first = (self.violation / allowed.violation, "constr_viol_tol");
        (ratios.into_iter()).fold(
            first,
            |most, next| if next.0 > most.0 { next } else { most },
        )
    }
}
