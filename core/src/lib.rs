//! Expressions, exact sparse derivatives and AMPL files for karush.
//!
//! Programs depend on the `karush` crate, which re-exports what is stable of this one.

mod pattern;
mod problem;

pub use pattern::Pattern;
pub use problem::{Problem, Sense, Structure};
