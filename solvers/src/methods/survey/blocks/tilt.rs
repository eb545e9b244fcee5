//! The safeguarded tilt and correction: pushes of bounded cost, projections that are checked on
//! every row, and a QP that repairs those that fail.

use super::limits::Limits;
use super::rows::{Kind, Row};
use super::search::Direction;
use super::{Frame, Master, sum};
use crate::kkt::Accuracy;
use crate::qp::{Finding, Program, Qp};
use crate::stop::Stop;
use crate::vector::{norm_2, norm_inf};

/// A push is at most this share of the step, and costs at most this share of the descent. The
/// papers' powers of ‖d₀‖ exceed the step as soon as it is longer than 1.
const LARGEST_PUSH: f64 = 0.01;
const DEAREST_PUSH: f64 = 0.2;
/// A tilted direction keeps this share of the descent.
const KEPT_DESCENT: f64 = 0.1;
/// A tilt that fails is tried at these shares.
const SHARES: [f64; 3] = [1.0, 0.1, 0.01];
/// A violated row is aimed beyond its limit by this share of the violation, up to a most. The
/// others are pushed by the same share, lest they jam the step.
const OVERSHOOT: f64 = 0.1;
const LARGEST_OVERSHOOT: f64 = 0.01;
/// Between rows that were widened to make any room, a push is at most this share of it.
const CRAMPED_PUSH: f64 = 0.3;
/// The error of a projection, relative to its length.
const PROJECTION_ERROR: f64 = 1e-11;

/// The rows that a tilt is projected on, besides the working set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Span {
    Held,
    Near,
    All,
}

/// What a displacement z is to do to one row.
#[derive(Clone, Copy)]
struct Aim {
    /// The projection is of this r.
    push: f64,
    /// gⱼᵀz must not exceed the `limit` by more than the `leeway`.
    limit: f64,
    leeway: f64,
}

pub fn overshoot(violation: f64) -> f64 {
    (OVERSHOOT * violation).min(LARGEST_OVERSHOOT)
}

/// The push `wanted` for a row, within its caps and above the row's rounding.
fn capped(master: &Master, row: &Row, wanted: f64) -> f64 {
    let affordable = DEAREST_PUSH * master.descent.abs() / master.pressure;
    match row.is_pushed() && row.norm > 0.0 {
        true => row.norm * wanted.min(LARGEST_PUSH * master.size).min(affordable) + row.noise,
        false => 0.0,
    }
}

impl Frame<'_, '_> {
    /// d₀ pushed into the interior by a projection. While rows are violated, the push is as large
    /// as the violation.
    pub fn tilt(
        &mut self,
        master: &Master,
        span: Span,
        push: f64,
    ) -> Result<Option<Direction>, Stop> {
        let slacks = self.factorize_after(master, span)?;
        let worst = self.rows.worst;
        for share in SHARES {
            let retreat = share * (worst + overshoot(worst));
            let aim = |(row, slack): (&Row, &f64)| {
                let urge = match row.lifted {
                    true => retreat,
                    false => {
                        share * OVERSHOOT * worst * f64::from(row.is_pushed() && row.norm > 0.0)
                    }
                };
                let push = capped(master, row, share * push);
                Aim {
                    push: push + urge,
                    limit: slack - push - urge,
                    leeway: 0.5 * push + urge * if row.lifted { 0.01 } else { 0.5 },
                }
            };
            let aims: Vec<Aim> = self.rows.all.iter().zip(&slacks).map(aim).collect();
            if let Some(tilt) = self.displace(&aims, None, self.radius() * share.sqrt())? {
                let step = sum(&master.step, &tilt);
                if worst > 0.0 || self.keeps_descent(master, &step) {
                    return Ok(Some(self.direction(step, retreat)));
                }
            }
        }
        Ok(None)
    }

    /// The same by a second QP, whose solution is returned too.
    pub fn tilt_by_qp(
        &mut self,
        master: &Master,
        push: f64,
    ) -> Result<Option<(Master, Direction)>, Stop> {
        for share in SHARES {
            let rows = self.rows.all.iter();
            let margins: Vec<f64> = rows.map(|row| capped(master, row, share * push)).collect();
            match self.solve_tightened(|index| margins[index])? {
                Some(tilted) if self.keeps_descent(master, &tilted.step) => {
                    let direction = self.direction(tilted.step.clone(), 0.0);
                    return Ok(Some((tilted, direction)));
                }
                Some(_) => {}
                None => self.health.cramped = true,
            }
        }
        Ok(None)
    }

    pub(super) fn keeps_descent(&self, master: &Master, step: &[f64]) -> bool {
        self.slope(step) <= KEPT_DESCENT * master.slope + self.noise
    }

    /// Prepares projections whose D is the slack that d₀ leaves, and returns that slack.
    fn factorize_after(&mut self, master: &Master, span: Span) -> Result<Vec<f64>, Stop> {
        let (mut set, mut slacks, mut diagonal) = (self.rows.near(), Vec::new(), Vec::new());
        for (index, row) in self.rows.all.iter().enumerate() {
            let slack = match master.held[index] {
                true => 0.0,
                false => (row.slack() - self.rows.matrix().row_dot(index, &master.step)).max(0.0),
            };
            let spanned = span == Span::All || (span == Span::Near && set[index]);
            set[index] = (master.held[index] || spanned) && row.norm > 0.0;
            slacks.push(slack);
            diagonal.push(slack * row.norm);
        }
        self.factorize_projector(&set, Some(&diagonal))?;
        Ok(slacks)
    }

    /// The displacement from x + `straight` that makes up for the curvature of the rows, as the
    /// last trial showed it at x + `tried`. Lifted rows are to fall by `retreat`.
    pub(super) fn compensate(
        &mut self,
        master: &Master,
        (straight, tried): (&[f64], &[f64]),
        (push, weight): (f64, f64),
        retreat: f64,
    ) -> Result<Option<Vec<f64>>, Stop> {
        if !self.projector.is_factorized() {
            self.factorize_after(master, Span::Held)?;
        }
        let cramped = self.health.cramped && self.rows.worst == 0.0;
        let push_on = |row: &Row| {
            let wanted =
                weight * capped(master, row, push) + (1.0 - weight) * capped(master, row, 0.0);
            match cramped && row.relief > 0.0 {
                true => wanted.min(CRAMPED_PUSH * row.relief + row.noise),
                false => wanted,
            }
        };
        let matrix = self.rows.matrix();
        let aim = |(index, row): (usize, &Row)| {
            let mut slack = row.slack() - matrix.row_dot(index, straight);
            slack = (slack - if row.lifted { retreat } else { 0.0 }).max(0.0);
            let (error, push) = match row.linear {
                true => (0.0, 0.0),
                false => (
                    row.trial - row.value - matrix.row_dot(index, tried),
                    push_on(row),
                ),
            };
            let held = master.held[index];
            Aim {
                push: if held { error + push } else { 0.0 },
                limit: if held && self.rows.worst == 0.0 {
                    0.0
                } else {
                    slack
                } - error
                    - push,
                leeway: 0.5 * push + if held && row.is_pushed() { slack } else { 0.0 },
            }
        };
        let aims: Vec<Aim> = self.rows.all.iter().enumerate().map(aim).collect();
        let displacement = self.displace(&aims, Some(&master.held), norm_inf(straight))?;
        Ok(displacement.filter(|z| norm_2(z) <= norm_2(straight)))
    }

    /// The correction of the penalty method at its last trial, which keeps linear rows and bounds.
    pub fn correct_within_bounds(&mut self, master: &Master) -> Result<Option<Vec<f64>>, Stop> {
        let aim = |(index, row): (usize, &Row)| {
            let after = row.value + self.rows.matrix().row_dot(index, &master.step);
            let (push, limit) = match (master.held[index], row.linear) {
                (true, true) => (0.0, 0.0),
                (true, false) => (row.trial - after, after - row.trial),
                (false, true) => (0.0, (-after).max(0.0)),
                (false, false) => (0.0, f64::INFINITY),
            };
            let leeway = 0.0;
            Aim {
                push,
                limit,
                leeway,
            }
        };
        let aims: Vec<Aim> = self.rows.all.iter().enumerate().map(aim).collect();
        match aims.iter().all(|aim| aim.push.is_finite()) {
            true => self.displace(&aims, None, master.size),
            false => Ok(None),
        }
    }

    /// The projection, if it meets its aims, and otherwise the shortest z that does. That first
    /// tries to meet those of the `pinned` rows exactly. No z is longer than `longest`.
    fn displace(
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
