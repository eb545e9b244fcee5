//! Broyden's method on the KKT conditions r(x, λ) = (∇f + Nλ, g) = 0, by Hu and Zhu.

mod inverse;
mod published;
mod safeguarded;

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
pub fn admit(run: &mut Run<'_>, _start: &Point) -> Result<(), String> {
    class::only_equalities(&run.model)
}
