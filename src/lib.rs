//! Nonlinear optimisation for Rust.
