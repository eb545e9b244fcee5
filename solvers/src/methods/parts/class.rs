//! What a paper may require of a problem and its start. Each refusal names what is at fault.

use crate::prepare::{Model, Point};

pub fn only_inequalities(model: &Model<'_>) -> Result<(), String> {
    match (0..model.rows()).find(|&row| model.is_equality(row)) {
        Some(row) => Err(format!(
            "takes inequalities only, and {} is an equality",
            row_name(model, row)
        )),
        None => Ok(()),
    }
}

pub fn only_equalities(model: &Model<'_>) -> Result<(), String> {
    let inequality = (0..model.rows()).find(|&row| !model.is_equality(row));
    let bounded = |&j: &usize| model.lower[j].is_finite() || model.upper[j].is_finite();
    let name = match (inequality, (0..model.variables()).find(bounded)) {
        (Some(row), _) => row_name(model, row),
        (None, Some(variable)) => {
            let index = model.reduction.variables.indices[variable];
            format!("a bound on `{}`", model.problem.variable_name(index))
        }
        (None, None) => return Ok(()),
    };
    Err(format!(
        "takes only equalities and no bounds, and {name} is an inequality"
    ))
}

/// Equalities need not hold, and `start` is inside the bounds already.
pub fn feasible_start(model: &Model<'_>, start: &Point) -> Result<(), String> {
    let excess = |row: usize| model.excess(row, start.constraints[row]).abs();
    match (0..model.rows()).find(|&row| !model.is_equality(row) && excess(row) > 0.0) {
        Some(row) => Err(format!(
            "needs a feasible start, and this one violates the inequality {} by {:.1e}",
            row_name(model, row),
            excess(row)
        )),
        None => Ok(()),
    }
}

fn row_name(model: &Model<'_>, row: usize) -> String {
    let index = model.reduction.rows.indices[row];
    format!("`{}`", model.problem.constraint_name(index))
}
