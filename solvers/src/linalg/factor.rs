//! The multifrontal factorisation of Duff and Reid: fronts are assembled, children first, and each
//! hands what it cannot eliminate to its parent.

use super::analysis::Analysis;
use super::factors::Factors;
use super::front::Front;
use super::frontal::Frontal;
use super::pivots::Context;
use super::small_front::SmallFront;
use super::{Pivoting, Pivots};
use crate::linalg::vector::vectorized;

/// So many more nodes than its own may wait for a front.
const SPARE_ROOM: usize = 16;
/// No list is given room for more entries ahead of need.
const MOST_RESERVED: usize = 1 << 24;

/// A matrix in the places of its analysis, and what equilibrates it.
#[derive(Clone, Copy)]
pub struct Matrix<'a> {
    pub analysis: &'a Analysis,
    pub values: &'a [f64],
    pub scale: &'a [f64],
    /// Whether each node is a row.
    pub dual: &'a [bool],
    /// What is subtracted from the scaled diagonal of a row.
    pub regularization: f64,
}

/// What a front hands to its parent: a lower triangle over its delayed nodes and further rows.
struct Update {
    group: usize,
    delayed: usize,
    delayed_with_siblings: usize,
    /// Where its entries begin on their stack.
    start: usize,
}

/// The updates that wait for their parents.
#[derive(Default)]
struct Stack {
    updates: Vec<Update>,
    values: Vec<f64>,
    delayed: Vec<u32>,
    places: Vec<u32>,
}

#[derive(Default)]
pub struct Factorizer {
    pub factors: Factors,
    stack: Stack,
    /// The present front's nodes, with the children's delayed ones first.
    nodes: Vec<u32>,
    front: Front,
    frontal: Frontal,
}

impl Factorizer {
    /// Makes room for fronts with as many delayed nodes as they may have. Pages that are never
    /// written cost no memory.
    pub fn reserve(&mut self, analysis: &Analysis) {
        if !analysis.chain.is_empty() {
            return self.frontal.reserve(&analysis.chain, &mut self.factors);
        }
        let size = |group: usize| {
            let own = analysis.groups[group].width as usize + analysis.rest_span(group).len();
            (2 * own + SPARE_ROOM).min(analysis.size())
        };
        let sizes = (0..analysis.groups.len()).map(size);
        let (largest, nodes) = (sizes.clone().max().unwrap_or(0), sizes.clone().sum());
        let entries = (sizes.map(|size| size * (size + 1) / 2).sum::<usize>()).min(MOST_RESERVED);
        self.factors.reserve(analysis.size(), nodes, entries);
        self.front.reserve(largest.min(MOST_RESERVED.isqrt()));
        self.nodes.reserve(largest);
        self.stack.places.reserve(largest);
        self.stack.updates.reserve(analysis.groups.len());
        self.stack.delayed.reserve(analysis.size());
        self.stack.values.reserve(entries);
    }

    pub fn factorize(&mut self, matrix: Matrix<'_>, pivoting: Pivoting) -> Pivots {
        let analysis = matrix.analysis;
        self.factors.clear(analysis.size());
        self.stack.updates.clear();
        self.stack.values.clear();
        self.stack.delayed.clear();
        if let Some(memory) = analysis.memory.to_reserve() {
            self.factors.reserve_columns(memory.factors);
            self.stack.values.reserve_exact(memory.updates);
        }
        let mut context = Context {
            pivoting,
            dual: matrix.dual,
            pivots: Pivots::default(),
            may_delay: 0,
            work: analysis.work,
        };
        if !analysis.chain.is_empty() {
            (self.frontal).factorize(&matrix, &mut context, &mut self.factors);
        }
        for group in 0..analysis.groups.len() {
            let candidates = self.stack.list_nodes(analysis, group, &mut self.nodes);
            let (waiting, room) = self.stack.room_in_parent(analysis, group);
            context.may_delay = if pivoting.delays {
                room.saturating_sub(waiting)
            } else {
                0
            };
            let eliminate = match self.nodes.len() {
                0..=4 => Self::eliminate_small::<4>,
                5..=8 => Self::eliminate_small::<8>,
                9..=12 => Self::eliminate_small::<12>,
                13..=16 => Self::eliminate_small::<16>,
                17..=20 => Self::eliminate_small::<20>,
                21..=24 => Self::eliminate_small::<24>,
                25..=32 => Self::eliminate_small::<32>,
                _ => Self::eliminate_large,
            };
            let ends = eliminate(self, (&matrix, group), candidates, &mut context);
            if context.has_failed() {
                break;
            }
            let delayed = self.stack.delayed.len() - ends.1;
            self.stack.updates.push(Update {
                group,
                delayed,
                delayed_with_siblings: waiting + delayed,
                start: ends.0,
            });
        }
        if context.has_failed() {
            self.factors.clear(0);
        }
        context.pivots
    }

    /// Returns where the front's update begins among the stack's values and delayed nodes.
    fn eliminate_small<const WIDTH: usize>(
        &mut self,
        (matrix, group): (&Matrix<'_>, usize),
        candidates: usize,
        context: &mut Context<'_>,
    ) -> (usize, usize) {
        vectorized(
            #[inline(always)]
            || {
                let mut front = SmallFront::<WIDTH>::new(&self.nodes, candidates);
                let ends = self.stack.assemble(
                    (matrix, group),
                    candidates,
                    #[inline(always)]
                    |row, column, value| front.add(row, column, value),
                );
                front.eliminate(context, &mut self.factors);
                front.hand_on(&mut self.stack.values, &mut self.stack.delayed);
                ends
            },
        )
    }

    fn eliminate_large(
        &mut self,
        (matrix, group): (&Matrix<'_>, usize),
        candidates: usize,
        context: &mut Context<'_>,
    ) -> (usize, usize) {
        let (front, size) = (&mut self.front, self.nodes.len());
        let entries = front.reset(&self.nodes);
        let add = |row: usize, column: usize, value| entries[column * size + row] += value;
        let ends = self.stack.assemble((matrix, group), candidates, add);
        front.eliminate(candidates, context);
        front.store(&mut self.factors);
        front.hand_on(candidates, &mut self.stack.values, &mut self.stack.delayed);
        ends
    }
}

impl Stack {
    /// How many delayed nodes wait for a front's parent, and how many may.
    ///
    /// The parent has only so many partners for them. Without a limit, the many variables of one
    /// long row could all be delayed into one huge dense front.
    #[inline(always)]
    fn room_in_parent(&self, analysis: &Analysis, group: usize) -> (usize, usize) {
        let parent = analysis.groups[group].parent;
        let Some(above) = analysis.groups.get(parent as usize) else {
            return (0, 0);
        };
        let children = analysis.groups[group].children as usize;
        let sibling = self.updates[..self.updates.len() - children]
            .last()
            .filter(|last| analysis.groups[last.group].parent == parent);
        let size = above.width as usize + analysis.rest_span(parent as usize).len();
        (
            sibling.map_or(0, |sibling| sibling.delayed_with_siblings),
            size + SPARE_ROOM,
        )
    }

    /// Writes a front's nodes, and returns how many of them it may eliminate.
    #[inline(always)]
    fn list_nodes(&mut self, analysis: &Analysis, index: usize, nodes: &mut Vec<u32>) -> usize {
        let group = analysis.groups[index];
        let children = &self.updates[self.updates.len() - group.children as usize..];
        let delayed: usize = children.iter().map(|child| child.delayed).sum();
        nodes.clear();
        if delayed > 0 {
            nodes.extend(self.delayed.drain(self.delayed.len() - delayed..));
        }
        nodes.extend(group.first..group.first + group.width);
        nodes.extend_from_slice(&analysis.rest[analysis.rest_span(index)]);
        delayed + group.width as usize
    }

    /// Adds the matrix's entries and the children's updates to a front's lower triangle, by row
    /// and column. Returns the lengths of the values and the delayed nodes that are left.
    #[inline(always)]
    fn assemble(
        &mut self,
        (matrix, index): (&Matrix<'_>, usize),
        candidates: usize,
        mut add: impl FnMut(usize, usize, f64),
    ) -> (usize, usize) {
        let (analysis, group) = (matrix.analysis, matrix.analysis.groups[index]);
        let delayed = candidates - group.width as usize;
        for (column, node) in (delayed..candidates).zip(group.first as usize..) {
            let (span, scale) = (analysis.triangle.span(node), matrix.scale[node]);
            let rows = (analysis.triangle.indices[span.clone()].iter())
                .zip(&analysis.local_rows[span.clone()]);
            for ((&row, &place), value) in rows.zip(&matrix.values[span]) {
                add(
                    delayed + place as usize,
                    column,
                    value * scale * matrix.scale[row as usize],
                );
            }
            if matrix.regularization > 0.0 && matrix.dual[node] {
                add(column, column, -matrix.regularization);
            }
        }

        let first_child = self.updates.len() - group.children as usize;
        let mut placed = 0;
        for update in &self.updates[first_child..] {
            let mut places = &analysis.rest_in_parent[analysis.rest_span(update.group)];
            if delayed > 0 {
                self.places.clear();
                self.places.extend(placed..placed + update.delayed as u32);
                self.places
                    .extend(places.iter().map(|place| place + delayed as u32));
                (places, placed) = (&self.places, placed + update.delayed as u32);
            }
            let mut values = &self.values[update.start..];
            for (offset, &column) in places.iter().enumerate() {
                let rows = &places[offset..];
                for (&row, &value) in rows.iter().zip(values) {
                    add(row as usize, column as usize, value);
                }
                values = &values[rows.len()..];
            }
        }
        if let Some(first) = self.updates.get(first_child) {
            self.values.truncate(first.start);
        }
        self.updates.truncate(first_child);
        (self.values.len(), self.delayed.len())
    }
}
