//! The sparse products of the chain rule, planned once and run without searching.

use std::mem::take;
use std::ops::Range;

use super::ids::{SIDE, side};
use super::sorting::ColumnSet;
use crate::Pattern;
use crate::elementary::scale;

/// Consecutive entries of the [`Store`].
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub start: u32,
    pub len: u32,
}

impl Span {
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }

    /// The slot of the entry at this offset.
    #[inline]
    pub fn slot(self, offset: u32) -> u32 {
        SIDE | (self.start + offset)
    }
}

/// The side array of derivatives: sparse rows, one after the other.
#[derive(Default)]
pub(super) struct Store {
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Store {
    pub fn push(&mut self, columns: &[u32]) -> Span {
        let start = self.columns.len() as u32;
        self.columns.extend_from_slice(columns);
        let len = columns.len() as u32;
        Span { start, len }
    }

    pub fn columns(&self, span: Span) -> &[u32] {
        &self.columns[span.range()]
    }

    /// The part of a sorted row that lies before a column.
    pub fn before(&self, span: Span, column: u32) -> Span {
        let len = self.columns(span).partition_point(|&other| other < column) as u32;
        Span { len, ..span }
    }
}

/// A sparse row times a factor. The factor is a slot of the side array, or else a column of the
/// sum so far, which the term then replaces.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Term {
    pub factor: u32,
    pub row: Span,
}

/// Sums of [`Term`]s, each added to a row of the store or of the caller's matrix, by Gustavson's
/// method: in a dense vector, of which only the row's own columns are touched.
#[derive(Default)]
pub(super) struct Products {
    terms: Vec<Term>,
    sums: Vec<Sum>,
}

struct Sum {
    first_slot: u32,
    len: u32,
    end_of_terms: usize,
}

impl Products {
    /// Adds a term to the sum under way, and its columns to the sum's.
    pub fn push(&mut self, term: Term, store: &Store, columns: &mut ColumnSet) {
        self.push_known(term);
        columns.extend(store.columns(term.row));
    }

    /// Adds a term whose columns the sum is known to have.
    pub fn push_known(&mut self, term: Term) {
        if term.row.len > 0 {
            self.terms.push(term);
        }
    }

    /// Ends the sum under way, if it has a term. It goes to `len` slots from this one.
    pub fn finish_sum(&mut self, first_slot: u32, len: usize) {
        let end_of_terms = self.terms.len();
        if end_of_terms > self.sums.last().map_or(0, |sum| sum.end_of_terms) {
            self.sums.push(Sum {
                first_slot,
                len: len as u32,
                end_of_terms,
            });
        }
    }

    /// `dense` is all zero, before and after.
    #[inline]
    pub fn run(&self, store: &mut Store, pattern: &Pattern, main: &mut [f64], dense: &mut [f64]) {
        let mut first_term = 0;
        for sum in &self.sums {
            for term in &self.terms[first_term..sum.end_of_terms] {
                let factor = match side(term.factor) {
                    Some(position) => store.values[position],
                    None => take(&mut dense[term.factor as usize]),
                };
                let values = &store.values[term.row.range()];
                add_multiple(dense, factor, store.columns(term.row), values);
            }
            first_term = sum.end_of_terms;
            let start = (sum.first_slot & !SIDE) as usize;
            let range = start..start + sum.len as usize;
            if sum.first_slot >= SIDE {
                let columns = &store.columns[range.clone()];
                for (value, &column) in store.values[range].iter_mut().zip(columns) {
                    *value += take(&mut dense[column as usize]);
                }
            } else {
                let columns = &pattern.indices()[range.clone()];
                for (value, &column) in main[range].iter_mut().zip(columns) {
                    *value += take(&mut dense[column]);
                }
            }
        }
    }
}

/// A zero on either side wins over ∞ and NaN: an intermediate that a branch does not read, or
/// that a variable does not move, has no effect.
#[inline]
fn add_multiple(dense: &mut [f64], factor: f64, columns: &[u32], values: &[f64]) {
    let (first, last) = (columns[0] as usize, columns[columns.len() - 1] as usize);
    if factor == 0.0 {
    } else if !factor.is_finite() {
        for (&column, &value) in columns.iter().zip(values) {
            dense[column as usize] += scale(factor, value);
        }
    } else if columns.len() >= 8 && last - first < columns.len() {
        for (sum, &value) in dense[first..=last].iter_mut().zip(values) {
            *sum += factor * value;
        }
    } else {
        for (&column, &value) in columns.iter().zip(values) {
            dense[column as usize] += factor * value;
        }
    }
}
