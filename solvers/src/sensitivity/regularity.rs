//! Whether an answer moves smoothly with the data: its active rows are independent, it is a strict
//! minimum along them, and no limit is only just active or only just not.

use karush_core::Problem;

use super::unsolved;
use crate::active_set::{ActiveSet, ActiveSystem};
use crate::api::notable;
use crate::kkt::{Inertia, SOLVED};
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{add_scaled, norm_inf, scale, scattered};
use crate::methods::LocalSqp;
use crate::problem::Nlp;
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// A multiplier counts as 0 below this share of the terms beside it, and a distance from a
    /// limit below the second share of its variable's or its row's size.
    weak: (f64, f64) = (1e-9, 1e-10),
    /// Rows are dependent if a weighted sum of their gradients is this share of its terms.
    dependent: f64 = 1e-11,
    /// A direction is flat if its curvature is this share of its terms.
    flat: f64 = 1e-13,
    inverse_iterations: usize = 3,
}

/// Says what is wrong, in the model's names. `sqp` has tried to solve its program at the answer.
pub fn examine(
    nlp: &Nlp,
    sqp: &mut LocalSqp,
    is_solved: bool,
    sizes: &KktResiduals,
) -> Result<(), String> {
    let system = (sqp.system.as_mut()).ok_or("the KKT system at the answer is too large")?;
    let mut magnitudes = system.hessian.matrix().clone();
    (magnitudes.values.iter_mut().chain(&mut magnitudes.links)).for_each(|it| *it = it.abs());
    let is_definite = is_solved || system.kkt.factorize(0.0).map_err(unsolved)? == Inertia::Correct;
    if !is_definite {
        system.kkt.correct_inertia(0.0).map_err(unsolved)?;
    }
    if let Some(weights) = dependent_rows(nlp, &sqp.set, system)? {
        let names = notable(&weights, |row| {
            format!("`{}`", nlp.problem.inner.constraint_name(row))
        });
        return Err(format!(
            "the active constraints {names} depend on each other or on active bounds, so their \
             duals are not unique. Remove what is redundant"
        ));
    }
    if let Some(weights) = flat_direction(nlp, &sqp.set, system, &magnitudes, is_definite)? {
        let names = notable(&weights, |j| {
            format!("`{}`", nlp.problem.inner.variable_name(j))
        });
        return Err(format!(
            "the model does not determine {names}: the objective is level along a change there. \
             Fix a variable, or add data or a term that tells the values apart"
        ));
    }
    if !is_solved {
        return Err("it is not clear which limits are active. Try a smaller tolerance".to_owned());
    }
    match weakly_active(nlp, sqp, &magnitudes, sizes) {
        Some(limit) => Err(format!(
            "{limit} is weakly active: it is reached, and its dual is 0. So the answer has a \
             corner here. Move the data or the limit a little"
        )),
        None => Ok(()),
    }
}

/// The weight of each row in a combination whose gradient vanishes, if there is one.
fn dependent_rows(
    nlp: &Nlp,
    set: &ActiveSet,
    system: &mut ActiveSystem,
) -> Result<Option<Vec<f64>>, String> {
    let (p, jacobian) = (Parameters::default(), nlp.jacobian(&set.point));
    let mut weights: Vec<f64> = (0..nlp.constraints()).map(scattered).collect();
    let residual = (system.kkt).solve(&mut vec![0.0; nlp.variables()], &mut weights);
    let (mut sum, mut terms) = (vec![0.0; nlp.variables()], 0.0);
    for (row, weight) in weights.iter_mut().enumerate() {
        for (j, a) in jacobian
            .row(row)
            .filter(|entry| set.bounds[entry.0].is_none())
        {
            sum[j] += *weight * a * nlp.reach(j, set.point.x[j]);
            terms += (*weight * a).abs() * nlp.reach(j, set.point.x[j]);
        }
        *weight *= jacobian.row_norm_inf(row).max(f64::EPSILON);
    }
    let cancels = sum.iter().map(|it| it.abs()).sum::<f64>() < p.dependent * terms;
    Ok((cancels || residual.map_err(unsolved)? > SOLVED).then_some(weights))
}

/// Each variable's part in a direction along the active rows that has no curvature, if there is one.
fn flat_direction(
    nlp: &Nlp,
    set: &ActiveSet,
    system: &mut ActiveSystem,
    magnitudes: &HessianMatrix,
    is_definite: bool,
) -> Result<Option<Vec<f64>>, String> {
    let p = Parameters::default();
    let held = set.bounds.iter().chain(&set.limits).flatten().count();
    if held >= nlp.variables() {
        return Ok(None);
    }
    let size = |j: usize| nlp.reach(j, set.point.x[j]);
    let mut shares: Vec<f64> = (0..nlp.variables()).map(scattered).collect();
    for _ in 0..p.inverse_iterations {
        (shares.iter_mut().enumerate()).for_each(|(j, share)| *share /= size(j));
        (system
            .kkt
            .solve(&mut shares, &mut vec![0.0; nlp.constraints()]))
        .map_err(unsolved)?;
        (shares.iter_mut().enumerate()).for_each(|(j, share)| *share /= size(j));
        let length = norm_inf(&shares);
        scale(&mut shares, length.recip());
    }
    let direction: Vec<f64> = shares
        .iter()
        .enumerate()
        .map(|(j, share)| share * size(j))
        .collect();
    let lengths: Vec<f64> = direction.iter().map(|d| d.abs()).collect();
    let curvature = system.hessian.matrix().quadratic_form(&direction, 0.0);
    let is_curved = curvature > p.flat * magnitudes.quadratic_form(&lengths, 0.0);
    Ok((!(is_definite && is_curved)).then_some(shares))
}

/// The first limit that is reached with no force.
fn weakly_active(
    nlp: &Nlp,
    sqp: &LocalSqp,
    magnitudes: &HessianMatrix,
    sizes: &KktResiduals,
) -> Option<String> {
    let ((no_force, no_distance), set) = (Parameters::default().weak, &sqp.set);
    let (point, y, problem) = (&set.point, &set.trial_multipliers, &nlp.problem.inner);
    let mut x = point.x.clone();
    add_scaled(&mut x, 1.0, &set.step);
    let reach: Vec<f64> = x
        .iter()
        .enumerate()
        .map(|(j, &x)| nlp.reach(j, x))
        .collect();
    let mut terms = magnitudes.times(&reach);
    (terms.iter_mut().zip(&point.gradient)).for_each(|(terms, slope)| *terms += slope.abs());
    for ((row, j), a) in nlp.jacobian.entries().zip(&point.jacobian) {
        terms[j] += (y[row] * a).abs();
    }
    let distance = |j: usize| (x[j] - nlp.lower[j]).min(nlp.upper[j] - x[j]).max(0.0);
    let is_near = |j: usize| set.bounds[j].is_none() && distance(j) <= no_distance * reach[j];
    // A trace under a logarithm is near 0 too, but its slope would change on the way there.
    let gaps: Vec<f64> = (0..x.len())
        .map(|j| if is_near(j) { distance(j) } else { 0.0 })
        .collect();
    let changes = magnitudes.times(&gaps);
    let bound = (0..x.len()).find(|&j| match set.bounds[j] {
        Some(_) => sqp.reduced[j].abs() <= no_force * terms[j],
        None => is_near(j) && changes[j] <= no_force.sqrt() * sizes.gradient_size,
    });
    let jacobian = nlp.jacobian(point);
    let row = (0..y.len())
        .filter(|&row| !nlp.is_equality(row))
        .find(|&row| {
            let value = point.constraints[row] + jacobian.row_dot(row, &set.step);
            let slack = (value - nlp.nearest_limit(row, value)).abs();
            match set.limits[row] {
                Some(_) => jacobian
                    .row(row)
                    .all(|(j, a)| (y[row] * a).abs() <= no_force * terms[j]),
                None => slack <= no_distance * jacobian.row_magnitude(row, &reach),
            }
        });
    let row = row.map(|row| format!("the constraint `{}`", problem.constraint_name(row)));
    row.or(bound.map(|j| format!("a bound of `{}`", problem.variable_name(j))))
}
