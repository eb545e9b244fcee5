//! Low-rank terms, by the formula of Sherman, Morrison and Woodbury.

use super::factor::{Factorizer, Matrix};
use super::{Analysis, Pivoting, Pivots};
use crate::linalg::vector::{add_scaled, dot};

/// The terms Σ sign·uuᵀ that are added to a factorised matrix K.
#[derive(Default)]
pub struct Border {
    signs: Vec<f64>,
    /// The vectors u, one after the other.
    vectors: Vec<f64>,
    /// K⁻¹u, likewise.
    solved: Vec<f64>,
    /// The factors of S + UᵀK⁻¹U, where S holds the signs.
    capacitance: Factorizer,
    dense: Option<Analysis>,
    entries: Vec<f64>,
    weights: Vec<f64>,
}

impl Border {
    pub fn clear(&mut self) {
        self.signs.clear();
        self.vectors.clear();
        self.weights.clear();
    }

    /// Adds a term, and returns its zeroed vector to fill.
    pub fn push(&mut self, sign: f64, size: usize) -> &mut [f64] {
        self.signs.push(sign);
        let start = self.vectors.len();
        self.vectors.resize(start + size, 0.0);
        &mut self.vectors[start..]
    }

    /// Prepares solves, and turns the pivots of K into those of K with the terms.
    pub fn factorize(&mut self, base: Pivots, mut solve: impl FnMut(&mut [f64])) -> Pivots {
        let rank = self.signs.len();
        if rank == 0 || base.singular {
            return base;
        }
        let size = self.vectors.len() / rank;
        self.solved.clone_from(&self.vectors);
        self.solved.chunks_mut(size).for_each(&mut solve);
        let small = self.factorize_capacitance(size);
        // Haynsworth's theorem, on the two Schur complements of [K U; Uᵀ −S].
        let subtracted = self.signs.iter().filter(|&&sign| sign < 0.0).count();
        Pivots {
            negative: (base.negative + subtracted).saturating_sub(small.negative),
            singular: small.singular,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.signs.is_empty()
    }

    fn factorize_capacitance(&mut self, size: usize) -> Pivots {
        let rank = self.signs.len();
        self.dense.take_if(|analysis| analysis.size() != rank);
        let analysis = self.dense.get_or_insert_with(|| {
            let below = |column| (column + 1..rank as u32).map(move |row| (row, column));
            Analysis::dense(rank, &(0..rank as u32).flat_map(below).collect::<Vec<_>>())
        });
        self.entries.clear();
        for (column, solved) in self.solved.chunks(size).enumerate() {
            let rows = self.vectors.chunks(size).skip(column);
            self.entries.extend(rows.map(|vector| dot(vector, solved)));
            self.entries[analysis.triangle.diagonal(column)] += self.signs[column];
        }
        self.weights.clear();
        self.weights.resize(rank, 1.0);
        let matrix = Matrix {
            analysis,
            values: &self.entries,
            scale: &self.weights,
            dual: &vec![false; rank],
            regularization: 0.0,
        };
        let careful = Pivoting {
            threshold: 0.1,
            delays: true,
            most_negative: rank,
            threads: 1,
        };
        self.capacitance.factorize(matrix, careful)
    }

    /// Turns K⁻¹b into the solution with the terms.
    pub fn correct(&mut self, x: &mut [f64]) {
        if self.is_empty() || self.weights.len() != self.signs.len() {
            return;
        }
        for (weight, vector) in self.weights.iter_mut().zip(self.vectors.chunks(x.len())) {
            *weight = dot(vector, x);
        }
        self.capacitance.factors.solve(&mut self.weights);
        for (weight, solved) in self.weights.iter().zip(self.solved.chunks(x.len())) {
            add_scaled(x, -weight, solved);
        }
    }

    /// out ← out − Σ sign·uuᵀx
    pub fn subtract_product(&self, x: &[f64], out: &mut [f64]) {
        for (sign, vector) in self.signs.iter().zip(self.vectors.chunks(x.len().max(1))) {
            add_scaled(out, -sign * dot(vector, x), vector);
        }
    }
}
