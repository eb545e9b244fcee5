//! Algorithm 2.8, by Gao and Wu (1997): a generalised projection on all rows, with a tilt so small
//! that the direction is always one of descent.

use super::{Definition, FeasibleSqpState, Found, Master, NO_STEP, Regime, Span, if_shorter};
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::Feasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀.
    let master = master.ok_or(NO_STEP)?;
    // Step 3: π, the tilt ρ, the direction d and its correction d̃.
    s.project_generally()?;
    let cost = s.estimate_multipliers()?.iter().sum::<f64>().abs();
    let tilt = tilt(master, master.length, cost);
    let step = s.tilt(master, tilt)?.ok_or(NO_STEP)?;
    let push = master.length.powf(s.params.push_exponent);
    let correction = if_shorter(s.correct(nlp, &master.held, &step, push)?, &step);
    s.search_descent(nlp, &step, &correction) // Step 4
}

/// ρ, where a unit of it raises the slope by `cost`. It keeps ∇fᵀd ≤ −½d₀ᵀBd₀.
fn tilt(master: &Master, length: f64, cost: f64) -> f64 {
    length * master.curvature / (1.0 + 2.0 * length * cost)
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let tilt = tilt(master, master.size, master.push_cost);
    let push = master.size.powf(s.params.push_exponent);
    let direction = s.tilt_capped(nlp, master, Span::All, (tilt, push))?; // Step 3
    s.arc_or_fall_back(nlp, master, direction) // Step 4. Only the safeguarded form has a fallback.
}
