//! Second-order corrections, which make up for the curvature of the rows along a step.

use super::displacement::Aim;
use super::rows::Row;
use super::tilt::{Span, capped};
use super::{Frame, Master};
use crate::stop::Stop;
use crate::vector::{norm_2, norm_inf};

/// Between rows that were widened to make any room, a push is at most this share of it.
const CRAMPED_PUSH: f64 = 0.3;

impl Frame<'_, '_> {
    /// As published: the projection of f̃(x + `step`) + `push`, where
    /// f̃ is fⱼ on the working set and 0 elsewhere.
    pub fn correct(
        &mut self,
        master: &Master,
        step: &[f64],
        push: impl Fn(usize) -> f64,
    ) -> Result<Option<Vec<f64>>, Stop> {
        if !self.evaluate(step) {
            return Ok(None);
        }
        let rows = self.rows.all.iter().zip(&master.held);
        let values: Vec<f64> = rows
            .map(|(row, &held)| if held { row.trial } else { 0.0 })
            .collect();
        self.project(|index| values[index] + push(index))
    }

    /// The correction that returns the working set to its levels h.
    pub fn correct_to_levels(&mut self, master: &Master) -> Result<Option<Vec<f64>>, Stop> {
        let rows = self.rows.all.iter().zip(&master.held);
        let levels: Vec<f64> = rows
            .map(|(row, &held)| if held { row.level } else { 0.0 })
            .collect();
        self.correct(master, &master.step, |index| -levels[index])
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
            let room = if held && self.rows.worst == 0.0 {
                0.0
            } else {
                slack
            };
            Aim {
                push: if held { error + push } else { 0.0 },
                limit: room - error - push,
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
            Aim {
                push,
                limit,
                leeway: 0.0,
            }
        };
        let aims: Vec<Aim> = self.rows.all.iter().enumerate().map(aim).collect();
        match aims.iter().all(|aim| aim.push.is_finite()) {
            true => self.displace(&aims, None, master.size),
            false => Ok(None),
        }
    }
}
