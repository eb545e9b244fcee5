//! A problem and its answer, for people.

use std::io::{self, Write};
use std::time::Duration;

use karush_core::nl::File;
use karush_core::{Problem, Sense};
use karush_solvers::Outcome;

use crate::settings::Settings;

/// A table that is longer than this is cut short.
const MAX_ROWS: usize = 20;

/// The size of a problem, and what was changed or left out in reading it.
pub fn problem(
    out: &mut dyn Write,
    title: impl std::fmt::Display,
    file: &File,
    settings: &Settings,
    without_objective: bool,
) -> io::Result<()> {
    let structure = file.model.structure();
    let goal = match structure.sense {
        _ if file.objectives == 0 || without_objective => "find a feasible point",
        Sense::Minimize => "minimise",
        Sense::Maximize => "maximise",
    };
    writeln!(
        out,
        "{title}: {goal} over {}, with {}",
        count(structure.variables(), "variable"),
        count(structure.constraints(), "constraint")
    )?;
    if file.objectives > 1 && !without_objective {
        let number = settings.objective.unwrap_or(0) + 1;
        writeln!(out, "Taking objective {number} of {}.", file.objectives)?;
    }
    if file.relaxed_integers > 0 {
        let integers = count(file.relaxed_integers, "integer variable");
        writeln!(out, "Treating {integers} as continuous.")?;
    }
    Ok(())
}

pub fn answer(
    out: &mut dyn Write,
    problem: &dyn Problem,
    outcome: &Outcome,
    time: Duration,
) -> io::Result<()> {
    writeln!(out, "\nstatus      {}", outcome.status)?;
    writeln!(out, "objective   {}", number(outcome.objective))?;
    writeln!(out, "violation   {:.1e}", outcome.violation)?;
    writeln!(out, "iterations  {} in {time:.1?}", outcome.iterations)?;
    let variable = |index| problem.variable_name(index);
    let columns = [&outcome.x[..], &outcome.bound_duals];
    table(
        out,
        ["variable", "value", "reduced cost"],
        variable,
        columns,
    )?;
    let constraint = |index| problem.constraint_name(index);
    let columns = [&outcome.constraints[..], &outcome.duals];
    table(out, ["constraint", "value", "dual"], constraint, columns)
}

fn table(
    out: &mut dyn Write,
    [kind, first, second]: [&str; 3],
    name: impl Fn(usize) -> String,
    [values, duals]: [&[f64]; 2],
) -> io::Result<()> {
    let names: Vec<String> = (0..values.len().min(MAX_ROWS)).map(name).collect();
    let Some(longest) = names.iter().map(|name| name.chars().count()).max() else {
        return Ok(());
    };
    let width = longest.max(kind.len());
    writeln!(out, "\n{kind:width$}  {first:>17}  {second:>17}")?;
    for ((name, &value), &dual) in names.iter().zip(values).zip(duals) {
        writeln!(
            out,
            "{name:width$}  {:>17}  {:>17}",
            number(value),
            number(dual)
        )?;
    }
    match values.len() - names.len() {
        0 => Ok(()),
        rest => writeln!(out, "and {rest} more: --json prints them all"),
    }
}

pub fn count(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Ten significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let rounded = format!("{value:.9e}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e10).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}
