//! Algorithm 2.3, by Jian (1992): the corrected SQP step gets one trial, and is never shortened.

use super::{PUSH_POWER, is_steep, passes_gate};
use crate::methods::survey::blocks::{ARMIJO, Demand, Frame, Norm, sum};
use crate::methods::survey::{Algorithm, Regime, Step};

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Feasible,
    published,
    safeguarded,
};

fn published(frame: &mut Frame<'_, '_>) -> Step {
    if let Some(master) = frame.solve_master()?.filter(passes_gate) {
        let push = master.length.powf(PUSH_POWER);
        frame.project_on(&master.held)?;
        let correction = frame.correct(&master, &master.step, |_| push)?;
        let step = sum(&master.step, &correction.unwrap_or_default());
        if is_steep(frame, &master, &master.step, &step)
            && frame.accepts(&step, 1.0, Demand::objective(ARMIJO * master.slope))
        {
            return Ok(Some(1.0));
        }
    }
    frame.search_first_order()
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let push = master.size.powf(PUSH_POWER);
    let direction = frame.direction(master.step.clone(), 0.0);
    if frame.try_whole(&master, &direction, push)? {
        return Ok(Some(1.0));
    }
    frame.fall_back(&master, Norm::Euclidean, push)
}
