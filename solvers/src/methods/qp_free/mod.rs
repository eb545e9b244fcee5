//! The feasible QP-free method of Zhou, He and Wang: each step comes from linear systems that
//! share one matrix, on a working set.

mod direction;
mod iteration;
pub(super) mod parts;
mod published;
mod restart;
mod safeguarded;
mod search;

pub(super) use restart::with_restarts;

use crate::prepare::{Point, Sides, Start};
use crate::run::Run;
use crate::stop::Ending;
use parts::{Bounds, Constraints};

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    match run.options.as_published {
        true => published::solve(run, start),
        false => safeguarded::solve(run, start),
    }
}

/// Says what the paper requires and the problem or its start lacks.
pub fn admit(run: &mut Run<'_>, start: &Point) -> Result<(), String> {
    let model = &run.model;
    let constraints = Constraints::new(model, Sides::new(model), Bounds::Folded, start);
    if let Some(side) = constraints.equalities().next() {
        let name = constraints.name(model, side);
        return Err(format!(
            "takes inequalities only, and {name} is an equality"
        ));
    }
    constraints.require_inequalities(model)
}
