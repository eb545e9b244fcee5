//! Partial LDLᵀ of a front of at most 32 nodes.
//!
//! Chains and small models have only such fronts, and loops over a triangle of that size spend
//! their time on starting and ending. So a small front is a whole square of fixed width: a column
//! is a few vectors, nodes never change places, and a set of them is the bits of a word.

use super::factors::Factors;
use super::pivots::{Choice, Context, Remainder};
use crate::linalg::vector::larger;

/// Vectors that straddle two cache lines are slow.
#[repr(C, align(64))]
pub struct SmallFront<'a, const WIDTH: usize> {
    /// Both triangles. The entries of nodes that are not `open` mean nothing.
    matrix: [[f64; WIDTH]; WIDTH],
    /// The rows in which each column may be nonzero.
    patterns: [u32; WIDTH],
    nodes: &'a [u32],
    /// The nodes that are not eliminated yet, and those of them that may be here.
    open: u32,
    candidates: u32,
}

/// The members of a set, ascending.
#[inline(always)]
fn members(mut set: u32) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let member = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        member
    })
}

impl<const WIDTH: usize> Remainder for SmallFront<'_, WIDTH> {
    #[inline(always)]
    fn entry(&self, a: usize, b: usize) -> f64 {
        self.matrix[b][a]
    }

    #[inline(always)]
    fn largest(&self, column: usize, except: usize) -> f64 {
        let rows = members(self.rows(column) & !(1 << column | 1 << except));
        rows.fold(0.0, |largest, row| {
            larger(largest, self.matrix[column][row].abs())
        })
    }

    #[inline(always)]
    fn partners(&self, column: usize) -> impl Iterator<Item = usize> {
        members(self.patterns[column] & self.candidates)
    }
}

impl<'a, const WIDTH: usize> SmallFront<'a, WIDTH> {
    /// A front of zeros, whose first `candidates` nodes may be eliminated.
    #[inline(always)]
    pub fn new(nodes: &'a [u32], candidates: usize) -> Self {
        let first = |count: usize| ((1_u64 << count) - 1) as u32;
        Self {
            matrix: [[0.0; WIDTH]; WIDTH],
            patterns: [0; WIDTH],
            nodes,
            open: first(nodes.len()),
            candidates: first(candidates),
        }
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

    #[inline(always)]
    fn take(
        &mut self,
        column: usize,
        choice: Choice,
        context: &mut Context<'_>,
        factors: &mut Factors,
    ) {
        match choice {
            Choice::Single(pivot) => {
                self.take_single(column, context.invert_single(pivot), factors)
            }
            Choice::Pair(partner) => {
                let (own, other) = (&self.matrix[column], &self.matrix[partner]);
                let inverse = context.invert_pair([own[column], own[partner], other[partner]]);
                self.take_pair([column, partner], inverse, factors);
            }
            Choice::Unstable => {}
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
    fn rows(&self, column: usize) -> u32 {
        self.patterns[column] & self.open
    }

    #[inline(always)]
    fn close(&mut self, nodes: u32) {
        self.open &= !nodes;
        self.candidates &= !nodes;
    }

    #[inline(always)]
    fn take_single(&mut self, pivot: usize, inverse: f64, factors: &mut Factors) {
        self.close(1 << pivot);
        let (column, rows) = (self.matrix[pivot], self.rows(pivot));
        for row in members(rows) {
            let multiplier = column[row] * inverse;
            factors.push_entry(self.nodes[row], multiplier);
            self.patterns[row] |= rows;
            for (target, entry) in self.matrix[row].iter_mut().zip(&column) {
                *target -= multiplier * entry;
            }
        }
        factors.end_sparse_column(self.nodes[pivot], rows.count_ones(), (inverse, 0.0));
    }

    #[inline(always)]
    fn take_pair(&mut self, pivots: [usize; 2], [a, b, c]: [f64; 3], factors: &mut Factors) {
        self.close(1 << pivots[0] | 1 << pivots[1]);
        let (first, second) = (self.matrix[pivots[0]], self.matrix[pivots[1]]);
        let rows = self.rows(pivots[0]) | self.rows(pivots[1]);
        let multipliers = |row: usize| {
            (
                a * first[row] + b * second[row],
                b * first[row] + c * second[row],
            )
        };
        for row in members(rows) {
            let (u, v) = multipliers(row);
            factors.push_entry(self.nodes[row], u);
            self.patterns[row] |= rows;
            for ((target, p), q) in self.matrix[row].iter_mut().zip(&first).zip(&second) {
                *target -= u * p + v * q;
            }
        }
        factors.end_sparse_column(self.nodes[pivots[0]], rows.count_ones(), (a, b));
        members(rows).for_each(|row| factors.push_entry(self.nodes[row], multipliers(row).1));
        factors.end_sparse_column(self.nodes[pivots[1]], rows.count_ones(), (c, 0.0));
    }
}
