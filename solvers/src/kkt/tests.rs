//! Seeded systems with a planted solution and a known inertia.

use std::sync::Arc;

use karush_core::Pattern;

use super::*;
use crate::api::Options;
use crate::linalg::vector::{Sparse, add_scaled, norm_inf, scattered};
use crate::linalg::{HessianMatrix, Shape};

fn numbers(seed: usize, count: usize) -> Vec<f64> {
    (0..count).map(|i| scattered(seed * 100_003 + i)).collect()
}

fn system(curvature: &HessianMatrix, rows: &Pattern) -> Kkt {
    let layout = Layouts::default().analyse(Some(&curvature.shape), rows);
    let statistics = Arc::new(Statistics::start(&Options::new()));
    Kkt::new(layout.unwrap(), Accuracy::Rounding, statistics)
}

/// A diagonally dominant matrix with `band` entries beside the diagonal, one link over all
/// variables, and two low-rank terms.
fn convex(size: usize, band: usize) -> HessianMatrix {
    let near = |i: usize| (i.saturating_sub(band)..=i).map(move |j| (i, j));
    let entries = (0..size).flat_map(near).chain([(size, size)]);
    let mut matrix = HessianMatrix::zero(Arc::new(Shape {
        size,
        triangle: Pattern::from_entries(size + 1, size + 1, entries).unwrap(),
        links: Pattern::from_entries(1, size + 1, (0..size).map(|j| (0, j))).unwrap(),
    }));
    matrix.values = numbers(1, matrix.values.len());
    *matrix.values.last_mut().unwrap() = 0.5;
    matrix.links = numbers(2, size);
    matrix.identity = 2.0 * band as f64 + 3.0;
    matrix.low_rank.push(&numbers(3, size), 1.0);
    matrix.low_rank.push(&numbers(4, size), -(size as f64));
    matrix
}

fn chain(rows: usize, size: usize) -> Pattern {
    let entries = (0..rows).flat_map(|i| (0..3).map(move |k| (i, 2 * i + k)));
    Pattern::from_entries(rows, size, entries).unwrap()
}

#[test]
fn dense_simplicial_and_supernodal_paths_recover_a_planted_solution() {
    for (size, band) in [(9, 1), (600, 1), (600, 70)] {
        let (curvature, pattern) = (convex(size, band), chain(size / 3, size));
        let jacobian = numbers(5, pattern.len());
        let working: Vec<bool> = (0..pattern.rows()).map(|row| row % 3 != 1).collect();
        let free: Vec<bool> = (0..size).map(|index| index % 7 != 3).collect();
        let slack: Vec<f64> = (0..pattern.rows()).map(|row| (row % 2) as f64).collect();
        let masked = |values: Vec<f64>, on: &[bool]| -> Vec<f64> {
            (values.iter().zip(on))
                .map(|(&v, &on)| if on { v } else { 0.0 })
                .collect()
        };
        let (x, y) = (
            masked(numbers(6, size), &free),
            masked(numbers(7, size / 3), &working),
        );
        let (mut a, mut b) = (vec![0.0; size], vec![0.0; size / 3]);
        curvature.multiply(&x, &mut a);
        Sparse::new(&pattern, &jacobian).add_transposed(1.0, &y, &mut a);
        Sparse::new(&pattern, &jacobian).multiply(&x, &mut b);
        (0..b.len()).for_each(|row| b[row] -= slack[row] * y[row]);

        let mut kkt = system(&curvature, &pattern);
        kkt.assemble(Blocks {
            hessian: Some(&curvature),
            jacobian: &jacobian,
            row_diagonal: Some(&slack),
            working_rows: Some(&working),
            free_variables: Some(&free),
            ..Blocks::default()
        });
        assert_eq!(kkt.factorize(0.0).unwrap(), Inertia::Correct);
        assert!(kkt.solve(&mut a, &mut b).unwrap() < 1e-13);
        add_scaled(&mut a, -1.0, &x);
        add_scaled(&mut b, -1.0, &y);
        assert!(
            norm_inf(&a).max(norm_inf(&b)) < 1e-9,
            "size {size}, band {band}"
        );
    }
}

#[test]
fn the_shift_passes_the_least_eigenvalue_on_the_null_space() {
    for size in [6, 400] {
        // H = I − 3eeᵀ for the last unit vector e, which no row touches: the eigenvalue is −2.
        let mut curvature = HessianMatrix::zero(Shape::empty(size));
        let mut last = vec![0.0; size];
        last[size - 1] = 3.0;
        curvature.identity = 1.0;
        curvature.low_rank.push(&last, -3.0);
        let pattern = chain(size / 3, size);
        let mut kkt = system(&curvature, &pattern);
        kkt.assemble(Blocks {
            hessian: Some(&curvature),
            jacobian: &numbers(8, pattern.len()),
            ..Blocks::default()
        });
        assert_eq!(kkt.factorize(1.99).unwrap(), Inertia::Indefinite);
        assert_eq!(kkt.factorize(2.01).unwrap(), Inertia::Correct);
        assert!(kkt.correct_inertia(0.0).unwrap() > 2.0);
    }
}

#[test]
fn the_determinant_is_that_of_the_gram_matrix() {
    // |det [I Aᵀ; A 0]| = det AAᵀ, and for A = [3 4 0; 0 1 2] that is 25·5 − 16.
    let (curvature, pattern) = (HessianMatrix::zero(Shape::empty(3)), Pattern::dense(2, 3));
    let mut kkt = system(&curvature, &pattern);
    kkt.assemble(Blocks {
        identity: 1.0,
        jacobian: &[3.0, 4.0, 0.0, 0.0, 1.0, 2.0],
        ..Blocks::default()
    });
    assert_eq!(kkt.factorize(0.0).unwrap(), Inertia::Correct);
    assert!((kkt.log_determinant() - 109f64.ln()).abs() < 1e-10);
}

#[test]
fn dependent_rows_are_solved_when_consistent_and_reported_when_not() {
    let (curvature, pattern) = (HessianMatrix::zero(Shape::empty(2)), Pattern::dense(2, 2));
    let mut kkt = system(&curvature, &pattern);
    kkt.assemble(Blocks {
        identity: 1.0,
        jacobian: &[1.0, 1.0, 2.0, 2.0],
        ..Blocks::default()
    });
    kkt.correct_inertia(0.0).unwrap();
    let mut x = [0.0; 2];
    assert!(kkt.solve(&mut x, &mut [2.0, 4.0]).unwrap() < SOLVED);
    assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-12));
    assert!(kkt.solve(&mut [0.0; 2], &mut [2.0, 5.0]).unwrap() > SOLVED);
}
