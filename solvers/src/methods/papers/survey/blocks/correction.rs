//! Second-order corrections, which make up for the curvature of the rows along a step.

use super::projection::Displacement;
use super::rows::Row;
use super::{FeasibleSqpState, Master, Span};
use crate::kkt::KktError;
use crate::linalg::vector::{norm_2, norm_inf};
use crate::problem::Nlp;

impl FeasibleSqpState {
    /// As published: the projection of f̃(x + `step`) + `push`·e, where f̃ is fⱼ − hⱼ on the
    /// active set, and 0 elsewhere.
    pub fn correct(
        &mut self,
        nlp: &mut Nlp,
        master: &Master,
        step: &[f64],
        push: f64,
    ) -> Result<Option<Vec<f64>>, KktError> {
        if !self.evaluate(nlp, step) {
            return Ok(None);
        }
        let (sides, rows) = (&self.state.constraints, &self.rows.all);
        let error = |i: usize| {
            if master.held[i] {
                sides.trial[i] - rows[i].level
            } else {
                0.0
            }
        };
        self.projector.project(sides, |i| error(i) + push)
    }

    /// The same, or 0 if there is none or it is longer than the step.
    pub fn correct_or_zero(
        &mut self,
        nlp: &mut Nlp,
        master: &Master,
        step: &[f64],
        push: f64,
    ) -> Result<Vec<f64>, KktError> {
        let correction = self.correct(nlp, master, step, push)?;
        Ok(correction
            .filter(|it| norm_2(it) <= norm_2(step))
            .unwrap_or_default())
    }

    /// Safeguarded: the displacement from x + `straight` that makes up for the curvature that the
    /// last trial met, at the step `t`. Lifted rows are to fall by `retreat`.
    pub(super) fn compensate(
        &mut self,
        nlp: &mut Nlp,
        master: &Master,
        straight: &[f64],
        (push, t): (f64, f64),
        retreat: f64,
    ) -> Result<Option<Vec<f64>>, KktError> {
        if self.projector.regular.is_none() {
            self.factorize_after(master, Span::Held)?;
        }
        let (sides, feasible) = (&self.state.constraints, self.rows.worst == 0.0);
        let wanted = |(i, row): (usize, &Row)| {
            let mut push = t * t * self.capped(master, row, push)
                + (1.0 - t * t) * self.capped(master, row, 0.0);
            if self.projector.cramped && feasible && sides.sides[i].relaxation > 0.0 {
                push = push.min(self.params.cramped_push * sides.sides[i].relaxation + row.noise);
            }
            let slack = row.slack() - sides.matrix().row_dot(i, straight);
            let slack = (slack - retreat * f64::from(row.lifted)).max(0.0);
            let (error, held) = (self.state.remainder(i), master.held[i]);
            Displacement {
                push: if held { error + push } else { 0.0 },
                limit: if held && feasible { 0.0 } else { slack } - error - push,
                leeway: 0.5 * push + if held && row.is_pushed() { slack } else { 0.0 },
            }
        };
        let wanted: Vec<_> = self.rows.all.iter().enumerate().map(wanted).collect();
        let longest = norm_inf(straight);
        let displacement = self.displace(nlp, &wanted, longest)?;
        Ok(displacement.filter(|z| norm_2(z) <= norm_2(straight)))
    }
}
