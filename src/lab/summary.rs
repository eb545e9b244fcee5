//! The figures that the terminal and the page both show for each series.

use super::run::Series;
use super::{Results, Run};

pub(super) const HEADINGS: [&str; 5] = ["solved", "iterations", "evaluations", "time", "order"];
pub(super) const CAPTION: &str = "Medians over the problems that each solved.";

/// The cells under [`HEADINGS`].
pub(super) fn cells(results: &Results, series: Series) -> [String; 5] {
    let solved: Vec<&Run> = (results.runs().iter())
        .filter(|run| run.series() == series && run.is_solved())
        .collect();
    let median = |measure: fn(&Run) -> Option<f64>| median(solved.iter().flat_map(|r| measure(r)));
    let count = |value: Option<f64>| value.map_or(NONE.to_owned(), |value| value.to_string());
    [
        format!("{} of {}", solved.len(), results.problems().count()),
        count(median(|run| Some(run.iterations as f64))),
        count(median(|run| Some(run.evaluations()))),
        time(median(|run| Some(run.seconds)).unwrap_or(f64::NAN)),
        order(median(Run::order)),
    ]
}

/// Stands where there is no figure.
pub(super) const NONE: &str = "-";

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

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some(upper.midpoint(values[(values.len() - 1) / 2]))
}
