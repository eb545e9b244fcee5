//! Mehrotra's predictor–corrector method, which finds the working set of a large program in a few
//! dozen factorisations however many constraints must change.

mod newton;
mod parameters;
mod progress;
mod side;
mod start;

use super::{Aid, Place, Program, Qp, QpStatus, Result};
use crate::linalg::vector::{add_scaled, dot, norm_inf};
use parameters::Parameters;
use progress::Progress;
use side::{Side, longest_steps, mean_product};

#[derive(Default)]
pub struct Interior {
    params: Parameters,
    /// In the order of their constraints. Hard equalities have none.
    sides: Vec<Side>,
    /// The sums of each constraint's sides.
    stiffness: Vec<f64>,
    pulls: Vec<f64>,
    /// What the hard equalities and the gradient of the Lagrangian lack.
    gaps: Vec<f64>,
    descent: Vec<f64>,
    /// The factor on the proximal terms, which is 0 until the matrix has proved singular.
    proximity: f64,
}

impl Qp {
    /// `Unfinished` leaves a start for another phase.
    pub(super) fn interior_phase(&mut self, program: &Program) -> Result<QpStatus> {
        let (p, exact, inexact) = (
            self.interior.params,
            self.params.stalled_error,
            self.params.inexact_errors,
        );
        if !self.start_interior(program)? {
            return Ok(QpStatus::Unfinished);
        }
        let (mut progress, mut restarts) = (Progress::new(self.mu()), 0);
        for _ in 0..p.most_steps {
            self.penalty.estimates.clone_from(&self.duals);
            let ((of_rows, of_gradient), mu) = (self.linearize_interior(program), self.mu());
            // The method of multipliers can tell a ray.
            if !(mu + of_rows).is_finite()
                || norm_inf(&self.step) > self.params.runaway * self.length
            {
                break;
            }
            let gap = mu / (self.force * self.step_length());
            let is_closed = gap <= p.least_gap;
            let is_stuck = progress.note_iterate(mu, is_closed.then_some([of_rows, of_gradient]));
            let is_hard = || self.constraints.iter().all(|it| it.weight.is_infinite());
            if (of_rows > inexact.0 && progress.diverges(mu) && is_hard())
                || (of_rows > exact
                    && progress.left < 1.0
                    && self.proves_inconsistency(program, self.params.horizons.1))
            {
                return Ok(QpStatus::Inconsistent);
            }
            let is_steady = self.guess_places() == 0;
            if progress.left <= p.loose_residual * self.looseness
                && self.is_near_enough(program, mu)
            {
                (self.is_loose, self.factorized) = (true, false);
                return Ok(QpStatus::Solved);
            }
            // Errors are relative to the step, so one that runs away makes them small by itself.
            let is_in_reach = norm_inf(&self.step) <= self.params.horizons.1 * self.length;
            let most = if is_stuck && is_in_reach {
                (p.stuck_error, inexact.1)
            } else {
                (exact, exact)
            };
            let is_solved = is_closed && of_rows <= most.0 && of_gradient <= most.1;
            if (is_solved || (is_steady && progress.grants_a_try(mu)))
                && self.cross_over(program)?
            {
                return Ok(QpStatus::Solved);
            } else if is_solved {
                self.hold_what_bears_force();
                return Ok(QpStatus::Solved);
            } else if is_stuck || !self.factorize_interior(program)? {
                break;
            }
            if progress.is_blocked() && of_rows > exact && restarts < p.most_restarts {
                let sizes = (
                    p.first_share * self.step_length(),
                    p.force_growth * self.force,
                );
                self.take_whole_step(program, sizes)?;
                (progress, restarts) = (Progress::new(self.mu()), restarts + 1);
            } else {
                progress.note_step(self.predict_and_correct(mu, gap)?);
            }
        }
        Ok(QpStatus::Unfinished)
    }

    /// The mean product.
    fn mu(&self) -> f64 {
        mean_product(&self.interior.sides, (0.0, 0.0))
    }

    fn step_length(&self) -> f64 {
        norm_inf(&self.step).max(self.interior.params.least_length * self.length)
    }

    /// Whether the duality gap is small beside what the step gains.
    fn is_near_enough(&mut self, program: &Program, mu: f64) -> bool {
        program.multiply(self.shift, &self.step, &mut self.primal);
        let gain = dot(program.gradient, &self.step).abs() + dot(&self.primal, &self.step).abs();
        mu * self.interior.sides.len() as f64 <= self.looseness * gain
    }

    /// Solves on the guessed working set. Says whether that gave the answer.
    fn cross_over(&mut self, program: &Program) -> Result<bool> {
        let aid = if self.interior.proximity > 0.0 {
            Aid::Proximal
        } else {
            Aid::ProximalIfNeeded
        };
        self.factorized = false;
        let force = self.force;
        let is_settled = self.settle(program, self.params.finishing_rounds, aid)?;
        // A wrong set may have had multipliers of any size.
        self.force = force;
        Ok(is_settled)
    }

    /// Takes a step, and returns its primal and dual lengths.
    fn predict_and_correct(&mut self, mu: f64, gap: f64) -> Result<(f64, f64)> {
        let p = self.interior.params;
        self.interior_direction(0.0, 0.0)?;
        let affine = longest_steps(&self.interior.sides, 1.0);
        let centring = (mean_product(&self.interior.sides, affine) / mu)
            .min(1.0)
            .powi(3);
        if !self.interior.sides.is_empty() {
            // Smaller products would gain nothing, and spoil the solves that the residuals still need.
            let least = (p.retry * p.least_gap / gap).min(1.0);
            let is_long = affine.0.min(affine.1) > p.long_step;
            let second_order = if is_long { 1.0 } else { affine.0 * affine.1 };
            self.interior_direction(centring.max(least) * mu, second_order)?;
        }
        let share = (1.0 - centring).clamp(p.boundary_shares.0, p.boundary_shares.1);
        let steps = longest_steps(&self.interior.sides, share);
        add_scaled(&mut self.step, steps.0, &self.primal);
        add_scaled(&mut self.duals[..self.rows], steps.1, &self.dual);
        (self.interior.sides.iter_mut()).for_each(|side| side.advance(steps));
        Ok(steps)
    }

    /// Sets the places that the last step points to, and counts those that change.
    fn guess_places(&mut self) -> usize {
        let (mut sides, mut changes) = (self.interior.sides.iter().peekable(), 0);
        for (index, (place, limits)) in self.places.iter_mut().zip(&self.constraints).enumerate() {
            let mut guess = Place::Inside;
            while let Some(side) = sides.next_if(|side| side.constraint == index) {
                guess = match (side.vanishing(), side.sign > 0.0) {
                    ([true, false], true) => Place::Over,
                    ([true, false], false) => Place::Under,
                    ([true, true], true) if guess == Place::Inside => Place::Upper,
                    ([true, true], false) => Place::Lower,
                    _ => guess,
                };
            }
            guess = limits.possible(guess);
            changes += usize::from(std::mem::replace(place, guess) != guess);
        }
        changes
    }

    /// Where the rows are too near to dependent for a solve on the working set, the iterate is the
    /// answer. Its last steps were rounding, so the multipliers themselves must give the places.
    fn hold_what_bears_force(&mut self) {
        let least = self.params.stalled_error * self.params.accuracy * self.force;
        let constraints = self.places.iter_mut().zip(&self.constraints);
        for ((place, limits), &dual) in constraints.zip(&self.duals) {
            let is_full = (limits.weight - dual.abs()) * limits.size() <= least;
            *place = limits.possible(match (dual > 0.0, is_full) {
                _ if dual.abs() * limits.size() <= least => Place::Inside,
                (true, true) => Place::Over,
                (true, false) => Place::Upper,
                (false, true) => Place::Under,
                (false, false) => Place::Lower,
            });
        }
    }
}
