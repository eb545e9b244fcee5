//! Finds variables and the entries of `let`s by their indices.

use std::ops::Index;

use karush_core::Input;

use super::{Assembly, Built, MAX_COUNT, Whole, fault, too_many};
use crate::family::Subscript;
use crate::layout::{Axis, count, indexed, position, ranges};

/// A variable, or a family of them.
pub struct Grid<const N: usize> {
    pub(super) first: usize,
    pub(super) axes: [Axis; N],
}

impl<const N: usize> Grid<N> {
    /// The variable that the user wrote as `text`.
    #[inline]
    pub fn get(&self, indices: [Whole; N], text: &'static str) -> Built<Input> {
        let indices = indices.map(|index| index.0);
        match position(&self.axes, &indices) {
            Some(offset) => Ok(Input::variable(self.first + offset)),
            None => fault(move || outside(text, &indices, Some(&self.axes))),
        }
    }
}

/// The entries of a `let`.
pub struct Table<T, const N: usize> {
    /// None if the sets depend on each other or are filtered.
    axes: Option<[Axis; N]>,
    /// The indices of each entry, if there are no axes. Ranges ascend, so they are sorted.
    keys: Vec<[i64; N]>,
    entries: Vec<T>,
}

impl<T: Copy, const N: usize> Table<T, N> {
    pub fn over(axes: [Axis; N]) -> Built<Self> {
        match count(&axes) {
            len @ ..=MAX_COUNT => Ok(Self {
                axes: Some(axes),
                keys: Vec::new(),
                entries: Vec::with_capacity(len),
            }),
            _ => too_many("entries in a `let`"),
        }
    }

    pub fn listed() -> Self {
        Self {
            axes: None,
            keys: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// Adds the entry for the indices at which the loops stand.
    #[inline]
    pub fn push(&mut self, assembly: &Assembly, entry: T) -> Built<()> {
        if self.axes.is_none() {
            if self.keys.len() == MAX_COUNT {
                return too_many("entries in a `let`");
            }
            let mut indices = assembly.trail.indices(N);
            self.keys
                .push(std::array::from_fn(|_| indices.next().unwrap_or(0)));
        }
        self.entries.push(entry);
        Ok(())
    }

    #[inline]
    fn find(&self, indices: &[i64; N]) -> Option<&T> {
        let offset = match &self.axes {
            Some(axes) => position(axes, indices)?,
            None => self.keys.binary_search(indices).ok()?,
        };
        self.entries.get(offset)
    }

    /// The entry that the user wrote as `text`.
    #[inline]
    pub fn get(&self, indices: [Whole; N], text: &'static str) -> Built<T> {
        let indices = indices.map(|index| index.0);
        match self.find(&indices) {
            Some(entry) => Ok(*entry),
            None => {
                fault(move || outside(text, &indices, self.axes.as_ref().map(|axes| &axes[..])))
            }
        }
    }
}

/// For a `let` of data that plain Rust reads.
impl<I: Subscript<N>, const N: usize> Index<I> for Table<f64, N> {
    type Output = f64;

    #[track_caller]
    fn index(&self, index: I) -> &f64 {
        let indices = index.indices();
        match self.find(&indices) {
            Some(entry) => entry,
            None => panic!("the `let` has no index {indices:?}"),
        }
    }
}

/// The entry of a `let` of variables.
#[inline]
pub fn leaves<const K: usize, const D: usize>(
    inputs: [Input; K],
    data: [f64; D],
) -> ([Input; K], [f64; D]) {
    (inputs, data)
}

fn outside(text: &str, indices: &[i64], axes: Option<&[Axis]>) -> String {
    if indices.contains(&Whole::INVALID) {
        return format!("the index of `{text}` overflows, or divides by zero");
    }
    let name = text.split('[').next().unwrap_or(text).trim();
    let asked = indexed(name, indices.iter().copied());
    let asked = if asked == text {
        format!("`{text}` is")
    } else {
        format!("`{text}` is `{asked}`,")
    };
    match axes {
        Some(axes) => format!(
            "{asked} outside the index range of `{name}`, which is {}",
            ranges(axes)
        ),
        None => format!("{asked} outside the sets of `{name}`"),
    }
}
