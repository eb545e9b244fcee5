//! The check just inside and just outside each of its conditions. The example's minimum is
//! (1, −1), on its circle, with the multiplier ½.

use karush_core::Sense;

use super::{ConvergenceCheck, Decision};
use crate::problem::tests::Example;

const MINIMUM: [f64; 2] = [1.0, -1.0];

fn is_optimal(x: [f64; 2], y: [f64; 2], decrease: f64) -> bool {
    Example::new(Sense::Minimize).at(x, |nlp, point| {
        let mut check = ConvergenceCheck::default();
        let mut residuals = check.measure(nlp, &point, &y);
        let decision = check.decide(nlp, (&point, &y), &mut residuals, decrease);
        matches!(decision, Decision::Optimal(_))
    })
}

#[test]
fn a_row_may_err_by_the_tolerance_of_its_limit() {
    // The row grows by 4δ, and its limit is 5.
    for (delta, passes) in [(0.0, true), (1.2e-8, true), (1.3e-8, false)] {
        let x = MINIMUM.map(|x| x * (1.0 + delta));
        assert_eq!(is_optimal(x, [0.5, 0.0], 0.0), passes, "{delta}");
    }
}

#[test]
fn a_slope_may_be_the_tolerance_of_the_largest_term() {
    // The slope is 2δ, and each term is 1.
    for (delta, passes) in [(4.9e-9, true), (5.1e-9, false)] {
        assert_eq!(
            is_optimal(MINIMUM, [0.5 + delta, 0.0], 0.0),
            passes,
            "{delta}"
        );
    }
}

#[test]
fn a_multiplier_needs_the_right_sign_and_a_limit_to_push_against() {
    // The maximum is stationary with the wrong sign, and the minimum with the slack row's help.
    assert!(!is_optimal([1.0, 1.0], [-0.5, 0.0], 0.0));
    assert!(!is_optimal(MINIMUM, [0.0, 1.0], 0.0));
}

#[test]
fn the_predicted_decrease_may_be_the_tolerance_of_the_objectives_terms() {
    // Those terms are Σ|xⱼ∂ⱼf| = 2.
    for (decrease, passes) in [(1.9e-8, true), (2.1e-8, false), (f64::INFINITY, false)] {
        assert_eq!(
            is_optimal(MINIMUM, [0.5, 0.0], decrease),
            passes,
            "{decrease}"
        );
    }
    assert!(!is_optimal(MINIMUM, [f64::NAN, 0.0], 0.0));
}
