//! Algorithm 2.2, by Panier and Tits (1987): a second QP tilts the step into the feasible set.

use super::{LONGEST, PUSH_POWER, TILT_POWER, is_steep, passes_gate};
use crate::methods::survey::blocks::{Frame, Norm};
use crate::methods::survey::{Algorithm, Regime, Step};
use crate::vector::norm_2;

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Feasible,
    published,
    safeguarded,
};

fn published(frame: &mut Frame<'_, '_>) -> Step {
    if let Some(master) = frame.solve_master()?
        && passes_gate(&master)
        && master.length <= LONGEST
        && let Some(tilted) = frame.solve_tightened(|_| master.length.powf(TILT_POWER))?
        && tilted.length <= LONGEST
        && is_steep(frame, &master, &tilted.step, &tilted.step)
    {
        let push = master.length.powf(PUSH_POWER);
        frame.project_on(&tilted.held)?;
        if let Some(correction) = frame.correct(&tilted, &tilted.step, |_| push)?
            && norm_2(&correction) <= tilted.length
        {
            return frame.search_descent(&tilted.step, &correction);
        }
    }
    frame.search_first_order()
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let push = master.size.powf(PUSH_POWER);
    if let Some((tilted, direction)) = frame.tilt_by_qp(&master, master.size.powf(TILT_POWER))?
        && let Some(fraction) = frame.follow_arc(&tilted, &direction, push)?
    {
        return Ok(Some(fraction));
    }
    frame.fall_back(&master, Norm::Euclidean, push)
}
