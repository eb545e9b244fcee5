//! Low-rank terms, by the formula of Sherman, Morrison and Woodbury.

use super::Pivots;
use super::dense::DenseFactor;
use crate::vector::{add_scaled, dot};

/// The terms Σ sign·uuᵀ that are added to a factorised matrix K.
#[derive(Default)]
pub struct Border {
    signs: Vec<f64>,
    /// The vectors u, one after the other.
    vectors: Vec<f64>,
    /// K⁻¹u, likewise.
    solved: Vec<f64>,
    /// The factors of S + UᵀK⁻¹U, where S holds the signs.
    capacitance: Option<DenseFactor>,
    weights: Vec<f64>,
}

impl Border {
    pub fn clear(&mut self) {
        self.signs.clear();
        self.vectors.clear();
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
        if self.weights.len() != rank {
            self.weights.resize(rank, 0.0);
            self.capacitance = None;
        }
        let capacitance = (self.capacitance).get_or_insert_with(|| DenseFactor::new(rank));
        for (column, solved) in self.solved.chunks(size).enumerate() {
            for (row, vector) in self.vectors.chunks(size).enumerate().skip(column) {
                capacitance.matrix[column * rank + row] = dot(vector, solved);
            }
            capacitance.matrix[column * rank + column] += self.signs[column];
        }
        // Haynsworth's theorem, on the two Schur complements of [K U; Uᵀ −S].
        let small = capacitance.factorize();
        let subtracted = self.signs.iter().filter(|&&sign| sign < 0.0).count();
        Pivots {
            negative: (base.negative + subtracted).saturating_sub(small.negative),
            singular: small.singular,
        }
    }

    /// Turns K⁻¹b into the solution with the terms.
    pub fn correct(&mut self, x: &mut [f64]) {
        let Some(capacitance) = self.capacitance.as_mut().filter(|_| !self.signs.is_empty()) else {
            return;
        };
        for (weight, vector) in self.weights.iter_mut().zip(self.vectors.chunks(x.len())) {
            *weight = dot(vector, x);
        }
        capacitance.solve(&mut self.weights);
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
