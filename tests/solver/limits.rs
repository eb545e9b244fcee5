//! Limits, the callback, the history, and options that make no sense.

use std::ops::ControlFlow;
use std::time::Duration;

use karush::prelude::*;

model! {
    /// Rosenbrock's valley, chained, inside a disc.
    Valley {
        param n: usize;
        var x[0..n] start -0.5;
        minimize sum(100 * (x[i + 1] - x[i]^2)^2 + (1 - x[i])^2 for i in 0..n - 1);
        subject to sum(x[i]^2 for i in 0..n) <= n / 2;
    }
}

fn solver(options: Options) -> Solver<Valley> {
    Solver::new(Valley { n: 4 }, options).unwrap()
}

#[test]
fn every_method_keeps_every_limit() {
    for &method in Method::ALL {
        let options = || Options::new().method(method);
        let cut = solver(options().max_iterations(2)).run();
        assert_eq!(
            (cut.status, cut.iterations),
            (Status::IterationLimit, 2),
            "{method}"
        );
        assert!(
            cut.feasible,
            "{method} keeps its best point, and the start is feasible"
        );
        let late = solver(options().time_limit(Duration::ZERO)).run();
        assert_eq!(
            (late.status, late.iterations),
            (Status::TimeLimit, 0),
            "{method}"
        );
        let stop_at_one = |number| {
            if number == 1 {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let stopped = solver(options()).run_with(|iterate| stop_at_one(iterate.number));
        assert_eq!(
            (stopped.status, stopped.iterations),
            (Status::Interrupted, 1),
            "{method}"
        );
    }
}

#[test]
fn the_history_is_what_the_callback_saw() {
    let mut seen = Vec::new();
    let solution = solver(Options::new()).run_with(|iterate| {
        seen.push((iterate.number, iterate.objective));
        ControlFlow::Continue(())
    });
    let kept: Vec<_> = solution
        .history
        .iter()
        .map(|record| record.objective)
        .enumerate()
        .collect();
    assert_eq!(seen, kept);
    assert_eq!(kept.len(), solution.iterations + 1);
    assert_eq!(kept[0].1, 3.0 * (100.0 * 0.75 * 0.75 + 1.5 * 1.5));
    assert!(solution.counts.factorizations >= solution.iterations);
}

#[test]
fn estimates_evaluate_no_second_derivative() {
    for &method in Method::ALL {
        for hessian in [Hessian::Bfgs, Hessian::Lbfgs, Hessian::Sr1] {
            let solution = solver(Options::new().method(method).hessian(hessian)).run();
            assert_eq!(solution.status, Status::Optimal, "{method} with {hessian}");
            assert_eq!(solution.counts.hessians, 0);
        }
    }
}

#[test]
fn senseless_options_are_refused_by_name() {
    for (options, word) in [
        (Options::new().tolerance(-1.0), "tolerance"),
        (Options::new().tolerance(f64::NAN), "tolerance"),
        (Options::new().threads(0), "threads"),
        (Options::new().as_published(true), "published"),
        (Options::new().hessian(Hessian::Bfgs), "lbfgs"),
    ] {
        let message = Valley { n: 20_000 }
            .solve_with(options)
            .unwrap_err()
            .to_string();
        assert!(message.contains(word), "{message}");
    }
}
