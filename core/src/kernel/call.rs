//! The kernel of a user's function.
//!
//! Each result has a group of its own, so that every element still adds to one row. The groups of
//! a function follow each other, and the first evaluates for them all.

use std::cell::Cell;
use std::sync::Arc;

use super::interpreter::Code;
use super::{Block, Held, Kernel, Order};
use crate::expression::Joint;
use crate::function::{Bound, Formula, Slopes};
use crate::{AnyReal, Function, Id, Node, Shape};

/// The values and derivatives of a function that does the same at every point, as code for whole blocks.
pub(crate) struct Traced {
    pub formula: Formula,
    /// The inputs and the data of each call.
    pub widths: [usize; 2],
    first: Vec<(u32, u32)>,
    second: Vec<(u32, u32)>,
    /// By [`Order`].
    code: [Code; 3],
}

impl Traced {
    /// `None` if the code would be too long.
    pub fn new(formula: Formula, [inputs, data]: [usize; 2]) -> Option<Self> {
        let joint = Joint::new(&formula.nodes, &formula.results, data)?;
        let weights = formula.results.len();
        let values = Code::new(
            (formula.nodes.clone(), formula.results.clone()),
            [inputs, data],
        );
        let [first, second] =
            [(&joint.first, data), (&joint.second, data + weights)].map(|(entries, data)| {
                let outputs: Vec<Id> = entries.values().copied().collect();
                Code::new(joint.graph.extract(&outputs), [inputs, data])
            });
        Some(Self {
            formula,
            widths: [inputs, data],
            first: joint.first.into_keys().collect(),
            second: joint.second.into_keys().collect(),
            code: [values, first, second],
        })
    }
}

/// One result of a user's function. The first takes each result's weight after its data, and gives
/// the Hessian of the weighted sum.
pub struct Call {
    shape: Shape,
    pub(crate) function: Arc<dyn Function>,
    pub(crate) result: usize,
    /// The result that each entry of the shape's gradient belongs to.
    pub(crate) slope_results: Vec<u32>,
    /// Without it, each call is recorded anew at each point, and its derivatives are dense.
    pub(crate) traced: Option<Arc<Traced>>,
    /// The operations of a call, roughly.
    size: usize,
}

impl Call {
    /// The kernel of each result.
    pub(crate) fn kernels(
        function: &Arc<dyn Function>,
        (arity, size): (usize, usize),
        traced: Option<Arc<Traced>>,
    ) -> impl Iterator<Item = Self> {
        let (inputs, results) = (arity as u32, function.results() as u32);
        let mut nodes: Vec<_> = (0..inputs).map(Node::Input).collect();
        nodes.extend((0..inputs).map(|at| Node::Argument(at, (at > 0).then(|| inputs + at - 1))));
        nodes.push(Node::Call(2 * inputs - 1));
        (0..function.results()).map(move |result| {
            let (first, second, data) = match &traced {
                _ if result > 0 => Default::default(),
                Some(traced) => (
                    traced.first.clone(),
                    traced.second.clone(),
                    traced.widths[1],
                ),
                None => (pairs(results, |_| inputs), pairs(inputs, |row| row + 1), 0),
            };
            let (slope_results, gradient): (Vec<_>, Vec<_>) = first.into_iter().unzip();
            Self {
                shape: Shape {
                    nodes: nodes.clone().into(),
                    inputs: arity,
                    data,
                    gradient: gradient.into(),
                    hessian: second.into(),
                },
                function: Arc::clone(function),
                result,
                slope_results,
                traced: traced.clone(),
                size,
            }
        })
    }

    pub(crate) fn bound(&self, data: usize) -> Bound<'_> {
        let function = &*self.function;
        Bound { function, data }
    }

    /// How many values this kernel gives.
    pub(crate) fn evaluated_results(&self) -> usize {
        match self.result {
            0 => self.function.results(),
            _ => 0,
        }
    }

    /// A rough count of operations.
    pub(crate) fn work(&self, order: Order) -> usize {
        self.size * (1 + order as usize * self.shape.inputs)
    }

    fn values(&self, block: Block<'_>, numbers: &mut Vec<AnyReal>) {
        let Shape { inputs, data, .. } = self.shape;
        numbers.resize(inputs + self.function.results(), 0.0.into());
        let (arguments, results) = numbers.split_at_mut(inputs);
        for lane in 0..block.len {
            for (argument, lanes) in arguments.iter_mut().zip(&*block.registers) {
                *argument = lanes[lane].into();
            }
            (self.function).evaluate(block.data[lane] as usize, arguments, results);
            for (result, lanes) in results.iter().zip(&mut block.registers[inputs + data..]) {
                lanes[lane] = result.value;
            }
        }
    }

    fn derivatives(&self, order: Order, block: Block<'_>, room: &mut Room) {
        let (arity, results) = (self.shape.inputs, self.function.results());
        let (arguments, rest) = block.registers.split_at_mut(arity);
        for lane in 0..block.len {
            let call = self.bound(block.data[lane] as usize);
            (room.slopes).record(call, arguments.iter().map(|lanes| lanes[lane]));
            if order == Order::Gradient {
                (room.slopes).first(|result, at, slope| rest[result * arity + at][lane] = slope);
                continue;
            }
            let (weights, outputs) = rest.split_at_mut(results);
            room.weights.clear();
            room.weights.extend(weights.iter().map(|lanes| lanes[lane]));
            room.slopes.second(&room.weights, |row, column, entry| {
                outputs[row * (row + 1) / 2 + column][lane] = entry;
            });
        }
    }
}

/// The entries of a pattern whose rows have these lengths.
fn pairs(rows: u32, length: impl Fn(u32) -> u32) -> Vec<(u32, u32)> {
    let entries = |row: u32| (0..length(row)).map(move |column| (row, column));
    (0..rows).flat_map(entries).collect()
}

/// What a thread keeps between blocks, so as not to allocate.
#[derive(Default)]
struct Room {
    numbers: Vec<AnyReal>,
    slopes: Slopes,
    weights: Vec<f64>,
}

impl Kernel for Call {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn registers(&self) -> usize {
        let shape = &self.shape;
        let outputs = shape.gradient.len().max(shape.hessian.len());
        let own = shape.inputs + shape.data + self.function.results() + outputs;
        let code = self.traced.iter().flat_map(|traced| &traced.code);
        code.fold(own, |most, code| most.max(code.registers))
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        thread_local! {
            static ROOM: Cell<Option<Box<Room>>> = const { Cell::new(None) };
        }
        if self.result > 0 {
            return;
        }
        // It is taken out, since a function may solve a model of its own.
        let mut room = ROOM.take().unwrap_or_default();
        match (order, &self.traced) {
            (_, Some(traced)) => traced.code[order as usize].run(block),
            (Order::Value, None) => self.values(block, &mut room.numbers),
            (_, None) => self.derivatives(order, block, &mut room),
        }
        ROOM.set(Some(room));
    }

    fn as_call(&self) -> Option<&Call> {
        Some(self)
    }

    fn held(&mut self) -> Option<Held<'_>> {
        Some(Held::Function(&mut self.function))
    }
}
