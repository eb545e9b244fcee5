//! Algorithm 2.4, by Gao and Wu (1995): one QP, whose step is tilted and corrected by projections
//! on the nearly active rows.

use super::{Definition, FeasibleSqpState, Found, Master, Norm, Regime, Span};
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition {
    regime: Regime::Feasible,
    before_qp: None,
    published,
    safeguarded,
};

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    let p = s.params;
    // Step 2 gave d₀. It goes on only with one that passes these tests.
    if let Some(master) = master.filter(|it| it.is_moderate && it.length <= p.longest) {
        // Step 3(i): the pivoting operation, and d by a projection on its rows.
        s.pivot()?;
        let tilted = s.tilt(master, master.length.powf(p.tilt_exponent))?;
        if let Some(step) = tilted.filter(|step| s.is_steep(master, step, step)) {
            // Step 3(ii): the correction d̃, by the same projection.
            let correction =
                s.correct_or_zero(nlp, master, &step, master.length.powf(p.push_exponent))?;
            return s.search_descent(nlp, &step, &correction); // Step 5
        }
    }
    s.search_first_order(nlp) // Steps 4 and 5
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let (p, push) = (s.params, master.size.powf(s.params.push_exponent));
    // Step 3(i)
    let direction =
        s.tilt_within_caps(nlp, master, Span::Near, master.size.powf(p.tilt_exponent))?;
    // Steps 3(ii) and 5, or else Step 4.
    s.follow_or_fall_back(
        nlp,
        master,
        direction,
        (push, p.shortest_arc),
        Norm::Euclidean,
    )
}
