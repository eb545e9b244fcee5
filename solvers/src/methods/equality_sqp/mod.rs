//! SQP whose subproblems have equality constraints only, by Luo, Zhu, Wang and Ren.

mod iteration;
mod merit;
mod published;
mod working_set;

pub(super) use iteration::Iteration;

use super::parts::{class, with_restarts};
use super::qp_free::restore;
use crate::prepare::{INTERIOR_MARGIN, Point, Start};
use crate::run::Run;
use crate::stop::Ending;

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    if run.options.as_published {
        return published::solve(run, start);
    }
    safeguard(run, start, |run, mut iteration| {
        loop {
            iteration.step(run)?;
        }
    })
}

/// Hands the first safeguarded iteration to `iterate`, and so again after each restart.
pub(super) fn safeguard(
    run: &mut Run<'_>,
    start: &Start,
    iterate: impl Fn(&mut Run<'_>, Iteration) -> Ending,
) -> Ending {
    let point = run.begin(&start.x, if start.warm { 0.0 } else { INTERIOR_MARGIN })?;
    with_restarts(run, point, |run, point, repeated| {
        let point = if repeated {
            restore(run, point)?
        } else {
            point
        };
        let iteration = Iteration::new(run, point, start, repeated)?;
        iterate(run, iteration)
    })
}

/// Says what the paper requires and the problem or its start lacks.
pub fn admit(run: &mut Run<'_>, start: &Point) -> Result<(), String> {
    class::feasible_start(&run.model, start)
}
