//! The safeguarded tilt: a push into the interior, of bounded cost.

use super::displacement::Aim;
use super::rows::Row;
use super::search::Direction;
use super::{Frame, Master, sum};
use crate::stop::Stop;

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

/// The rows that a tilt is projected on, besides the working set.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Span {
    Held,
    Near,
    All,
}

pub fn overshoot(violation: f64) -> f64 {
    (OVERSHOOT * violation).min(LARGEST_OVERSHOOT)
}

/// The push `wanted` for a row, within its caps and above the row's rounding.
pub fn capped(master: &Master, row: &Row, wanted: f64) -> f64 {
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

    fn keeps_descent(&self, master: &Master, step: &[f64]) -> bool {
        self.slope(step) <= KEPT_DESCENT * master.slope + self.noise
    }

    /// Prepares projections whose D is the slack that d₀ leaves, and returns that slack.
    pub(super) fn factorize_after(
        &mut self,
        master: &Master,
        span: Span,
    ) -> Result<Vec<f64>, Stop> {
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
}
