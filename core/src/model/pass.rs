//! Runs a sweep: gathers a block's inputs, runs its kernel, and adds the outputs to their slots.

use super::group::Group;
use super::lanes::{Target, gather};
use super::sweep::Stretch;
use super::terms::Terms;
use crate::elementary::scale;
use crate::kernel::{LANES, Lanes};
use crate::{Block, Kernel, Order, vectorized};

/// The values that elements read, each as the caller's array and the side array.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub x: &'a [f64],
    pub sums: &'a [f64],
    /// The weight of each row in the Lagrangian. Only second derivatives need it.
    pub weights: [&'a [f64]; 2],
}

/// Registers enough for any of the model's kernels. They begin on a cache line, since a vector that
/// lies across two takes longer to load and to store.
#[derive(Clone)]
pub(super) struct Registers(Vec<f64>);

impl Registers {
    const CACHE_LINE: usize = 64;

    pub fn new(terms: &Terms) -> Self {
        let spare = Self::CACHE_LINE / size_of::<f64>();
        Self(vec![0.0; register_count(terms) * LANES + spare])
    }

    #[inline]
    pub fn lanes(&mut self) -> &mut [Lanes] {
        let bytes = self.0.as_ptr().addr().wrapping_neg() % Self::CACHE_LINE;
        self.0[bytes / size_of::<f64>()..].as_chunks_mut().0
    }
}

/// The registers that a block of this kernel must have.
pub(super) fn registers_of(kernel: &dyn Kernel) -> usize {
    let shape = kernel.shape();
    let outputs = shape.gradient.len().max(shape.hessian.len()).max(1);
    kernel.registers().max(shape.inputs + shape.data + outputs)
}

pub(super) fn register_count(terms: &Terms) -> usize {
    let needed = |group: &Group| registers_of(&*group.kernel);
    terms.groups.iter().map(needed).max().unwrap_or(0)
}

/// What a thread needs to evaluate stretches of a sweep.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub terms: &'a Terms,
    pub order: Order,
    pub slots: &'a [u32],
    pub doubled: &'a [u32],
    pub point: Point<'a>,
}

impl Pass<'_> {
    pub fn run(&self, stretches: &[Stretch], target: &Target<'_>, registers: &mut [Lanes]) {
        vectorized(
            #[inline(always)]
            || {
                for stretch in stretches {
                    for block in stretch.blocks() {
                        match block.1 {
                            1 => self.run_block::<1>(stretch, block, target, registers),
                            LANES => self.run_block::<LANES>(stretch, block, target, registers),
                            _ => self.run_block::<0>(stretch, block, target, registers),
                        }
                    }
                }
            },
        );
    }

    /// Lone elements and full blocks have code of their own, whose loops have a known `LEN`.
    /// 0 stands for any length.
    #[inline(always)]
    fn run_block<const LEN: usize>(
        &self,
        stretch: &Stretch,
        (first, len, first_slot): (usize, usize, usize),
        target: &Target<'_>,
        registers: &mut [Lanes],
    ) {
        let len = if LEN > 0 { LEN } else { len.clamp(1, LANES) };
        let groups = &self.terms.groups[stretch.run.group..];
        let results = (self.point).evaluate(groups, self.order, (first, len), registers);
        let (group, results) = (&groups[0], &mut results[..stretch.outputs]);
        if self.order == Order::Hessian {
            if !self.doubled.is_empty() {
                self.double(first_slot, len, results);
            }
            if group.call().is_none() {
                let mut weights = [0.0; LANES];
                self.point.weights_of(group, first, &mut weights[..len]);
                weigh(results, &weights, len);
            }
        }
        for (output, lanes) in results.iter().enumerate() {
            target.scatter(
                &self.slots[first_slot + output * len..][..len],
                &lanes[..len],
            );
        }
    }

    fn double(&self, first_slot: usize, len: usize, results: &mut [Lanes]) {
        let skipped = self
            .doubled
            .partition_point(|&at| (at as usize) < first_slot);
        for offset in self.doubled[skipped..]
            .iter()
            .map(|&at| at as usize - first_slot)
        {
            match results.get_mut(offset / len) {
                Some(lanes) => lanes[offset % len] *= 2.0,
                None => break,
            }
        }
    }
}

/// A weight of 0 wins over ∞ and NaN, which costs a test of each entry.
#[inline(always)]
fn weigh(results: &mut [Lanes], weights: &Lanes, len: usize) {
    let has_zero = (weights[..len].iter()).fold(false, |any, &weight| any | (weight == 0.0));
    for lanes in results {
        if has_zero || len == 1 {
            (0..len).for_each(|lane| lanes[lane] = scale(lanes[lane], weights[lane]));
        } else {
            // Whole vectors are faster than a rest.
            let eights = lanes
                .as_chunks_mut::<8>()
                .0
                .iter_mut()
                .zip(weights.as_chunks::<8>().0);
            for (values, weights) in eights.take(len.div_ceil(8)) {
                *values = std::array::from_fn(|lane| values[lane] * weights[lane]);
            }
        }
    }
}

impl<'a> Point<'a> {
    pub fn new(x: &'a [f64], sums: &'a [f64]) -> Self {
        let weights = [&[][..]; 2];
        Self { x, sums, weights }
    }

    /// Runs the kernel of the first group on a block, and gives the registers from its outputs on.
    /// A user's function takes the weights of its results, which the next groups' rows have.
    #[inline(always)]
    pub fn evaluate<'r>(
        self,
        groups: &[Group],
        order: Order,
        (first, len): (usize, usize),
        registers: &'r mut [Lanes],
    ) -> &'r mut [Lanes] {
        let group = &groups[0];
        let mut read = group.widths[0] + group.widths[1];
        self.gather(group, first, len, registers);
        if order == Order::Hessian && group.call().is_some() {
            for result in &groups[..group.outputs(Order::Value)] {
                self.weights_of(result, first, &mut registers[read][..len]);
                read += 1;
            }
        }
        let block = Block {
            registers,
            len,
            data: group.origins.get(first..).unwrap_or_default(),
        };
        group.kernel.evaluate(order, block);
        &mut registers[read..]
    }

    #[inline(always)]
    fn weights_of(self, group: &Group, first: usize, out: &mut [f64]) {
        let rows = &group.rows[first..][..out.len()];
        gather(self.weights, rows, |row| row.0, out);
    }

    #[inline(always)]
    fn gather(self, group: &Group, first: usize, len: usize, registers: &mut [Lanes]) {
        let ([inputs, data], count) = (group.widths, group.rows.len());
        let (of_inputs, of_data) = registers[..inputs + data].split_at_mut(inputs);
        for (position, lanes) in of_inputs.iter_mut().enumerate() {
            let inputs = &group.inputs[position * count + first..][..len];
            gather(
                [self.x, self.sums],
                inputs,
                |input| input.0,
                &mut lanes[..len],
            );
        }
        for (position, lanes) in of_data.iter_mut().enumerate() {
            lanes[..len].copy_from_slice(&group.data[position * count + first..][..len]);
        }
    }
}
