//! The feasible QP-free method of Zhou, He and Wang: each step comes from linear systems that
//! share one matrix, on a working set.

mod direction;
mod iteration;
mod phase_one;
mod published;
mod safeguarded;
mod search;

pub(super) use phase_one::restore;

use super::parts::class;
use crate::prepare::{Point, Start};
use crate::run::Run;
use crate::stop::Ending;

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    match run.options.as_published {
        true => published::solve(run, start),
        false => safeguarded::solve(run, start),
    }
}

/// Says what the paper requires and the problem or its start lacks.
pub fn admit(run: &mut Run<'_>, start: &Point) -> Result<(), String> {
    class::only_inequalities(&run.model)?;
    class::feasible_start(&run.model, start)
}
