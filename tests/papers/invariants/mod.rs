//! What each method promises of every iterate, measured on the model itself.
//!
//! The promises about a method's own penalty, weights or matrix, which a callback cannot see, are
//! debug assertions in the method. These runs exercise them too.

mod linear;
mod survey;
