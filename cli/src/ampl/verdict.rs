//! How a call ended, as a `.sol` file says it.

use karush_solvers::Status;

/// AMPL's `solve_result_num`, whose hundreds are the same for all solvers, and the phrase by which
/// scripts written for Ipopt know that ending.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Verdict(pub u32, pub &'static str);

impl Verdict {
    pub const OPTIMAL: Self = Self(0, "Optimal Solution Found");
    pub const ACCEPTABLE: Self = Self(1, "Solved To Acceptable Level");
    /// Optimal by karush's own test, but outside a limit that the user set on an error.
    pub const INEXACT: Self = Self(100, "Solved, but not within the tolerances given");
    pub const INFEASIBLE: Self = Self(200, "Problem may be infeasible");
    pub const UNBOUNDED: Self = Self(300, "Iterates diverging; problem might be unbounded");
    pub const CPU_TIME: Self = Self(401, "Maximum CPU Time Exceeded");
    pub const REFUSED: Self = Self(502, "The model was refused");
    pub const NO_FUNCTION: Self = Self(503, "An imported function cannot be called");

    pub fn of(status: Status) -> Self {
        match status {
            Status::Optimal => Self::OPTIMAL,
            Status::Infeasible => Self::INFEASIBLE,
            Status::Unbounded => Self::UNBOUNDED,
            Status::IterationLimit => Self(400, "Maximum Number of Iterations Exceeded"),
            Status::TimeLimit => Self(401, "Maximum Wallclock Time Exceeded"),
            Status::Interrupted => Self(402, "User requested stop"),
            Status::EvaluationError => {
                Self(501, "Invalid number in NLP function or derivative detected")
            }
            _ => Self(500, "No further progress"),
        }
    }
}
