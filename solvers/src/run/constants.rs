//! The constraints that no free variable can change.

use super::conclusion::row_violation;
use super::{Progress, Run, Snapshot};
use crate::prepare::Start;
use crate::stop::Stop;

impl Run<'_> {
    /// Ends the run if such a constraint fails, or if there is no free variable at all.
    pub fn check_constants(&mut self, start: &Start) -> Result<(), Stop> {
        let rows = &self.model.reduction.constant_rows;
        if !rows.is_empty() {
            let x = self.model.expand(&start.x).to_vec();
            let mut values = vec![0.0; self.model.reduction.rows.of];
            self.model.problem.values(&x, &mut values);
            let structure = self.model.problem.structure();
            for violation in rows
                .iter()
                .map(|&row| row_violation(structure, row, values[row]))
            {
                if !violation.is_finite() {
                    return Err(Stop::NotFinite(start.x.clone()));
                }
                if violation > self.options.tolerance {
                    return Err(Stop::Infeasible(Box::new(Snapshot {
                        x: start.x.clone(),
                        multipliers: vec![0.0; self.model.rows()],
                        strict_violation: violation,
                        ..Snapshot::default()
                    })));
                }
            }
        }
        if self.model.variables() == 0 {
            let point = self.begin(&[], 0.0)?;
            self.observe(&point, &[], Progress::default(), || 0.0)?;
        }
        Ok(())
    }
}
