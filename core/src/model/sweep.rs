//! One pass over elements: gather a block's inputs, run its kernel, add the outputs to their slots.

use std::cell::Cell;

use super::ids::{SIDE, fetch};
use super::terms::{Group, Run, Terms};
use super::threads::{SPILL, Share};
use super::{Input, Row};
use crate::elementary::scale;
use crate::kernel::{LANES, Lanes};
use crate::{Block, Order, Shape};

/// The values that elements read, each as the caller's array and the side array.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub x: &'a [f64],
    pub sums: &'a [f64],
    /// The weight of each row in the Lagrangian. Only second derivatives need it.
    pub weights: [&'a [f64]; 2],
}

/// The arrays that slots point into.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub main: &'a [Cell<f64>],
    pub side: &'a [Cell<f64>],
    pub spill: &'a [Cell<f64>],
}

impl<'a> Target<'a> {
    pub fn new(main: &'a mut [f64], side: &'a mut [f64]) -> Self {
        Self {
            main: Cell::from_mut(main).as_slice_of_cells(),
            side: Cell::from_mut(side).as_slice_of_cells(),
            spill: &[],
        }
    }

    #[inline]
    pub fn add(&self, slot: u32, value: f64) {
        let cell = self
            .main
            .get(slot as usize)
            .or_else(|| self.side.get((slot & !SIDE) as usize))
            .unwrap_or_else(|| &self.spill[(slot & !SPILL) as usize]);
        cell.set(cell.get() + value);
    }
}

/// Elements, and the position of their first slot.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub run: Run,
    pub first_slot: usize,
}

/// Where every output of some elements goes.
pub(super) struct Sweep {
    pub order: Order,
    pub stretches: Vec<Stretch>,
    /// Block by block, output by output, element by element.
    pub slots: Vec<u32>,
    /// The ascending positions of the outputs that count twice: mixed second derivatives in two
    /// inputs that turn out to be the same.
    pub doubled: Vec<u32>,
    /// A rough count of operations.
    pub work: usize,
    /// Each thread's part. Empty while one thread does it all.
    pub shares: Vec<Share>,
}

impl Sweep {
    /// A sweep whose slots are yet to be filled in.
    pub fn new(terms: &Terms, order: Order, runs: impl IntoIterator<Item = Run>) -> Self {
        let (mut stretches, mut first_slot, mut work) = (Vec::new(), 0, 0);
        for run in runs {
            let shape = terms.groups[run.group].shape();
            let (elements, outputs) = (run.elements().len(), shape.outputs(order));
            if elements * outputs > 0 {
                stretches.push(Stretch { run, first_slot });
                first_slot += elements * outputs;
                work += elements * (shape.nodes.len() + 2 * outputs);
            }
        }
        Self {
            order,
            stretches,
            slots: vec![0; first_slot],
            doubled: Vec::new(),
            work,
            shares: Vec::new(),
        }
    }

    /// A sweep over every element.
    pub fn over_all(terms: &Terms, order: Order) -> Self {
        let runs = terms.groups.iter().enumerate().map(|(group, all)| Run {
            group,
            start: 0,
            end: all.rows.len(),
        });
        Self::new(terms, order, runs)
    }

    /// The sweep that adds the values of one level's elements to their rows.
    pub fn of_level(terms: &Terms, level: usize) -> Self {
        let runs = terms.runs.get(level);
        let mut sweep = Self::new(terms, Order::Value, runs.iter().copied());
        for Stretch { run, first_slot } in &sweep.stretches {
            let rows = &terms.groups[run.group].rows[run.elements()];
            for (slot, row) in sweep.slots[*first_slot..].iter_mut().zip(rows) {
                *slot = row.0;
            }
        }
        sweep
    }
}

/// Visits each element of a sweep with its shape, row and inputs, the position of its first
/// output's slot, and the step to the next output's.
#[inline]
pub(super) fn for_each_element(
    terms: &Terms,
    order: Order,
    stretches: &[Stretch],
    mut visit: impl FnMut(&Shape, Row, &[Input], usize, usize),
) {
    for stretch in stretches {
        let group = &terms.groups[stretch.run.group];
        let shape = group.shape();
        for (first, len, first_slot) in stretch.blocks(shape.outputs(order)) {
            for lane in 0..len {
                let inputs = &group.inputs[(first + lane) * shape.inputs..][..shape.inputs];
                visit(
                    shape,
                    group.rows[first + lane],
                    inputs,
                    first_slot + lane,
                    len,
                );
            }
        }
    }
}

impl Stretch {
    /// The first element, the length and the first slot of each block.
    #[inline]
    fn blocks(&self, outputs: usize) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
        let Self { run, first_slot } = *self;
        run.elements().step_by(LANES).map(move |first| {
            let len = LANES.min(run.end - first);
            (first, len, first_slot + (first - run.start) * outputs)
        })
    }
}

/// Registers enough for any of the model's kernels.
pub(super) fn registers(terms: &Terms) -> Vec<Lanes> {
    let needed = |group: &Group| {
        let shape = group.shape();
        let outputs = shape.gradient.len().max(shape.hessian.len()).max(1);
        shape.inputs + shape.data + outputs + group.kernel.scratch()
    };
    vec![[0.0; LANES]; terms.groups.iter().map(needed).max().unwrap_or(0)]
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
    pub fn run(&self, stretches: &[Stretch], target: Target<'_>, registers: &mut [Lanes]) {
        for stretch in stretches {
            let group = &self.terms.groups[stretch.run.group];
            let shape = group.shape();
            let (given, outputs) = (shape.inputs + shape.data, shape.outputs(self.order));
            for (first, len, first_slot) in stretch.blocks(outputs) {
                self.point.gather(group, shape, first, len, registers);
                let calls = group.calls(first);
                let block = Block {
                    registers,
                    len,
                    calls,
                };
                group.kernel.evaluate(self.order, block);
                let results = &mut registers[given..given + outputs];
                if self.order == Order::Hessian {
                    self.weigh(&group.rows[first..first + len], first_slot, results);
                }
                let slots = &self.slots[first_slot..first_slot + len * outputs];
                scatter(results, slots, len, target);
            }
        }
    }

    /// Multiplies second derivatives by their rows' weights. A weight of 0 wins over ∞ and NaN.
    #[inline]
    fn weigh(&self, rows: &[Row], first_slot: usize, results: &mut [Lanes]) {
        let [multipliers, adjoints] = self.point.weights;
        let mut weights = [0.0; LANES];
        for (weight, row) in weights.iter_mut().zip(rows) {
            *weight = fetch(multipliers, adjoints, row.0);
        }
        for lanes in results.iter_mut() {
            for (value, &weight) in lanes[..rows.len()].iter_mut().zip(&weights) {
                *value = scale(*value, weight);
            }
        }
        let skipped = self
            .doubled
            .partition_point(|&at| (at as usize) < first_slot);
        for offset in self.doubled[skipped..]
            .iter()
            .map(|&at| at as usize - first_slot)
        {
            match results.get_mut(offset / rows.len()) {
                Some(lanes) => lanes[offset % rows.len()] *= 2.0,
                None => break,
            }
        }
    }
}

impl<'a> Point<'a> {
    pub fn new(x: &'a [f64], sums: &'a [f64]) -> Self {
        let weights = [&[][..]; 2];
        Self { x, sums, weights }
    }

    #[inline]
    pub fn gather(&self, group: &Group, shape: &Shape, first: usize, len: usize, to: &mut [Lanes]) {
        let inputs = &group.inputs[first * shape.inputs..][..len * shape.inputs];
        for (position, lanes) in to[..shape.inputs].iter_mut().enumerate() {
            for (lane, value) in lanes[..len].iter_mut().enumerate() {
                *value = fetch(self.x, self.sums, inputs[lane * shape.inputs + position].0);
            }
        }
        let data = &group.data[first * shape.data..][..len * shape.data];
        for (position, lanes) in to[shape.inputs..][..shape.data].iter_mut().enumerate() {
            for (lane, value) in lanes[..len].iter_mut().enumerate() {
                *value = data[lane * shape.data + position];
            }
        }
    }
}

#[inline]
fn scatter(results: &[Lanes], slots: &[u32], len: usize, target: Target<'_>) {
    for (output, lanes) in results.iter().enumerate() {
        let slots = &slots[output * len..][..len];
        // Additions to one slot would each wait for the last to pass through memory.
        if len == LANES && slots[0] == slots[LANES - 1] && slots.iter().all(|&s| s == slots[0]) {
            let add = |sums: [f64; 4], next: &[f64; 4]| std::array::from_fn(|i| sums[i] + next[i]);
            let sums = lanes.as_chunks().0.iter().fold([0.0; 4], add);
            target.add(slots[0], sums.iter().sum());
        } else {
            for (&slot, &value) in slots.iter().zip(lanes) {
                target.add(slot, value);
            }
        }
    }
}
