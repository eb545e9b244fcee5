//! When a run ends: at an optimum, along a ray without end, or for lack of progress.

mod convergence;
mod grade;
mod infeasible;
mod parameters;
mod plateau;
mod residuals;
mod stall;
mod stationarity;
#[cfg(test)]
mod tests;
mod unbounded;

pub use convergence::{Certificate, ConvergenceCheck, Decision, Snapshot};
pub use infeasible::Rest;
pub use residuals::KktResiduals;
pub use stall::StallDetector;
pub use unbounded::UnboundednessTest;
