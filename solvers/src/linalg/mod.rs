//! Symmetric indefinite systems: ordering, factorisation with inertia, and refined solves.

mod analysis;
mod border;
mod dense;
mod sparse;
mod system;

pub use analysis::Analysis;
pub use system::{Strategy, System};

/// What the pivots of a factorisation say about the matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pivots {
    pub negative: usize,
    /// A pivot was zero or not finite, so the factors cannot be used.
    pub singular: bool,
}

impl Pivots {
    const SINGULAR: Self = Self {
        negative: 0,
        singular: true,
    };

    fn count(&mut self, pivot: f64) {
        self.negative += usize::from(pivot < 0.0);
        self.singular |= !pivot.is_normal();
    }
}
