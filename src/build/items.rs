//! Iterates over what a set names, without moving it out of the model.
//!
//! Method lookup tries `&Items` before `&&Items`, which lets the first trait take precedence.

/// A field, an element or a pattern's name.
pub struct Items<'a, T: ?Sized>(pub &'a T);

/// Arrays and references are copied, and yield what they do in Rust.
pub trait ByCopy {
    type Output;

    fn karush_items(&self) -> Self::Output;
}

impl<T: Clone + Copy + IntoIterator> ByCopy for Items<'_, T> {
    type Output = T;

    #[inline]
    fn karush_items(&self) -> T {
        *self.0
    }
}

/// Ranges cannot be iterated by reference.
impl<T: Clone> Items<'_, std::ops::Range<T>> {
    #[inline]
    pub fn karush_items(&self) -> std::ops::Range<T> {
        self.0.clone()
    }
}

impl<T: Clone> Items<'_, std::ops::RangeInclusive<T>> {
    #[inline]
    pub fn karush_items(&self) -> std::ops::RangeInclusive<T> {
        self.0.clone()
    }
}

/// Other collections yield references.
pub trait ByReference {
    type Output;

    fn karush_items(&self) -> Self::Output;
}

impl<'a, T: ?Sized> ByReference for &Items<'a, T> {
    type Output = &'a T;

    #[inline]
    fn karush_items(&self) -> &'a T {
        self.0
    }
}

/// Gives `.iter()` to a param that is a range or another iterator.
pub trait IterateClone: Iterator + Clone {
    #[inline]
    fn iter(&self) -> Self {
        self.clone()
    }
}

impl<T: Iterator + Clone> IterateClone for T {}
