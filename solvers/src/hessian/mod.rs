//! The Hessian of the Lagrangian, exact or estimated, behind one trait.

mod exact;
mod quasi_newton;
#[cfg(test)]
mod tests;
mod updates;

use crate::api::Hessian;
use crate::linalg::HessianMatrix;
use crate::problem::{Nlp, Point};
use exact::Exact;
use quasi_newton::{Memory, QuasiNewton};
use updates::{Bfgs, Sr1};

/// A model of ∇²(weight·f + yᵀc). A method calls both `evaluate` and `update` in each iteration,
/// and a model implements the one that it needs.
pub trait HessianModel {
    fn matrix(&self) -> &HessianMatrix;

    /// Brings the matrix to the point `x`.
    fn evaluate(&mut self, _nlp: &mut Nlp, _x: &[f64], _weight: f64, _y: &[f64]) {}

    /// Learns from the step between two points.
    fn update(&mut self, _nlp: &Nlp, _old: &Point, _new: &Point, _weight: f64, _y: &[f64]) {}

    /// Forgets what it has learnt. Says whether that changed the matrix.
    fn reset(&mut self) -> bool {
        false
    }

    fn is_exact(&self) -> bool {
        false
    }

    /// Whether the matrix is positive definite but for rounding.
    fn is_positive_definite(&self) -> bool {
        false
    }

    /// Whether the matrix and the Jacobian at `old` are known to be much those at `new`, so that
    /// their factors speak for the new point too.
    fn has_settled(&mut self, _nlp: &mut Nlp, _old: &Point, _new: &Point, _y: &[f64]) -> bool {
        false
    }
}

/// The model that the options ask for.
pub fn new(nlp: &Nlp) -> Box<dyn HessianModel> {
    // The papers start from the identity, and do not scale it.
    let (size, scales) = (nlp.variables(), !nlp.options.as_published);
    let bfgs = |memory| Box::new(QuasiNewton::<Bfgs>::new(size, memory, scales));
    match nlp.options.hessian {
        Hessian::Exact => Box::new(Exact::new(nlp)),
        Hessian::Bfgs => bfgs(Memory::Dense),
        Hessian::Lbfgs => bfgs(Memory::Limited),
        Hessian::Sr1 => Box::new(QuasiNewton::<Sr1>::new(size, Memory::BySize, scales)),
    }
}
