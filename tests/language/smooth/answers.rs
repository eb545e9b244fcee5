//! Optima on a corner, from algebra.

use karush::prelude::*;

use super::{assert_all_near, helpers, solve_form, solves_to};

#[test]
fn least_absolute_deviations_give_the_median() {
    model! {
        Median { param y: [f64; 5]; var m; minimize sum(abs(m - y[i]) for i in 0..5); }
        Roots {
            var m;
            minimize sqrt((m - 1)^2) + ((m - 2)^2)^0.5 + sqrt((m - 9) * (m - 9));
        }
        Line {
            param y: [f64; 5];
            var a; var b;
            let miss[i in 0..5] = a + b * i - y[i];
            minimize sum(abs(miss[i]) for i in 0..5);
        }
    }
    solves_to(
        &Median {
            y: [7.0, -1.0, 2.0, 100.0, 3.0],
        },
        106.0,
        &[3.0],
    );
    solves_to(&Roots, 8.0, &[2.0]);
    // One outlier in the middle does not move the line.
    let line = Line {
        y: [1.0, 3.0, 55.0, 7.0, 9.0],
    };
    solves_to(&line, 50.0, &[1.0, 2.0]);
    let mut built = line.evaluator().unwrap();
    let form = built.problem().smooth_form().unwrap();
    assert_eq!(form.structure().linear, [true; 10]);
    assert!(form.hessian_pattern().unwrap().is_empty());
}

#[test]
fn the_lasso_is_a_soft_threshold() {
    model! {
        Lasso {
            param y: [f64; 4];
            param penalty: f64;
            var w[0..4];
            minimize sum((w[i] - y[i])^2 / 2 for i in 0..4) + penalty * sum(abs(w[i]) for i in 0..4);
        }
    }
    let y = [3.0, -0.5, 0.25, -2.0];
    let objective = 2.5 + 0.125 + 0.03125 + 1.5;
    solves_to(
        &Lasso { y, penalty: 1.0 },
        objective,
        &[2.0, 0.0, 0.0, -1.0],
    );
}

/// The best line through t² on [0, 1] is t − 1/8, whose error alternates at 0, 1/2 and 1.
#[test]
fn a_minimax_fit_equioscillates() {
    model! {
        Nested {
            var a; var b;
            let miss[i in 0..=4] = abs(a + b * i / 4 - (i / 4)^2);
            minimize max(max(miss[0], miss[1]), max(miss[2], max(miss[3], miss[4])));
        }
        Bounded {
            var a; var b; var worst;
            minimize worst;
            subject to [i in 0..=4]: abs(a + b * i / 4 - (i / 4)^2) <= worst;
        }
    }
    solves_to(&Nested, 0.125, &[-0.125, 1.0]);
    assert_eq!(helpers(&Nested), Some(1));
    let duals = solves_to(&Bounded, 0.125, &[-0.125, 1.0, 0.125]);
    assert_all_near(&duals, &[-0.25, 0.0, -0.5, 0.0, -0.25]);
}

#[test]
fn fees_keep_a_decision_where_they_begin() {
    model! {
        Trade {
            param rate: f64;
            var x;
            maximize 4 * x - x^2 / 2 - rate * abs(x - 3);
        }
        Overtime { var hours >= 0; maximize 10 * hours - 15 * max(0, hours - 40); }
    }
    solves_to(&Trade { rate: 2.0 }, 7.5, &[3.0]);
    solves_to(&Trade { rate: 0.5 }, 7.625, &[3.5]);
    solves_to(&Overtime, 400.0, &[40.0]);
}

#[test]
fn the_least_share_is_greatest_where_all_are_equal() {
    model! {
        Fair {
            var x[0..3] >= 0;
            maximize min(x[0], min(2 * x[1], 3 * x[2]));
            subject to cake: sum(x[i] for i in 0..3) <= 11;
        }
        Demand {
            var x; var y;
            minimize x + 3 * y;
            subject to both: min(x, 2 * y) >= 4;
        }
        Utility {
            var x >= 0, start 1; var y >= 0, start 1;
            maximize ln(min(x, y));
            subject to x + 3 * y <= 8;
        }
    }
    assert_all_near(&solves_to(&Fair, 6.0, &[6.0, 3.0, 2.0]), &[6.0 / 11.0]);
    assert_all_near(&solves_to(&Demand, 10.0, &[4.0, 2.0]), &[2.5]);
    assert_all_near(&solves_to(&Utility, 2_f64.ln(), &[2.0, 2.0]), &[0.125]);
}

/// The projection onto an l1 ball is the soft threshold that meets the budget, here 1.
#[test]
fn an_l1_budget_has_the_threshold_as_its_price() {
    model! {
        Ball {
            param y: [f64; 3];
            var x[0..3];
            minimize sum((x[i] - y[i])^2 / 2 for i in 0..3);
            subject to budget: sum(abs(x[i]) for i in 0..3) <= 3;
        }
        Squared {
            var x[0..2];
            let size = sum(abs(x[i]) for i in 0..2);
            minimize size^2 / 2 - 3 * x[0] - x[1];
        }
    }
    let duals = solves_to(
        &Ball {
            y: [3.0, 0.5, -2.0],
        },
        1.125,
        &[2.0, 0.0, -1.0],
    );
    assert_all_near(&duals, &[-1.0]);
    solves_to(&Squared, -4.5, &[3.0, 0.0]);
}

#[test]
fn a_function_of_ones_own_may_stand_in_and_beside_a_kink() {
    fn growth<R: Real>(rate: R, size: R, time: f64) -> R {
        if time > 0.0 && size.re() > 0.0 {
            size * (rate * time).exp()
        } else {
            size
        }
    }
    model! {
        Robust {
            param y: [f64; 5];
            var rate start 0.5; var size start 2; var other start 1;
            minimize sum(abs(growth(rate, 2 * size, i as f64) - y[i]) for i in 0..5)
                + sum((growth(rate, other, i as f64) - 5 * 2^i)^2 for i in 0..3);
        }
    }
    let y = [3.0, 6.0, 13.0, 24.0, 48.0];
    let outcome = solve_form(Robust { y }.evaluator().unwrap().problem());
    assert_all_near(&outcome.x[..3], &[2_f64.ln(), 1.5, 5.0]);
    assert_all_near(&[outcome.objective], &[1.0]);
}

#[test]
fn a_product_that_must_vanish_is_an_inequality() {
    model! {
        Either {
            param sign: f64;
            var x >= 0, start 2; var y >= 0;
            minimize (x - 2)^2 + (y + 1)^2;
            subject to sign * x * y == 0;
        }
    }
    for sign in [3.0, -3.0] {
        solves_to(&Either { sign }, 1.0, &[2.0, 0.0]);
    }
}
