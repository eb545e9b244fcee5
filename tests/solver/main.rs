//! The default solver, as a user meets it.

#[path = "../../examples/models/closed_loops.rs"]
#[allow(dead_code, reason = "only the benchmark lists the measurements")]
mod closed_loops;
mod explanations;
mod fits;
mod hard_cases;
mod hessians;
mod large;
mod limits;
mod planted;
mod resolving;
#[path = "../../examples/models/rocket.rs"]
mod rocket;
mod sensitivity;
mod units;

use karush::{Method, Model, Options, Outcome, Solver};

/// The default, and the two methods that stand beside it.
const METHODS: [Method; 3] = [Method::Auto, Method::Sqp, Method::QpFree];

fn run_with<M: Model>(model: M, method: Method) -> Outcome {
    let solution = Solver::new(model, Options::new().method(method))
        .unwrap()
        .run();
    Outcome::clone(&solution)
}

/// Asserts each value to 1e-6 of its own size, or to 1e-6 if it is zero.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert!(is_close(found, expected), "{found:?} is not {expected:?}");
}

fn is_close(found: &[f64], expected: &[f64]) -> bool {
    let close =
        |(&a, &b): (&f64, &f64)| (a - b).abs() <= 1e-6 * if b == 0.0 { 1.0 } else { b.abs() };
    found.len() == expected.len() && found.iter().zip(expected).all(close)
}
