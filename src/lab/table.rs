//! A study's results as text for a terminal.

use std::fmt;

use super::summary::Table;
use super::{Results, Run, summary};

/// The CSV and the page have every message.
const MOST_FAILURES: usize = 10;

impl fmt::Display for Results {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        summary::iterations(self).try_for_each(|table| columns(out, &table))?;
        failures(out, self)?;
        if !self.runs().is_empty() {
            summary::details(self).try_for_each(|table| columns(out, &table))?;
            columns(out, &summary::overview(self))?;
        }
        write!(out, "{}", self.description())?;
        (self.notes().iter()).try_for_each(|note| write!(out, "\n{note}"))
    }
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
fn columns(out: &mut fmt::Formatter<'_>, table: &Table) -> fmt::Result {
    writeln!(out, "{}\n", table.caption)?;
    let rows = Vec::from_iter(table.headings.iter().chain(&table.rows));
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
