//! The iteration loop, which every method and restoration runs in.

use super::Stop;
use super::monitor::{Callback, Monitor};
use crate::algorithm::{Algorithm, Failure, Progress, Step};
use crate::kkt::KktError;
use crate::linalg::vector::norm_inf;
use crate::problem::{Nlp, Point, Units};
use crate::termination::{
    ConvergenceCheck, KktResiduals, Prediction, Snapshot, StallDetector, UnboundednessTest,
};

/// How the loop treats an algorithm.
#[derive(Clone, Copy)]
pub struct Phase {
    /// The most steps. Each may take fifteen factorisations, since degenerate programs can take
    /// hundreds, and would leave no time for another attempt.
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
    const FACTORIZATIONS_A_STEP: usize = 15;
}

pub struct Run<'a> {
    pub nlp: Nlp<'a>,
    pub check: ConvergenceCheck,
    pub monitor: Monitor<'a>,
    /// How the present point was reached, until it is recorded.
    pub arrival: Option<Progress>,
}

impl<'a> Run<'a> {
    pub fn new(nlp: Nlp<'a>, callback: Callback<'a>) -> Self {
        Self {
            monitor: Monitor::new(nlp.options, callback),
            nlp,
            check: ConvergenceCheck::default(),
            arrival: None,
        }
    }

    /// A first point: `x` moved inside the bounds by `margin`, evaluated and differentiated.
    pub fn begin(&mut self, x: &[f64], margin: f64) -> Result<Point, Stop> {
        let point = (self.nlp.first_point(x, margin))
            .map_err(|x| self.stop_for(Failure::NotFinite(x), None))?;
        if self.monitor.history.is_empty() {
            self.nlp.units = Units::measure(&mut self.nlp, &point);
        }
        self.arrival = Some(Progress::default());
        Ok(point)
    }

    /// Returns `Ok` only when a restoration has found its point.
    pub fn iterate(&mut self, algorithm: &mut dyn Algorithm, phase: Phase) -> Result<(), Stop> {
        let mut stall = StallDetector::new(self.nlp.options.tolerance);
        let mut ray = UnboundednessTest::new(algorithm.iterate().0);
        let work =
            |run: &Self| run.nlp.statistics.counts().factorizations / Phase::FACTORIZATIONS_A_STEP;
        let (first_work, mut steps) = (work(self), 0);
        loop {
            let prepared = algorithm.prepare(&mut self.nlp);
            let arrival = self.arrival;
            let residuals = self.observe(algorithm, phase.reported)?;
            let point = algorithm.iterate().0;
            if let Some(progress) = arrival {
                if ray.is_unbounded(&mut self.nlp, point) {
                    return Err(Stop::Unbounded);
                }
                let acceptable = residuals.whole_error() <= self.check.acceptable_error(&self.nlp);
                let stalled = stall.note(point.objective, &residuals, acceptable, progress.forward)
                    || (phase.awaits_restoration && stall.violation_stagnates());
                if stalled && !self.nlp.options.as_published {
                    return Err(Stop::Stalled("the iterates stopped improving"));
                }
            }
            if self.monitor.iterations() >= self.nlp.options.max_iterations {
                return Err(Stop::IterationLimit);
            }
            self.nlp
                .statistics
                .check_time()
                .map_err(|_| Stop::TimeLimit)?;
            if steps.max(work(self) - first_work) >= phase.budget {
                return Err(Stop::Stalled("the working set did not settle"));
            }
            match prepared.and_then(|()| algorithm.step(&mut self.nlp, &residuals)) {
                Ok(Step::Moved(progress)) => (self.arrival, steps) = (Some(progress), steps + 1),
                Ok(Step::Again) => {}
                Ok(Step::Finished) => return Ok(()),
                Err(failure) => return Err(self.stop_for(failure, Some(algorithm.iterate().0))),
            }
        }
    }

    /// Records a new iterate, and stops if the present one is optimal.
    fn observe(
        &mut self,
        algorithm: &mut dyn Algorithm,
        reported: bool,
    ) -> Result<KktResiduals, Stop> {
        let (point, multipliers) = algorithm.iterate();
        // Without an objective any feasible point will do, however large the multipliers are.
        let zeros = (norm_inf(&point.gradient) == 0.0).then(|| vec![0.0; multipliers.len()]);
        let multipliers = zeros.as_deref().unwrap_or(multipliers);
        let mut residuals = self.check.measure(&self.nlp, point, multipliers);
        self.monitor
            .last
            .take(&self.nlp, point, multipliers, &residuals);
        let arrival = self.arrival.take();
        if !reported {
            return Ok(residuals);
        }
        if self.monitor.record(&mut self.nlp, arrival).is_break() {
            return Err(Stop::Interrupted);
        }
        self.check.note_iterate(&self.nlp, point, &residuals);
        if residuals.error() <= self.check.acceptable_error(&self.nlp) {
            let prediction = match zeros {
                Some(_) => Prediction::guess(0.0),
                None => algorithm.predict(&self.nlp),
            };
            let (point, multipliers) = algorithm.iterate();
            let iterate = (point, zeros.as_deref().unwrap_or(multipliers));
            if let Some(found) = self
                .check
                .decide(&self.nlp, iterate, &mut residuals, prediction)
            {
                return Err(Stop::Optimal(found));
            }
        }
        Ok(residuals)
    }

    /// What a failure at this `point` means for the run.
    pub fn stop_for(&mut self, failure: Failure, point: Option<&Point>) -> Stop {
        match failure {
            Failure::Kkt(KktError::TimeUp) => Stop::TimeLimit,
            Failure::Kkt(KktError::NotConvex) => {
                Stop::Stalled("no shift made the step's matrix convex")
            }
            Failure::Kkt(KktError::TooLarge) => {
                Stop::Stalled("the factors of the step's matrix would have over a billion entries")
            }
            Failure::Stalled(reason) => Stop::Stalled(reason),
            Failure::OwnRule => Stop::OwnRule,
            Failure::NotFinite(x) => {
                Stop::NotFinite((self.nlp.problem.scaling().unscale(&x, &mut Vec::new())).to_vec())
            }
            Failure::Conflict(weights) => {
                let found = point.and_then(|point| self.conflict(point, &weights));
                found.map_or(
                    Stop::Stalled("the violation could not be reduced further"),
                    Stop::Infeasible,
                )
            }
        }
    }

    /// A run that has met a feasible point, or is at a nearly feasible one, has only stalled.
    fn conflict(&mut self, point: &Point, weights: &[f64]) -> Option<Box<Snapshot>> {
        let residuals = self.check.measure(&self.nlp, point, weights);
        let violated = residuals.strict_violation > self.check.acceptable_error(&self.nlp);
        let proven = violated
            && !self.monitor.has_feasible_point()
            && self.check.shows_conflict(&self.nlp, point, weights);
        proven.then(|| Snapshot::of(&self.nlp, point, weights, &residuals))
    }
}
