//! The multifrontal factorisation of Duff and Reid, and solves with its factors.

use super::analysis::Analysis;
use super::front::{Context, Front};
use super::{Pivoting, Pivots};
use crate::vector::{add_scaled, dot, vectorized};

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

#[derive(Default)]
pub struct Factor {
    /// For each front that has pivots: their number, and that of all its nodes.
    shapes: Vec<(u32, u32)>,
    nodes: Vec<u32>,
    /// The columns of L below the diagonal, front after front.
    columns: Vec<f64>,
    /// D⁻¹: its diagonal, and what stands below that.
    inverse: Vec<(f64, f64)>,

    front: Front,
    updates: Vec<Update>,
    update_values: Vec<f64>,
    delayed: Vec<u32>,
    places: Vec<u32>,
    gathered: Vec<f64>,
}

impl Factor {
    pub fn factorize(&mut self, matrix: Matrix<'_>, pivoting: Pivoting) -> Pivots {
        self.shapes.clear();
        self.nodes.clear();
        self.columns.clear();
        self.inverse.clear();
        self.updates.clear();
        self.update_values.clear();
        self.delayed.clear();

        let mut context = Context {
            pivoting,
            dual: matrix.dual,
            pivots: Pivots::default(),
            may_delay: 0,
        };
        vectorized(
            #[inline(always)]
            || {
                for group in 0..matrix.analysis.groups.len() {
                    let candidates = self.assemble(matrix, group);
                    let (waiting, room) = self.room_in_parent(matrix.analysis, group);
                    context.may_delay = if pivoting.delays {
                        room.saturating_sub(waiting)
                    } else {
                        0
                    };
                    self.front.eliminate(candidates, &mut context);
                    if context.has_failed() {
                        self.shapes.clear();
                        break;
                    }
                    self.store(group, candidates, waiting);
                }
            },
        );
        context.pivots
    }

    /// How many delayed nodes wait for a front's parent, and how many may.
    ///
    /// The parent has only so many partners for them. Without a limit, the many variables of one
    /// long row could all be delayed into one huge dense front.
    #[inline(always)]
    fn room_in_parent(&self, analysis: &Analysis, group: usize) -> (usize, usize) {
        const SPARE_ROOM: usize = 16;
        let parent = analysis.groups[group].parent;
        let Some(above) = analysis.groups.get(parent as usize) else {
            return (0, 0);
        };
        let sibling = self
            .updates
            .last()
            .filter(|last| analysis.groups[last.group].parent == parent);
        let size = above.width as usize + analysis.rest_span(parent as usize).len();
        (
            sibling.map_or(0, |sibling| sibling.delayed_with_siblings),
            size + SPARE_ROOM,
        )
    }

    /// Builds a front, with the children's delayed nodes first. Returns its number of candidates.
    #[inline(always)]
    fn assemble(&mut self, matrix: Matrix<'_>, index: usize) -> usize {
        let (analysis, front) = (matrix.analysis, &mut self.front);
        let group = analysis.groups[index];
        let first_child = self.updates.len() - group.children as usize;
        let delayed: usize = self.updates[first_child..].iter().map(|u| u.delayed).sum();
        front.nodes.clear();
        front
            .nodes
            .extend(self.delayed.drain(self.delayed.len() - delayed..));
        front.nodes.extend(group.first..group.first + group.width);
        front
            .nodes
            .extend_from_slice(&analysis.rest[analysis.rest_span(index)]);
        front.clear();

        let size = front.size;
        for local in 0..group.width as usize {
            let node = group.first as usize + local;
            let target = &mut front.matrix[(delayed + local) * size..][delayed..size];
            let (span, scale) = (analysis.triangle.span(node), matrix.scale[node]);
            let rows = (analysis.triangle.indices[span.clone()].iter())
                .zip(&analysis.local_rows[span.clone()]);
            for ((&row, &place), value) in rows.zip(&matrix.values[span]) {
                target[place as usize] = value * scale * matrix.scale[row as usize];
            }
            if matrix.regularization > 0.0 && matrix.dual[node] {
                target[local] -= matrix.regularization;
            }
        }

        let mut placed = 0;
        for update in &self.updates[first_child..] {
            let rest = &analysis.rest_in_parent[analysis.rest_span(update.group)];
            self.places.clear();
            self.places.extend(placed..placed + update.delayed as u32);
            self.places
                .extend(rest.iter().map(|place| place + delayed as u32));
            placed += update.delayed as u32;
            let mut values = &self.update_values[update.start..];
            for (offset, &column) in self.places.iter().enumerate() {
                let target = &mut front.matrix[column as usize * size..][..size];
                let rows = &self.places[offset..];
                for (&row, value) in rows.iter().zip(values) {
                    target[row as usize] += value;
                }
                values = &values[rows.len()..];
            }
        }
        if let Some(first) = self.updates.get(first_child) {
            self.update_values.truncate(first.start);
        }
        self.updates.truncate(first_child);
        delayed + group.width as usize
    }

    #[inline(always)]
    fn store(&mut self, group: usize, candidates: usize, waiting: usize) {
        let front = &self.front;
        if front.done > 0 {
            self.shapes.push((front.done as u32, front.size as u32));
            self.nodes.extend_from_slice(&front.nodes);
        }
        let mut pivot = 0;
        while pivot < front.done {
            let (column, b) = (front.column(pivot), front.coupling[pivot]);
            self.columns.extend_from_slice(&column[1..]);
            if b == 0.0 {
                self.inverse.push((column[0].recip(), 0.0));
                pivot += 1;
            } else {
                let (a, next) = (column[0], front.column(pivot + 1));
                let inverse = (a * next[0] - b * b).recip();
                self.inverse
                    .extend([(next[0] * inverse, -b * inverse), (a * inverse, 0.0)]);
                self.columns.extend_from_slice(&next[1..]);
                pivot += 2;
            }
        }
        self.updates.push(Update {
            group,
            delayed: candidates - front.done,
            delayed_with_siblings: waiting + candidates - front.done,
            start: self.update_values.len(),
        });
        self.delayed
            .extend_from_slice(&front.nodes[front.done..candidates]);
        for column in front.done..front.size {
            self.update_values.extend_from_slice(front.column(column));
        }
    }

    /// ln|det| of the scaled matrix.
    pub fn log_determinant(&self) -> f64 {
        let (mut sum, mut pivots) = (0.0, self.inverse.iter());
        while let Some(&(a, b)) = pivots.next() {
            let second = if b == 0.0 { None } else { pivots.next() };
            sum -= second.map_or(a, |&(c, _)| a * c - b * b).abs().ln();
        }
        sum
    }

    /// Solves with the scaled matrix.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.gathered.resize(x.len(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                let ends = self.forward(x);
                self.backward(x, ends);
            },
        );
    }

    /// x ← D⁻¹L⁻¹x. Returns how many nodes and entries it has passed.
    #[inline(always)]
    fn forward(&mut self, x: &mut [f64]) -> (usize, usize) {
        let (mut nodes, mut columns, mut inverse) =
            (&self.nodes[..], &self.columns[..], &self.inverse[..]);
        for &(pivots, size) in &self.shapes {
            let (pivots, size) = (pivots as usize, size as usize);
            let front = &mut self.gathered[..size];
            for (value, &node) in front.iter_mut().zip(nodes) {
                *value = x[node as usize];
            }
            for pivot in 0..pivots {
                let (known, below) = (front[pivot], &mut front[pivot + 1..]);
                let column;
                (column, columns) = columns.split_at(below.len());
                add_scaled(below, -known, column);
            }
            let mut carried = 0.0;
            for (pivot, &(diagonal, below)) in inverse[..pivots].iter().enumerate() {
                let value = front[pivot];
                let next = if below == 0.0 { 0.0 } else { front[pivot + 1] };
                front[pivot] = carried + diagonal * value + below * next;
                carried = below * value;
            }
            for (value, &node) in front.iter().zip(nodes) {
                x[node as usize] = *value;
            }
            (nodes, inverse) = (&nodes[size..], &inverse[pivots..]);
        }
        (
            self.nodes.len() - nodes.len(),
            self.columns.len() - columns.len(),
        )
    }

    /// x ← L⁻ᵀx
    #[inline(always)]
    fn backward(&mut self, x: &mut [f64], ends: (usize, usize)) {
        let (mut all_nodes, mut columns) = (&self.nodes[..ends.0], &self.columns[..ends.1]);
        for &(pivots, size) in self.shapes.iter().rev() {
            let nodes;
            (all_nodes, nodes) = all_nodes.split_at(all_nodes.len() - size as usize);
            let front = &mut self.gathered[..nodes.len()];
            for (value, &node) in front.iter_mut().zip(nodes) {
                *value = x[node as usize];
            }
            for pivot in (0..pivots as usize).rev() {
                let column;
                (columns, column) = columns.split_at(columns.len() - (nodes.len() - pivot - 1));
                front[pivot] -= dot(column, &front[pivot + 1..]);
                x[nodes[pivot] as usize] = front[pivot];
            }
        }
    }
}
