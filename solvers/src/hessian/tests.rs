//! The updates against their defining equations and against dense formulas.

use super::{Bfgs, HessianModel, Memory, QuasiNewton, Sr1};
use crate::linalg::vector::{add_scaled, dot, scattered};

const SIZE: usize = 5;

fn vector(seed: usize) -> Vec<f64> {
    (0..SIZE).map(|i| scattered(SIZE * seed + i)).collect()
}

fn unit(index: usize, length: f64) -> Vec<f64> {
    (0..SIZE).map(|i| length * f64::from(i == index)).collect()
}

/// A step, and its image under the tridiagonal matrix with 3 on the diagonal and ½ beside it. The
/// eigenvalues lie between 2 and 4, so BFGS needs no damping.
fn pair(seed: usize) -> (Vec<f64>, Vec<f64>) {
    let s = vector(seed);
    let entry = |i: usize| s.get(i).copied().unwrap_or(0.0);
    let row = |i: usize| 3.0 * s[i] + 0.5 * (entry(i.wrapping_sub(1)) + entry(i + 1));
    let y = (0..SIZE).map(row).collect();
    (s, y)
}

#[track_caller]
fn assert_maps(model: &dyn HessianModel, s: &[f64], y: &[f64]) {
    let image = model.matrix().times(s);
    let close = image.iter().zip(y).all(|(a, b)| (a - b).abs() < 1e-8);
    assert!(close, "{image:?} against {y:?}");
}

#[test]
fn every_update_meets_the_secant_equation() {
    for memory in [Memory::Dense, Memory::Limited] {
        let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, memory, true);
        let mut sr1 = QuasiNewton::<Sr1>::new(SIZE, memory, false);
        for (s, y) in (0..20).map(pair) {
            bfgs.learn(s.clone(), y.clone());
            sr1.learn(s.clone(), y.clone());
            assert_maps(&bfgs, &s, &y);
            assert_maps(&sr1, &s, &y);
        }
    }
}

/// Theorem 6.1 of Nocedal and Wright.
#[test]
fn sr1_finds_the_hessian_of_a_quadratic_in_as_many_steps_as_variables() {
    let mut sr1 = QuasiNewton::<Sr1>::new(SIZE, Memory::Dense, false);
    (0..SIZE).map(pair).for_each(|(s, y)| sr1.learn(s, y));
    let (s, y) = pair(99);
    assert_maps(&sr1, &s, &y);
}

#[test]
fn negative_curvature_leaves_bfgs_a_fifth_of_its_own_and_sr1_takes_it_as_it_is() {
    let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, Memory::Dense, false);
    for seed in 0..10 {
        let (s, mut y) = (vector(seed), vector(50 + seed));
        add_scaled(&mut y, -5.0, &s);
        assert!(dot(&s, &y) < 0.0);
        let before = bfgs.matrix().quadratic_form(&s, 0.0);
        bfgs.learn(s.clone(), y);
        assert!((bfgs.matrix().quadratic_form(&s, 0.0) / before - 0.2).abs() < 1e-6);
        assert!((100..200).all(|seed| bfgs.matrix().quadratic_form(&vector(seed), 0.0) > 0.0));
    }
    let mut sr1 = QuasiNewton::<Sr1>::new(SIZE, Memory::Dense, false);
    sr1.learn(unit(0, 1.0), unit(0, -3.0));
    assert_maps(&sr1, &unit(0, 1.0), &unit(0, -3.0));
}

#[test]
fn a_step_of_no_length_or_a_change_that_is_not_finite_is_skipped() {
    for (length, change) in [
        (0.0, 1.0),
        (1e-170, 1.0),
        (1.0, f64::NAN),
        (1.0, f64::INFINITY),
    ] {
        let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, Memory::Dense, true);
        bfgs.learn(unit(0, length), vec![change; SIZE]);
        assert_maps(&bfgs, &vector(0), &vector(0));
        assert!(!bfgs.reset());
    }
}

#[test]
fn sr1_skips_an_update_whose_divisor_is_under_its_threshold() {
    // With B = I, s = e₀ and y = (1 + δ)e₀ + e₁, the divisor is δ, and B₁₁ would become 1 + 1/δ.
    for (divisor, expected) in [(2f64.powi(-30), 1.0), (2f64.powi(-20), 1.0 + 2f64.powi(20))] {
        let (mut sr1, mut y) = (
            QuasiNewton::<Sr1>::new(SIZE, Memory::Dense, false),
            unit(1, 1.0),
        );
        y[0] = 1.0 + divisor;
        sr1.learn(unit(0, 1.0), y);
        assert_eq!(sr1.matrix().quadratic_form(&unit(1, 1.0), 0.0), expected);
    }
}

/// Formula (6.19), from a multiple of I.
fn dense_bfgs(first: f64, pairs: &[(Vec<f64>, Vec<f64>)], x: &[f64]) -> Vec<f64> {
    let times = |matrix: &[Vec<f64>], x: &[f64]| matrix.iter().map(|row| dot(row, x)).collect();
    let mut matrix: Vec<_> = (0..SIZE).map(|i| unit(i, first)).collect();
    for (s, y) in pairs {
        let image: Vec<f64> = times(&matrix, s);
        for (i, row) in matrix.iter_mut().enumerate() {
            add_scaled(row, -image[i] / dot(s, &image), &image);
            add_scaled(row, y[i] / dot(s, y), y);
        }
    }
    times(&matrix, x)
}

#[test]
fn dense_bfgs_keeps_every_pair_and_limited_memory_the_last_eight() {
    let (pairs, x) = (Vec::from_iter((0..12).map(pair)), vector(99));
    let curvature = |(s, y): &(Vec<f64>, Vec<f64>)| dot(s, y) / dot(s, s);
    let mut dense = QuasiNewton::<Bfgs>::new(SIZE, Memory::Dense, true);
    let mut limited = QuasiNewton::<Bfgs>::new(SIZE, Memory::Limited, true);
    for (last, newest) in pairs.iter().enumerate() {
        dense.learn(newest.0.clone(), newest.1.clone());
        limited.learn(newest.0.clone(), newest.1.clone());
        let (all, kept) = (&pairs[..=last], &pairs[last.saturating_sub(7)..=last]);
        assert_maps(&dense, &x, &dense_bfgs(curvature(&pairs[0]), all, &x));
        assert_maps(&limited, &x, &dense_bfgs(curvature(newest), kept, &x));
    }
}

#[test]
fn a_reset_returns_to_the_identity_and_forgets_the_pairs() {
    for memory in [Memory::Dense, Memory::Limited] {
        let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, memory, true);
        (0..3).map(pair).for_each(|(s, y)| bfgs.learn(s, y));
        assert!(bfgs.reset() && !bfgs.reset());
        assert_maps(&bfgs, &vector(9), &vector(9));
        // One pair of curvature 2 scales I to 2I, which then needs no update.
        bfgs.learn(unit(0, 1.0), unit(0, 2.0));
        assert_maps(&bfgs, &[1.0; SIZE], &[2.0; SIZE]);
    }
}
