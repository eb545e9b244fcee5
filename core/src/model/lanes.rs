//! Moves numbers between a block's lanes and the arrays that indices point into.
//!
//! Most indices come from a loop over a range, and so are evenly spaced. Finding
//! that out takes a few vector instructions, and saves one look-up for each lane.

use std::array::from_fn;
use std::cell::Cell;

use super::ids::{SIDE, fetch};
use super::threads::SPILL;

/// Fewer lanes are not worth a look at their pattern.
const FEW: usize = 8;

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

    /// The array that a slot points into, and the slot of its first entry.
    #[inline(always)]
    fn array_of(&self, slot: u32) -> (&'a [Cell<f64>], u32) {
        match slot {
            ..SIDE => (self.main, 0),
            SIDE..SPILL => (self.side, SIDE),
            _ => (self.spill, SPILL),
        }
    }

    #[inline(always)]
    pub fn add(&self, slot: u32, value: f64) {
        let (cells, base) = self.array_of(slot);
        add(&cells[(slot - base) as usize], value);
    }

    /// Adds each value to its slot.
    #[inline(always)]
    pub fn scatter(&self, slots: &[u32], values: &[f64]) {
        let (cells, base) = self.array_of(slots[0]);
        let first = (slots[0] - base) as usize;
        match step(slots, |slot| slot) {
            // Additions to one slot would each wait for the last to pass through memory.
            Some(0) => add(&cells[first], sum(values)),
            Some(1) => {
                let cells = &cells[first..][..values.len()];
                (cells.iter().zip(values)).for_each(|(cell, &value)| add(cell, value));
            }
            Some(step) => {
                for (lane, &value) in values.iter().enumerate() {
                    add(&cells[first + lane * step], value);
                }
            }
            None => {
                let add = |lane: usize, slot: u32| match cells.get(slot.wrapping_sub(base) as usize)
                {
                    Some(cell) => add(cell, values[lane]),
                    None => self.add_elsewhere(slot, values[lane]),
                };
                // Neighbours often share a slot, so four distant lanes take turns.
                let quarter = slots.len() / 4;
                for lane in 0..quarter {
                    let [a, b, c, d] =
                        [lane, lane + quarter, lane + 2 * quarter, lane + 3 * quarter];
                    let four = [(a, slots[a]), (b, slots[b]), (c, slots[c]), (d, slots[d])];
                    four.into_iter().for_each(|(lane, slot)| add(lane, slot));
                }
                (4 * quarter..slots.len()).for_each(|lane| add(lane, slots[lane]));
            }
        }
    }

    #[cold]
    fn add_elsewhere(&self, slot: u32, value: f64) {
        self.add(slot, value);
    }
}

/// Writes the entry of `main` or `side` that each index points to.
#[inline(always)]
pub(super) fn gather<Index: Copy>(
    [main, side]: [&[f64]; 2],
    indices: &[Index],
    number: impl Fn(Index) -> u32,
    out: &mut [f64],
) {
    let first = number(indices[0]);
    match step(indices, &number) {
        Some(0) => out.fill(fetch(main, side, first)),
        Some(1) => {
            let array = if first < SIDE { main } else { side };
            out.copy_from_slice(&array[(first & !SIDE) as usize..][..out.len()]);
        }
        _ => {
            for (out, &index) in out.iter_mut().zip(indices) {
                *out = fetch(main, side, number(index));
            }
        }
    }
}

/// The difference of neighbouring indices, if it is the same throughout and they ascend in one array.
#[inline(always)]
fn step<Index: Copy>(indices: &[Index], number: impl Fn(Index) -> u32) -> Option<usize> {
    if indices.len() < FEW {
        return None;
    }
    let (first, last) = (number(indices[0]), number(indices[indices.len() - 1]));
    let step = number(indices[1]).wrapping_sub(first);
    if u64::from(first) + u64::from(step) * (indices.len() as u64 - 1) != u64::from(last)
        || (first ^ last) & SPILL != 0
    {
        return None;
    }
    let expected = |lane: u32| first.wrapping_add(lane.wrapping_mul(step));
    let misses = (0..indices.len()).map(|lane| number(indices[lane]) ^ expected(lane as u32));
    (misses.fold(0, |all, miss| all | miss) == 0).then_some(step as usize)
}

#[inline(always)]
fn add(cell: &Cell<f64>, value: f64) {
    cell.set(cell.get() + value);
}

#[inline(always)]
fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<4>();
    let add = |sums: [f64; 4], chunk: &[f64; 4]| from_fn(|lane| sums[lane] + chunk[lane]);
    let [a, b, c, d] = chunks.iter().fold([0.0; 4], add);
    rest.iter()
        .fold((a + c) + (b + d), |sum, value| sum + value)
}
