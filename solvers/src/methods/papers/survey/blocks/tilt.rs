//! The tilt: a small push of d₀ into the interior, since a tangent leaves a curved feasible set.

use super::projection::Displacement;
use super::rows::Row;
use super::search::Direction;
use super::{FeasibleSqpState, Master};
use crate::kkt::KktError;
use crate::linalg::vector::sum;
use crate::problem::Nlp;

/// The rows that a safeguarded tilt is projected on, besides the active set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Span {
    Held,
    Near,
    All,
}

impl FeasibleSqpState {
    /// As published: d₀ plus the projection of `push`·e.
    pub fn tilt(&mut self, master: &Master, push: f64) -> Result<Option<Vec<f64>>, KktError> {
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
        let push = wanted
            .min(self.params.largest_push * master.size)
            .min(affordable);
        (row.norm * push + row.noise) * f64::from(row.is_pushed() && row.norm > 0.0)
    }

    /// Safeguarded: a projection of bounded cost. While rows are violated, the push is as large as
    /// the violation.
    pub fn tilt_within_caps(
        &mut self,
        nlp: &mut Nlp,
        master: &Master,
        span: Span,
        push: f64,
    ) -> Result<Option<Direction>, KktError> {
        let (p, worst, slacks) = (
            self.params,
            self.rows.worst,
            self.factorize_after(master, span)?,
        );
        for share in p.tilt_shares {
            let retreat = share * (worst + (p.overshoot * worst).min(p.largest_overshoot));
            let wanted = |(row, slack): (&Row, &f64)| {
                let clearance =
                    share * p.overshoot * worst * f64::from(row.is_pushed() && row.norm > 0.0);
                let (extra, spare) = if row.lifted {
                    (retreat, 0.01)
                } else {
                    (clearance, 0.5)
                };
                let push = self.capped(master, row, share * push);
                Displacement {
                    push: push + extra,
                    limit: slack - push - extra,
                    leeway: 0.5 * push + spare * extra,
                }
            };
            let wanted: Vec<_> = self.rows.all.iter().zip(&slacks).map(wanted).collect();
            let longest = self.qp.radius(&self.state.point.x) * share.sqrt();
            let step = (self.displace(nlp, &wanted, longest)?).map(|z| sum(&master.step, &z));
            if let Some(step) = step.filter(|step| worst > 0.0 || self.keeps_descent(master, step))
            {
                return Ok(Some(self.direction(step, retreat)));
            }
        }
        Ok(None)
    }

    /// The same by a second QP, whose solution is returned.
    pub fn tilt_by_qp(&mut self, master: &Master, push: f64) -> Result<Option<Master>, KktError> {
        for share in self.params.tilt_shares {
            let margins: Vec<f64> = (self
                .rows
                .all
                .iter()
                .map(|row| self.capped(master, row, share * push)))
            .collect();
            match self
                .qp
                .solve(&self.state, &self.rows, |i| margins[i], true)?
            {
                Some(tilted) if self.keeps_descent(master, &tilted.step) => {
                    return Ok(Some(tilted));
                }
                tilted => self.projector.cramped |= tilted.is_none(),
            }
        }
        Ok(None)
    }

    fn keeps_descent(&self, master: &Master, step: &[f64]) -> bool {
        self.slope(step) <= self.params.kept_descent * master.slope + self.noise
    }

    /// Prepares projections whose D is the slack that d₀ leaves, and returns that slack.
    pub(super) fn factorize_after(
        &mut self,
        master: &Master,
        span: Span,
    ) -> Result<Vec<f64>, KktError> {
        let (rows, sides) = (&self.rows.all, &self.state.constraints);
        let (mut set, mut slacks) = (self.rows.near(), Vec::new());
        for (i, row) in rows.iter().enumerate() {
            let slack = row.slack() - sides.matrix().row_dot(i, &master.step);
            slacks.push(if master.held[i] { 0.0 } else { slack.max(0.0) });
            let spanned = span == Span::All || (span == Span::Near && set[i]);
            set[i] = (master.held[i] || spanned) && row.norm > 0.0;
        }
        (self.projector).factorize(sides, &set, |i| slacks[i] * rows[i].norm)?;
        Ok(slacks)
    }
}
