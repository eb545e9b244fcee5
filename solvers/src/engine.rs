//! A problem made ready to solve, again and again.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use karush_core::{Problem, Sense};

use crate::kkt::Layouts;
use crate::meter::Meter;
use crate::prepare::{Model, Reduction, Start, validate};
use crate::run::{Callback, Run};
use crate::{Iterate, Options, Outcome, SetupError, methods};

/// A start in the user's terms, which stay valid when other variables become fixed.
struct Memory {
    x: Vec<f64>,
    duals: Option<Vec<f64>>,
    warm: bool,
}

/// What solving a problem keeps from run to run: its reduction, the symbolic analyses and the
/// last point. Every call must be given the same problem.
pub struct Engine {
    options: Options,
    reduction: Reduction,
    layouts: Layouts,
    memory: Option<Memory>,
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
        validate(problem, &options)?;
        let mut engine = Self {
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
        if sizes(&fresh.reduction) != sizes(&self.reduction) || self.options.as_published {
            self.memory = None;
        }
        self.reduction = fresh.reduction;
        self.setup += fresh.setup;
        Ok(())
    }

    /// Sets the start of the next run: every variable and, for a warm start, every shadow price.
    pub fn start_from(&mut self, x: &[f64], duals: Option<&[f64]>) -> Result<(), SetupError> {
        check_start("variables", x, self.reduction.variables.of)?;
        if let Some(duals) = duals {
            check_start("duals", duals, self.reduction.rows.of)?;
        }
        self.memory = Some(Memory {
            x: x.to_vec(),
            duals: duals.map(<[f64]>::to_vec),
            warm: duals.is_some(),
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
        let (start, sign) = (self.start(problem), dual_sign(problem));
        let mut callback = |iterate: &Iterate<'_>| callback(iterate);
        let mut run = self.open(problem, &mut callback);
        let Err(stop) =
            (run.check_constants(&start)).and_then(|()| methods::solve(&mut run, &start));
        let (mut outcome, next) = run.conclude(stop, &start);
        self.memory = next.map(|next| {
            let (mut x, mut duals) = (outcome.x.clone(), vec![0.0; outcome.duals.len()]);
            self.reduction.variables.scatter(&next.x, &mut x);
            (self.reduction.rows).scatter(&next.multipliers.unwrap_or_default(), &mut duals);
            crate::vector::scale(&mut duals, sign);
            Memory {
                x,
                duals: Some(duals),
                warm: true,
            }
        });
        let setup = std::mem::take(&mut self.setup);
        outcome.timings.setup += setup;
        outcome.timings.total += setup;
        outcome
    }

    fn open<'a>(&'a mut self, problem: &'a mut dyn Problem, callback: Callback<'a>) -> Run<'a> {
        let meter = Arc::new(Meter::start(&self.options));
        let model = Model::new(problem, &self.reduction, Arc::clone(&meter));
        Run::new(model, &self.options, meter, &mut self.layouts, callback)
    }

    fn start(&self, problem: &dyn Problem) -> Start {
        let (structure, reduction) = (problem.structure(), &self.reduction);
        let (x, duals, warm) = match &self.memory {
            Some(memory) => (&memory.x, &memory.duals, memory.warm),
            None => (&structure.start, &structure.start_duals, false),
        };
        let mut x = reduction.variables.gather(x);
        for ((x, &lower), &upper) in x.iter_mut().zip(&reduction.lower).zip(&reduction.upper) {
            *x = x.clamp(lower, upper);
        }
        let mut multipliers = duals.as_ref().map(|duals| reduction.rows.gather(duals));
        multipliers.take_if(|duals| !crate::vector::all_finite(duals));
        if let Some(multipliers) = &mut multipliers {
            crate::vector::scale(multipliers, dual_sign(problem));
        }
        Start {
            x,
            multipliers,
            warm,
        }
    }

    /// Refuses a problem or start that a method, run as published, does not cover.
    fn admit(&mut self, problem: &mut dyn Problem) -> Result<(), SetupError> {
        if !self.options.as_published {
            return Ok(());
        }
        let start = self.start(problem);
        let mut callback = |_: &Iterate<'_>| ControlFlow::Continue(());
        methods::admit(&mut self.open(problem, &mut callback), &start)
    }
}

/// The factor between a shadow price and a multiplier, either way.
fn dual_sign(problem: &dyn Problem) -> f64 {
    match problem.structure().sense {
        Sense::Minimize => -1.0,
        Sense::Maximize => 1.0,
    }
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
