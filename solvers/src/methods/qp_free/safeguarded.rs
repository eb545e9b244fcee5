//! The phases of the safeguarded method: into the interior, and then down the objective.

use super::iteration::{Goal, Iteration};
use super::parts::{Bounds, Constraints, ROUNDING, Reporter, STEEPEST};
use super::with_restarts;
use crate::prepare::{INTERIOR_MARGIN, Model, Point, Sides, Source, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};

/// Tried in turn where the usual margin from the bounds would spoil a feasible start.
const SMALLER_MARGINS: [f64; 2] = [1e-4, 1e-7];
/// Without an interior, rows are relaxed by this share of the tolerance.
const RELIEF_SHARE: f64 = 0.5;
/// Phase 1 gives up on an interior once it is within this share of the relief.
const NO_INTERIOR: f64 = 0.2;
/// A phase 1 that stalls within this many tolerances has met rounding, not a conflict.
const NEARLY_FEASIBLE: f64 = 40.0;
/// An equality with less slack than this starts as if it had none.
const LEAST_FIRST_SLACK: f64 = 1e-8;

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let point = first_point(run, start)?;
    with_restarts(run, point, attempt)
}

fn first_point(run: &mut Run<'_>, start: &Start) -> Result<Point, Stop> {
    let point = run.begin(&start.x, INTERIOR_MARGIN)?;
    if point.x != start.x && !is_interior(&run.model, &point) {
        for margin in SMALLER_MARGINS {
            match run.begin(&start.x, margin) {
                Ok(nearer) if is_interior(&run.model, &nearer) => return Ok(nearer),
                _ => {}
            }
        }
    }
    Ok(point)
}

/// Whether every inequality row holds strictly.
fn is_interior(model: &Model<'_>, point: &Point) -> bool {
    (point.constraints.iter().enumerate()).all(|(row, &value)| {
        model.is_equality(row) || (model.row_lower[row] < value && value < model.row_upper[row])
    })
}

fn attempt(run: &mut Run<'_>, mut point: Point, repeated: bool) -> Ending {
    let mut reporter = Reporter::new(&run.model);
    run.scale(&mut point, STEEPEST, STEEPEST);
    if !is_interior(&run.model, &point) {
        let mut sides = Sides::new(&run.model);
        let before = sides.sides.len();
        sides.sides.retain(|side| !side.equality);
        sides.general -= before - sides.sides.len();
        let (elastic, relief) = (vec![true; sides.general], vec![0.0; sides.general]);
        point = find_interior(run, &mut reporter, point, sides, (elastic, relief))?;
        run.scale(&mut point, STEEPEST, STEEPEST);
    }

    let sides = Constraints::signed_sides(&run.model, &point);
    let mut constraints = Constraints::new(&run.model, sides, Bounds::Folded, &point);
    let mut relief = vec![0.0; constraints.sides.general];
    relax(run, &constraints, &mut relief, false);
    let tight = |side: usize| {
        let noise = ROUNDING * constraints.magnitude(&run.model, &point, side);
        constraints.is_equality(side) && -constraints.values[side] <= noise.max(LEAST_FIRST_SLACK)
    };
    let elastic: Vec<bool> = (0..relief.len()).map(tight).collect();
    if elastic.contains(&true) {
        let rows = (elastic, relief.clone());
        let sides = Constraints::signed_sides(&run.model, &point);
        point = find_interior(run, &mut reporter, point, sides, rows)?;
        constraints.linearize(&run.model, &point);
        relax(run, &constraints, &mut relief, true);
    }

    let goal = Goal::Objective { repeated };
    let mut iteration = Iteration::new(run, &mut reporter, point, constraints, relief, goal)?;
    loop {
        iteration.step(run)?;
    }
}

/// Phase 1: minimises a level t with gᵢ ≤ t on the elastic sides, until they hold strictly or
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
fn relax(run: &Run<'_>, constraints: &Constraints, relief: &mut [f64], equalities: bool) {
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
