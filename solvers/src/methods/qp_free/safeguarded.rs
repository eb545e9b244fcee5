//! The phases of the safeguarded method: into the interior, and then down the objective.

use super::iteration::{Goal, Iteration};
use super::phase_one::{find_interior, relax, restore};
use crate::methods::parts::{Bounds, Constraints, ROUNDING, Reporter, STEEPEST, with_restarts};
use crate::prepare::{INTERIOR_MARGIN, Model, Point, Sides, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};

/// Tried in turn where the usual margin from the bounds would spoil a feasible start.
const SMALLER_MARGINS: [f64; 2] = [1e-4, 1e-7];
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
    if repeated {
        point = restore(run, point)?;
    }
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
