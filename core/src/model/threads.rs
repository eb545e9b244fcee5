//! Shares a sweep among threads, so that no two write the same slot and every run adds in the
//! same order.
//!
//! Each thread takes an equal part of every group. A slot belongs to the first thread that has it.
//! A later thread adds to a private *spill* instead, which is added to the slot at the end.

use std::cell::Cell;

use rayon::prelude::*;

use super::ids::side;
use super::lanes::Target;
use super::pass::{Pass, Point, Registers};
use super::sweep::{Stretch, Sweep};
use super::terms::{Run, Terms};
use crate::kernel::LANES;

/// Marks an index into a thread's spill.
pub(super) const SPILL: u32 = 3 << 30;

/// The operations that repay waking a thread: about 50 µs.
const WORK_OF_A_THREAD: usize = 150_000;

/// One thread's part of a sweep.
pub(super) struct Share {
    stretches: Vec<Stretch>,
    /// The slot that each entry of the spill stands for.
    spilled: Vec<u32>,
    spill: Vec<f64>,
    registers: Registers,
}

/// What evaluates a model.
pub(super) struct Workers {
    pub limit: usize,
    pub registers: Registers,
}

impl Workers {
    /// The threads that so many operations deserve. Small work never starts rayon's pool.
    #[inline]
    fn count(&self, work: usize) -> usize {
        match self.limit.min(work / WORK_OF_A_THREAD) {
            0 | 1 => 1,
            wanted => wanted.min(rayon::current_num_threads()),
        }
    }

    /// Calls `write` on parts that cover `out`, each with its offset.
    #[inline]
    pub fn fill(&self, out: &mut [f64], work: usize, write: impl Fn(usize, &mut [f64]) + Sync) {
        match self.count(work) {
            1 => write(0, out),
            threads => {
                let size = out.len().div_ceil(threads).max(1);
                let parts = out.par_chunks_mut(size).enumerate();
                parts.for_each(|(number, part)| write(number * size, part));
            }
        }
    }

    #[inline]
    pub fn copy(&self, from: &[f64], to: &mut [f64]) {
        assert_eq!(from.len(), to.len());
        self.fill(to, from.len(), |offset, part| {
            part.copy_from_slice(&from[offset..offset + part.len()]);
        });
    }

    /// Adds the outputs of a sweep to their slots.
    #[inline]
    pub fn run(&mut self, sweep: &mut Sweep, terms: &Terms, point: Point<'_>, target: Target<'_>) {
        let threads = self.count(sweep.work);
        if threads != sweep.shares.len().max(1) {
            sweep.take_back();
            if threads > 1 {
                sweep.share_out(terms, threads, target.main.len(), target.side.len());
            }
        }
        let pass = Pass {
            terms,
            order: sweep.order,
            slots: &sweep.slots,
            doubled: &sweep.doubled,
            point,
        };
        if threads == 1 {
            return pass.run(&sweep.stretches, &target, self.registers.lanes());
        }
        run_shares(&mut sweep.shares, pass, target);
    }
}

#[inline(never)]
fn run_shares(shares: &mut [Share], pass: Pass<'_>, target: Target<'_>) {
    let shared = Disjoint(target);
    shares.par_iter_mut().for_each(|share| {
        share.spill.fill(0.0);
        let target = shared.with_spill(&mut share.spill);
        pass.run(&share.stretches, &target, share.registers.lanes());
    });
    for share in shares {
        for (&slot, &value) in share.spilled.iter().zip(&share.spill) {
            target.add(slot, value);
        }
    }
}

/// A target whose cells are each touched by one thread only.
struct Disjoint<'a>(Target<'a>);

// SAFETY: the threads reach the cells only in `Pass::run`, through the slots of their own
// stretches. `Sweep::share_out` leaves each slot of `main` and `side` in the stretches of at most
// one share, and distinct slots are distinct cells. Nothing else changes the slots while the
// shares exist. A private copy of the output for each thread would be safe without this, but
// clearing and adding the copies takes as long as most models' derivatives do.
unsafe impl Sync for Disjoint<'_> {}

impl Disjoint<'_> {
    fn with_spill<'a>(&'a self, spill: &'a mut [f64]) -> Target<'a> {
        Target {
            spill: Cell::from_mut(spill).as_slice_of_cells(),
            ..self.0
        }
    }
}

impl Sweep {
    fn share_out(&mut self, terms: &Terms, threads: usize, main: usize, side_len: usize) {
        const FREE: u32 = 0;
        // The number of the owner from 1, or the last entry of a spill that stands for the slot.
        let mut claims = vec![FREE; main + side_len];
        for thread in 0..threads {
            let part = |whole: &Stretch| whole.part(thread, threads);
            let stretches: Vec<_> = self.stretches.iter().map(part).collect();
            let (owner, mut spilled) = (thread as u32 + 1, Vec::new());
            for stretch in &stretches {
                for slot in self.slots_of(stretch) {
                    let claim = &mut claims[side(*slot).map_or(*slot as usize, |at| main + at)];
                    if *claim == FREE || *claim == owner {
                        *claim = owner;
                        continue;
                    }
                    if *claim < SPILL || spilled.get((*claim & !SPILL) as usize) != Some(slot) {
                        *claim = SPILL | spilled.len() as u32;
                        spilled.push(*slot);
                    }
                    *slot = *claim;
                }
            }
            self.shares.push(Share {
                stretches,
                spill: vec![0.0; spilled.len()],
                spilled,
                registers: Registers::new(terms),
            });
        }
    }

    pub fn take_back(&mut self) {
        for share in std::mem::take(&mut self.shares) {
            for stretch in &share.stretches {
                for slot in self.slots_of(stretch) {
                    if *slot >= SPILL {
                        *slot = share.spilled[(*slot & !SPILL) as usize];
                    }
                }
            }
        }
    }

    fn slots_of(&mut self, stretch: &Stretch) -> &mut [u32] {
        let len = stretch.run.elements().len() * stretch.outputs;
        &mut self.slots[stretch.first_slot..][..len]
    }
}

impl Stretch {
    /// One of some nearly equal parts, cut between blocks. Groups take turns to give the odd
    /// block to the first part, so that many small groups are shared evenly too.
    fn part(&self, number: usize, parts: usize) -> Self {
        let len = self.run.elements().len();
        let turn = self.run.group % parts;
        let cut = |number: usize| len.min((len.div_ceil(LANES) * number + turn) / parts * LANES);
        Self {
            run: Run {
                start: self.run.start + cut(number),
                end: self.run.start + cut(number + 1),
                ..self.run
            },
            first_slot: self.first_slot + cut(number) * self.outputs,
            outputs: self.outputs,
        }
    }
}
