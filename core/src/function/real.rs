//! The numbers that users' own functions are generic over.

use std::any::Any;

use num_dual::DualNum;

use super::number::Carried;
use super::tape::{Place, with_tape};
use super::{AnyReal, Jet};
use crate::Binary;

/// A real number that may carry derivatives: `f64`, the number that a model calls your functions
/// with, or one of num-dual's dual numbers.
///
/// Write a function once for any `R: Real`, and a model can call it on variables. The operators and
/// most methods are num-dual's: a plain number stands on the right, as in `v * 2.0`, and
/// `R::from(1.0)` makes one an `R`. An `R` also has `a.max(b)`, `a.min(b)` and `a.hypot(b)`, where `b`
/// is an `R` or an `f64`. Unlike a comparison, they read no value.
pub trait Real: DualNum<Primitive = f64> + Copy + Pairwise {
    /// Wraps code that knows only `f64`: a function of this number, from its value and its first and
    /// second derivative at `self.re()`.
    #[must_use]
    fn chain(&self, value: f64, slope: f64, curvature: f64) -> Self {
        // The step has the value 0, which must win over an infinite slope.
        let step = *self - self.re();
        let term = |factor: f64, power: Self| {
            let of_duals = || {
                if Self::NDERIV == 0 {
                    power
                } else {
                    power * factor
                }
            };
            as_in_a_model(Binary::Scale, factor.into(), power).unwrap_or_else(of_duals)
        };
        term(slope, step) + term(curvature / 2.0, step * step) + value
    }
}

/// Methods whose names users' own traits, `Float` and `RealField` have too.
///
/// Method lookup tries a receiver by value before it borrows it, so theirs win. And this trait is
/// never in scope, so it takes no call on an `&f64` from the standard library.
pub trait Pairwise: DualNum<Primitive = f64> + Copy {
    /// The greater of the two.
    #[must_use]
    #[inline]
    fn max(&self, other: impl Into<Self>) -> Self {
        let (a, b) = (*self, other.into());
        let compared = || if a >= b || a.re().is_nan() { a } else { b };
        as_in_a_model(Binary::Max, a, b).unwrap_or_else(compared)
    }

    /// The lesser of the two.
    #[must_use]
    #[inline]
    fn min(&self, other: impl Into<Self>) -> Self {
        let (a, b) = (*self, other.into());
        as_in_a_model(Binary::Min, a, b).unwrap_or_else(|| -Pairwise::max(&-a, -b))
    }

    /// √(a² + b²). In a model its derivatives at the origin are 0.
    #[must_use]
    #[inline]
    fn hypot(&self, other: impl Into<Self>) -> Self {
        let (a, b) = (*self, other.into());
        as_in_a_model(Binary::Hypot, a, b).unwrap_or_else(|| DualNum::sqrt(&(a * a + b * b)))
    }
}

impl<R: DualNum<Primitive = f64> + Copy> Pairwise for R {}

impl<R: DualNum<Primitive = f64> + Copy> Real for R {}

/// The same number as another type, if the two types are one.
#[inline]
fn cast<From: Any, To: Any + Copy>(number: From) -> Option<To> {
    (&number as &dyn Any).downcast_ref().copied()
}

/// An operation that num-dual lacks, if these are a model's own numbers.
#[inline(always)]
fn as_in_a_model<R: Any + Copy>(op: Binary, a: R, b: R) -> Option<R> {
    #[inline(always)]
    fn with<C: Carried, R: Any + Copy>(op: Binary, a: R, b: R) -> Option<R> {
        cast(cast::<R, AnyReal<C>>(a)?.binary(op, cast::<R, AnyReal<C>>(b)?))
    }
    with::<Place, R>(op, a, b)
        .or_else(|| with::<Jet<1>, R>(op, a, b))
        .or_else(|| with::<Jet<2>, R>(op, a, b))
        .or_else(|| with::<Jet<3>, R>(op, a, b))
        .or_else(|| with::<Jet<4>, R>(op, a, b))
}

/// The piece of a table in which `x` lies, where piece k ends at `ends[k]` and the last has no end.
///
/// A file needs one formula for all points, so it gets every piece, in a tree of choices.
pub(crate) fn piecewise<R: Real>(x: R, ends: &[f64], piece: &impl Fn(usize) -> R) -> R {
    let unfolds = |x: &AnyReal| x.varies() && with_tape(x.carried.tape, |tape| tape.unfolds_tables);
    let own = |number: usize| cast(piece(number)).unwrap_or(AnyReal::from(f64::NAN));
    let unfolded = cast(x).filter(unfolds).map(|x| unfold(x, ends, 0, &own));
    unfolded.and_then(cast).unwrap_or_else(|| {
        let x = x.re();
        piece(ends.partition_point(|&end| end <= x))
    })
}

fn unfold(x: AnyReal, ends: &[f64], first: usize, piece: &dyn Fn(usize) -> AnyReal) -> AnyReal {
    let middle = ends.len() / 2;
    let Some(&end) = ends.get(middle) else {
        return piece(first);
    };
    let below = unfold(x, &ends[..middle], first, piece);
    let above = unfold(x, &ends[middle + 1..], first + middle + 1, piece);
    x.binary(Binary::Less, end).select(below, above)
}
