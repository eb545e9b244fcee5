//! Second tries for a method that comes to rest where the constraints do not hold.

use crate::prepare::{INTERIOR_MARGIN, Point};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::scattered;

/// The moves before the second and third try, relative to max(1, |x|). First derivatives cannot
/// tell a saddle of the violation, as xy = 1 has at 0, from a minimum.
const NUDGES: [f64; 2] = [0.05, 0.5];

/// Runs `attempt` from `point`, and again from nearby if it ends at an infeasible point.
///
/// `attempt` is told whether it is a repeat. It should then seek feasibility first, lest the
/// objective lead it back.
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
        Err(stop) = attempt(run, point, true);
    }
    conflict.take_if(|_| run.has_feasible_point() || !matches!(stop, Stop::Stalled(_)));
    Err(conflict.unwrap_or(stop))
}
