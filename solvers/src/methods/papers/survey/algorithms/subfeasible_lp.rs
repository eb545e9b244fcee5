//! Algorithm 3.1, by Jian (1994): Algorithm 2.3 from any start, with a linear program to fall
//! back on. The exponent ω is 0.

use super::{Acceptance, Definition, FeasibleSqpState, Found, Master, Norm, Regime, Span};
use crate::algorithm::Failure;
use crate::linalg::vector::sum;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::Subfeasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    let (p, worst) = (s.params, s.rows.worst);
    // Step 2 gave d₀, with h = φ. It goes on only with one that passes this test.
    if let Some(master) = master.filter(|it| it.is_moderate) {
        // Step 3: the updating direction d₁. With ω = 0 its terms in φ cancel the level h.
        let push = master.length.powf(p.push_exponent);
        s.project_on(&master.held)?;
        if s.evaluate(nlp, &master.step)
            && let (sides, held) = (&s.state.constraints, &master.held)
            && let Some(correction) =
                (s.projector).project(sides, |i| sides.trial[i] * f64::from(held[i]) + push)?
        {
            // Step 4: one trial of x + d₀ + d₁.
            let step = sum(&master.step, &correction);
            let acceptance = Acceptance {
                slope: p.sufficient_decrease * master.slope
                    + master.multipliers.iter().sum::<f64>() * worst,
                retreat: p.sufficient_decrease * (push + worst.powf(p.steep_exponent)),
            };
            let steep = worst > 0.0 || s.is_steep(master, &master.step, &step);
            if steep && s.accepts(nlp, &step, 1.0, acceptance) {
                return Ok(Some(1.0));
            }
        }
    }
    // Step 5: the linear program for (θ, q). Bounds cannot share in a violation.
    let general = s.state.constraints.general;
    let weight = |i: usize, _: &_| f64::from(i < general || worst == 0.0);
    match s.first_order(nlp, Norm::Maximum, 1.0, Some((worst, 1.0)), weight)? {
        // Step 6: a search that lowers φ or, once that is 0, the objective.
        Some((q, theta @ ..0.0)) if worst > 0.0 => {
            let (slope, retreat) = (f64::INFINITY, -p.sufficient_decrease * theta);
            s.search(nlp, &q, &[], Acceptance { slope, retreat })
        }
        Some((q, theta @ ..0.0)) => s.search(nlp, &q, &[], s.armijo(theta)),
        Some(_) if worst > 0.0 => Err(Failure::Conflict(s.first_order_multipliers())),
        Some(_) => Err(Failure::OwnRule),
        None => Ok(None),
    }
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let push = master.size.powf(s.params.push_exponent);
    // Step 3 tilts only while rows are violated.
    let direction = match s.rows.worst > 0.0 {
        true => s.tilt_capped(nlp, master, Span::Held, (push, push))?,
        false => Some(s.direction(master.step.clone(), 0.0, push)),
    };
    let whole = direction.map(|d| s.follow_arc(nlp, master, &d, 1.0)); // Step 4, at λ = 1 only
    match whole.transpose()?.flatten() {
        None => s.fall_back(nlp, master, Norm::Maximum), // Steps 5 and 6
        found => Ok(found),
    }
}
