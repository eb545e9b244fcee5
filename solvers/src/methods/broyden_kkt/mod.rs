//! Broyden's method on the KKT conditions r(x, λ) = (∇f + Nλ, g) = 0, by Hu and Zhu.

mod inverse;
mod published;
mod safeguarded;

use super::qp_free::parts::{Bounds, Constraints};
use crate::prepare::{Point, Sides, Start};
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
    let model = &run.model;
    let constraints = Constraints::new(model, Sides::new(model), Bounds::Folded, start);
    match (0..constraints.len()).find(|&side| !constraints.is_equality(side)) {
        Some(side) => Err(format!(
            "takes only equalities and no bounds, and {} is an inequality",
            constraints.name(model, side)
        )),
        None => Ok(()),
    }
}
