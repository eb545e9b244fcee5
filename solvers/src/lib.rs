//! The solvers of karush, on sparse KKT systems.
//!
//! Programs depend on the `karush` crate, which re-exports what is stable of this one.

mod engine;
mod error;
#[cfg(feature = "serde")]
mod floats;
mod hessian;
mod kkt;
mod linalg;
mod meter;
mod method;
mod methods;
mod names;
mod options;
mod outcome;
mod prepare;
mod qp;
mod run;
mod stop;
mod vector;

pub use engine::Engine;
pub use error::SetupError;
pub use method::Method;
pub use names::UnknownName;
pub use options::{Hessian, Options};
pub use outcome::{Counts, Iterate, Outcome, Record, Status, Timings};

pub(crate) fn tune(name: &str, default: f64) -> f64 {
    static T: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let t = T.get_or_init(|| {
        std::env::var("TUNE")
            .unwrap_or_default()
            .split(',')
            .filter_map(|p| p.split_once('='))
            .map(|(k, v)| (k.to_owned(), v.parse().unwrap()))
            .collect()
    });
    t.iter().find(|e| e.0 == name).map_or(default, |e| e.1)
}
