//! Expressions and their derivatives.

mod dual;
pub mod elementary;
mod graph;
mod joint;
mod rules;

pub(crate) use dual::Program;
pub use dual::Shape;
pub use elementary::{Binary, Unary};
pub use graph::{Graph, Id, Node};
pub(crate) use graph::{arguments, arguments_backwards};
pub(crate) use joint::Joint;
pub(crate) use rules::{Rule, steepness};
