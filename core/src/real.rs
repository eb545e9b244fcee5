//! The numbers that users' own functions are generic over.

use num_dual::DualNum;

/// A real number that may carry derivatives: `f64`, or one of num-dual's dual numbers over it.
///
/// Write a function once for any `R: Real`, and a model can call it on variables. The rules are
/// num-dual's: a plain number stands on the right, as in `v * 2.0`.
pub trait Real: DualNum<Primitive = f64> + Copy {}

impl<R: DualNum<Primitive = f64> + Copy> Real for R {}
