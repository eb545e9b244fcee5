//! Copies of the data arguments of users' functions, which outlive the borrow of the model.

use super::Number;

/// A copy of a data argument.
#[inline]
pub fn stored<T: ToOwned + ?Sized>(value: &T) -> T::Owned {
    value.to_owned()
}

/// The value of a name that may be a reference into the model's data. Method lookup prefers the
/// inherent method to [`KeepReferent`], and that to [`KeepValue`].
pub struct Lent<'a, T>(pub &'a T);

/// A copy that is passed by value.
#[derive(Clone)]
pub struct Value<T>(T);

impl<T: Clone> Value<T> {
    #[inline]
    pub fn pass(&self) -> T {
        self.0.clone()
    }
}

/// A copy that is passed by reference.
#[derive(Clone)]
pub struct Referent<T>(T);

impl<T> Referent<T> {
    #[inline]
    pub fn pass(&self) -> &T {
        &self.0
    }
}

/// As in mathematics, a reference to a number stands for the number.
impl<T: Number + Copy> Lent<'_, &T> {
    #[inline]
    pub fn karush_keep(&self) -> Value<T> {
        Value(**self.0)
    }
}

pub trait KeepReferent<T> {
    fn karush_keep(&self) -> Referent<T>;
}

impl<T: ToOwned + ?Sized> KeepReferent<T::Owned> for Lent<'_, &T> {
    #[inline]
    fn karush_keep(&self) -> Referent<T::Owned> {
        Referent(T::to_owned(self.0))
    }
}

pub trait KeepValue<T> {
    fn karush_keep(&self) -> Value<T>;
}

impl<T: Clone> KeepValue<T> for &Lent<'_, T> {
    #[inline]
    fn karush_keep(&self) -> Value<T> {
        Value(self.0.clone())
    }
}
