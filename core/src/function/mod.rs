//! Users' own generic functions: the number that they are called with, and the tape that it writes.

#[cfg(feature = "nalgebra")]
mod field;
mod inlined;
mod jet;
mod number;
mod real;
mod slopes;
mod tape;

pub use inlined::Sites;
pub(crate) use inlined::{Inlined, outputs, unpack};
pub use jet::Jet;
pub use number::AnyReal;
pub use real::Real;
pub(crate) use real::piecewise;
pub(crate) use slopes::Slopes;
pub(crate) use tape::{Formula, Tape};

/// One place in a model that calls a user's function, with the data arguments of every call there.
pub trait Function: Send + Sync {
    /// What messages call it.
    fn name(&self) -> &'static str;

    /// How many numbers it returns.
    fn results(&self) -> usize;

    /// Calls it with the data arguments of this number.
    fn evaluate(&self, data: usize, arguments: &[AnyReal], results: &mut [AnyReal]);
}

/// A function with its data arguments.
#[derive(Clone, Copy)]
pub(crate) struct Bound<'a> {
    pub function: &'a dyn Function,
    pub data: usize,
}

impl Bound<'_> {
    /// Its results at a point.
    pub fn values(self, arguments: &[f64]) -> Vec<f64> {
        let mut values = Vec::new();
        self.write_values(arguments, &mut Vec::new(), &mut values);
        values
    }

    /// The same in the caller's memory.
    pub fn write_values(self, arguments: &[f64], room: &mut Vec<AnyReal>, values: &mut Vec<f64>) {
        room.clear();
        room.extend(arguments.iter().copied().map(AnyReal::from));
        room.resize(arguments.len() + self.function.results(), 0.0.into());
        let (arguments, results) = room.split_at_mut(arguments.len());
        self.function.evaluate(self.data, arguments, results);
        values.clear();
        values.extend(results.iter().map(|result| result.value));
    }
}
