//! Algorithm 2.8, by Gao and Wu (1997): a generalised projection on all rows, with a tilt so small
//! that the direction is always one of descent.

use super::{PUSH_POWER, short_or_zero};
use crate::methods::survey::blocks::{Frame, Norm, Span, sum};
use crate::methods::survey::{Algorithm, Regime, Step};
use crate::vector::{norm_1, norm_2};

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Feasible,
    published,
    safeguarded,
};

/// The linear systems are solved to a hundredth of this share.
const DOUBT: f64 = 1e-5;

fn published(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    frame.project_generally()?;
    let estimates = frame.estimate_multipliers()?;
    let pull = estimates.iter().sum::<f64>().abs();
    let tilt = master.length * master.curvature / (1.0 + 2.0 * master.length * pull);
    let Some(step) = frame.project(|_| tilt)?.map(|z| sum(&master.step, &z)) else {
        return Ok(None);
    };
    debug_assert!({
        let forces = norm_1(&frame.point.gradient) + norm_1(&estimates) + master.pressure;
        let doubt = DOUBT * forces * (master.length + norm_2(&step) + tilt);
        frame.slope(&step) <= -0.5 * master.curvature + doubt + frame.merit_noise(&master) / DOUBT
    });
    let push = master.length.powf(PUSH_POWER);
    let correction = short_or_zero(frame.correct(&master, &step, |_| push)?, &step);
    frame.search_descent(&step, &correction)
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let push = master.size.powf(PUSH_POWER);
    let tilt = master.size * master.curvature / (1.0 + 2.0 * master.size * master.pressure);
    if let Some(direction) = frame.tilt(&master, Span::All, tilt)?
        && let Some(fraction) = frame.follow_arc(&master, &direction, push)?
    {
        return Ok(Some(fraction));
    }
    frame.fall_back(&master, Norm::Euclidean, push)
}
