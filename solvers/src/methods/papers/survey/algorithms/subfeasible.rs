//! Algorithm 3.3, by Jian (1996): one formula lowers the worst violation and then the objective.

use super::{
    Acceptance, Definition, FeasibleSqpState, Found, Master, NO_STEP, Regime, Span, if_shorter,
};
use crate::linalg::vector::norm_1;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::Subfeasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀, with h = φ.
    let master = master.ok_or(NO_STEP)?;
    // Step 3: π, the tilt ρ, the direction d and its correction d̃.
    let (p, lift) = (s.params, s.rows.worst.powf(s.params.violation_exponent)); // φ^σ
    s.project_generally()?;
    let cost = norm_1(&s.estimate_multipliers()?);
    let tilt = (s.spare_descent(master, master.length) + lift) / (1.0 + cost);
    let step = s.tilt(master, tilt)?.ok_or(NO_STEP)?;
    let correction = s.correct(nlp, &master.held, &master.step, 0.0)?;
    let correction = if_shorter(correction, &master.step);
    // Step 4
    let acceptance = Acceptance {
        slope: p.sufficient_decrease * s.slope(&step) + lift,
        retreat: p.sufficient_decrease * tilt,
    };
    s.search(nlp, &step, &correction, acceptance)
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let tilt = s.spare_descent(master, master.size) / (1.0 + master.push_cost);
    let direction = s.tilt_capped(nlp, master, Span::All, (tilt, 0.0))?; // Step 3
    s.arc_or_fall_back(nlp, master, direction) // Step 4. Only the safeguarded form has a fallback.
}
