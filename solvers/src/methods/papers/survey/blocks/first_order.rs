//! The first-order direction q that methods fall back on: the one that lowers the objective and
//! the rows together by the most, which is −θ.

use karush_core::Pattern;

use super::{Direction, FeasibleSqpState, Found, Master, Result, Row, on_demand};
use crate::linalg::vector::{Sparse, add_scaled, norm_2, scale};
use crate::problem::Nlp;
use crate::qp::QpStatus;

/// How the length of q is held back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Norm {
    /// By ‖q‖²/2Δ in the objective, which makes a QP.
    Euclidean,
    /// By ‖q‖∞ ≤ Δ, which makes an LP.
    Maximum,
}

impl FeasibleSqpState {
    /// As published: the survey leaves q open, and this is that of Panier and Tits. Then the search.
    pub fn search_first_order(&mut self, nlp: &mut Nlp) -> Found {
        match self.first_order(nlp, Norm::Euclidean, 1.0, Some((0.0, 1.0)), |_, _| 1.0)? {
            Some((direction, _)) => self.search_descent(nlp, &direction, &[]),
            None => Ok(None),
        }
    }

    /// The rows' multipliers in the last program for q.
    pub fn first_order_multipliers(&self) -> Vec<f64> {
        let mut of_rows = self.state.multipliers.clone();
        if let Some(qp) = &self.first_order {
            (self.state.constraints).map_back(|i| qp.multipliers().0[i], &mut of_rows);
        }
        of_rows
    }

    /// Safeguarded: the search along the arc of `d`, if there is one, and then the fallback.
    pub fn arc_or_fall_back(&mut self, nlp: &mut Nlp, qp: &Master, d: Option<Direction>) -> Found {
        let found = d.map(|d| self.follow_arc(nlp, qp, &d, self.params.shortest_arc));
        match found.transpose()?.flatten() {
            None => self.fall_back(nlp, qp, Norm::Euclidean),
            found => Ok(found),
        }
    }

    /// The safeguarded fallback: an arc along d₀ blended with a little of q, which keeps the rate
    /// of descent, or along q alone while rows are violated.
    pub fn fall_back(&mut self, nlp: &mut Nlp, master: &Master, norm: Norm) -> Found {
        let (p, worst, mut step) = (self.params, self.rows.worst, master.step.clone());
        let mut retreat = 0.0;
        if worst > 0.0 {
            let distances = self.rows.all.iter().map(|row| row.value / row.norm);
            let longest = p.first_order_share * self.qp.radius(&self.state.point.x);
            let size = distances.fold(master.size, f64::max).min(longest);
            let weight = |_, row: &Row| if row.lifted { 1.0 } else { row.norm.min(1.0) };
            match self.first_order(nlp, norm, size, None, weight)? {
                Some((q, theta)) if theta < 0.0 => (step, retreat) = (q, worst.min(-theta)),
                _ => return Ok(None),
            }
        } else if self.rows.all.iter().any(Row::is_pushed)
            && master.size.is_normal()
            && let objective = Some((0.0, norm_2(&self.rows.gradient)))
            && let Some((q, ..0.0)) =
                self.first_order(nlp, norm, master.size, objective, |_, row| row.norm)?
        {
            let share = p.first_order_share.min(master.size);
            scale(&mut step, 1.0 - share);
            add_scaled(&mut step, share, &q);
        }
        let direction = self.direction(step, retreat, master.size.powf(p.push_exponent));
        self.follow_arc(nlp, master, &direction, p.shortest_arc)
    }

    /// Minimises θ with fⱼ + gⱼᵀq ≤ hⱼ + weightⱼ·θ on the pushed rows and, for an `objective` of
    /// (level, weight), the same for ∇Fᵀq. Returns q and θ. The unknowns are divided by Δ, the
    /// `size`, so that the program looks the same however short the steps become.
    pub fn first_order(
        &mut self,
        nlp: &mut Nlp,
        norm: Norm,
        size: f64,
        objective: Option<(f64, f64)>,
        weight: impl Fn(usize, &Row) -> f64,
    ) -> Result<Option<(Vec<f64>, f64)>> {
        nlp.statistics.note_branch("first-order");
        let (rows, sides) = (&self.rows, &self.state.constraints);
        let (variables, euclidean) = (rows.gradient.len(), norm == Norm::Euclidean);
        let range = |i: usize| {
            let (least, most) = rows.all[i].range(0.0);
            (least / size, most / size)
        };
        let mut limits = rows.limits(sides, if euclidean { f64::INFINITY } else { 1.0 }, range);
        // Bounds that are pushed are rows here too.
        let last = rows.all.iter().rposition(Row::is_pushed);
        let count = last.map_or(0, |i| i + 1).max(sides.general);
        let (level, objective_weight) = objective.unwrap_or((f64::INFINITY, 1.0));
        let of_objective = (f64::NEG_INFINITY, level / size);
        (limits.row_lower, limits.row_upper) = (0..count).map(range).chain([of_objective]).unzip();
        limits.lower.push(f64::NEG_INFINITY);
        limits.upper.push(f64::INFINITY);
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for (i, row) in rows.all[..count].iter().enumerate() {
            let weight = if row.is_pushed() { weight(i, row) } else { 0.0 };
            entries.extend(sides.matrix().row(i).chain([(variables, -weight)]));
            starts.push(entries.len());
        }
        entries.extend(rows.gradient.iter().copied().enumerate());
        entries.push((variables, -objective_weight));
        starts.push(entries.len());
        let (columns, values): (_, Vec<f64>) = entries.into_iter().unzip();
        let pattern = Pattern::from_rows(variables + 1, starts, columns);
        let mut diagonal = vec![f64::from(euclidean); variables + 1];
        let mut gradient = vec![0.0; variables + 1];
        (diagonal[variables], gradient[variables]) = (0.0, 1.0);
        let qp = on_demand(&mut self.first_order, nlp, &pattern)?;
        let mut program = limits.program(Sparse::new(&pattern, &values), &gradient, &[]);
        program.diagonal = Some(&diagonal);
        let solved = qp.attempt(&program)? == QpStatus::Solved;
        let mut q = qp.step.clone();
        scale(&mut q, size);
        Ok(q.pop().filter(|_| solved).map(|theta| (q, theta)))
    }
}
