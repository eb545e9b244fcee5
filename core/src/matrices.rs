//! A problem's derivatives as sprs matrices.

use sprs::{CsMat, TriMat};

use crate::{Pattern, Problem};

/// The objective's gradient and the constraints' Jacobian at `x`.
///
/// # Panics
/// If `x` does not have one value for each variable.
pub fn jacobian_matrix(problem: &mut dyn Problem, x: &[f64]) -> (Vec<f64>, CsMat<f64>) {
    // If that fails, the gradient is NaN.
    _ = problem.plan_own_derivatives();
    let mut gradient = vec![0.0; x.len()];
    let mut values = vec![0.0; problem.structure().jacobian.len()];
    problem.derivatives(x, &mut gradient, &mut values);
    (gradient, matrix(&problem.structure().jacobian, values))
}

/// The lower triangle of `objective_weight`·∇²f + Σ `multipliers[i]`·∇²cᵢ at `x`, or `None` if
/// the problem has no second derivatives.
///
/// Long sums are multiplied out, so a nonlinear function of a sum of n variables gives n²/2
/// entries here, which solvers never form.
///
/// # Panics
/// If `x` or `multipliers` has the wrong length.
pub fn hessian_matrix(
    problem: &mut dyn Problem,
    x: &[f64],
    objective_weight: f64,
    multipliers: &[f64],
) -> Option<CsMat<f64>> {
    let pattern = problem.hessian_pattern()?.clone();
    let mut values = vec![0.0; pattern.len()];
    problem.hessian(x, objective_weight, multipliers, &mut values);
    let Some(links) = problem.link_pattern().cloned() else {
        return Some(matrix(&pattern, values));
    };
    let mut symmetric = TriMat::new((pattern.rows(), pattern.rows()));
    for ((row, column), &value) in pattern.entries().zip(&values) {
        symmetric.add_triplet(row, column, value);
        if row != column {
            symmetric.add_triplet(column, row, value);
        }
    }
    let total = total_derivatives(&links, problem.link_values(), x.len());
    let product = &total.transpose_view().to_csr() * &(&symmetric.to_csr::<usize>() * &total);
    let mut lower = TriMat::new(product.shape());
    for (&value, (row, column)) in &product {
        if column <= row {
            lower.add_triplet(row, column, value);
        }
    }
    Some(lower.to_csr())
}

/// d(x, u)/dx, for the links u.
fn total_derivatives(links: &Pattern, values: &[f64], variables: usize) -> CsMat<f64> {
    let mut total = CsMat::eye(variables);
    for link in 0..links.rows() {
        let starts = vec![0, links.row(link).len()];
        let (columns, values) = (links.row(link).to_vec(), values[links.span(link)].to_vec());
        let row = &CsMat::new((1, total.rows()), starts, columns, values) * &total;
        if let Some(row) = row.outer_view(0) {
            total = total.append_outer_csvec(row);
        }
    }
    total
}

fn matrix(pattern: &Pattern, values: Vec<f64>) -> CsMat<f64> {
    let shape = (pattern.rows(), pattern.columns());
    let (starts, indices) = (pattern.starts().to_vec(), pattern.indices().to_vec());
    CsMat::new(shape, starts, indices, values)
}
