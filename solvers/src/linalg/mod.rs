//! Symmetric indefinite systems: ordering, multifrontal LDLᵀ with inertia, and refined solves.
//!
//! faer gives the ordering, the elimination tree and the large matrix products. Its own sparse LDLᵀ
//! cannot pivot, and without 2×2 pivots a long chain of equalities is not solved at all.

mod analysis;
mod border;
mod chain;
mod factor;
mod factors;
mod front;
mod frontal;
mod hessian_matrix;
mod inverse;
mod memory;
mod ordering;
mod pivots;
mod small_front;
mod system;
#[cfg(test)]
mod tests;
mod tree;
mod triangle;
pub mod vector;

pub use analysis::Analysis;
pub use hessian_matrix::{HessianMatrix, Shape};
pub use memory::TooLarge;
pub use system::System;

/// What the pivots of a factorisation say about the matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pivots {
    pub negative: usize,
    /// No usable pivot was left, so the factors cannot be used.
    pub singular: bool,
}

/// How pivots are chosen.
#[derive(Clone, Copy, Debug)]
pub struct Pivoting {
    /// No entry of L exceeds the inverse of this.
    pub threshold: f64,
    /// Whether a variable with no such pivot waits for a later front, at the price of fill.
    /// Otherwise its pivot is enlarged.
    pub delays: bool,
    /// The factorisation ends early at more negative pivots than this.
    pub most_negative: usize,
    pub threads: usize,
}
