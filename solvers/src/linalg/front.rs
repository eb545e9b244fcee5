//! Partial LDLᵀ of one dense front, with the 1×1 and 2×2 threshold pivots of Duff and Reid.

use faer::linalg::matmul::{self, triangular::BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use super::{Pivoting, Pivots};
use crate::vector::{add_scaled, larger, norm_inf, vectorized};

/// Pivots are sought among so many columns at a time, and the others are updated by matrix
/// products: in wide steps outside, and in narrow ones inside those.
const WINDOWS: [usize; 2] = [96, 12];
/// Up to this size plain loops beat matrix products.
const SMALL: usize = 28;
/// Multiplications in a product from which threads pay.
const PARALLEL_WORK: usize = 2_000_000;
/// A pivot at least this share of its column is taken without looking for a better one.
const GOOD_PIVOT: f64 = 0.01;
/// In an equilibrated matrix, a row whose entries have all fallen below this depends on others.
const NULL: f64 = 1e-15;

/// A variable's pivot that may not be delayed is taken as it is down to the first share of its
/// column, and a row's down to the second. Below, either is replaced by the second share, which
/// refinement can usually make up for.
const LEAST_FORCED: f64 = 1e-13;
const REPLACEMENT: f64 = 1e-8;

#[derive(Default)]
pub struct Front {
    pub size: usize,
    /// The lower triangle, by columns. Its first `done` columns are those of L, with D on top.
    pub matrix: Vec<f64>,
    pub nodes: Vec<u32>,
    pub done: usize,
    /// The off-diagonal entry of each 2×2 pivot, at its first column. Otherwise 0.
    pub coupling: Vec<f64>,
    /// Rows of LD.
    weighted: Vec<f64>,
}

/// What every step of an elimination needs.
pub struct Context<'a> {
    pub pivoting: Pivoting,
    /// Whether each node is a row, whose pivot should be negative.
    pub dual: &'a [bool],
    pub pivots: Pivots,
    /// How many of the present front's candidates may be left to its parent.
    pub may_delay: usize,
}

impl Context<'_> {
    pub fn has_failed(&self) -> bool {
        self.pivots.singular || self.pivots.negative > self.pivoting.most_negative
    }
}

impl Front {
    /// Zeroes the matrix for the present `nodes`.
    #[inline]
    pub fn clear(&mut self) {
        let size = self.nodes.len();
        (self.size, self.done) = (size, 0);
        self.coupling.clear();
        if self.matrix.len() < size * size {
            self.matrix = vec![0.0; size * size];
        } else if size <= 2 * SMALL {
            self.matrix[..size * size].fill(0.0);
        } else {
            (0..size)
                .for_each(|column| self.matrix[column * (size + 1)..(column + 1) * size].fill(0.0));
        }
    }

    /// A column from its diagonal down.
    #[inline(always)]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.matrix[column * (self.size + 1)..(column + 1) * self.size]
    }

    #[inline(always)]
    fn entry(&self, a: usize, b: usize) -> f64 {
        self.matrix[a.min(b) * self.size + a.max(b)]
    }

    /// Eliminates as many as it stably can of the first `candidates` nodes, and updates the rest.
    #[inline(always)]
    pub fn eliminate(&mut self, candidates: usize, context: &mut Context<'_>) {
        if self.size <= SMALL {
            self.settle(candidates, self.size, context);
            return;
        }
        let mut left = usize::MAX;
        // A sweep that leaves most of its columns is not worth repeating.
        while candidates - self.done > WINDOWS[1] && candidates - self.done < left - left / 8 {
            left = candidates - self.done;
            self.sweep(candidates, 0, context);
        }
        self.settle(candidates, candidates, context);
        if !context.has_failed() {
            self.update(0, candidates, self.size, context.pivoting.threads);
        }
    }

    /// The last try at the candidates, all of which are up to date, as are the columns up to `end`.
    #[inline(always)]
    fn settle(&mut self, candidates: usize, end: usize, context: &mut Context<'_>) {
        self.search(candidates, end, context);
        while candidates - self.done > context.may_delay && !context.has_failed() {
            let (pivot, largest) = (self.column(self.done)[0], norm_inf(self.column(self.done)));
            if !largest.is_normal() {
                context.pivots.singular = true;
                return;
            }
            let is_row = context.dual[self.nodes[self.done] as usize];
            let least = if is_row { REPLACEMENT } else { LEAST_FORCED };
            if !(pivot.is_normal() && pivot.abs() >= least * largest) {
                self.replace_pivot(REPLACEMENT * largest, context);
            }
            self.pivot_one(end, context);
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
                vectorized(
                    #[inline(always)]
                    || self.search(window, window, context),
                );
            }
            self.update(first, window, end, context.pivoting.threads);
            // Columns that found no pivot go to the back, so that new partners come into view.
            for failed in (self.done..window).rev() {
                untried -= 1;
                self.swap(failed, untried);
            }
        }
    }

    /// Takes pivots among the columns before `candidates`, and updates those before `end`.
    #[inline(always)]
    fn search(&mut self, candidates: usize, end: usize, context: &mut Context<'_>) {
        let (mut next, mut failures) = (self.done, 0);
        while failures < candidates - self.done && !context.has_failed() {
            if !(self.done..candidates).contains(&next) {
                next = self.done;
            }
            failures = if self.try_pivot(next, candidates, end, context) {
                0
            } else {
                failures + 1
            };
            next += 1;
        }
    }

    #[inline(always)]
    fn try_pivot(
        &mut self,
        column: usize,
        candidates: usize,
        end: usize,
        context: &mut Context<'_>,
    ) -> bool {
        let diagonal = self.entry(column, column).abs();
        let before = (self.done..column).map(|other| self.entry(other, column).abs());
        let largest = before.fold(norm_inf(&self.column(column)[1..]), larger);
        let is_null = larger(diagonal, largest) < NULL && context.dual[self.nodes[column] as usize];
        let single = if diagonal.is_normal() {
            largest / diagonal
        } else {
            f64::INFINITY
        };
        if !is_null
            && single > GOOD_PIVOT.recip()
            && let Some((partner, growth)) = self.best_pair(column, candidates)
            && growth < single
            && growth * context.pivoting.threshold <= 1.0
        {
            self.swap(self.done, column.min(partner));
            self.swap(self.done + 1, column.max(partner));
            self.pivot_two(end, context);
            return true;
        }
        let stable = is_null || single * context.pivoting.threshold <= 1.0;
        if stable {
            self.swap(self.done, column);
            if is_null {
                self.replace_pivot(NULL, context);
            }
            self.pivot_one(end, context);
        }
        stable
    }

    /// The candidate that is most strongly tied to a column, and the largest entry of L that the
    /// two would give as one pivot.
    #[inline(always)]
    fn best_pair(&self, column: usize, candidates: usize) -> Option<(usize, f64)> {
        let others = (self.done..candidates).filter(|&other| other != column);
        let tie = |other: usize| self.entry(other, column).abs();
        let partner = others.max_by(|&a, &b| tie(a).total_cmp(&tie(b)))?;
        let (own, other, tie) = (
            self.entry(column, column),
            self.entry(partner, partner),
            tie(partner),
        );
        let determinant = (own * other - tie * tie).abs();
        // Cancellation would leave the determinant no correct digit.
        if !(determinant.is_normal() && 2.0 * determinant >= larger(tie * tie, (own * other).abs()))
        {
            return None;
        }
        let beside = |node: usize| {
            let rows = (self.done..candidates).filter(|&row| row != column && row != partner);
            let below = norm_inf(&self.column(node)[candidates - node..]);
            rows.fold(below, |largest, row| {
                larger(largest, self.entry(row, node).abs())
            })
        };
        let (beside_own, beside_other) = (beside(column), beside(partner));
        let first = other.abs() * beside_own + tie * beside_other;
        let second = tie * beside_own + own.abs() * beside_other;
        Some((partner, larger(first, second) / determinant))
    }

    /// Moves the next pivot by at least `size`, the way in which regularisation would.
    fn replace_pivot(&mut self, size: f64, context: &mut Context<'_>) {
        let dual = context.dual[self.nodes[self.done] as usize];
        self.matrix[self.done * (self.size + 1)] = if dual { -size } else { size };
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
    fn pivot_one(&mut self, end: usize, context: &mut Context<'_>) {
        let (size, at) = (self.size, self.done);
        let (left, right) = self.matrix.split_at_mut((at + 1) * size);
        let column = &mut left[at * size..];
        let inverse = column[at].recip();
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
        context.pivots.negative += usize::from(inverse < 0.0);
        self.coupling.push(0.0);
        self.done += 1;
    }

    #[inline(always)]
    fn pivot_two(&mut self, end: usize, context: &mut Context<'_>) {
        let (size, at) = (self.size, self.done);
        let (left, right) = self.matrix.split_at_mut((at + 2) * size);
        let (first, second) = left[at * size..].split_at_mut(size);
        let (a, b, c) = (
            first[at],
            std::mem::take(&mut first[at + 1]),
            second[at + 1],
        );
        let inverse = (a * c - b * b).recip();
        let divide = |p: f64, q: f64| ((c * p - b * q) * inverse, (a * q - b * p) * inverse);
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
        context.pivots.negative += if inverse < 0.0 {
            1
        } else {
            2 * usize::from(a < 0.0)
        };
        self.coupling.extend([b, 0.0]);
        self.done += 2;
    }

    /// Applies the pivots from `first` on to the columns `from..to`.
    fn update(&mut self, first: usize, from: usize, to: usize, threads: usize) {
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
        let parallelism = match threads > 1 && rank * width * (size - from) > PARALLEL_WORK {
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
}
