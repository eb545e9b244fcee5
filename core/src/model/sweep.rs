//! The plan of one pass over elements: their blocks, and the slot of every output.

use std::ops::Range;

use super::group::Group;
use super::terms::{Run, Terms};
use super::threads::Share;
use crate::Order;
use crate::kernel::LANES;

/// Elements, the position of their first slot, and the number of outputs of each.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub run: Run,
    pub first_slot: usize,
    pub outputs: usize,
}

/// Where every output of some elements goes.
#[derive(Default)]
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
            let group = &terms.groups[run.group];
            let (elements, outputs) = (run.elements().len(), group.outputs(order));
            let size = (group.call()).map_or(group.shape().nodes.len(), |call| call.work(order));
            if elements * outputs > 0 {
                stretches.push(Stretch {
                    run,
                    first_slot,
                    outputs,
                });
                first_slot += elements * outputs;
                work += elements * (size + 2 * outputs);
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
        for_each_block(terms, &sweep.stretches, |groups, elements, first_slot| {
            let results = &groups[..groups[0].outputs(Order::Value)];
            let slots = sweep.slots[first_slot..].chunks_mut(elements.len());
            for (slots, group) in slots.zip(results) {
                let rows = slots.iter_mut().zip(&group.rows[elements.clone()]);
                rows.for_each(|(slot, row)| *slot = row.0);
            }
        });
        sweep
    }
}

/// Visits each block of a sweep with the groups from its own on, its elements, and the position of
/// its first slot.
#[inline]
pub(super) fn for_each_block(
    terms: &Terms,
    stretches: &[Stretch],
    mut visit: impl FnMut(&[Group], Range<usize>, usize),
) {
    for stretch in stretches {
        let groups = &terms.groups[stretch.run.group..];
        for (first, len, first_slot) in stretch.blocks() {
            visit(groups, first..first + len, first_slot);
        }
    }
}

impl Stretch {
    /// The first element, the length and the first slot of each block.
    #[inline]
    pub fn blocks(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
        let Self {
            run,
            first_slot,
            outputs,
        } = *self;
        run.elements().step_by(LANES).map(move |first| {
            let len = LANES.min(run.end - first);
            (first, len, first_slot + (first - run.start) * outputs)
        })
    }
}
