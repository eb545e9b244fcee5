//! From the user's problem to the one that methods see: checked, without fixed variables, scaled,
//! and minimised.

mod curvature;
mod inequalities;
mod nlp;
mod pins;
mod point;
mod reduced;
mod reduction;
mod scaled;
mod selection;
mod sizes;
mod start;
#[cfg(test)]
pub mod tests;
mod units;
mod validation;

use karush_core::Problem;

pub use curvature::linked_variables;
pub use inequalities::{Bounds, Inequalities, Side, Source};
pub use nlp::{Nlp, Suspended};
pub use point::Point;
pub use reduced::Reduced;
pub use reduction::Reduction;
pub use scaled::{Scaled, Scaling};
pub use start::{INTERIOR_MARGIN, Start, inside};
pub use units::Units;
pub use validation::validate;

/// Variables, and the multipliers y of the Lagrangian f + yᵀc for the f that is minimised. So a
/// multiplier is positive at an upper limit. They are empty where none are known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PrimalDual {
    pub x: Vec<f64>,
    pub multipliers: Vec<f64>,
}

/// A problem that stands for an inner one, with the same solutions.
pub trait Wrapper: Problem {
    /// This problem's form of a point of the inner one.
    fn map_forward(&self, inner: &PrimalDual) -> PrimalDual;

    /// Writes the inner problem's form of a point of this one.
    fn map_back(&self, x: &[f64], multipliers: &[f64], inner: &mut PrimalDual);
}
