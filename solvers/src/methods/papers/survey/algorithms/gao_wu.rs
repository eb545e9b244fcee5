//! Algorithm 2.4, by Gao and Wu (1995): one QP, whose step is tilted and corrected by projections
//! on the nearly active rows.

use super::{Definition, FeasibleSqpState, Found, Master, Regime, Span, if_shorter};
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::Feasible, published, safeguarded);

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    let p = s.params;
    // Step 2 gave d₀. It goes on only with one that passes these tests.
    if let Some(master) = master.filter(|it| it.is_moderate && it.length <= p.longest) {
        // Step 3(i): the pivoting operation, and d by a projection on its rows.
        s.pivot()?;
        let (tilt, push) = p.powers(master.length);
        let tilted = s.tilt(master, tilt)?;
        if let Some(step) = tilted.filter(|step| s.is_steep(master, step, step)) {
            // Step 3(ii): the correction d̃, by the same projection.
            let correction = if_shorter(s.correct(nlp, &master.held, &step, push)?, &step);
            return s.search_descent(nlp, &step, &correction); // Step 5
        }
    }
    s.search_first_order(nlp) // Steps 4 and 5
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let pushes = s.params.powers(master.size);
    let direction = s.tilt_capped(nlp, master, Span::Near, pushes)?; // Step 3(i)
    s.arc_or_fall_back(nlp, master, direction) // Steps 3(ii) and 5, or else Step 4
}
