//! What each method promises of every iterate, measured on the model itself.
//!
//! The promises about a method's own direction, which a callback cannot see, are in `distinct.rs`.

mod linear;
mod survey;
