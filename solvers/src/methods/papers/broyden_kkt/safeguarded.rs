//! Broyden steps as trials between equality-constrained SQP iterations, each of which refreshes
//! B₀ and the working set J.

use super::inverse::Updates;
use crate::algorithm::{Algorithm, Failure, Step};
use crate::globalization::is_sufficient;
use crate::linalg::vector::{dot, norm_inf, sum};
use crate::methods::papers::shared::{Eqp, Result};
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// The updates that are kept. Dropping the oldest would spoil the others, so a refresh follows.
    memory: usize = 10,
    /// A smaller |pᵀB⁻¹q|/pᵀp would make the updated matrix nearly singular.
    least_pivot: f64 = 0.1,
    /// A side outside J may be passed by this much before J counts as wrong.
    negligible_violation: f64 = 1e-9,
}

pub struct Safeguarded {
    params: Parameters,
    sqp: Eqp,
    updates: Updates,
    /// Whether this iteration is a refresh, and whether the last one was.
    refreshes: bool,
    refreshed: bool,
}

impl Algorithm for Safeguarded {
    fn current(&self) -> (&Point, &[f64]) {
        self.sqp.current()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        self.refreshes = self.refreshes || !(self.propose()? && self.keeps_working_set()); // Step 3
        if self.refreshes {
            self.updates = Updates::default();
            return self.sqp.prepare(nlp);
        }
        let sqp = &mut self.sqp;
        (sqp.state).set_better_multipliers(&sqp.multipliers, &sqp.direction.multipliers);
        Ok(())
    }

    fn predicted_change(&mut self, nlp: &Nlp) -> f64 {
        self.sqp.predicted_change(nlp)
    }

    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        self.refreshed = self.refreshes;
        if self.refreshes {
            let unshifted = self.sqp.system.kkt.shift() == 0.0;
            let step = self.sqp.step(nlp, residuals)?;
            nlp.statistics.note_branch("refresh");
            let whole = matches!(step, Step::Moved(progress) if progress.step == 1.0);
            self.refreshes = !(whole && unshifted && self.sqp.settled);
            return Ok(step);
        }
        // Step 4
        self.refreshes = !self.accepts_whole_step(nlp);
        if self.refreshes {
            return Ok(Step::Again);
        }
        nlp.statistics.note_branch("broyden");
        self.sqp
            .state
            .note_step(nlp, &self.sqp.system.working, self.sqp.system.kkt.shift());
        self.sqp.advance(nlp);
        self.refreshes = self.updates.len() == self.params.memory;
        Ok(Step::moved(1.0, self.sqp.system.working_size()))
    }
}

impl Safeguarded {
    pub fn new(nlp: &mut Nlp, point: Point, y: Option<&[f64]>, restart: bool) -> Result<Self> {
        Ok(Self {
            params: Parameters::default(),
            sqp: Eqp::new(nlp, point, y, restart)?,
            updates: Updates::default(),
            refreshes: true,
            refreshed: false,
        })
    }

    /// Updates B by (5), and makes −B⁻¹r the direction. Says whether that is worth a trial.
    fn propose(&mut self) -> Result<bool> {
        let (p, sqp) = (self.params, &mut self.sqp);
        // The step that was taken differs from the proposed one if it was corrected or clipped.
        let moves = sqp.state.point.x.iter().zip(&sqp.state.trial.x);
        let changes =
            (sqp.multipliers.iter().zip(&sqp.direction.multipliers)).zip(&sqp.system.working);
        let changes = changes.map(|((new, old), &held)| (new - old) * f64::from(held));
        let taken: Vec<f64> = (moves.map(|(new, old)| new - old).chain(changes.clone())).collect();
        let proposed: Vec<f64> = sqp.direction.step.iter().copied().chain(changes).collect();
        let mut next = (self.updates).propose(&mut sqp.system, &sqp.state, &sqp.multipliers)?;
        let updated = (self.updates).update(&taken, &proposed, &mut next, p.least_pivot);
        let dual = next.split_off(sqp.state.point.x.len());
        sqp.direction.multipliers = sum(&sqp.multipliers, &dual);
        (sqp.state.constraints).multiply(&next, &mut sqp.direction.change);
        sqp.direction.step = next;
        Ok((self.refreshed || updated) && sqp.longest_step() == 1.0)
    }

    /// Whether the direction keeps the bounds, and the signs of the multipliers.
    fn keeps_working_set(&self) -> bool {
        let (sides, direction) = (&self.sqp.state.constraints, &self.sqp.direction);
        (direction.multipliers.iter().enumerate()).all(|(side, &multiplier)| {
            let inside =
                sides.values[side] + direction.change[side] <= self.params.negligible_violation;
            let may_pass = side < sides.general || self.sqp.system.working[side];
            sides.admissible(side, multiplier) == multiplier && (inside || may_pass)
        })
    }

    /// The test is on the merit function and not on ‖r‖, which falls towards a maximum too.
    fn accepts_whole_step(&mut self, nlp: &mut Nlp) -> bool {
        let sqp = &mut self.sqp;
        let (state, merit, direction) = (&mut sqp.state, &mut sqp.merit, &sqp.direction);
        merit.set((merit.penalty).max(merit.params.margin * norm_inf(&direction.multipliers)));
        state.evaluate(nlp, 1.0, &direction.step, &[]) && {
            let change = merit.value(nlp, &state.trial) - merit.value(nlp, &state.point);
            let noise = merit.noise(nlp, &state.point, &state.multipliers);
            let mut sides = state.constraints.trial.iter().zip(&sqp.system.working);
            sides.all(|(&g, &held)| held || g <= self.params.negligible_violation)
                && is_sufficient(change, -dot(&direction.step, &direction.step), noise)
                && nlp.differentiate(&mut state.trial)
        }
    }
}
