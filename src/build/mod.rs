//! What the code that `model!` generates calls, to build a model at run time.

#![allow(missing_docs, reason = "only generated code calls this")]

mod arguments;
mod assembly;
mod calls;
mod compiled;
mod items;
mod keys;
mod list;
mod names;
mod number;
mod numbering;
mod outline;
mod shelf;
mod table;
#[cfg(test)]
mod tests;
mod trail;
mod vector;
mod whole;

pub use arguments::{KeepReferent, KeepValue, Lent, Member, NoReference, keep};
pub use assembly::Assembly;
pub use calls::{Site, WithJet, argument, code, returned};
pub(crate) use compiled::Compiled;
pub use items::{ByCopy, ByReference, Items, IterateClone};
pub use keys::{Key, Show, keys, to_key};
pub use list::{List, add_member};
pub use number::{Number, OuterName, defined, finite, number, outer};
pub use outline::{Outline, Role, Statement};
pub use shelf::Room;
pub use table::{Grid, Table, leaves, room_for};
pub use trail::{IntegerKey, OtherKey, Shown, key};
pub use vector::{
    Of, Results, Shape, each, entries, entry, of, only, product, quotient, same, several, shape_of,
    side, single,
};
pub use whole::{
    Integer, RangeValue, Whole, count_over, limited, range, range_value, typed, whole,
};

/// The most variables, constraints, terms or entries of a `let`. A model of that size needs tens
/// of gigabytes, so a larger count is a mistake in the data, and is refused before memory runs out.
pub(crate) const MAX_COUNT: usize = 100_000_000;

/// What is wrong. The [`Assembly`] knows where.
#[derive(Debug)]
#[allow(
    clippy::box_collection,
    reason = "a thin pointer keeps every `Built` in registers"
)]
pub struct Fault(Box<String>);

/// The result of a step in building a model.
pub type Built<T> = Result<T, Fault>;

/// A failed step. Callers that are inlined pass a closure, to keep formatting out of their loops.
#[cold]
#[inline(never)]
pub(crate) fn fault<T>(message: impl FnOnce() -> String) -> Built<T> {
    Err(Fault(Box::new(message())))
}

#[cold]
pub(crate) fn too_many<T>(what: &str) -> Built<T> {
    fault(|| format!("the model is too large: it may have at most {MAX_COUNT} {what}"))
}

/// Runs one statement as a function of its own.
#[inline(never)]
pub fn apart(statement: impl FnOnce() -> Built<()>) -> Built<()> {
    statement()
}
