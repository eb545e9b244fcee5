//! One file for each algorithm, and the parameters that they share. The survey gives only their
//! ranges.

mod gao_wu;
mod gao_wu_arc;
mod general_feasible;
mod jian;
mod panier_tits;
mod penalty_sqp;
mod strongly_subfeasible;
mod subfeasible;
mod subfeasible_lp;

use super::Algorithm;
use super::blocks::{Frame, Master};
use crate::Method;
use crate::vector::norm_2;

/// ν: the tilt into the interior is this power of the step, too small to spoil the rate.
const TILT_POWER: f64 = 3.0;
/// τ: the correction's push is this power of the step, which outweighs terms of third order.
const PUSH_POWER: f64 = 2.5;
/// δ: a steep direction has a slope of at least this power of its length.
const STEEP_POWER: f64 = 2.1;
/// M: no longer direction is used.
const LONGEST: f64 = 1e3;

pub(super) fn of(method: Method) -> Algorithm {
    match method {
        Method::PanierTits => panier_tits::ALGORITHM,
        Method::Jian => jian::ALGORITHM,
        Method::GaoWu => gao_wu::ALGORITHM,
        Method::GaoWuArc => gao_wu_arc::ALGORITHM,
        Method::SubfeasibleLp => subfeasible_lp::ALGORITHM,
        Method::Subfeasible => subfeasible::ALGORITHM,
        Method::StronglySubfeasible => strongly_subfeasible::ALGORITHM,
        Method::GeneralFeasible => general_feasible::ALGORITHM,
        _ => penalty_sqp::ALGORITHM,
    }
}

/// ‖Bd₀‖ ≤ √‖d₀‖, which stands in for a bound on B.
fn passes_gate(master: &Master) -> bool {
    master.force <= master.length.sqrt()
}

/// ∇Fᵀ`along` ≤ −max(‖d₀‖, ‖`whole`‖)^δ
fn is_steep(frame: &Frame<'_, '_>, master: &Master, along: &[f64], whole: &[f64]) -> bool {
    frame.slope(along) <= -master.length.max(norm_2(whole)).powf(STEEP_POWER)
}

/// The correction, or 0 if there is none or it is longer than `longest`.
fn short_or_zero(correction: Option<Vec<f64>>, longest: &[f64]) -> Vec<f64> {
    let short = correction.filter(|correction| norm_2(correction) <= norm_2(longest));
    short.unwrap_or_else(|| vec![0.0; longest.len()])
}
