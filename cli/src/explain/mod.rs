//! What the command can add to the solver's message about a model that is wrongly posed.

mod matching;

use karush_core::{Model, Problem};
use karush_solvers::{Outcome, Status};

use crate::summary::count;
use matching::{Part, unbalanced_parts};

/// A message lists this many names, and counts the rest.
const MOST_NAMES: usize = 8;

/// Sentences to follow the outcome's message, each after a full stop. Mostly there are none.
pub fn explain(model: &mut Model, outcome: &Outcome) -> String {
    let mut text = match outcome.status {
        Status::Optimal | Status::Infeasible | Status::Stalled | Status::IterationLimit => {
            imbalance(model, outcome)
        }
        _ => String::new(),
    };
    // A run that succeeds may well have tried a point outside a function's domain.
    if let Some(fault) =
        crate::functions::take_fault().filter(|_| outcome.status != Status::Optimal)
    {
        text += &format!(". The last error of an imported function was in {fault}");
    }
    text
}

/// The equations that have too few variables between them, and the variables that have too few equations.
fn imbalance(model: &mut Model, outcome: &Outcome) -> String {
    // Such a model may have no Jacobian of its own.
    if model.smooth_form().is_some() && model.structure().jacobian.is_empty() {
        return String::new();
    }
    let s = model.structure();
    let equations: Vec<usize> = (0..s.constraints())
        .filter(|&row| s.constraint_lower[row] == s.constraint_upper[row])
        .collect();
    let free: Vec<usize> = (0..s.variables())
        .filter(|&j| s.lower[j] < s.upper[j])
        .collect();
    // With fewer equations, the freedom is meant. Only a conflict among them is then worth telling.
    let is_meant_square = equations.len() >= free.len();
    let has_failed = outcome.status != Status::Optimal;
    if !is_meant_square && (!has_failed || outcome.feasible) {
        return String::new();
    }
    let mut position = vec![None; s.variables()];
    (free.iter().enumerate()).for_each(|(at, &j)| position[j] = Some(at));
    let parts = |model: &Model, counts: &dyn Fn(usize) -> bool| {
        let pattern = &model.structure().jacobian;
        let entries = |&row: &usize| {
            let counted = pattern.span(row).filter(|&entry| counts(entry));
            counted
                .filter_map(|entry| position[pattern.indices()[entry]])
                .collect()
        };
        unbalanced_parts(
            &equations.iter().map(entries).collect::<Vec<_>>(),
            free.len(),
        )
    };
    let (mut found, mut when) = (parts(model, &|_| true), "");
    if has_failed && found[0].rows.is_empty() {
        let mut jacobian = vec![0.0; model.structure().jacobian.len()];
        model.derivatives(&outcome.x, &mut vec![0.0; outcome.x.len()], &mut jacobian);
        found = parts(model, &|entry| jacobian[entry] != 0.0);
        when = " at this point, where some derivatives are 0";
    }
    let [over, under] = found;
    let has_freedom = is_meant_square && !under.columns.is_empty();
    if !has_failed && !has_freedom {
        return String::new();
    }
    let describe = |part: &Part| {
        let rows = names(&part.rows, "equation", |at| {
            model.constraint_name(equations[at])
        });
        (
            rows,
            names(&part.columns, "free variable", |at| {
                model.variable_name(free[at])
            }),
        )
    };
    let mut text = String::new();
    if !over.rows.is_empty() {
        let (rows, columns) = describe(&over);
        text += &format!(". Over-determined{when}: {rows} in {columns}");
    }
    if has_freedom {
        let (rows, columns) = describe(&under);
        text += &format!(". Under-determined{when}: {columns} in {rows}");
    }
    text
}

fn names(items: &[usize], noun: &str, name: impl Fn(usize) -> String) -> String {
    let shown: Vec<String> = items
        .iter()
        .take(MOST_NAMES)
        .map(|&at| format!("`{}`", name(at)))
        .collect();
    let more = if items.len() > MOST_NAMES {
        ", …"
    } else {
        ""
    };
    match items.len() {
        0 => format!("no {noun}"),
        len => format!("{} ({}{more})", count(len, noun), shown.join(", ")),
    }
}
