//! The covariance of a least-squares fit: s²(JᵀJ)⁻¹ along the active constraints, where J is the
//! Jacobian of the residuals (Bard, 1974, chapter 7).

use karush_core::Problem;

use super::{Linearization, unsolved};
use crate::api::Hessian;
use crate::kkt::Layouts;
use crate::problem::Start;

/// A fit, ready to give any part of its covariance.
pub struct Covariance {
    system: Linearization,
    /// The residuals, less the variables that the active constraints leave free.
    pub degrees_of_freedom: usize,
    /// s², the sum of squares over that.
    pub residual_variance: f64,
}

impl Covariance {
    pub(crate) fn new(
        problem: &mut dyn Problem,
        at: (&Start, &mut Layouts),
    ) -> Result<Self, String> {
        let counted = problem.gauss_newton().map(|estimate| estimate.residuals());
        let residuals = counted
            .map_err(|cause| format!("the objective must be a sum of squares, but {cause}"))?;
        let system = Linearization::new(problem, at, Hessian::GaussNewton)?;
        let set = &system.sqp.set;
        let held = set.bounds.iter().chain(&set.limits).flatten().count();
        let fitted = set.bounds.len().saturating_sub(held);
        let Some(degrees_of_freedom @ 1..) = residuals.checked_sub(fitted) else {
            return Err(format!(
                "the fit has {residuals} residuals for {fitted} free variables, which leaves \
                 nothing to estimate their scatter from"
            ));
        };
        let mut rows = vec![0.0; problem.structure().constraints()];
        let squares = problem.values(&system.answer.x, &mut rows).abs();
        Ok(Self {
            system,
            degrees_of_freedom,
            residual_variance: squares / degrees_of_freedom as f64,
        })
    }

    /// The Hessian of a sum of squares is 2JᵀJ.
    fn factor(&self) -> f64 {
        2.0 * self.residual_variance
    }

    /// The variance of each variable. That of one which is fixed, or at a bound, is 0.
    ///
    /// # Errors
    /// If the KKT system cannot be factorised.
    pub fn variances(&mut self) -> Result<Vec<f64>, String> {
        let mut scaled = self.system.kkt().inverse_diagonal().map_err(unsolved)?;
        let (scaling, variables) = (&self.system.scaling, &self.system.reduction.variables);
        for (j, entry) in scaled.iter_mut().enumerate() {
            // Rounding can make it negative for a variable that the constraints alone determine.
            *entry =
                entry.max(0.0) * self.factor() * scaling.objective * scaling.variable(j).powi(2);
        }
        let mut variances = vec![0.0; variables.of];
        variables.scatter(&scaled, &mut variances);
        Ok(variances)
    }

    /// The covariance of every variable with this one.
    ///
    /// # Errors
    /// If the KKT system cannot be factorised.
    pub fn column(&mut self, variable: usize) -> Result<Vec<f64>, String> {
        let reduction = &self.system.reduction;
        let (mut unit, rows) = (
            vec![0.0; reduction.variables.of],
            vec![0.0; reduction.rows.of],
        );
        unit[variable] = reduction.sign * self.factor();
        Ok(self.system.solve(&unit, &rows)?.x)
    }
}
