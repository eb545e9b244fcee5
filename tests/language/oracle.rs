//! Compares a model with the same formulas in num-dual's dense hyper-dual numbers.

use std::ops::Range;

use karush::Model;
use karush::num_dual::HyperDual64;
use karush::sprs::CsMat;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::saving::{assert_same_at, read_back};

pub type Dual = HyperDual64;

const POINTS: usize = 12;
const TOLERANCE: f64 = 1e-12;

/// A number that is data.
pub fn c(value: f64) -> Dual {
    Dual::from_re(value)
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64, what: &str) {
    let near =
        actual == expected || (actual - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(
        near && (expected.is_finite() || actual == expected),
        "{what} is {actual}, not {expected}"
    );
}

pub fn entry(matrix: &CsMat<f64>, row: usize, column: usize) -> f64 {
    matrix.get(row, column).copied().unwrap_or(0.0)
}

/// `rows` gives the objective and then each constraint. Every value, first derivative and second
/// derivative must agree, at seeded random points with all variables in `domain`. So must the model
/// after a round trip through a `.nl` file.
#[track_caller]
pub fn agrees(model: &impl Model, domain: Range<f64>, rows: impl Fn(&[Dual]) -> Vec<Dual>) {
    compare(
        &mut model.evaluator().unwrap(),
        &mut read_back(model),
        domain,
        &rows,
    );
}

#[track_caller]
fn compare(
    model: &mut karush::Evaluator,
    file: &mut karush_core::Model,
    domain: Range<f64>,
    rows: &dyn Fn(&[Dual]) -> Vec<Dual>,
) {
    let (n, m) = (
        model.structure().variables(),
        model.structure().constraints(),
    );
    let points = prop::collection::vec(domain, n);
    let mut runner = TestRunner::deterministic();
    for _ in 0..POINTS {
        let x = points.new_tree(&mut runner).unwrap().current();
        assert_same_at(model, file, &x);
        let (objective, constraints) = model.values(&x).unwrap();
        let (gradient, jacobian) = (model.gradient(&x).unwrap(), model.jacobian(&x).unwrap());
        let unit = |row: usize| {
            (1..=m)
                .map(|other| f64::from(other == row))
                .collect::<Vec<_>>()
        };
        let hessians: Vec<_> = (0..=m)
            .map(|row| model.hessian(&x, f64::from(row == 0), &unit(row)).unwrap())
            .collect();
        for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let seed = |k: usize| Dual::new(x[k], f64::from(k == i), f64::from(k == j), 0.0);
            let expected = rows(&(0..n).map(seed).collect::<Vec<_>>());
            assert_eq!(expected.len(), m + 1, "the number of rows");
            for (row, expected) in expected.iter().enumerate() {
                let (value, first) = match row {
                    0 => (objective, gradient[i]),
                    _ => (constraints[row - 1], entry(&jacobian, row - 1, i)),
                };
                let second = entry(&hessians[row], i, j);
                for (actual, expected, what) in [
                    (value, expected.re, "value"),
                    (first, expected.eps1, "slope"),
                    (second, expected.eps1eps2, "curvature"),
                ] {
                    assert!(
                        (actual - expected).abs() <= TOLERANCE * expected.abs().max(1.0),
                        "the {what} of row {row} in ({i}, {j}) at {x:?} is {actual}, not {expected}"
                    );
                }
            }
        }
    }
}

/// Two models have the same values, first derivatives and Hessians of the Lagrangian, at seeded
/// random points with all variables in `domain`.
#[track_caller]
pub fn are_twins(model: &impl Model, twin: &impl Model, domain: Range<f64>) {
    let mut pair = [model.evaluator().unwrap(), twin.evaluator().unwrap()];
    let [ours, theirs] = pair.each_ref().map(|model| model.structure().clone());
    assert_eq!(
        (&ours.lower, &ours.upper, &ours.start),
        (&theirs.lower, &theirs.upper, &theirs.start)
    );
    assert_eq!(ours.constraint_lower, theirs.constraint_lower);
    assert_eq!(ours.constraint_upper, theirs.constraint_upper);
    let points = prop::collection::vec(domain, ours.variables());
    let weights = prop::collection::vec(-2.0..2.0, ours.constraints());
    let (cases, mut runner) = ((points, weights), TestRunner::deterministic());
    for _ in 0..POINTS {
        let (x, weights) = cases.new_tree(&mut runner).unwrap().current();
        let [ours, theirs] = pair.each_mut().map(|model| {
            let (objective, mut all) = model.values(&x).unwrap();
            all.push(objective);
            all.extend(model.gradient(&x).unwrap());
            for matrix in [model.jacobian(&x), model.hessian(&x, 0.7, &weights)] {
                let matrix = matrix.unwrap();
                let row = |row| (0..x.len()).map(move |column| (row, column));
                all.extend(
                    (0..matrix.rows())
                        .flat_map(row)
                        .map(|(i, j)| entry(&matrix, i, j)),
                );
            }
            all
        });
        for (at, (ours, theirs)) in ours.into_iter().zip(theirs).enumerate() {
            assert_near(ours, theirs, 1e-11, &format!("number {at} at {x:?}"));
        }
    }
}

/// The message for a model that cannot be built.
#[track_caller]
pub fn refusal(model: &impl Model) -> String {
    match model.evaluator() {
        Err(karush::Error::Model(message)) => message,
        other => panic!("the model was not refused: {other:?}"),
    }
}
