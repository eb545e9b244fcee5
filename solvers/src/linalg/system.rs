//! A symmetric matrix with the factors of a nearby one, and solves refined against the true one.
//!
//! All vectors here are in the elimination order.

use std::sync::Arc;

use super::Pivots;
use super::analysis::{Analysis, Plan};
use super::border::Border;
use super::dense::DenseFactor;
use super::sparse::SparseFactor;
use crate::vector::{add_scaled, all_finite, larger};

const MOST_REFINEMENTS: usize = 10;
/// Refinement has stalled when a step leaves more than this share of the residual.
const STALLED_SHARE: f64 = 0.5;
/// A solution this many times longer than its right side no longer excuses a residual. Otherwise
/// a singular matrix, whose solutions are huge, would look well solved.
const LONGEST_SOLUTION: f64 = 1e3;

/// How a matrix is factorised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    /// In the analysed order. Fast, but only stable with regularisation.
    FixedOrder,
    Pivoting,
}

enum Factor {
    Dense(DenseFactor),
    Sparse(SparseFactor),
}

pub struct System {
    pub analysis: Arc<Analysis>,
    /// The true matrix, in the places of the analysis.
    pub values: Vec<f64>,
    /// Factors that bring the largest entry of each row and column to about 1.
    pub scale: Vec<f64>,
    /// What the factorisation, but not the refinement, adds to the diagonal.
    pub regularization: Vec<f64>,
    pub border: Border,
    pub right_side: Vec<f64>,
    pub solution: Vec<f64>,
    factor: Option<(Strategy, Factor)>,
    residual: Vec<f64>,
    correction: Vec<f64>,
}

impl System {
    pub fn new(analysis: Arc<Analysis>) -> Self {
        let zeros = || vec![0.0; analysis.size()];
        Self {
            values: vec![0.0; analysis.triangle.indices.len()],
            scale: zeros(),
            regularization: zeros(),
            border: Border::default(),
            right_side: zeros(),
            solution: zeros(),
            factor: None,
            residual: zeros(),
            correction: zeros(),
            analysis,
        }
    }

    pub fn always_pivots(&self) -> bool {
        matches!(self.analysis.plan, Plan::Dense)
    }

    pub fn factorize(&mut self, strategy: Strategy, threads: usize) -> Pivots {
        let analysis = &*self.analysis;
        if self.factor.as_ref().is_some_and(|kept| kept.0 != strategy) {
            self.factor = None;
        }
        let (_, factor) = self.factor.get_or_insert_with(|| match strategy {
            Strategy::Pivoting => (strategy, Factor::Dense(DenseFactor::new(analysis.size()))),
            Strategy::FixedOrder => {
                let factor = SparseFactor::new(analysis, threads);
                (strategy, Factor::Sparse(factor))
            }
        });
        let diagonal = &analysis.triangle.diagonal;
        let true_diagonal = &mut self.residual;
        for ((kept, &slot), extra) in
            (true_diagonal.iter_mut().zip(diagonal)).zip(&self.regularization)
        {
            *kept = self.values[slot as usize];
            self.values[slot as usize] += extra;
        }
        let pivots = match factor {
            Factor::Sparse(factor) => factor.factorize(analysis, &self.values),
            Factor::Dense(factor) => {
                spread(analysis, &self.values, &self.scale, &mut factor.matrix);
                factor.factorize()
            }
        };
        for (&kept, &slot) in true_diagonal.iter().zip(diagonal) {
            self.values[slot as usize] = kept;
        }
        (self.border).factorize(pivots, |x| factor.solve(analysis, &self.scale, x))
    }

    /// ln|det| of the factorised matrix, without low-rank terms.
    pub fn log_determinant(&self) -> f64 {
        let mut sum = 0.0;
        let add = |pivot: f64| sum += pivot.abs().ln();
        match &self.factor {
            Some((_, Factor::Sparse(factor))) => factor.for_each_pivot(&self.analysis, add),
            Some((_, Factor::Dense(factor))) => {
                factor.for_each_pivot(add);
                sum -= 2.0 * self.scale.iter().map(|scale| scale.ln()).sum::<f64>();
            }
            None => {}
        }
        sum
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
        if let Some((_, factor)) = &mut self.factor {
            factor.solve(&self.analysis, &self.scale, &mut self.correction);
            self.border.correct(&mut self.correction);
        }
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

impl Factor {
    fn solve(&mut self, analysis: &Analysis, scale: &[f64], x: &mut [f64]) {
        let rescale = |x: &mut [f64]| x.iter_mut().zip(scale).for_each(|(x, scale)| *x *= scale);
        match self {
            Self::Sparse(factor) => factor.solve(analysis, x),
            Self::Dense(factor) => {
                rescale(x);
                factor.solve(x);
                rescale(x);
            }
        }
    }
}

/// Writes the scaled matrix into a dense lower triangle. Pivoting compares entries, so it needs
/// them scaled, whereas a fixed order gives the same digits under any scaling.
fn spread(analysis: &Analysis, values: &[f64], scale: &[f64], dense: &mut [f64]) {
    let (triangle, size) = (&analysis.triangle, analysis.size());
    dense.fill(0.0);
    for column in 0..size {
        for slot in triangle.span(column) {
            let row = triangle.indices[slot] as usize;
            let value = values[slot] * scale[row] * scale[column];
            dense[row.min(column) * size + row.max(column)] = value;
        }
    }
}

fn weighted_norm(a: &[f64], scale: &[f64], weigh: impl Fn(f64, f64) -> f64) -> f64 {
    (a.iter().zip(scale)).fold(0.0, |norm, (&a, &s)| larger(norm, weigh(a, s).abs()))
}
