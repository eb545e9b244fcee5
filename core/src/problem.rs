//! What a solver sees of a model.

use crate::{Curvature, Partition, Pattern};

const HAS_NO_TERMS: &str = "a `Problem` of your own does not show its terms";

/// Whether the objective is to be made small or large.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    /// Seek the least objective.
    #[default]
    Minimize,
    /// Seek the greatest objective.
    Maximize,
}

/// The parts of a [`Problem`] that do not depend on the point.
///
/// An absent bound or limit is infinite. Equal limits make an equality.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Structure {
    /// The direction of optimisation.
    pub sense: Sense,
    /// The lower bound of each variable.
    pub lower: Vec<f64>,
    /// The upper bound of each variable.
    pub upper: Vec<f64>,
    /// The start of each variable. Solvers move it inside the bounds.
    pub start: Vec<f64>,
    /// The lower limit of each constraint.
    pub constraint_lower: Vec<f64>,
    /// The upper limit of each constraint.
    pub constraint_upper: Vec<f64>,
    /// Whether each constraint is known to be linear. `false` is always safe.
    pub linear: Vec<bool>,
    /// An estimate of each constraint's shadow price, if there is one.
    pub start_duals: Option<Vec<f64>>,
    /// The Jacobian's pattern: a row for each constraint, a column for each variable.
    pub jacobian: Pattern,
    /// The typical size of each variable, or 0 where none is given. It may be empty.
    pub variable_sizes: Vec<f64>,
    /// The typical size of each constraint's value, or 0 where none is given. It may be empty.
    pub constraint_sizes: Vec<f64>,
    /// The typical size of the objective, or 0 if none is given.
    pub objective_size: f64,
}

impl Structure {
    /// A minimisation from 0 with no bounds or limits, of the Jacobian's dimensions.
    pub fn new(jacobian: Pattern) -> Self {
        let (constraints, variables) = (jacobian.rows(), jacobian.columns());
        Self {
            sense: Sense::Minimize,
            lower: vec![f64::NEG_INFINITY; variables],
            upper: vec![f64::INFINITY; variables],
            start: vec![0.0; variables],
            constraint_lower: vec![f64::NEG_INFINITY; constraints],
            constraint_upper: vec![f64::INFINITY; constraints],
            linear: vec![false; constraints],
            start_duals: None,
            jacobian,
            variable_sizes: Vec::new(),
            constraint_sizes: Vec::new(),
            objective_size: 0.0,
        }
    }

    /// The number of variables.
    pub fn variables(&self) -> usize {
        self.jacobian.columns()
    }

    /// The number of constraints.
    pub fn constraints(&self) -> usize {
        self.jacobian.rows()
    }

    pub(crate) fn start_within_bounds(&self) -> Vec<f64> {
        let starts = self.start.iter().zip(self.lower.iter().zip(&self.upper));
        starts
            .map(|(x, (&low, &high))| x.max(low).min(high))
            .collect()
    }
}

/// A smooth problem with its derivatives: optimise f(x) with bounds on x and limits on c(x).
///
/// Implement it to solve a problem whose derivatives you compute yourself. Solvers call the
/// methods in any order, and only at points inside the bounds. Each call overwrites its outputs
/// whole. Where the problem is not defined, write NaN: the solver then shortens its step.
pub trait Problem {
    /// Bounds, limits, start and the Jacobian's pattern.
    fn structure(&self) -> &Structure;

    /// Writes c(x) and returns f(x).
    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64;

    /// Writes ∇f(x), and the Jacobian of c in the order of its pattern.
    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]);

    /// The lower triangle of the Lagrangian's Hessian, or `None` if second derivatives are not
    /// available. The Hessian `FiniteDifference` needs only this pattern, and without it takes
    /// the whole triangle. A run with a quasi-Newton Hessian never asks.
    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        None
    }

    /// Writes `objective_weight`·∇²f(x) + Σ `multipliers[i]`·∇²cᵢ(x), in the order of its pattern.
    fn hessian(&mut self, x: &[f64], objective_weight: f64, multipliers: &[f64], out: &mut [f64]) {
        let _ = (x, objective_weight, multipliers);
        out.fill(f64::NAN);
    }

    /// What messages and printed solutions call a variable.
    fn variable_name(&self, index: usize) -> String {
        format!("x[{index}]")
    }

    /// What messages and printed solutions call a constraint.
    fn constraint_name(&self, index: usize) -> String {
        format!("c[{index}]")
    }

    /// Why a value or a derivative is not finite at `x`: the place and the operation.
    fn explain_failure(&mut self, x: &[f64]) -> Option<String> {
        let _ = x;
        None
    }

    /// For a linear row, its value at `x` and its slope in one `variable`, if those can be had
    /// without evaluating everything else.
    #[doc(hidden)]
    fn linear_row(&self, row: usize, x: &[f64], variable: usize) -> Option<(f64, f64)> {
        let _ = (row, x, variable);
        None
    }

    /// The most threads that an evaluation may use.
    #[doc(hidden)]
    fn limit_threads(&mut self, threads: usize) {
        let _ = threads;
    }

    /// The *links*: intermediate sums too long to multiply out in the Hessian.
    ///
    /// With k links u and n variables, this pattern is k by n + k, and row r holds ∂uᵣ/∂(x, u),
    /// which involves earlier links only. The Hessian's pattern is then of size n + k, and its
    /// values Ĥ mean PᵀĤP, where P = d(x, u)/dx. The gradient and the Jacobian are not affected.
    #[doc(hidden)]
    fn link_pattern(&mut self) -> Option<&Pattern> {
        None
    }

    /// The values of [`Problem::link_pattern`] at the point of the last [`Problem::hessian`].
    #[doc(hidden)]
    fn link_values(&self) -> &[f64] {
        &[]
    }

    /// An equivalent problem without kinks, if one is needed. Its first variables and first rows
    /// are this problem's, in order; helpers follow. Same sense.
    #[doc(hidden)]
    fn smooth_form(&mut self) -> Option<&mut dyn Problem> {
        None
    }

    /// The terms that the functions are sums of.
    ///
    /// # Errors
    /// Why they cannot be had.
    #[doc(hidden)]
    fn partition(&mut self) -> Result<&mut Partition, String> {
        Err(HAS_NO_TERMS.to_owned())
    }

    /// The Hessian without the second derivatives of the residuals whose squares the objective sums.
    ///
    /// # Errors
    /// Why the objective is not seen to be such a sum.
    #[doc(hidden)]
    fn gauss_newton(&mut self) -> Result<&mut dyn Curvature, String> {
        Err(HAS_NO_TERMS.to_owned())
    }

    /// Completes the Jacobian's pattern, which a problem with a smooth form may put off. It comes
    /// before any use of the problem's own derivatives.
    ///
    /// # Errors
    /// Why they cannot be had.
    #[doc(hidden)]
    fn plan_own_derivatives(&mut self) -> Result<(), String> {
        Ok(())
    }

    /// On a smooth form: given the user's variables at the front of `x`, sets each helper to the
    /// value of the expression it stands for.
    #[doc(hidden)]
    fn fill_helpers(&mut self, x: &mut [f64]) {
        let _ = x;
    }
}
