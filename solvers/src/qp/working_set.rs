//! The exact solution on a working set, and the exchange of the constraints that it shows wrong.

use std::mem::swap;

use super::{Place, Program, Qp, Result};
use crate::kkt::{Blocks, Inertia};
use crate::linalg::vector::{add_scaled, all_finite, larger, norm_inf};

/// What the matrix of a working set gets. `AsNeeded` is nothing at first, and then both.
#[derive(Clone, Copy)]
pub enum Aid {
    Nothing,
    Proximal,
    ProximalIfNeeded,
    ProximalAndShift,
    AsNeeded,
}

impl Qp {
    /// The primal-dual active-set method, for at most so many `rounds`. Says whether it settled,
    /// and otherwise leaves the iterate as it was.
    pub fn settle(&mut self, program: &Program, rounds: usize, mut aid: Aid) -> Result<bool> {
        self.saved.0.clone_from(&self.step);
        self.saved.1.clone_from(&self.duals);
        self.saved.2.clone_from(&self.places);
        let (mut fewest, mut idle) = (usize::MAX, 0);
        for _ in 0..rounds {
            while !self.factorized {
                let proximal = matches!(aid, Aid::Proximal | Aid::ProximalAndShift);
                match (self.factorize(program, proximal)?, aid) {
                    (Inertia::Correct, _) => {}
                    // Rounding gives the pivots of a singular matrix either sign.
                    (_, Aid::AsNeeded) => aid = Aid::ProximalAndShift,
                    (_, Aid::ProximalIfNeeded) => aid = Aid::Proximal,
                    (Inertia::Indefinite, Aid::ProximalAndShift) if self.raise_shift(program) => {}
                    _ => break,
                }
            }
            if !(self.factorized && self.refine(program)?) {
                break;
            }
            let (changes, (few, share)) = (self.exchange(program), self.params.slow_round);
            if changes == 0 {
                return Ok(true);
            }
            let is_slow = self.is_large && changes > few && changes as f64 > share * fewest as f64;
            idle += usize::from(changes >= fewest || is_slow);
            fewest = fewest.min(changes);
            if idle == self.params.idle_rounds {
                break;
            }
        }
        swap(&mut self.step, &mut self.saved.0);
        swap(&mut self.duals, &mut self.saved.1);
        swap(&mut self.places, &mut self.saved.2);
        self.factorized = false;
        Ok(false)
    }

    /// Factorises the equations of the working set.
    pub(super) fn factorize(&mut self, program: &Program, proximal: bool) -> Result<Inertia> {
        for (index, (mask, place)) in self.mask.iter_mut().zip(&self.places).enumerate() {
            *mask = place.is_held() == (index < self.rows);
        }
        self.write_proximal_diagonal(program, if proximal { self.params.proximity } else { 0.0 });
        for row in (0..self.rows).filter(|_| proximal) {
            self.dual[row] = self.params.row_proximity * self.compliance(program, row, true);
        }
        let (working, free) = self.mask.split_at(self.rows);
        self.kkt.assemble(Blocks {
            hessian: program.hessian,
            diagonal: Some(&self.diagonal),
            identity: program.identity,
            jacobian: program.rows.values,
            row_diagonal: proximal.then_some(&self.dual),
            working_rows: Some(working),
            free_variables: Some(free),
        });
        let inertia = self.kkt.factorize(self.shift)?;
        self.factorized = inertia == Inertia::Correct;
        Ok(inertia)
    }

    /// How far a constraint's value gives way to a unit of its multiplier, roughly. With
    /// `hold_bounds`, the variables in the working set do not give way.
    pub(super) fn compliance(&self, program: &Program, index: usize, hold_bounds: bool) -> f64 {
        let inverse = |variable: usize| (self.curvature[variable] + self.shift).recip();
        if let Some(variable) = index.checked_sub(self.rows) {
            return inverse(variable);
        }
        let moves = |column: usize| !(hold_bounds && self.places[self.rows + column].is_held());
        let entries = program.rows.row(index).filter(|entry| moves(entry.0));
        let compliance = entries.map(|(j, a)| a * a * inverse(j)).fold(0.0, larger);
        let has_entries = compliance > self.params.least_compliance;
        if has_entries { compliance } else { 1.0 }
    }

    pub(super) fn write_proximal_diagonal(&mut self, program: &Program, share: f64) {
        for (j, entry) in self.diagonal.iter_mut().enumerate() {
            *entry = program.sigma(j) + share * self.curvature[j];
        }
    }

    /// Solves the equations of the working set by changes to the present iterate, so that what
    /// they leave open stays as it is. Says whether they hold.
    fn refine(&mut self, program: &Program) -> Result<bool> {
        for (index, (&place, constraint)) in self.places.iter().zip(&self.constraints).enumerate() {
            self.duals[index] = constraint.multiplier(place, self.duals[index]);
            if index >= self.rows && place.is_held() {
                self.step[index - self.rows] = constraint.limit(place);
            }
        }
        let mut error = self.measure_residuals(program);
        for solves in 0..self.params.most_solves {
            if error <= 1.0 {
                break;
            }
            let left = self.kkt.solve(&mut self.primal, &mut self.dual)?;
            add_scaled(&mut self.step, 1.0, &self.primal);
            add_scaled(&mut self.duals[..self.rows], 1.0, &self.dual);
            let before = std::mem::replace(&mut error, self.measure_residuals(program));
            // The relative error of a step that tends to 0 does not fall at first.
            let stalled = solves >= 2 && error * self.params.least_gain > before;
            if stalled || left > self.params.contradiction {
                break;
            }
        }
        let runaway = norm_inf(&self.step) > self.params.runaway * self.length
            && norm_inf(&self.primal) > self.params.accuracy.sqrt() * norm_inf(program.gradient);
        let (of_rows, of_gradient) = self.params.inexact_errors;
        let is_usable = self.is_large() && self.row_error <= of_rows && error <= of_gradient;
        Ok((error <= self.params.stalled_error || is_usable) && !runaway)
    }

    /// Writes −(g + Hd + Aᵀy) into `primal`, and notes the size of its terms.
    pub(super) fn write_descent(&mut self, program: &Program) {
        match self.step.iter().all(|&step| step == 0.0) {
            true => self.primal.fill(0.0),
            false => program.multiply(self.shift, &self.step, &mut self.primal),
        }
        self.force = norm_inf(&self.primal).max(norm_inf(program.gradient));
        let (mut most_curved, mut energy) = (0.0, 0.0);
        for (&curvature, step) in self.curvature.iter().zip(&self.step) {
            if curvature > self.least_curvature {
                most_curved = larger(most_curved, curvature);
                energy = larger(energy, curvature * step * step);
            }
        }
        let cancelled = self.params.cancelled_share * (most_curved * energy).sqrt();
        self.force = (self.force).max(cancelled.min(self.params.most_cancelled * self.force));
        self.force = self.force.max(self.least_force);
        for (entry, gradient) in self.primal.iter_mut().zip(program.gradient) {
            *entry = -(*entry + gradient);
        }
        for (row, &dual) in self.duals[..self.rows].iter().enumerate() {
            if dual != 0.0 {
                self.force = larger(self.force, dual.abs() * self.constraints[row].norm);
                (program.rows.row(row)).for_each(|(column, a)| self.primal[column] -= dual * a);
            }
        }
    }

    /// Writes the right side of the next solve and the multipliers of held bounds. Returns the
    /// largest residual as a multiple of its tolerance.
    fn measure_residuals(&mut self, program: &Program) -> f64 {
        self.write_descent(program);
        if !all_finite(&self.primal) {
            return f64::INFINITY;
        }
        for (variable, place) in self.places[self.rows..].iter().enumerate() {
            if place.is_held() {
                self.duals[self.rows + variable] = std::mem::take(&mut self.primal[variable]);
            }
        }
        let (length, mut error) = (norm_inf(&self.step), 0.0);
        for (row, &place) in self.places[..self.rows].iter().enumerate() {
            self.dual[row] = 0.0;
            if place.is_held() {
                let gap = self.constraints[row].limit(place) - program.value(row, &self.step);
                error = larger(error, gap.abs() / self.tolerance(program, row, length));
                self.dual[row] = gap;
            }
        }
        self.row_error = error;
        larger(
            error,
            (norm_inf(&self.primal) / (self.params.accuracy * self.force)).max(0.0),
        )
    }

    /// How far a constraint may miss a limit, when the step has this length.
    pub(super) fn tolerance(&self, program: &Program, index: usize, length: f64) -> f64 {
        let terms = match index.checked_sub(self.rows) {
            Some(variable) => self.step[variable].abs(),
            None => program.rows.row_magnitude(index, &self.step),
        };
        let constraint = &self.constraints[index];
        let spread = constraint.norm * (4.0 * f64::EPSILON * length + self.params.negligible_step);
        self.params.accuracy * terms + spread + constraint.noise
    }

    /// Moves each constraint whose value or multiplier does not fit its place, and counts them.
    fn exchange(&mut self, program: &Program) -> usize {
        let (length, mut changes) = (norm_inf(&self.step), 0);
        for index in 0..self.places.len() {
            let place = match self.places[index].is_held() {
                true => self.place_by_multiplier(index),
                false => self.place_by_value(program, index, length),
            };
            changes += usize::from(place != self.places[index]);
            self.places[index] = place;
        }
        self.factorized &= changes == 0;
        changes
    }

    fn place_by_multiplier(&self, index: usize) -> Place {
        let (constraint, place) = (&self.constraints[index], self.places[index]);
        let (dual, (least, most)) = (self.duals[index], constraint.multiplier_range(place));
        let excess = (least - dual).max(dual - most);
        if excess <= 0.0 || excess * constraint.norm < self.params.accuracy * self.force {
            place
        } else if dual > most && (place == Place::Upper) {
            Place::Over
        } else if dual < least && (place == Place::Lower || constraint.is_equality()) {
            Place::Under
        } else {
            Place::Inside
        }
    }

    fn place_by_value(&self, program: &Program, index: usize, length: f64) -> Place {
        let (constraint, place) = (&self.constraints[index], self.places[index]);
        let value = program.value(index, &self.step);
        let (excess, next) = match place {
            Place::Under => (value - constraint.lower, Place::Lower),
            Place::Over => (constraint.upper - value, Place::Upper),
            _ if value < constraint.lower => (constraint.lower - value, Place::Lower),
            _ => (value - constraint.upper, Place::Upper),
        };
        match excess > 0.0 && excess > self.tolerance(program, index, length) {
            true => constraint.possible(next),
            false => place,
        }
    }
}
