//! What the papers' methods have in common.

pub mod class;
mod eqp;
mod state;
mod system;

pub use eqp::Eqp;
pub use state::State;
pub use system::{Direction, StepSystem};

/// The papers halve without end. This is where a step of any sensible length is lost in rounding.
pub const SHORTEST_STEP: f64 = 1e-30;
