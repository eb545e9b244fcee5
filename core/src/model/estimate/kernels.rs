//! The groups that estimates are made of.

use std::sync::Arc;

use crate::function::Sites;
use crate::kernel::{Call, Interpreter};
use crate::model::group::Group;
use crate::model::pass::registers_of;
use crate::{Block, Kernel, Order, Row, Shape};

/// A group of these elements only.
pub(super) fn select(group: &Group, elements: impl Iterator<Item = usize> + Clone) -> Group {
    let mut chosen = Group::new(group.kernel.clone());
    chosen.rows = elements.clone().map(|at| group.rows[at]).collect();
    chosen.origins = elements.clone().map(|at| group.origin(at) as u32).collect();
    for position in 0..group.widths[0] as u32 {
        (chosen.inputs).extend(elements.clone().map(|at| group.input(at, position)));
    }
    for position in 0..group.widths[1] as u32 {
        (chosen.data).extend(elements.clone().map(|at| group.datum(at, position)));
    }
    chosen
}

pub(super) fn copy(group: &Group) -> Group {
    select(group, 0..group.rows.len())
}

/// Another kernel, with the derivatives of one order hidden.
struct Hiding {
    inner: Arc<dyn Kernel>,
    shape: Shape,
}

/// The group without its derivatives of this order.
pub(super) fn hiding(order: Order, group: Group) -> Group {
    let (inner, mut shape) = (group.kernel.clone(), group.shape().clone());
    match order {
        Order::Hessian => shape.hessian = Vec::new().into(),
        _ => shape.gradient = Vec::new().into(),
    }
    let kernel = Arc::new(Hiding { inner, shape });
    Group { kernel, ..group }
}

impl Kernel for Hiding {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn registers(&self) -> usize {
        registers_of(&*self.inner)
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        self.inner.evaluate(order, block);
    }

    fn as_call(&self) -> Option<&Call> {
        self.inner.as_call()
    }

    fn sites(&self) -> Option<&Arc<Sites>> {
        self.inner.sites()
    }
}

/// The shape of an element that has only a full Hessian in these of its inputs.
fn full_hessian(positions: &[u32], [inputs, data]: [usize; 2]) -> Shape {
    let row = |(at, &p): (usize, &u32)| positions[..=at].iter().map(move |&q| (p, q));
    Shape {
        nodes: Vec::new().into(),
        inputs,
        data,
        gradient: Vec::new().into(),
        hessian: positions.iter().enumerate().flat_map(row).collect(),
    }
}

/// Elements whose data are their second derivatives.
struct Given(Shape);

/// Such elements in these inputs of a group, with zeros so far.
pub(super) fn given(group: &Group, positions: &[u32], rows: Vec<Row>) -> Group {
    let (size, count) = (positions.len(), rows.len());
    let entries = size * (size + 1) / 2;
    let shape = full_hessian(&Vec::from_iter(0..size as u32), [size, entries]);
    let inputs = |&position: &u32| (0..count).map(move |element| group.input(element, position));
    Group {
        rows,
        inputs: positions.iter().flat_map(inputs).collect(),
        data: vec![0.0; entries * count],
        ..Group::new(Arc::new(Given(shape)))
    }
}

impl Kernel for Given {
    fn shape(&self) -> &Shape {
        &self.0
    }

    fn registers(&self) -> usize {
        0
    }

    fn evaluate(&self, _: Order, block: Block<'_>) {
        let Shape { inputs, data, .. } = self.0;
        (block.registers).copy_within(inputs..inputs + data, inputs + data);
    }
}

/// Elements with the second derivatives w∇r∇rᵀ, where w is the last datum.
pub(super) struct OuterProduct {
    residual: Interpreter,
    shape: Shape,
}

impl OuterProduct {
    pub fn new(residual: Interpreter) -> Self {
        let of = residual.shape();
        // The nodes show whether it calls a function.
        let shape = Shape {
            nodes: of.nodes.clone(),
            ..full_hessian(&of.gradient, [of.inputs, of.data])
        };
        Self { residual, shape }
    }
}

impl Kernel for OuterProduct {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The weight and the slopes wait after all others.
    fn registers(&self) -> usize {
        let own = self.shape.inputs + self.shape.data + self.shape.hessian.len();
        own.max(registers_of(&self.residual)) + 1 + self.residual.shape().gradient.len()
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        self.evaluate_with(order, block, Sites::NONE);
    }

    fn evaluate_with(&self, _: Order, block: Block<'_>, sites: &Sites) {
        let Block {
            registers,
            len,
            data,
        } = block;
        let size = self.residual.shape().gradient.len();
        let (first, spare) = (self.shape.inputs + self.shape.data, self.registers() - size);
        registers[spare - 1] = registers[first - 1];
        (self.residual).evaluate_with(
            Order::Gradient,
            Block {
                registers,
                len,
                data,
            },
            sites,
        );
        registers.copy_within(first..first + size, spare);
        let pairs = (0..size).flat_map(|p| (0..=p).map(move |q| (spare + p, spare + q)));
        for (output, (p, q)) in (first..).zip(pairs) {
            let entry = |lane| {
                [spare - 1, p, q]
                    .map(|at| registers[at][lane])
                    .iter()
                    .product()
            };
            registers[output] = std::array::from_fn(entry);
        }
    }
}
