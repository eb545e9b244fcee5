//! Second-order corrections, which make up for the curvature of the rows along a step.

use super::{Direction, Displacement, FeasibleSqpState, Master, Row, Solved, Span};
use crate::linalg::vector::{norm_2, norm_inf};
use crate::problem::Nlp;

/// The survey drops a correction that is longer than its step. An empty one is 0.
pub fn if_shorter(correction: Option<Vec<f64>>, step: &[f64]) -> Vec<f64> {
    let is_shorter = |correction: &Vec<f64>| norm_2(correction) <= norm_2(step);
    correction.filter(is_shorter).unwrap_or_default()
}

impl FeasibleSqpState {
    /// As published: the projection of f̃(x + d) + `push`·e, where f̃ is fⱼ − hⱼ on the rows that
    /// are `held`, and 0 elsewhere.
    pub fn correct(&mut self, nlp: &mut Nlp, held: &[bool], d: &[f64], push: f64) -> Solved {
        if !self.evaluate(nlp, d) {
            return Ok(None);
        }
        let (sides, rows) = (&self.state.constraints, &self.rows.all);
        let error = |i: usize| sides.trial[i] - rows[i].level;
        (self.projector).project(sides, |i| if held[i] { error(i) + push } else { push })
    }

    /// Safeguarded: the displacement from x + t·d that makes up for the curvature that the last
    /// trial met.
    pub fn compensate(&mut self, nlp: &mut Nlp, qp: &Master, d: &Direction, t: f64) -> Solved {
        if self.projector.regular.is_none() {
            self.factorize_after(qp, Span::Held)?;
        }
        let (sides, feasible) = (&self.state.constraints, self.rows.worst == 0.0);
        let (straight, retreat) = (d.at(t), 2.0 * t * d.acceptance.retreat);
        let wanted = |(i, row): (usize, &Row)| {
            let least = self.capped(qp, row, 0.0);
            let mut push = t * t * self.capped(qp, row, d.push) + (1.0 - t * t) * least;
            if self.projector.cramped && feasible && sides.sides[i].relaxation > 0.0 {
                push = push.min(self.params.cramped_push * sides.sides[i].relaxation + row.noise);
            }
            let slack = row.slack() - sides.matrix().row_dot(i, &straight);
            let slack = (slack - retreat * f64::from(row.lifted)).max(0.0);
            let (error, held) = (self.state.remainder(i), qp.held[i]);
            Displacement {
                push: if held { error + push } else { 0.0 },
                limit: if held && feasible { 0.0 } else { slack } - error - push,
                leeway: 0.5 * push + if held && row.is_pushed() { slack } else { 0.0 },
            }
        };
        let wanted: Vec<_> = self.rows.all.iter().enumerate().map(wanted).collect();
        let displacement = self.displace(nlp, &wanted, norm_inf(&straight))?;
        Ok(displacement.filter(|z| norm_2(z) <= norm_2(&straight)))
    }
}
