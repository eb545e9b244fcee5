//! Algorithm 2.4, by Gao and Wu (1995): one QP, whose step is tilted and corrected by projections
//! on the nearly active rows.

use super::{LONGEST, PUSH_POWER, TILT_POWER, is_steep, passes_gate, short_or_zero};
use crate::methods::survey::blocks::{Frame, Master, Norm, Span, sum};
use crate::methods::survey::{Algorithm, Regime, Step};
use crate::stop::Stop;

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Feasible,
    published,
    safeguarded,
};

fn published(frame: &mut Frame<'_, '_>) -> Step {
    if let Some(master) = frame.solve_master()?
        && passes_gate(&master)
        && master.length <= LONGEST
    {
        frame.pivot()?;
        if let Some(step) = tilted(frame, &master)? {
            let push = master.length.powf(PUSH_POWER);
            let correction = short_or_zero(frame.correct(&master, &step, |_| push)?, &step);
            return frame.search_descent(&step, &correction);
        }
    }
    frame.search_first_order()
}

/// d₀ pushed off the rows of the last pivoting operation, if that is still steep.
pub fn tilted(frame: &mut Frame<'_, '_>, master: &Master) -> Result<Option<Vec<f64>>, Stop> {
    let tilt = frame.project(|_| master.length.powf(TILT_POWER))?;
    let step = tilt.map(|tilt| sum(&master.step, &tilt));
    Ok(step.filter(|step| is_steep(frame, master, step, step)))
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let push = master.size.powf(PUSH_POWER);
    if let Some(direction) = frame.tilt(&master, Span::Near, master.size.powf(TILT_POWER))?
        && let Some(fraction) = frame.follow_arc(&master, &direction, push)?
    {
        return Ok(Some(fraction));
    }
    frame.fall_back(&master, Norm::Euclidean, push)
}
