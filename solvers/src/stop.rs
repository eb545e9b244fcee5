//! Why a method's loop ends.

use crate::run::{Certificate, Snapshot};

/// What a method returns. It leaves its loop through `?`, so the `Ok` side is never made.
pub type Ending = Result<std::convert::Infallible, Stop>;

/// Why a method's loop ends. The run turns it into a status, a point and a message.
#[derive(Clone, Debug)]
pub enum Stop {
    /// The verdict passed. Only the verdict can make a certificate.
    Optimal(Certificate),
    /// This is a stationary point of the violation, and its multipliers say which constraints
    /// conflict. See [`crate::run::Run::infeasible`].
    Infeasible(Box<Snapshot>),
    Unbounded,
    IterationLimit,
    TimeLimit,
    Interrupted,
    /// No progress, for the reason given. An iterate that came within rounding of an optimum
    /// is still accepted.
    Stalled(&'static str),
    /// A paper's own stopping rule held, and the verdict did not.
    OwnRule,
    /// The model or a derivative is not finite at these values of the free variables.
    NotFinite(Vec<f64>),
}
