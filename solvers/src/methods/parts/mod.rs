//! What the papers' methods have in common.

pub mod class;
mod constraints;
mod ray;
mod reporter;
mod restart;
mod system;

pub use constraints::{Bounds, Constraints};
pub use reporter::{Reporter, removable_share};
pub use restart::with_restarts;
pub use system::{Direction, StepSystem};

/// A computed value errs by about this share of the size of its terms.
pub const ROUNDING: f64 = 10.0 * f64::EPSILON;
/// The share of the predicted decrease that a safeguarded step must achieve.
pub const SUFFICIENT_DECREASE: f64 = 1e-4;
/// Beyond this the objective is lost in the rounding of the penalised rows.
pub const LARGEST_PENALTY: f64 = 1e13;
/// A safeguarded method scales each function so that no entry of its gradient exceeds this.
pub const STEEPEST: f64 = 100.0;
/// The papers halve without end. This is where a step of any sensible length is lost in rounding.
pub const SHORTEST_STEP: f64 = 1e-30;
