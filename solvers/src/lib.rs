//! The solvers of karush, on sparse KKT systems.
//!
//! Programs depend on the `karush` crate, which re-exports what is stable of this one.

// Each module imports only from those above it. The blank lines keep rustfmt from sorting them.
mod api;

mod linalg;

mod kkt;

mod qp;

mod problem;

mod hessian;

mod globalization;

mod termination;

mod algorithm;

mod active_set;

mod barrier;

mod restoration;

mod methods;

mod sensitivity;

mod driver;

pub use api::{Counts, Iterate, Outcome, Record, Status, Timings};
pub use api::{Hessian, Method, Options, SetupError, UnknownName};
pub use api::{HessianUpdate, Iteration, Setting, StoppingRule, Symmetric, Updated, WorkingSet};
pub use driver::{Engine, Sampler};
pub use sensitivity::{Change, Covariance};
