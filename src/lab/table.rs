//! A study's results as text for a terminal.

use std::fmt;

use super::run::Series;
use super::{Results, Run, summary};

/// More columns would not fit a terminal, so further series get a table of their own.
const SERIES_ABREAST: usize = 6;
/// The CSV and the page have every message.
const MOST_FAILURES: usize = 10;

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for series in self.series().chunks(SERIES_ABREAST) {
            writeln!(
                out,
                "Iterations, or how the run ended if not at an optimum.\n"
            )?;
            columns(out, &iterations(self, series))?;
        }
        failures(out, self)?;
        if !self.runs().is_empty() {
            writeln!(out, "{}\n", summary::CAPTION)?;
            let mut rows = vec![row("", summary::HEADINGS)];
            rows.extend((self.series().iter()).map(|&s| row(s, summary::cells(self, s))));
            columns(out, &rows)?;
        }
        write!(out, "{}", self.description())?;
        (self.notes().iter()).try_for_each(|note| write!(out, "\n{note}"))
    }
}

fn row(first: impl ToString, rest: impl IntoIterator<Item: ToString>) -> Vec<String> {
    let rest = rest.into_iter().map(|cell| cell.to_string());
    std::iter::once(first.to_string()).chain(rest).collect()
}

fn iterations(results: &Results, series: &[Series]) -> Vec<Vec<String>> {
    let mut rows = vec![row("", series.iter().map(|series| series.method))];
    if series.iter().any(|series| series.as_published) {
        let form = |series: &Series| if series.as_published { "published" } else { "" };
        rows.push(row("", series.iter().map(form)));
    }
    rows.push(row("problem", series.iter().map(|series| series.hessian)));
    for runs in results.problems() {
        let cell = |&series: &Series| match runs.iter().find(|run| run.series() == series) {
            Some(run) if run.is_solved() => run.iterations.to_string(),
            Some(run) => run.ending().to_owned(),
            None => summary::NONE.to_owned(),
        };
        rows.push(row(&runs[0].problem, series.iter().map(cell)));
    }
    rows
}

/// Why runs did not take place: errors first, and each message once for a problem.
fn failures(out: &mut fmt::Formatter<'_>, results: &Results) -> fmt::Result {
    let mut failed: Vec<&Run> = (results.runs().iter().filter(|r| r.status.is_none())).collect();
    failed.sort_by_key(|run| run.is_refused);
    failed.dedup_by_key(|run| (run.problem.clone(), run.message.clone()));
    for run in failed.iter().take(MOST_FAILURES) {
        writeln!(out, "{}, {}: {}", run.problem, run.ending(), run.message)?;
    }
    if let more @ 1.. = failed.len().saturating_sub(MOST_FAILURES) {
        writeln!(out, "The CSV and the page have {more} more such messages.")?;
    }
    if !failed.is_empty() {
        writeln!(out)?;
    }
    Ok(())
}

/// The first column is flush left, and the others flush right. An empty line follows.
fn columns(out: &mut fmt::Formatter<'_>, rows: &[Vec<String>]) -> fmt::Result {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..rows[0].len()).filter_map(width).collect();
    for row in rows {
        for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.chars().count());
            match column {
                0 => write!(out, "{cell}{padding}")?,
                _ => write!(out, "  {padding}{cell}")?,
            }
        }
        writeln!(out)?;
    }
    writeln!(out)
}
