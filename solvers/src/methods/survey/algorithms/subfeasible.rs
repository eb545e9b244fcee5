//! Algorithm 3.3, by Jian (1996): one formula lowers the worst violation and then the objective.

use super::short_or_zero;
use crate::methods::survey::blocks::{ARMIJO, Demand, Frame, Master, Norm, Span, sum};
use crate::methods::survey::{Algorithm, Regime, Step};
use crate::vector::norm_1;

pub const ALGORITHM: Algorithm = Algorithm {
    regime: Regime::Subfeasible,
    published,
    safeguarded,
};

/// σ and ε. With σ < 1 the push φ^σ exceeds a small violation φ, and so ends it.
pub const VIOLATION_POWER: f64 = 0.5;
const LENGTH_POWER: f64 = 0.5;
/// The tilt costs at most this share of d₀ᵀBd₀.
const LARGEST_SHARE: f64 = 0.5;

/// The descent that a tilt may use up, for a step of this length.
pub fn spare_descent(master: &Master, length: f64) -> f64 {
    LARGEST_SHARE.min(length.powf(LENGTH_POWER)) * master.curvature
}

fn published(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    frame.project_generally()?;
    let urge = frame.rows.worst.powf(VIOLATION_POWER);
    let estimates = frame.estimate_multipliers()?;
    let tilt = (spare_descent(&master, master.length) + urge) / (1.0 + norm_1(&estimates));
    let Some(step) = frame.project(|_| tilt)?.map(|z| sum(&master.step, &z)) else {
        return Ok(None);
    };
    let correction = frame.correct_to_levels(&master)?;
    let demand = Demand {
        slope: ARMIJO * frame.slope(&step) + urge,
        retreat: ARMIJO * tilt,
    };
    frame.search(&step, &short_or_zero(correction, &master.step), demand)
}

fn safeguarded(frame: &mut Frame<'_, '_>) -> Step {
    let Some(master) = frame.solve_master()? else {
        return Ok(None);
    };
    let tilt = spare_descent(&master, master.size) / (1.0 + master.pressure);
    if let Some(direction) = frame.tilt(&master, Span::All, tilt)?
        && let Some(fraction) = frame.follow_arc(&master, &direction, 0.0)?
    {
        return Ok(Some(fraction));
    }
    frame.fall_back(&master, Norm::Euclidean, 0.0)
}
