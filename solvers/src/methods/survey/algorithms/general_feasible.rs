//! Algorithm 4.1, by Jian (1995): equalities become inequalities, and the objective
//! F = f − c·Σfⱼ pays for their slack. The QP sees the nearly active rows only.

use super::{LONGEST, PUSH_POWER, TILT_POWER, gao_wu, short_or_zero};
use crate::methods::survey::blocks::{Frame, Norm, Span};
use crate::methods::survey::{Algorithm, Regime, Step};
use crate::vector::{norm_2, norm_inf};

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::General,
    published,
    safeguarded,
};

/// ε and ε′: how far c stays above the estimated multipliers, and its least rise.
const PRICE_MARGIN: f64 = 1.0;

fn published(frame: &mut Frame<'_, '_>) -> Step {
    let near = frame.pivot()?;
    let estimates = frame.estimate_multipliers()?;
    let of_equalities = frame.rows.priced().map(|row| estimates[row]);
    let needed = PRICE_MARGIN - of_equalities.fold(f64::INFINITY, f64::min);
    if frame.penalty < needed {
        frame.penalty = needed.max(frame.penalty + PRICE_MARGIN);
    }
    frame.set_prices(|frame, _| frame.penalty);
    frame.visible = near;
    if let Some(master) = frame.solve_master()?.filter(|master| master.length <= 1.0)
        && let Some(step) = gao_wu::tilted(frame, &master)?
        && norm_2(&step) <= LONGEST
    {
        let push = norm_2(&step).powf(PUSH_POWER);
        let correction = short_or_zero(frame.correct(&master, &step, |_| push)?, &step);
        return frame.search_descent(&step, &correction);
    }
    frame.search_first_order()
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    frame.visible = frame.rows.near();
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    if let Some(direction) = frame.tilt(&master, Span::Near, master.size.powf(TILT_POWER))?
        && let push = norm_inf(&direction.step).powf(PUSH_POWER)
        && let Some(fraction) = frame.follow_arc(&master, &direction, push)?
    {
        return Ok(Some(fraction));
    }
    frame.fall_back(&master, Norm::Euclidean, master.size.powf(PUSH_POWER))
}
