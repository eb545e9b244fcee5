//! Dense LBLᵀ with Bunch and Kaufman's pivoting.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::lblt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::{ColMut, MatMut, Par};

use super::Pivots;
use crate::vector::{add_scaled, dot};

pub struct DenseFactor {
    size: usize,
    /// By columns. The lower triangle holds the matrix, and then its factors.
    pub matrix: Vec<f64>,
    /// The off-diagonal entry of each 2×2 pivot, at its first column. Otherwise 0.
    coupling: Vec<f64>,
    order: Vec<u32>,
    position: Vec<u32>,
    work: Vec<f64>,
    memory: MemBuffer,
}

impl DenseFactor {
    pub fn new(size: usize) -> Self {
        let needs = cholesky_in_place_scratch::<u32, f64>(size, Par::Seq, Default::default());
        Self {
            size,
            matrix: vec![0.0; size * size],
            coupling: vec![0.0; size],
            order: vec![0; size],
            position: vec![0; size],
            work: vec![0.0; size],
            memory: MemBuffer::new(needs),
        }
    }

    pub fn factorize(&mut self) -> Pivots {
        cholesky_in_place(
            MatMut::from_column_major_slice_mut(&mut self.matrix, self.size, self.size),
            ColMut::from_slice_mut(&mut self.coupling).as_diagonal_mut(),
            &mut self.order,
            &mut self.position,
            Par::Seq,
            MemStack::new(&mut self.memory),
            Default::default(),
        );
        let mut pivots = Pivots::default();
        self.for_each_pivot(|pivot| pivots.count(pivot));
        pivots
    }

    /// Visits numbers with the signs of the pivot blocks' eigenvalues, and their product.
    pub fn for_each_pivot(&self, mut visit: impl FnMut(f64)) {
        let mut column = 0;
        while column < self.size {
            let (first, coupling) = (self.diagonal(column), self.coupling[column]);
            if coupling == 0.0 {
                visit(first);
                column += 1;
            } else {
                let second = self.diagonal(column + 1);
                let leading = coupling.abs().copysign(first + second);
                visit(leading);
                visit(first / leading * second - leading);
                column += 2;
            }
        }
    }

    fn diagonal(&self, column: usize) -> f64 {
        self.matrix[column * (self.size + 1)]
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        let size = self.size;
        let mut work = std::mem::take(&mut self.work);
        let below = |column: usize| &self.matrix[column * (size + 1) + 1..(column + 1) * size];
        for (work, &from) in work.iter_mut().zip(&self.order) {
            *work = x[from as usize];
        }
        for column in 0..size {
            let (head, tail) = work.split_at_mut(column + 1);
            add_scaled(tail, -head[column], below(column));
        }
        self.divide_by_pivots(&mut work);
        for column in (0..size).rev() {
            work[column] -= dot(below(column), &work[column + 1..]);
        }
        for (work, &to) in work.iter().zip(&self.order) {
            x[to as usize] = *work;
        }
        self.work = work;
    }

    fn divide_by_pivots(&self, x: &mut [f64]) {
        let mut column = 0;
        while column < self.size {
            let coupling = self.coupling[column];
            if coupling == 0.0 {
                x[column] /= self.diagonal(column);
                column += 1;
                continue;
            }
            // Dividing by the coupling first keeps the determinant in range.
            let first = self.diagonal(column) / coupling;
            let second = self.diagonal(column + 1) / coupling;
            let (upper, lower) = (x[column] / coupling, x[column + 1] / coupling);
            let determinant = first * second - 1.0;
            x[column] = (second * upper - lower) / determinant;
            x[column + 1] = (first * lower - upper) / determinant;
            column += 2;
        }
    }
}
