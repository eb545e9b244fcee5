//! Notices a path that leads nowhere, so that another strategy gets the remaining iterations.

use super::filter::{Filter, Measures};
use crate::run::{Assessment, Run};
use crate::stop::Stop;

/// Iterations without a record of any kind, before the path counts as lost.
const PATIENCE: usize = 60;
/// The same where objective and violation have stopped changing, and rounding is all that is left.
const PATIENCE_AT_REST: usize = 20;
/// A record in the violation or the error beats the old one by this factor.
const RECORD: f64 = 0.9;
/// A record in the objective beats the old one by this share of its size.
const OBJECTIVE_RECORD: f64 = 1e-10;

/// Steps shorter than this, at infeasible points, crawl.
const CRAWL: f64 = 1e-2;
/// After so many in a row the barrier is raised or, if curved rows are violated by more than the
/// last number, restoration takes over.
const CRAWLS_TO_RECENTRE: usize = 5;
const CRAWLS_TO_RESTORE: usize = 8;
const LARGE_VIOLATION: f64 = 1e-4;

/// What to do about steps that crawl.
#[derive(PartialEq, Eq)]
pub enum Remedy {
    None,
    /// The linearisation is sound, and the iterate is too near its bounds to follow it.
    Recentre,
    /// The linearisation is of no use here.
    Restore,
}

pub struct Records {
    /// The objectives and violations reached so far.
    reached: Filter,
    error: f64,
    mu: f64,
    last: Measures,
    idle: usize,
    resting: usize,
    crawling: usize,
}

impl Records {
    pub fn new() -> Self {
        Self {
            reached: Filter::unbounded(),
            error: f64::INFINITY,
            mu: f64::INFINITY,
            last: Measures {
                violation: 0.0,
                merit: f64::INFINITY,
            },
            idle: 0,
            resting: 0,
            crawling: 0,
        }
    }

    pub fn remedy(&mut self, run: &Run<'_>, step: f64, assessment: &Assessment) -> Remedy {
        let crawls = step < CRAWL && assessment.strict_violation > run.options.tolerance;
        self.crawling = if crawls { self.crawling + 1 } else { 0 };
        let misled = crawls
            && assessment.strict_violation > LARGE_VIOLATION
            && run.model.linear.contains(&false);
        match (misled, self.crawling) {
            (true, CRAWLS_TO_RESTORE..) | (false, CRAWLS_TO_RECENTRE..) => self.crawling = 0,
            _ => return Remedy::None,
        }
        if misled {
            Remedy::Restore
        } else {
            Remedy::Recentre
        }
    }

    /// Takes in an iterate, and stops if the path is lost.
    pub fn note(
        &mut self,
        objective: f64,
        mu: f64,
        assessment: &Assessment,
        tolerance: f64,
    ) -> Result<(), Stop> {
        let here = Measures {
            violation: assessment.strict_violation.max(tolerance),
            merit: objective,
        };
        let margin = OBJECTIVE_RECORD * assessment.objective_size;
        let moved = (here.merit - self.last.merit).abs() > margin || here.violation > tolerance;
        (self.last, self.idle) = (here, self.idle + 1);
        self.resting = if moved { 0 } else { self.resting + 1 };
        if self.reached.admits(here) {
            self.reached.forbid(Measures {
                violation: RECORD * here.violation,
                merit: here.merit - margin,
            });
            self.idle = 0;
        }
        for (record, value) in [(&mut self.error, assessment.error()), (&mut self.mu, mu)] {
            if value < RECORD * *record {
                (*record, self.idle, self.resting) = (value, 0, 0);
            }
        }
        if self.resting > PATIENCE_AT_REST {
            return Err(Stop::Stalled(
                "rounding errors in the model stop further progress",
            ));
        }
        match self.idle > PATIENCE {
            true => Err(Stop::Stalled("the iterates stopped improving")),
            false => Ok(()),
        }
    }
}
