//! The tilt: a small push of d₀ into the interior, since a tangent leaves a curved feasible set.

use super::{Direction, Displacement, FeasibleSqpState, Master, Result, Row, Solved};
use crate::linalg::vector::sum;
use crate::problem::Nlp;

type Tilted = Result<Option<Direction>>;

/// The rows that a safeguarded tilt is projected on, besides the active set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Span {
    Held,
    Near,
    All,
}

impl FeasibleSqpState {
    /// As published: d₀ plus the projection of `push`·e.
    pub fn tilt(&mut self, master: &Master, push: f64) -> Solved {
        let tilt = self.projector.project(&self.state.constraints, |_| push)?;
        Ok(tilt.map(|tilt| sum(&master.step, &tilt)))
    }

    /// The descent that the tilt of 3.3 and 3.4 may use up, for a step of this length.
    pub fn spare_descent(&self, master: &Master, length: f64) -> f64 {
        (length.powf(self.params.length_exponent)).min(self.params.largest_cost) * master.curvature
    }

    /// The push `wanted` for a row, within its caps and above the row's rounding.
    pub(super) fn capped(&self, master: &Master, row: &Row, wanted: f64) -> f64 {
        let affordable = self.params.dearest_push * master.descent.abs() / master.push_cost;
        let push = wanted.min(affordable.min(self.params.largest_push * master.size));
        (row.norm * push + row.noise) * f64::from(row.is_pushed() && row.norm > 0.0)
    }

    /// Safeguarded: a projection of bounded cost, for the tilt and the corrections' push `by`.
    /// While rows are violated, the tilt is as large as the violation.
    pub fn tilt_capped(&mut self, nlp: &mut Nlp, qp: &Master, on: Span, by: (f64, f64)) -> Tilted {
        let (slacks, (tilt, push)) = (self.factorize_after(qp, on)?, by);
        let (p, worst) = (self.params, self.rows.worst);
        let retreat = worst + (p.overshoot * worst).min(p.largest_overshoot);
        let wanted = |(row, slack): (&Row, &f64)| {
            let clearance = p.overshoot * worst * f64::from(row.is_pushed() && row.norm > 0.0);
            let extra = if row.lifted { retreat } else { clearance };
            let tilt = self.capped(qp, row, tilt);
            Displacement {
                push: tilt + extra,
                limit: slack - tilt - extra,
                leeway: 0.5 * tilt + extra * if row.lifted { 0.01 } else { 0.5 },
            }
        };
        let wanted: Vec<_> = self.rows.all.iter().zip(&slacks).map(wanted).collect();
        let longest = self.qp.radius(&self.state.point.x);
        let step = (self.displace(nlp, &wanted, longest)?).map(|z| sum(&qp.step, &z));
        let step = step.filter(|step| worst > 0.0 || self.keeps_descent(qp, step));
        Ok(step.map(|step| self.direction(step, retreat, push)))
    }

    /// The same by a second QP, whose solution is returned.
    pub fn tilt_by_qp(&mut self, master: &Master, tilt: f64) -> Result<Option<Master>> {
        let capped = |row| self.capped(master, row, tilt);
        let margins: Vec<f64> = self.rows.all.iter().map(capped).collect();
        let tilted = self.solve_qp(&margins, true)?;
        self.projector.cramped |= tilted.is_none();
        Ok(tilted.filter(|tilted| self.keeps_descent(master, &tilted.step)))
    }

    fn keeps_descent(&self, master: &Master, step: &[f64]) -> bool {
        self.slope(step) <= self.params.kept_descent * master.slope + self.noise
    }

    /// Prepares projections whose D is the slack that d₀ leaves, and returns that slack.
    pub(super) fn factorize_after(&mut self, master: &Master, span: Span) -> Result<Vec<f64>> {
        let (rows, sides) = (&self.rows.all, &self.state.constraints);
        let (mut set, mut slacks) = (self.rows.near(), Vec::new());
        for (i, row) in rows.iter().enumerate() {
            let slack = row.slack() - sides.matrix().row_dot(i, &master.step);
            slacks.push(if master.held[i] { 0.0 } else { slack.max(0.0) });
            let spanned = span == Span::All || (span == Span::Near && set[i]);
            set[i] = (master.held[i] || spanned) && row.norm > 0.0;
        }
        let diagonal = slacks.iter().zip(rows).map(|(slack, row)| slack * row.norm);
        self.projector.factorize(sides, &set, diagonal.collect())?;
        Ok(slacks)
    }
}
