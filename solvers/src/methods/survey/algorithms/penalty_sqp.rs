//! Algorithm 1.1, the frame of the survey: an SQP step and a correction, from any point.

use super::short_or_zero;
use crate::methods::survey::blocks::{ARMIJO, BACKTRACK, Frame, LEAST_FRACTION, Master, sum};
use crate::methods::survey::{Algorithm, Regime, Step};
use crate::vector::norm_inf;

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Penalty,
    published,
    safeguarded,
};

/// The penalty stays this factor above the multipliers.
const PENALTY_MARGIN: f64 = 1.1;
/// The objective's model may give back this share of what the penalty gains.
const GIVEN_BACK: f64 = 0.9;
/// The merit function may be unbounded far from the feasible set, so one step multiplies the
/// violation, counted as at least 1, by no more than this.
const VIOLATION_GROWTH: f64 = 10.0;

/// The bare frame, which takes every step whole.
fn published(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    frame.project_on(&master.held)?;
    let correction = frame.correct(&master, &master.step, |_| 0.0)?;
    let step = sum(&master.step, &correction.unwrap_or_default());
    Ok((frame.evaluate(&step) && frame.differentiate()).then_some(1.0))
}

/// The same with a search on P = f + c·v, where v is the summed violation.
fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let (violation, objective) = (frame.rows.violation(), frame.point.objective);
    let gain = violation - frame.rows.linear_violation(&master.step);
    frame.penalty = next_penalty(frame.penalty, &master, gain);
    let penalty = frame.penalty;
    let descent = (master.slope - penalty * gain).min(0.0);
    frame.noise = frame.merit_noise(&master);
    let merit = objective + penalty * violation + frame.noise;
    let accepts = |frame: &mut Frame<'_, '_>, step: &[f64], fraction: f64| {
        frame.evaluate(step) && {
            let reached = frame.rows.trial_violation();
            reached <= VIOLATION_GROWTH * violation.max(1.0)
                && frame.trial.objective + penalty * reached <= merit + ARMIJO * fraction * descent
                && frame.differentiate()
        }
    };
    if accepts(frame, &master.step, 1.0) {
        return Ok(Some(1.0));
    }
    frame.project_on(&master.held)?;
    let correction = frame.correct_within_bounds(&master)?;
    let correction = short_or_zero(correction, &master.step);
    let mut fraction = if norm_inf(&correction) > 0.0 {
        1.0
    } else {
        BACKTRACK
    };
    while fraction >= LEAST_FRACTION {
        let arc = master.step.iter().zip(&correction);
        let step: Vec<f64> = arc.map(|(d, w)| fraction * (d + fraction * w)).collect();
        if accepts(frame, &step, fraction) {
            return Ok(Some(fraction));
        }
        fraction *= BACKTRACK;
    }
    Ok(None)
}

/// Enough to make the step one of descent. It falls slowly, by Powell's rule.
fn next_penalty(penalty: f64, master: &Master, gain: f64) -> f64 {
    if let Some(weight) = master.elastic {
        return weight;
    }
    let mut needed = PENALTY_MARGIN * master.largest_multiplier;
    if gain > master.gain_noise {
        needed = needed.max((master.slope + 0.5 * master.curvature) / (GIVEN_BACK * gain));
    }
    needed.max(0.5 * (penalty + needed))
}
