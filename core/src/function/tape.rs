//! The record of what a user's function does with its arguments.
//!
//! The record is the function itself only if the function never read a value, since it might do
//! something else at another point. A read is noted, and answered from a real point, so that a loop
//! that waits for a value still ends.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem::{swap, take};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::number::Carried;
use super::{AnyReal, Bound};
use crate::{Binary, Graph, Id, Node, Unary};

/// Where a number stands on a tape.
#[derive(Clone, Copy)]
pub struct Place {
    id: Id,
    /// The serial of the tape, or 0 for a plain number.
    pub(super) tape: u32,
}

impl Carried for Place {
    const NOTHING: Self = Self { id: 0, tape: 0 };

    #[inline]
    fn varies(self) -> bool {
        self.tape != 0
    }

    fn note_read(self) {
        with_tape(self.tape, |tape| tape.was_read = true);
    }

    #[inline(never)]
    fn unary(op: Unary, operand: AnyReal, value: f64) -> Self {
        let Self { id, tape } = operand.carried;
        with_tape(tape, |tape| tape.push(Node::Unary(op, id), value).carried)
    }

    #[inline(never)]
    fn binary(op: Binary, a: AnyReal, b: AnyReal, value: f64) -> Self {
        with_tape(a.carried.tape.max(b.carried.tape), |tape| {
            let node = Node::Binary(op, tape.operand(a), tape.operand(b));
            tape.push(node, value).carried
        })
    }
}

impl AnyReal {
    /// `then` where this number, which varies, is not 0.
    pub(super) fn select(self, then: Self, otherwise: Self) -> Self {
        let value = crate::elementary::select(self.value, then.value, otherwise.value);
        with_tape(self.carried.tape, |tape| {
            let node = Node::Select(self.carried.id, tape.operand(then), tape.operand(otherwise));
            tape.push(node, value)
        })
    }
}

/// Operations, and those of them that a function returns. The first nodes are its arguments.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Formula {
    pub nodes: Vec<Node>,
    pub results: Vec<Id>,
}

impl Formula {
    /// Adds it to a graph, and gives its results there. `leaf` replaces its inputs and data.
    pub fn copy(&self, graph: &mut Graph, mut leaf: impl FnMut(&mut Graph, Node) -> Id) -> Vec<Id> {
        let ids = graph.copy_all(&self.nodes, |graph, node| match node {
            Node::Input(_) | Node::Datum(_) => leaf(graph, node),
            _ => graph.add(node),
        });
        self.results.iter().map(|&id| ids[id as usize]).collect()
    }
}

/// One call. Its plain numbers are data, so that calls which differ only in them look alike.
#[derive(Default)]
pub(crate) struct Tape {
    pub formula: Formula,
    /// Of each node.
    pub values: Vec<f64>,
    pub data: Vec<f64>,
    pub was_read: bool,
    /// Whether a table records all its pieces, and so reads no value.
    pub unfolds_tables: bool,
    /// Tells its numbers from those of other tapes. It is 0 until the first recording.
    serial: u32,
    numbers: Vec<AnyReal>,
}

thread_local! {
    /// A number is `Copy + 'static`, so it cannot borrow its tape.
    static CURRENT: RefCell<Tape> = RefCell::default();
}

/// The tapes of functions that hand their numbers to other threads, by serial.
static SHARED: Mutex<BTreeMap<u32, Tape>> = Mutex::new(BTreeMap::new());
static ANY_SHARED: AtomicBool = AtomicBool::new(false);

fn shared() -> MutexGuard<'static, BTreeMap<u32, Tape>> {
    SHARED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Works on the tape of this serial.
#[inline]
pub(super) fn with_tape<T>(serial: u32, work: impl FnOnce(&mut Tape) -> T) -> T {
    CURRENT.with_borrow_mut(|tape| match tape.serial == serial {
        true => work(tape),
        false => with_shared_tape(serial, work),
    })
}

#[cold]
fn with_shared_tape<T>(serial: u32, work: impl FnOnce(&mut Tape) -> T) -> T {
    ANY_SHARED.store(true, Ordering::Relaxed);
    let mut tapes = shared();
    let tape = tapes.entry(serial).or_default();
    tape.serial = serial;
    work(tape)
}

impl Tape {
    /// Records a call at a point.
    pub fn record(&mut self, call: Bound<'_>, arguments: impl Iterator<Item = f64> + Clone) {
        static SERIALS: AtomicU32 = AtomicU32::new(1);
        while self.serial == 0 {
            self.serial = SERIALS.fetch_add(1, Ordering::Relaxed);
        }
        let (serial, mut numbers) = (self.serial, take(&mut self.numbers));
        let mut run = |tape: &mut Self, lend: &dyn Fn(&mut Self), take_back: &dyn Fn(&mut Self)| {
            let arity = tape.begin(arguments.clone(), &mut numbers);
            numbers.resize(arity + call.function.results(), AnyReal::from(0.0));
            let (arguments, results) = numbers.split_at_mut(arity);
            lend(tape);
            call.function.evaluate(call.data, arguments, results);
            take_back(tape);
            arity
        };
        let exchange = |tape: &mut Self| CURRENT.with_borrow_mut(|current| swap(current, tape));
        let arity = run(self, &exchange, &exchange);
        // What other threads did is missing, so the call is repeated on a tape that all can reach.
        if ANY_SHARED.load(Ordering::Relaxed) && shared().remove(&serial).is_some() {
            run(
                self,
                &|tape| _ = shared().insert(serial, take(tape)),
                &|tape| *tape = shared().remove(&serial).unwrap_or_default(),
            );
        }
        for &result in &numbers[arity..] {
            let id = self.operand(result);
            self.formula.results.push(id);
        }
        self.numbers = numbers;
    }

    /// Takes the memory for a record like this one.
    pub fn make_room(&mut self, formula: &Formula) {
        let (nodes, results) = (formula.nodes.len(), formula.results.len());
        self.formula.nodes.reserve(nodes);
        self.formula.results.reserve(results);
        self.values.reserve(nodes);
        self.data.reserve(nodes);
        self.numbers.reserve(nodes + results);
    }

    /// Starts afresh with these arguments, and returns how many they are.
    fn begin(&mut self, arguments: impl Iterator<Item = f64>, numbers: &mut Vec<AnyReal>) -> usize {
        self.formula.nodes.clear();
        self.formula.results.clear();
        self.values.clear();
        self.data.clear();
        self.was_read = false;
        numbers.clear();
        for (position, value) in (0..).zip(arguments) {
            numbers.push(self.push(Node::Input(position), value));
        }
        numbers.len()
    }

    #[inline]
    pub(super) fn push(&mut self, node: Node, value: f64) -> AnyReal {
        self.formula.nodes.push(node);
        self.values.push(value);
        let (id, tape) = (self.values.len() as Id - 1, self.serial);
        let carried = Place { id, tape };
        AnyReal { value, carried }
    }

    /// The node of a number. A plain one becomes a datum.
    #[inline]
    pub(super) fn operand(&mut self, number: AnyReal) -> Id {
        if number.varies() {
            return number.carried.id;
        }
        self.data.push(number.value);
        self.push(Node::Datum(self.data.len() as u32 - 1), number.value)
            .carried
            .id
    }

    /// Adds the record to a graph, on these arguments, and gives its results there.
    pub fn copy(&self, graph: &mut Graph, arguments: &[Id]) -> Vec<Id> {
        self.formula.copy(graph, |graph, leaf| match leaf {
            Node::Datum(at) => graph.constant(self.data[at as usize]),
            Node::Input(at) => arguments[at as usize],
            _ => unreachable!("a leaf is an input or a datum"),
        })
    }
}
