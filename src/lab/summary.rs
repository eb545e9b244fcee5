//! The tables that the terminal, the page and LaTeX all show.

use super::insight::Figure;
use super::series::Series;
use super::{Results, Run};

/// Stands where there is no figure.
pub(super) const NONE: &str = "-";

/// Variables plus constraints, up to which a problem is small or medium.
const SIZES: [(&str, f64); 3] = [("small", 100.0), ("medium", 1e3), ("large", f64::INFINITY)];

/// Plain text, whose first column names the rows.
pub(super) struct Table {
    /// Its file's name.
    #[cfg_attr(not(feature = "plot"), expect(dead_code))]
    pub name: &'static str,
    pub caption: String,
    pub headings: Vec<Vec<String>>,
    pub rows: Vec<Vec<String>>,
}

fn row(first: impl ToString, rest: impl IntoIterator<Item: ToString>) -> Vec<String> {
    let rest = rest.into_iter().map(|cell| cell.to_string());
    std::iter::once(first.to_string()).chain(rest).collect()
}

/// Each problem's iterations, in tables of so few series that they fit a terminal or a page.
pub(super) fn iterations(results: &Results) -> impl Iterator<Item = Table> {
    const SERIES_ABREAST: usize = 6;
    results.series().chunks(SERIES_ABREAST).map(|series| {
        let mut headings = vec![row("", series.iter().map(|series| series.method))];
        let most = series.iter().map(|it| it.remarks().count()).max();
        for line in 0..most.unwrap_or(0) {
            let remarks = series.iter().map(|it| it.remarks().nth(line).unwrap_or(""));
            headings.push(row("", remarks));
        }
        headings.push(row("problem", series.iter().map(Series::hessian_name)));
        let line = |runs: &[Run]| {
            let cell = |series| match find(runs, series) {
                Some(run) if run.is_solved() => run.iterations.to_string(),
                Some(run) => run.ending().to_owned(),
                None => NONE.to_owned(),
            };
            row(&runs[0].problem, series.iter().map(cell))
        };
        Table {
            name: "iterations",
            caption: "Iterations, or how the run ended if it did not solve the problem.".to_owned(),
            headings,
            rows: results.problems().map(line).collect(),
        }
    })
}

pub(super) fn find<'a>(runs: &'a [Run], series: &Series) -> Option<&'a Run> {
    runs.iter().find(|run| run.series() == *series)
}

fn solved<'a>(results: &'a Results, series: &Series) -> Vec<&'a Run> {
    let own = results.problems().filter_map(|runs| find(runs, series));
    own.filter(|run| run.is_solved()).collect()
}

pub(super) fn overview(results: &Results) -> Table {
    let line = |series| {
        let solved = solved(results, series);
        let median = |of: fn(&Run) -> Option<f64>| median(solved.iter().flat_map(|run| of(run)));
        let count = |value: Option<f64>| value.map_or(NONE.to_owned(), |value| value.to_string());
        let cells = [
            format!("{} of {}", solved.len(), results.planned_problems()),
            count(median(|run| Some(run.iterations as f64))),
            count(median(|run| Some(run.evaluations()))),
            time(median(|run| Some(run.seconds)).unwrap_or(f64::NAN)),
            order(median(Run::order)),
        ];
        row(series, cells)
    };
    let headings = ["solved", "iterations", "evaluations", "time", "order"];
    Table {
        name: "summary",
        caption: "Medians over the problems that each solved.".to_owned(),
        headings: vec![row("", headings)],
        rows: results.series().iter().map(line).collect(),
    }
}

/// Those of the further tables that have anything to show.
pub(super) fn details(results: &Results) -> impl Iterator<Item = Table> {
    let all = [optima, ratios, steps, times].into_iter();
    (all.map(|table| table(results))).filter(|table| !table.rows.is_empty())
}

fn optima(results: &Results) -> Table {
    let several = results.problems().filter(|runs| has_several_optima(runs));
    let solved = several.flatten().filter(|run| run.is_solved());
    let line = |run: &Run| {
        let cells = [run.iterations.to_string(), objective(run.objective)];
        row(format!("{}: {}", run.problem, run.series()), cells)
    };
    let fate = match results.keeps_different_optima() {
        true => "They count in profiles and ratios all the same",
        false => "Their problems are left out of profiles, and such pairs out of ratios",
    };
    Table {
        name: "optima",
        caption: format!("Runs that ended at different optima. {fate}."),
        headings: vec![row("", ["iterations", "objective"])],
        rows: solved.map(line).collect(),
    }
}

pub(super) fn has_several_optima(runs: &[Run]) -> bool {
    let solved = || runs.iter().filter(|run| run.is_solved());
    let least = solved().min_by(|a, b| a.objective.total_cmp(&b.objective));
    least.is_some_and(|least| solved().any(|run| !run.has_optimum_of(least)))
}

/// Each series against the first, by the size of the problem.
fn ratios(results: &Results) -> Table {
    let mut rows = Vec::new();
    let (first, others) = (results.series().first(), results.series().iter().skip(1));
    for series in others {
        let pair = |runs| Some((find(runs, series)?, find(runs, first?)?));
        let counts = |(own, first): &(&Run, &Run)| {
            let is_same = results.keeps_different_optima() || own.has_optimum_of(first);
            own.is_solved() && first.is_solved() && is_same
        };
        let class = |(own, _): &(&Run, &Run)| {
            let size =
                own.insight.get(Figure::Variables)? + own.insight.get(Figure::Constraints)?;
            SIZES.iter().find(|class| size <= class.1).map(|it| it.0)
        };
        let pairs = Vec::from_iter(results.problems().filter_map(pair).filter(counts));
        for (size, _) in SIZES {
            let pairs = Vec::from_iter(pairs.iter().filter(|pair| class(pair) == Some(size)));
            let mean = |cost: fn(&Run) -> f64| {
                let logarithms = pairs
                    .iter()
                    .map(|(own, first)| (cost(own) / cost(first)).ln());
                format!(
                    "{:.2}",
                    (logarithms.sum::<f64>() / pairs.len() as f64).exp()
                )
            };
            if !pairs.is_empty() {
                let mut cells = vec![size.to_owned(), pairs.len().to_string()];
                cells.extend(MEASURES.map(|measure| mean(measure.cost)));
                rows.push(row(series, cells));
            }
        }
    }
    let headings = ["size", "problems", "iterations", "evaluations", "time"];
    Table {
        name: "ratios",
        caption: format!(
            "Multiples of the cost of {}: geometric means over the problems that both solved.",
            first.map(Series::to_string).unwrap_or_default()
        ),
        headings: vec![row("", headings)],
        rows,
    }
}

/// A row for each series that has solved runs with all figures.
fn by_series(results: &Results, cells: impl Fn(&[&Run]) -> Vec<String>) -> Vec<Vec<String>> {
    let line = |series| {
        let mut runs = solved(results, series);
        runs.retain(|run| run.insight.figures.iter().all(Option::is_some));
        (!runs.is_empty()).then(|| row(series, cells(&runs)))
    };
    results.series().iter().filter_map(line).collect()
}

/// The mean, over the runs, of a figure's share of the whole.
fn share(runs: &[&Run], part: Figure, whole: fn(&Run) -> f64) -> f64 {
    let shares = (runs.iter().filter(|run| whole(run) > 0.0))
        .filter_map(|run| Some(run.insight.get(part)? / whole(run)));
    let shares = Vec::from_iter(shares);
    shares.iter().sum::<f64>() / shares.len().max(1) as f64
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share + 0.0)
}

fn steps(results: &Results) -> Table {
    use Figure::{DampedUpdates, Resets, ShiftedSteps, SkippedUpdates, UnitSteps, WorkingSet};
    let cells = |runs: &[&Run]| {
        let of_steps = |part| percent(share(runs, part, |run| run.iterations as f64));
        let mut cells =
            Vec::from([UnitSteps, ShiftedSteps, DampedUpdates, SkippedUpdates].map(of_steps));
        cells.extend([Resets, WorkingSet].map(|it| format!("{:.1}", share(runs, it, |_| 1.0))));
        let last_errors = runs.iter().flat_map(|r| r.insight.secant_errors.0.last());
        let error = median(last_errors.map(|point| point.1));
        cells.push(error.map_or(NONE.to_owned(), |error| format!("{error:.0e}")));
        cells
    };
    let headings = [
        "unit",
        "shifted",
        "damped",
        "skipped",
        "resets",
        "working set",
        "secant error",
    ];
    Table {
        name: "steps",
        caption: "The steps of a solved run: means, and the median of the last secant error."
            .to_owned(),
        headings: vec![row("", headings)],
        rows: by_series(results, cells),
    }
}

fn times(results: &Results) -> Table {
    let cells = |runs: &[&Run]| {
        let parts = [
            Figure::SetupSeconds,
            Figure::EvaluationSeconds,
            Figure::AlgebraSeconds,
        ];
        let mut shares = Vec::from(parts.map(|part| share(runs, part, |run| run.seconds)));
        shares.push((1.0 - shares.iter().sum::<f64>()).max(0.0));
        shares.into_iter().map(percent).collect()
    };
    Table {
        name: "times",
        caption: "Where the time of a solved run went, in the mean.".to_owned(),
        headings: vec![row(
            "",
            ["set-up", "evaluations", "linear algebra", "the rest"],
        )],
        rows: by_series(results, cells),
    }
}

/// What a run costs, by one measure.
pub(super) struct Measure {
    #[cfg_attr(not(feature = "plot"), expect(dead_code))]
    pub name: &'static str,
    pub cost: fn(&Run) -> f64,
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

pub(super) fn time(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.2} ms", 1e3 * seconds),
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        1.0.. => format!("{seconds:.1} s"),
        _ => NONE.to_owned(),
    }
}

pub(super) fn order(order: Option<f64>) -> String {
    order.map_or(NONE.to_owned(), |order| format!("{order:.2}"))
}

/// Six significant digits.
pub(super) fn objective(value: f64) -> String {
    match value.abs() {
        size @ 1e-2..1e6 => format!("{value:.*}", (5.0 - size.log10().floor()) as usize),
        0.0 => "0".to_owned(),
        size if size.is_finite() => format!("{value:.5e}"),
        _ => NONE.to_owned(),
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some(upper.midpoint(values[(values.len() - 1) / 2]))
}
