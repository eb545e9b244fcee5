//! Solutions as serde data.
