//! The symbolic analysis: an elimination order, and the place of every entry under it.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};

/// Up to this size a dense factorisation is the fastest, whatever the pattern.
const ALWAYS_DENSE: usize = 30;
/// Up to this size a well-filled matrix is factorised densely, which pivots at no extra cost.
const DENSE_IF_FILLED: usize = 200;
/// Supernodes pay once each entry of the factor takes part in this many multiplications.
const SUPERNODAL_WORK_PER_ENTRY: f64 = 20.0;
/// faer indexes the factor with signed 32-bit integers.
const MOST_ENTRIES: usize = i32::MAX as usize;

/// The factorisation that suits a pattern.
pub enum Plan {
    Dense,
    Simplicial(simplicial::SymbolicSimplicialCholesky<u32>),
    Supernodal(supernodal::SymbolicSupernodalCholesky<u32>),
}

/// One triangle of a symmetric pattern by columns, diagonal included.
pub struct Triangle {
    pub starts: Vec<u32>,
    pub indices: Vec<u32>,
    /// The place of each column's diagonal entry.
    pub diagonal: Vec<u32>,
    /// The place of each off-diagonal entry, in the order in which they were given.
    pub slots: Vec<u32>,
}

impl Triangle {
    /// Sorts `(row, column)` entries into columns, each of which begins with its diagonal.
    fn new(size: usize, entries: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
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
            diagonal: starts[..size].to_vec(),
            starts,
            indices,
            slots,
        }
    }

    fn permuted(entries: &[(u32, u32)], position: &[u32], lower: bool) -> Self {
        let moved = entries.iter().map(|&(a, b)| {
            let (a, b) = (position[a as usize], position[b as usize]);
            if (a > b) == lower { (a, b) } else { (b, a) }
        });
        Self::new(position.len(), moved)
    }

    pub fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// The places of a column's entries, the diagonal first.
    #[inline]
    pub fn span(&self, column: usize) -> std::ops::Range<usize> {
        self.starts[column] as usize..self.starts[column + 1] as usize
    }

    pub fn view(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.size();
        SymbolicSparseColMatRef::new_unsorted_checked(size, size, &self.starts, None, &self.indices)
    }
}

pub struct Analysis {
    /// Where each node stands in the elimination order.
    pub position: Vec<u32>,
    /// The permuted matrix: its upper triangle for a simplicial plan, else its lower one.
    pub triangle: Triangle,
    pub plan: Plan,
    /// The multiplications of one factorisation.
    pub work: f64,
}

impl Analysis {
    /// Analyses a matrix with a full diagonal and these distinct off-diagonal entries.
    ///
    /// Returns `None` if the factor would be too large to index.
    pub fn new(size: usize, entries: &[(u32, u32)]) -> Option<Self> {
        if size + entries.len() > MOST_ENTRIES / 3 {
            return None;
        }
        let natural: Vec<u32> = (0..size as u32).collect();
        let filled = 8 * entries.len() >= size * size;
        if size <= ALWAYS_DENSE || (size <= DENSE_IF_FILLED && filled) {
            return Some(Self {
                triangle: Triangle::permuted(entries, &natural, true),
                position: natural,
                plan: Plan::Dense,
                work: (size as f64).powi(3) / 6.0,
            });
        }
        let position = minimum_degree(&Triangle::permuted(entries, &natural, false))?;
        Self::with_order(entries, position)
    }

    fn with_order(entries: &[(u32, u32)], position: Vec<u32>) -> Option<Self> {
        let size = position.len();
        let upper = Triangle::permuted(entries, &position, false);
        let needs = supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(size);
        let mut memory = MemBuffer::new(needs);
        let stack = MemStack::new(&mut memory);
        let (mut parents, mut counts) = (vec![0i32; size], vec![0u32; size]);
        let pattern = upper.view();
        let tree =
            simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, pattern, stack);
        let fill: usize = counts.iter().map(|&count| count as usize).sum();
        let work: f64 = counts.iter().map(|&c| f64::from(c).powi(2) / 2.0).sum();
        if fill > MOST_ENTRIES / 2 {
            return None;
        }
        let (plan, triangle) = if work > SUPERNODAL_WORK_PER_ENTRY * fill as f64 {
            let relaxation = Default::default();
            let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
                pattern, tree, &counts, stack, relaxation,
            );
            let lower = Triangle::permuted(entries, &position, true);
            (Plan::Supernodal(symbolic.ok()?), lower)
        } else {
            let symbolic =
                simplicial::factorize_simplicial_symbolic_cholesky(pattern, tree, &counts, stack);
            (Plan::Simplicial(symbolic.ok()?), upper)
        };
        Some(Self {
            position,
            triangle,
            plan,
            work,
        })
    }

    pub fn size(&self) -> usize {
        self.position.len()
    }
}

/// Each node's position in the approximate minimum degree order.
fn minimum_degree(upper: &Triangle) -> Option<Vec<u32>> {
    let size = upper.size();
    let (mut order, mut position) = (vec![0; size], vec![0; size]);
    let needs = amd::order_maybe_unsorted_scratch::<u32>(size, upper.indices.len());
    let mut memory = MemBuffer::try_new(needs).ok()?;
    let stack = MemStack::new(&mut memory);
    let control = amd::Control::default();
    amd::order_maybe_unsorted(&mut order, &mut position, upper.view(), control, stack).ok()?;
    Some(position)
}
