//! Reaches a point that passes the verdict, by one strategy after another.

use crate::Method;
use crate::methods::interior::{self, Strategy};
use crate::prepare::Start;
use crate::run::{Certificate, Run, Snapshot};
use crate::stop::Stop;

/// Where an attempt begins.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Start,
    BestPoint,
}

const HELD_BARRIER: Strategy = Strategy {
    adaptive: false,
    price: None,
};
/// Missing a row costs more than any multiplier of a well-scaled problem.
const ELASTIC: Strategy = Strategy {
    adaptive: false,
    price: Some(1e4),
};

/// What follows a failure. Each differs from the first attempt in what tends to go wrong there.
const FALLBACKS: [(Strategy, Origin); 3] = [
    // New scales, multipliers and filter.
    (HELD_BARRIER, Origin::BestPoint),
    // Bounded multipliers, where constraints are degenerate or have no interior.
    (ELASTIC, Origin::Start),
    // Another path, which may pass a local minimum of the violation by.
    (HELD_BARRIER, Origin::Start),
];

/// A certificate, and whether its method has shown the Hessian to be convex there.
pub fn first_order_point(run: &mut Run<'_>, start: &Start) -> Result<(Certificate, bool), Stop> {
    let mut failures = Failures::default();
    run.announce(Method::InteriorPoint);
    if let Some(found) = failures.attempt(run, start, Strategy::default())? {
        return Ok(found);
    }
    for (strategy, origin) in FALLBACKS
        .into_iter()
        .take(crate::tune("fallbacks", 9.0) as usize)
    {
        if origin == Origin::BestPoint && failures.infeasible.is_some() {
            continue;
        }
        let x = match origin {
            Origin::Start => start.x.clone(),
            Origin::BestPoint => run.best().x.clone(),
        };
        let cold = Start {
            x,
            multipliers: None,
            warm: false,
        };
        run.remark(format_args!("trying again with {strategy}"));
        if let Some(found) = failures.attempt(run, &cold, strategy)? {
            return Ok(found);
        }
    }
    Err(failures.conclude(run))
}

#[derive(Default)]
struct Failures {
    /// The least violated of the stationary points of the violation.
    infeasible: Option<Box<Snapshot>>,
    stall: Option<&'static str>,
}

impl Failures {
    fn attempt(
        &mut self,
        run: &mut Run<'_>,
        start: &Start,
        strategy: Strategy,
    ) -> Result<Option<(Certificate, bool)>, Stop> {
        let (stop, convex) = interior::attempt(run, start, strategy);
        match run.settle(stop) {
            Stop::Optimal(certificate) => return Ok(Some((certificate, convex))),
            Stop::Infeasible(found) => {
                let known = self
                    .infeasible
                    .take()
                    .filter(|k| k.strict_violation <= found.strict_violation);
                self.infeasible = known.or(Some(found));
            }
            Stop::Stalled(reason) => self.stall = self.stall.or(Some(reason)),
            Stop::IterationLimit | Stop::TimeLimit if self.proves_infeasible(run) => {
                return Err(self.conclude(run));
            }
            stop => return Err(stop),
        }
        Ok(None)
    }

    fn proves_infeasible(&self, run: &Run<'_>) -> bool {
        self.infeasible.is_some() && !run.has_feasible_point()
    }

    fn conclude(&mut self, run: &Run<'_>) -> Stop {
        match self.infeasible.take().filter(|_| !run.has_feasible_point()) {
            Some(snapshot) => Stop::Infeasible(snapshot),
            None => Stop::Stalled(self.stall.unwrap_or("no strategy reached an optimum")),
        }
    }
}
