//! Sparse LDLᵀ in a fixed order: faer's factorisations, and solves for one right side.

use faer::Par;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::simplicial::{self, SymbolicSimplicialCholesky};
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};

use super::Pivots;
use super::analysis::{Analysis, Plan};
use crate::vector::{add_scaled, dot};

pub struct SparseFactor {
    values: Vec<f64>,
    memory: MemBuffer,
    gathered: Vec<f64>,
    parallelism: Par,
}

impl SparseFactor {
    pub fn new(analysis: &Analysis, threads: usize) -> Self {
        let parallelism = match threads {
            1 => Par::Seq,
            _ => Par::rayon(threads),
        };
        let (entries, needs, gathered) = match &analysis.plan {
            Plan::Supernodal(symbolic) => {
                let needs = supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, f64>(
                    symbolic,
                    parallelism,
                    Default::default(),
                );
                (symbolic.len_val(), needs, analysis.size())
            }
            Plan::Simplicial(symbolic) => {
                let size = analysis.size();
                let needs = simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, f64>(size);
                (symbolic.len_val(), needs, 0)
            }
            Plan::Dense => unreachable!("a dense plan has a dense factor"),
        };
        Self {
            values: vec![0.0; entries],
            memory: MemBuffer::new(needs),
            gathered: vec![0.0; gathered],
            parallelism,
        }
    }

    pub fn factorize(&mut self, analysis: &Analysis, matrix: &[f64]) -> Pivots {
        let matrix = SparseColMatRef::new(analysis.triangle.view(), matrix);
        let stack = MemStack::new(&mut self.memory);
        // Expected signs would make faer flip pivots, and an indefinite matrix look convex.
        let untouched = LdltRegularization::default();
        let result = match &analysis.plan {
            Plan::Simplicial(symbolic) => simplicial::factorize_simplicial_numeric_ldlt(
                &mut self.values,
                matrix,
                untouched,
                symbolic,
                stack,
            ),
            Plan::Supernodal(symbolic) => supernodal::factorize_supernodal_numeric_ldlt(
                &mut self.values,
                matrix,
                untouched,
                symbolic,
                self.parallelism,
                stack,
                Default::default(),
            ),
            Plan::Dense => return Pivots::SINGULAR,
        };
        if result.is_err() {
            return Pivots::SINGULAR;
        }
        let mut pivots = Pivots::default();
        self.for_each_pivot(analysis, |pivot| pivots.count(pivot));
        pivots
    }

    pub fn for_each_pivot(&self, analysis: &Analysis, mut visit: impl FnMut(f64)) {
        match &analysis.plan {
            Plan::Simplicial(symbolic) => {
                for &start in &symbolic.col_ptr()[..analysis.size()] {
                    visit(self.values[start as usize]);
                }
            }
            Plan::Supernodal(symbolic) => {
                for node in (0..symbolic.n_supernodes()).map(|s| Node::new(symbolic, s)) {
                    for column in 0..node.width {
                        visit(node.column(&self.values, column)[0]);
                    }
                }
            }
            Plan::Dense => {}
        }
    }

    pub fn solve(&mut self, analysis: &Analysis, x: &mut [f64]) {
        match &analysis.plan {
            Plan::Simplicial(symbolic) => self.solve_by_columns(symbolic, x),
            Plan::Supernodal(symbolic) => self.solve_by_supernodes(symbolic, x),
            Plan::Dense => {}
        }
    }

    fn solve_by_columns(&self, symbolic: &SymbolicSimplicialCholesky<u32>, x: &mut [f64]) {
        let (starts, rows) = (symbolic.col_ptr(), symbolic.row_idx());
        let below = |ends: &[u32]| {
            let span = ends[0] as usize + 1..ends[1] as usize;
            rows[span.clone()].iter().zip(&self.values[span])
        };
        for (column, ends) in starts.windows(2).enumerate() {
            let known = x[column];
            for (&row, value) in below(ends) {
                x[row as usize] -= value * known;
            }
            x[column] = known / self.values[ends[0] as usize];
        }
        for (column, ends) in starts.windows(2).enumerate().rev() {
            let sum: f64 = below(ends).map(|(&row, l)| l * x[row as usize]).sum();
            x[column] -= sum;
        }
    }

    fn solve_by_supernodes(&mut self, symbolic: &SymbolicSupernodalCholesky<u32>, x: &mut [f64]) {
        let nodes = (0..symbolic.n_supernodes()).map(|s| Node::new(symbolic, s));
        for node in nodes.clone() {
            let front = &mut self.gathered[..node.height()];
            front[..node.width].copy_from_slice(&x[node.first..][..node.width]);
            front[node.width..].fill(0.0);
            for column in 0..node.width {
                let (entries, known) = (node.column(&self.values, column), front[column]);
                add_scaled(&mut front[column + 1..], -known, &entries[1..]);
                x[node.first + column] = known / entries[0];
            }
            for (&row, change) in node.rows.iter().zip(&front[node.width..]) {
                x[row as usize] += change;
            }
        }
        for node in nodes.rev() {
            let front = &mut self.gathered[..node.height()];
            for (&row, known) in node.rows.iter().zip(&mut front[node.width..]) {
                *known = x[row as usize];
            }
            for column in (0..node.width).rev() {
                let entries = node.column(&self.values, column);
                x[node.first + column] -= dot(&entries[1..], &front[column + 1..]);
                front[column] = x[node.first + column];
            }
        }
    }
}

/// Consecutive columns of the factor that share their rows, stored as one dense block.
struct Node<'a> {
    first: usize,
    width: usize,
    rows: &'a [u32],
    offset: usize,
}

impl<'a> Node<'a> {
    fn new(symbolic: &'a SymbolicSupernodalCholesky<u32>, index: usize) -> Self {
        let first = symbolic.supernode_begin()[index] as usize;
        Self {
            first,
            width: symbolic.supernode_end()[index] as usize - first,
            rows: symbolic.supernode(index).pattern(),
            offset: symbolic.col_ptr_for_val()[index] as usize,
        }
    }

    fn height(&self) -> usize {
        self.width + self.rows.len()
    }

    /// A column from its diagonal down.
    fn column<'v>(&self, values: &'v [f64], column: usize) -> &'v [f64] {
        let top = self.offset + column * self.height();
        &values[top + column..top + self.height()]
    }
}
