//! A symmetric matrix with the factors of a nearby one, and solves refined against the true one.
//!
//! All vectors here are in the elimination order.

use std::sync::Arc;

use super::border::Border;
use super::factor::{Factorizer, Matrix};
use super::factors::Factors;
use super::{Analysis, Pivoting, Pivots};
use crate::linalg::vector::{add_scaled, all_finite, largest_of_pairs};

const MOST_REFINEMENTS: usize = 10;
const EXACT: f64 = 1e-12;
/// Refinement has stalled when a step leaves more than this share of the residual.
const STALLED_SHARE: f64 = 0.5;
/// A solution this many times longer than its right side no longer excuses a residual. Otherwise
/// a singular matrix, whose solutions are huge, would look well solved.
const LONGEST_SOLUTION: f64 = 1e3;

pub struct System {
    pub analysis: Arc<Analysis>,
    /// The true matrix, in the places of the analysis.
    pub values: Vec<f64>,
    /// Factors that bring the largest entry of each row and column to about 1.
    pub scale: Vec<f64>,
    /// Whether each node is a row, whose pivot should be negative.
    pub dual: Vec<bool>,
    pub border: Border,
    pub right_side: Vec<f64>,
    pub solution: Vec<f64>,
    /// Whether a solve with the present factors has had no need of refinement, by a wide margin.
    pub exact: bool,
    factorizer: Factorizer,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

impl System {
    pub fn new(analysis: Arc<Analysis>) -> Self {
        let zeros = || vec![0.0; analysis.size()];
        Self {
            values: vec![0.0; analysis.triangle.indices.len()],
            scale: zeros(),
            dual: vec![false; analysis.size()],
            border: Border::default(),
            right_side: zeros(),
            solution: zeros(),
            exact: false,
            factorizer: Factorizer::default(),
            residual: zeros(),
            correction: zeros(),
            analysis,
        }
    }

    /// Takes at once the memory that any choice of pivots may need.
    pub fn reserve(&mut self) {
        self.factorizer.reserve(&self.analysis);
    }

    /// The factors, but not the refinement, have `regularization` on the scaled diagonal of rows.
    pub fn factorize(&mut self, mut pivoting: Pivoting, regularization: f64) -> Pivots {
        let matrix = Matrix {
            analysis: &self.analysis,
            values: &self.values,
            scale: &self.scale,
            dual: &self.dual,
            regularization,
        };
        if !self.border.is_empty() {
            pivoting.most_negative = usize::MAX;
        }
        self.exact = false;
        let pivots = self.factorizer.factorize(matrix, pivoting);
        (self.border).factorize(pivots, |x| {
            solve_unscaled(&mut self.factorizer.factors, &self.scale, x)
        })
    }

    /// ln|det| of the factorised matrix, without low-rank terms.
    pub fn log_determinant(&self) -> f64 {
        self.factorizer.factors.log_determinant()
            - 2.0 * self.scale.iter().map(|scale| scale.ln()).sum::<f64>()
    }

    /// The diagonal of the factorised matrix's inverse, without low-rank terms.
    pub fn inverse_diagonal(&self) -> Vec<f64> {
        let mut diagonal = super::inverse::diagonal(&self.factorizer.factors, self.scale.len());
        (diagonal.iter_mut().zip(&self.scale)).for_each(|(z, scale)| *z *= scale * scale);
        diagonal
    }

    /// Solves for `right_side` without a look at the residual.
    pub fn solve_unchecked(&mut self) {
        std::mem::swap(&mut self.correction, &mut self.right_side);
        self.apply_inverse();
        std::mem::swap(&mut self.solution, &mut self.correction);
    }

    /// Solves for `right_side`, refines towards the relative residual `target`, and returns the
    /// one that it reached.
    pub fn solve(&mut self, target: f64) -> f64 {
        let right_norm = weighted_norm(&self.right_side, &self.scale, |b, scale| b * scale);
        if right_norm == 0.0 {
            self.solution.fill(0.0);
            return 0.0;
        }
        self.correction.copy_from_slice(&self.right_side);
        self.apply_inverse();
        std::mem::swap(&mut self.solution, &mut self.correction);
        if !all_finite(&self.solution) {
            return f64::INFINITY;
        }
        let length = weighted_norm(&self.solution, &self.scale, |x, scale| x / scale);
        let unit = right_norm + length.min(LONGEST_SOLUTION * right_norm);
        let mut error = self.measure_residual() / unit;
        self.exact = error <= EXACT;
        for _ in 0..MOST_REFINEMENTS {
            if error <= target {
                break;
            }
            std::mem::swap(&mut self.correction, &mut self.residual);
            self.apply_inverse();
            add_scaled(&mut self.correction, 1.0, &self.solution);
            std::mem::swap(&mut self.solution, &mut self.correction);
            let refined = self.measure_residual() / unit;
            if refined >= error || !all_finite(&self.solution) {
                std::mem::swap(&mut self.solution, &mut self.correction);
                break;
            }
            let stalled = refined > STALLED_SHARE * error;
            error = refined;
            if stalled {
                break;
            }
        }
        error
    }

    /// Applies the inverse of the factorised matrix to `correction`.
    fn apply_inverse(&mut self) {
        solve_unscaled(
            &mut self.factorizer.factors,
            &self.scale,
            &mut self.correction,
        );
        self.border.correct(&mut self.correction);
    }

    fn measure_residual(&mut self) -> f64 {
        let (triangle, x) = (&self.analysis.triangle, &self.solution);
        self.residual.copy_from_slice(&self.right_side);
        for (column, &known) in x.iter().enumerate() {
            let span = triangle.span(column);
            let (rows, values) = (&triangle.indices[span.clone()], &self.values[span]);
            let mut sum = values[0] * known;
            for (&row, value) in rows[1..].iter().zip(&values[1..]) {
                sum += value * x[row as usize];
                self.residual[row as usize] -= value * known;
            }
            self.residual[column] -= sum;
        }
        self.border.subtract_product(x, &mut self.residual);
        weighted_norm(&self.residual, &self.scale, |r, scale| r * scale)
    }
}

fn solve_unscaled(factors: &mut Factors, scale: &[f64], x: &mut [f64]) {
    let rescale = |x: &mut [f64]| x.iter_mut().zip(scale).for_each(|(x, scale)| *x *= scale);
    rescale(x);
    factors.solve(x);
    rescale(x);
}

fn weighted_norm(a: &[f64], scale: &[f64], weigh: impl Fn(f64, f64) -> f64) -> f64 {
    largest_of_pairs(a, scale, |a, scale| weigh(a, scale).abs())
}
