//! Solves a file's problem, with the starts and the stopping rules that Ipopt's options add.

use std::ops::ControlFlow;
use std::time::Instant;

use karush_core::nl::File;
use karush_core::{Problem, Structure};
use karush_solvers::{Iterate, Options, Outcome, SetupError, Status};

use super::choices::Choices;
use super::errors::Errors;
use super::log::Log;
use super::verdict::Verdict;
use crate::progress::Progress;
use crate::run::{Start, run_from};

/// The library's defaults, from which a second run's limits are worked out.
const USUAL_TOLERANCE: f64 = 1e-8;
const USUAL_ITERATIONS: usize = 3000;

/// A second run asks for this share of the tolerance that should just suffice, but for no less
/// than rounding allows, and gets so many steps.
const MARGIN: f64 = 0.1;
const LEAST_TOLERANCE: f64 = 1e-14;
const REFINING_STEPS: usize = 50;

/// A warm start within this share of max(1, |bound|) may have been held there.
const NEAR_BOUND: f64 = 1e-3;

pub struct Ending {
    pub outcome: Outcome,
    pub verdict: Verdict,
    pub errors: Errors,
    /// How far a variable lies outside its own bounds, if those were widened.
    pub beyond_bounds: f64,
}

pub struct Session<'a> {
    choices: &'a Choices,
    log: &'a mut Log,
    progress: Progress,
    /// The iterates so far, of all runs.
    iterates: usize,
    /// How many of the last were acceptable.
    acceptable: usize,
    has_diverged: bool,
}

impl<'a> Session<'a> {
    pub fn new(choices: &'a Choices, log: &'a mut Log, progress: Progress) -> Self {
        Self {
            choices,
            log,
            progress,
            iterates: 0,
            acceptable: 0,
            has_diverged: false,
        }
    }

    pub fn solve(mut self, file: &mut File, options: Options) -> Result<Ending, SetupError> {
        let (choices, began) = (self.choices, Instant::now());
        let start = choices.warm_start.then(|| warm_start(file));
        let mut outcome = self.run(file, options.clone(), start)?;
        let desired = choices.desired;
        let has_limits = Errors::all(1.0).over(desired).0 > 0.0;
        let is_measured =
            has_limits || choices.acceptable_tolerance.is_some() || self.log.is_read();
        let measure = |file: &mut File, outcome: &Outcome| match is_measured {
            true => Errors::of(&mut file.model, outcome),
            false => Default::default(),
        };
        let mut errors = measure(file, &outcome);

        // The solver's own test is relative, so it may stop short of an absolute limit.
        let excess = errors[1].over(desired).0;
        if outcome.status == Status::Optimal && excess > 1.0 {
            let tolerance = choices.settings.tolerance.unwrap_or(USUAL_TOLERANCE);
            let reached = outcome
                .optimality_error
                .max(outcome.violation)
                .min(tolerance);
            let steps = choices.settings.max_iterations.unwrap_or(USUAL_ITERATIONS);
            let mut tighter = options
                .tolerance((MARGIN * reached / excess).max(LEAST_TOLERANCE))
                .max_iterations(steps.saturating_sub(outcome.iterations).min(REFINING_STEPS));
            if let Some(limit) = choices.settings.time_limit {
                tighter = tighter.time_limit(limit.saturating_sub(began.elapsed()));
            }
            let start = Start {
                x: outcome.x.clone(),
                duals: Some(outcome.duals.clone()),
            };
            if let Ok(next) = self.run(file, tighter, Some(start)) {
                let (next_errors, time) = (
                    measure(file, &next),
                    outcome.timings.total + next.timings.total,
                );
                if next.status == Status::Optimal && next_errors[1].over(desired).0 < excess {
                    (outcome, errors) = (next, next_errors);
                }
                (outcome.iterations, outcome.timings.total) =
                    (self.iterates.saturating_sub(1), time);
            }
        }
        let verdict = self.judge(&mut outcome, errors[1]);
        let mut beyond_bounds = 0.0_f64;
        for (x, &(lower, upper)) in outcome.x.iter_mut().zip(&file.bounds) {
            if choices.honor_bounds {
                *x = x.max(lower).min(upper);
            }
            beyond_bounds = beyond_bounds.max(lower - *x).max(*x - upper);
        }
        Ok(Ending {
            outcome,
            verdict,
            errors: errors[0],
            beyond_bounds,
        })
    }

    fn run(
        &mut self,
        file: &mut File,
        options: Options,
        start: Option<Start>,
    ) -> Result<Outcome, SetupError> {
        let hessian = self.choices.hessian;
        Ok(
            run_from(&mut file.model, options, hessian, start, |iterate| {
                self.watch(iterate)
            })?
            .0,
        )
    }

    fn watch(&mut self, iterate: &Iterate<'_>) -> ControlFlow<()> {
        // A second run begins where the first ended.
        if iterate.number == 0 && self.iterates > 0 {
            return ControlFlow::Continue(());
        }
        self.progress.show(iterate);
        self.log.iterate(self.iterates, iterate);
        self.iterates += 1;
        let is_acceptable = self.is_acceptable(iterate.violation, iterate.optimality_error);
        self.acceptable = if is_acceptable {
            self.acceptable + 1
        } else {
            0
        };
        let largest = self.choices.largest_variable;
        self.has_diverged = largest.is_finite() && iterate.x.iter().any(|x| x.abs() > largest);
        match self.has_diverged || self.has_settled() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn is_acceptable(&self, violation: f64, optimality_error: f64) -> bool {
        let tolerance = self.choices.acceptable_tolerance;
        tolerance.is_some_and(|most| violation <= most && optimality_error <= most)
    }

    fn has_settled(&self) -> bool {
        (1..=self.acceptable).contains(&self.choices.acceptable_iterations)
    }

    /// Rewrites the message where the verdict is not the solver's own.
    fn judge(&self, outcome: &mut Outcome, errors: Errors) -> Verdict {
        let choices = self.choices;
        let is_loosely_met = errors.over(choices.acceptable).0 <= 1.0;
        let rests = outcome.status == Status::Stalled
            || (outcome.status == Status::Interrupted && self.has_settled());
        let (verdict, message) = match (outcome.status, errors.over(choices.desired)) {
            (Status::Optimal, (ratio, option)) if ratio > 1.0 => (
                if is_loosely_met { Verdict::ACCEPTABLE } else { Verdict::INEXACT },
                format!("{}, but an error is {ratio:.1e} times `{option}`", outcome.message),
            ),
            (Status::Interrupted, _) if self.has_diverged => {
                (Verdict::UNBOUNDED, "a variable has grown beyond `diverging_iterates_tol`".to_owned())
            }
            _ if rests && is_loosely_met && self.is_acceptable(outcome.violation, outcome.optimality_error) => {
                (Verdict::ACCEPTABLE, "the errors are within `acceptable_tol`, and not within `tol`".to_owned())
            }
            (Status::Interrupted, _) if rests => (
                Verdict::INEXACT,
                "the iterates came within `acceptable_tol`, but the best point is outside an acceptable limit".to_owned(),
            ),
            (Status::TimeLimit, _) if choices.cpu_time == choices.settings.time_limit => return Verdict::CPU_TIME,
            (status, _) => return Verdict::of(status),
        };
        outcome.message = message;
        verdict
    }
}

/// The file's start and duals. A barrier leaves a variable just off a bound that holds it, which its
/// multiplier shows by exceeding the distance. It starts on that bound, and so in the working set.
fn warm_start(file: &File) -> Start {
    let structure: &Structure = file.model.structure();
    let mut x = structure.start.clone();
    for &(index, multiplier) in file.bound_duals.iter().flatten() {
        let distance = |bound: f64| (x[index] - bound).abs();
        let (lower, upper) = (structure.lower[index], structure.upper[index]);
        let bound = if distance(lower) <= distance(upper) {
            lower
        } else {
            upper
        };
        if distance(bound) < multiplier.abs().min(NEAR_BOUND * bound.abs().max(1.0)) {
            x[index] = bound;
        }
    }
    let duals =
        (structure.start_duals.clone()).unwrap_or_else(|| vec![0.0; structure.constraints()]);
    Start {
        x,
        duals: Some(duals),
    }
}
