//! The safeguarded methods end with the right status on models that are hard in one way each.

use std::ops::ControlFlow;
use std::time::Duration;

use karush::prelude::*;

use crate::chains::Discs;
use crate::table1::AnyModel;
use crate::{METHODS, safeguarded};

model! {
    #[derive(Clone)]
    DiscAndLine {
        var x;
        var y;
        minimize (x - 1)^2 + y^2;
        subject to x^2 + y^2 <= 1;
        subject to x + y >= 2;
    }

    #[derive(Clone)]
    CircleAndLine {
        var x start 0.3;
        var y;
        minimize x;
        subject to x^2 + y^2 == 1;
        subject to x + y == 2;
    }

    #[derive(Clone)]
    OutOfReach {
        var x[0..2] >= 0, <= 1;
        minimize x[0]^2;
        subject to x[0] + x[1] == 3;
    }

    #[derive(Clone)]
    OpenHyperbola {
        var x;
        var y start 2;
        minimize y - 2 * x;
        subject to y >= sqrt(1 + x^2);
    }

    #[derive(Clone)]
    OpenLine {
        var x >= 0;
        var y;
        minimize -x - y;
        subject to x - 2 * y == 1;
    }

    #[derive(Clone)]
    ZeroJacobian {
        var x;
        var y;
        minimize x^2 + y^2;
        subject to x * y == 4;
    }

    #[derive(Clone)]
    Duplicate {
        var x[1..=3];
        minimize sum(i * x[i]^2 for i in 1..=3);
        subject to [k in 1..=2]: sum(k * x[i] for i in 1..=3) == 11 * k;
    }

    #[derive(Clone)]
    Surplus {
        var x start 3;
        var y start 0.5;
        minimize x^2 + y^2;
        subject to x + y == 3;
        subject to x * y == 2;
        subject to x^2 - y^2 == 3;
    }

    #[derive(Clone)]
    NoInterior {
        var x;
        var y;
        minimize (x - 3)^2 + y^2;
        subject to x + y >= 1;
        subject to x + y <= 1;
    }

    #[derive(Clone)]
    Scaled {
        param objective: f64;
        param row: f64;
        var x >= 0.1, <= 1e30, start 1;
        var y >= 0.1, start 1;
        minimize objective * (x + 2 * y);
        subject to row * x * y >= 8 * row;
    }

    #[derive(Clone)]
    Logarithm {
        param from: f64;
        var x start from;
        minimize x - 3 * ln(x);
    }

    #[derive(Clone)]
    SingularStart {
        var x[0..3] >= 0;
        minimize x[0]^1.5 - 3 * x[0] + x[1] - 4 * sqrt(x[1]) + xlogx(x[2]);
    }

    #[derive(Clone)]
    FarMinimum {
        var x >= 1, start 1;
        minimize 1e-10 * x - ln(x);
    }

    #[derive(Clone)]
    TinyBox {
        var x >= 2e-10, <= 6e-10, start 4e-10;
        minimize (1e10 * x - 1)^2;
    }
}

fn assert_ends(model: &dyn AnyModel, status: Status) {
    for method in METHODS {
        for hessian in [Hessian::Exact, Hessian::Bfgs] {
            let outcome = model.run(safeguarded(method).hessian(hessian)).unwrap();
            assert_eq!(
                outcome.status, status,
                "{method} {hessian}: {}",
                outcome.message
            );
        }
    }
}

fn assert_reaches(model: &dyn AnyModel, optimum: f64) {
    for method in METHODS {
        let outcome = model.run(safeguarded(method)).unwrap();
        assert_eq!(
            outcome.status,
            Status::Optimal,
            "{method}: {}",
            outcome.message
        );
        let objective = outcome.objective;
        assert!(
            (objective / optimum - 1.0).abs() < 1e-6,
            "{method}: {objective} for {optimum}"
        );
    }
}

#[test]
fn conflicting_inequalities_are_infeasible() {
    assert_ends(&DiscAndLine, Status::Infeasible);
}

#[test]
fn conflicting_equalities_are_infeasible() {
    assert_ends(&CircleAndLine, Status::Infeasible);
}

#[test]
fn an_equality_beyond_the_bounds_is_infeasible() {
    assert_ends(&OutOfReach, Status::Infeasible);
}

#[test]
fn a_way_down_along_an_inequality_is_unbounded() {
    assert_ends(&OpenHyperbola, Status::Unbounded);
}

#[test]
fn a_way_down_along_an_equality_is_unbounded() {
    assert_ends(&OpenLine, Status::Unbounded);
}

#[test]
fn a_saddle_of_the_violation_is_left() {
    assert_reaches(&ZeroJacobian, 8.0);
}

#[test]
fn dependent_rows_do_no_harm() {
    assert_reaches(&Duplicate, 66.0);
    assert_reaches(&Surplus, 5.0);
    assert_reaches(&NoInterior, 2.0);
}

#[test]
fn units_do_not_change_the_answer() {
    for (objective, row) in [(1e-8, 1.0), (1e8, 1.0), (1.0, 1e-8), (1.0, 1e8)] {
        assert_reaches(&Scaled { objective, row }, 8.0 * objective);
    }
    assert_reaches(&FarMinimum, 1.0 - 1e10f64.ln());
    assert_reaches(&TinyBox, 1.0);
}

#[test]
fn the_edge_of_a_domain_shortens_a_step_and_refuses_a_start() {
    assert_reaches(&Logarithm { from: 20.0 }, 3.0 - 3.0 * 3f64.ln());
    assert_reaches(&SingularStart, -8.0 - (-1f64).exp());
    assert_ends(&Logarithm { from: -1.0 }, Status::EvaluationError);
}

#[test]
fn a_time_limit_holds_inside_the_first_step() {
    for method in METHODS {
        let options = safeguarded(method).time_limit(Duration::ZERO);
        let outcome = Discs { n: 100, from: 0.0 }.run(options).unwrap();
        assert_eq!(
            (outcome.status, outcome.counts.factorizations),
            (Status::TimeLimit, 0)
        );
    }
}

#[test]
fn qp_free_cut_short_returns_its_best_feasible_point() {
    let (discs, options) = (Discs { n: 100, from: 0.0 }, safeguarded(Method::QpFree));
    let limited = discs.run(options.clone().max_iterations(3)).unwrap();
    let interrupted = discs.run_with(options, &mut |iterate| match iterate.number {
        3 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    for (outcome, status) in [
        (limited, Status::IterationLimit),
        (interrupted.unwrap(), Status::Interrupted),
    ] {
        assert_eq!(outcome.status, status);
        assert!(outcome.feasible && outcome.constraints.iter().all(|&value| value < 1.0));
        assert!(
            outcome
                .history
                .iter()
                .all(|record| outcome.objective <= record.objective + 1e-12)
        );
        assert!(outcome.objective < outcome.history[0].objective);
    }
}
