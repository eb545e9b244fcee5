//! The `model!` language and the facade, used as a program would use them.

// Generated code must raise none of these.
#![deny(missing_docs, unused, clippy::pedantic)]
#![allow(
    clippy::float_cmp,
    clippy::many_single_char_names,
    clippy::cast_precision_loss,
    reason = "tests of mathematics"
)]

mod bad_data;
mod calls;
mod conditions;
mod constructs;
mod display;
mod functions;
pub mod hygiene;
mod keys;
mod multistart;
mod oracle;
mod outside;
mod saving;
#[cfg(feature = "serde")]
mod serialize;
mod sizes;
mod smooth;
mod solving;
mod tables;
mod vectors;
mod wide;
