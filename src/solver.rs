//! Solves a model repeatedly, keeping what does not change.

use std::any::Any;
use std::ops::ControlFlow;
use std::sync::Arc;

use karush_solvers::Engine;

use crate::build::Compiled;
use crate::layout::Layout;
use crate::start::Draft;
use crate::{
    Error, Iterate, Options, Outcome, Problem, Solution, Solvable, Start, Status, TypedOutcome,
};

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
    pub(crate) model: M,
    /// Empty if the model is itself a problem.
    pub(crate) compiled: Compiled,
    pub(crate) engine: Engine,
    as_published: bool,
    /// Why the problem no longer is the model, if it is not.
    pub(crate) stale: Option<Stale>,
    /// Whether the last run ended `Optimal`, and no update has come since.
    pub(crate) is_solved: bool,
    /// A `Draft` of the model's types, once a start has been edited.
    draft: Option<Box<dyn Any + Send + Sync>>,
    /// What was wrong with the last edit of the start, until a run has said so.
    bad_start: Option<String>,
}

/// What became of an update that did not succeed.
#[derive(thiserror::Error, Debug)]
pub(crate) enum Stale {
    #[error("the last update failed: {0}")]
    Failed(Error),
    #[error("the last update panicked, and may have changed only part of the model")]
    Panicked,
}

/// The problem that stands for a model.
pub(crate) fn problem<'a, M: Solvable>(
    model: &'a mut M,
    compiled: &'a mut Compiled,
) -> &'a mut dyn Problem {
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
            is_solved: false,
            draft: None,
            bad_start: None,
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
        let mut outcome = Outcome::refused(0, 0, String::new());
        self.solve(&mut callback, &mut outcome);
        TypedOutcome::new(outcome, Arc::clone(&self.compiled.layout))
    }

    /// Like [`Self::run`], and overwrites an earlier solution. In a loop with [`Self::update`] and
    /// [`Self::edit_start`] it allocates nothing, as `docs/control.md` describes.
    pub fn run_into(&mut self, solution: &mut Solution<M>) {
        self.solve(&mut |_| ControlFlow::Continue(()), &mut solution.outcome);
        solution.outcome.reserve();
        solution.rename(&self.compiled.layout);
    }

    fn solve(
        &mut self,
        callback: &mut dyn FnMut(&Iterate) -> ControlFlow<()>,
        outcome: &mut Outcome,
    ) {
        self.is_solved = false;
        let refusal = self.stale.as_ref().map(Stale::to_string);
        if let Some(message) = refusal.or_else(|| self.bad_start.take()) {
            let (variables, constraints) = self.compiled.layout.sizes();
            *outcome = Outcome::refused(variables, constraints, message);
            return;
        }
        let problem = problem(&mut self.model, &mut self.compiled);
        self.engine.run_into(problem, callback, outcome);
        self.compiled.conclude(&self.model, outcome);
        self.is_solved = outcome.status == Status::Optimal;
    }

    /// Changes the model's params. Where its structure stays the same, only its numbers are
    /// computed anew: the patterns, the symbolic factorisation and the next start stay.
    ///
    /// # Errors
    /// If the new data is wrong. The change stays, and runs end at once as
    /// [`EvaluationError`](crate::Status::EvaluationError) until an update succeeds. So they do
    /// after a panic in `change`.
    pub fn update(&mut self, change: impl FnOnce(&mut M)) -> Result<(), Error> {
        let was_sound = self.stale.replace(Stale::Panicked).is_none();
        self.is_solved = false;
        change(&mut self.model);
        let result = self.compiled.update(&self.model).and_then(|same_patterns| {
            self.lay_out_own_problem();
            let known = same_patterns && was_sound && self.model.as_problem().is_none();
            let own = problem(&mut self.model, &mut self.compiled);
            Ok(self
                .engine
                .refresh(prepared(own, self.as_published)?, known)?)
        });
        self.stale = result.clone().err().map(Stale::Failed);
        result
    }

    /// Changes where the next run starts, by the model's own names. Before the first run, and after
    /// one that failed, that is the model's own start with duals of 0.
    ///
    /// ```
    /// use karush::prelude::*;
    ///
    /// model! {
    ///     Wells {
    ///         var x start 1;
    ///         minimize (x^2 - 1)^2;
    ///     }
    /// }
    ///
    /// let mut solver = Solver::new(Wells, Options::new())?;
    /// solver.edit_start(|start| start.var.x = -2.0);
    /// assert!((solver.run().var.x + 1.0).abs() < 1e-6);
    /// # Ok::<(), karush::Error>(())
    /// ```
    ///
    /// A value that is not finite undoes the edit. The next run then ends at once as
    /// [`EvaluationError`](crate::Status::EvaluationError), and names it.
    pub fn edit_start(&mut self, change: impl FnOnce(&mut Start<M::Variables, M::Constraints>)) {
        if self.stale.is_some() {
            return;
        }
        let new = || Box::new(Draft::<M::Variables, M::Constraints>::new()) as _;
        let draft: &mut Draft<_, _> =
            (self.draft.get_or_insert_with(new).downcast_mut()).expect("a solver has one model");
        let was_warm = self.engine.next_start(&mut draft.x, &mut draft.duals);
        let structure = self
            .model
            .as_problem()
            .map_or(self.compiled.problem.structure(), |own| own.structure());
        let edited = draft
            .edit((&self.compiled.layout, structure), change)
            .and_then(|()| {
                let is_warm = was_warm || draft.duals.iter().any(|&dual| dual != 0.0);
                let duals = is_warm.then_some(&draft.duals[..]);
                (self.engine.start_from(&draft.x, duals)).map_err(|cause| cause.to_string())
            });
        self.bad_start = edited
            .err()
            .map(|cause| format!("in the edited start, {cause}"));
    }

    /// Sets where the next run starts: every variable and, if given, every constraint's shadow
    /// price, in the order of a solution's `x` and `duals`.
    ///
    /// # Errors
    /// If a length is wrong, or a value is not finite.
    pub fn start_from(&mut self, x: &[f64], duals: Option<&[f64]>) -> Result<(), Error> {
        self.engine.start_from(x, duals)?;
        self.bad_start = None;
        Ok(())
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
