//! The solvers of karush, on sparse KKT systems.
//!
//! Programs depend on the `karush` crate, which re-exports what is stable of this one.

mod engine;
mod error;
#[cfg(feature = "serde")]
mod floats;
mod hessian;
mod kkt;
mod linalg;
mod meter;
mod method;
mod methods;
mod names;
mod options;
mod outcome;
mod prepare;
mod qp;
mod run;
mod stop;
mod vector;

pub use engine::Engine;
pub use error::SetupError;
pub use method::Method;
pub use names::UnknownName;
pub use options::{Hessian, Options};
pub use outcome::{Counts, Iterate, Outcome, Record, Status, Timings};
