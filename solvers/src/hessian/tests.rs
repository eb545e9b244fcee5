//! The updates against their defining equations and against dense formulas.

use karush_core::Pattern;

use super::colouring::Colouring;
use super::term_updates::{Secant, TermBfgs, TermSr1, TermUpdate, multiply};
use super::{Bfgs, HessianModel, Memory, QuasiNewton, Sr1};
use crate::api::Options;
use crate::linalg::vector::{add_scaled, dot, scattered};

const SIZE: usize = 5;

/// The papers leave the first matrix as it is.
fn unscaled() -> Options {
    Options::new().as_published(true)
}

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
        let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, memory, &Options::new());
        let mut sr1 = QuasiNewton::<Sr1>::new(SIZE, memory, &unscaled());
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
    let mut sr1 = QuasiNewton::<Sr1>::new(SIZE, Memory::Dense, &unscaled());
    (0..SIZE).map(pair).for_each(|(s, y)| _ = sr1.learn(s, y));
    let (s, y) = pair(99);
    assert_maps(&sr1, &s, &y);
}

#[test]
fn negative_curvature_leaves_bfgs_a_fifth_of_its_own_and_sr1_takes_it_as_it_is() {
    let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, Memory::Dense, &unscaled());
    for seed in 0..10 {
        let (s, mut y) = (vector(seed), vector(50 + seed));
        add_scaled(&mut y, -5.0, &s);
        assert!(dot(&s, &y) < 0.0);
        let before = bfgs.matrix().quadratic_form(&s, 0.0);
        bfgs.learn(s.clone(), y);
        assert!((bfgs.matrix().quadratic_form(&s, 0.0) / before - 0.2).abs() < 1e-6);
        assert!((100..200).all(|seed| bfgs.matrix().quadratic_form(&vector(seed), 0.0) > 0.0));
    }
    let mut sr1 = QuasiNewton::<Sr1>::new(SIZE, Memory::Dense, &unscaled());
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
        let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, Memory::Dense, &Options::new());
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
            QuasiNewton::<Sr1>::new(SIZE, Memory::Dense, &unscaled()),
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
    let mut dense = QuasiNewton::<Bfgs>::new(SIZE, Memory::Dense, &Options::new());
    let mut limited = QuasiNewton::<Bfgs>::new(SIZE, Memory::Limited, &Options::new());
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
        let mut bfgs = QuasiNewton::<Bfgs>::new(SIZE, memory, &Options::new());
        (0..3).map(pair).for_each(|(s, y)| _ = bfgs.learn(s, y));
        assert!(bfgs.reset() && !bfgs.reset());
        assert_maps(&bfgs, &vector(9), &vector(9));
        // One pair of curvature 2 scales I to 2I, which then needs no update.
        bfgs.learn(unit(0, 1.0), unit(0, 2.0));
        assert_maps(&bfgs, &[1.0; SIZE], &[2.0; SIZE]);
    }
}

/// The two matrices of a term after these pairs.
fn term_after<U: TermUpdate>(pairs: impl Iterator<Item = (Vec<f64>, Vec<f64>)>) -> [Vec<f64>; 2] {
    let (mut formula, mut matrices) = (
        U::default(),
        [(); 2].map(|()| vec![0.0; SIZE * (SIZE + 1) / 2]),
    );
    for (s, y) in pairs {
        let [positive, negative] = &mut matrices;
        formula.apply(
            0,
            [positive, negative],
            Secant {
                s: &s,
                y: &y,
                noise: 1e-15,
            },
        );
    }
    matrices
}

fn image(triangle: &[f64], x: &[f64]) -> Vec<f64> {
    let mut image = Vec::new();
    multiply(triangle, x, &mut image);
    image
}

#[test]
fn each_term_meets_its_own_secant_equation_and_sr1_finds_a_quadratic_one() {
    let maps = |triangle: &[f64], (s, y): (Vec<f64>, Vec<f64>)| {
        (image(triangle, &s).iter().zip(&y)).all(|(a, b)| (a - b).abs() < 1e-8)
    };
    for last in 0..12 {
        assert!(maps(
            &term_after::<TermBfgs>((0..=last).map(pair))[0],
            pair(last)
        ));
        assert!(maps(
            &term_after::<TermSr1>((0..=last).map(pair))[0],
            pair(last)
        ));
    }
    assert!(maps(
        &term_after::<TermSr1>((0..SIZE).map(pair))[1],
        pair(99)
    ));
}

#[test]
fn a_terms_bfgs_matrices_keep_their_signs_whatever_the_curvature() {
    for steps in 1..30 {
        let pairs = (0..steps).map(|seed| (vector(seed), vector(50 + seed * seed)));
        let [convex, concave] = term_after::<TermBfgs>(pairs);
        for x in (100..150).map(vector) {
            assert!(dot(&x, &image(&convex, &x)) >= 0.0 && dot(&x, &image(&concave, &x)) <= 0.0);
        }
    }
}

#[test]
fn a_colouring_lets_every_entry_be_read_and_gives_a_band_its_width() {
    let colouring = |size, entries: Vec<(usize, usize)>| {
        let mirrored = entries
            .into_iter()
            .flat_map(|(a, b)| [(a, b), (b, a), (a, a), (b, b)]);
        let whole = Pattern::from_entries(size, size, mirrored).unwrap();
        let Colouring { colours, is_alone } = Colouring::new(&whole);
        for (row, colour) in (0..size).flat_map(|row| colours.iter().map(move |it| (row, it))) {
            let met = colour
                .iter()
                .filter(|&&it| whole.position(row, it).is_some());
            assert!(met.count() <= 1 || (is_alone[row] && colours.contains(&vec![row])));
        }
        colours.len()
    };
    let band = || (2..99).flat_map(|row| [(row, row - 1), (row, row - 2)]);
    assert_eq!(colouring(99, band().collect()), 5);
    assert_eq!(
        colouring(100, band().chain((0..99).map(|it| (99, it))).collect()),
        6
    );
    let node = |seed: usize| (scattered(seed * seed).abs() * 199.0) as usize;
    assert!(colouring(200, (0..400).map(|it| (it / 2, node(it))).collect()) < 60);
}
