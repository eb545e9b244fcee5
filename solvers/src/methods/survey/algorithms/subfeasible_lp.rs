//! Algorithm 3.1, by Jian (1994): Algorithm 2.3 from any start, with a linear program to fall
//! back on. The exponent ω is 0.

use super::{PUSH_POWER, STEEP_POWER, is_steep, passes_gate};
use crate::methods::survey::blocks::{ARMIJO, Demand, Frame, Norm, Span, sum};
use crate::methods::survey::{Algorithm, Regime, Step};

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Subfeasible,
    published,
    safeguarded,
};

fn published(frame: &mut Frame<'_, '_>) -> Step {
    let worst = frame.rows.worst;
    if let Some(master) = frame.solve_master()?.filter(passes_gate) {
        let push = master.length.powf(PUSH_POWER);
        frame.project_on(&master.held)?;
        if let Some(correction) = frame.correct(&master, &master.step, |_| push)? {
            let step = sum(&master.step, &correction);
            let demand = Demand {
                slope: ARMIJO * master.slope + master.multipliers.iter().sum::<f64>() * worst,
                retreat: ARMIJO * (push + worst.powf(STEEP_POWER)),
            };
            if (worst > 0.0 || is_steep(frame, &master, &master.step, &step))
                && frame.accepts(&step, 1.0, demand)
            {
                return Ok(Some(1.0));
            }
        }
    }
    frame.search_linear_program()
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let push = master.size.powf(PUSH_POWER);
    let direction = match frame.rows.worst > 0.0 {
        true => frame.tilt(&master, Span::Held, push)?,
        false => Some(frame.direction(master.step.clone(), 0.0)),
    };
    if let Some(direction) = direction
        && frame.try_whole(&master, &direction, push)?
    {
        return Ok(Some(1.0));
    }
    frame.fall_back(&master, Norm::Maximum, push)
}
