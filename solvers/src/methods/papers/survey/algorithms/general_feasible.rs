//! Algorithm 4.1, by Jian (1995): equalities become inequalities, and the objective
//! F = f − c·Σfⱼ pays for their slack. The QP sees the nearly active rows only.

use super::{Definition, FeasibleSqpState, Found, Master, Regime, Span, if_shorter};
use crate::algorithm::Failure;
use crate::globalization::raise_penalty;
use crate::linalg::vector::norm_2;
use crate::problem::Nlp;

pub const DEFINITION: Definition = Definition(Regime::General, published, safeguarded);

/// The published steps that come before the QP.
pub fn select_rows_and_penalty(s: &mut FeasibleSqpState) -> Result<(), Failure> {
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
        let push = norm_2(&step).powf(p.push_exponent);
        let correction = if_shorter(s.correct(nlp, &master.held, &step, push)?, &step);
        return s.search_descent(nlp, &step, &correction); // Step 8
    }
    s.search_first_order(nlp) // Steps 7 and 8
}

fn safeguarded(s: &mut FeasibleSqpState, nlp: &mut Nlp, master: &Master) -> Found {
    let pushes = s.params.powers(master.size);
    let direction = s.tilt_capped(nlp, master, Span::Near, pushes)?; // Step 5
    s.arc_or_fall_back(nlp, master, direction) // Steps 6 and 8, or else Step 7
}
