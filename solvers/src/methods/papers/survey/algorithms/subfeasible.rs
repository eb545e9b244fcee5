//! Algorithm 3.3, by Jian (1996): one formula lowers the worst violation and then the objective.

use super::{Acceptance, Definition, FeasibleSqpState, Found, Master, Norm, Regime, Span};
use crate::linalg::vector::norm_1;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition {
    regime: Regime::Subfeasible,
    before_qp: None,
    published,
    safeguarded,
};

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀, with h = φ.
    let Some(master) = master else {
        return Ok(None);
    };
    // Step 3: π, the tilt ρ, the direction d and its correction d̃.
    let (p, lift) = (s.params, s.rows.worst.powf(s.params.violation_exponent)); // φ^σ
    s.project_generally()?;
    let cost = norm_1(&s.estimate_multipliers()?);
    let tilt = (s.spare_descent(master, master.length) + lift) / (1.0 + cost);
    let Some(step) = s.tilt(master, tilt)? else {
        return Ok(None);
    };
    let correction = s.correct_or_zero(nlp, master, &master.step, 0.0)?;
    // Step 4
    let acceptance = Acceptance {
        slope: p.sufficient_decrease * s.slope(&step) + lift,
        retreat: p.sufficient_decrease * tilt,
    };
    s.search(nlp, &step, &correction, acceptance)
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    // Step 3
    let tilt = s.spare_descent(master, master.size) / (1.0 + master.push_cost);
    let direction = s.tilt_within_caps(nlp, master, Span::All, tilt)?;
    // Step 4. Only the safeguarded form has a fallback.
    s.follow_or_fall_back(
        nlp,
        master,
        direction,
        (0.0, s.params.shortest_arc),
        Norm::Euclidean,
    )
}
