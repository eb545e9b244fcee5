//! Why a run could not begin.

use super::Method;

/// Why a problem and its options cannot be run.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// An option has a value that makes no sense.
    #[error("{0}")]
    InvalidOption(String),
    /// The problem's bounds, limits, start or patterns contradict each other.
    #[error("{0}")]
    InvalidProblem(String),
    /// The problem is past a size limit.
    #[error("{0}")]
    TooLarge(String),
    /// A method, run as published, does not cover this problem or start.
    #[error("`{method}` as published {reason}. Its safeguarded form takes any model")]
    OutsideClass {
        /// The method that refused.
        method: Method,
        /// What the paper requires and the problem lacks.
        reason: String,
    },
}
