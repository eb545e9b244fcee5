//! Derivatives of an answer in the params, and the uncertainty of a fit.

use karush_solvers::{Covariance, Sampler};

use crate::build::Compiled;
use crate::differences::differentiate;
use crate::solver::{Stale, problem};
use crate::typed::Reader;
use crate::{Error, Solvable, Solver};

/// How an answer changes with a param: each number is a derivative, per unit of the param.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sensitivity<V, C> {
    /// That of the optimal objective.
    pub objective: f64,
    /// That of each variable.
    pub var: V,
    /// That of each named constraint's shadow price.
    pub dual: C,
    /// That of each variable's reduced cost.
    pub reduced_cost: V,
}

/// How well a least-squares fit knows its variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StandardErrors<V> {
    /// The standard error of each variable. It is 0 for one that is fixed, or held by a bound.
    pub var: V,
    /// The residuals' standard deviation: the root of the objective over the degrees of freedom.
    pub residual: f64,
    /// The residuals, less the variables that the active constraints leave free.
    pub degrees_of_freedom: usize,
}

impl<M: Solvable> Solver<M> {
    /// The derivatives of the last run's answer in the `f64` that `param` points at, which may lie
    /// anywhere in the model's params. The model is not solved again.
    ///
    /// ```
    /// use karush::prelude::*;
    ///
    /// model! {
    ///     Square {
    ///         param area: f64;
    ///         var side >= 0, start 1;
    ///         minimize 4 * side;
    ///         subject to covers: side^2 >= area;
    ///     }
    /// }
    ///
    /// let mut solver = Solver::new(Square { area: 9.0 }, Options::new())?;
    /// solver.run().optimal()?;
    /// let change = solver.sensitivity(|square| &mut square.area)?;
    /// assert!((change.var.side - 1.0 / 6.0).abs() < 1e-8);
    /// # Ok::<(), karush::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Sensitivity`] if the model as it now is has not been solved to `Optimal`, or if the
    /// derivative does not exist. It then names the constraint or the variables.
    pub fn sensitivity(
        &mut self,
        mut param: impl FnMut(&mut M) -> &mut f64,
    ) -> Result<Sensitivity<M::Variables, M::Constraints>, Error> {
        const WHAT: &str = "the answer has no derivative";
        self.expect_answer(WHAT)?;
        let value = *param(&mut self.model);
        // The solver's own problem stays as it is, and a copy takes the changed params.
        let mut copy = Compiled::new(&self.model)?;
        let slopes = |(model, _): &mut (&mut M, &mut Compiled), list: &Sampler<'_>| {
            let slopes = differentiate(value, |changed| {
                *param(model) = changed;
                let broken = |cause| {
                    format!("the model cannot be built with the param at {changed}: {cause}")
                };
                copy.update(&**model).map_err(broken)?;
                let other = || format!("the model's structure changes as the param leaves {value}");
                list(problem(&mut **model, &mut copy)).ok_or_else(other)
            });
            *param(model) = value;
            slopes
        };
        self.stale = Some(Stale::Panicked);
        let parts = &mut (&mut self.model, &mut self.compiled);
        let change =
            (self.engine).sensitivity(parts, |(model, own)| problem(&mut **model, own), slopes);
        self.stale = None;
        let (change, layout) = (
            change.map_err(|cause| missing(WHAT, &cause))?,
            &self.compiled.layout,
        );
        Ok(Sensitivity {
            objective: change.objective,
            var: Reader::read(&layout.variables, &change.x, false).0,
            dual: Reader::read(&layout.constraints, &change.duals, true).0,
            reduced_cost: Reader::read(&layout.variables, &change.bound_duals, false).0,
        })
    }

    /// The standard errors of the last run's answer, where the objective is a sum of squares of
    /// residuals that are independent and scatter alike. `docs/control.md` has the formula.
    ///
    /// # Errors
    /// [`Error::Sensitivity`] if the model as it now is has not been solved to `Optimal`, if its
    /// objective is no such sum, or if the data does not determine some variables, which it names.
    pub fn standard_errors(&mut self) -> Result<StandardErrors<M::Variables>, Error> {
        let (mut errors, fit) = self.with_fit(|fit| fit.variances())?;
        errors
            .iter_mut()
            .for_each(|variance| *variance = variance.sqrt());
        Ok(StandardErrors {
            var: Reader::read(&self.compiled.layout.variables, &errors, false).0,
            residual: fit.residual_variance.sqrt(),
            degrees_of_freedom: fit.degrees_of_freedom,
        })
    }

    /// The covariance matrix, by rows, of the variables that `choose` lists: for two of them,
    /// `solver.covariance(|var| vec![&var.rate, &var.state[3]])`.
    ///
    /// # Errors
    /// As for [`Self::standard_errors`].
    pub fn covariance(
        &mut self,
        choose: impl FnOnce(&M::Variables) -> Vec<&f64>,
    ) -> Result<Vec<Vec<f64>>, Error> {
        // Each variable holds its own position, made negative so that no constant passes for one.
        let (count, blocks) = (
            self.compiled.layout.sizes().0,
            &self.compiled.layout.variables,
        );
        let marks: Vec<f64> = (0..count).map(|position| -0.5 - position as f64).collect();
        let named = Reader::read(blocks, &marks, false).0;
        let position =
            |&mark: &f64| Some((-mark) as usize).filter(|&at| marks.get(at) == Some(&mark));
        let chosen: Option<Vec<usize>> = choose(&named).into_iter().map(position).collect();
        let chosen = chosen
            .ok_or_else(|| missing(NO_COVARIANCE, "the list holds a number that is no variable"))?;
        let rows = |fit: &mut Covariance| {
            let pick = |column: Vec<f64>| chosen.iter().map(|&at| column[at]).collect();
            chosen.iter().map(|&at| fit.column(at).map(pick)).collect()
        };
        Ok(self.with_fit(rows)?.0)
    }

    fn with_fit<T>(
        &mut self,
        task: impl FnOnce(&mut Covariance) -> Result<T, String>,
    ) -> Result<(T, Covariance), Error> {
        self.expect_answer(NO_COVARIANCE)?;
        let fit = (self.engine).covariance(problem(&mut self.model, &mut self.compiled));
        let done = fit.and_then(|mut fit| Ok((task(&mut fit)?, fit)));
        done.map_err(|cause| missing(NO_COVARIANCE, &cause))
    }

    fn expect_answer(&self, what: &str) -> Result<(), Error> {
        match self.is_solved && self.stale.is_none() {
            true => Ok(()),
            false => Err(missing(
                what,
                "no run has ended `Optimal` since the model last changed",
            )),
        }
    }
}

const NO_COVARIANCE: &str = "the fit has no covariance";

fn missing(what: &str, cause: &str) -> Error {
    Error::Sensitivity(format!("{what}: {cause}"))
}
