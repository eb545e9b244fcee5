//! What a safeguarded method does when an iteration finds no step, or the violation stays put.

use super::Frame;
use super::restoration::{Goal, Restoration};
use super::rows::{Kind, Rows};
use crate::methods::survey::Regime;
use crate::prepare::Source;
use crate::stop::Stop;
use crate::vector::norm_inf;

/// The failures at one iterate after which a run has stalled.
const MOST_FAILURES: usize = 8;
/// At an infeasible iterate, a restoration follows when these have not helped.
const FAILURES_TO_RESTORE: usize = 2;
/// After a failure the damping is at least what shortens a gradient step to this share of the
/// radius, and grows by this factor.
const DAMPED_SHARE: f64 = 1e-1;
const DAMPING_GROWTH: f64 = 100.0;
/// After a step that was cut, this share of the damping stays.
const DAMPING_DECAY: f64 = 0.25;
/// A method is stuck after so many steps in a row that change the violation by less than a share.
const IDLE_STEPS: usize = 15;
const IDLE_SHARE: f64 = 0.01;
/// It is also stuck after so many strained steps in a row. Prices then grow by leaps, and with them
/// the multipliers and the Hessian, so that the steps gain nothing by it.
const STRAINED_STEPS: usize = 5;
/// A step this short between rows that leave no room shows that there is no interior.
const CRAMPED_FRACTION: f64 = 1e-3;
const MOST_RESTORATIONS: usize = 10;
/// A run has stalled after so many steps in a row that promise less than the rounding.
const FUTILE_STEPS: usize = 50;
/// SR1 starts anew after so many steps in a row with a shift: short steps do not mend it.
const SHIFTED_STEPS: usize = 5;
/// Where there is no interior, rows are widened by this share of what the verdict allows.
const RELIEF: f64 = 0.2;

#[derive(Default)]
pub struct Health {
    /// Whether the rows have been found to leave no room for a push.
    pub cramped: bool,
    /// Whether the last QP promised less than the rounding.
    pub futile: bool,
    /// Whether it had no solution, and whether it needed elastic rows or much higher prices.
    pub unsolved: bool,
    pub strained: bool,
    strained_steps: usize,
    futile_steps: usize,
    shifted_steps: usize,
    failures: usize,
    idle: usize,
    restorations: usize,
}

impl Frame<'_, '_> {
    /// The measure of violation that the method reduces.
    pub(super) fn infeasibility(&self) -> f64 {
        match self.rows.worst > 0.0 {
            true => self.rows.worst,
            false => self.rows.violation(),
        }
    }

    pub(super) fn note_step(
        &mut self,
        fraction: f64,
        infeasibility_before: f64,
    ) -> Result<(), Stop> {
        let change = (self.infeasibility() - infeasibility_before).abs();
        self.health.idle = match change < IDLE_SHARE * infeasibility_before {
            true => self.health.idle + 1,
            false => 0,
        };
        if self.health.cramped && fraction < CRAMPED_FRACTION && self.rows.worst == 0.0 {
            self.relieve(|_| true);
        }
        (self.health.failures, self.health.cramped) = (0, false);
        self.damping *= if fraction < 1.0 { DAMPING_DECAY } else { 0.0 };
        let in_a_row = |count: usize, again: bool| if again { count + 1 } else { 0 };
        self.health.shifted_steps = in_a_row(self.health.shifted_steps, self.qp.shift > 0.0);
        if self.health.shifted_steps >= SHIFTED_STEPS && !self.published && self.hessian.reset() {
            self.health.shifted_steps = 0;
        }
        self.health.strained_steps = in_a_row(self.health.strained_steps, self.health.strained);
        let futile = self.health.futile && self.rows.worst == 0.0 && !self.may_restore();
        self.health.futile_steps = in_a_row(self.health.futile_steps, futile);
        match self.health.futile_steps < FUTILE_STEPS {
            true => Ok(()),
            false => Err(Stop::Stalled(
                "the steps gain less than the rounding of the model",
            )),
        }
    }

    pub(super) fn is_stuck(&self) -> bool {
        let stuck = self.health.idle >= IDLE_STEPS || self.health.strained_steps >= STRAINED_STEPS;
        stuck && !self.published && self.may_restore()
    }

    fn may_restore(&self) -> bool {
        self.health.restorations < MOST_RESTORATIONS
            && self.run.last().strict_violation > self.run.options.tolerance
    }

    /// Changes something, so that the iteration is worth another try.
    pub fn recover(&mut self) -> Result<(), Stop> {
        if self.published {
            return Err(Stop::Stalled(
                "the published method found no acceptable step",
            ));
        }
        self.health.failures += 1;
        self.projector.forget();
        if self.is_stuck() || (self.health.failures > FAILURES_TO_RESTORE && self.may_restore()) {
            return self.restore();
        }
        if self.health.failures > MOST_FAILURES {
            return Err(Stop::Stalled("no step was acceptable, however short"));
        }
        let relieved = (self.health.unsolved && self.forgive_linear_rows())
            || (self.health.cramped && self.relieve(|_| true));
        if !relieved && !self.hessian.reset() {
            let least = norm_inf(&self.gradient) / (DAMPED_SHARE * self.radius());
            self.damping = least.max(DAMPING_GROWTH * self.damping);
            self.qp.start_from([]);
        }
        Ok(())
    }

    /// Linear rows may conflict by less than the tolerance. This takes them as they stand, and says
    /// whether that changed any.
    fn forgive_linear_rows(&mut self) -> bool {
        let mut any = false;
        for (row, side) in self.rows.all.iter_mut().zip(&self.rows.sides.sides) {
            if let Source::Row(source) = side.source
                && row.linear
                && row.violation(row.value) > row.noise
                && (row.relief + row.value).abs() <= self.run.allowance(source)
            {
                row.relief += row.value;
                any = true;
            }
        }
        self.rows.linearize(&self.run.model, &self.point);
        any
    }

    /// Widens the inequalities that were `restored`, but only to within the tolerance.
    pub(super) fn relieve_violated_rows(&mut self, restored: bool) {
        if restored && !self.published && self.regime != Regime::Penalty {
            self.relieve(|value| value > 0.0);
        }
    }

    /// Widens the chosen ones of the pushed rows, once. Says whether there were any.
    fn relieve(&mut self, chosen: impl Fn(f64) -> bool) -> bool {
        let mut any = false;
        for (row, side) in self.rows.all.iter_mut().zip(&self.rows.sides.sides) {
            if let Source::Row(source) = side.source
                && row.is_pushed()
                && row.relief == 0.0
                && chosen(row.value)
            {
                let violated = row.kind == Kind::Curved && !row.lifted;
                let needed = if violated { row.value.max(0.0) } else { 0.0 };
                row.relief = RELIEF * self.run.allowance(source) + needed;
                any = true;
            }
        }
        self.rows.linearize(&self.run.model, &self.point);
        any
    }

    /// Minimises the violation alone. That either shows the problem infeasible here, or gives a
    /// feasible point, which is taken as the next iterate.
    fn restore(&mut self) -> Result<(), Stop> {
        let restoration = Restoration::new(self.run, self.point.clone(), false);
        let (point, progress) = restoration.reach(Goal::Everything)?;
        self.rows = Rows::new(&self.run.model, &point, self.regime, false);
        self.point = point;
        (self.reporter).moved(progress.step, progress.working_set, true);
        self.health = Health {
            restorations: self.health.restorations + 1,
            ..Health::default()
        };
        (self.penalty, self.damping) = (0.0, 0.0);
        self.hessian.reset();
        self.qp.start_from([]);
        self.held.fill(false);
        self.reporter.multipliers.fill(0.0);
        self.relieve_violated_rows(true);
        self.prepare(true)
    }
}
