//! The checked, signed arithmetic of indices and of the ends of ranges.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Range, RangeInclusive, Rem, Sub};

use super::{Built, MAX_COUNT, fault};
use crate::layout::Axis;

/// The most members of a range that a set runs over. Even an empty loop over more takes seconds.
const MAX_MEMBERS: usize = u32::MAX as usize;

/// An integer, or the mark of an overflow or a division by zero, which every operation passes on.
#[derive(Clone, Copy)]
pub struct Whole(pub i64);

impl Whole {
    pub(super) const INVALID: i64 = i64::MIN;
}

macro_rules! operators {
    ($($trait:ident $method:ident $checked:ident,)*) => {$(
        impl $trait for Whole {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                match self.0.$checked(other.0) {
                    Some(value) if self.0 != Self::INVALID && other.0 != Self::INVALID => Self(value),
                    _ => Self(Self::INVALID),
                }
            }
        }
    )*};
}

operators! {
    Add add checked_add,
    Sub sub checked_sub,
    Mul mul checked_mul,
    Div div checked_div,
    Rem rem checked_rem,
}

/// An integer of any type, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "an index or the end of a range is an integer, not `{Self}`. Convert it with `as usize`",
    label = "not an integer"
)]
pub trait Integer {
    /// The type without references.
    type Plain: TryFrom<i64> + Default;

    fn whole(&self) -> Whole;
}

macro_rules! integers {
    ($($kind:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Integer for $kind {
            type Plain = Self;

            #[inline]
            fn whole(&self) -> Whole {
                let fits = (*self as i64 as i128 == *self as i128) && ((*self as i64 > 0) == (*self > 0));
                Whole(if fits { *self as i64 } else { Whole::INVALID })
            }
        }
    )*};
}

integers!(usize u128 u64 u32 u16 u8 isize i128 i64 i32 i16 i8);

#[diagnostic::do_not_recommend]
impl<T: Integer + ?Sized> Integer for &T {
    type Plain = T::Plain;

    #[inline]
    fn whole(&self) -> Whole {
        (**self).whole()
    }
}

#[inline]
pub fn whole<T: Integer + ?Sized>(value: &T) -> Whole {
    value.whole()
}

/// An end of a range, and the type that it gives the members.
#[inline]
pub fn typed<T: Integer + ?Sized>(value: &T) -> (Whole, PhantomData<T::Plain>) {
    (value.whole(), PhantomData)
}

/// `start..end`, which the user wrote as `text`.
#[inline]
pub fn range<T: TryFrom<i64> + Default>(
    _: PhantomData<T>,
    start: Whole,
    end: Whole,
    text: &'static str,
) -> Built<Range<T>> {
    let (start, end) = (start.0, end.0);
    if start == Whole::INVALID || end == Whole::INVALID {
        return fault(move || {
            format!("the range `{text}` is too large: an end overflows, or divides by zero")
        });
    }
    match (T::try_from(start), T::try_from(end)) {
        (Ok(start), Ok(end)) => Ok(start..end),
        _ if end <= start => Ok(T::default()..T::default()),
        _ => fault(move || {
            let (kind, last) = (std::any::type_name::<T>(), end - 1);
            format!("the range `{text}` is {start}..={last}, which is no range of `{kind}`")
        }),
    }
}

/// Refuses a range that a loop would never get through.
#[inline]
pub fn limited<T: Integer>(range: Range<T>) -> Built<Range<T>> {
    let len = Axis::of(&range).len;
    if len > MAX_MEMBERS {
        return fault(move || {
            format!("a range of {len} members is too large: it may have at most {MAX_MEMBERS}")
        });
    }
    Ok(range)
}

/// The sum of a count for each member, or a part of it that is already too large.
#[inline]
pub fn count_over<T: Integer>(
    range: Range<T>,
    all_alike: bool,
    mut count: impl FnMut(T) -> Built<usize>,
) -> Built<usize>
where
    Range<T>: Iterator<Item = T>,
{
    let (members, mut total) = (Axis::of(&range).len, 0_usize);
    for member in range {
        total = total.saturating_add(count(member)?);
        if all_alike {
            return Ok(total.saturating_mul(members));
        } else if total > MAX_COUNT {
            break;
        }
    }
    Ok(total)
}

/// A value that stands where a range is wanted.
#[diagnostic::on_unimplemented(
    message = "this is `{Self}`, and not a range of `usize`. Write it as in `i in 0..n`, or give its keys a type: `name: Type in set`",
    label = "not a range"
)]
pub trait RangeValue {
    /// The first member, and the one after the last.
    fn ends(&self) -> (Whole, Whole);
}

#[diagnostic::do_not_recommend]
impl RangeValue for Range<usize> {
    fn ends(&self) -> (Whole, Whole) {
        (self.start.whole(), self.end.whole())
    }
}

#[diagnostic::do_not_recommend]
impl RangeValue for RangeInclusive<usize> {
    fn ends(&self) -> (Whole, Whole) {
        (self.start().whole(), self.end().whole() + Whole(1))
    }
}

pub fn range_value<T: RangeValue + ?Sized>(value: &T) -> Built<Range<usize>> {
    let (start, end) = value.ends();
    range(PhantomData, start, end, "…")
}

impl Axis {
    /// The indices that a range gives a family.
    #[inline]
    pub fn of<T: Integer>(range: &Range<T>) -> Self {
        let (start, end) = (range.start.whole().0, range.end.whole().0);
        Self {
            start,
            len: usize::try_from(end.saturating_sub(start).max(0)).unwrap_or(usize::MAX),
        }
    }
}
