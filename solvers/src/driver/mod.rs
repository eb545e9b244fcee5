//! A run from its start to its outcome: the iteration loop, the attempts, and what is reported.

mod attempts;
mod conclusion;
mod diagnosis;
mod engine;
mod first_point;
mod ladder;
mod log;
mod monitor;
mod polish;
mod recorder;
mod resume;
mod run;
mod square;
mod stop;

pub use engine::{Engine, Sampler};
use run::Run;
use stop::Stop;
