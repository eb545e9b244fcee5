//! The solvers of karush, on sparse KKT systems.
//!
//! Programs depend on the `karush` crate, which re-exports what is stable of this one.

mod error;
mod method;
mod names;
mod options;
mod outcome;

pub use error::SetupError;
pub use method::Method;
pub use names::UnknownName;
pub use options::{Hessian, Options};
pub use outcome::{Counts, Iterate, Outcome, Record, Status, Timings};
