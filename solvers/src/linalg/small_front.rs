//! Partial LDLᵀ of a front of at most 64 nodes.
//!
//! Chains and small models have only such fronts, and loops over a triangle of that size spend
//! their time on starting and ending. So a small front is a whole square of fixed width: a column
//! is a few vectors, nodes never change places, and a set of them is the bits of a word.

use super::factors::Factors;
use super::pivots::{Choice, Context, Remainder};
use crate::linalg::vector::larger;

/// Vectors that straddle two cache lines are slow.
#[repr(C, align(64))]
pub struct SmallFront<const WIDTH: usize> {
    /// Both triangles. The entries of nodes that are not `open` are 0, so their places are free.
    matrix: [[f64; WIDTH]; WIDTH],
    /// The rows in which each column may be nonzero.
    patterns: [u64; WIDTH],
    nodes: [u32; WIDTH],
    /// The nodes that are not eliminated yet, and those of them that may be here.
    open: u64,
    candidates: u64,
}

/// All bits but in the middle. A part of it clears one entry of a column, in whole vectors.
static HOLE: [u64; 128] = {
    let mut bits = [u64::MAX; 128];
    bits[64] = 0;
    bits
};

/// The mask that clears the entries at these two places.
#[inline(always)]
fn without<const WIDTH: usize>(a: usize, b: usize) -> [u64; WIDTH] {
    let (a, b) = (&HOLE[64 - a % 64..][..WIDTH], &HOLE[64 - b % 64..][..WIDTH]);
    let mut mask = [0; WIDTH];
    for row in 0..WIDTH {
        mask[row] = a[row] & b[row];
    }
    mask
}

#[inline(always)]
fn masked(value: f64, mask: u64) -> f64 {
    f64::from_bits(value.to_bits() & mask)
}

/// The members of a set, ascending.
#[inline(always)]
fn members(mut set: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let member = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        member
    })
}

impl<const WIDTH: usize> Remainder for SmallFront<WIDTH> {
    #[inline(always)]
    fn entry(&self, a: usize, b: usize) -> f64 {
        self.matrix[b][a]
    }

    #[inline(always)]
    fn largest(&self, column: usize, except: usize) -> f64 {
        if WIDTH >= 8 {
            let (mask, mut largest) = (without::<WIDTH>(column, except), [0.0; 4]);
            let (entries, masks) = (
                self.matrix[column].as_chunks::<4>().0,
                mask.as_chunks::<4>().0,
            );
            for (entries, masks) in entries.iter().zip(masks) {
                for lane in 0..4 {
                    largest[lane] = larger(largest[lane], masked(entries[lane], masks[lane]).abs());
                }
            }
            return larger(
                larger(largest[0], largest[1]),
                larger(largest[2], largest[3]),
            );
        }
        let mut largest = 0.0;
        for row in members(self.rows(column) & !(1 << column | 1 << except)) {
            largest = larger(largest, self.matrix[column][row].abs());
        }
        largest
    }

    #[inline(always)]
    fn partners(&self, column: usize) -> impl Iterator<Item = usize> {
        members(self.patterns[column] & self.candidates)
    }
}

impl<const WIDTH: usize> SmallFront<WIDTH> {
    /// A front of zeros, whose first `candidates` nodes may be eliminated.
    #[inline(always)]
    pub fn new(nodes: &[u32], candidates: usize) -> Self {
        let first = |count: usize| (1 << count) - 1;
        let mut front = Self {
            matrix: [[0.0; WIDTH]; WIDTH],
            patterns: [0; WIDTH],
            nodes: [0; WIDTH],
            open: first(nodes.len()),
            candidates: first(candidates),
        };
        front.nodes[..nodes.len()].copy_from_slice(nodes);
        front
    }

    /// Gives a node a free place.
    #[inline(always)]
    pub fn admit(&mut self, node: u32) -> u8 {
        let place = self.open.trailing_ones() as usize;
        (self.nodes[place], self.open) = (node, self.open | 1 << place);
        place as u8
    }

    /// Takes in that a `column` is complete, and eliminates what has a good pivot now. Others wait
    /// while they may. With `may_widen` it returns `false` in place of taking an unstable one.
    #[inline(always)]
    pub fn advance(
        &mut self,
        column: usize,
        may_widen: bool,
        context: &mut Context<'_>,
        factors: &mut Factors,
    ) -> bool {
        self.candidates |= 1 << column;
        // The candidates that may have a better pivot than when they were last tried.
        let mut changed = (1 << column) | (self.patterns[column] & self.candidates);
        while !context.has_failed() {
            let is_crowded = self.candidates.count_ones() as usize > context.may_delay;
            let (next, threshold) = match members(changed).next() {
                Some(_) if changed & 1 << column != 0 => (column, context.good_threshold()),
                Some(next) => (next, context.good_threshold()),
                None if is_crowded => (self.best_candidate(), context.pivoting.threshold),
                None => break,
            };
            let mut choice = context.choose_above(threshold, self, next, self.nodes[next]);
            if changed == 0 && matches!(choice, Choice::Unstable) {
                if may_widen && self.rows(next) & !(1 << next) != 0 {
                    return false;
                }
                choice =
                    (context.force(self, next, self.nodes[next])).map_or(choice, Choice::Single);
            }
            let rows = self.take(next, choice, context, factors);
            changed = (changed & !(1 << next) | rows) & self.candidates;
        }
        true
    }

    /// The one whose diagonal is largest against its column, or that has no column.
    #[inline(always)]
    fn best_candidate(&self) -> usize {
        let (mut best, mut most) = (0, -1.0);
        for column in members(self.candidates) {
            // NaN, which 0/0 gives, counts as the most.
            let share =
                (self.matrix[column][column].abs() / self.largest(column, column)).min(f64::MAX);
            if share > most {
                (best, most) = (column, share);
            }
        }
        best
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        if value != 0.0 {
            let sum = self.matrix[column][row] + value;
            (self.matrix[column][row], self.matrix[row][column]) = (sum, sum);
            self.patterns[column] |= 1 << row;
            self.patterns[row] |= 1 << column;
        }
    }

    /// Eliminates as many candidates as it stably can, and as many more as it must.
    #[inline(always)]
    pub fn eliminate(&mut self, context: &mut Context<'_>, factors: &mut Factors) {
        let mut left = 0;
        // A column that has failed may pass once others are gone.
        while self.candidates != left {
            left = self.candidates;
            for column in members(left) {
                if self.candidates & 1 << column != 0 && !context.has_failed() {
                    let choice = context.choose(self, column, self.nodes[column]);
                    self.take(column, choice, context, factors);
                }
            }
        }
        for column in
            members(left).take((left.count_ones() as usize).saturating_sub(context.may_delay))
        {
            if !context.has_failed()
                && let Some(pivot) = context.force(self, column, self.nodes[column])
            {
                self.take_single(column, context.invert_single(pivot), factors);
            }
        }
    }

    /// Returns the rows that it has changed.
    #[inline(always)]
    fn take(
        &mut self,
        column: usize,
        choice: Choice,
        context: &mut Context<'_>,
        factors: &mut Factors,
    ) -> u64 {
        match choice {
            Choice::Single(pivot) => {
                self.take_single(column, context.invert_single(pivot), factors)
            }
            Choice::Pair(partner) => {
                let (own, other) = (&self.matrix[column], &self.matrix[partner]);
                let inverse = context.invert_pair([own[column], own[partner], other[partner]]);
                self.take_pair([column, partner], inverse, factors)
            }
            Choice::Unstable => 0,
        }
    }

    /// Appends the lower triangle that is left to `values`, and its candidates to `delayed`.
    #[inline(always)]
    pub fn hand_on(&self, values: &mut Vec<f64>, delayed: &mut Vec<u32>) {
        members(self.candidates).for_each(|column| delayed.push(self.nodes[column]));
        for column in members(self.open) {
            for row in members(self.open >> column << column) {
                values.push(self.matrix[column][row]);
            }
        }
    }

    #[inline(always)]
    fn rows(&self, column: usize) -> u64 {
        self.patterns[column] & self.open
    }

    /// Frees a node's place, and returns its column and the other rows of that.
    #[inline(always)]
    fn close(&mut self, node: usize) -> ([f64; WIDTH], u64) {
        self.open &= !(1 << node);
        self.candidates &= !(1 << node);
        let rows = std::mem::take(&mut self.patterns[node]) & self.open;
        (
            std::mem::replace(&mut self.matrix[node], [0.0; WIDTH]),
            rows,
        )
    }

    #[inline(always)]
    fn take_single(&mut self, pivot: usize, inverse: f64, factors: &mut Factors) -> u64 {
        let ((column, rows), mask) = (self.close(pivot), without::<WIDTH>(pivot, pivot));
        for row in members(rows) {
            let multiplier = column[row] * inverse;
            factors.push_entry(self.nodes[row], multiplier);
            self.patterns[row] = (self.patterns[row] | rows) & self.open;
            let target = &mut self.matrix[row];
            for at in 0..WIDTH {
                target[at] = masked(target[at] - multiplier * column[at], mask[at]);
            }
        }
        factors.end_sparse_column(self.nodes[pivot], rows.count_ones(), (inverse, 0.0));
        rows
    }

    #[inline(always)]
    fn take_pair(&mut self, pivots: [usize; 2], [a, b, c]: [f64; 3], factors: &mut Factors) -> u64 {
        let ((first, of_first), (second, of_second)) =
            (self.close(pivots[0]), self.close(pivots[1]));
        let (rows, mask) = (
            (of_first | of_second) & self.open,
            without::<WIDTH>(pivots[0], pivots[1]),
        );
        let multipliers = |row: usize| {
            (
                a * first[row] + b * second[row],
                b * first[row] + c * second[row],
            )
        };
        for row in members(rows) {
            let (u, v) = multipliers(row);
            factors.push_entry(self.nodes[row], u);
            self.patterns[row] = (self.patterns[row] | rows) & self.open;
            let target = &mut self.matrix[row];
            for at in 0..WIDTH {
                target[at] = masked(target[at] - (u * first[at] + v * second[at]), mask[at]);
            }
        }
        factors.end_sparse_column(self.nodes[pivots[0]], rows.count_ones(), (a, b));
        members(rows).for_each(|row| factors.push_entry(self.nodes[row], multipliers(row).1));
        factors.end_sparse_column(self.nodes[pivots[1]], rows.count_ones(), (c, 0.0));
        rows
    }
}
