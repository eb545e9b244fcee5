//! What computes a block of like elements: compiled Rust, or an interpreter.

mod assemble;
mod call;
mod calling;
mod interpreter;
mod series;
mod source;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub(crate) use call::{Call, Traced};
pub(crate) use calling::Calling;
pub(crate) use interpreter::Interpreter;
pub use source::kernel_source;

use crate::function::Sites;
use crate::{Function, Shape, vectorized};

/// The elements of a full block: enough to hide the cost of dispatch, and few enough that a long
/// program's registers stay in the cache.
pub(crate) const LANES: usize = 64;

/// One number for each element of a block.
pub(crate) type Lanes = [f64; LANES];

/// Which outputs of an element are wanted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// The value.
    #[default]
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
    fn registers(&self) -> usize;

    /// Fills the block's outputs.
    fn evaluate(&self, order: Order, block: Block<'_>);

    /// The kernel, if it is a result of a user's function.
    #[doc(hidden)]
    fn as_call(&self) -> Option<&Call> {
        None
    }

    /// [`Self::evaluate`], given the functions that the expression calls.
    #[doc(hidden)]
    fn evaluate_with(&self, order: Order, block: Block<'_>, _: &Sites) {
        self.evaluate(order, block);
    }

    /// The functions that its expression calls, if it has any such call.
    #[doc(hidden)]
    fn sites(&self) -> Option<&Arc<Sites>> {
        None
    }

    /// The user's code that it holds, to exchange for that with other data.
    #[doc(hidden)]
    fn held(&mut self) -> Option<Held<'_>> {
        None
    }
}

/// The user's code in a kernel.
pub enum Held<'a> {
    /// That of [`Kernel::as_call`].
    Function(&'a mut Arc<dyn Function>),
    /// That of [`Kernel::sites`].
    Sites(&'a mut Arc<Sites>),
}

/// Some consecutive elements of a group.
pub struct Block<'a> {
    /// The inputs, the data, the outputs, and then scratch space.
    pub(crate) registers: &'a mut [Lanes],
    pub(crate) len: usize,
    /// For calls of a user's function, the number of each one's data arguments.
    pub(crate) data: &'a [u32],
}

/// One element of a block. Indexing gives its number in each register.
pub struct Lane<'a> {
    registers: &'a mut [Lanes],
    lane: usize,
}

impl Index<usize> for Lane<'_> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, register: usize) -> &f64 {
        &self.registers[register][self.lane]
    }
}

impl IndexMut<usize> for Lane<'_> {
    #[inline(always)]
    fn index_mut(&mut self, register: usize) -> &mut f64 {
        &mut self.registers[register][self.lane]
    }
}

impl Block<'_> {
    /// Runs straight-line code that uses so many registers on each element, in a loop that the
    /// compiler can vectorise.
    #[inline(always)]
    pub fn map<const REGISTERS: usize>(&mut self, body: impl Fn(Lane<'_>)) {
        vectorized(
            #[inline(always)]
            || {
                let registers = &mut self.registers[..REGISTERS];
                for lane in 0..self.len.min(LANES) {
                    body(Lane { registers, lane });
                }
            },
        );
    }

    /// Replaces a register by its exponential.
    pub fn exp(&mut self, register: usize) {
        series::exp(&mut self.registers[register], self.len);
    }

    /// Replaces a register by its sine, and writes its cosine to a later one.
    pub fn sin_cos(&mut self, register: usize, of_cosine: usize) {
        let (before, after) = self.registers.split_at_mut(of_cosine);
        series::sin_cos(&mut before[register], &mut after[0], self.len);
    }
}

/// A kernel that [`kernel_source`] printed and the Rust compiler compiled.
pub struct Compiled {
    /// The elements' expression and sparsity.
    pub shape: Shape,
    /// See [`Kernel::registers`].
    pub registers: usize,
    /// The code of each [`Order`].
    pub code: [fn(&mut Block<'_>, &Sites); 3],
}

impl Kernel for &'static Compiled {
    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn registers(&self) -> usize {
        self.registers
    }

    fn evaluate(&self, order: Order, block: Block<'_>) {
        self.evaluate_with(order, block, Sites::NONE);
    }

    #[inline]
    fn evaluate_with(&self, order: Order, mut block: Block<'_>, sites: &Sites) {
        self.code[order as usize](&mut block, sites);
    }
}
