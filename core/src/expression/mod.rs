//! Expressions and their derivatives.

mod dual;
pub mod elementary;
mod graph;
mod rules;

pub(crate) use dual::Program;
pub use dual::Shape;
pub use elementary::{Binary, Unary};
pub(crate) use graph::arguments;
pub use graph::{Graph, Id, Node, Partial};
pub(crate) use rules::steepness;
