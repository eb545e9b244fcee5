//! Why there is no optimal solution.

use std::fmt;

use crate::{Outcome, SetupError, Status, TableError};

/// Why a model could not be built, or was not solved to [`Status::Optimal`].
#[derive(Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The model's data is wrong. The message names the statement, its indices and its line.
    #[error("{0}")]
    Model(String),
    /// The options, or a supplied point, do not fit the problem.
    #[error(transparent)]
    Setup(#[from] SetupError),
    /// A run ended with another status than [`Status::Optimal`].
    #[error("the run ended with status `{}`: {}", .0.status, .0.message)]
    Stopped(Box<Outcome>),
    /// The model could not be saved.
    #[error("{0}")]
    Save(String),
    /// Derivatives disagree with differences. The message has a line for each call.
    #[error("{0}")]
    Derivatives(String),
    /// An answer has no derivative, or a fit no covariance. The message names the cause.
    #[error("{0}")]
    Sensitivity(String),
}

/// A table is a model's data.
impl From<TableError> for Error {
    fn from(cause: TableError) -> Self {
        Self::model(cause)
    }
}

impl Error {
    pub(crate) fn model(cause: impl fmt::Display) -> Self {
        Self::Model(cause.to_string())
    }

    /// All that the run reported, if one began.
    pub fn outcome(&self) -> Option<&Outcome> {
        match self {
            Self::Stopped(outcome) => Some(outcome),
            _ => None,
        }
    }

    /// How the run ended, if one began.
    pub fn status(&self) -> Option<Status> {
        self.outcome().map(|outcome| outcome.status)
    }

    /// The run's last point, if one began, with the variables in the order of declaration.
    pub fn x(&self) -> Option<&[f64]> {
        self.outcome().map(|outcome| &outcome.x[..])
    }
}

/// The message, since `main` and `unwrap` print this form, and a point may have a million values.
impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
