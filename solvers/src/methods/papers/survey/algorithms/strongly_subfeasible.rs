//! Algorithm 3.4, by Jian (1996): a row that holds once holds for good. The corrected step gets
//! one trial, and then the search follows a straight line.

use super::{Acceptance, Definition, FeasibleSqpState, Found, Master, Norm, Regime, Span};
use crate::linalg::vector::sum;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition {
    regime: Regime::StronglySubfeasible,
    before_qp: None,
    published,
    safeguarded,
};

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀, with h = φ on the violated rows and 0 on the others.
    let Some(master) = master else {
        return Ok(None);
    };
    // Step 3: π, the tilt ρ, the direction p, and d₁ as a correction of that.
    let lift = s.rows.worst.powf(s.params.violation_exponent); // φ^σ
    s.project_generally()?;
    let cost: f64 = s.estimate_multipliers()?.iter().map(|u| u.max(0.0)).sum();
    let tilt = (s.spare_descent(master, master.length) + lift) / (1.0 + cost);
    let Some(step) = s.tilt(master, tilt)? else {
        return Ok(None);
    };
    let correction = s.correct(nlp, master, &master.step, 0.0)?;
    // Step 4(i): one trial of x + d₀ + d₁.
    let (slope, retreat) = (s.slope(&step), 0.5 * tilt);
    let acceptance = |slope: f64| Acceptance { slope, retreat };
    if correction.is_some_and(|it| s.accepts(nlp, &sum(&step, &it), 1.0, acceptance(0.25 * slope)))
    {
        return Ok(Some(1.0));
    }
    s.search(nlp, &step, &[], acceptance(0.5 * (slope + lift))) // Step 4(ii)
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    // Step 3
    let tilt = s.spare_descent(master, master.size) / (1.0 + master.push_cost);
    if let Some(direction) = s.tilt_within_caps(nlp, master, Span::All, tilt)? {
        // Step 4(i)
        if s.follow_arc(nlp, master, &direction, 0.0, 1.0)?.is_some() {
            return Ok(Some(1.0));
        }
        // Step 4(ii)
        if let Some(t) = s.follow_line(nlp, &direction)? {
            return Ok(Some(t));
        }
    }
    s.fall_back(nlp, master, Norm::Euclidean, 0.0)
}
