//! A model's values and derivatives at any point.

use karush_core::{hessian_matrix, jacobian_matrix};

use crate::build::Compiled;
use crate::sprs::CsMat;
use crate::{Error, Problem, SetupError, Structure};

/// A built model, which [`Model::evaluator`](crate::Model::evaluator) makes.
///
/// Variables and constraints are numbered in the order of declaration, a family's last index
/// running fastest. Points may lie outside the bounds; where the model is undefined, results are NaN.
///
/// ```
/// use karush::prelude::*;
///
/// model! {
///     Saddle {
///         var x;
///         var y;
///         minimize x^2 * y;
///     }
/// }
///
/// let mut saddle = Saddle.evaluator()?;
/// assert_eq!(saddle.gradient(&[3.0, 2.0])?, [12.0, 9.0]);
/// assert_eq!(saddle.hessian(&[3.0, 2.0], 1.0, &[])?.get(1, 0), Some(&6.0));
/// # Ok::<(), karush::Error>(())
/// ```
#[derive(Debug)]
pub struct Evaluator(karush_core::Model);

impl Evaluator {
    pub(crate) fn new(mut compiled: Compiled) -> Result<Self, Error> {
        compiled
            .problem
            .plan_own_derivatives()
            .map_err(Error::Model)?;
        Ok(Self(compiled.problem))
    }

    /// Sizes, bounds, limits, the start and the Jacobian's pattern.
    pub fn structure(&self) -> &Structure {
        self.0.structure()
    }

    /// The model as solvers see it. It has the names of variables and constraints, and writes into
    /// slices of yours, with no allocation.
    pub fn problem(&mut self) -> &mut dyn Problem {
        &mut self.0
    }

    fn check(&self, x: &[f64]) -> Result<(), Error> {
        expect_length(x, self.structure().variables(), "variables")
    }

    /// The objective, and the value of each constraint.
    ///
    /// # Errors
    /// If `x` has the wrong length.
    pub fn values(&mut self, x: &[f64]) -> Result<(f64, Vec<f64>), Error> {
        self.check(x)?;
        let mut constraints = vec![0.0; self.structure().constraints()];
        Ok((self.0.values(x, &mut constraints), constraints))
    }

    /// The objective's gradient.
    ///
    /// # Errors
    /// If `x` has the wrong length.
    pub fn gradient(&mut self, x: &[f64]) -> Result<Vec<f64>, Error> {
        self.check(x)?;
        Ok(jacobian_matrix(&mut self.0, x).0)
    }

    /// The constraints' Jacobian, with a row for each constraint. Its pattern is the same at every point.
    ///
    /// # Errors
    /// If `x` has the wrong length.
    pub fn jacobian(&mut self, x: &[f64]) -> Result<CsMat<f64>, Error> {
        self.check(x)?;
        Ok(jacobian_matrix(&mut self.0, x).1)
    }

    /// The lower triangle of `objective_weight`·∇²f + Σ `multipliers[i]`·∇²cᵢ.
    ///
    /// A nonlinear function of a sum of n variables gives n²/2 entries here, which solvers never form.
    ///
    /// # Errors
    /// If `x` or `multipliers` has the wrong length, or the matrix is too large.
    pub fn hessian(
        &mut self,
        x: &[f64],
        objective_weight: f64,
        multipliers: &[f64],
    ) -> Result<CsMat<f64>, Error> {
        self.check(x)?;
        expect_length(multipliers, self.structure().constraints(), "constraints")?;
        let matrix = hessian_matrix(&mut self.0, x, objective_weight, multipliers);
        matrix.ok_or_else(|| {
            SetupError::TooLarge("the Hessian has too many entries".to_owned()).into()
        })
    }
}

pub(crate) fn expect_length(values: &[f64], length: usize, what: &str) -> Result<(), Error> {
    if values.len() == length {
        return Ok(());
    }
    let message = format!(
        "the model has {length} {what}, but {} values were given for them",
        values.len()
    );
    Err(SetupError::InvalidProblem(message).into())
}
