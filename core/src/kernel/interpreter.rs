//! Runs an expression's program, each instruction over a whole block of elements.

use std::array::from_fn;

use super::{Block, Kernel, Order};
use crate::elementary::{scale, select};
use crate::expression::Program;
use crate::{Binary, Id, Node, Shape, Unary};

/// Up to this many elements, running them one by one beats computing a block's idle lanes.
const FEW: usize = 4;

/// The kernel of an expression that is only known at run time. It cannot call users' functions.
pub(crate) struct Interpreter {
    shape: Shape,
    code: [Vec<Instruction>; 3],
    registers: usize,
}

/// An operation on registers, and the register of its result.
#[derive(Clone, Copy)]
struct Instruction {
    operation: Operation,
    target: u32,
}

/// Arithmetic has variants of its own, so that it costs one dispatch.
#[derive(Clone, Copy)]
enum Operation {
    Constant(f64),
    Copy(u32),
    Neg(u32),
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

impl Interpreter {
    /// The kernel of the last of `nodes`.
    pub fn new(nodes: Vec<Node>, inputs: usize, data: usize) -> Self {
        let program = Program::new(nodes, inputs, data);
        let mut registers = 0;
        let code = Order::ALL.map(|order| {
            let (nodes, outputs) = program.code(order);
            let (code, used) = assemble(&nodes, &outputs, &program.shape);
            registers = registers.max(used);
            code
        });
        Self {
            shape: program.shape,
            code,
            registers,
        }
    }
}

/// The instructions of straight-line code, and how many registers they use. A register is used
/// again as soon as its value is dead, to keep them all in the cache.
fn assemble(nodes: &[Node], outputs: &[Id], shape: &Shape) -> (Vec<Instruction>, usize) {
    let first_output = (shape.inputs + shape.data) as u32;
    let first_scratch = first_output + outputs.len() as u32;
    let mut last_use = vec![0; nodes.len()];
    for (id, node) in nodes.iter().enumerate() {
        node.for_each_operand(|operand| last_use[operand as usize] = id);
    }
    let mut register = vec![u32::MAX; nodes.len()];
    for (target, &output) in (first_output..).zip(outputs) {
        register[output as usize] = target;
    }
    let (mut free, mut used) = (Vec::new(), first_scratch);
    let mut code = Vec::with_capacity(nodes.len());
    for (id, &node) in nodes.iter().enumerate() {
        let operation = match node.map(|operand| register[operand as usize]) {
            Node::Input(position) => {
                register[id] = position;
                continue;
            }
            Node::Datum(position) => {
                register[id] = shape.inputs as u32 + position;
                continue;
            }
            on_registers => Operation::of(on_registers),
        };
        node.for_each_operand(|operand| {
            let operand = operand as usize;
            if last_use[operand] == id && register[operand] >= first_scratch {
                free.push(register[operand]);
                last_use[operand] = 0;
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
            Node::Unary(Unary::Neg, a) => Self::Neg(a),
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
            Node::Input(_) | Node::Datum(_) | Node::Argument(..) | Node::Call(..) => {
                unreachable!("leaves are registers, and only compiled kernels hold calls")
            }
        }
    }
}

impl Kernel for Interpreter {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn scratch(&self) -> usize {
        self.registers
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        let code = &self.code[order as usize];
        if block.len > FEW {
            return run(code, block.registers, block.len);
        }
        let given = self.shape.inputs + self.shape.data;
        let (wide, scratch) = block
            .registers
            .split_at_mut(given + self.shape.outputs(order));
        let narrow = scratch.as_flattened_mut().as_chunks_mut::<1>().0;
        for lane in 0..block.len {
            for (single, lanes) in narrow.iter_mut().zip(&wide[..given]) {
                single[0] = lanes[lane];
            }
            run(code, narrow, 1);
            for (lanes, single) in wide[given..].iter_mut().zip(&narrow[given..]) {
                lanes[lane] = single[0];
            }
        }
    }
}

/// Cheap operations run on all lanes, for the sake of vector instructions; library functions run
/// on the `len` lanes that are in use.
fn run<const WIDTH: usize>(code: &[Instruction], registers: &mut [[f64; WIDTH]], len: usize) {
    let len = len.min(WIDTH);
    for &Instruction { operation, target } in code {
        let at = |register: u32| &registers[register as usize];
        let some = |mut lanes: [f64; WIDTH], function: &dyn Fn(f64, usize) -> f64| {
            for (lane, value) in lanes[..len].iter_mut().enumerate() {
                *value = function(*value, lane);
            }
            lanes
        };
        macro_rules! all {
            (|$($operand:ident),*| $value:expr) => {{
                $(let $operand = at($operand);)*
                registers[target as usize] = from_fn(|lane| {
                    $(let $operand = $operand[lane];)*
                    $value
                })
            }};
        }
        match operation {
            Operation::Constant(value) => registers[target as usize] = [value; WIDTH],
            Operation::Copy(a) => all!(|a| a),
            Operation::Neg(a) => all!(|a| -a),
            Operation::Add(a, b) => all!(|a, b| a + b),
            Operation::Sub(a, b) => all!(|a, b| a - b),
            Operation::Mul(a, b) => all!(|a, b| a * b),
            Operation::Div(a, b) => all!(|a, b| a / b),
            Operation::Scale(a, b) => all!(|a, b| scale(a, b)),
            Operation::Sqrt(a) => all!(|a| a.sqrt()),
            Operation::Abs(a) => all!(|a| a.abs()),
            Operation::Select(c, a, b) => all!(|c, a, b| select(c, a, b)),
            Operation::Unary(op, a) => {
                registers[target as usize] = some(*at(a), &|a, _| op.apply(a));
            }
            Operation::Binary(op, a, b) => {
                registers[target as usize] = some(*at(a), &|a, lane| op.apply(a, at(b)[lane]));
            }
            Operation::Derivative(op, order, a) => {
                let derivative = |a, _| op.derivatives(a)[usize::from(order)];
                registers[target as usize] = some(*at(a), &derivative);
            }
        }
    }
}
