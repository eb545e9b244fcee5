//! The `model!` macro of karush.
