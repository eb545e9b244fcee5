//! The numbers that users' own functions are generic over.

use std::any::Any;

use num_dual::DualNum;

use super::AnyReal;
use super::tape::with_tape;
use crate::Binary;

/// A real number that may carry derivatives: `f64`, the number that a model calls your functions
/// with, or one of num-dual's dual numbers.
///
/// Write a function once for any `R: Real`, and a model can call it on variables. The operators and
/// most methods are num-dual's: a plain number stands on the right, as in `v * 2.0`, and
/// `R::from(1.0)` makes one an `R`.
pub trait Real: DualNum<Primitive = f64> + Copy {
    /// Wraps code that knows only `f64`: a function of this number, from its value and its first and
    /// second derivative at `self.re()`.
    #[must_use]
    fn chain(self, value: f64, slope: f64, curvature: f64) -> Self {
        // The step has the value 0, which must win over an infinite slope.
        let step = self - self.re();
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

    /// The greater of the two. Unlike a comparison, it reads no value.
    #[must_use]
    fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let compared = || {
            if self >= other || self.re().is_nan() {
                self
            } else {
                other
            }
        };
        as_in_a_model(Binary::Max, self, other).unwrap_or_else(compared)
    }

    /// The lesser of the two. Unlike a comparison, it reads no value.
    #[must_use]
    fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        as_in_a_model(Binary::Min, self, other).unwrap_or_else(|| -Real::max(-self, -other))
    }

    /// √(a² + b²). In a model its derivatives at the origin are 0.
    #[must_use]
    fn hypot(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let squares = || DualNum::sqrt(&(self * self + other * other));
        as_in_a_model(Binary::Hypot, self, other).unwrap_or_else(squares)
    }
}

impl<R: DualNum<Primitive = f64> + Copy> Real for R {}

/// The same number as another type, if the two types are one.
#[inline]
fn cast<From: Any, To: Any + Copy>(number: From) -> Option<To> {
    (&number as &dyn Any).downcast_ref().copied()
}

/// An operation that num-dual lacks, if these are a model's own numbers.
#[inline]
fn as_in_a_model<R: Real>(op: Binary, a: R, b: R) -> Option<R> {
    cast(cast::<R, AnyReal>(a)?.binary(op, cast::<R, AnyReal>(b)?))
}

/// The piece of a table in which `x` lies, where piece k ends at `ends[k]` and the last has no end.
///
/// A file needs one formula for all points, so it gets every piece, in a tree of choices.
pub(crate) fn piecewise<R: Real>(x: R, ends: &[f64], piece: &impl Fn(usize) -> R) -> R {
    let unfolds = |x: &AnyReal| x.varies() && with_tape(x.tape, |tape| tape.unfolds_tables);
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
