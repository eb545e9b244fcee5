//! What computes a block of like elements: compiled Rust, or an interpreter.

mod assemble;
mod function;
mod interpreter;
mod source;
mod trace;

use std::array::from_fn;

pub use function::{Calls, Function};
pub(crate) use interpreter::Interpreter;
pub use source::kernel_source;
pub(crate) use trace::Tape;

use crate::Shape;

/// The elements of a full block: enough to hide the cost of dispatch, and few enough that a long
/// program's registers stay in the first-level cache.
pub(crate) const LANES: usize = 32;

/// One number for each element of a block.
pub(crate) type Lanes = [f64; LANES];

/// Which outputs of an element are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The value.
    Value,
    /// The entries of [`Shape::gradient`].
    Gradient,
    /// The entries of [`Shape::hessian`].
    Hessian,
}

impl Order {
    pub(crate) const ALL: [Self; 3] = [Self::Value, Self::Gradient, Self::Hessian];
}

/// The arithmetic of a group of like elements. The model gathers and scatters for it.
pub trait Kernel: Send + Sync {
    /// The elements' expression and sparsity.
    fn shape(&self) -> &Shape;

    /// The registers that it needs in all, if inputs, data and outputs are not enough.
    fn registers(&self) -> usize {
        0
    }

    /// Fills the block's outputs.
    fn evaluate(&self, order: Order, block: Block<'_>);
}

/// Some consecutive elements of a group.
pub struct Block<'a> {
    /// The inputs, the data, the outputs, and then scratch space.
    pub(crate) registers: &'a mut [Lanes],
    pub(crate) len: usize,
    /// The calls of the first element.
    pub(crate) calls: Calls<'a>,
}

impl Block<'_> {
    /// Runs straight-line code on each element, in a loop that the compiler can vectorise.
    #[inline(always)]
    pub fn map<const INPUTS: usize, const DATA: usize, const OUTPUTS: usize>(
        self,
        body: impl Fn([f64; INPUTS], [f64; DATA], Calls<'_>) -> [f64; OUTPUTS],
    ) {
        let registers = &mut self.registers[..INPUTS + DATA + OUTPUTS];
        #[allow(clippy::needless_range_loop, reason = "the lane is the inner index")]
        for lane in 0..self.len.min(LANES) {
            let inputs = from_fn(|position| registers[position][lane]);
            let data = from_fn(|position| registers[INPUTS + position][lane]);
            let outputs = body(inputs, data, self.calls.advanced(lane));
            for position in 0..OUTPUTS {
                registers[INPUTS + DATA + position][lane] = outputs[position];
            }
        }
    }
}

/// A kernel that [`kernel_source`] printed and the Rust compiler compiled.
pub struct Compiled {
    /// The elements' expression and sparsity.
    pub shape: Shape,
    /// The code of each [`Order`].
    pub code: [fn(Block<'_>); 3],
}

impl Kernel for &'static Compiled {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        self.code[order as usize](block);
    }
}
