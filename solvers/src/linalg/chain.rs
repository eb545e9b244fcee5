//! An elimination order along a chain, in which few nodes are under way at a time (Sloan, 1986).
//!
//! Models of control and estimation are such chains of stages, and so are banded ones. A node is in
//! the *front* from when a neighbour is eliminated until it is itself.

use super::triangle::Triangle;

/// The most nodes in a front, besides those that wait for a better pivot.
pub const WIDEST: usize = 44;
/// A node with more neighbours, such as the length of a time step, is in every front and comes last.
const MOST_NEIGHBOURS: usize = 64;
/// A graph with more nodes at one distance from a node is no chain.
const WIDEST_LEVEL: usize = 3 * WIDEST;
/// A step along the chain weighs as much as so many nodes that a choice adds to the front. With
/// less, the sparse parts of a stage run ahead and leave the dense ones in the front.
const STEP_WEIGHT: i32 = 8;

/// Hubs with many parts of fewer nodes around them are a tree, as a fit with a part for each point
/// is. A tree of fronts can delay a part's bad pivot until the hubs come, and one front cannot.
const SHORTEST_PART: usize = 16;

const UNSEEN: u32 = u32::MAX;

pub struct Chain {
    /// Where each node stands.
    pub position: Vec<u32>,
    /// By position: the nodes in the front when that one is eliminated.
    pub fronts: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Far,
    /// Beside the front, and so a choice too.
    Near,
    InFront,
    Done,
}

struct Search {
    graph: Triangle,
    first_row: usize,
    states: Vec<State>,
    /// The weighted distance from the end, less the growth of the front.
    priorities: Vec<i32>,
    distances: Vec<u32>,
    /// The nodes of one connected part, by their distance.
    part: Vec<u32>,
    choices: Vec<u32>,
    front: usize,
    chain: Chain,
}

impl Chain {
    /// The nodes from `first_row` on are rows. `None` if a front would be too wide.
    pub fn find(size: usize, first_row: usize, entries: &[(u32, u32)]) -> Option<Self> {
        (entries.len() < size * WIDEST).then_some(())?;
        let graph = Triangle::both(size, entries);
        let hubs = (0..size).filter(|&node| graph.span(node).len() > MOST_NEIGHBOURS);
        let hubs: Vec<usize> = hubs.collect();
        let mut search = Search {
            graph,
            first_row,
            states: vec![State::Far; size],
            priorities: vec![0; size],
            distances: vec![UNSEEN; size],
            part: Vec::with_capacity(size),
            choices: Vec::new(),
            front: hubs.len(),
            chain: Self {
                position: vec![0; size],
                fronts: Vec::with_capacity(size),
            },
        };
        hubs.iter()
            .for_each(|&hub| search.states[hub] = State::Done);
        let mut parts = 0;
        for node in 0..size {
            if search.states[node] == State::Far {
                parts += 1;
                (hubs.is_empty() || parts * SHORTEST_PART <= size).then_some(())?;
                let start = search.aim(node as u32)?;
                search.number_from(start)?;
            }
        }
        hubs.into_iter().try_for_each(|hub| search.place(hub))?;
        Some(search.chain)
    }
}

impl Search {
    /// Lists the part by the distance from a node, and returns the farthest one that has the fewest
    /// neighbours: an end (George and Liu).
    fn spread(&mut self, from: u32) -> Option<u32> {
        self.part
            .drain(..)
            .for_each(|node| self.distances[node as usize] = UNSEEN);
        self.part.push(from);
        self.distances[from as usize] = 0;
        let mut next = 0;
        while let Some(&node) = self.part.get(next) {
            let distance = self.distances[node as usize] + 1;
            for &other in self.graph.column(node as usize) {
                if self.distances[other as usize] == UNSEEN
                    && self.states[other as usize] == State::Far
                {
                    self.distances[other as usize] = distance;
                    self.part.push(other);
                }
            }
            next += 1;
            (self.part.len() - next <= WIDEST_LEVEL).then_some(())?;
        }
        let distance = |node: &&u32| self.distances[**node as usize];
        let most = distance(&self.part.last()?);
        let farthest = self
            .part
            .iter()
            .rev()
            .take_while(|node| distance(node) == most);
        (farthest.min_by_key(|&&node| self.graph.span(node as usize).len())).copied()
    }

    /// Sets the priorities of a node's part, and returns the end from which to begin.
    ///
    /// A row has no pivot until there is a variable for it. So the chain is taken in the direction
    /// in which rows are least ahead, which in control is backwards in time, as Riccati's is.
    fn aim(&mut self, node: u32) -> Option<u32> {
        let one_end = self.spread(node)?;
        let other_end = self.spread(one_end)?;
        let (mut surplus, mut least, mut most) = (0, 0, 0);
        for &node in &self.part {
            surplus += if (node as usize) < self.first_row {
                1
            } else {
                -1
            };
            (least, most) = (least.min(surplus), most.max(surplus));
        }
        let is_forward = least > surplus - most;
        if is_forward {
            self.spread(other_end)?;
        }
        for &node in &self.part {
            let is_open = |other: &&u32| self.states[**other as usize] == State::Far;
            let growth = 1 + self
                .graph
                .column(node as usize)
                .iter()
                .filter(is_open)
                .count();
            self.priorities[node as usize] =
                self.distances[node as usize] as i32 * STEP_WEIGHT - growth as i32;
        }
        Some(if is_forward { one_end } else { other_end })
    }

    fn number_from(&mut self, start: u32) -> Option<()> {
        self.choices.push(start);
        self.states[start as usize] = State::Near;
        let priority =
            |search: &Self, at: usize| (search.priorities[search.choices[at] as usize], !at);
        while let Some(best) = (0..self.choices.len()).max_by_key(|&at| priority(self, at)) {
            let node = self.choices.remove(best) as usize;
            self.admit(node);
            for at in self.graph.span(node) {
                self.admit(self.graph.indices[at] as usize);
            }
            self.place(node)?;
        }
        Some(())
    }

    /// Takes a node into the front, which makes it and its neighbours cheaper to choose.
    #[inline]
    fn admit(&mut self, node: usize) {
        if self.states[node] != State::Near {
            return;
        }
        (self.states[node], self.front) = (State::InFront, self.front + 1);
        self.priorities[node] += 1;
        for &other in self.graph.column(node) {
            self.priorities[other as usize] += 1;
            if self.states[other as usize] == State::Far {
                self.states[other as usize] = State::Near;
                self.choices.push(other);
            }
        }
    }

    fn place(&mut self, node: usize) -> Option<()> {
        self.chain.position[node] = self.chain.fronts.len() as u32;
        self.chain
            .fronts
            .push((self.front <= WIDEST).then_some(self.front as u8)?);
        (self.states[node], self.front) = (State::Done, self.front - 1);
        Some(())
    }
}
