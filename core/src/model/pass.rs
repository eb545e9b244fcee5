//! Runs a sweep: gathers a block's inputs, runs its kernel, and adds the outputs to their slots.

use std::array::from_fn;
use std::cell::Cell;

use super::ids::{SIDE, fetch};
use super::sweep::Stretch;
use super::terms::{Group, Terms};
use super::threads::SPILL;
use crate::elementary::scale;
use crate::kernel::{LANES, Lanes};
use crate::{Block, Order};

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

/// Registers enough for any of the model's kernels.
pub(super) fn registers(terms: &Terms) -> Vec<Lanes> {
    let needed = |group: &Group| {
        let shape = group.shape();
        let outputs = shape.gradient.len().max(shape.hessian.len()).max(1);
        group
            .kernel
            .registers()
            .max(shape.inputs + shape.data + outputs)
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
    #[inline]
    pub fn run(&self, stretches: &[Stretch], target: &Target<'_>, registers: &mut [Lanes]) {
        for stretch in stretches {
            if stretch.run.elements().len() == 1 {
                self.run_block::<1>(
                    stretch,
                    (stretch.run.start, 1, stretch.first_slot),
                    target,
                    registers,
                );
                continue;
            }
            for block in stretch.blocks() {
                match block.1 {
                    LANES => self.run_block::<LANES>(stretch, block, target, registers),
                    _ => self.run_block::<0>(stretch, block, target, registers),
                }
            }
        }
    }

    /// Lone elements and full blocks have code of their own, whose loops have a known `LEN`.
    /// 0 stands for any length.
    #[inline(never)]
    fn run_block<const LEN: usize>(
        &self,
        stretch: &Stretch,
        (first, len, first_slot): (usize, usize, usize),
        target: &Target<'_>,
        registers: &mut [Lanes],
    ) {
        let len = if LEN > 0 { LEN } else { len.min(LANES) };
        let group = &self.terms.groups[stretch.run.group];
        self.point.gather(group, first, len, registers);
        let calls = group.calls(first);
        group.kernel.evaluate(
            self.order,
            Block {
                registers,
                len,
                calls,
            },
        );

        let results = &mut registers[group.widths[0] + group.widths[1]..][..stretch.outputs];
        let slots = &self.slots[first_slot..][..len * results.len()];
        if self.order != Order::Hessian {
            return scatter(results, slots, len, *target, |value, _| value);
        }
        if !self.doubled.is_empty() {
            self.double(first_slot, len, results);
        }
        let [multipliers, adjoints] = self.point.weights;
        let mut weights = [0.0; LANES];
        for (weight, row) in weights.iter_mut().zip(&group.rows[first..][..len]) {
            *weight = fetch(multipliers, adjoints, row.0);
        }
        // A weight of 0 wins over ∞ and NaN, which costs a test of each entry.
        if weights[..len]
            .iter()
            .fold(false, |any, &weight| any | (weight == 0.0))
        {
            scatter(results, slots, len, *target, |value, lane| {
                scale(value, weights[lane])
            });
        } else {
            scatter(results, slots, len, *target, |value, lane| {
                value * weights[lane]
            });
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

impl<'a> Point<'a> {
    pub fn new(x: &'a [f64], sums: &'a [f64]) -> Self {
        let weights = [&[][..]; 2];
        Self { x, sums, weights }
    }

    #[inline(always)]
    pub fn gather(self, group: &Group, first: usize, len: usize, registers: &mut [Lanes]) {
        let [inputs, data] = group.widths;
        let (of_inputs, of_data) = registers[..inputs + data].split_at_mut(inputs);
        transpose(&group.inputs[first * inputs..], len, of_inputs, |input| {
            fetch(self.x, self.sums, input.0)
        });
        transpose(&group.data[first * data..], len, of_data, |datum| datum);
    }
}

/// Puts the values of `len` elements' entries, which stand element by element, into their lanes.
#[inline(always)]
fn transpose<Entry: Copy>(
    entries: &[Entry],
    len: usize,
    to: &mut [Lanes],
    value: impl Fn(Entry) -> f64,
) {
    let width = to.len();
    let entries = &entries[..len * width];
    for (position, lanes) in to.iter_mut().enumerate() {
        for (lane, slot) in lanes[..len].iter_mut().enumerate() {
            *slot = value(entries[lane * width + position]);
        }
    }
}

#[inline(always)]
fn scatter(
    results: &[Lanes],
    slots: &[u32],
    len: usize,
    target: Target<'_>,
    weigh: impl Fn(f64, usize) -> f64,
) {
    let mut rest = slots;
    for lanes in results {
        let slots;
        (slots, rest) = rest.split_at(len);
        let differs = || slots.iter().fold(0, |bits, slot| bits | (slot ^ slots[0])) != 0;
        if len == 1 || slots[0] != slots[len - 1] || differs() {
            for (lane, &slot) in slots.iter().enumerate() {
                target.add(slot, weigh(lanes[lane], lane));
            }
        } else {
            // Additions to one slot would each wait for the last to pass through memory.
            let mut sums = [0.0; 4];
            for first in (0..len - len % 4).step_by(4) {
                sums = from_fn(|at| sums[at] + weigh(lanes[first + at], first + at));
            }
            let odd = (len - len % 4..len).map(|lane| weigh(lanes[lane], lane));
            target.add(slots[0], odd.chain(sums).sum());
        }
    }
}
