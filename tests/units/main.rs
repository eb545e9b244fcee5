//! Units of measure, as a program would use them. The macro's own tests have the random models.

// Generated code must raise none of these.
#![deny(missing_docs, unused, clippy::pedantic)]
#![allow(
    clippy::float_cmp,
    clippy::cast_precision_loss,
    reason = "tests of mathematics"
)]

mod constructs;
mod pipe;
mod rust;

use karush::Model;

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    let allowed = tolerance * expected.abs();
    assert!(
        (found - expected).abs() <= allowed,
        "{found} is not {expected}"
    );
}

/// Checks a model's constraints at its start, where each gives one formula in a stated unit.
#[track_caller]
fn assert_rows(model: &impl Model, expected: &[f64]) {
    let mut evaluator = model.evaluator().unwrap();
    let problem = evaluator.problem();
    let start = problem.structure().start.clone();
    let mut rows = vec![0.0; problem.structure().constraints()];
    problem.values(&start, &mut rows);
    assert_eq!(rows.len(), expected.len());
    for (at, (found, expected)) in rows.iter().zip(expected).enumerate() {
        let is_near = (found - expected).abs() <= 1e-13 * expected.abs();
        assert!(is_near, "row {at} is {found}, not {expected}");
    }
}
