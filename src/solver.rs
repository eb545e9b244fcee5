//! Solves a model repeatedly, keeping what does not change.

use std::ops::ControlFlow;
use std::sync::Arc;

use karush_solvers::Engine;

use crate::build::Compiled;
use crate::layout::Layout;
use crate::{Error, Iterate, Options, Outcome, Problem, Solution, Solvable, TypedOutcome};

/// A model with everything that was worked out to solve it, for runs that build on each other.
///
/// ```
/// use karush::prelude::*;
///
/// model! {
///     Nearest {
///         param target: f64;
///         var x >= 0, <= 1;
///         minimize (x - target)^2;
///     }
/// }
///
/// let mut solver = Solver::new(Nearest { target: 0.25 }, Options::new())?;
/// assert!((solver.run().var.x - 0.25).abs() < 1e-6);
/// solver.update(|model| model.target = 3.0)?;
/// assert!((solver.run().var.x - 1.0).abs() < 1e-6);
/// # Ok::<(), karush::Error>(())
/// ```
pub struct Solver<M> {
    model: M,
    /// Empty if the model is itself a problem.
    compiled: Compiled,
    engine: Engine,
    as_published: bool,
    /// Why the last update failed, if it did. The problem then no longer is the model.
    stale: Option<Error>,
}

/// The problem that stands for a model.
fn problem<'a, M: Solvable>(model: &'a mut M, compiled: &'a mut Compiled) -> &'a mut dyn Problem {
    model.as_problem().unwrap_or(&mut compiled.problem)
}

fn runs_as_published(options: &Options) -> bool {
    *options == options.clone().as_published(true)
}

/// A method that runs as published solves the problem itself, and never its smooth form.
fn prepared(problem: &mut dyn Problem, as_published: bool) -> Result<&mut dyn Problem, Error> {
    if as_published {
        problem.plan_own_derivatives().map_err(Error::Model)?;
    }
    Ok(problem)
}

impl<M: Solvable> Solver<M> {
    /// Builds a [`model!`](crate::model), or takes a [`Problem`] of your own.
    ///
    /// # Errors
    /// If the model's data or an option is wrong.
    pub fn new(mut model: M, options: Options) -> Result<Self, Error> {
        let mut compiled = Compiled::new(&model)?;
        let as_published = runs_as_published(&options);
        let own = prepared(problem(&mut model, &mut compiled), as_published)?;
        let engine = Engine::new(own, options)?;
        let mut solver = Self {
            model,
            compiled,
            engine,
            as_published,
            stale: None,
        };
        solver.lay_out_own_problem();
        Ok(solver)
    }

    fn lay_out_own_problem(&mut self) {
        if let Some(problem) = self.model.as_problem() {
            self.compiled.layout = Arc::new(Layout::flat(M::OUTLINE.name, problem));
        }
    }

    /// The model, as last updated.
    pub fn model(&self) -> &M {
        &self.model
    }

    /// Solves, and returns the solution whatever its status. A later run starts from this one's
    /// primal and dual point.
    pub fn run(&mut self) -> Solution<M> {
        self.run_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`Self::run`], and shows the callback every iterate, the start included.
    /// `ControlFlow::Break` ends the run as [`Interrupted`](crate::Status::Interrupted).
    pub fn run_with(
        &mut self,
        mut callback: impl FnMut(&Iterate) -> ControlFlow<()>,
    ) -> Solution<M> {
        let mut outcome = match &self.stale {
            None => self
                .engine
                .run(problem(&mut self.model, &mut self.compiled), &mut callback),
            Some(error) => {
                let (variables, constraints) = self.compiled.layout.sizes();
                Outcome::refused(
                    variables,
                    constraints,
                    format!("the last update failed: {error}"),
                )
            }
        };
        self.compiled.conclude(&self.model, &mut outcome);
        TypedOutcome::new(outcome, Arc::clone(&self.compiled.layout))
    }

    /// Changes the model's params. Where its structure stays the same, so do the patterns, the
    /// symbolic factorisation and the point from which the next run starts.
    ///
    /// # Errors
    /// If the new data is wrong. The change stays, and runs end at once as
    /// [`EvaluationError`](crate::Status::EvaluationError) until an update succeeds.
    pub fn update(&mut self, change: impl FnOnce(&mut M)) -> Result<(), Error> {
        change(&mut self.model);
        let result = self.compiled.update(&self.model).and_then(|()| {
            self.lay_out_own_problem();
            let own = problem(&mut self.model, &mut self.compiled);
            Ok(self.engine.refresh(prepared(own, self.as_published)?)?)
        });
        self.stale = result.clone().err();
        result
    }

    /// Sets where the next run starts: every variable and, if given, every constraint's shadow
    /// price, in the order of a solution's `x` and `duals`.
    ///
    /// # Errors
    /// If a length is wrong, or a value is not finite.
    pub fn start_from(&mut self, x: &[f64], duals: Option<&[f64]>) -> Result<(), Error> {
        Ok(self.engine.start_from(x, duals)?)
    }
}

impl<M> std::fmt::Debug for Solver<M> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Solver")
            .field("model", &self.compiled.layout.name)
            .finish_non_exhaustive()
    }
}

/// One cold run on a model that is only borrowed.
pub(crate) fn solve_once<M: Solvable>(
    model: &M,
    compiled: &mut Compiled,
    options: Options,
    start: Option<&[f64]>,
) -> Result<Solution<M>, Error> {
    let own = prepared(&mut compiled.problem, runs_as_published(&options))?;
    let mut engine = Engine::new(own, options)?;
    if let Some(start) = start {
        engine.start_from(start, None)?;
    }
    let mut outcome = engine.run(&mut compiled.problem, &mut |_| ControlFlow::Continue(()));
    compiled.conclude(model, &mut outcome);
    Ok(TypedOutcome::new(outcome, Arc::clone(&compiled.layout)))
}
