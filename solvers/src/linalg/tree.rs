//! Merges the elimination tree's nodes into fronts, and orders those children first.

use super::analysis::front_work;
use super::ordering::Ordering;

pub const NONE: u32 = u32::MAX;

/// The parts of [`cost`]. An entry of L is written once, and read in every solve.
const A_FRONT: f64 = 100.0;
pub const AN_ENTRY: f64 = 8.0;
const A_PRODUCT: f64 = 0.1;
const AN_UPDATE_ENTRY: f64 = 1.4;

/// Consecutive positions that are eliminated together in one dense matrix.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    pub first: u32,
    pub width: u32,
    /// Its children are the last so many fronts whose updates are still waiting.
    pub children: u32,
    /// [`NONE`] at a root.
    pub parent: u32,
}

/// Nanoseconds, roughly, to factorise and solve with a front of `width` pivots and `rest` more
/// rows. Merging saves the fixed cost and the handing on of an update, and adds zeros.
pub fn cost(width: u32, rest: u32) -> f64 {
    let products = front_work(width as usize, rest as usize);
    let (width, rest) = (f64::from(width), f64::from(rest));
    let entries = width * (rest + width / 2.0);
    A_FRONT + AN_ENTRY * entries + A_PRODUCT * products + AN_UPDATE_ENTRY * rest * rest / 2.0
}

/// The fronts, and each node's position among them.
pub fn group(ordering: Ordering) -> (Vec<Group>, Vec<u32>) {
    let Ordering {
        mut position,
        parents,
        counts,
    } = ordering;
    let size = position.len();
    // A front is known by its last node, its head.
    let mut head: Vec<u32> = (0..size as u32).collect();
    let mut widths = vec![1u32; size];
    for node in 0..size {
        let Ok(parent) = usize::try_from(parents[node]) else {
            continue;
        };
        let cost = |width, at: usize| cost(width, counts[at] - 1);
        let merged = widths[node] + widths[parent];
        if cost(merged, parent) <= cost(widths[node], node) + cost(widths[parent], parent) {
            (widths[parent], head[node]) = (merged, parent as u32);
        }
    }
    let (mut first_child, mut next_sibling) = (vec![NONE; size + 1], vec![NONE; size]);
    let mut children = vec![0u32; size + 1];
    for node in (0..size).rev() {
        head[node] = head[head[node] as usize];
        if head[node] as usize == node {
            let parent = usize::try_from(parents[node]).map_or(size, |p| head[p] as usize);
            next_sibling[node] = std::mem::replace(&mut first_child[parent], node as u32);
            children[parent] += 1;
        }
    }

    let (mut groups, mut next_position, mut placed) = (Vec::<Group>::new(), vec![0u32; size], 0);
    let mut waiting: Vec<u32> = Vec::new();
    let mut path = vec![size];
    while let Some(&front) = path.last() {
        let child = first_child[front];
        if child != NONE {
            first_child[front] = next_sibling[child as usize];
            path.push(child as usize);
            continue;
        }
        path.pop();
        if front < size {
            let index = groups.len() as u32;
            for child in waiting.drain(waiting.len() - children[front] as usize..) {
                groups[child as usize].parent = index;
            }
            waiting.push(index);
            groups.push(Group {
                parent: NONE,
                first: placed,
                width: widths[front],
                children: children[front],
            });
            next_position[front] = placed;
            placed += widths[front];
        }
    }
    for place in &mut head {
        let next = &mut next_position[*place as usize];
        (*place, *next) = (*next, *next + 1);
    }
    for position in &mut position {
        *position = head[*position as usize];
    }
    (groups, position)
}
