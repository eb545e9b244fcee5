//! Algorithm 4.1, by Jian (1995): equalities become inequalities, and the objective
//! F = f − c·Σfⱼ pays for their slack. The QP sees the nearly active rows only.

use super::{Definition, FeasibleSqpState, Found, Master, Norm, Regime, Span};
use crate::algorithm::Failure;
use crate::globalization::raise_penalty;
use crate::linalg::vector::{norm_2, norm_inf};
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition {
    regime: Regime::General,
    before_qp: Some(select_rows_and_penalty),
    published,
    safeguarded,
};

fn select_rows_and_penalty(s: &mut FeasibleSqpState) -> Result<(), Failure> {
    // Step 2: the pivoting operation chooses the rows of the QP.
    s.pivot()?;
    s.qp.visible.clone_from(&s.projector.system.working);
    // Step 3: c stays above the estimated multipliers of the equalities.
    let (p, estimates) = (s.params, s.estimate_multipliers()?);
    let least = (s.rows.penalized().map(|i| estimates[i])).fold(f64::INFINITY, f64::min);
    s.merit.penalty = raise_penalty(s.merit.penalty, p.penalty_margin - least, p.penalty_rise);
    s.rows.set_penalties(&s.state, |_, _| s.merit.penalty);
    Ok(())
}

fn published(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: Option<&Master>) -> Found {
    let p = s.params;
    // Step 4 gave d₀. It goes on only with one that is no longer than 1.
    if let Some(master) = master.filter(|it| it.length <= 1.0)
        // Step 5: d, by a projection on the rows of Step 2.
        && let Some(step) = s.tilt(master, master.length.powf(p.tilt_exponent))?
        && s.is_steep(master, &step, &step)
        && norm_2(&step) <= p.longest
    {
        // Step 6: the correction d̃.
        let correction =
            s.correct_or_zero(nlp, master, &step, norm_2(&step).powf(p.push_exponent))?;
        return s.search_descent(nlp, &step, &correction); // Step 8
    }
    s.search_first_order(nlp) // Steps 7 and 8
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    // Step 5
    let p = s.params;
    let direction =
        s.tilt_within_caps(nlp, master, Span::Near, master.size.powf(p.tilt_exponent))?;
    let push = (direction
        .as_ref()
        .map_or(master.size, |it| norm_inf(&it.step)))
    .powf(p.push_exponent);
    // Steps 6 and 8, or else Step 7.
    s.follow_or_fall_back(
        nlp,
        master,
        direction,
        (push, p.shortest_arc),
        Norm::Euclidean,
    )
}
