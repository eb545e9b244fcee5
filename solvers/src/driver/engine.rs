//! A problem made ready to solve, again and again.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use karush_core::Problem;
use sync_wrapper::SyncWrapper;

use super::conclusion::without_helpers;
use super::resume::{Kept, starts_warm};
use super::run::Watchers;
use super::{Run, Stop};
use crate::api::{Counts, Iterate, Method, Options, Outcome, SetupError};
use crate::kkt::Layouts;
use crate::linalg::vector::{all_finite, zero};
use crate::methods;
use crate::problem::{Nlp, Point, Reduction, Start, Suspended, validate};
use crate::sensitivity::{Change, Covariance, Sensitivities};

/// What solving a problem keeps from run to run: its reduction, the symbolic analyses, the last
/// point and the memory of warm starts. Every call must be given the same problem.
pub struct Engine {
    options: Options,
    /// The user's variables and constraints. The form that is solved may have helpers after them.
    visible: (usize, usize),
    reduction: Reduction,
    layouts: Layouts,
    /// The next start, in the user's variables and with shadow prices for multipliers. Those stay
    /// valid when other variables become fixed. Without one, the problem's own start is next.
    memory: Option<Start>,
    /// The last run's point, in the same terms.
    answer: Start,
    /// A solver is `Sync`, which the methods in here need not be.
    workspace: SyncWrapper<Workspace>,
    /// Time and evaluations spent on set-up that no run has reported yet.
    setup: Duration,
    setup_counts: Counts,
}

/// See [`Engine::sensitivity`].
pub type Sampler<'a> = dyn Fn(&mut dyn Problem) -> Option<Vec<f64>> + 'a;

/// What fits only a reduced problem of one shape.
#[derive(Default)]
struct Workspace {
    nlp: Option<Suspended>,
    watchers: Watchers,
    kept: Kept,
    /// The start in the reduced problem's terms, and a point of the user's problem.
    start: Start,
    point: Point,
    /// The last answer's system, once a derivative has been asked for.
    sensitivities: Option<Box<Sensitivities>>,
}

impl Engine {
    /// Checks the problem and the options, and prepares a first run.
    pub fn new(problem: &mut dyn Problem, options: Options) -> Result<Self, SetupError> {
        let began = Instant::now();
        options.validate()?;
        options.refuse_idle_settings()?;
        if let Some(threads) = options.threads {
            problem.limit_threads(threads);
        }
        let structure = problem.structure();
        let visible = (structure.variables(), structure.constraints());
        let problem = solved_form(problem, &options);
        validate(problem, &options)?;
        let mut engine = Self {
            visible,
            reduction: Reduction::new(problem, &options),
            options,
            layouts: Layouts::default(),
            memory: None,
            answer: Start::default(),
            workspace: SyncWrapper::default(),
            setup: Duration::ZERO,
            setup_counts: Counts::default(),
        };
        engine.admit(problem)?;
        engine.setup = began.elapsed();
        Ok(engine)
    }

    /// Takes in a change of the problem. Analyses are kept for the patterns that stay, and the
    /// last point is kept if the numbers of variables and constraints do. If the caller knows that
    /// the problem has the `same_patterns`, it usually allocates nothing.
    ///
    /// After an error, refresh with a sound problem, and no such knowledge, before the next run.
    pub fn refresh(
        &mut self,
        problem: &mut dyn Problem,
        same_patterns: bool,
    ) -> Result<(), SetupError> {
        let began = Instant::now();
        self.workspace.get_mut().kept.paused = None;
        let is_plain = !self.options.as_published && problem.smooth_form().is_none();
        let sizes = (self.reduction.variables.of, self.reduction.rows.of);
        if same_patterns && is_plain && sizes == self.visible {
            validate(problem, &self.options)?;
            if self.reduction.refresh(problem) {
                self.setup += began.elapsed();
                return Ok(());
            }
        }
        let fresh = Self::new(problem, self.options.clone())?;
        let fresh_sizes = (fresh.reduction.variables.of, fresh.reduction.rows.of);
        // The last point may be outside a paper's class now, and the problem's own start is not.
        if (fresh.visible, fresh_sizes) != (self.visible, sizes) || self.options.as_published {
            self.memory = None;
        }
        if !fresh.reduction.has_shape_of(&self.reduction) {
            self.workspace = SyncWrapper::default();
        }
        (self.visible, self.reduction) = (fresh.visible, fresh.reduction);
        add_evaluations(&mut self.setup_counts, fresh.setup_counts);
        self.setup += began.elapsed();
        Ok(())
    }

    /// Sets the start of the next run: every variable and, for a warm start, every shadow price.
    pub fn start_from(&mut self, x: &[f64], duals: Option<&[f64]>) -> Result<(), SetupError> {
        check_start("variables", x, self.visible.0)?;
        if let Some(duals) = duals {
            check_start("duals", duals, self.visible.1)?;
        }
        self.workspace.get_mut().kept.paused = None;
        let start = self.memory.get_or_insert_default();
        start.at.x.clone_from(&self.reduction.template);
        start.at.x[..x.len()].copy_from_slice(x);
        start.warm = duals.is_some();
        if let Some(duals) = duals {
            // The rows of helpers keep their multipliers, and the variables their sizes: a solution
            // has entries that are 0 but for rounding.
            start.at.multipliers.resize(self.reduction.rows.of, 0.0);
            start.at.multipliers[..duals.len()].copy_from_slice(duals);
        } else {
            start.at.multipliers.clear();
            start.sizes.clear();
        }
        Ok(())
    }

    /// Writes the variables and the shadow prices from which the next run would start. Says whether
    /// that start is warm. The shadow prices of any other are 0.
    pub fn next_start(&self, x: &mut Vec<f64>, duals: &mut Vec<f64>) -> bool {
        let own = (self.memory.as_ref()).map_or(&self.reduction.template, |start| &start.at.x);
        own[..self.visible.0].clone_into(x);
        let warm = self.memory.as_ref().filter(|start| start.warm);
        match warm {
            Some(start) => start.at.multipliers[..self.visible.1].clone_into(duals),
            None => zero(duals, self.visible.1),
        }
        warm.is_some()
    }

    /// Solves. After a run that was optimal or was cut short, the next starts from its last
    /// primal and dual point; after a failure, from the problem's own start.
    pub fn run(
        &mut self,
        problem: &mut dyn Problem,
        callback: &mut dyn FnMut(&Iterate<'_>) -> ControlFlow<()>,
    ) -> Outcome {
        let mut outcome = Outcome::refused(0, 0, String::new());
        self.run_into(problem, callback, &mut outcome);
        outcome
    }

    /// Like [`Self::run`], in the memory of an earlier outcome.
    pub fn run_into(
        &mut self,
        problem: &mut dyn Problem,
        callback: &mut dyn FnMut(&Iterate<'_>) -> ControlFlow<()>,
        outcome: &mut Outcome,
    ) {
        let mut callback = |iterate: &Iterate<'_>| callback(iterate);
        // If the problem or the callback panics, the next run finds no half-used workspace.
        let mut workspace = std::mem::take(self.workspace.get_mut());
        let Workspace {
            nlp: suspended,
            watchers,
            kept,
            start,
            point,
            sensitivities,
        } = &mut workspace;
        *sensitivities = None;
        let form = solved_form(problem, &self.options);
        self.reduce_start(form, start);
        let mut nlp = Nlp::new(
            form,
            &self.reduction,
            &self.options,
            &mut self.layouts,
            suspended.take(),
        );
        let knows_sizes = start.warm && !start.sizes.is_empty() && starts_warm(self.options.method);
        if kept.paused.is_none() {
            watchers.check.restart();
            if !knows_sizes {
                nlp.forget_units();
            }
        }
        let mut run = Run::new(nlp, watchers, (&mut callback, self.visible), start);
        let ending = run
            .check_constants(start, point)
            .and_then(|()| match self.options.method {
                method if self.options.as_published => run.solve_as_published(method, start),
                Method::Auto => {
                    let found = run.solve(start, kept)?;
                    Err(Stop::Optimal(run.local_minimum(found, kept)?))
                }
                _ => Err(Stop::Optimal(run.solve(start, kept)?.0)),
            });
        kept.note(&mut run);
        let mut next = self.memory.take().unwrap_or_default();
        let goes_on = run.conclude(
            (ending.err().unwrap_or(Stop::OwnRule), start),
            point,
            outcome,
            &mut next,
        );
        self.answer.copy_from(&next);
        self.memory = goes_on.then_some(next);
        *suspended = Some(run.nlp.suspend());
        self.workspace = SyncWrapper::new(workspace);
        if (outcome.x.len(), outcome.duals.len()) != self.visible {
            without_helpers(outcome, problem);
        }
        let setup = std::mem::take(&mut self.setup);
        outcome.timings.setup += setup;
        outcome.timings.total += setup;
        add_evaluations(&mut outcome.counts, std::mem::take(&mut self.setup_counts));
    }

    /// The derivatives of the last run's answer, which was optimal, in one number of the data.
    /// `differentiate` gets a function that lists some numbers of a problem with other data, or
    /// `None` if that has another structure. It returns the derivative of that list.
    ///
    /// # Errors
    /// Why there are none, in the problem's names.
    pub fn sensitivity<Data>(
        &mut self,
        data: &mut Data,
        problem: fn(&mut Data) -> &mut dyn Problem,
        differentiate: impl FnOnce(&mut Data, &Sampler<'_>) -> Result<Vec<f64>, String>,
    ) -> Result<Change, String> {
        let kept = &mut self.workspace.get_mut().sensitivities;
        let known = match kept.take() {
            Some(known) => known,
            None => {
                let form = solved_form(problem(data), &self.options);
                Box::new(Sensitivities::new(form, (&self.answer, &mut self.layouts))?)
            }
        };
        let known = kept.insert(known);
        let slopes = differentiate(data, &|other| {
            known.sample(solved_form(other, &self.options))
        })?;
        known.change(solved_form(problem(data), &self.options), &slopes)
    }

    /// The covariance at the last run's answer, which was optimal.
    ///
    /// # Errors
    /// If the objective is no sum of squares, or the data does not determine the variables.
    pub fn covariance(&mut self, problem: &mut dyn Problem) -> Result<Covariance, String> {
        let form = solved_form(problem, &self.options);
        Covariance::new(form, (&self.answer, &mut self.layouts))
    }

    /// Writes the next start in the reduced problem's terms.
    fn reduce_start(&self, problem: &dyn Problem, start: &mut Start) {
        let (structure, reduction) = (problem.structure(), &self.reduction);
        let own_duals = structure.start_duals.as_deref().filter(|it| all_finite(it));
        let (x, duals, sizes) = match &self.memory {
            Some(Start { at, sizes, .. }) => (&at.x[..], &at.multipliers[..], &sizes[..]),
            None => (
                &reduction.template[..],
                own_duals.unwrap_or_default(),
                &[][..],
            ),
        };
        start.warm = self.memory.as_ref().is_some_and(|start| start.warm);
        reduction.reduce_start((x, duals, sizes), start);
    }

    /// Refuses a problem or start that a method, run as published, does not cover.
    fn admit(&mut self, problem: &mut dyn Problem) -> Result<(), SetupError> {
        let method = self.options.method;
        if !self.options.as_published {
            return Ok(());
        }
        let class = methods::published_class(method).ok_or_else(|| {
            SetupError::InvalidOption(format!(
                "`{method}` has no published form. Choose one of the papers' methods, such as `qp-free`"
            ))
        })?;
        // A start at which the model is not finite is reported by the run.
        let mut start = Start::default();
        self.reduce_start(problem, &mut start);
        let mut nlp = Nlp::new(
            problem,
            &self.reduction,
            &self.options,
            &mut self.layouts,
            None,
        );
        let admission = nlp
            .finite_point(start.at.x)
            .map_or(Ok(()), |point| class.admit(&nlp, &point));
        self.setup_counts = nlp.statistics.counts();
        admission.map_err(|reason| SetupError::OutsideClass { method, reason })
    }
}

fn add_evaluations(counts: &mut Counts, more: Counts) {
    counts.values += more.values;
    counts.derivatives += more.derivatives;
}

/// The problem itself, unless it has an equivalent one without kinks.
fn solved_form<'a>(problem: &'a mut dyn Problem, options: &Options) -> &'a mut dyn Problem {
    if options.as_published || problem.smooth_form().is_none() {
        return problem;
    }
    problem.smooth_form().expect("it has just given one")
}

fn check_start(what: &str, values: &[f64], expected: usize) -> Result<(), SetupError> {
    let message = match values.iter().position(|value| !value.is_finite()) {
        _ if values.len() != expected => format!(
            "the start has {} {what}, but the model has {expected}",
            values.len()
        ),
        Some(index) => format!(
            "entry {index} of the start's {what} is {}, and must be finite",
            values[index]
        ),
        None => return Ok(()),
    };
    Err(SetupError::InvalidProblem(message))
}
