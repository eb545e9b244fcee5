//! Functions of a few numbers, which an element calls as it would a built-in one.
//!
//! Such a call needs no intermediates and no record. Its last argument is one of the element's data,
//! a *handle* that names the function and its data arguments, so new data changes no structure.

use std::any::Any;
use std::array::from_fn;
use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::jet::{self, Jet};
use super::{AnyReal, Bound, Function, Slopes};
use crate::Order;
use crate::kernel::Lanes;

/// The bits of 2⁵², beyond which an `f64` counts in its last bits.
const WHOLE: u64 = 0x4330 << 48;

/// The site and the number of the data arguments.
#[inline]
pub(crate) fn unpack(handle: f64) -> (usize, usize) {
    let bits = handle.to_bits() ^ WHOLE;
    ((bits >> 32) as usize, bits as u32 as usize)
}

/// The numbers that a call of so many arguments gives: its value, its slopes, and the lower triangle
/// of its curvatures.
pub(crate) fn outputs(arity: usize, order: Order) -> usize {
    match order {
        Order::Value => 1,
        Order::Gradient => 1 + arity,
        Order::Hessian => 1 + arity + arity * (arity + 1) / 2,
    }
}

pub(crate) trait Inlined: Function + Any {
    /// The registers are the arguments, the handle and the outputs. Fills the lanes from the first
    /// on, as far as they call this function, and returns where that ends.
    fn fill(&self, order: Order, registers: &mut [Lanes], first: usize, len: usize) -> usize;

    /// The value at a point, and its slopes if there is room for them.
    fn at(&self, data: usize, point: &[f64], slopes: &mut [f64]) -> f64;

    /// Whether a call whose derivatives were taken has read a value.
    fn has_read(&self) -> bool;

    /// Forgets its calls, and keeps their memory.
    fn clear(&mut self);
}

type Code<R, Data> = fn(&[R], &Data) -> R;

struct Site<const N: usize, Data> {
    name: &'static str,
    data: Vec<Data>,
    code: Code<AnyReal, Data>,
    with_jets: Code<AnyReal<Jet<N>>, Data>,
    has_read: AtomicBool,
}

/// A model's inlined functions, by site.
#[derive(Default)]
pub struct Sites(Vec<Option<Box<dyn Inlined>>>);

impl Sites {
    pub(crate) const NONE: &'static Self = &Self(Vec::new());

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn clear(&mut self) {
        self.0.iter_mut().flatten().for_each(|site| site.clear());
    }

    /// Keeps the data arguments of a call, and gives its handle.
    #[inline]
    pub fn add<const N: usize, Data: Send + Sync + 'static>(
        &mut self,
        (number, name): (usize, &'static str),
        data: Data,
        code: Code<AnyReal, Data>,
        with_jets: Code<AnyReal<Jet<N>>, Data>,
    ) -> f64 {
        if self.0.len() <= number {
            self.0.resize_with(number + 1, || None);
        }
        let site = self.0[number].get_or_insert_with(|| {
            Box::new(Site {
                name,
                data: Vec::new(),
                code,
                with_jets,
                has_read: false.into(),
            })
        });
        let site: &mut Site<N, Data> =
            ((&mut **site as &mut dyn Any).downcast_mut()).expect("a site has one type");
        site.data.push(data);
        f64::from_bits(WHOLE | (number as u64) << 32 | (site.data.len() - 1) as u64)
    }

    /// The function of a handle, and the number of its data arguments.
    #[inline]
    pub(crate) fn find(&self, handle: f64) -> (&dyn Inlined, usize) {
        let (site, data) = unpack(handle);
        (self.0[site].as_deref().expect("a site made it"), data)
    }

    pub(crate) fn bound(&self, handle: f64) -> Bound<'_> {
        let (function, data) = self.find(handle);
        Bound { function, data }
    }

    pub(crate) fn any_has_read(&self) -> bool {
        self.0.iter().flatten().any(|site| site.has_read())
    }
}

impl<const N: usize, Data: Send + Sync> Function for Site<N, Data> {
    fn name(&self) -> &'static str {
        self.name
    }

    fn results(&self) -> usize {
        1
    }

    fn evaluate(&self, data: usize, arguments: &[AnyReal], results: &mut [AnyReal]) {
        results[0] = (self.code)(arguments, &self.data[data]);
    }
}

impl<const N: usize, Data: Send + Sync> Site<N, Data> {
    #[inline]
    fn value(&self, data: usize, point: [f64; N]) -> f64 {
        (self.code)(&point.map(AnyReal::from), &self.data[data]).value
    }

    #[inline(always)]
    fn derivatives(&self, data: usize, point: [f64; N]) -> AnyReal<Jet<N>> {
        let arguments: [_; N] = from_fn(|at| Jet::argument(at, point[at]));
        let mut result = (self.with_jets)(&arguments, &self.data[data]);
        let Jet { first, second, .. } = &result.carried;
        let entries = first.iter().chain(second.as_flattened());
        if !entries.sum::<f64>().is_finite() {
            let function = self;
            at_an_edge(Bound { function, data }, point, &mut result.carried);
        }
        result
    }
}

#[cold]
fn at_an_edge<const N: usize>(call: Bound<'_>, point: [f64; N], jet: &mut Jet<N>) {
    thread_local! {
        static ROOM: Cell<Option<Box<Slopes>>> = const { Cell::new(None) };
    }
    let mut slopes = ROOM.take().unwrap_or_default();
    slopes.record(call, point.into_iter());
    slopes.first(|_, at, slope| jet.first[at] = slope);
    slopes.second(&[1.0], |row, column, entry| jet.second[row][column] = entry);
    ROOM.set(Some(slopes));
}

impl<const N: usize, Data: Send + Sync + 'static> Inlined for Site<N, Data> {
    fn fill(&self, order: Order, registers: &mut [Lanes], first: usize, len: usize) -> usize {
        let (inputs, outputs) = registers.split_at_mut(N + 1);
        let site = |lane: usize| unpack(inputs[N][lane]).0;
        let end = (first..len).find(|&lane| site(lane) != site(first));
        let lanes = first..end.unwrap_or(len);
        let call = |lane: usize| (unpack(inputs[N][lane]).1, from_fn(|at| inputs[at][lane]));
        if order == Order::Value {
            for lane in lanes.clone() {
                let (data, point) = call(lane);
                outputs[0][lane] = self.value(data, point);
            }
            return lanes.end;
        }
        let has_read = jet::reads(|| {
            for lane in lanes.clone() {
                let (data, point) = call(lane);
                let AnyReal { value, carried } = self.derivatives(data, point);
                outputs[0][lane] = value;
                for i in 0..N {
                    outputs[1 + i][lane] = carried.first[i];
                    for j in (0..=i).filter(|_| order == Order::Hessian) {
                        outputs[1 + N + i * (i + 1) / 2 + j][lane] = carried.second[i][j];
                    }
                }
            }
        });
        if has_read && !self.has_read() {
            self.has_read.store(true, Relaxed);
        }
        lanes.end
    }

    fn at(&self, data: usize, point: &[f64], slopes: &mut [f64]) -> f64 {
        let point = from_fn(|at| point[at]);
        if slopes.is_empty() {
            return self.value(data, point);
        }
        let mut value = 0.0;
        jet::reads(|| {
            let result = self.derivatives(data, point);
            slopes[..N].copy_from_slice(&result.carried.first);
            value = result.value;
        });
        value
    }

    fn has_read(&self) -> bool {
        self.has_read.load(Relaxed)
    }

    fn clear(&mut self) {
        self.data.clear();
        self.has_read = false.into();
    }
}
