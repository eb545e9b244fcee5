//! What a paper requires of a problem and its start.

use karush_core::Problem;

use crate::problem::{Nlp, Point};

#[derive(Clone, Copy)]
pub struct Class {
    pub equalities: bool,
    /// Bounds among them.
    pub inequalities: bool,
    /// Whether the start may violate an inequality.
    pub infeasible_start: bool,
}

impl Class {
    /// The refusal names what is at fault. `start` is inside the bounds already.
    pub fn admit(self, nlp: &Nlp, start: &Point) -> Result<(), String> {
        let (rows, names) = (0..nlp.constraints(), &nlp.problem.inner);
        let name = |&row: &usize| format!("`{}`", names.constraint_name(row));
        let (equalities, others): (Vec<_>, Vec<_>) = rows.partition(|&row| nlp.is_equality(row));
        let bounded = |&j: &usize| nlp.lower[j].is_finite() || nlp.upper[j].is_finite();
        let bound = |j: usize| format!("a bound on `{}`", names.variable_name(j));
        let bounds = (0..nlp.variables()).filter(bounded).map(bound);
        let inequality = others.first().map(name).into_iter().chain(bounds).next();
        let excess = |&row: &usize| nlp.excess(row, start.constraints[row]).abs();
        let violated = others.iter().find(|row| excess(row) > 0.0);
        Err(match (equalities.first().map(name), inequality, violated) {
            (Some(it), ..) if !self.equalities => {
                format!("takes inequalities only, and {it} is an equality")
            }
            (_, Some(it), _) if !self.inequalities => {
                format!("takes only equalities and no bounds, and {it} is an inequality")
            }
            (.., Some(row)) if !self.infeasible_start => {
                let (it, by) = (name(row), excess(row));
                format!(
                    "needs a feasible start, and this one violates the inequality {it} by {by:.1e}"
                )
            }
            _ => return Ok(()),
        })
    }
}
