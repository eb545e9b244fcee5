//! The values of an indexed variable or constraint.

use std::fmt;
use std::ops::{Index, IndexMut};

use crate::layout::{Axis, position, ranges};

/// A number for each member of a family with `N` indices.
///
/// It takes the model's own indices: after `var x[1..=n]`, the first value is `x[1]`, and after
/// `var y[0..n, 0..m]` one is `y[(i, j)]`. Constraints over other sets than independent,
/// unfiltered ranges are numbered from 0, in the order of their sets.
#[derive(Clone, PartialEq)]
pub struct Family<const N: usize = 1> {
    pub(crate) axes: [Axis; N],
    pub(crate) values: Vec<f64>,
}

impl<const N: usize> Family<N> {
    /// The value at these indices, if they are in range.
    pub fn get(&self, index: impl Subscript<N>) -> Option<f64> {
        position(&self.axes, &index.indices()).map(|position| self.values[position])
    }

    /// The values in order, the last index running fastest.
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// The values of [`Self::as_slice`], to change.
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Moves the values so many `steps` towards the start of the first index, as a plan moves when
    /// time passes. The last entry repeats.
    pub fn shift(&mut self, steps: usize) {
        let entries = self.axes.first().map_or(0, |axis| axis.len);
        let Some(width) = self
            .values
            .len()
            .checked_div(entries)
            .filter(|&width| width > 0)
        else {
            return;
        };
        let (steps, last) = (steps.min(entries - 1), self.values.len() - width);
        self.values.copy_within(steps * width.., 0);
        for entry in entries - steps..entries - 1 {
            self.values.copy_within(last.., entry * width);
        }
    }

    /// A copy of [`Self::as_slice`].
    pub fn to_vec(&self) -> Vec<f64> {
        self.values.clone()
    }

    /// The values, in the order of [`Self::as_slice`].
    pub fn iter(&self) -> std::slice::Iter<'_, f64> {
        self.values.iter()
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there is no value.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    #[track_caller]
    fn expect_position(&self, index: impl Subscript<N>) -> usize {
        let indices = index.indices();
        match position(&self.axes, &indices) {
            Some(position) => position,
            None => panic!(
                "the index {indices:?} is outside the family's range, {}",
                ranges(&self.axes)
            ),
        }
    }
}

/// A `usize`, or a tuple or array of `N`.
pub trait Subscript<const N: usize> {
    fn indices(self) -> [i64; N];
}

impl<const N: usize> Subscript<N> for [usize; N] {
    #[inline]
    fn indices(self) -> [i64; N] {
        self.map(|index| i64::try_from(index).unwrap_or(i64::MAX))
    }
}

impl Subscript<1> for usize {
    #[inline]
    fn indices(self) -> [i64; 1] {
        [self].indices()
    }
}

macro_rules! tuples {
    ($($count:literal $tuple:ty,)*) => {$(
        impl Subscript<$count> for $tuple {
            #[inline]
            fn indices(self) -> [i64; $count] {
                <[usize; $count]>::from(self).indices()
            }
        }
    )*};
}

tuples! {
    2 (usize, usize),
    3 (usize, usize, usize),
    4 (usize, usize, usize, usize),
    5 (usize, usize, usize, usize, usize),
    6 (usize, usize, usize, usize, usize, usize),
}

/// Panics outside the family's ranges.
impl<I: Subscript<N>, const N: usize> Index<I> for Family<N> {
    type Output = f64;

    #[track_caller]
    fn index(&self, index: I) -> &f64 {
        &self.values[self.expect_position(index)]
    }
}

/// Panics outside the family's ranges.
impl<I: Subscript<N>, const N: usize> IndexMut<I> for Family<N> {
    #[track_caller]
    fn index_mut(&mut self, index: I) -> &mut f64 {
        let position = self.expect_position(index);
        &mut self.values[position]
    }
}

impl<'a, const N: usize> IntoIterator for &'a Family<N> {
    type Item = &'a f64;
    type IntoIter = std::slice::Iter<'a, f64>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<const N: usize> AsRef<[f64]> for Family<N> {
    fn as_ref(&self) -> &[f64] {
        &self.values
    }
}

impl<const N: usize> fmt::Debug for Family<N> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.values.fmt(formatter)
    }
}
