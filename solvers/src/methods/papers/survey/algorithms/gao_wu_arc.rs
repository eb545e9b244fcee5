//! Algorithm 2.8, by Gao and Wu (1997): a generalised projection on all rows, with a tilt so small
//! that the direction is always one of descent.

use super::{Definition, FeasibleSqpState, Found, Master, Norm, Regime, Span};
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition {
    regime: Regime::Feasible,
    before_qp: None,
    published,
    safeguarded,
};

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀.
    let Some(master) = master else {
        return Ok(None);
    };
    // Step 3: π, the tilt ρ, the direction d and its correction d̃.
    s.project_generally()?;
    let cost = s.estimate_multipliers()?.iter().sum::<f64>().abs();
    let Some(step) = s.tilt(master, tilt(master, master.length, cost))? else {
        return Ok(None);
    };
    let correction = s.correct_or_zero(
        nlp,
        master,
        &step,
        master.length.powf(s.params.push_exponent),
    )?;
    s.search_descent(nlp, &step, &correction) // Step 4
}

/// ρ, where a unit of it raises the slope by `cost`. It keeps ∇fᵀd ≤ −½d₀ᵀBd₀.
fn tilt(master: &Master, length: f64, cost: f64) -> f64 {
    length * master.curvature / (1.0 + 2.0 * length * cost)
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let (p, push) = (s.params, master.size.powf(s.params.push_exponent));
    // Step 3
    let direction = s.tilt_within_caps(
        nlp,
        master,
        Span::All,
        tilt(master, master.size, master.push_cost),
    )?;
    // Step 4. Only the safeguarded form has a fallback.
    s.follow_or_fall_back(
        nlp,
        master,
        direction,
        (push, p.shortest_arc),
        Norm::Euclidean,
    )
}
