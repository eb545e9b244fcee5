//! The proximal method of multipliers with semismooth Newton steps, after Hermans, Themelis and
//! Patrinos (QPALM, 2022).
//!
//! Each iteration minimises the objective plus ½ρ‖d − d̄‖² plus, for each constraint, the squared
//! distance of its value v + μȳ from its limits, divided by 2μ.

use super::line::{self, Position};
use super::{Aid, Program, Qp, QpStatus, Result};
use crate::kkt::{Blocks, Inertia};
use crate::linalg::vector::{add_scaled, all_finite, dot, norm_inf};

#[derive(Default)]
pub struct Penalty {
    pub mu: f64,
    proximity: f64,
    /// d̄ and ȳ.
    pub center: Vec<f64>,
    pub estimates: Vec<f64>,
    positions: Vec<Position>,
    row_diagonal: Vec<f64>,
    product: Vec<f64>,
    steps_left: usize,
}

impl Qp {
    pub(super) fn method_of_multipliers(&mut self, program: &Program) -> Result<QpStatus> {
        let (p, penalty) = (self.params, &mut self.penalty);
        (penalty.mu, penalty.proximity) = (p.first_mu, p.first_proximity);
        penalty.steps_left = p.least_steps + p.steps_per_constraint * self.places.len();
        penalty.product.resize(self.step.len(), 0.0);
        self.clip();
        // Multipliers that leave far more of the gradient than none would take long to unlearn.
        self.write_descent(program);
        add_scaled(&mut self.primal, -1.0, &self.duals[self.rows..]);
        if norm_inf(&self.primal) > p.misleading * norm_inf(program.gradient) {
            self.duals.fill(0.0);
        }
        for _ in 0..self.params.most_iterations {
            self.penalty.center.clone_from(&self.step);
            self.penalty.estimates.clone_from(&self.duals);
            if !self.minimize_lagrangian(program)? {
                return Ok(QpStatus::Unfinished);
            }
            let horizon = (p.horizon_per_mu * self.penalty.mu).clamp(p.horizons.0, p.horizons.1);
            if self.proves_inconsistency(program, horizon) {
                return Ok(QpStatus::Inconsistent);
            }
            self.factorized = false;
            if self.settle(program, p.finishing_rounds, Aid::Proximal)? {
                return Ok(QpStatus::Solved);
            }
            if self.proves_unboundedness(program) {
                return Ok(QpStatus::Unbounded);
            }
            self.penalty.mu = (p.hardening * self.penalty.mu).max(p.least_mu);
            self.penalty.proximity = (p.hardening * self.penalty.proximity).max(p.least_proximity);
        }
        Ok(QpStatus::Unfinished)
    }

    /// Newton's method, which ends with the first step that stays on one quadratic piece. Says
    /// whether it came so far.
    fn minimize_lagrangian(&mut self, program: &Program) -> Result<bool> {
        self.write_positions(program);
        while self.penalty.steps_left > 0 && all_finite(&self.step) {
            if self.factorize_lagrangian(program, 1.0)? != Inertia::Correct {
                if !self.correct_inertia(program)? {
                    break;
                }
                continue;
            }
            self.penalty.steps_left -= 1;
            let curvature = self.newton_direction(program)?;
            let (positions, places) = (&mut self.penalty.positions, &mut self.places);
            let fraction = line::search(curvature, positions, &self.constraints, places);
            add_scaled(&mut self.step, fraction.unwrap_or(1.0), &self.primal);
            (positions.iter_mut()).for_each(|position| position.advance(fraction.unwrap_or(1.0)));
            self.read_multipliers();
            if fraction.is_none() || self.is_stationary(program) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Mends a wrong inertia: by a larger ρ if rounding may be at fault, by harder penalties if
    /// that is enough, and otherwise by the shift.
    fn correct_inertia(&mut self, program: &Program) -> Result<bool> {
        let (p, mu, proximity) = (self.params, self.penalty.mu, self.penalty.proximity);
        let factor = p.convexifying_mu / mu;
        if proximity * mu < p.trusted_product && proximity < p.first_proximity {
            self.penalty.proximity /= p.hardening;
        } else if factor < 1.0 && self.factorize_lagrangian(program, factor)? == Inertia::Correct {
            self.penalty.mu *= p.hardening;
            self.write_positions(program);
        } else {
            return Ok(self.raise_shift(program));
        }
        Ok(true)
    }

    fn write_positions(&mut self, program: &Program) {
        self.penalty.positions.clear();
        for (index, constraint) in self.constraints.iter().enumerate() {
            let mu = self.penalty.mu * self.compliance(program, index, false);
            let (value, penalty) = (program.value(index, &self.step), &mut self.penalty);
            let offset = mu * penalty.estimates[index];
            let position = Position {
                from_lower: value - constraint.lower + offset,
                from_upper: value - constraint.upper + offset,
                mu,
                rate: 0.0,
            };
            self.places[index] = position.place(constraint);
            penalty.positions.push(position);
        }
        self.read_multipliers();
    }

    fn read_multipliers(&mut self) {
        for (index, position) in self.penalty.positions.iter().enumerate() {
            self.duals[index] = position.multiplier(&self.constraints[index], self.places[index]);
        }
    }

    /// Factorises the Hessian of the present piece, with μ multiplied by `factor`.
    fn factorize_lagrangian(&mut self, program: &Program, factor: f64) -> Result<Inertia> {
        self.write_proximal_diagonal(program, self.penalty.proximity);
        let row_diagonal = &mut self.penalty.row_diagonal;
        row_diagonal.clear();
        for (index, position) in self.penalty.positions.iter().enumerate() {
            self.mask[index] = self.places[index].is_held();
            if index < self.rows {
                row_diagonal.push(factor * position.mu);
            } else if self.mask[index] {
                self.diagonal[index - self.rows] += (factor * position.mu).recip();
            }
        }
        self.kkt.assemble(Blocks {
            hessian: program.hessian,
            diagonal: Some(&self.diagonal),
            identity: program.identity,
            jacobian: program.rows.values,
            row_diagonal: Some(row_diagonal),
            working_rows: Some(&self.mask[..self.rows]),
            free_variables: None,
        });
        self.kkt.factorize(self.shift)
    }

    /// Writes the negative gradient of the augmented Lagrangian into `primal`.
    fn write_lagrangian_descent(&mut self, program: &Program) {
        self.write_descent(program);
        for (variable, entry) in self.primal.iter_mut().enumerate() {
            let moved = self.step[variable] - self.penalty.center[variable];
            *entry -= self.penalty.proximity * self.curvature[variable] * moved;
            *entry -= self.duals[self.rows + variable];
        }
    }

    /// At a degenerate minimum rounding alone would move constraints in and out for ever.
    fn is_stationary(&mut self, program: &Program) -> bool {
        self.write_lagrangian_descent(program);
        norm_inf(&self.primal) <= 16.0 * f64::EPSILON * self.force
    }

    /// Leaves the direction in `primal` and its rates in the positions. Returns the curvature of
    /// the objective and the proximal term along it.
    fn newton_direction(&mut self, program: &Program) -> Result<f64> {
        self.write_lagrangian_descent(program);
        self.dual.fill(0.0);
        self.kkt.solve(&mut self.primal, &mut self.dual)?;
        let (penalty, direction) = (&mut self.penalty, &self.primal);
        for (index, position) in penalty.positions.iter_mut().enumerate() {
            position.rate = match index < self.rows && self.places[index].is_held() {
                true => position.mu * self.dual[index],
                false => program.value(index, direction),
            };
        }
        program.multiply(self.shift, direction, &mut penalty.product);
        let weighted = direction.iter().zip(&self.curvature);
        let proximal: f64 = weighted.map(|(p, curvature)| curvature * p * p).sum();
        Ok(dot(direction, &penalty.product) + penalty.proximity * proximal)
    }
}
