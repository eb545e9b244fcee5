//! Second tries for a method that comes to rest where the constraints do not hold.

use crate::prepare::{INTERIOR_MARGIN, Point};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::scattered;

/// The moves before the second and third try, relative to max(1, |x|).
const NUDGES: [f64; 2] = [0.05, 0.5];

/// Runs `attempt` from `point`, and again from nearby if it ends at an infeasible point. First
/// derivatives cannot tell a saddle of the violation, as xy = 1 has at 0, from a minimum.
///
/// `attempt` is told whether it is a repeat.
pub fn with_restarts(
    run: &mut Run<'_>,
    mut point: Point,
    mut attempt: impl FnMut(&mut Run<'_>, Point, bool) -> Ending,
) -> Ending {
    let (tolerance, mut conflict) = (run.options.tolerance, None);
    let mut nudges = NUDGES.iter();
    let stop = loop {
        let Err(stop) = attempt(run, point, nudges.len() < NUDGES.len());
        let stop = run.settle(stop);
        match stop {
            Stop::Infeasible(_) => conflict = Some(stop.clone()),
            Stop::Stalled(_) if run.last().strict_violation > tolerance => {}
            _ => return Err(stop),
        }
        let Some(size) = nudges.next() else {
            break stop;
        };
        let nudged = |(index, x): (usize, &f64)| x + size * scattered(index) * x.abs().max(1.0);
        let x: Vec<f64> = run.last().x.iter().enumerate().map(nudged).collect();
        match run.begin(&x, INTERIOR_MARGIN) {
            Ok(next) => point = next,
            Err(_) => break stop,
        }
        run.remark(format_args!("at rest but infeasible: starting nearby"));
    };
    // A later try may have come nearer to the constraints than the conflict allows.
    let least = run.best().strict_violation;
    conflict.take_if(|conflict| match conflict {
        Stop::Infeasible(at) => least <= tolerance.sqrt() * at.strict_violation.min(1.0),
        _ => false,
    });
    Err(conflict.unwrap_or(stop))
}
