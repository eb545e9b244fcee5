//! One triangle of a symmetric pattern.

use std::ops::Range;

use faer::sparse::SymbolicSparseColMatRef;

/// By columns, each of which begins with its diagonal entry.
pub struct Triangle {
    starts: Vec<u32>,
    pub indices: Vec<u32>,
    /// The place of each off-diagonal entry, in the order in which they were given.
    pub slots: Vec<u32>,
}

impl Triangle {
    /// The lower or upper triangle of these entries, with each node moved to its `position`.
    pub fn new(entries: &[(u32, u32)], position: &[u32], lower: bool) -> Self {
        let size = position.len();
        let entries = entries.iter().map(|&(a, b)| {
            let (a, b) = (position[a as usize], position[b as usize]);
            if lower {
                (a.max(b), a.min(b))
            } else {
                (a.min(b), a.max(b))
            }
        });
        let mut starts = vec![1u32; size + 1];
        starts[0] = 0;
        for (_, column) in entries.clone() {
            starts[column as usize + 1] += 1;
        }
        for column in 0..size {
            starts[column + 1] += starts[column];
        }
        let mut indices = vec![0; starts[size] as usize];
        let mut last = starts[..size].to_vec();
        for (column, &start) in last.iter().enumerate() {
            indices[start as usize] = column as u32;
        }
        let place = |(row, column): (u32, u32)| {
            let slot = &mut last[column as usize];
            *slot += 1;
            indices[*slot as usize] = row;
            *slot
        };
        let slots = entries.map(place).collect();
        Self {
            starts,
            indices,
            slots,
        }
    }

    /// Both triangles of these entries, without the diagonal and with no slots: a graph.
    pub fn both(size: usize, entries: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; size + 2];
        for &(a, b) in entries {
            starts[a as usize + 2] += 1;
            starts[b as usize + 2] += 1;
        }
        for column in 1..=size {
            starts[column + 1] += starts[column];
        }
        let mut indices = vec![0; 2 * entries.len()];
        for (column, row) in entries.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            let next = &mut starts[column as usize + 1];
            indices[*next as usize] = row;
            *next += 1;
        }
        starts.pop();
        let slots = Vec::new();
        Self {
            starts,
            indices,
            slots,
        }
    }

    #[inline]
    pub fn column(&self, column: usize) -> &[u32] {
        &self.indices[self.span(column)]
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn diagonal(&self, column: usize) -> usize {
        self.starts[column] as usize
    }

    /// The places of a column's entries.
    #[inline]
    pub fn span(&self, column: usize) -> Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    pub fn view(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.size();
        SymbolicSparseColMatRef::new_unsorted_checked(size, size, &self.starts, None, &self.indices)
    }
}
