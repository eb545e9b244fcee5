//! SQP whose subproblems have equality constraints only, by Luo, Zhu, Wang and Ren.

mod iteration;
mod merit;
mod published;
mod working_set;

pub(super) use iteration::{Iteration, first_point};

use super::qp_free::parts::{Bounds, Constraints};
use super::qp_free::with_restarts;
use crate::prepare::{Point, Sides, Start};
use crate::run::Run;
use crate::stop::Ending;

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    if run.options.as_published {
        return published::solve(run, start);
    }
    let point = first_point(run, start)?;
    with_restarts(run, point, |run, point, repeated| {
        let mut iteration = Iteration::new(run, point, start, repeated)?;
        loop {
            iteration.step(run)?;
        }
    })
}

/// Says what the paper requires and the problem or its start lacks.
pub fn admit(run: &mut Run<'_>, start: &Point) -> Result<(), String> {
    let model = &run.model;
    Constraints::new(model, Sides::new(model), Bounds::Folded, start).require_inequalities(model)
}
