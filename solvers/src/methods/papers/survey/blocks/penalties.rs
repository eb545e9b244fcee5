//! The safeguarded penalties on equalities, which are kept as fⱼ ≤ 0 by Algorithm 4.1's device.

use super::rows::{Kind, Regime, Row};
use super::{FeasibleSqpState, Master};
use crate::kkt::KktError;

impl FeasibleSqpState {
    /// Sets the penalties by least-squares multipliers, which unlike those of the QP do not depend
    /// on the penalties themselves. They also serve the first Hessian, if it has no others.
    pub fn estimate_penalties(&mut self, has_multipliers: bool) -> Result<(), KktError> {
        let (p, rows) = (self.params, &self.rows.all);
        let curved = rows
            .iter()
            .any(|row| !row.exact && row.kind != Kind::Inequality);
        if !curved || (self.rows.regime == Regime::Penalty && has_multipliers) {
            return Ok(());
        }
        let set = rows.iter().zip(&self.qp.held);
        let set: Vec<bool> =
            (set.map(|(row, &held)| held || row.kind != Kind::Inequality)).collect();
        self.project_on(&set)?;
        let estimates = self.estimate_multipliers()?;
        if !has_multipliers {
            (self.state.constraints).map_back(|i| estimates[i], &mut self.state.multipliers);
        }
        let largest =
            (self.rows.penalized()).fold(p.penalty_share, |most, i| most.max(estimates[i].abs()));
        self.rows.set_penalties(&self.state, |i, row| {
            let needed = p.penalty_factor * (-estimates[i]).max(0.0) + p.penalty_share * largest;
            needed.max((row.penalty + needed) / 2.0)
        });
        Ok(())
    }

    /// Raises the penalties of the equalities that the step neglects. Says whether there were any.
    pub fn raise_penalties(&mut self, master: &Master) -> bool {
        let (p, gradients) = (self.params, self.state.constraints.matrix());
        let neglected = |i: usize, row: &Row| {
            let closes =
                gradients.row_dot(i, &master.step) >= p.closed_share * row.slack() - row.noise;
            !master.held[i] && !closes && row.penalty < p.largest_penalty
        };
        let any = self
            .rows
            .penalized()
            .any(|i| neglected(i, &self.rows.all[i]));
        let growth = |i: usize, row: &Row| {
            if neglected(i, row) {
                p.penalty_growth
            } else {
                1.0
            }
        };
        (self.rows).set_penalties(&self.state, |i, row| growth(i, row) * row.penalty);
        any
    }
}
