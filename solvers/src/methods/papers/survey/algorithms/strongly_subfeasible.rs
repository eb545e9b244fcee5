//! Algorithm 3.4, by Jian (1996): a row that holds once holds for good. The corrected step gets
//! one trial, and then the search follows a straight line.

use super::{Acceptance, Definition, FeasibleSqpState, Found, Master, NO_STEP, Norm, Regime, Span};
use crate::linalg::vector::sum;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::StronglySubfeasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀, with h = φ on the violated rows and 0 on the others.
    let master = master.ok_or(NO_STEP)?;
    // Step 3: π, the tilt ρ, the direction p, and d₁ as a correction of that.
    let lift = s.rows.worst.powf(s.params.violation_exponent); // φ^σ
    s.project_generally()?;
    let cost: f64 = s.estimate_multipliers()?.iter().map(|u| u.max(0.0)).sum();
    let tilt = (s.spare_descent(master, master.length) + lift) / (1.0 + cost);
    let step = s.tilt(master, tilt)?.ok_or(NO_STEP)?;
    let correction = s.correct(nlp, &master.held, &master.step, 0.0)?;
    // Step 4(i): one trial of x + d₀ + d₁.
    let (slope, retreat) = (s.slope(&step), 0.5 * tilt);
    let acceptance = |slope: f64| Acceptance { slope, retreat };
    let whole = correction.map(|correction| sum(&step, &correction));
    if whole.is_some_and(|whole| s.accepts(nlp, &whole, 1.0, acceptance(0.25 * slope))) {
        return Ok(Some(1.0));
    }
    s.search(nlp, &step, &[], acceptance(0.5 * (slope + lift))) // Step 4(ii)
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let tilt = s.spare_descent(master, master.size) / (1.0 + master.push_cost);
    // Step 3
    if let Some(direction) = s.tilt_capped(nlp, master, Span::All, (tilt, 0.0))? {
        // Step 4(i)
        if s.follow_arc(nlp, master, &direction, 1.0)?.is_some() {
            return Ok(Some(1.0));
        }
        // Step 4(ii)
        if let Some(t) = s.follow_line(nlp, &direction)? {
            return Ok(Some(t));
        }
    }
    s.fall_back(nlp, master, Norm::Euclidean)
}
