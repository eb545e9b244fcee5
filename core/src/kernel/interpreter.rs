//! Runs an expression's program, each instruction over a whole block of elements.

use super::assemble::{Instruction, Operation, assemble};
use super::calling::Staged;
use super::{Block, Kernel, LANES, Lanes, Order, series};
use crate::elementary::{scale, select};
use crate::expression::Program;
use crate::function::Sites;
use crate::{Id, Node, Shape, Unary, vectorized};

/// The lanes of a vector instruction.
const VECTOR: usize = 4;

/// Straight-line code, ready to run.
pub(super) struct Code {
    instructions: Vec<Instruction>,
    pub registers: usize,
}

impl Code {
    /// `widths` counts the inputs and the data, whose registers the outputs follow.
    pub fn new((nodes, outputs): (Vec<Node>, Vec<Id>), widths: [usize; 2]) -> Self {
        let (instructions, registers) = assemble(&nodes, &outputs, widths);
        Self {
            instructions,
            registers,
        }
    }

    pub fn run(&self, block: Block<'_>) {
        let code = &self.instructions;
        match block.len {
            1 => run::<1>(code, block.registers, 1),
            2..=4 => run::<4>(code, block.registers, block.len),
            5..=12 => run::<12>(code, block.registers, block.len),
            13..=20 => run::<20>(code, block.registers, block.len),
            21..=40 => run::<40>(code, block.registers, block.len),
            _ => run::<LANES>(code, block.registers, block.len),
        }
    }
}

/// The kernel of an expression that is only known at run time.
pub(crate) struct Interpreter {
    shape: Shape,
    code: [Staged; 3],
}

impl Interpreter {
    /// The kernel of the last of `nodes`.
    pub fn new(nodes: Vec<Node>, inputs: usize, data: usize) -> Self {
        let program = Program::new(nodes, inputs, data);
        Self {
            code: Order::ALL.map(|order| Staged::new(program.code(order), [inputs, data], order)),
            shape: program.shape,
        }
    }
}

impl Kernel for Interpreter {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn registers(&self) -> usize {
        (self.code.iter()).fold(0, |most, code| most.max(code.registers()))
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        self.evaluate_with(order, block, Sites::NONE);
    }

    #[inline]
    fn evaluate_with(&self, order: Order, block: Block<'_>, sites: &Sites) {
        self.code[order as usize].run(order, block, sites);
    }
}

/// Cheap operations run on `WIDTH` lanes, for the sake of vector instructions; library functions
/// run on the `len` lanes that are in use.
#[inline(never)]
fn run<const WIDTH: usize>(code: &[Instruction], registers: &mut [Lanes], len: usize) {
    vectorized(
        #[inline(always)]
        || execute::<WIDTH>(code, registers, len),
    );
}

#[inline(always)]
fn execute<const WIDTH: usize>(code: &[Instruction], registers: &mut [Lanes], len: usize) {
    let len = len.clamp(1, WIDTH);
    for &Instruction {
        ref operation,
        target,
    } in code
    {
        macro_rules! all {
            // The target may be an operand, so each vector is read before it is written.
            (|$($operand:ident),*| $value:expr) => {
                for first in (0..WIDTH).step_by(VECTOR) {
                    let mut result = [0.0; VECTOR];
                    for (lane, result) in (first..WIDTH).zip(&mut result) {
                        $(let $operand = registers[$operand as usize][lane];)*
                        *result = $value;
                    }
                    let len = VECTOR.min(WIDTH);
                    registers[target as usize][first..first + len].copy_from_slice(&result[..len]);
                }
            };
        }
        macro_rules! used {
            (|$($operand:ident),*| $value:expr) => {
                for lane in 0..len {
                    $(let $operand = registers[$operand as usize][lane];)*
                    registers[target as usize][lane] = $value;
                }
            };
        }
        match *operation {
            Operation::Constant(value) => registers[target as usize][..WIDTH].fill(value),
            Operation::Copy(a) => all!(|a| a),
            Operation::Affine(a, factor, shift) => all!(|a| a * factor + shift),
            Operation::Add(a, b) => all!(|a, b| a + b),
            Operation::Sub(a, b) => all!(|a, b| a - b),
            Operation::Mul(a, b) => all!(|a, b| a * b),
            Operation::Div(a, b) => all!(|a, b| a / b),
            Operation::Scale(a, b) => all!(|a, b| scale(a, b)),
            Operation::Sqrt(a) => all!(|a| a.sqrt()),
            Operation::Abs(a) => all!(|a| a.abs()),
            Operation::Select(c, a, b) => all!(|c, a, b| select(c, a, b)),
            Operation::Unary(Unary::Exp, a) => {
                all!(|a| a);
                series::exp(&mut registers[target as usize], len);
            }
            Operation::Unary(op @ (Unary::Sin | Unary::Cos), a) => {
                all!(|a| a);
                let (result, mut cosines) = (&mut registers[target as usize], [0.0; LANES]);
                series::sin_cos(result, &mut cosines, len);
                if op == Unary::Cos {
                    result[..WIDTH].copy_from_slice(&cosines[..WIDTH]);
                }
            }
            Operation::Unary(op, a) => used!(|a| op.apply(a)),
            Operation::Binary(op, a, b) => used!(|a, b| op.apply(a, b)),
            Operation::Derivative(op, order, a) => used!(|a| op.derivatives(a)[usize::from(order)]),
        }
    }
}
