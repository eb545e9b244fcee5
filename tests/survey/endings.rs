//! Each safeguarded method ends with the right status on problems that lack something.

use std::time::Duration;

use karush::Outcome;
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
        subject to disc: x^2 + y^2 <= 1;
        subject to x + y >= 2;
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
    OpenHyperbola {
        var x;
        var y start 2;
        minimize y - 2 * x;
        subject to y >= sqrt(1 + x^2);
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
    Surplus {
        var x start 3;
        var y start 0.5;
        minimize x^2 + y^2;
        subject to x + y == 3;
        subject to 2 * x + 2 * y == 6;
        subject to x * y == 2;
        subject to x^2 - y^2 == 3;
    }

    /// An equality written as two inequalities, which leaves no interior.
    #[derive(Clone)]
    NoInterior {
        var x start 2;
        var y start 0.5;
        minimize x + y;
        subject to x^2 + y^2 <= 2;
        subject to x^2 + y^2 >= 2;
    }

    /// Newton's step from the start lands where the logarithm is not defined.
    #[derive(Clone)]
    LogDomain {
        var x start 20;
        minimize x - 3 * ln(x);
    }

    #[derive(Clone)]
    Units {
        param objective: f64;
        param row: f64;
        var x >= 0.1, start 1;
        var y >= 0.1, start 1;
        minimize objective * (x + 2 * y);
        subject to row * x * y >= 8 * row;
    }

    #[derive(Clone)]
    FarMinimum {
        var x >= 1;
        minimize 1e-10 * x - ln(x);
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
        assert!(
            outcome.x.iter().all(|x| (x - 1.0).abs() < 1e-3),
            "{:?}",
            outcome.x
        );
    }
}

#[test]
fn conflicting_equalities_are_infeasible() {
    ends(&TwoCircles, Status::Infeasible);
}

#[test]
fn conflicting_linear_rows_are_infeasible() {
    ends(&CrossedLines, Status::Infeasible);
}

#[test]
fn an_open_feasible_set_is_unbounded() {
    ends(&OpenHyperbola, Status::Unbounded);
}

#[test]
fn a_saddle_of_the_violation_is_left() {
    assert_minimum(&ZeroJacobian, 8.0);
}

#[test]
fn dependent_equalities_are_solved() {
    assert_minimum(&Surplus, 5.0);
}

#[test]
fn a_feasible_set_needs_no_interior() {
    assert_minimum(&NoInterior, -2.0);
}

#[test]
fn a_trial_outside_the_domain_shortens_the_step() {
    assert_minimum(&LogDomain, 3.0 - 3.0 * 3f64.ln());
}

#[test]
fn units_do_not_matter() {
    for (objective, row) in [(1e-8, 1.0), (1e8, 1.0), (1.0, 1e-8), (1.0, 1e8)] {
        assert_minimum(&Units { objective, row }, 8.0 * objective);
    }
}

#[test]
fn a_far_minimum_is_reached() {
    for method in METHODS {
        let solution = FarMinimum.solve_with(safeguarded(method)).unwrap();
        assert!((solution.var.x / 1e10 - 1.0).abs() < 1e-3, "{method}");
    }
}

#[test]
fn a_feasible_method_that_is_cut_short_returns_a_better_feasible_point() {
    for &method in &METHODS[1..] {
        let options = safeguarded(method).max_iterations(2);
        let outcome = Discs { n: 50, from: 0.0 }.run(options).unwrap();
        assert_eq!(outcome.status, Status::IterationLimit);
        assert!(outcome.feasible && outcome.violation == 0.0, "{method}");
        assert!(outcome.objective < outcome.history[0].objective, "{method}");
    }
}

#[test]
fn the_time_limit_holds_inside_the_first_subproblem() {
    for method in METHODS {
        let options = safeguarded(method).time_limit(Duration::from_nanos(1));
        let outcome = Discs { n: 50, from: 2.0 }.run(options).unwrap();
        assert_eq!(outcome.status, Status::TimeLimit);
        assert_eq!(outcome.counts.factorizations, 0);
    }
}
