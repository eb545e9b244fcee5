//! A kernel whose expression calls inlined functions.

use std::sync::Arc;

use super::interpreter::Code;
use super::{Block, Held, Kernel, Order};
use crate::expression::arguments;
use crate::function::{Sites, outputs};
use crate::{Graph, Id, Node, Shape};

pub(crate) struct Calling {
    pub kernel: Arc<dyn Kernel>,
    pub sites: Arc<Sites>,
}

impl Kernel for Calling {
    fn shape(&self) -> &Shape {
        self.kernel.shape()
    }

    fn registers(&self) -> usize {
        self.kernel.registers()
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        self.kernel.evaluate_with(order, block, &self.sites);
    }

    fn sites(&self) -> Option<&Arc<Sites>> {
        Some(&self.sites)
    }

    fn held(&mut self) -> Option<Held<'_>> {
        Some(Held::Sites(&mut self.sites))
    }
}

/// Interpreted code that stops for each call, whose numbers the rest then reads as further data.
pub(super) struct Staged {
    /// The code of each call's operands, their first register, and the number of arguments.
    calls: Vec<(Code, usize, usize)>,
    rest: Code,
    /// The registers where the rest leaves the outputs, and the one where they belong.
    outputs: (std::ops::Range<usize>, usize),
}

impl Staged {
    pub fn new(
        (mut nodes, roots): (Vec<Node>, Vec<Id>),
        [inputs, own]: [usize; 2],
        order: Order,
    ) -> Self {
        let (mut calls, mut data) = (Vec::new(), own);
        let part = |nodes: &[Node], roots: &[Id]| {
            let mut graph = Graph::new();
            let ids = graph.copy_all(nodes, Graph::add);
            graph.extract(&Vec::from_iter(roots.iter().map(|&id| ids[id as usize])))
        };
        for id in 0..nodes.len() {
            let Node::Call(last) = nodes[id] else {
                continue;
            };
            let operands = arguments(&nodes, last);
            let (arity, value) = (operands.len() - 1, data + operands.len());
            let code = Code::new(part(&nodes[..id], &operands), [inputs, data]);
            calls.push((code, inputs + data, arity));
            data = value + outputs(arity, order);
            nodes[id] = Node::Datum(value as u32);
            for node in &mut nodes {
                if let Node::Partial(entry, call) = *node
                    && call as usize == id
                {
                    *node = Node::Datum(value as u32 + u32::from(entry));
                }
            }
        }
        let outputs = (inputs + data..inputs + data + roots.len(), inputs + own);
        let rest = if calls.is_empty() {
            (nodes, roots)
        } else {
            part(&nodes, &roots)
        };
        Self {
            calls,
            rest: Code::new(rest, [inputs, data]),
            outputs,
        }
    }

    pub fn registers(&self) -> usize {
        (self.calls.iter()).fold(self.rest.registers, |most, call| most.max(call.0.registers))
    }

    #[inline]
    pub fn run(&self, order: Order, mut block: Block<'_>, sites: &Sites) {
        if self.calls.is_empty() {
            return self.rest.run(block);
        }
        for (operands, first, arity) in &self.calls {
            operands.run(block.again());
            block.call(sites, *first, *arity, order);
        }
        self.rest.run(block.again());
        (block.registers).copy_within(self.outputs.0.clone(), self.outputs.1);
    }
}

impl Block<'_> {
    fn again(&mut self) -> Block<'_> {
        Block {
            registers: self.registers,
            len: self.len,
            data: self.data,
        }
    }

    /// Makes the calls whose arguments and handles stand in the registers from `first` on. Their
    /// values and derivatives go to the registers after those.
    pub fn call(&mut self, sites: &Sites, first: usize, arity: usize, order: Order) {
        let (registers, mut lane) = (&mut self.registers[first..], 0);
        while lane < self.len {
            let (function, _) = sites.find(registers[arity][lane]);
            lane = function.fill(order, registers, lane, self.len);
        }
    }
}
