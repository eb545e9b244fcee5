//! The memory that a factorisation will take, known before any of it is asked for.

use super::tree::Group;

/// Less than so many numbers are taken without asking first.
const FEW: usize = 1 << 24;
/// Delayed pivots may add one part in so many before a list has to grow.
const SLACK: usize = 8;

/// Why a matrix will not be factorised.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum TooLarge {
    #[error("the step's matrix would have {0} entries, which are too many to index")]
    Matrix(usize),
    #[error("the factors of the step's matrix would have {0} entries, and the limit is a billion")]
    Factors(usize),
    #[error(
        "factorising the step's matrix would take {:.1} GB, which the system does not grant",
        *.0 as f64 / 1e9
    )]
    Memory(usize),
}

/// Counts of numbers, if no pivot is delayed.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Memory {
    /// Those of L below its diagonal.
    pub factors: usize,
    /// Those of the largest front, which is a full square.
    pub front: usize,
    /// The most that wait for their parents at one time.
    pub updates: usize,
}

impl Memory {
    /// `rests` has the number of further rows of each front.
    pub fn of(groups: &[Group], rests: impl Iterator<Item = usize>) -> Self {
        let (mut memory, mut waiting, mut held) = (Self::default(), Vec::new(), 0);
        for (group, rest) in groups.iter().zip(rests) {
            let width = group.width as usize;
            memory.factors += width * rest + width * width.saturating_sub(1) / 2;
            memory.front = memory.front.max((width + rest).pow(2));
            let children = waiting.drain(waiting.len() - group.children as usize..);
            held -= children.sum::<usize>();
            let update = rest * (rest + 1) / 2;
            waiting.push(update);
            held += update;
            memory.updates = memory.updates.max(held);
        }
        memory
    }

    /// What to take ahead of need. A list that grows by doubling could ask for twice its length.
    pub fn to_reserve(self) -> Option<Self> {
        let padded = |count: usize| count + count / SLACK;
        (self.total() > FEW).then(|| Self {
            factors: padded(self.factors),
            front: padded(self.front),
            updates: padded(self.updates),
        })
    }

    /// Asks the allocator, since a refusal during a factorisation would abort the process.
    pub fn check(self) -> Result<(), TooLarge> {
        let count = self.to_reserve().map_or(0, Self::total);
        let mut trial = Vec::<f64>::new();
        let granted = trial.try_reserve_exact(count);
        // The compiler may take an allocation that is never used for granted.
        std::hint::black_box(&trial);
        granted.map_err(|_| TooLarge::Memory(count * size_of::<f64>()))
    }

    fn total(self) -> usize {
        self.factors + self.front + self.updates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::Analysis;

    fn clique(nodes: std::ops::Range<u32>) -> impl Iterator<Item = (u32, u32)> {
        let first = nodes.start;
        nodes.flat_map(move |row| (first..row).map(move |column| (row, column)))
    }

    #[test]
    fn separate_full_blocks_take_their_triangles_and_the_largest_square() {
        let entries: Vec<_> = clique(0..40).chain(clique(40..100)).collect();
        let expected = Memory {
            factors: 40 * 39 / 2 + 60 * 59 / 2,
            front: 60 * 60,
            updates: 0,
        };
        assert_eq!(Analysis::tree(100, &entries).unwrap().memory, expected);
    }

    #[test]
    fn more_than_any_address_space_is_refused_with_its_size() {
        let memory = Memory {
            factors: 100_000_000_000_000_000,
            ..Memory::default()
        };
        let refusal = memory.check().unwrap_err().to_string();
        assert!(refusal.contains("900000000.0 GB"), "{refusal}");
    }
}
