//! The symbolic analysis: the fronts, their rows, and the place of every entry in them.

use std::ops::Range;

use super::chain::Chain;
use super::memory::{Memory, TooLarge};
use super::ordering::Ordering;
use super::tree::{self, Group};
use super::triangle::Triangle;

/// Up to this size one dense front is the fastest, whatever the pattern.
const ALWAYS_DENSE: usize = 20;
/// So it is at any size, if this share of the triangle is filled.
const DENSE_SHARE: f64 = 0.8;
/// Indices have 32 bits, and the ordering needs room for three times the entries.
const MOST_ENTRIES: usize = i32::MAX as usize / 3;
/// A larger factor would take over 8 GB.
const MOST_FILL: usize = 1_000_000_000;
/// A chain that costs less than so many nanoseconds a node is not worth another ordering.
const CHEAP_CHAIN: f64 = 100.0;

pub struct Analysis {
    /// Where each node stands in the elimination order.
    pub position: Vec<u32>,
    /// The lower triangle in that order.
    pub triangle: Triangle,
    /// The row of each of its entries within its front.
    pub local_rows: Vec<u32>,
    pub groups: Vec<Group>,
    /// The rows of each front below its own, ascending, and where the parent's front has them.
    rest_starts: Vec<usize>,
    pub rest: Vec<u32>,
    pub rest_in_parent: Vec<u32>,
    /// The multiplications of one factorisation, if no pivot is delayed.
    pub work: f64,
    pub memory: Memory,
    /// The size of the one front at each position, if the matrix is a chain. It then has no groups.
    pub chain: Vec<u8>,
}

impl Analysis {
    /// Analyses a matrix with a full diagonal and these distinct off-diagonal entries. Its nodes from
    /// `first_row` on are rows.
    pub fn new(size: usize, first_row: usize, entries: &[(u32, u32)]) -> Result<Self, TooLarge> {
        if size + entries.len() > MOST_ENTRIES {
            return Err(TooLarge::Matrix(size + entries.len()));
        }
        let analysis = Self::cheapest(size, first_row, entries)?;
        analysis.memory.check()?;
        Ok(analysis)
    }

    fn cheapest(size: usize, first_row: usize, entries: &[(u32, u32)]) -> Result<Self, TooLarge> {
        if size <= ALWAYS_DENSE || 2.0 * entries.len() as f64 >= DENSE_SHARE * (size * size) as f64
        {
            return Ok(Self::dense(size, entries));
        }
        let Some(chain) = Chain::find(size, first_row, entries) else {
            return Self::tree(size, entries);
        };
        let cost = super::frontal::cost(&chain.fronts);
        let tree = (cost > CHEAP_CHAIN * size as f64).then(|| Self::tree(size, entries));
        let cheaper = tree.and_then(Result::ok).filter(|tree| tree.cost() < cost);
        Ok(cheaper.unwrap_or_else(|| Self::along(chain, entries)))
    }

    pub fn tree(size: usize, entries: &[(u32, u32)]) -> Result<Self, TooLarge> {
        let ordering =
            Ordering::best(size, entries).ok_or(TooLarge::Matrix(size + entries.len()))?;
        if ordering.fill() > MOST_FILL {
            return Err(TooLarge::Factors(ordering.fill()));
        }
        let (groups, position) = tree::group(ordering);
        Ok(Self::with_groups(entries, groups, position))
    }

    pub fn along(Chain { position, fronts }: Chain, entries: &[(u32, u32)]) -> Self {
        Self {
            triangle: Triangle::new(entries, &position, true),
            position,
            local_rows: Vec::new(),
            groups: Vec::new(),
            rest_starts: Vec::new(),
            rest: Vec::new(),
            rest_in_parent: Vec::new(),
            work: (fronts
                .iter()
                .map(|&front| front_work(1, usize::from(front) - 1)))
            .sum(),
            memory: Memory::default(),
            chain: fronts,
        }
    }

    fn cost(&self) -> f64 {
        let cost =
            |(at, group): (usize, &Group)| tree::cost(group.width, self.rest_span(at).len() as u32);
        self.groups.iter().enumerate().map(cost).sum()
    }

    pub fn dense(size: usize, entries: &[(u32, u32)]) -> Self {
        let whole = Group {
            first: 0,
            width: size as u32,
            children: 0,
            parent: tree::NONE,
        };
        Self::with_groups(entries, vec![whole], (0..size as u32).collect())
    }

    fn with_groups(entries: &[(u32, u32)], groups: Vec<Group>, position: Vec<u32>) -> Self {
        let triangle = Triangle::new(entries, &position, true);
        let mut local_rows = vec![0; triangle.indices.len()];
        let (mut rest_starts, mut rest, mut rest_in_parent) = (vec![0], Vec::new(), Vec::new());
        rest_starts.reserve(groups.len());
        let (mut seen_by, mut local) = (vec![usize::MAX; position.len()], vec![0; position.len()]);
        let (mut waiting, mut rows, mut work) = (Vec::<Range<usize>>::new(), Vec::new(), 0.0);
        for (index, group) in groups.iter().enumerate().filter(|(_, g)| g.width > 0) {
            let own = group.first..group.first + group.width;
            let slots =
                triangle.diagonal(own.start as usize)..triangle.span(own.end as usize - 1).end;
            let children = waiting.split_off(waiting.len() - group.children as usize);
            let inherited = children.iter().flat_map(|child| &rest[child.clone()]);
            rows.clear();
            for &row in inherited.chain(&triangle.indices[slots.clone()]) {
                if row >= own.end && std::mem::replace(&mut seen_by[row as usize], index) != index {
                    rows.push(row);
                }
            }
            rows.sort();
            for (place, row) in own.chain(rows.iter().copied()).enumerate() {
                local[row as usize] = place as u32;
            }
            for slot in slots {
                local_rows[slot] = local[triangle.indices[slot] as usize];
            }
            for entry in children.into_iter().flatten() {
                rest_in_parent[entry] = local[rest[entry] as usize];
            }
            waiting.push(rest.len()..rest.len() + rows.len());
            rest.extend_from_slice(&rows);
            rest_in_parent.resize(rest.len(), 0);
            rest_starts.push(rest.len());
            work += front_work(group.width as usize, rows.len());
        }
        rest_starts.resize(groups.len() + 1, rest.len());
        Self {
            memory: Memory::of(
                &groups,
                rest_starts.windows(2).map(|ends| ends[1] - ends[0]),
            ),
            position,
            triangle,
            local_rows,
            groups,
            rest_starts,
            rest,
            rest_in_parent,
            work,
            chain: Vec::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.position.len()
    }

    /// Where a front's further rows stand in `rest` and `rest_in_parent`.
    #[inline]
    pub fn rest_span(&self, group: usize) -> Range<usize> {
        self.rest_starts[group]..self.rest_starts[group + 1]
    }
}

/// The multiplications that eliminate `pivots` of a front with `rest` further rows.
pub fn front_work(pivots: usize, rest: usize) -> f64 {
    let (pivots, rest) = (pivots as f64, rest as f64);
    pivots * (rest * rest + rest * pivots + pivots * pivots / 3.0) / 2.0
}
