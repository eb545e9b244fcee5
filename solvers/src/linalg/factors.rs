//! L and D⁻¹, and solves with them.

use crate::linalg::vector::{add_scaled, dot, vectorized};

/// Consecutive columns of L.
#[derive(Clone, Copy)]
enum Part {
    /// Those of small fronts, without their zeros.
    Sparse { pivots: u32 },
    /// Those of one large front, which has `size` nodes.
    Dense { pivots: u32, size: u32 },
}

/// Packed, since there are tens of millions.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry {
    node: u32,
    value: f64,
}

#[derive(Default)]
pub struct Factors {
    parts: Vec<Part>,
    /// D⁻¹: its diagonal, and what stands below that.
    inverse: Vec<(f64, f64)>,
    /// The node and the number of entries of each sparse column.
    heads: Vec<(u32, u32)>,
    entries: Vec<Entry>,
    /// The nodes of the dense parts, and their columns below the diagonal.
    nodes: Vec<u32>,
    columns: Vec<f64>,
    gathered: Vec<f64>,
}

/// What a solve has not passed yet.
struct Rest<'a> {
    inverse: &'a [(f64, f64)],
    heads: &'a [(u32, u32)],
    entries: &'a [Entry],
    nodes: &'a [u32],
    columns: &'a [f64],
}

impl Factors {
    /// Empties them, and makes room for what a sparse matrix needs at least.
    pub fn clear(&mut self, size: usize) {
        self.parts.clear();
        self.inverse.clear();
        self.heads.clear();
        self.entries.clear();
        self.nodes.clear();
        self.columns.clear();
        self.inverse.reserve(size);
        self.heads.reserve(size);
        self.entries.reserve(3 * size);
    }

    /// Makes room for so many entries of large fronts, and no more.
    pub fn reserve_columns(&mut self, entries: usize) {
        self.columns.reserve_exact(entries);
    }

    /// Makes room for fronts with so many nodes and entries in all.
    pub fn reserve(&mut self, size: usize, nodes: usize, entries: usize) {
        self.clear(size);
        self.parts.reserve(size);
        self.gathered.reserve(size);
        self.nodes.reserve(nodes);
        self.entries.reserve(entries);
        self.columns.reserve(if nodes > 0 { entries } else { 0 });
    }

    #[inline(always)]
    pub fn push_entry(&mut self, node: u32, value: f64) {
        self.entries.push(Entry { node, value });
    }

    /// Makes a column of the last so many entries.
    #[inline(always)]
    pub fn end_sparse_column(&mut self, node: u32, entries: u32, inverse: (f64, f64)) {
        self.heads.push((node, entries));
        self.inverse.push(inverse);
        match self.parts.last_mut() {
            Some(Part::Sparse { pivots }) => *pivots += 1,
            _ => self.parts.push(Part::Sparse { pivots: 1 }),
        }
    }

    /// Appends the columns of a large front, whose pivots are its first nodes.
    pub fn push_dense<'a>(
        &mut self,
        nodes: &[u32],
        inverse: &[(f64, f64)],
        columns: impl Iterator<Item = &'a [f64]>,
    ) {
        let (pivots, size) = (inverse.len() as u32, nodes.len() as u32);
        self.parts.push(Part::Dense { pivots, size });
        self.nodes.extend_from_slice(nodes);
        self.inverse.extend_from_slice(inverse);
        columns.for_each(|column| self.columns.extend_from_slice(column));
        self.gathered
            .resize(self.gathered.len().max(nodes.len()), 0.0);
    }

    /// ln|det|
    pub fn log_determinant(&self) -> f64 {
        let (mut sum, mut pivots) = (0.0, self.inverse.iter());
        while let Some(&(a, b)) = pivots.next() {
            let second = if b == 0.0 { None } else { pivots.next() };
            sum -= second.map_or(a, |&(c, _)| a * c - b * b).abs().ln();
        }
        sum
    }

    /// D⁻¹, in the order of elimination: its diagonal, and what stands below that.
    pub fn inverse_pivots(&self) -> &[(f64, f64)] {
        &self.inverse
    }

    /// Shows the node of each column of L, in that order, and its entries below the diagonal.
    pub fn for_each_column(&self, mut show: impl FnMut(u32, &mut dyn Iterator<Item = (u32, f64)>)) {
        let (mut heads, mut entries) = (&self.heads[..], &self.entries[..]);
        let (mut nodes, mut columns) = (&self.nodes[..], &self.columns[..]);
        for &part in &self.parts {
            match part {
                Part::Sparse { pivots } => {
                    for &(node, len) in take_first(&mut heads, pivots as usize) {
                        let column = take_first(&mut entries, len as usize).iter();
                        show(node, &mut column.map(|entry| (entry.node, entry.value)));
                    }
                }
                Part::Dense { pivots, size } => {
                    let front = take_first(&mut nodes, size as usize);
                    for (pivot, &node) in front.iter().enumerate().take(pivots as usize) {
                        let values = take_first(&mut columns, front.len() - pivot - 1).iter();
                        show(
                            node,
                            &mut front[pivot + 1..].iter().copied().zip(values.copied()),
                        );
                    }
                }
            }
        }
    }

    /// x ← L⁻ᵀD⁻¹L⁻¹x
    pub fn solve(&mut self, x: &mut [f64]) {
        let whole = || Rest {
            inverse: &self.inverse,
            heads: &self.heads,
            entries: &self.entries,
            nodes: &self.nodes,
            columns: &self.columns,
        };
        let mut rest = whole();
        for &part in &self.parts {
            match part {
                Part::Sparse { pivots } => rest.sparse_forward(pivots as usize, x),
                Part::Dense { pivots, size } => vectorized(
                    #[inline(always)]
                    || rest.dense_forward(pivots as usize, &mut self.gathered[..size as usize], x),
                ),
            }
        }
        let mut rest = whole();
        for &part in self.parts.iter().rev() {
            match part {
                Part::Sparse { pivots } => rest.sparse_backward(pivots as usize, x),
                Part::Dense { pivots, size } => vectorized(
                    #[inline(always)]
                    || rest.dense_backward(pivots as usize, &mut self.gathered[..size as usize], x),
                ),
            }
        }
    }
}

#[inline(always)]
fn take_first<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
    let first;
    (first, *items) = items.split_at(count);
    first
}

#[inline(always)]
fn take_last<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
    let last;
    (*items, last) = items.split_at(items.len() - count);
    last
}

/// x ← D⁻¹x
#[inline(always)]
fn divide(x: &mut [f64], inverse: &[(f64, f64)]) {
    let mut carried = 0.0;
    for (pivot, &(diagonal, below)) in inverse.iter().enumerate() {
        let (value, next) = (x[pivot], if below == 0.0 { 0.0 } else { x[pivot + 1] });
        x[pivot] = carried + diagonal * value + below * next;
        carried = below * value;
    }
}

impl Rest<'_> {
    fn sparse_forward(&mut self, pivots: usize, x: &mut [f64]) {
        let (heads, mut entries) = (take_first(&mut self.heads, pivots), self.entries);
        // The first node of a 2×2 pivot, with its value and the coupling.
        let mut waiting = (0, 0.0, 0.0);
        for (&(node, len), &(diagonal, below)) in
            heads.iter().zip(take_first(&mut self.inverse, pivots))
        {
            let (node, known) = (node as usize, x[node as usize]);
            for entry in take_first(&mut entries, len as usize) {
                x[entry.node as usize] -= known * entry.value;
            }
            x[node] = diagonal * known;
            let (partner, value, coupling) = std::mem::replace(&mut waiting, (node, known, below));
            if coupling != 0.0 {
                x[partner] += coupling * known;
                x[node] += coupling * value;
            }
        }
        self.entries = entries;
    }

    fn sparse_backward(&mut self, pivots: usize, x: &mut [f64]) {
        let mut entries = self.entries;
        for &(node, len) in take_last(&mut self.heads, pivots).iter().rev() {
            // The first entries wait for the latest results.
            let column = take_last(&mut entries, len as usize).iter().rev();
            x[node as usize] = column.fold(x[node as usize], |sum, entry| {
                sum - entry.value * x[entry.node as usize]
            });
        }
        self.entries = entries;
    }

    #[inline(always)]
    fn dense_forward(&mut self, pivots: usize, front: &mut [f64], x: &mut [f64]) {
        let nodes = take_first(&mut self.nodes, front.len());
        for (value, &node) in front.iter_mut().zip(nodes) {
            *value = x[node as usize];
        }
        for pivot in 0..pivots {
            let (known, below) = (front[pivot], &mut front[pivot + 1..]);
            add_scaled(
                below,
                -known,
                take_first(&mut self.columns, nodes.len() - pivot - 1),
            );
        }
        divide(front, take_first(&mut self.inverse, pivots));
        for (value, &node) in front.iter().zip(nodes) {
            x[node as usize] = *value;
        }
    }

    #[inline(always)]
    fn dense_backward(&mut self, pivots: usize, front: &mut [f64], x: &mut [f64]) {
        let nodes = take_last(&mut self.nodes, front.len());
        for (value, &node) in front.iter_mut().zip(nodes) {
            *value = x[node as usize];
        }
        for pivot in (0..pivots).rev() {
            let column = take_last(&mut self.columns, nodes.len() - pivot - 1);
            front[pivot] -= dot(column, &front[pivot + 1..]);
            x[nodes[pivot] as usize] = front[pivot];
        }
    }
}
