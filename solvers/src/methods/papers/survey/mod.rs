//! The nine methods of Jian's survey of feasible SQP methods (Guangxi Sciences 9, 2002).
//!
//! Each file of `algorithms` has the steps that are an algorithm's own. All begin an iteration with
//! the QP (1.3), and end it by moving and updating B: `published.rs` and `safeguarded.rs` do that.

pub mod algorithms;
mod blocks;
mod published;
mod safeguarded;

pub use published::Published;
pub use safeguarded::Safeguarded;

use super::Class;
use crate::algorithm::Failure;
use crate::problem::Nlp;
use crate::restoration::Feasibility;
use blocks::{FeasibleSqpState, Master, Regime};

/// The step λ at which an iteration found the next point, if it found one.
type Found = Result<Option<f64>, Failure>;

const NO_STEP: Failure = Failure::Stalled("the published method found no acceptable step");

/// The steps after the QP. As published, that may have no solution.
type Steps = fn(&mut FeasibleSqpState, &mut Nlp, &Master) -> Found;
type PublishedSteps = fn(&mut FeasibleSqpState, &mut Nlp, Option<&Master>) -> Found;

/// An algorithm: what it allows of its rows, and its published and its safeguarded steps.
#[derive(Clone, Copy)]
pub struct Definition(Regime, PublishedSteps, Steps);

impl Definition {
    pub fn class(self) -> Class {
        Class {
            equalities: matches!(self.0, Regime::Penalty | Regime::General),
            inequalities: true,
            infeasible_start: self.start() == Feasibility::LinearRows,
        }
    }

    /// What the first iterate of the safeguarded form must keep.
    pub fn start(self) -> Feasibility {
        match self.0 {
            Regime::Feasible | Regime::General => Feasibility::Inequalities,
            _ => Feasibility::LinearRows,
        }
    }
}
