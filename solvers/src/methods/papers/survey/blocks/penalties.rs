//! The safeguarded penalties on equalities, which are kept as fⱼ ≤ 0 by Algorithm 4.1's device.

use super::{FeasibleSqpState, Kind, Master, Result, Row};

impl FeasibleSqpState {
    /// Sets the penalties by least-squares multipliers, which unlike those of the QP do not depend
    /// on the penalties themselves.
    pub fn estimate_penalties(&mut self) -> Result<()> {
        if self.rows.penalized().next().is_none() {
            return Ok(());
        }
        let (p, rows) = (self.params, self.rows.all.iter().zip(&self.qp.held));
        let set = rows.map(|(row, &held)| held || row.kind != Kind::Inequality);
        self.project_on(&set.collect::<Vec<_>>())?;
        let estimates = self.estimate_multipliers()?;
        let sizes = self.rows.penalized().map(|i| estimates[i].abs());
        let largest = sizes.fold(p.penalty_share, f64::max);
        self.rows.set_penalties(&self.state, |i, row| {
            let needed = p.penalty_factor * (-estimates[i]).max(0.0) + p.penalty_share * largest;
            needed.max((row.penalty + needed) / 2.0)
        });
        Ok(())
    }

    /// Raises the penalties of the equalities that the step neglects. Says whether there were any.
    pub fn raise_penalties(&mut self, master: &Master) -> bool {
        let (p, rows, gradients) = (self.params, &mut self.rows, self.state.constraints.matrix());
        let neglected = |i: usize, row: &Row| {
            let least = p.closed_share * row.slack() - row.noise;
            let closes = master.held[i] || gradients.row_dot(i, &master.step) >= least;
            !closes && row.penalty < p.largest_penalty
        };
        let any = rows.penalized().any(|i| neglected(i, &rows.all[i]));
        rows.set_penalties(&self.state, |i, row| match neglected(i, row) {
            true => p.penalty_growth * row.penalty,
            false => row.penalty,
        });
        any
    }
}
