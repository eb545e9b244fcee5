//! Partial LDLᵀ of one large dense front, by blocks.

use faer::linalg::matmul::{self, triangular::BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use super::factors::Factors;
use super::pivots::{Choice, Context, Remainder};
use crate::linalg::vector::{add_scaled, larger, norm_inf, vectorized, zero};

/// Pivots are sought among so many columns at a time, and the others are updated by matrix
/// products: in wide steps outside, and in narrow ones inside those.
const WINDOWS: [usize; 2] = [96, 12];
/// Multiplications in a factorisation from which faer's products pay. The first of them takes a
/// millisecond to find the sizes of the caches, which is longer than many models take to solve.
const LIBRARY_WORK: f64 = 1e6;
/// Multiplications in a product from which threads pay.
const PARALLEL_WORK: usize = 2_000_000;

#[derive(Default)]
pub struct Front {
    size: usize,
    /// The lower triangle, by columns. Its first `done` columns are those of L, with D on top.
    matrix: Vec<f64>,
    nodes: Vec<u32>,
    done: usize,
    /// Pivots are being sought in the columns before this one.
    window: usize,
    /// The off-diagonal entry of each 2×2 pivot, at its first column. Otherwise 0.
    coupling: Vec<f64>,
    /// D⁻¹, as [`Factors`] keeps it.
    inverse: Vec<(f64, f64)>,
    /// Rows of LD.
    weighted: Vec<f64>,
}

impl Remainder for Front {
    #[inline(always)]
    fn entry(&self, a: usize, b: usize) -> f64 {
        self.matrix[a.min(b) * self.size + a.max(b)]
    }

    #[inline(always)]
    fn largest(&self, column: usize, except: usize) -> f64 {
        let end = column.max(except) + 1;
        let before = (self.done..end).filter(|&row| row != column && row != except);
        let below = norm_inf(&self.column(column)[end - column..]);
        before.fold(below, |largest, row| {
            larger(largest, self.entry(row, column).abs())
        })
    }

    #[inline(always)]
    fn partners(&self, _: usize) -> impl Iterator<Item = usize> {
        self.done..self.window
    }
}

impl Front {
    /// Makes room for so many nodes.
    pub fn reserve(&mut self, size: usize) {
        self.matrix.reserve(size * size);
        self.weighted.reserve(size * size);
        self.nodes.reserve(size);
        self.coupling.reserve(size);
        self.inverse.reserve(size);
    }

    /// Makes it a front of these nodes, and returns its matrix, which is zero.
    pub fn reset(&mut self, nodes: &[u32]) -> &mut [f64] {
        const CLEARED_WHOLE: usize = 56;
        let size = nodes.len();
        (self.size, self.done) = (size, 0);
        nodes.clone_into(&mut self.nodes);
        self.coupling.clear();
        self.inverse.clear();
        if self.matrix.capacity() < size * size {
            // The old one goes first, so that the two never count together.
            self.matrix = Vec::new();
            self.matrix = vec![0.0; size * size];
        } else if self.matrix.len() < size * size {
            zero(&mut self.matrix, size * size);
        } else if size <= CLEARED_WHOLE {
            self.matrix[..size * size].fill(0.0);
        } else {
            (0..size)
                .for_each(|column| self.matrix[column * (size + 1)..(column + 1) * size].fill(0.0));
        }
        &mut self.matrix
    }

    /// A column from its diagonal down.
    #[inline(always)]
    fn column(&self, column: usize) -> &[f64] {
        &self.matrix[column * (self.size + 1)..(column + 1) * self.size]
    }

    /// Eliminates as many as it stably can of the first `candidates` nodes, and updates the rest.
    pub fn eliminate(&mut self, candidates: usize, context: &mut Context<'_>) {
        let mut left = usize::MAX;
        // A sweep that leaves most of its columns is not worth repeating.
        while candidates - self.done > WINDOWS[1] && candidates - self.done < left - left / 8 {
            left = candidates - self.done;
            self.sweep(candidates, 0, context);
        }
        self.settle(candidates, context);
        if !context.has_failed() {
            self.update(0, candidates, self.size, context);
        }
    }

    pub fn store(&self, factors: &mut Factors) {
        if self.done > 0 {
            let columns = (0..self.done).map(|pivot| &self.column(pivot)[1..]);
            factors.push_dense(&self.nodes, &self.inverse, columns);
        }
    }

    /// Appends the lower triangle that is left to `values`, and its candidates to `delayed`.
    pub fn hand_on(&self, candidates: usize, values: &mut Vec<f64>, delayed: &mut Vec<u32>) {
        delayed.extend_from_slice(&self.nodes[self.done..candidates]);
        for column in self.done..self.size {
            values.extend_from_slice(self.column(column));
        }
    }

    /// The last try at the candidates, all of which are up to date.
    fn settle(&mut self, candidates: usize, context: &mut Context<'_>) {
        self.search(candidates, context);
        while candidates - self.done > context.may_delay
            && !context.has_failed()
            && let Some(pivot) = context.force(self, self.done, self.nodes[self.done])
        {
            self.take_single(pivot, context);
        }
    }

    /// Tries each column before `end` once, a window at a time.
    fn sweep(&mut self, end: usize, level: usize, context: &mut Context<'_>) {
        let mut untried = end;
        while self.done < untried && !context.has_failed() {
            let (first, window) = (self.done, untried.min(self.done + WINDOWS[level]));
            if level + 1 < WINDOWS.len() {
                self.sweep(window, level + 1, context);
            } else {
                self.search(window, context);
            }
            self.update(first, window, end, context);
            // Columns that found no pivot go to the back, so that new partners come into view.
            for failed in (self.done..window).rev() {
                untried -= 1;
                self.swap(failed, untried);
            }
        }
    }

    /// Takes pivots among the columns before `window`, and updates only those columns.
    fn search(&mut self, window: usize, context: &mut Context<'_>) {
        self.window = window;
        vectorized(
            #[inline(always)]
            || {
                let (mut next, mut failures) = (self.done, 0);
                while failures < window - self.done && !context.has_failed() {
                    if !(self.done..window).contains(&next) {
                        next = self.done;
                    }
                    failures = if self.try_pivot(next, context) {
                        0
                    } else {
                        failures + 1
                    };
                    next += 1;
                }
            },
        );
    }

    #[inline(always)]
    fn try_pivot(&mut self, column: usize, context: &mut Context<'_>) -> bool {
        match context.choose(self, column, self.nodes[column]) {
            Choice::Single(pivot) => {
                self.swap(self.done, column);
                self.take_single(pivot, context);
            }
            Choice::Pair(partner) => {
                self.swap(self.done, column.min(partner));
                self.swap(self.done + 1, column.max(partner));
                self.take_pair(context);
            }
            Choice::Unstable => return false,
        }
        true
    }

    /// Exchanges two nodes, both of whose columns are up to date.
    #[inline(always)]
    fn swap(&mut self, a: usize, b: usize) {
        if a == b {
            return;
        }
        let (size, matrix) = (self.size, &mut self.matrix);
        self.nodes.swap(a, b);
        matrix.swap(a * size + a, b * size + b);
        (0..a).for_each(|column| matrix.swap(column * size + a, column * size + b));
        (a + 1..b).for_each(|between| matrix.swap(a * size + between, between * size + b));
        (b + 1..size).for_each(|row| matrix.swap(a * size + row, b * size + row));
    }

    #[inline(always)]
    fn take_single(&mut self, pivot: f64, context: &mut Context<'_>) {
        let (size, at, end) = (self.size, self.done, self.window);
        let (left, right) = self.matrix.split_at_mut((at + 1) * size);
        let column = &mut left[at * size..];
        column[at] = pivot;
        let inverse = context.invert_single(pivot);
        for (target, other) in right.chunks_exact_mut(size).zip(at + 1..end) {
            if column[other] != 0.0 {
                add_scaled(
                    &mut target[other..],
                    -column[other] * inverse,
                    &column[other..],
                );
            }
        }
        column[at + 1..]
            .iter_mut()
            .for_each(|entry| *entry *= inverse);
        self.inverse.push((inverse, 0.0));
        self.coupling.push(0.0);
        self.done += 1;
    }

    #[inline(always)]
    fn take_pair(&mut self, context: &mut Context<'_>) {
        let (size, at, end) = (self.size, self.done, self.window);
        let (left, right) = self.matrix.split_at_mut((at + 2) * size);
        let (first, second) = left[at * size..].split_at_mut(size);
        let coupling = std::mem::take(&mut first[at + 1]);
        let [a, b, c] = context.invert_pair([first[at], coupling, second[at + 1]]);
        let divide = |p: f64, q: f64| (a * p + b * q, b * p + c * q);
        for (target, other) in right.chunks_exact_mut(size).zip(at + 2..end) {
            let (u, v) = divide(first[other], second[other]);
            for ((target, p), q) in target[other..]
                .iter_mut()
                .zip(&first[other..])
                .zip(&second[other..])
            {
                *target -= u * p + v * q;
            }
        }
        for (p, q) in first[at + 2..].iter_mut().zip(&mut second[at + 2..]) {
            (*p, *q) = divide(*p, *q);
        }
        self.inverse.extend([(a, b), (c, 0.0)]);
        self.coupling.extend([coupling, 0.0]);
        self.done += 2;
    }

    /// Applies the pivots from `first` on to the columns `from..to`.
    fn update(&mut self, first: usize, from: usize, to: usize, context: &Context<'_>) {
        let (size, rank, width) = (self.size, self.done - first, to - from);
        if rank == 0 || width == 0 {
            return;
        }
        self.weighted.clear();
        for pivot in first..self.done {
            let rows = |pivot: usize| &self.matrix[pivot * size..][from..to];
            let diagonal = self.entry(pivot, pivot);
            self.weighted
                .extend(rows(pivot).iter().map(|l| diagonal * l));
            let written = &mut self.weighted[(pivot - first) * width..];
            if self.coupling[pivot] != 0.0 {
                add_scaled(written, self.coupling[pivot], rows(pivot + 1));
            } else if pivot > first && self.coupling[pivot - 1] != 0.0 {
                add_scaled(written, self.coupling[pivot - 1], rows(pivot - 1));
            }
        }
        let (work, threads) = (rank * width * (size - from), context.pivoting.threads);
        if context.work.max(work as f64) < LIBRARY_WORK {
            return self.update_by_loops(first, from, to);
        }
        let parallelism = match threads > 1 && work > PARALLEL_WORK {
            true => Par::rayon(threads),
            false => Par::Seq,
        };
        let whole =
            MatMut::from_column_major_slice_mut(&mut self.matrix[..size * size], size, size);
        let (left, right) = whole.subrows_mut(from, size - from).split_at_col_mut(from);
        let (upper_l, lower_l) = left.as_ref().subcols(first, rank).split_at_row(width);
        let (square, below) = right.subcols_mut(0, width).split_at_row_mut(width);
        let weighted = MatRef::from_column_major_slice(&self.weighted, width, rank).transpose();
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        matmul::triangular::matmul(
            square,
            lower,
            Accum::Add,
            upper_l,
            full,
            weighted,
            full,
            -1.0,
            parallelism,
        );
        matmul::matmul(below, Accum::Add, lower_l, weighted, -1.0, parallelism);
    }

    /// The same product, from `weighted`, with four pivots at a time.
    fn update_by_loops(&mut self, first: usize, from: usize, to: usize) {
        let (size, rank) = (self.size, self.done - first);
        let (left, right) = self.matrix.split_at_mut(from * size);
        vectorized(
            #[inline(always)]
            || {
                for (target, column) in right.chunks_exact_mut(size).zip(from..to) {
                    // The entries above the diagonal are spare, and make the vectors whole.
                    let top = size.saturating_sub((size - column).next_multiple_of(4));
                    let target = &mut target[top..];
                    let of_l = |pivot: usize| &left[(first + pivot) * size..][top..size];
                    let weight = |pivot: usize| self.weighted[pivot * (to - from) + column - from];
                    for pivot in (0..rank - rank % 4).step_by(4) {
                        let (u, v) = (weight(pivot), weight(pivot + 1));
                        let (w, z) = (weight(pivot + 2), weight(pivot + 3));
                        let pairs = of_l(pivot).iter().zip(of_l(pivot + 1));
                        let more = of_l(pivot + 2).iter().zip(of_l(pivot + 3));
                        for (target, ((a, b), (c, d))) in target.iter_mut().zip(pairs.zip(more)) {
                            *target -= (u * a + v * b) + (w * c + z * d);
                        }
                    }
                    for pivot in rank - rank % 4..rank {
                        add_scaled(target, -weight(pivot), of_l(pivot));
                    }
                }
            },
        );
    }
}
