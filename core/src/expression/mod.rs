//! Expressions and their derivatives.

mod dual;
pub mod elementary;
mod graph;
mod joint;
mod rules;

pub(crate) use dual::Program;
pub use dual::Shape;
pub use elementary::{Binary, Unary};
pub(crate) use graph::arguments;
pub use graph::{Graph, Id, Node};
pub(crate) use joint::Joint;
pub(crate) use rules::{Rule, steepness};
