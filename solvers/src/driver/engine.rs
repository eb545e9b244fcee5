//! A problem made ready to solve, again and again.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use karush_core::Problem;

use super::conclusion::without_helpers;
use super::monitor::Monitor;
use super::{Run, Stop};
use crate::api::{Iterate, Method, Options, Outcome, SetupError};
use crate::kkt::Layouts;
use crate::linalg::vector::{all_finite, scale};
use crate::methods;
use crate::problem::{Nlp, PrimalDual, Reduced, Reduction, Start, Wrapper, validate};

/// What solving a problem keeps from run to run: its reduction, the symbolic analyses and the
/// last point. Every call must be given the same problem.
pub struct Engine {
    options: Options,
    /// The user's variables and constraints. The form that is solved may have helpers after them.
    visible: (usize, usize),
    reduction: Reduction,
    layouts: Layouts,
    /// The next start, in the user's variables and with shadow prices for multipliers. Those stay
    /// valid when other variables become fixed.
    memory: Option<Start>,
    /// Time spent on set-up that no run has reported yet.
    setup: Duration,
}

impl Engine {
    /// Checks the problem and the options, and prepares a first run.
    pub fn new(problem: &mut dyn Problem, options: Options) -> Result<Self, SetupError> {
        let began = Instant::now();
        options.validate()?;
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
            setup: Duration::ZERO,
        };
        engine.admit(problem)?;
        engine.setup = began.elapsed();
        Ok(engine)
    }

    /// Takes in a change of the problem. Analyses are kept for the patterns that stay, and the
    /// last point is kept if the numbers of variables and constraints do.
    ///
    /// After an error, refresh with a sound problem before the next run.
    pub fn refresh(&mut self, problem: &mut dyn Problem) -> Result<(), SetupError> {
        let fresh = Self::new(problem, self.options.clone())?;
        let sizes = |reduction: &Reduction| (reduction.variables.of, reduction.rows.of);
        // The last point may be outside a paper's class now, and the problem's own start is not.
        if (fresh.visible, sizes(&fresh.reduction)) != (self.visible, sizes(&self.reduction))
            || self.options.as_published
        {
            self.memory = None;
        }
        (self.visible, self.reduction) = (fresh.visible, fresh.reduction);
        self.setup += fresh.setup;
        Ok(())
    }

    /// Sets the start of the next run: every variable and, for a warm start, every shadow price.
    pub fn start_from(&mut self, x: &[f64], duals: Option<&[f64]>) -> Result<(), SetupError> {
        check_start("variables", x, self.visible.0)?;
        if let Some(duals) = duals {
            check_start("duals", duals, self.visible.1)?;
        }
        let (mut at, warm) = (
            PrimalDual {
                x: self.reduction.template.clone(),
                multipliers: Vec::new(),
            },
            duals.is_some(),
        );
        at.x[..x.len()].copy_from_slice(x);
        if let Some(duals) = duals {
            at.multipliers.extend_from_slice(duals);
            at.multipliers.resize(self.reduction.rows.of, 0.0);
        }
        // A solution has entries that are 0 but for rounding, so the last run knows their sizes better.
        let sizes = self.memory.take().filter(|_| warm).map(|last| last.sizes);
        self.memory = Some(Start {
            at,
            warm,
            sizes: sizes.unwrap_or_default(),
        });
        Ok(())
    }

    /// Solves. After a run that was optimal or was cut short, the next starts from its last
    /// primal and dual point; after a failure, from the problem's own start.
    pub fn run(
        &mut self,
        problem: &mut dyn Problem,
        callback: &mut dyn FnMut(&Iterate<'_>) -> ControlFlow<()>,
    ) -> Outcome {
        let mut callback = |iterate: &Iterate<'_>| callback(iterate);
        let (visible, problem_or_form) = (self.visible, solved_form(problem, &self.options));
        let (nlp, start) = self.open(problem_or_form);
        let monitor = Monitor::new(nlp.options, &mut callback, visible.0);
        let mut run = Run::new(nlp, monitor, &start);
        let (options, constants) = (run.nlp.options, run.check_constants(&start));
        let ending = constants.and_then(|()| match options.method {
            method if options.as_published => run.solve_as_published(method, &start),
            Method::Auto => Err(Stop::Optimal(run.local_minimum(&start)?)),
            method => Err(Stop::Optimal(run.first_order_point(method, &start)?.0)),
        });
        let (mut outcome, next) = run.conclude(ending.err().unwrap_or(Stop::OwnRule), &start);
        self.memory = next;
        if (outcome.x.len(), outcome.duals.len()) != visible {
            without_helpers(&mut outcome, problem);
        }
        let setup = std::mem::take(&mut self.setup);
        outcome.timings.setup += setup;
        outcome.timings.total += setup;
        outcome
    }

    /// The problem as methods see it, and its start.
    fn open<'a>(&'a mut self, problem: &'a mut dyn Problem) -> (Nlp<'a>, Start) {
        let structure = problem.structure();
        let mut start = self.memory.clone().unwrap_or_else(|| {
            let duals = structure.start_duals.clone().filter(|it| all_finite(it));
            let (x, multipliers) = (self.reduction.template.clone(), duals.unwrap_or_default());
            Start {
                at: PrimalDual { x, multipliers },
                warm: false,
                sizes: Vec::new(),
            }
        });
        let reduced = Reduced::new(problem, &self.reduction);
        start.at = reduced.map_forward(&start.at);
        start.sizes = self.reduction.variables.gather(&start.sizes);
        scale(&mut start.at.multipliers, -reduced.sign);
        let nlp = Nlp::new(reduced, &self.options, &mut self.layouts);
        start.at.x = nlp.inside(&start.at.x, 0.0);
        (nlp, start)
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
        let (mut nlp, start) = self.open(problem);
        let admission = nlp
            .finite_point(start.at.x)
            .map_or(Ok(()), |point| class.admit(&nlp, &point));
        admission.map_err(|reason| SetupError::OutsideClass { method, reason })
    }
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
