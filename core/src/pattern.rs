//! Where a sparse matrix has its entries.

use std::ops::Range;

/// The positions of a sparse matrix's entries, row by row with ascending columns.
///
/// Values live in a separate slice, in the same order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pattern {
    columns: usize,
    starts: Vec<usize>,
    indices: Vec<usize>,
}

impl Pattern {
    /// The pattern with these `(row, column)` entries, given in any order. Repeats count once.
    ///
    /// Returns `None` if an entry lies outside the matrix.
    pub fn from_entries(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize)>,
    ) -> Option<Self> {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.sort_unstable();
        entries.dedup();
        let mut starts = vec![0; rows + 1];
        for &(row, column) in &entries {
            if row >= rows || column >= columns {
                return None;
            }
            starts[row + 1] += 1;
        }
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        let indices = entries.iter().map(|entry| entry.1).collect();
        Some(Self::from_rows(columns, starts, indices))
    }

    /// The pattern of a matrix with every entry present.
    pub fn dense(rows: usize, columns: usize) -> Self {
        let starts = (0..=rows).map(|row| row * columns).collect();
        let indices = (0..rows).flat_map(|_| 0..columns).collect();
        Self::from_rows(columns, starts, indices)
    }

    /// The whole lower triangle of a square matrix, diagonal included.
    pub fn lower_triangle(size: usize) -> Self {
        let starts = (0..=size).map(|row| row * (row + 1) / 2).collect();
        let indices = (0..size).flat_map(|row| 0..=row).collect();
        Self::from_rows(size, starts, indices)
    }

    /// Compressed rows, whose columns the caller has already sorted and made distinct.
    #[doc(hidden)]
    pub fn from_rows(columns: usize, starts: Vec<usize>, indices: Vec<usize>) -> Self {
        debug_assert_eq!(starts.last(), Some(&indices.len()));
        Self {
            columns,
            starts,
            indices,
        }
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The number of entries.
    #[inline]
    pub fn len(&self) -> usize {
        self.indices.len()
    }

    /// Whether there is no entry.
    pub fn is_empty(&self) -> bool {
        self.indices.is_empty()
    }

    /// Where the value of an entry stands, if the pattern has that entry.
    pub fn position(&self, row: usize, column: usize) -> Option<usize> {
        if row >= self.rows() {
            return None;
        }
        let offset = self.row(row).binary_search(&column).ok()?;
        Some(self.starts[row] + offset)
    }

    /// Every `(row, column)`, in the order of the values.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.rows()).flat_map(|row| self.row(row).iter().map(move |&column| (row, column)))
    }

    /// The positions of a row's values.
    #[doc(hidden)]
    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The columns of a row.
    #[doc(hidden)]
    #[inline]
    pub fn row(&self, row: usize) -> &[usize] {
        &self.indices[self.span(row)]
    }

    /// Where each row begins, and where the last one ends.
    #[doc(hidden)]
    #[inline]
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    /// The column of every entry.
    #[doc(hidden)]
    #[inline]
    pub fn indices(&self) -> &[usize] {
        &self.indices
    }
}
