//! The Hessian of the Lagrangian, exact or estimated, behind one trait.

mod colouring;
mod differences;
mod exact;
mod gauss_newton;
mod own;
mod partitioned;
mod quasi_newton;
mod term_updates;
#[cfg(test)]
mod tests;
mod updates;
mod watched;

use std::sync::Arc;

use crate::api::{Hessian, Updated, Work};
use crate::linalg::HessianMatrix;
use crate::problem::{Nlp, Point};
use differences::FiniteDifference;
use exact::Exact;
use gauss_newton::GaussNewton;
use own::Own;
use partitioned::Partitioned;
use quasi_newton::{FirstMatrix, Memory, QuasiNewton};
use term_updates::{TermBfgs, TermSr1};
use updates::{Bfgs, Sr1};
use watched::Watched;

/// A model of ∇²(weight·f + yᵀc). A method calls both `evaluate` and `update` in each iteration,
/// and a model implements the one that it needs.
pub trait HessianModel: Send {
    fn matrix(&self) -> &HessianMatrix;

    /// Brings the matrix to the point `x`.
    fn evaluate(&mut self, _nlp: &mut Nlp, _x: &[f64], _weight: f64, _y: &[f64]) {}

    /// Learns from the step between two points.
    fn update(&mut self, _nlp: &Nlp, _old: &Point, _new: &Point, _weight: f64, _y: &[f64]) {}

    /// What became of the last of those, if it keeps one matrix for all variables.
    fn last_update(&self) -> Option<Updated> {
        None
    }

    /// Forgets what it has learnt. Says whether that changed the matrix.
    fn reset(&mut self) -> bool {
        false
    }

    /// Whether the matrix comes from the present point alone, and not from the steps to it.
    fn is_exact(&self) -> bool {
        false
    }

    /// Whether the matrix has been stiffened. It then predicts too little in a flat valley.
    fn is_damped(&self) -> bool {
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
    let inner = unwatched(nlp);
    if !nlp.options.record {
        return inner;
    }
    let statistics = Arc::clone(&nlp.statistics);
    Box::new(Watched { inner, statistics })
}

fn unwatched(nlp: &Nlp) -> Box<dyn HessianModel> {
    let (size, options) = (nlp.variables(), nlp.options);
    if let Some(update) = &options.update {
        return Box::new(Own::new(size, update.fresh(), FirstMatrix::of(options)));
    }
    let bfgs = |memory| Box::new(QuasiNewton::<Bfgs>::new(size, memory, options));
    match nlp.options.hessian {
        Hessian::Exact => Box::new(Exact::new(nlp, Work::Hessian)),
        Hessian::Bfgs => bfgs(Memory::Dense),
        Hessian::Lbfgs => bfgs(Memory::Limited),
        Hessian::Sr1 => Box::new(QuasiNewton::<Sr1>::new(size, Memory::BySize, options)),
        Hessian::PartitionedBfgs => Box::new(Partitioned::<TermBfgs>::new(nlp)),
        Hessian::PartitionedSr1 => Box::new(Partitioned::<TermSr1>::new(nlp)),
        Hessian::GaussNewton => Box::new(GaussNewton::new(nlp)),
        Hessian::FiniteDifference => Box::new(FiniteDifference::new(nlp)),
    }
}

/// The step s between two points, and the change y of the Lagrangian's gradient along it.
fn secant(nlp: &Nlp, (old, new): (&Point, &Point), weight: f64, y: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let step = new.x.iter().zip(&old.x).map(|(new, old)| new - old);
    let mut change = vec![0.0; new.x.len()];
    gradient_change(nlp, (old, new), weight, y, &mut change);
    (step.collect(), change)
}

/// Writes the change of ∇(weight·f + yᵀc) from one point to the other.
fn gradient_change(
    nlp: &Nlp,
    (old, new): (&Point, &Point),
    weight: f64,
    y: &[f64],
    out: &mut [f64],
) {
    for ((out, new), old) in out.iter_mut().zip(&new.gradient).zip(&old.gradient) {
        *out = weight * (new - old);
    }
    // Subtracting entry by entry keeps the rounding of linear rows out of the change.
    for (entry, (row, column)) in nlp.jacobian.entries().enumerate() {
        out[column] += y[row] * (new.jacobian[entry] - old.jacobian[entry]);
    }
}
