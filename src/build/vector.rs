//! The lengths of vectors, as types.
//!
//! The macro cannot see whether data or a function's result is a number or an array. So it prints
//! each piece of vector arithmetic twice: entry by entry, and on *shapes*, `f64` or `[f64; N]`, for
//! the compiler to check.

use std::marker::PhantomData;
use std::ops::Range;

use karush_core::{Input, Row};

use super::{Built, Number, Whole, fault};

/// Stands for a shape.
pub struct Of<S>(PhantomData<S>);

impl<S> Clone for Of<S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S> Copy for Of<S> {}

pub const fn of<S>() -> Of<S> {
    Of(PhantomData)
}

/// `f64` or `[f64; N]`.
pub trait Shape: Send + Sync + 'static {
    const LEN: usize;
    /// What a user's function takes for it.
    type Reals<R>;

    fn reals<R: Copy>(numbers: &[R]) -> Self::Reals<R>;

    /// A number stands for every entry.
    fn karush_entry(&self, index: usize) -> f64;
}

impl Shape for f64 {
    const LEN: usize = 1;
    type Reals<R> = R;

    #[inline]
    fn reals<R: Copy>(numbers: &[R]) -> R {
        numbers[0]
    }

    #[inline]
    fn karush_entry(&self, _: usize) -> f64 {
        *self
    }
}

impl<const N: usize> Shape for [f64; N] {
    const LEN: usize = N;
    type Reals<R> = [R; N];

    #[inline]
    fn reals<R: Copy>(numbers: &[R]) -> [R; N] {
        std::array::from_fn(|at| numbers[at])
    }

    #[inline]
    fn karush_entry(&self, index: usize) -> f64 {
        self[index]
    }
}

/// Data in vector arithmetic.
#[diagnostic::on_unimplemented(
    message = "this data is neither a number nor an array of numbers, but `{Self}`. Give it the type `[f64; N]`, or index it",
    label = "no number or array"
)]
pub trait Entries {
    type Shape: Shape;

    fn entries(&self) -> Self::Shape;
}

#[diagnostic::do_not_recommend]
impl<T: Number> Entries for T {
    type Shape = f64;

    #[inline]
    fn entries(&self) -> f64 {
        self.real()
    }
}

macro_rules! arrays {
    ($($array:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Number, const N: usize> Entries for $array {
            type Shape = [f64; N];

            #[inline]
            fn entries(&self) -> [f64; N] {
                self.each_ref().map(T::real)
            }
        }
    )*};
}

arrays!([T; N], &[T; N], &&[T; N]);

#[inline]
pub fn entries<T: Entries + ?Sized>(value: &T) -> T::Shape {
    value.entries()
}

#[inline]
pub fn shape_of<S>(_: &S) -> Of<S> {
    of()
}

#[inline]
pub fn entry<S: Shape>(data: &S, index: usize) -> f64 {
    data.karush_entry(index)
}

/// The intermediates that hold what a user's function returns.
pub struct Results<S> {
    pub(super) first: Row,
    pub shape: Of<S>,
}

impl<S: Shape> Results<S> {
    /// A number stands for every entry.
    #[inline]
    pub fn at(&self, index: usize) -> Input {
        self.first.later(index.min(S::LEN - 1)).input()
    }
}

/// The indices of a vector's entries.
#[inline]
pub fn each<S: Shape>(_: Of<S>) -> Range<usize> {
    0..S::LEN
}

/// The one index that the user wrote in `text`.
#[inline]
pub fn only<S: Shape>(_: Of<S>, index: Whole, text: &'static str) -> Built<Range<usize>> {
    match usize::try_from(index.0) {
        Ok(index) if index < S::LEN => Ok(index..index + 1),
        _ => fault(move || {
            format!(
                "`{text}` asks for entry {} of a vector of {}",
                index.0,
                S::LEN
            )
        }),
    }
}

#[diagnostic::on_unimplemented(
    message = "the lengths differ: this is `{Self}`, where `{Wanted}` is needed. Make them the same, with a part such as `x[k, 0..3]`",
    label = "`{Self}`"
)]
pub trait Same<Wanted> {}

#[diagnostic::do_not_recommend]
impl<S> Same<S> for S {}

/// Keeps the compiler from taking the only implementation for granted, which loses the message.
#[diagnostic::do_not_recommend]
impl<S> Same<Of<S>> for S {}

#[diagnostic::on_unimplemented(
    message = "the lengths differ: this side is `{Self}`, and the other `{Wanted}`. Make them the same, with a part such as `x[k, 0..3]`",
    label = "`{Self}`"
)]
pub trait Side<Wanted> {}

#[diagnostic::do_not_recommend]
impl<const N: usize> Side<[f64; N]> for [f64; N] {}

#[diagnostic::do_not_recommend]
impl<const N: usize> Side<[f64; N]> for f64 {}

#[diagnostic::on_unimplemented(
    message = "this is a vector, `{Self}`, where a number is needed. Index it, compare it with a vector such as `[0.0; N]`, or name it: `let v: [Real; N] = …;`",
    label = "a vector"
)]
pub trait Single {}

#[diagnostic::do_not_recommend]
impl Single for f64 {}

#[diagnostic::on_unimplemented(
    message = "this is a number, where a vector is needed. Write one as `x[k, ..]` or `[a, b, c]`",
    label = "a number"
)]
pub trait Several {}

#[diagnostic::do_not_recommend]
impl<const N: usize> Several for [f64; N] {}

#[diagnostic::on_unimplemented(
    message = "two vectors have no `*`. Write `a.dot(b)` or `a.cross(b)`",
    label = "a second vector"
)]
pub trait Factor<Left> {
    type Product: Shape;
}

#[diagnostic::do_not_recommend]
impl<Left: Shape> Factor<Left> for f64 {
    type Product = Left;
}

#[diagnostic::do_not_recommend]
impl<const N: usize> Factor<f64> for [f64; N] {
    type Product = Self;
}

pub fn same<A, B: Same<A>>(wanted: Of<A>, _: Of<B>) -> Of<A> {
    wanted
}

pub fn side<A, B: Side<A>>(wanted: Of<A>, _: Of<B>) -> Of<A> {
    wanted
}

pub fn product<A, B: Factor<A>>(_: Of<A>, _: Of<B>) -> Of<B::Product> {
    of()
}

pub fn quotient<A, B: Single>(dividend: Of<A>, _: Of<B>) -> Of<A> {
    dividend
}

pub fn several<S: Several>(shape: Of<S>) -> Of<S> {
    shape
}

#[inline]
pub fn single<S: Single>(results: Results<S>) -> Input {
    results.first.input()
}
