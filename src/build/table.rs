//! Finds variables and the entries of `let`s by their indices.

use std::ops::Index;
use std::sync::Arc;

use karush_core::Input;

use super::{Assembly, Built, List, MAX_COUNT, Room, Whole, fault, too_many};
use crate::family::Subscript;
use crate::layout::{Axis, count, indexed, position, ranges};

/// The members of a family, in order: a rectangle, or a [`List`].
pub trait Members<const N: usize> {
    fn position(&self, indices: &[i64; N]) -> Option<usize>;

    /// Indices that are no member's, and what they lie outside of.
    fn outside(&self, name: &str, indices: &[i64; N]) -> (String, String);

    /// The position of the member that the user wrote as `text`.
    #[inline]
    fn find(&self, indices: [Whole; N], text: &'static str) -> Built<usize> {
        let indices = indices.map(|index| index.0);
        match self.position(&indices) {
            Some(position) => Ok(position),
            None if indices.contains(&Whole::INVALID) => {
                fault(move || format!("the index of `{text}` overflows, or divides by zero"))
            }
            None => fault(move || match self.outside(name_of(text), &indices) {
                (asked, sets) if asked == text => format!("`{text}` is outside {sets}"),
                (asked, sets) => format!("`{text}` is `{asked}`, outside {sets}"),
            }),
        }
    }
}

impl<const N: usize> Members<N> for [Axis; N] {
    #[inline]
    fn position(&self, indices: &[i64; N]) -> Option<usize> {
        position(self, indices)
    }

    fn outside(&self, name: &str, indices: &[i64; N]) -> (String, String) {
        let sets = format!("the index range of `{name}`, which is {}", ranges(self));
        (indexed(name, indices), sets)
    }
}

impl<const N: usize> Members<N> for Arc<List<N>> {
    #[inline]
    fn position(&self, indices: &[i64; N]) -> Option<usize> {
        List::position(self, indices)
    }

    fn outside(&self, name: &str, indices: &[i64; N]) -> (String, String) {
        (
            indexed(name, self.show(indices)),
            format!("the sets of `{name}`"),
        )
    }
}

/// What stands before the brackets.
pub(super) fn name_of(text: &str) -> &str {
    text.split('[').next().unwrap_or(text).trim()
}

/// A variable, or a family of them.
pub struct Grid<M> {
    pub(super) first: usize,
    pub(super) members: M,
}

impl<M> Grid<M> {
    /// The variable that the user wrote as `text`.
    #[inline]
    pub fn get<const N: usize>(&self, indices: [Whole; N], text: &'static str) -> Built<Input>
    where
        M: Members<N>,
    {
        Ok(Input::variable(
            self.first + self.members.find(indices, text)?,
        ))
    }
}

/// The entries of a `let`.
pub struct Table<T, M>(pub Room<T>, pub M);

/// Room for the entries of a `let` over a rectangle.
pub fn room_for<T: Send + 'static>(axes: &[Axis], assembly: &mut Assembly) -> Built<Room<T>> {
    let len @ ..=MAX_COUNT = count(axes) else {
        return too_many("entries in a `let`");
    };
    let mut room = assembly.room();
    room.reserve_exact(len);
    Ok(room)
}

impl<T: Copy, M> Table<T, M> {
    /// The entry that the user wrote as `text`.
    #[inline]
    pub fn get<const N: usize>(&self, indices: [Whole; N], text: &'static str) -> Built<T>
    where
        M: Members<N>,
    {
        Ok(self.0[self.1.find(indices, text)?])
    }
}

/// For a `let` of data that plain Rust reads.
macro_rules! index_in_rust {
    ($($members:ty),*) => {$(
        impl<I: Subscript<N>, const N: usize> Index<I> for Table<f64, $members> {
            type Output = f64;

            #[track_caller]
            fn index(&self, index: I) -> &f64 {
                let indices = index.indices();
                match Members::position(&self.1, &indices) {
                    Some(position) => &self.0[position],
                    None => panic!("the `let` has no index {indices:?}"),
                }
            }
        }
    )*};
}

index_in_rust!([Axis; N], Arc<List<N>>);

/// The entry of a `let` of variables.
#[inline]
pub fn leaves<const K: usize, const D: usize>(
    inputs: [Input; K],
    data: [f64; D],
) -> ([Input; K], [f64; D]) {
    (inputs, data)
}
