//! Phase 1: the safeguarded iteration on the largest violation, and what makes up for a feasible
//! set without an interior.

use super::iteration::{Goal, Iteration};
use crate::methods::parts::{Constraints, Reporter, STEEPEST};
use crate::prepare::{Point, Side, Sides, Source};
use crate::run::Run;
use crate::stop::Stop;

/// Without an interior, rows are relaxed by this share of the tolerance.
const RELIEF_SHARE: f64 = 0.5;
/// Phase 1 gives up on an interior once it is within this share of the relief.
const NO_INTERIOR: f64 = 0.2;
/// A phase 1 that stalls within this many tolerances has met rounding, not a conflict.
const NEARLY_FEASIBLE: f64 = 40.0;

/// Minimises the largest violation, with each equality as two inequalities.
pub fn restore(run: &mut Run<'_>, mut point: Point) -> Result<Point, Stop> {
    run.scale(&mut point, STEEPEST, STEEPEST);
    let Sides { sides, general } = Sides::new(&run.model);
    let split = |side: &Side| {
        let inequality = |sign| Side {
            sign,
            equality: false,
            ..*side
        };
        [
            Some(inequality(side.sign)),
            side.equality.then(|| inequality(-side.sign)),
        ]
    };
    let halves: Vec<Side> = sides.iter().flat_map(split).flatten().collect();
    let general = general + halves.len() - sides.len();
    let (sides, rows) = (
        Sides {
            sides: halves,
            general,
        },
        (vec![true; general], vec![0.0; general]),
    );
    find_interior(run, &mut Reporter::new(&run.model), point, sides, rows)
}

/// Minimises a level t with gᵢ ≤ t on the elastic sides, until they hold strictly or
/// show that they cannot.
pub fn find_interior(
    run: &mut Run<'_>,
    reporter: &mut Reporter,
    point: Point,
    sides: Sides,
    (elastic, relief): (Vec<bool>, Vec<f64>),
) -> Result<Point, Stop> {
    run.remark(format_args!("looking for an interior point"));
    let constraints = Constraints::with_level(&run.model, sides, &elastic, &point);
    let rows: Vec<usize> = (0..elastic.len()).filter(|&side| elastic[side]).collect();
    let goal = Goal::Interior { elastic };
    let mut iteration = Iteration::new(run, reporter, point, constraints, relief, goal)?;
    loop {
        let stepped = iteration.step(run);
        let (constraints, level) = (&iteration.constraints, iteration.level);
        let value = |side: usize| constraints.values[side] + level;
        let allowed = |side: usize| allowance(run, constraints, side);
        let arrived = match stepped {
            Ok(()) => {
                rows.iter().all(|&side| value(side) < 0.0)
                    || (rows.iter())
                        .all(|&side| level <= NO_INTERIOR * RELIEF_SHARE * allowed(side))
            }
            Err(Stop::Stalled(_))
                if (rows.iter()).all(|&side| value(side) <= NEARLY_FEASIBLE * allowed(side)) =>
            {
                true
            }
            Err(stop) => return Err(stop),
        };
        if arrived {
            return Ok(iteration.point);
        }
    }
}

/// The violation of a side that the tolerance allows.
fn allowance(run: &Run<'_>, constraints: &Constraints, side: usize) -> f64 {
    match constraints.sides.sides[side].source {
        Source::Row(row) => run.allowance(row),
        Source::Bound(_) => 0.0,
    }
}

/// If a side of the given kind still does not hold strictly, there is no interior. Relaxing all
/// of that kind by a share of the tolerance makes one.
pub fn relax(run: &Run<'_>, constraints: &Constraints, relief: &mut [f64], equalities: bool) {
    let sides =
        || (0..constraints.sides.general).filter(|&i| constraints.is_equality(i) == equalities);
    if sides().any(|side| constraints.values[side] >= 0.0) {
        run.remark(format_args!("no interior: relaxing the rows"));
        for side in sides() {
            let allowed = RELIEF_SHARE * allowance(run, constraints, side);
            relief[side] = allowed.max(2.0 * constraints.values[side]);
        }
    }
}
