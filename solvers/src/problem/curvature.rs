//! What each choice of Hessian needs of the user's problem.

use karush_core::{Curvature, Pattern, Problem};

use crate::api::Hessian;

/// The estimate that the problem itself assembles for this choice, if it is one of those.
///
/// The error says why the problem has none.
pub fn estimate(
    problem: &mut dyn Problem,
    hessian: Hessian,
) -> Result<Option<&mut dyn Curvature>, String> {
    Ok(match hessian {
        Hessian::GaussNewton => Some(problem.gauss_newton()?),
        Hessian::PartitionedBfgs | Hessian::PartitionedSr1 => Some(problem.partition()?),
        _ => None,
    })
}

/// The variables whose Hessian is full once the links are multiplied out.
pub fn linked_variables(triangle: &Pattern, links: &Pattern) -> Vec<usize> {
    let variables = triangle.rows() - links.rows();
    let coupled = (variables..triangle.rows()).flat_map(|link| triangle.row(link));
    let mut is_linked = vec![false; triangle.rows()];
    (coupled.chain(links.indices())).for_each(|&column| is_linked[column] = true);
    (0..variables).filter(|&index| is_linked[index]).collect()
}
