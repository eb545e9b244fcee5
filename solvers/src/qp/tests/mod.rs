//! The solver against Clarabel, against the optimality conditions, and on known answers.

mod instance;

use clarabel::solver::SolverStatus;

use super::{Place, Qp, QpStatus};
use crate::linalg::vector::{add_scaled, dot, norm_inf};
use instance::{Instance, Random};

/// The objective with its penalties, and the largest error in the optimality conditions.
fn measure(instance: &Instance, qp: &Qp) -> (f64, f64) {
    let (program, step) = (instance.program(), &qp.step);
    let mut residual: Vec<f64> = instance.matrix.iter().map(|row| dot(row, step)).collect();
    let mut objective = dot(&instance.gradient, step) + 0.5 * dot(&residual, step);
    add_scaled(&mut residual, qp.shift, step);
    add_scaled(&mut residual, 1.0, &instance.gradient);
    let (of_rows, of_bounds) = qp.multipliers();
    program.rows.add_transposed(1.0, of_rows, &mut residual);
    add_scaled(&mut residual, 1.0, of_bounds);
    let (length, mut force, mut error) = (norm_inf(step).max(1.0), 1.0f64, 0.0f64);
    for (index, &dual) in qp.duals.iter().enumerate() {
        let (value, norm) = (program.value(index, step), qp.constraints[index].norm);
        let (lower, upper) = (instance.lower[index], instance.upper[index]);
        let weight = *instance.weights.get(index).unwrap_or(&f64::INFINITY);
        let excess = value - value.clamp(lower, upper);
        let miss = match dual {
            _ if weight == 0.0 => 0.0,
            _ if dual == weight => (upper - value).max(0.0),
            _ if dual == -weight => (value - lower).max(0.0),
            0.0 => excess,
            ..0.0 => value - lower,
            _ => value - upper,
        };
        assert!(dual.abs() <= weight);
        assert!(dual == 0.0 || qp.places[index] != Place::Inside);
        objective += if weight.is_finite() {
            weight * excess.abs()
        } else {
            0.0
        };
        error = error.max(miss.abs() / (norm.max(1e-3) * length));
        force = force.max(dual.abs() * norm);
    }
    (objective, error.max(norm_inf(&residual) / (force + length)))
}

fn assert_solves(instance: &Instance, qp: &Qp, expected: f64, seed: usize) {
    let (objective, error) = measure(instance, qp);
    let gap = (objective - expected).abs() / expected.abs().max(1.0);
    assert!(gap < 1e-6, "seed {seed}: {objective} against {expected}");
    assert!(error < 1e-11, "seed {seed}: error {error:e}");
    assert_eq!(qp.shift, 0.0, "seed {seed}");
}

#[test]
fn agrees_with_clarabel_on_500_seeded_programs() {
    let (mut solved, mut inconsistent, mut unbounded) = (0, 0, 0);
    for seed in (0..500).chain([1065]) {
        let mut instance = Instance::seeded(seed);
        let (mut qp, _) = instance.solver();
        let status = qp.solve(&instance.program()).unwrap();
        match (status, instance.clarabel()) {
            (QpStatus::Solved, (SolverStatus::Solved, expected)) => {
                assert_solves(&instance, &qp, expected, seed);
                solved += 1;
            }
            (QpStatus::Unbounded, (SolverStatus::DualInfeasible, _)) => unbounded += 1,
            (
                QpStatus::Inconsistent,
                (SolverStatus::PrimalInfeasible | SolverStatus::DualInfeasible, _),
            ) => {
                instance.gradient.fill(0.0);
                instance.matrix.iter_mut().for_each(|row| row.fill(0.0));
                (instance.weights.iter_mut()).for_each(|w| *w = w.is_infinite().into());
                let (_, least_violation) = instance.clarabel();
                assert!(least_violation > 1e-6, "seed {seed}");
                assert_solves(&instance, &qp, least_violation, seed);
                inconsistent += 1;
            }
            other => panic!("seed {seed}: {other:?}"),
        }
    }

    assert!(solved > 300 && inconsistent > 40 && unbounded > 10);
}

#[test]
fn a_start_from_any_multipliers_reaches_the_same_objective() {
    for seed in 500..600 {
        let (instance, mut random) = (Instance::seeded(seed), Random(seed));
        if let (SolverStatus::Solved, expected) = instance.clarabel() {
            let (mut qp, _) = instance.solver();
            qp.start_from(std::iter::repeat_with(|| 100.0 * random.number().round()));
            let status = qp.solve(&instance.program()).unwrap();
            assert_eq!(status, QpStatus::Solved, "seed {seed}");
            assert_solves(&instance, &qp, expected, seed);
        }
    }
}

/// min −x² + (y − 1)² + xy with −1 ≤ x ≤ 2 as a row, which is convex only once x is held.
fn saddle() -> Instance {
    let matrix = vec![vec![-2.0, 1.0], vec![1.0, 2.0]];
    let mut instance = Instance::new(matrix, vec![0.0, -2.0], &[vec![1.0, 0.0]]);
    (instance.lower[0], instance.upper[0]) = (-1.0, 2.0);
    instance
}

#[test]
fn the_right_working_set_takes_one_factorisation_and_no_shift() {
    let mut instance = saddle();
    let (mut qp, statistics) = instance.solver();
    qp.start_from([1.0]);
    assert_eq!(qp.solve(&instance.program()).unwrap(), QpStatus::Solved);
    assert!((qp.step[0] - 2.0).abs() < 1e-12 && qp.step[1].abs() < 1e-12);
    assert!((qp.multipliers().0[0] - 4.0).abs() < 1e-12);
    instance.upper[0] = 4.0;
    assert_eq!(
        qp.attempt_again(&instance.program()).unwrap(),
        QpStatus::Solved
    );
    assert!((qp.step[0] - 4.0).abs() < 1e-12 && (qp.step[1] + 1.0).abs() < 1e-12);
    assert_eq!((statistics.counts().factorizations, qp.shift), (1, 0.0));
}

#[test]
fn an_indefinite_matrix_is_shifted_and_the_shift_is_told() {
    let mut instance = saddle();
    (instance.lower[0], instance.upper[0]) = (f64::NEG_INFINITY, f64::INFINITY);
    let (mut qp, _) = instance.solver();
    assert_eq!(qp.solve(&instance.program()).unwrap(), QpStatus::Solved);
    // The eigenvalues are ±√5.
    assert!(qp.shift > 5f64.sqrt() && qp.shift < 4.0 * 5f64.sqrt());
    assert!(measure(&instance, &qp).1 < 1e-12);
}

#[test]
fn indefinite_programs_end_at_a_stationary_point() {
    for seed in (0..400).filter(|seed| seed % 4 != 1 && seed % 3 == 2) {
        let mut instance = Instance::seeded(seed);
        instance.hessian.identity = -8.0;
        (instance.matrix.iter_mut().enumerate()).for_each(|(i, row)| row[i] -= 8.0);
        let (mut qp, _) = instance.solver();
        let status = qp.solve(&instance.program()).unwrap();
        assert_eq!(status, QpStatus::Solved, "seed {seed}");
        assert!(measure(&instance, &qp).1 < 1e-11, "seed {seed}");
    }
}

#[test]
fn data_that_is_not_finite_ends_without_a_solution() {
    for bad in [f64::NAN, f64::INFINITY] {
        let mut instance = saddle();
        instance.gradient[1] = bad;
        let (mut qp, _) = instance.solver();
        assert_ne!(qp.solve(&instance.program()).unwrap(), QpStatus::Solved);
    }
}

#[test]
fn the_interior_phase_agrees_with_clarabel() {
    let (mut solved, mut unfinished, mut wrong) = (0, 0, Vec::new());
    for seed in 0..400 {
        let instance = Instance::seeded(seed);
        let ((mut qp, _), program) = (instance.solver(), instance.program());
        if !qp.load(&program) {
            continue;
        }
        match (qp.interior_phase(&program).unwrap(), instance.clarabel()) {
            (QpStatus::Solved, (SolverStatus::Solved, expected)) => {
                qp.clip();
                let (objective, error) = measure(&instance, &qp);
                assert!(
                    (objective - expected).abs() < 1e-6 * expected.abs().max(1.0),
                    "seed {seed}"
                );
                assert!(error < 1e-6, "seed {seed}: {error:e}");
                solved += 1;
            }
            (QpStatus::Unfinished, (SolverStatus::Solved, _)) => unfinished += 1,
            other @ ((QpStatus::Solved, _) | (_, (SolverStatus::Solved, _))) => {
                wrong.push((seed, other))
            }
            _ => {}
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
    assert!(solved > 250 && unfinished < 15, "{solved} and {unfinished}");
}

/// The convex sequence nearest to a wave. Exchanges free a few of its rows in each round.
#[test]
fn hundreds_of_changes_take_a_few_dozen_factorisations() {
    let size = 400;
    let row = |entries: &[(usize, f64)]| {
        let mut row = vec![0.0; size];
        entries.iter().for_each(|&(j, a)| row[j] = a);
        row
    };
    let matrix = (0..size).map(|j| row(&[(j, 1.0)])).collect();
    let gradient = (0..size).map(|j| (j as f64 / 40.0).sin()).collect();
    let rows = Vec::from_iter((2..size).map(|j| row(&[(j - 2, 1.0), (j - 1, -2.0), (j, 1.0)])));
    let mut instance = Instance::new(matrix, gradient, &rows);
    instance.lower[..rows.len()].fill(0.0);
    let (mut qp, statistics) = instance.solver();
    assert_eq!(qp.solve(&instance.program()).unwrap(), QpStatus::Solved);
    assert_solves(&instance, &qp, instance.clarabel().1, 0);
    assert!(qp.working_set() > 200 && statistics.counts().factorizations < 50);
}
