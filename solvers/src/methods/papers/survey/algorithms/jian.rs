//! Algorithm 2.3, by Jian (1992): the corrected SQP step gets one trial, and is never shortened.

use super::{Definition, FeasibleSqpState, Found, Master, Norm, Regime};
use crate::linalg::vector::sum;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::Feasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    // Step 2 gave d₀. It goes on only with one that passes this test.
    if let Some(master) = master.filter(|it| it.is_moderate) {
        // Step 3: the revised direction d₁, or 0 if the active gradients are dependent.
        s.project_on(&master.held)?;
        let push = master.length.powf(s.params.push_exponent);
        let correction = s.correct(nlp, &master.held, &master.step, push)?;
        // Step 4: one trial of x + d₀ + d₁.
        let step = sum(&master.step, &correction.unwrap_or_default());
        let steep = s.is_steep(master, &master.step, &step);
        if steep && s.accepts(nlp, &step, 1.0, s.armijo(master.slope)) {
            return Ok(Some(1.0));
        }
    }
    s.search_first_order(nlp) // Steps 5 and 6
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let push = master.size.powf(s.params.push_exponent);
    let direction = s.direction(master.step.clone(), 0.0, push);
    // Steps 3 and 4, at λ = 1 only.
    match s.follow_arc(nlp, master, &direction, 1.0)? {
        None => s.fall_back(nlp, master, Norm::Euclidean), // Steps 5 and 6
        found => Ok(found),
    }
}
