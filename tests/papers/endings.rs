//! The safeguarded methods end with the right status on models that are hard in one way each.

use std::f64::consts::PI;
use std::ops::ControlFlow;
use std::time::Duration;

use karush::Outcome;
use karush::prelude::*;

use crate::chains::Discs;
use crate::table1::AnyModel;
use crate::{METHODS, SURVEY, safeguarded};

model! {
    #[derive(Clone)]
    DiscAndLine {
        var x;
        var y;
        minimize (x - 1)^2 + y^2;
        subject to disc: x^2 + y^2 <= 1;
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
    TwoCircles {
        var x start 0.3;
        var y start 2;
        minimize x + y;
        subject to x^2 + y^2 == 1;
        subject to (x - 5)^2 + y^2 == 1;
    }

    #[derive(Clone)]
    CrossedLines {
        var x >= 0;
        var y >= 0;
        minimize x^2 + y;
        subject to x + y <= 1;
        subject to x + 2 * y >= 3;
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

    /// Every gradient vanishes at the start.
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
        param copies: usize;
        var x start 3;
        var y start 0.5;
        minimize x^2 + y^2;
        subject to [k in 1..=copies]: k * (x + y) == 3 * k;
        subject to x * y == 2;
        subject to x^2 - y^2 == 3;
    }

    #[derive(Clone)]
    ThinLine {
        var x;
        var y;
        minimize (x - 3)^2 + y^2;
        subject to x + y >= 1;
        subject to x + y <= 1;
    }

    #[derive(Clone)]
    ThinCircle {
        var x start 2;
        var y start 0.5;
        minimize x + y;
        subject to x^2 + y^2 <= 2;
        subject to x^2 + y^2 >= 2;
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
    NeverDefined {
        var x;
        minimize ln(-1 - x^2);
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

    /// The power sums of xᵢ = 2⁻ⁱ, whose Jacobian is a Vandermonde matrix.
    #[derive(Clone)]
    PowerSums {
        param n: i32;
        var x[i in 0..n] start i / n;
        minimize 0;
        subject to [k in 1..=n]: sum(x[i]^k for i in 0..n) == sum(0.5^(i * k) for i in 0..n);
        subject to [i in 1..n]: x[i] >= x[i - 1];
    }

    /// Finds the eigenvalues and orthonormal eigenvectors of a tridiagonal matrix.
    #[derive(Clone)]
    Eigenvectors {
        param n: i32;
        var q[i in 0..n, j in 0..n] start if i == j { 1 } else { 0 };
        var d[0..n] start 1;
        let a[i in 0..n, j in 0..n] = if i == j { 2 } else if (i - j).abs() == 1 { -1 } else { 0 };
        minimize sum((q[j, i] * d[j] - sum(a[i, k] * q[j, k] for k in 0..n))^2 for i in 0..n, j in 0..n);
        subject to [i in 0..n, j in 0..=i]:
            sum(q[k, i] * q[k, j] for k in 0..n) == if i == j { 1 } else { 0 };
    }

    #[derive(Clone)]
    TinyBox {
        var x >= 2e-10, <= 6e-10, start 4e-10;
        minimize (1e10 * x - 1)^2;
    }
}

fn ends(model: &dyn AnyModel, status: Status) -> Vec<Outcome> {
    let forms = METHODS.into_iter().flat_map(|method| {
        [Hessian::Exact, Hessian::Bfgs].map(|hessian| safeguarded(method).hessian(hessian))
    });
    let run = |options: Options| {
        let outcome = model.run(options.clone()).unwrap();
        assert_eq!(outcome.status, status, "{options:?}: {}", outcome.message);
        outcome
    };
    forms.map(run).collect()
}

fn assert_minimum(model: &dyn AnyModel, expected: f64) {
    for outcome in ends(model, Status::Optimal) {
        let error = (outcome.objective / expected - 1.0).abs();
        assert!(error < 1e-6, "{:?}: {}", outcome.methods, outcome.objective);
    }
}

#[test]
fn conflicting_inequalities_are_infeasible_at_the_least_violation() {
    for outcome in ends(&DiscAndLine, Status::Infeasible) {
        assert!(outcome.message.contains("`disc`"), "{}", outcome.message);
        // The survey's methods keep linear rows, and (1, 1) is the line's nearest point to the disc.
        if SURVEY.contains(&outcome.methods[0]) {
            assert!(
                outcome.x.iter().all(|x| (x - 1.0).abs() < 1e-3),
                "{:?}",
                outcome.x
            );
        }
    }
}

#[test]
fn conflicting_equalities_are_infeasible() {
    ends(&CircleAndLine, Status::Infeasible);
    ends(&TwoCircles, Status::Infeasible);
}

#[test]
fn conflicting_linear_rows_and_bounds_are_infeasible() {
    ends(&CrossedLines, Status::Infeasible);
    ends(&OutOfReach, Status::Infeasible);
}

#[test]
fn a_way_down_along_an_inequality_is_unbounded() {
    ends(&OpenHyperbola, Status::Unbounded);
}

#[test]
fn a_way_down_along_an_equality_is_unbounded() {
    ends(&OpenLine, Status::Unbounded);
}

#[test]
fn a_saddle_of_the_violation_is_left() {
    assert_minimum(&ZeroJacobian, 8.0);
}

#[test]
fn a_local_minimum_of_the_violation_is_left_by_a_restart() {
    for (method, n) in METHODS.into_iter().flat_map(|m| [(m, 5), (m, 6)]) {
        let outcome = PowerSums { n }.run(safeguarded(method)).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{method}, {n}");
    }
}

#[test]
fn qp_free_does_not_creep_along_many_curved_equalities() {
    for n in [4, 6, 8] {
        let options = safeguarded(Method::QpFree).max_iterations(120);
        let solution = Eigenvectors { n }.solve_with(options).unwrap();
        // The eigenvalues are 2 − 2cos(kπ/(n + 1)) for k = 1 to n.
        let eigenvalue = |k: i32| 2.0 - 2.0 * (f64::from(k) * PI / f64::from(n + 1)).cos();
        for found in solution.var.d.iter() {
            assert!(
                (1..=n).any(|k| (found - eigenvalue(k)).abs() < 1e-6),
                "{n}: {found}"
            );
        }
    }
}

#[test]
fn dependent_equalities_do_no_harm() {
    assert_minimum(&Duplicate, 66.0);
    assert_minimum(&Surplus { copies: 1 }, 5.0);
    assert_minimum(&Surplus { copies: 2 }, 5.0);
}

#[test]
fn a_feasible_set_needs_no_interior() {
    assert_minimum(&ThinLine, 2.0);
    assert_minimum(&ThinCircle, -2.0);
}

#[test]
fn units_do_not_change_the_answer() {
    for (objective, row) in [(1e-8, 1.0), (1e8, 1.0), (1.0, 1e-8), (1.0, 1e8)] {
        assert_minimum(&Scaled { objective, row }, 8.0 * objective);
    }
    assert_minimum(&TinyBox, 1.0);
}

#[test]
fn a_far_minimum_is_reached() {
    for method in METHODS {
        let solution = FarMinimum.solve_with(safeguarded(method)).unwrap();
        assert!((solution.var.x / 1e10 - 1.0).abs() < 1e-3, "{method}");
    }
}

#[test]
fn the_edge_of_a_domain_shortens_a_step_and_refuses_a_start() {
    assert_minimum(&Logarithm { from: 20.0 }, 3.0 - 3.0 * 3f64.ln());
    assert_minimum(&SingularStart, -8.0 - (-1f64).exp());
    assert_minimum(&Logarithm { from: -1.0 }, 3.0 - 3.0 * 3f64.ln());
    ends(&NeverDefined, Status::EvaluationError);
}

#[test]
fn a_time_limit_holds_inside_the_first_step() {
    for (method, from) in METHODS.into_iter().flat_map(|m| [(m, 0.0), (m, 2.0)]) {
        let options = safeguarded(method).time_limit(Duration::ZERO);
        let outcome = Discs { n: 100, from }.run(options).unwrap();
        assert_eq!(
            (outcome.status, outcome.counts.factorizations),
            (Status::TimeLimit, 0)
        );
    }
}

#[test]
fn a_feasible_method_that_is_cut_short_returns_its_best_feasible_point() {
    for &method in SURVEY[1..].iter().chain(&[Method::QpFree]) {
        let (discs, options) = (Discs { n: 100, from: 0.0 }, safeguarded(method));
        let limited = discs.run(options.clone().max_iterations(2)).unwrap();
        let interrupted = discs.run_with(options, &mut |iterate| match iterate.number {
            2 => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        });
        let interrupted = interrupted.unwrap();
        assert_eq!(limited.status, Status::IterationLimit, "{method}");
        assert_eq!(interrupted.status, Status::Interrupted, "{method}");
        for outcome in [limited, interrupted] {
            assert!(outcome.feasible && outcome.violation == 0.0, "{method}");
            assert!(
                outcome.constraints.iter().all(|&value| value < 1.0),
                "{method}"
            );
            let mut objectives = outcome.history.iter().map(|record| record.objective);
            assert!(
                objectives.all(|f| outcome.objective <= f + 1e-12),
                "{method}"
            );
            assert!(outcome.objective < outcome.history[0].objective, "{method}");
        }
    }
}
