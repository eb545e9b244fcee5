//! What every model can do.

use std::path::Path;

use karush_core::Order;

use crate::build::{Assembly, Built, Compiled, Outline};
use crate::evaluator::expect_length;
use crate::solver::solve_once;
use crate::typed::Typed;
use crate::{Error, Evaluator, Family, Options, Problem, Solution};

/// What a [`Solver`](crate::Solver) takes: a [`model!`](crate::model), or any [`Problem`].
///
/// Do not implement it by hand: its hidden items may change.
pub trait Solvable: Sized {
    /// The type of a solution's `var` and `reduced_cost`.
    type Variables: Typed;
    /// The type of a solution's `dual` and `constraint`.
    type Constraints: Typed;

    #[doc(hidden)]
    const OUTLINE: &'static Outline = &Outline {
        name: "Problem",
        file: "",
        statements: &[],
    };

    #[doc(hidden)]
    fn assemble(&self, _: &mut Assembly) -> Built<()> {
        Ok(())
    }

    /// The problem itself, if nothing is to be assembled.
    #[doc(hidden)]
    fn as_problem(&mut self) -> Option<&mut dyn Problem> {
        None
    }
}

/// Its solutions have one [`Family`] of variables, and one of constraints.
impl<P: Problem> Solvable for P {
    type Variables = Family;
    type Constraints = Family;

    fn as_problem(&mut self) -> Option<&mut dyn Problem> {
        Some(self)
    }
}

/// A struct that [`model!`](crate::model) defines.
pub trait Model: Solvable {
    /// Finds a local optimum, with the default options.
    ///
    /// # Errors
    /// If the model's data is wrong, or the run ends with another status than `Optimal`.
    fn solve(&self) -> Result<Solution<Self>, Error> {
        self.solve_with(Options::new())
    }

    /// Finds a local optimum.
    ///
    /// # Errors
    /// If the model's data or an option is wrong, or the run ends with another status than `Optimal`.
    fn solve_with(&self, options: Options) -> Result<Solution<Self>, Error> {
        solve_once(self, &mut Compiled::new(self)?, options, None)?.optimal()
    }

    /// Solves from `starts` points on all of rayon's threads, and returns the distinct local optima,
    /// best first.
    ///
    /// The first point is the model's own start. The others are drawn evenly between the bounds; a
    /// missing bound is taken to lie 10·max(1, |start|) from the start. The same `seed` gives the
    /// same result on any number of threads. Limits in the options apply to each run.
    ///
    /// # Errors
    /// If the model's data or an option is wrong, or no run ends `Optimal`. The error is then that
    /// of the first run.
    fn multistart(
        &self,
        starts: usize,
        seed: u64,
        options: Options,
    ) -> Result<Vec<Solution<Self>>, Error>
    where
        Self: Sync,
    {
        crate::multistart::search(self, starts, seed, &options)
    }

    /// Saves the model as an AMPL `.nl` file, with its names in `.col` and `.row` files beside it.
    ///
    /// The format puts nonlinear variables and constraints first, so their order may change.
    ///
    /// # Errors
    /// If the model's data is wrong, a file cannot be written, or a function of yours branches on
    /// a variable's value.
    fn save_nl(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let saved = karush_core::nl::save(&Compiled::new(self)?.problem, path.as_ref());
        saved.map_err(|cause| Error::Save(cause.to_string()))
    }

    /// Builds the model, to compute its values and derivatives at any point.
    ///
    /// # Errors
    /// If the model's data is wrong.
    fn evaluator(&self) -> Result<Evaluator, Error> {
        Evaluator::new(Compiled::new(self)?)
    }

    /// Compares first and second derivatives with differences at `x`, whose variables are in the
    /// order of a solution's `x`. Only a function of yours that reads a value can disagree, since
    /// all else is differentiated from its formula, so only those are compared.
    ///
    /// # Errors
    /// [`Error::Derivatives`] names each statement and function that disagrees. Another error if
    /// the model's data is wrong, or `x` has the wrong length.
    fn check_derivatives(&self, x: &[f64]) -> Result<(), Error> {
        let mut compiled = Compiled::new(self)?;
        expect_length(x, compiled.problem.structure().variables(), "variables")?;
        let mismatches: Vec<_> = compiled.mismatches(self, x, Order::Hessian).collect();
        match mismatches.is_empty() {
            true => Ok(()),
            false => Err(Error::Derivatives(mismatches.join("\n"))),
        }
    }
}
