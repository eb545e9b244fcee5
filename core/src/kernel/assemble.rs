//! Turns straight-line code into the interpreter's instructions.

use crate::{Binary, Id, Node, Unary};

/// An operation on registers, and the register of its result.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub operation: Operation,
    pub target: u32,
}

/// Arithmetic has variants of its own, so that it costs one dispatch.
#[derive(Clone, Copy)]
#[repr(u8)]
pub(super) enum Operation {
    Constant(f64),
    Copy(u32),
    /// A register times the first number, plus the second.
    Affine(u32, f64, f64),
    Add(u32, u32),
    Sub(u32, u32),
    Mul(u32, u32),
    Div(u32, u32),
    Scale(u32, u32),
    Sqrt(u32),
    Abs(u32),
    Select(u32, u32, u32),
    Unary(Unary, u32),
    Binary(Binary, u32, u32),
    Derivative(Unary, u8, u32),
}

/// Adding it changes no number, not even the sign of a zero.
const NOTHING: f64 = -0.0;

/// A node as a·operand + b, if that is all it does.
fn affine(nodes: &[Node], id: Id) -> Option<(Id, f64, f64)> {
    let (op, a, b) = match nodes[id as usize] {
        Node::Unary(Unary::Neg, a) => return Some((a, -1.0, NOTHING)),
        Node::Binary(op, a, b) => (op, a, b),
        _ => return None,
    };
    let (operand, factor, shift) =
        match (op, nodes[a as usize].number(), nodes[b as usize].number()) {
            (Binary::Mul, Some(factor), _) => return Some((b, factor, NOTHING)),
            (Binary::Mul, _, Some(factor)) => return Some((a, factor, NOTHING)),
            (Binary::Add, Some(shift), _) => (b, 1.0, shift),
            (Binary::Add, _, Some(shift)) => (a, 1.0, shift),
            (Binary::Sub, Some(shift), _) => (b, -1.0, shift),
            (Binary::Sub, _, Some(shift)) => (a, 1.0, -shift),
            _ => return None,
        };
    let is_multiple = matches!(nodes[operand as usize], Node::Binary(Binary::Mul, ..));
    Some(
        match is_multiple.then(|| affine(nodes, operand)).flatten() {
            Some((inner, multiple, _)) => (inner, factor * multiple, shift),
            None => (operand, factor, shift),
        },
    )
}

/// The instructions of straight-line code, and how many registers they use. A register is used
/// again as soon as its value is dead, to keep them all in the cache.
pub(super) fn assemble(
    nodes: &[Node],
    outputs: &[Id],
    [inputs, data]: [usize; 2],
) -> (Vec<Instruction>, usize) {
    const UNUSED: usize = 0;
    let for_each_read = |id: usize, visit: &mut dyn FnMut(Id)| match affine(nodes, id as Id) {
        Some((operand, ..)) => visit(operand),
        None => nodes[id].for_each_operand(visit),
    };
    let first_output = (inputs + data) as u32;
    let first_scratch = first_output + outputs.len() as u32;
    let mut register = vec![u32::MAX; nodes.len()];
    let mut last_use = vec![UNUSED; nodes.len()];
    for (target, &output) in (first_output..).zip(outputs) {
        (register[output as usize], last_use[output as usize]) = (target, nodes.len());
    }
    for id in (0..nodes.len()).rev() {
        if last_use[id] != UNUSED {
            for_each_read(id, &mut |at| {
                last_use[at as usize] = last_use[at as usize].max(id)
            });
        }
    }

    let (mut free, mut used) = (Vec::new(), first_scratch);
    let mut code = Vec::with_capacity(nodes.len());
    for (id, &node) in nodes.iter().enumerate() {
        let operation = match (node, affine(nodes, id as Id)) {
            _ if last_use[id] == UNUSED => continue,
            (Node::Input(position), _) => {
                register[id] = position;
                continue;
            }
            (Node::Datum(position), _) => {
                register[id] = inputs as u32 + position;
                continue;
            }
            (_, Some((at, factor, shift))) => {
                Operation::Affine(register[at as usize], factor, shift)
            }
            _ => Operation::of(node.map(|operand| register[operand as usize])),
        };
        for_each_read(id, &mut |operand| {
            let operand = operand as usize;
            if last_use[operand] == id && register[operand] >= first_scratch {
                free.push(register[operand]);
                last_use[operand] = UNUSED;
            }
        });
        if register[id] == u32::MAX {
            register[id] = free.pop().unwrap_or(used);
            used = used.max(register[id] + 1);
        }
        let target = register[id];
        code.push(Instruction { operation, target });
    }
    for (target, &output) in (first_output..).zip(outputs) {
        if register[output as usize] != target {
            let operation = Operation::Copy(register[output as usize]);
            code.push(Instruction { operation, target });
        }
    }
    (code, used as usize)
}

impl Operation {
    fn of(node: Node) -> Self {
        match node {
            Node::Constant(bits) => Self::Constant(f64::from_bits(bits)),
            Node::Unary(Unary::Sqrt, a) => Self::Sqrt(a),
            Node::Unary(Unary::Abs, a) => Self::Abs(a),
            Node::Unary(op, a) => Self::Unary(op, a),
            Node::Binary(Binary::Add, a, b) => Self::Add(a, b),
            Node::Binary(Binary::Sub, a, b) => Self::Sub(a, b),
            Node::Binary(Binary::Mul, a, b) => Self::Mul(a, b),
            Node::Binary(Binary::Div, a, b) => Self::Div(a, b),
            Node::Binary(Binary::Scale, a, b) => Self::Scale(a, b),
            Node::Binary(op, a, b) => Self::Binary(op, a, b),
            Node::Select(condition, a, b) => Self::Select(condition, a, b),
            Node::Derivative(op, order, a) => Self::Derivative(op, order, a),
            Node::Input(_)
            | Node::Datum(_)
            | Node::Argument(..)
            | Node::Call(..)
            | Node::Partial(..) => {
                unreachable!("leaves are registers, and a call has a kernel of its own")
            }
        }
    }
}
