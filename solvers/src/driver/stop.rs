//! Why the iteration ends.

use crate::api::Status;
use crate::linalg::TooLarge;
use crate::termination::{Certificate, Snapshot};

#[derive(Clone, Debug)]
pub enum Stop {
    Optimal(Certificate),
    /// A stationary point of the violation, whose multipliers say which constraints conflict.
    Infeasible(Box<Snapshot>),
    Unbounded,
    IterationLimit,
    TimeLimit,
    Interrupted,
    /// No progress, for the reason given.
    Stalled(&'static str),
    TooLarge(TooLarge),
    /// The attempt is to go on from this unscaled x, in units that suit it.
    Restart(Vec<f64>),
    /// A paper's own stopping rule held, and the convergence check did not.
    OwnRule,
    /// The model or a derivative is not finite at these unscaled values of the free variables.
    NotFinite(Vec<f64>),
}

impl Stop {
    /// Whether the run could have gone on.
    pub fn is_cut_short(&self) -> bool {
        matches!(
            self,
            Self::IterationLimit | Self::TimeLimit | Self::Interrupted
        )
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Optimal(_) => Status::Optimal,
            Self::Infeasible(_) => Status::Infeasible,
            Self::Unbounded => Status::Unbounded,
            Self::IterationLimit => Status::IterationLimit,
            Self::TimeLimit => Status::TimeLimit,
            Self::Interrupted => Status::Interrupted,
            Self::Stalled(_) | Self::TooLarge(_) | Self::Restart(_) | Self::OwnRule => {
                Status::Stalled
            }
            Self::NotFinite(_) => Status::EvaluationError,
        }
    }
}
