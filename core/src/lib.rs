//! Expressions, exact sparse derivatives and AMPL files for karush.
//!
//! Programs depend on the `karush` crate, which re-exports what is stable of this one.
//!
//! An expression is a [`Graph`]. Differentiating it gives a straight-line program, which a
//! [`Kernel`] runs over blocks of like *elements*: as compiled Rust, or in an interpreter. A
//! [`Builder`] adds elements into rows, and yields a [`Model`], which is a [`Problem`].

mod expression;
mod function;
mod kernel;
mod lower;
mod matrices;
mod model;
pub mod nl;
mod pattern;
mod problem;
mod simd;
mod tables;
mod whole_file;

pub use expression::{Binary, Graph, Id, Node, Shape, Unary, elementary};
pub use function::{AnyReal, Function, Jet, Real};
pub use kernel::{Block, Compiled, Kernel, Lane, Order, kernel_source};
pub use matrices::{hessian_matrix, jacobian_matrix};
pub use model::{Builder, Calls, GroupId, Input, Mismatch, Model, Names, Row, TooLarge};
pub use model::{Curvature, Partition, Sample};
pub use pattern::Pattern;
pub use problem::{Problem, Sense, Structure};
pub use simd::vectorized;
pub use tables::{Spline, Surface, TableError};
pub use whole_file::WholeFile;
pub use {num_dual, sprs};

/// What printed kernels need of the standard library, under a path that users cannot shadow.
#[doc(hidden)]
pub mod printed {
    pub use std::borrow::Cow::Borrowed;

    pub const INFINITY: f64 = f64::INFINITY;
    pub const NEG_INFINITY: f64 = f64::NEG_INFINITY;
    pub const NAN: f64 = f64::NAN;
}
