//! Reaches a point that passes the verdict, by one strategy after another.

use crate::Method;
use crate::methods::interior::{self, Strategy};
use crate::methods::{Evidence, sqp};
use crate::prepare::Start;
use crate::run::{Certificate, Run, Snapshot};
use crate::stop::Stop;

/// A warm start that takes more steps than this was not near the answer.
const WARM_BUDGET: usize = 20;
/// The steps that SQP gets to finish what the interior method could not.
const FINISHING_BUDGET: usize = 100;
/// SQP's programs are dear when the working set is large and far from settled.
const LARGEST_FOR_SQP: usize = 1000;

#[derive(Clone, Copy)]
enum Plan {
    Interior(Strategy),
    Sqp { budget: usize },
}

/// Where an attempt begins.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    Start,
    NearStart,
    BestPoint,
}

/// What follows a failure. Each differs from the first attempt in what tends to go wrong there.
const FALLBACKS: [(Plan, Origin); 4] = [
    // No barrier, where the feasible set has no interior.
    (
        Plan::Sqp {
            budget: FINISHING_BUDGET,
        },
        Origin::BestPoint,
    ),
    // Bounded multipliers, where constraints are degenerate.
    (Plan::Interior(Strategy::ELASTIC), Origin::Start),
    // Another path, which may pass a local minimum of the violation by.
    (Plan::Interior(Strategy::MONOTONE), Origin::NearStart),
    // New scales, multipliers and filter, and no objective to draw the iterates from feasibility.
    (Plan::Interior(Strategy::FEASIBLE_FIRST), Origin::BestPoint),
];

pub type Found = (Certificate, Evidence);

pub fn first_order_point(run: &mut Run<'_>, start: &Start, try_sqp: bool) -> Result<Found, Stop> {
    let mut failures = Failures::default();
    let warm = Plan::Sqp {
        budget: WARM_BUDGET,
    };
    if try_sqp && let Some(found) = failures.attempt(run, start, warm)? {
        return Ok(found);
    }
    let first = Start {
        warm: start.warm && !try_sqp,
        ..start.clone()
    };
    if let Some(found) = failures.attempt(run, &first, Plan::Interior(Strategy::ADAPTIVE))? {
        return Ok(found);
    }
    let large = run.model.variables() + run.model.rows() > LARGEST_FOR_SQP;
    for (plan, origin) in FALLBACKS {
        let is_sqp = matches!(plan, Plan::Sqp { .. });
        if (origin == Origin::BestPoint && failures.proves_infeasible(run)) || (is_sqp && large) {
            continue;
        }
        let next = Start {
            x: match origin {
                Origin::Start => start.x.clone(),
                Origin::NearStart => run.model.near(&start.x),
                Origin::BestPoint => run.best().x.clone(),
            },
            multipliers: None,
            warm: is_sqp,
        };
        if let Some(found) = failures.attempt(run, &next, plan)? {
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
        plan: Plan,
    ) -> Result<Option<Found>, Stop> {
        let (stop, evidence) = match plan {
            Plan::Interior(strategy) => {
                run.announce(Method::InteriorPoint);
                if self.stall.is_some() || self.infeasible.is_some() {
                    run.remark(format_args!("trying again with {strategy}"));
                }
                interior::attempt(run, start, strategy)
            }
            Plan::Sqp { budget } => {
                run.announce(Method::Sqp);
                sqp::attempt(run, start, budget)
            }
        };
        match run.settle(stop) {
            Stop::Optimal(certificate) => return Ok(Some((certificate, evidence))),
            Stop::Infeasible(found) => {
                self.infeasible
                    .take_if(|known| known.strict_violation > found.strict_violation);
                self.infeasible.get_or_insert(found);
            }
            Stop::Stalled(reason) => self.stall = Some(reason),
            // A later attempt's start may lie where the model is not defined.
            Stop::NotFinite(_) if self.stall.is_some() || self.infeasible.is_some() => {}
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
