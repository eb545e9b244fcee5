//! Users' own generic functions, as kernels call them.

use std::sync::Arc;

use num_dual::{Dual64, HyperDual64};

use super::trace::{Tape, Traced};
use crate::{Id, Partial};

/// One call of a user's function in a group's expression, with each element's data arguments.
///
/// [`function!`](crate::function) makes one.
#[derive(Clone)]
pub struct Function {
    pub(crate) name: &'static str,
    instances: Arc<dyn Call>,
}

/// Makes a [`Function`] from its name, a `Vec` with each element's data arguments, and a closure
/// `|reals, data| f(reals[0], data.0.clone())`, which is compiled once for each kind of number.
#[macro_export]
macro_rules! function {
    ($name:expr, $data:expr, $call:expr) => {
        $crate::Function::new($name, $data, $call, $call, $call, $call)
    };
}

struct Instances<Data> {
    data: Vec<Data>,
    value: fn(&[f64], &Data) -> f64,
    first: fn(&[Dual64], &Data) -> Dual64,
    second: fn(&[HyperDual64], &Data) -> HyperDual64,
    traced: fn(&[Traced], &Data) -> Traced,
}

trait Call: Send + Sync {
    fn partial(&self, element: usize, partial: Partial, arguments: &[f64]) -> f64;
    fn traced(&self, element: usize, arguments: &[Traced]) -> Traced;
}

impl Function {
    #[doc(hidden)]
    pub fn new<Data: Send + Sync + 'static>(
        name: &'static str,
        data: Vec<Data>,
        value: fn(&[f64], &Data) -> f64,
        first: fn(&[Dual64], &Data) -> Dual64,
        second: fn(&[HyperDual64], &Data) -> HyperDual64,
        traced: fn(&[Traced], &Data) -> Traced,
    ) -> Self {
        let instances = Arc::new(Instances {
            data,
            value,
            first,
            second,
            traced,
        });
        Self { name, instances }
    }

    /// Records an element's call on a tape, unless the function looks at a value.
    pub(crate) fn trace(&self, tape: &mut Tape, element: usize, arguments: &[Id]) -> Option<Id> {
        tape.record(arguments, |numbers| self.instances.traced(element, numbers))
    }
}

impl<Data: Send + Sync> Call for Instances<Data> {
    fn traced(&self, element: usize, arguments: &[Traced]) -> Traced {
        (self.traced)(arguments, &self.data[element])
    }

    fn partial(&self, element: usize, partial: Partial, arguments: &[f64]) -> f64 {
        let data = &self.data[element];
        let seed = |position: usize, chosen: u16| f64::from(position == usize::from(chosen));
        match partial {
            Partial::Value => (self.value)(arguments, data),
            Partial::First(i) => {
                let lift = |at, x| Dual64::new(x, seed(at, i));
                with_lifted(arguments, lift, |duals| (self.first)(duals, data).eps)
            }
            Partial::Second(i, j) => {
                let lift = |at, x| HyperDual64::new(x, seed(at, i), seed(at, j), 0.0);
                with_lifted(arguments, lift, |duals| (self.second)(duals, data).eps1eps2)
            }
        }
    }
}

/// Calls `then` on the arguments as dual numbers, which stay on the stack unless they are many.
fn with_lifted<Dual: Copy>(
    arguments: &[f64],
    lift: impl Fn(usize, f64) -> Dual,
    then: impl Fn(&[Dual]) -> f64,
) -> f64 {
    const FEW: usize = 8;
    let lifted = |at: usize| lift(at, arguments.get(at).copied().unwrap_or(0.0));
    if arguments.len() <= FEW {
        then(&std::array::from_fn::<_, FEW, _>(lifted)[..arguments.len()])
    } else {
        then(&(0..arguments.len()).map(lifted).collect::<Vec<_>>())
    }
}

/// The users' functions of one element.
#[derive(Clone, Copy)]
pub struct Calls<'a> {
    pub(crate) functions: &'a [Function],
    /// The number that each element of the group had when it was added; empty if none has moved.
    pub(crate) origins: &'a [u32],
    pub(crate) element: usize,
}

impl Calls<'_> {
    /// The value or a derivative of the function of this number.
    pub fn call(self, function: usize, partial: Partial, arguments: &[f64]) -> f64 {
        self.functions[function]
            .instances
            .partial(self.origin(), partial, arguments)
    }

    /// The number that the element had when it was added.
    pub(crate) fn origin(self) -> usize {
        let moved = self.origins.get(self.element);
        moved.map_or(self.element, |&origin| origin as usize)
    }

    #[inline]
    pub(super) fn advanced(self, elements: usize) -> Self {
        Self {
            element: self.element + elements,
            ..self
        }
    }
}
