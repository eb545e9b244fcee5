//! The iteration loop, which every method and restoration runs in.

use super::Stop;
use super::monitor::{Callback, Monitor};
use super::resume::Paused;
use crate::algorithm::{Algorithm, Failure, Progress, Step};
use crate::api::StoppingRule;
use crate::kkt::KktError;
use crate::linalg::vector::{norm_inf, zero};
use crate::problem::{Nlp, Point, Start};
use crate::termination::{
    ConvergenceCheck, Decision, KktResiduals, Rest, Snapshot, StallDetector, UnboundednessTest,
};

crate::api::parameters! {
    /// A budget of steps allows so many factorisations for each. Degenerate programs can take
    /// hundreds, and would leave no time for another attempt.
    factorizations_a_step: usize = 15,
    /// The scaling is renewed after so many iterates in a row with a scaled variable beyond this.
    range: f64 = 1e6,
    steps_out_of_range: usize = 5,
}

/// How the loop treats an algorithm.
#[derive(Clone, Copy)]
pub struct Phase {
    /// The most steps.
    pub budget: usize,
    /// Whether its iterates are the run's. Otherwise only its last point is.
    pub reported: bool,
    /// Whether it should stop where its violation stagnates, for a restoration to take over.
    pub awaits_restoration: bool,
}

impl Phase {
    pub const PLAIN: Self = Self {
        budget: usize::MAX,
        reported: true,
        awaits_restoration: false,
    };
}

/// What watches the iterates. It keeps its memory from run to run.
#[derive(Default)]
pub struct Watchers {
    pub check: ConvergenceCheck,
    pub monitor: Monitor,
    ray: UnboundednessTest,
    stall: StallDetector,
    /// A multiplier of 0 for each row.
    zeros: Vec<f64>,
}

pub struct Run<'a> {
    params: Parameters,
    pub nlp: Nlp<'a>,
    pub check: &'a mut ConvergenceCheck,
    pub monitor: &'a mut Monitor,
    pub callback: Callback<'a>,
    ray: &'a mut UnboundednessTest,
    stall: &'a mut StallDetector,
    zeros: &'a [f64],
    /// How the present point was reached, until it is recorded.
    pub arrival: Option<Progress>,
    /// Whether the model was not defined at the start, so that the run began elsewhere.
    pub moved_start: bool,
    /// The method that a limit or the callback has cut short.
    pub paused: Option<Paused>,
}

impl<'a> Run<'a> {
    /// The user sees the first so many variables and constraints: the `visible` ones.
    pub fn new(
        nlp: Nlp<'a>,
        watchers: &'a mut Watchers,
        (callback, visible): (Callback<'a>, (usize, usize)),
        start: &Start,
    ) -> Self {
        watchers.monitor.restart(nlp.options, visible);
        watchers.ray.restart(&start.at.x);
        zero(&mut watchers.zeros, nlp.constraints());
        Self {
            params: Parameters::default(),
            nlp,
            check: &mut watchers.check,
            monitor: &mut watchers.monitor,
            callback,
            ray: &mut watchers.ray,
            stall: &mut watchers.stall,
            zeros: &watchers.zeros,
            arrival: None,
            moved_start: false,
            paused: None,
        }
    }

    /// Returns `Ok` only when a restoration has found its point.
    pub fn iterate(&mut self, algorithm: &mut dyn Algorithm, phase: Phase) -> Result<(), Stop> {
        let (p, safeguarded) = (self.params, !self.nlp.options.as_published);
        self.stall.restart(self.nlp.options.tolerance);
        let work =
            |run: &Self| run.nlp.statistics.counts().factorizations / p.factorizations_a_step;
        let (first_work, mut steps, mut out_of_range) = (work(self), 0, 0);
        loop {
            let prepared = algorithm.prepare(&mut self.nlp);
            let arrival = self.arrival;
            let residuals = self.observe(algorithm, phase.reported, false)?;
            let point = algorithm.current().0;
            if let Some(progress) = arrival {
                if self.ray.is_unbounded(&mut self.nlp, point) {
                    return Err(Stop::Unbounded);
                }
                let acceptable = residuals.backward_error <= self.check.acceptable_error(&self.nlp);
                let stalled =
                    (self.stall).note(point.objective, &residuals, acceptable, progress.forward)
                        || (phase.awaits_restoration && self.stall.violation_stagnates());
                if stalled && safeguarded {
                    return Err(Stop::Stalled("the iterates stopped improving"));
                }
                out_of_range = if norm_inf(&point.x) > p.range {
                    out_of_range + 1
                } else {
                    0
                };
            }
            if self.monitor.iterations() >= self.nlp.options.max_iterations {
                return Err(Stop::IterationLimit);
            }
            (self.nlp.statistics.check_time()).map_err(|_| Stop::TimeLimit)?;
            if steps.max(work(self) - first_work) >= phase.budget {
                return Err(Stop::Stalled("the working set did not settle"));
            }
            if out_of_range >= p.steps_out_of_range && safeguarded {
                return Err(Stop::Restart(self.monitor.last.at.x.clone()));
            }
            match prepared.and_then(|()| algorithm.step(&mut self.nlp, &residuals)) {
                Ok(Step::Moved(progress)) => (self.arrival, steps) = (Some(progress), steps + 1),
                Ok(Step::Again) => {}
                Ok(Step::Finished) => return Ok(()),
                Err(failure) => {
                    let may_be_optimal = match failure {
                        Failure::Stalled(_) => !self.awaits_papers_rule(),
                        _ => matches!(failure, Failure::OwnRule),
                    };
                    if may_be_optimal {
                        self.observe(algorithm, phase.reported, true)?;
                    }
                    return Err(self.stop_for(failure, Some(algorithm.current().0)));
                }
            }
        }
    }

    /// Records a new iterate, and stops if the present one is optimal. The `last` one that a method
    /// can give gets the whole check in any case.
    fn observe(
        &mut self,
        algorithm: &mut dyn Algorithm,
        reported: bool,
        last: bool,
    ) -> Result<KktResiduals, Stop> {
        let (point, multipliers) = algorithm.current();
        // Without an objective any feasible point will do, however large the multipliers are.
        let zeros = (norm_inf(&point.gradient) == 0.0).then_some(self.zeros);
        let multipliers = zeros.unwrap_or(multipliers);
        let mut residuals = self.check.measure(&self.nlp, point, multipliers);
        (self.monitor.last).take(&self.nlp, point, multipliers, &residuals);
        (self.monitor.recorder).observe(&self.nlp, point, multipliers);
        let arrival = self.arrival.take();
        if reported
            && self
                .monitor
                .record(&mut self.nlp, arrival, self.callback)
                .is_break()
        {
            return Err(Stop::Interrupted);
        }
        let checks = reported && (last || !self.awaits_papers_rule());
        if !checks || !(self.check.is_near(&self.nlp, point, &residuals) || last) {
            return Ok(residuals);
        }
        let decrease = zeros.map_or_else(|| algorithm.predicted_change(&self.nlp), |_| 0.0);
        let (point, multipliers) = algorithm.current();
        let iterate = (point, zeros.unwrap_or(multipliers));
        match (self.check).decide(&mut self.nlp, iterate, &mut residuals, decrease) {
            Decision::Optimal(found) => Err(Stop::Optimal(found)),
            Decision::Plateau(x) if !self.nlp.options.as_published => {
                Err(Stop::Restart(self.unscaled(&x)))
            }
            _ => Ok(residuals),
        }
    }

    /// Whether only the paper's rule may end the run as solved.
    fn awaits_papers_rule(&self) -> bool {
        self.nlp.options.stopping_rule == StoppingRule::Paper
    }

    fn unscaled(&self, x: &[f64]) -> Vec<f64> {
        (self.nlp.problem.scaling().unscale(x, &mut Vec::new())).to_vec()
    }

    /// What a failure at this `point` means for the run.
    pub fn stop_for(&mut self, failure: Failure, point: Option<&Point>) -> Stop {
        match failure {
            Failure::Kkt(KktError::TimeUp) => Stop::TimeLimit,
            Failure::Kkt(KktError::NotConvex) => {
                Stop::Stalled("no shift made the step's matrix convex")
            }
            Failure::Kkt(KktError::TooLarge(size)) => Stop::TooLarge(size),
            Failure::Stalled(reason) => Stop::Stalled(reason),
            Failure::OwnRule => Stop::OwnRule,
            Failure::NotFinite(x) => Stop::NotFinite(self.unscaled(&x)),
            Failure::Conflict(weights) => {
                let found = point.and_then(|point| self.conflict(point, &weights));
                found.unwrap_or(Stop::Stalled("the violation could not be reduced further"))
            }
        }
    }

    /// A run that has met a feasible point, or is at a nearly feasible one, has only stalled.
    fn conflict(&mut self, point: &Point, weights: &[f64]) -> Option<Stop> {
        let residuals = self.check.measure(&self.nlp, point, weights);
        let violated = residuals.strict_violation > self.check.acceptable_error(&self.nlp);
        match self.check.examine_rest(&mut self.nlp, point, weights) {
            Rest::Flat(x) if violated && !self.nlp.options.as_published => {
                let beyond = self.nlp.finite_point(x)?;
                let reached = self.nlp.infeasibility(&beyond);
                self.nlp.units.ceiling = (reached < residuals.infeasibility)
                    .then_some((reached + residuals.infeasibility) / 2.0);
                Some(Stop::Restart(self.unscaled(&beyond.x)))
            }
            Rest::Conflict if violated && !self.monitor.has_feasible_point() => Some(
                Stop::Infeasible(Snapshot::of(&self.nlp, point, weights, &residuals)),
            ),
            _ => None,
        }
    }
}
