//! Refuses a problem that contradicts itself or is past a limit.

use karush_core::Problem;

use super::curvature::{estimate, linked_variables};
use crate::api::{Hessian, Options, SetupError};

/// The KKT matrix has 32-bit indices, and room for three times its entries.
const MOST_ENTRIES: usize = 500_000_000;

/// Beyond this many variables a dense matrix takes gigabytes, and a step takes minutes.
const LARGEST_DENSE: usize = 5000;

pub fn validate(problem: &mut dyn Problem, options: &Options) -> Result<(), SetupError> {
    check_lengths(problem).map_err(SetupError::InvalidProblem)?;
    check_numbers(problem).map_err(SetupError::InvalidProblem)?;
    let structure = problem.structure();
    let variables = structure.variables();
    let mut entries = variables + structure.constraints() + structure.jacobian.len();
    entries += match options.hessian {
        Hessian::Exact => check_hessian(problem)?,
        Hessian::FiniteDifference => check_differences(problem)?,
        other => check_estimate(problem, other)?,
    };
    if options.hessian == Hessian::Bfgs && variables > LARGEST_DENSE {
        let name = options
            .update
            .as_ref()
            .map_or("bfgs".to_owned(), |it| it.fresh().name().to_owned());
        return Err(SetupError::TooLarge(format!(
            "`{name}` keeps a dense matrix and takes at most {LARGEST_DENSE} variables, but the \
             model has {variables}. Choose the Hessian `lbfgs` or `exact`"
        )));
    }
    if entries > MOST_ENTRIES {
        return Err(SetupError::TooLarge(format!(
            "the model has {entries} variables, constraints and derivatives together, and the \
             limit is {MOST_ENTRIES}"
        )));
    }
    Ok(())
}

fn check_lengths(problem: &dyn Problem) -> Result<(), String> {
    let s = problem.structure();
    let (columns, rows) = ((s.variables(), "columns"), (s.constraints(), "rows"));
    let duals = s.start_duals.as_ref().map_or(rows.0, Vec::len);
    let given = |sizes: &[f64], all: usize| if sizes.is_empty() { all } else { sizes.len() };
    for (field, length, (expected, of)) in [
        ("lower", s.lower.len(), columns),
        ("upper", s.upper.len(), columns),
        ("start", s.start.len(), columns),
        ("constraint_lower", s.constraint_lower.len(), rows),
        ("constraint_upper", s.constraint_upper.len(), rows),
        ("linear", s.linear.len(), rows),
        (
            "variable_sizes",
            given(&s.variable_sizes, columns.0),
            columns,
        ),
        ("constraint_sizes", given(&s.constraint_sizes, rows.0), rows),
        ("start_duals", duals, rows),
    ] {
        if length != expected {
            return Err(format!(
                "`{field}` has {length} entries, but the Jacobian's pattern has {expected} {of}"
            ));
        }
    }
    Ok(())
}

fn check_numbers(problem: &dyn Problem) -> Result<(), String> {
    let s = problem.structure();
    let holds_a_number = |(&lower, &upper): (&f64, &f64)| {
        lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY
    };
    let first_empty = |lower: &[f64], upper: &[f64]| {
        let index = lower.iter().zip(upper).position(|p| !holds_a_number(p))?;
        Some((index, lower[index], upper[index]))
    };
    if let Some((index, lower, upper)) = first_empty(&s.lower, &s.upper) {
        let name = problem.variable_name(index);
        return Err(format!(
            "no number lies between the bounds of `{name}`, {lower} and {upper}"
        ));
    }
    if let Some((index, lower, upper)) = first_empty(&s.constraint_lower, &s.constraint_upper) {
        let name = problem.constraint_name(index);
        return Err(format!(
            "no number lies between the limits of `{name}`, {lower} and {upper}"
        ));
    }
    let mut sizes = (s.variable_sizes.iter().chain(&s.constraint_sizes)).chain([&s.objective_size]);
    if let Some(size) = sizes.find(|&&size| size != 0.0 && !(size > 0.0 && size.is_normal())) {
        return Err(format!(
            "a typical size is {size}, and must be positive and finite, or 0 if it is not given"
        ));
    }
    let unusable = |&index: &usize| {
        !s.start[index]
            .clamp(s.lower[index], s.upper[index])
            .is_finite()
    };
    match (0..s.variables()).find(unusable) {
        Some(index) => Err(format!(
            "the start of `{}` is {}, and must be finite",
            problem.variable_name(index),
            s.start[index]
        )),
        None => Ok(()),
    }
}

/// Returns the number of entries.
fn check_hessian(problem: &mut dyn Problem) -> Result<usize, SetupError> {
    let links = problem.link_pattern().map_or(0, |links| links.rows());
    let size = problem.structure().variables() + links;
    let Some(pattern) = problem.hessian_pattern() else {
        return Err(SetupError::InvalidOption(
            "the problem gives no second derivatives. Implement `hessian_pattern` and `hessian`, \
             or choose the Hessian `bfgs`, `lbfgs`, `sr1` or `finite-difference`"
                .to_owned(),
        ));
    };
    let (rows, columns) = (pattern.rows(), pattern.columns());
    if (rows, columns) != (size, size) {
        return Err(SetupError::InvalidProblem(format!(
            "the Hessian's pattern is {rows} by {columns}, but there are {size} variables"
        )));
    }
    let above =
        (0..rows).find_map(|row| Some((row, *pattern.row(row).last().filter(|&&c| c > row)?)));
    match above {
        Some((row, column)) => Err(SetupError::InvalidProblem(format!(
            "the Hessian's entry ({row}, {column}) lies above the diagonal. Give the lower triangle"
        ))),
        None => Ok(pattern.len()),
    }
}

/// Returns the number of entries.
fn check_differences(problem: &mut dyn Problem) -> Result<usize, SetupError> {
    let (entries, dense, cause, remedy) = if problem.hessian_pattern().is_some() {
        let (entries, links) = (check_hessian(problem)?, problem.link_pattern().cloned());
        let patterns = problem.hessian_pattern().zip(links);
        let linked = patterns.map_or(0, |(triangle, links)| {
            linked_variables(triangle, &links).len()
        });
        let cause = "long sums inside nonlinear functions couple";
        (
            entries,
            linked,
            cause,
            "Choose the Hessian `partitioned-sr1` or `exact`",
        )
    } else {
        let remedy = "Implement `hessian_pattern`, or choose the Hessian `lbfgs`";
        (
            0,
            problem.structure().variables(),
            "with no pattern it must couple all",
            remedy,
        )
    };
    if dense > LARGEST_DENSE {
        return Err(SetupError::TooLarge(format!(
            "`finite-difference` takes a dense block of at most {LARGEST_DENSE} variables, but \
             {cause} {dense}. {remedy}"
        )));
    }
    Ok(entries + dense * (dense + 1) / 2)
}

/// Returns the number of entries.
fn check_estimate(problem: &mut dyn Problem, hessian: Hessian) -> Result<usize, SetupError> {
    let needs = match hessian {
        Hessian::GaussNewton => "an objective that is a sum of squares",
        _ => "the terms of a `model!` or an `.nl` file",
    };
    match estimate(problem, hessian) {
        Ok(estimate) => Ok(estimate.map_or(0, |estimate| estimate.patterns().0.len())),
        Err(cause) => Err(SetupError::InvalidOption(format!(
            "`{hessian}` needs {needs}, but {cause}. Choose another Hessian, such as `exact`, \
             `finite-difference` or `lbfgs`"
        ))),
    }
}
