//! Why a file cannot be read.

use std::fmt;

use crate::TooLarge;

/// A position in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A line of text, counted from 1.
    Line(usize),
    /// A byte of a binary file, counted from 0.
    Byte(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Byte(byte) => write!(formatter, "byte {byte}"),
        }
    }
}

/// Why a `.nl` file cannot be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The system could not read it.
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// It is damaged, cut short, or not a `.nl` file.
    #[error("{0}: {1}")]
    Malformed(Place, String),
    /// It holds something outside smooth, continuous optimisation.
    #[error("{0}: karush does not support {1}")]
    Unsupported(Place, String),
    /// It imports a function that cannot be had, or calls one in a way that it does not take.
    #[error("{0}: the imported function `{1}` {2}")]
    Function(Place, String, String),
    /// It lacks the objective that was asked for.
    #[error("there is no objective number {number}: the file has {objectives}")]
    NoSuchObjective {
        /// Counted from 1.
        number: usize,
        /// How many the file has.
        objectives: usize,
    },
    /// It is past the limits of size.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}
