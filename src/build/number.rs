//! Data as real numbers.

use super::{Built, fault};

/// An integer, a float, or a reference to one.
#[diagnostic::on_unimplemented(
    message = "this data is not a number, but `{Self}`. Index it, or convert it to `f64`",
    label = "not a number"
)]
pub trait Number {
    fn real(&self) -> f64;
}

macro_rules! numbers {
    ($($kind:ty)*) => {$(
        #[diagnostic::do_not_recommend]
        impl Number for $kind {
            #[inline]
            fn real(&self) -> f64 {
                *self as f64
            }
        }
    )*};
}

numbers!(f64 f32 usize u128 u64 u32 u16 u8 isize i128 i64 i32 i16 i8);

#[diagnostic::do_not_recommend]
impl<T: Number + ?Sized> Number for &T {
    #[inline]
    fn real(&self) -> f64 {
        (**self).real()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Number + ?Sized> Number for &mut T {
    #[inline]
    fn real(&self) -> f64 {
        (**self).real()
    }
}

#[inline]
pub fn number<T: Number + ?Sized>(value: &T) -> f64 {
    value.real()
}

/// A number that is an item of the module around the model.
#[diagnostic::on_unimplemented(
    message = "unknown name `{Self}`. Declare it with `param`, `var` or `let`, or bind it in a set",
    label = "neither in the model nor a number of this module",
    note = "for a constant in lower case inside a function, write `{{ name }}`"
)]
pub trait OuterName: Sized {
    fn value(&self) -> f64;
}

#[diagnostic::do_not_recommend]
impl<T: Number> OuterName for T {
    fn value(&self) -> f64 {
        self.real()
    }
}

#[inline]
pub fn outer<T: OuterName>(value: &T) -> f64 {
    value.value()
}

/// The value of `text`, unless it is NaN.
#[inline]
pub fn defined(value: f64, text: &'static str) -> Built<f64> {
    if value.is_nan() {
        fault(move || format!("`{text}` is NaN"))
    } else {
        Ok(value)
    }
}

/// A term's coefficient or a constant term, unless it would make its row infinite everywhere.
#[inline]
pub fn finite(value: f64) -> Built<f64> {
    if value.is_finite() {
        return Ok(value);
    }
    fault(move || {
        format!("a coefficient or constant term is {value}. Only bounds and limits may be infinite")
    })
}
