//! Further tries for a method that comes to rest where the constraints do not hold.

use crate::prepare::{INTERIOR_MARGIN, Point};
use crate::run::Run;
use crate::stop::{Ending, Stop};

/// Where a try starts from.
enum Origin {
    Start,
    Rest,
}

/// Each further try, and its move relative to max(1, |x|). First derivatives cannot tell a saddle
/// of the violation, as xy = 1 has at 0, from a minimum. And a true minimum of it may be one that
/// only the objective led to, so one try goes back to the start.
const RESTARTS: [(Origin, f64); 3] = [
    (Origin::Rest, 0.05),
    (Origin::Start, 0.05),
    (Origin::Rest, 0.5),
];

/// Runs `attempt` from `point`, and again from elsewhere if it ends at an infeasible point.
///
/// `attempt` is told whether it is a repeat. It should then seek feasibility first, lest the
/// objective lead it back.
pub fn with_restarts(
    run: &mut Run<'_>,
    point: Point,
    mut attempt: impl FnMut(&mut Run<'_>, Point, bool) -> Ending,
) -> Ending {
    let first = point.x.clone();
    let Err(mut stop) = attempt(run, point, false);
    let mut conflict = None;
    for (origin, size) in RESTARTS {
        stop = run.settle(stop);
        match stop {
            Stop::Infeasible(_) => conflict = Some(stop.clone()),
            Stop::Stalled(_) if run.last().strict_violation > run.options.tolerance => {}
            _ => return Err(stop),
        }
        let x = match origin {
            Origin::Start => &first,
            Origin::Rest => &run.last().x,
        };
        let x = run.model.moved(x, INTERIOR_MARGIN, size);
        let Ok(point) = run.begin(&x, INTERIOR_MARGIN) else {
            break;
        };
        run.remark(format_args!("at rest but infeasible: starting again"));
        Err(stop) = attempt(run, point, true);
    }
    // An earlier conflict stands if the last try only stalled, and none met a feasible point.
    conflict.take_if(|_| run.has_feasible_point() || !matches!(stop, Stop::Stalled(_)));
    Err(conflict.unwrap_or(stop))
}
