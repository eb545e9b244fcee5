//! What the papers' methods have in common.

pub mod class;
mod eqp;
mod state;
mod system;

pub use eqp::Eqp;
pub use state::State;
pub use system::{Direction, StepSystem};

use crate::algorithm::Failure;

pub type Result<T, E = crate::kkt::KktError> = std::result::Result<T, E>;

/// The papers halve without end. This is where a step of any sensible length is lost in rounding.
pub const SHORTEST_STEP: f64 = 1e-30;
pub const NO_FEASIBLE_STEP: Failure = Failure::Stalled("no feasible step lowers the objective");
