//! All that a study is to run, which each of its files holds.

use std::collections::BTreeSet;

use super::series::Series;

#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(super) struct Plan {
    pub shards: usize,
    pub series: Vec<Series>,
    /// Sorted, and dealt out to the shards in turn.
    pub problems: Vec<String>,
}

impl Plan {
    /// Each problem with its shard, counted from 1. A shard has all runs of its problems, so the
    /// speed of its machine cancels in every ratio.
    pub fn deal(&self) -> impl Iterator<Item = (usize, &str)> {
        let shards = (1..=self.shards).cycle();
        shards.zip(self.problems.iter().map(String::as_str))
    }

    /// The plan of one shard alone.
    pub fn part(&self, number: usize) -> Self {
        let own = self.deal().filter(|&(shard, _)| shard == number);
        Self {
            shards: 1,
            series: self.series.clone(),
            problems: own.map(|(_, name)| name.to_owned()).collect(),
        }
    }

    /// The shards, as `3/16`, that have a problem which is not complete.
    pub fn unfinished_shards(&self, is_complete: impl Fn(&str) -> bool) -> Vec<String> {
        let unfinished = self
            .deal()
            .filter(|it| self.shards > 1 && !is_complete(it.1));
        let numbers = BTreeSet::from_iter(unfinished.map(|(shard, _)| shard));
        Vec::from_iter(numbers.iter().map(|k| format!("{k}/{}", self.shards)))
    }
}
