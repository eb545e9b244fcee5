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
        let name = |row: usize| format!("`{}`", names.constraint_name(row));
        if let Some(row) = rows
            .clone()
            .find(|&row| !self.equalities && nlp.is_equality(row))
        {
            return Err(format!(
                "takes inequalities only, and {} is an equality",
                name(row)
            ));
        }
        let mut inequalities = rows.filter(|&row| !nlp.is_equality(row));
        let bounded = |&j: &usize| nlp.lower[j].is_finite() || nlp.upper[j].is_finite();
        let bound = |j: usize| format!("a bound on `{}`", names.variable_name(j));
        let bounds = (0..nlp.variables()).filter(bounded).map(bound);
        if !self.inequalities
            && let Some(name) = inequalities.clone().map(name).chain(bounds).next()
        {
            return Err(format!(
                "takes only equalities and no bounds, and {name} is an inequality"
            ));
        }
        let excess = |row: usize| nlp.excess(row, start.constraints[row]).abs();
        match inequalities.find(|&row| !self.infeasible_start && excess(row) > 0.0) {
            Some(row) => Err(format!(
                "needs a feasible start, and this one violates the inequality {} by {:.1e}",
                name(row),
                excess(row)
            )),
            None => Ok(()),
        }
    }
}
