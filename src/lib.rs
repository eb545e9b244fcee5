//! Nonlinear optimisation: models that the compiler checks, exact sparse derivatives, and solvers
//! in pure Rust.
//!
//! ```
//! use karush::prelude::*;
//!
//! model! {
//!     /// The largest field that a given length of fence encloses beside a river.
//!     Field {
//!         param fence: f64;
//!         var width >= 0, start 1;
//!         var depth >= 0, start 1;
//!         maximize width * depth;
//!         subject to length: width + 2 * depth <= fence;
//!     }
//! }
//!
//! let solution = Field { fence: 100.0 }.solve()?;
//! assert!((solution.var.width - 50.0).abs() < 1e-5);
//! assert!((solution.dual.length - 25.0).abs() < 1e-5);
//! # Ok::<(), karush::Error>(())
//! ```
//!
//! [`model!`] describes the language. [`Model`] has what every model can do, and [`Solver`] solves
//! one repeatedly, or solves a [`Problem`] whose derivatives you wrote yourself.

mod build;
mod codec;
mod differences;
mod display;
mod error;
mod evaluator;
mod family;
mod keyed;
#[cfg(feature = "lab")]
pub mod lab;
mod layout;
mod model;
mod multistart;
mod sensitivity;
#[cfg(feature = "serde")]
mod serialize;
mod solution;
mod solver;
mod start;
mod typed;
mod units;

pub use error::Error;
pub use evaluator::Evaluator;
pub use family::Family;
pub use karush_core::{
    Pattern, Problem, Real, Sense, Spline, Structure, Surface, TableError, num_dual, sprs,
};
pub use karush_solvers::{
    Counts, Hessian, HessianUpdate, Iterate, Iteration, Method, Options, Outcome, Record, Setting,
    SetupError, Status, StoppingRule, Symmetric, Timings, UnknownName, Updated, WorkingSet,
};
pub use keyed::Keyed;
pub use model::{Model, Solvable};
#[cfg(feature = "nalgebra")]
pub use nalgebra;
pub use sensitivity::{Sensitivity, StandardErrors};
pub use solution::{Solution, TypedOutcome};
pub use solver::Solver;
pub use start::Start;

/// What most programs need: `use karush::prelude::*;`.
pub mod prelude {
    // The trait comes without its name, which programs often use for a type of their own.
    pub use crate::{Hessian, Method, Model as _, Options, Real, Solver, Status, model};
}

/// Defines a struct whose fields are a model's params, and which implements [`Model`].
///
/// ```
/// use karush::prelude::*;
///
/// model! {
///     /// Fits a·exp(−k·t) to measurements.
///     pub Decay<'a> {
///         param samples: &'a [(f64, f64)];
///         var a start 1;
///         var k >= 0, start 1;
///         minimize sum((a * exp(-k * t) - y)^2 for (t, y) in samples);
///     }
/// }
///
/// let fit = Decay { samples: &[(0.0, 8.0), (1.0, 4.0), (2.0, 2.0)] }.solve()?;
/// assert!((fit.var.k - 2_f64.ln()).abs() < 1e-6);
/// # Ok::<(), karush::Error>(())
/// ```
///
/// | Statement | Meaning |
/// |---|---|
/// | `param n: usize;` | A public field of the struct |
/// | `var x[i in 0..n] >= 0, <= 9, start i;` | Variables, with optional ranges, bounds and start; `== e` fixes them, and `scale e` gives their typical size |
/// | `var make[p: Plant in plants];` | Variables by keys |
/// | `let gap[i in 1..n] = x[i] - x[i - 1];` | A named piece of mathematics |
/// | `let last: usize = n - 1;` | With a type, plain Rust |
/// | `var d in mm;`, `param p: f64 in bar;`, `unit USD;` | Units, which the compiler checks and converts: see `docs/units.md` |
/// | `minimize e;`, `maximize e;` | The objective, if there is one |
/// | `subject to name[i in 1..n]: gap[i] >= 1;` | Constraints: `<=`, `>=`, `==` or `lo <= e <= hi`; name and sets are optional |
///
/// All arithmetic is real, and `^` is the power. Expressions may use `sum(e for sets)`,
/// `prod(e for sets)`, `if`, the usual elementary functions, vectors such as `x[k, ..]`, any Rust
/// as data, and functions of your own that are generic over [`Real`]. `docs/language.md` has the
/// whole language.
///
/// For a model `Name`, the macro also defines `NameVariables` and `NameConstraints`, the types of
/// a [`Solution`]'s `var` and `dual`.
#[macro_export]
macro_rules! model {
    ($($model:tt)*) => {
        $crate::__private::model! { $crate $($model)* }
    };
}

/// What generated code uses. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use std::sync::Arc;

    pub use karush_core;
    pub use karush_macros::model;

    pub use crate::build::*;
    pub use crate::codec::{NotStored, Stored};
    pub use crate::display::display_model;
    pub use crate::layout::Axis;
    pub use crate::typed::{Field, Reader, Typed};
    pub use crate::units::{Convert, Units, converted};
}

#[cfg(doctest)]
#[doc = include_str!("../docs/language.md")]
struct LanguagePage;

#[cfg(doctest)]
#[doc = include_str!("../docs/functions.md")]
struct FunctionsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/units.md")]
struct UnitsPage;

#[cfg(doctest)]
#[doc = include_str!("../docs/control.md")]
struct ControlPage;

#[cfg(all(doctest, feature = "plot"))]
#[doc = include_str!("../docs/experiments.md")]
struct ExperimentsPage;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/tutorial.md")]
#[doc = include_str!("../docs/options.md")]
struct OtherPages;
