//! When a run ends: at an optimum, along a ray without end, or for lack of progress.

mod convergence;
mod infeasible;
mod residuals;
mod stall;
#[cfg(test)]
mod tests;
mod unbounded;

pub use convergence::{Certificate, ConvergenceCheck, Prediction, Snapshot};
pub use residuals::KktResiduals;
pub use stall::StallDetector;
pub use unbounded::UnboundednessTest;
