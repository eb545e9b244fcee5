//! The kernel of a user's function alone, for expressions that the interpreter takes over.

use super::{Block, Kernel, Order};
use crate::expression::Program;
use crate::{Graph, Id, Partial, Shape};

/// Calls the group's first function on the element's inputs.
pub(crate) struct BareCall(Shape);

impl BareCall {
    pub fn new(arity: usize) -> Self {
        let mut graph = Graph::new();
        let arguments: Vec<Id> = (0..arity).map(|at| graph.input(at)).collect();
        graph.call(0, &arguments);
        Self(Program::new(graph.nodes().to_vec(), arity, 0).shape)
    }

    fn partial(&self, order: Order, output: usize) -> Partial {
        match order {
            Order::Value => Partial::Value,
            Order::Gradient => Partial::First(self.0.gradient[output] as u16),
            Order::Hessian => {
                let (i, j) = self.0.hessian[output];
                Partial::Second(i as u16, j as u16)
            }
        }
    }
}

impl Kernel for BareCall {
    fn shape(&self) -> &Shape {
        &self.0
    }

    fn registers(&self) -> usize {
        0
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        let (inputs, outputs) = block.registers.split_at_mut(self.0.inputs);
        let outputs = &mut outputs[..self.0.outputs(order)];
        let mut arguments = Vec::with_capacity(inputs.len());
        for lane in 0..block.len {
            arguments.clear();
            arguments.extend(inputs.iter().map(|lanes| lanes[lane]));
            let calls = block.calls.advanced(lane);
            for (output, lanes) in outputs.iter_mut().enumerate() {
                lanes[lane] = calls.call(0, self.partial(order, output), &arguments);
            }
        }
    }
}
