//! What each plot shows, apart from how it is drawn.

use crate::lab::history::History;
use crate::lab::summary::{self, Measure};
use crate::lab::{Results, Run};

/// An error of 0 is drawn at the limit of double precision.
const LEAST_ERROR: f64 = 1e-16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Count,
    Percent,
    Log2,
    Log10,
}

impl Scale {
    pub fn place(self, value: f64) -> f64 {
        match self {
            Self::Count | Self::Percent => value,
            Self::Log2 => value.log2(),
            Self::Log10 => value.max(LEAST_ERROR).log10(),
        }
    }

    pub fn label(self, place: f64) -> String {
        match self {
            Self::Count => format!("{place:.0}"),
            Self::Percent => format!("{place:.0}%"),
            Self::Log2 => format!("{:.0}", place.exp2()),
            Self::Log10 => format!("1e{}", place.round() as i32),
        }
    }
}

/// An axis from and to whole places.
pub(super) struct Axis {
    pub title: String,
    /// The column of its values in a CSV file.
    pub column: &'static str,
    pub scale: Scale,
    pub from: f64,
    pub to: f64,
}

pub(super) struct Plot {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    /// The index of each curve's series, and its points. Those may go on past the right edge.
    pub curves: Vec<(usize, Vec<(f64, f64)>)>,
}

/// The performance profile of Dolan and Moré (Mathematical Programming 91, 2002).
pub(super) fn profile(results: &Results, measure: &Measure) -> Plot {
    let is_fair =
        |runs: &&[Run]| results.keeps_different_optima() || !summary::has_several_optima(runs);
    let fair = Vec::from_iter(results.problems().filter(is_fair));
    let problems = results.planned_problems() - (results.problems().count() - fair.len());
    let ratios = |series| {
        let ratio = |runs: &&[Run]| {
            let own = summary::find(runs, series).filter(|run| run.is_solved())?;
            let solved = runs.iter().filter(|run| run.is_solved());
            Some((measure.cost)(own) / solved.map(measure.cost).reduce(f64::min)?)
        };
        let mut ratios = Vec::from_iter(fair.iter().filter_map(ratio));
        ratios.sort_by(f64::total_cmp);
        ratios
    };
    let ratios = Vec::from_iter(results.series().iter().map(ratios));
    let worst = ratios.iter().flatten().copied().fold(2.0, f64::max);
    let end = worst.log2().floor() + 1.0;
    let curves = ratios.iter().map(|it| staircase(it, problems, end.exp2()));
    Plot {
        title: format!(
            "{} on {}",
            measure.name,
            crate::display::counted(problems, "problem")
        ),
        x: Axis {
            title: format!("{}, as a multiple of the best", measure.name),
            column: "multiple",
            scale: Scale::Log2,
            from: 0.0,
            to: end,
        },
        y: Axis {
            title: "Problems solved".to_owned(),
            column: "percent_solved",
            scale: Scale::Percent,
            from: 0.0,
            to: 100.0,
        },
        curves: curves.enumerate().collect(),
    }
}

/// The corners for ascending ratios, as ratio and percent of all problems, up to `end`.
fn staircase(ratios: &[f64], problems: usize, end: f64) -> Vec<(f64, f64)> {
    let percent = |count: usize| 100.0 * count as f64 / problems.max(1) as f64;
    let mut within = ratios.partition_point(|&ratio| ratio <= 1.0);
    let mut corners = vec![(1.0, percent(within))];
    for equal in ratios[within..].chunk_by(|a, b| a == b) {
        corners.push((equal[0], percent(within)));
        within += equal.len();
        corners.push((equal[0], percent(within)));
    }
    corners.push((end, percent(within)));
    corners
}

/// A number that a run has for each iteration.
#[derive(Clone, Copy)]
struct Track(&'static str, &'static str, fn(&Run) -> &History);

const DISTANCE: Track = Track("Distance to the solution", "distance", |it| {
    &it.insight.distances
});
const SECANT: Track = Track("Secant error", "secant_error", |it| {
    &it.insight.secant_errors
});
const ERROR: Track = Track("Error", "error", |it| &it.history);

/// The plots of one problem. That of the error is for runs that have no solution to measure from.
pub(super) fn convergence(results: &Results, runs: &[Run]) -> Vec<Plot> {
    let lacks_distances = |run: &Run| run.insight.distances.0.is_empty() && run.iterations > 0;
    let error = runs.iter().any(lacks_distances).then_some(ERROR);
    let tracks = [DISTANCE, SECANT].into_iter().chain(error);
    tracks.filter_map(|it| track(results, runs, it)).collect()
}

fn track(results: &Results, runs: &[Run], Track(title, column, of): Track) -> Option<Plot> {
    let longest = |keep: fn(&Run) -> bool| {
        let kept = runs.iter().filter(|run| keep(run));
        kept.flat_map(|run| &of(run).0).map(|point| point.0).max()
    };
    let last = longest(|_| true)?;
    // A run that wanders to the iteration limit would squeeze the others into the axis.
    let last = longest(Run::is_solved).map_or(last, |solved| last.min(2 * solved.max(5)));
    let shown = || {
        runs.iter()
            .flat_map(|run| &of(run).0)
            .filter(|it| it.0 <= last)
    };
    let places = || shown().map(|point| Scale::Log10.place(point.1));
    let curve = |(index, series)| {
        let points = &of(summary::find(runs, series)?).0;
        let points = Vec::from_iter(points.iter().map(|&(k, value)| (k as f64, value)));
        (!points.is_empty()).then_some((index, points))
    };
    Some(Plot {
        title: runs[0].problem.clone(),
        x: Axis {
            title: "Iteration".to_owned(),
            column: "iteration",
            scale: Scale::Count,
            from: 0.0,
            to: last.max(1) as f64,
        },
        y: Axis {
            title: title.to_owned(),
            column,
            scale: Scale::Log10,
            from: places().fold(-1.0, f64::min).floor(),
            to: places().fold(0.0, f64::max).ceil(),
        },
        curves: (results.series().iter().enumerate())
            .filter_map(curve)
            .collect(),
    })
}
