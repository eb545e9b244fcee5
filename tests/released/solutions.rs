//! Solutions with their names, and outcomes without.

use karush::prelude::*;
use karush::{Outcome, Solution};

use crate::read_whole;

model! {
    /// One statement of each shape that a layout records. Each limit holds one variable from its
    /// target, so its dual is twice the distance.
    Plan {
        var t >= 1;
        var y[i in 1..=2, j in 0..2];
        minimize t^2 + sum((y[i, j] - 10 * i - j)^2 for i in 1..=2, j in 0..2);
        subject to cap: y[1, 0] <= 7;
        subject to band: t <= y[1, 1] <= 9;
        subject to level[j in 0..3 if j < 2]: y[2, j] == 18;
        subject to t + y[1, 0] <= 100;
    }
}

#[track_caller]
fn assert_answer<const N: usize>(pairs: [(f64, f64); N]) {
    let is_near = |(read, exact): &(f64, f64)| (read - exact).abs() < 1e-7;
    assert!(pairs.iter().all(is_near), "{pairs:?}");
}

#[test]
fn a_models_solution_has_its_values_by_name() {
    let read: Solution<Plan> = read_whole(include_str!("solution.json"));
    assert_eq!((read.status, read.feasible), (Status::Optimal, true));
    assert_answer([
        (read.objective, 27.0),
        (read.var.t, 1.0),
        (read.var.y[(1, 0)], 7.0),
        (read.var.y[(1, 1)], 9.0),
        (read.var.y[(2, 1)], 18.0),
        (read.reduced_cost.t, 2.0),
        (read.dual.cap, -6.0),
        (read.dual.band, -4.0),
        (read.dual.level[0], -4.0),
        (read.dual.level[1], -6.0),
        (read.constraint.cap, 7.0),
    ]);
    let table = read.to_string();
    for name in ["y[2, 1]", "cap", "level[1]"] {
        assert!(table.contains(name), "{table}");
    }
    let outcome: Outcome = serde_json::from_str(include_str!("solution.json")).unwrap();
    assert_eq!(outcome, read.into_outcome());
}

#[test]
fn an_outcome_that_stopped_at_a_limit() {
    let read: Outcome = read_whole(include_str!("outcome.json"));
    assert_eq!((read.status, read.iterations), (Status::IterationLimit, 2));
    assert_eq!(read.methods, [Method::InteriorPoint]);
    assert_eq!(
        [read.x.len(), read.duals.len(), read.history.len()],
        [5, 6, 3]
    );
    assert!(read.message.contains("2 iterations"), "{}", read.message);
}

#[test]
fn an_outcome_with_nan_and_infinity_in_every_kind_of_place() {
    let read: Outcome = read_whole(include_str!("outcome-not-finite.json"));
    let record = read.history[0];
    let singles = [read.objective, read.violation, read.optimality_error];
    let recorded = [record.objective, record.violation, record.optimality_error];
    let lists = [&read.x, &read.duals, &read.bound_duals, &read.constraints];
    for values in lists
        .map(|list| &list[..3])
        .into_iter()
        .chain([&singles[..], &recorded])
    {
        assert!(values[0].is_nan());
        assert_eq!(values[1..], [f64::INFINITY, f64::NEG_INFINITY]);
    }
    assert!(record.step.is_nan());
}
