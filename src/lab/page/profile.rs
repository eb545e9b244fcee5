//! The performance profiles of Dolan and Moré (Mathematical Programming 91, 2002).

use crate::lab::run::Series;
use crate::lab::{Results, Run};

/// What a run costs, by one measure.
pub(super) struct Measure {
    pub name: &'static str,
    cost: fn(&Run) -> f64,
}

/// Costs have a floor, since a ratio to 0 says nothing.
pub(super) const MEASURES: [Measure; 3] = [
    Measure {
        name: "Iterations",
        cost: |run| run.iterations.max(1) as f64,
    },
    Measure {
        name: "Evaluations",
        cost: |run| run.evaluations().max(1.0),
    },
    Measure {
        name: "Time",
        cost: |run| run.seconds.clamp(1e-6, 1e12),
    },
];

/// For each problem that a series solved, its cost over the least that any series needed. Ascending.
pub(super) fn ratios(results: &Results, series: Series, measure: &Measure) -> Vec<f64> {
    let ratio = |runs: &[Run]| {
        let solved = || runs.iter().filter(|run| run.is_solved());
        let own = solved().find(|run| run.series() == series)?;
        Some((measure.cost)(own) / solved().map(measure.cost).reduce(f64::min)?)
    };
    let mut ratios: Vec<f64> = results.problems().filter_map(ratio).collect();
    ratios.sort_by(f64::total_cmp);
    ratios
}

/// The corners of the staircase, as log₂ of the ratio and percent of all problems, up to `end`.
pub(super) fn staircase(ratios: &[f64], problems: usize, end: f64) -> Vec<(f64, f64)> {
    let percent = |count: usize| 100.0 * count as f64 / problems as f64;
    let mut within = ratios.partition_point(|&ratio| ratio <= 1.0);
    let mut corners = vec![(0.0, percent(within))];
    for equal in ratios[within..].chunk_by(|a, b| a == b) {
        corners.push((equal[0].log2(), percent(within)));
        within += equal.len();
        corners.push((equal[0].log2(), percent(within)));
    }
    corners.push((end, percent(within)));
    corners
}
