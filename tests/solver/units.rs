//! Models in real units, each with a trait that fools a test of optimality or a start near 1.
//! The answers come from algebra, or are planted in the data.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use karush::Model;
use karush::prelude::*;

use crate::{METHODS, assert_close, run_with};

#[track_caller]
fn assert_answer<M: Model>(model: impl Fn() -> M, answer: &[f64]) {
    // Ten times the backward error that `Optimal` allows where rounding stops a method.
    let close = |(&x, &exact): (&f64, &f64)| {
        (x - exact).abs()
            <= if exact == 0.0 {
                1e-6
            } else {
                1e-5 * exact.abs()
            }
    };
    for method in METHODS {
        let outcome = run_with(model(), method);
        assert_eq!(
            outcome.status,
            Status::Optimal,
            "{method}: {}",
            outcome.message
        );
        assert!(
            outcome.x.len() == answer.len() && outcome.x.iter().zip(answer).all(close),
            "{method}: {:?} is not {answer:?}",
            outcome.x
        );
    }
}

model! {
    Capsule {
        param volume: f64;
        var radius >= 0, start 1;
        var height >= 0, start 1;
        minimize 2 * PI * radius * (radius + height);
        subject to PI * radius^2 * height >= volume;
    }
    /// The ions of a strong acid in water, in mol/l.
    Acid {
        param acid: f64;
        var hydrogen >= 0, start 1;
        var hydroxide >= 0, start 1;
        subject to hydrogen * hydroxide == 1e-14;
        subject to hydrogen - hydroxide == acid;
    }
    Coating {
        var layer[0..2] >= 0;
        minimize layer[0] + layer[1];
        subject to layer[0] >= 2e-10;
        subject to layer[1] >= 3e-10;
        subject to layer[0] + layer[1] <= 4e-10;
    }
}

#[test]
fn a_tiny_right_side_is_not_met_by_zero() {
    for volume in [1e-18, 1e-12, 1e15] {
        let radius = (volume / (2.0 * PI)).cbrt();
        assert_answer(|| Capsule { volume }, &[radius, 2.0 * radius]);
    }
    assert_answer(|| Acid { acid: 1.5e-7 }, &[2e-7, 5e-8]);
    for method in METHODS {
        assert_eq!(run_with(Coating, method).status, Status::Infeasible);
    }
}

/// From this start, Newton's first step leads to thousands of times the volume that is needed.
#[test]
fn no_step_pays_dearly_for_going_far_inside_a_constraint() {
    let outcome = run_with(Capsule { volume: 330.0 }, Method::Auto);
    let cheap = |record: &karush::Record| record.objective < 10.0 * outcome.objective;
    assert!(outcome.history.iter().all(cheap));
}

model! {
    /// The data lie on 3·exp(−t/2), in units of `charge` and `time`.
    Discharge {
        param charge: f64;
        param time: f64;
        var first start charge;
        var constant >= 0.01 * time, start time;
        minimize sum((first * exp(-k * time / constant) - 3 * charge * exp(-0.5 * k))^2 for k in 0..9);
    }
    /// The wiggle is orthogonal to every straight line.
    Trend {
        var intercept;
        var slope;
        minimize sum(
            (intercept + slope * (2000 + k) - (4e5 + 9e3 * k + 70 * ((k - 10)^2 - 110.0 / 3)))^2 for k in 0..21
        );
    }
}

#[test]
fn a_fit_finds_its_parameters_in_every_unit() {
    for charge in [1e-15, 1e-9, 1.0, 1e6, 4e11] {
        for time in [1e-9, 1.0, 1e7] {
            assert_answer(|| Discharge { charge, time }, &[3.0 * charge, 2.0 * time]);
        }
    }
}

#[test]
fn a_straight_line_ends_at_the_rounding_of_its_large_terms() {
    assert_answer(|| Trend, &[4e5 - 2000.0 * 9e3, 9e3]);
    assert!(run_with(Trend, Method::Auto).iterations <= 5);
}

model! {
    /// A store that loses a fifth of what it takes in, and is paid to take in during hour 0.
    Store {
        var charge[0..2] >= 0, <= 50;
        var release[0..2] >= 0, <= 50;
        maximize 10 * (charge[0] - release[0]) + 60 * (release[1] - charge[1]);
        subject to 0 <= 0.8 * charge[0] - release[0] <= 24;
        subject to sum(0.8 * charge[t] - release[t] for t in 0..2) == 0;
        subject to one_way[t in 0..2]: charge[t] * release[t] == 0;
    }
    StatedTwice {
        var x start 3;
        var y start 0.1;
        minimize 3 * x + 4 * y;
        subject to x^2 + y^2 == 25;
        subject to 1e3 * x^2 == 1e3 * (25 - y^2);
    }
}

#[test]
fn huge_multipliers_do_not_make_a_point_optimal() {
    assert_answer(|| Store, &[30.0, 0.0, 0.0, 24.0]);
    assert_answer(|| StatedTwice, &[-3.0, -4.0]);
}

model! {
    Kiln {
        param activation: f64;
        var kelvin >= 250, <= 2000, start 300;
        minimize kelvin;
        subject to 1e13 * exp(-activation / kelvin) >= 0.1;
    }
    /// With no start, the row and all its derivatives are nearly 0.
    Fin {
        var area >= 0;
        var kelvin >= 0;
        minimize 100 * area + kelvin;
        subject to 1e-8 * area * kelvin^4 >= 256;
    }
}

#[test]
fn a_row_that_is_flat_at_the_start_is_not_infeasible() {
    for activation in [1.5e4, 3e4, 5e4] {
        assert_answer(|| Kiln { activation }, &[activation / 1e14f64.ln()]);
    }
    assert_answer(|| Fin, &[1.0, 400.0]);
}

model! {
    /// Many wells, of which the start lies in a deep one.
    Ripples {
        param from: f64;
        var x start from;
        minimize (x / 1e-6)^2 / 50 - cos(3 * x / 1e-6) + sqrt(abs(sin(x / 1e-6))) / 10;
    }
}

#[test]
fn no_run_returns_a_point_clearly_worse_than_one_that_it_met() {
    for (method, from) in METHODS
        .into_iter()
        .flat_map(|m| [1e-7, 2e-6, 4.3e-6].map(|x| (m, x)))
    {
        let mut least = f64::INFINITY;
        let mut solver = Solver::new(Ripples { from }, Options::new().method(method)).unwrap();
        let solution = solver.run_with(|iterate| {
            least = least.min(iterate.objective);
            ControlFlow::Continue(())
        });
        assert!(solution.objective <= least + 1e-2, "{method} from {from}");
    }
}

model! {
    Molecules {
        var count[0..2] >= 0, start 1e22;
        maximize count[0] * count[1];
        subject to count[0] + 2 * count[1] == 6e23;
    }
    Treasury {
        var spent >= 0;
        maximize 1e9 * spent;
        subject to spent <= 3e15;
    }
    Appetite {
        param power: f64;
        var good[0..2] >= 0.1, start 1;
        maximize if power == 0.0 { ln(good[0]) + ln(good[1]) } else { (good[0] * good[1])^power };
    }
}

#[test]
fn large_is_not_unbounded_and_slow_growth_is() {
    assert_answer(|| Molecules, &[3e23, 1.5e23]);
    assert_answer(|| Treasury, &[3e15]);
    for power in [0.0, 0.2] {
        assert_eq!(
            run_with(Appetite { power }, Method::Auto).status,
            Status::Unbounded
        );
    }
}

model! {
    /// A small balance between large flows.
    Ledger {
        var income start 1e12;
        var outlay start 1e12;
        minimize (income / 7e12 - 1)^2;
        subject to 0.3 * income - 0.7 * outlay == 0.1;
    }
    Overhead {
        param fixed: f64;
        param limit: f64;
        var lot >= 1, <= limit, start 5;
        minimize fixed + 3200 / lot + 2 * lot;
    }
}

#[test]
fn large_terms_constants_and_limits_hide_nothing() {
    assert_answer(|| Ledger, &[7e12, 3e12]);
    let (limit, fixed) = (f64::INFINITY, 0.0);
    assert_answer(|| Overhead { fixed: 2e9, limit }, &[40.0]);
    let iterations = |limit| run_with(Overhead { fixed, limit }, Method::Auto).iterations;
    assert!(iterations(1e10) <= 2 * iterations(limit));
}

model! {
    Median {
        var level;
        minimize sum(abs(level - 1e6 * k^2) for k in 0..7);
    }
    Lasso {
        var weight[0..2];
        minimize (weight[0] - 3)^2 + (weight[1] - 0.5)^2 + 2 * sum(sqrt(weight[j]^2) for j in 0..2);
    }
    Minimax {
        var centre;
        maximize min(centre - 2e-9, 8e-9 - centre);
    }
}

#[test]
fn corners_in_convex_position_are_solved_and_their_helpers_stay_hidden() {
    assert_answer(|| Median, &[9e6]);
    assert_answer(|| Lasso, &[2.0, 0.0]);
    assert_answer(|| Minimax, &[5e-9]);
}

model! {
    Undefined {
        var x;
        var y;
        minimize -ln(x) - 3 * ln(y) + (x / y - 1.0 / 3)^2;
        subject to x + y == 8;
    }
    Sized {
        var farad scale 1e-12;
        minimize (1e12 * farad - 47)^4 + (1e12 * farad - 47)^2;
    }
}

#[test]
fn an_undefined_start_is_left_and_the_message_says_so() {
    assert_answer(|| Undefined, &[2.0, 6.0]);
    let message = run_with(Undefined, Method::Auto).message;
    assert!(message.contains("start"), "{message}");
}

#[test]
fn a_scale_stands_in_for_a_start() {
    assert_close(&run_with(Sized, Method::Auto).x, &[47e-12]);
}

model! {
    Contradiction {
        param gap: f64;
        var x;
        var y;
        maximize x + y;
        subject to x - y >= 1 + gap;
        subject to x - y <= 1;
    }
}

#[test]
fn a_ray_is_no_evidence_where_the_constraints_contradict_each_other() {
    for method in METHODS {
        let status = run_with(Contradiction { gap: 1.0 }, method).status;
        assert!(
            matches!(status, Status::Infeasible | Status::Stalled),
            "{method}: {status}"
        );
        assert_eq!(
            run_with(Contradiction { gap: -1.0 }, method).status,
            Status::Unbounded
        );
    }
}
