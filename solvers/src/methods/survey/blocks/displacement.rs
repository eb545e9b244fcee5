//! Tilts and corrections that hold on every row: a projection is checked, and a QP repairs one
//! that fails.

use super::Frame;
use super::limits::Limits;
use super::rows::{Kind, Row};
use crate::kkt::Accuracy;
use crate::qp::{Finding, Program, Qp};
use crate::stop::Stop;
use crate::vector::norm_inf;

/// The error of a projection, relative to its length.
const PROJECTION_ERROR: f64 = 1e-11;

/// What a displacement z is to do to one row.
#[derive(Clone, Copy)]
pub struct Aim {
    /// The projection is of this r.
    pub push: f64,
    /// gⱼᵀz must not exceed the `limit` by more than the `leeway`.
    pub limit: f64,
    pub leeway: f64,
}

impl Frame<'_, '_> {
    /// The projection, if it meets its aims, and otherwise the shortest z that does. That first
    /// tries to meet those of the `pinned` rows exactly. No z is longer than `longest`.
    pub(super) fn displace(
        &mut self,
        aims: &[Aim],
        pinned: Option<&[bool]>,
        longest: f64,
    ) -> Result<Option<Vec<f64>>, Stop> {
        if let Some(z) = self.project(|index| aims[index].push)? {
            let length = norm_inf(&z);
            let meets = |(index, (row, aim)): (usize, (&Row, &Aim))| {
                let excess = self.rows.matrix().row_dot(index, &z) - aim.limit;
                let both_ways = row.kind == Kind::Equality && aim.limit.is_finite();
                let miss = if both_ways { excess.abs() } else { excess };
                miss <= aim.leeway + PROJECTION_ERROR * row.norm * length
            };
            if length <= longest && self.rows.all.iter().zip(aims).enumerate().all(meets) {
                return Ok(Some(z));
            }
        }
        let pinned = pinned.filter(|_| !self.projector.pins_failed);
        for pinned in pinned.into_iter().map(Some).chain([None]) {
            if let Some(z) = self
                .repair(aims, pinned)?
                .filter(|z| norm_inf(z) <= longest)
            {
                return Ok(Some(z));
            }
        }
        Ok(None)
    }

    fn repair(&mut self, aims: &[Aim], pinned: Option<&[bool]>) -> Result<Option<Vec<f64>>, Stop> {
        let limits = Limits::new(&self.rows, f64::INFINITY, |index| {
            let (row, aim) = (&self.rows.all[index], aims[index]);
            let exact = row.kind == Kind::Equality || pinned.is_some_and(|set| set[index]);
            match exact && aim.limit.is_finite() {
                true => (aim.limit, aim.limit),
                false if row.lifted => (f64::NEG_INFINITY, aim.limit),
                false => (f64::NEG_INFINITY, aim.limit + 0.5 * aim.leeway),
            }
        });
        let qp = match &mut self.projector.repair {
            Some(qp) => qp,
            none => {
                let kkt = self.run.kkt(None, &self.rows.general, Accuracy::Newton)?;
                none.insert(Qp::new(kkt, &self.rows.general))
            }
        };
        let zero = vec![0.0; self.point.x.len()];
        let finding = qp.attempt(&Program {
            identity: 1.0,
            ..limits.program(&self.rows, &zero, &self.point.x)
        })?;
        if finding != Finding::Solved {
            self.health.cramped |= pinned.is_none();
            self.projector.pins_failed |= pinned.is_some();
            qp.start_from([]);
        }
        Ok((finding == Finding::Solved).then(|| qp.step.clone()))
    }
}
