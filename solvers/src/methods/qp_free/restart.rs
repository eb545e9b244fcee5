//! Second tries for a method that comes to rest where the constraints do not hold.

use super::parts::{Reporter, STEEPEST};
use super::safeguarded::find_interior;
use crate::prepare::{INTERIOR_MARGIN, Point, Side, Sides};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::scattered;

/// The moves before the second and third try, relative to max(1, |x|). First derivatives cannot
/// tell a saddle of the violation, as xy = 1 has at 0, from a minimum.
const NUDGES: [f64; 2] = [0.05, 0.5];

/// Runs `attempt` from `point`. If it ends at an infeasible point, phase 1 starts nearby, and
/// finds either a feasible point for another attempt or evidence that there is none.
///
/// `attempt` is told whether it is a repeat.
pub fn with_restarts(
    run: &mut Run<'_>,
    point: Point,
    mut attempt: impl FnMut(&mut Run<'_>, Point, bool) -> Ending,
) -> Ending {
    let Err(mut stop) = attempt(run, point, false);
    let mut conflict = None;
    for size in NUDGES {
        stop = run.settle(stop);
        match stop {
            Stop::Infeasible(_) => conflict = Some(stop.clone()),
            Stop::Stalled(_) if run.last().strict_violation > run.options.tolerance => {}
            _ => return Err(stop),
        }
        let nudged = |(index, x): (usize, &f64)| x + size * scattered(index) * x.abs().max(1.0);
        let x: Vec<f64> = run.last().x.iter().enumerate().map(nudged).collect();
        let Ok(point) = run.begin(&x, INTERIOR_MARGIN) else {
            break;
        };
        run.remark(format_args!("at rest but infeasible: starting nearby"));
        Err(stop) = restore(run, point).and_then(|point| attempt(run, point, true));
    }
    conflict.take_if(|_| run.has_feasible_point() || !matches!(stop, Stop::Stalled(_)));
    Err(conflict.unwrap_or(stop))
}

/// Minimises the largest violation, with each equality as two inequalities.
fn restore(run: &mut Run<'_>, mut point: Point) -> Result<Point, Stop> {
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
