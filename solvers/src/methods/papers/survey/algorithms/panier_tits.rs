//! Algorithm 2.2, by Panier and Tits (1987): a second QP tilts the step into the feasible set.

use super::{Definition, FeasibleSqpState, Found, Master, Norm, Regime};
use crate::linalg::vector::norm_2;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::Feasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    let p = s.params;
    // Step 2 gave d₀. It goes on only with one that passes these tests.
    if let Some(master) = master.filter(|it| it.is_moderate && it.length <= p.longest)
        // Step 3(i): d, from the QP with h = −‖d₀‖^ν.
        && let (tilt, push) = p.powers(master.length)
        && let Some(tilted) = s.solve_qp(&vec![tilt; master.held.len()], true)?
        && tilted.length <= p.longest
        && s.is_steep(master, &tilted.step, &tilted.step)
    {
        // Step 3(ii): the correction d̃, on that QP's active set.
        s.project_on(&tilted.held)?;
        let correction = s.correct(nlp, &tilted.held, &tilted.step, push)?;
        if let Some(correction) = correction.filter(|it| norm_2(it) <= tilted.length) {
            return s.search_descent(nlp, &tilted.step, &correction); // Step 5
        }
    }
    s.search_first_order(nlp) // Steps 4 and 5
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let (tilt, push) = s.params.powers(master.size);
    // Step 3(i)
    if let Some(tilted) = s.tilt_by_qp(master, tilt)?
        // Steps 3(ii) and 5
        && let direction = s.direction(tilted.step.clone(), 0.0, push)
        && let Some(t) = s.follow_arc(nlp, &tilted, &direction, s.params.shortest_arc)?
    {
        return Ok(Some(t));
    }
    s.fall_back(nlp, master, Norm::Euclidean) // Step 4
}
