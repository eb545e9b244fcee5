//! An elimination order that keeps the factor sparse, with its elimination tree.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;

use super::triangle::Triangle;

/// Nested dissection takes as long as about so many multiplications for each entry of the matrix.
const DISSECTION_PAYS: f64 = 3000.0;

pub struct Ordering {
    /// Where each node stands.
    pub position: Vec<u32>,
    /// By position: the parent in the elimination tree, negative at a root.
    pub parents: Vec<i32>,
    /// By position: the entries in the column of L, with the diagonal.
    pub counts: Vec<u32>,
}

impl Ordering {
    pub fn best(size: usize, entries: &[(u32, u32)]) -> Option<Self> {
        let first = Self::new(entries, minimum_degree(size, entries)?);
        let fill_dominates = first.work() > DISSECTION_PAYS * (size + entries.len()) as f64;
        let second = fill_dominates
            .then(|| nested_dissection(size, entries))
            .flatten();
        let better = second.map(|position| Self::new(entries, position));
        Some(
            better
                .filter(|second| second.work() < first.work())
                .unwrap_or(first),
        )
    }

    fn new(entries: &[(u32, u32)], position: Vec<u32>) -> Self {
        let size = position.len();
        let upper = Triangle::new(entries, &position, false);
        let needs = simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, entries.len());
        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            upper.view(),
            MemStack::new(&mut MemBuffer::new(needs)),
        );
        Self {
            position,
            parents,
            counts,
        }
    }

    /// The entries of L.
    pub fn fill(&self) -> usize {
        self.counts.iter().map(|&count| count as usize).sum()
    }

    /// The multiplications of a factorisation.
    fn work(&self) -> f64 {
        (self.counts.iter().map(|&count| f64::from(count).powi(2))).sum::<f64>() / 2.0
    }
}

/// Each node's position in the approximate minimum degree order.
fn minimum_degree(size: usize, entries: &[(u32, u32)]) -> Option<Vec<u32>> {
    let natural: Vec<u32> = (0..size as u32).collect();
    let upper = Triangle::new(entries, &natural, false);
    let (mut order, mut position) = (natural, vec![0; size]);
    let needs = amd::order_maybe_unsorted_scratch::<u32>(size, upper.indices.len());
    let mut memory = MemBuffer::try_new(needs).ok()?;
    let stack = MemStack::new(&mut memory);
    let control = amd::Control::default();
    amd::order_maybe_unsorted(&mut order, &mut position, upper.view(), control, stack).ok()?;
    Some(position)
}

/// Each node's position in a nested dissection order, which suits meshes.
fn nested_dissection(size: usize, entries: &[(u32, u32)]) -> Option<Vec<u32>> {
    let graph = Triangle::both(size, entries);
    let starts: Vec<i32> = (0..=size).map(|node| graph.diagonal(node) as i32).collect();
    let mut indices: Vec<i32> = graph.indices.iter().map(|&index| index as i32).collect();
    (0..size).for_each(|node| indices[graph.span(node)].sort_unstable());
    drop(graph);
    let order =
        feral_metis::metis_order(&feral_metis::CscPattern::new(size, &starts, &indices)?).ok()?;
    let mut position = vec![0; size];
    for (place, node) in order.into_iter().enumerate() {
        position[node as usize] = place as u32;
    }
    Some(position)
}
