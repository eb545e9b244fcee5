//! Newton's system of the interior phase. Slacks are eliminated, so it has the program's own pattern.

use super::super::{Program, Qp, Result};
use crate::kkt::{Blocks, Inertia, SOLVED};
use crate::linalg::vector::{add_scaled, larger, norm_inf};

impl Qp {
    /// Writes the multipliers and the residuals. Returns the largest of the rows' as a multiple of
    /// their tolerance, and the same of the gradient's.
    pub(super) fn linearize_interior(&mut self, program: &Program) -> (f64, f64) {
        let (length, mut error) = (norm_inf(&self.step), 0.0);
        let mut it = std::mem::take(&mut self.interior);
        it.stiffness.fill(0.0);
        let mut sides = it.sides.iter_mut().peekable();
        for (index, constraint) in self.constraints.iter().enumerate() {
            let (value, mut miss) = (program.value(index, &self.step), 0.0);
            if !constraint.is_fixed() {
                self.duals[index] = 0.0;
            } else if index < self.rows {
                it.gaps[index] = constraint.upper - value;
                miss = it.gaps[index].abs();
            }
            while let Some(side) = sides.next_if(|side| side.constraint == index) {
                let beyond = side.sign * (value - constraint.limit_towards(side.sign));
                side.linearize(beyond);
                self.duals[index] += side.sign * side.pairs[0].dual;
                it.stiffness[index] += side.stiffness;
                miss = larger(
                    miss,
                    side.residual.abs() - self.params.accuracy * beyond.abs(),
                );
            }
            if miss > 0.0 {
                error = larger(error, miss / self.tolerance(program, index, length));
            }
        }
        self.write_descent(program);
        for (j, descent) in self.primal.iter_mut().enumerate() {
            if self.constraints[self.rows + j].is_fixed() {
                self.duals[self.rows + j] = *descent;
            }
            *descent -= self.duals[self.rows + j];
        }
        it.descent.clone_from(&self.primal);
        self.interior = it;
        (
            error,
            norm_inf(&self.primal) / (self.params.accuracy * self.force),
        )
    }

    /// Factorises, with a higher shift if the inertia needs one. Says whether that succeeded.
    pub(super) fn factorize_interior(&mut self, program: &Program) -> Result<bool> {
        self.assemble_interior(program);
        let before = self.shift;
        loop {
            match self.kkt.factorize(self.shift)? {
                Inertia::Correct => break,
                // Rounding gives the pivots of a singular matrix either sign.
                _ if self.interior.proximity == 0.0 => self.steady(program),
                Inertia::Indefinite if self.raise_shift(program) => {}
                _ if self.interior.proximity < self.interior.params.most_proximity => {
                    self.steady(program)
                }
                _ => return Ok(false),
            }
        }
        add_scaled(&mut self.interior.descent, before - self.shift, &self.step);
        Ok(true)
    }

    /// Assembles with proximal terms, or with larger ones.
    fn steady(&mut self, program: &Program) {
        self.interior.proximity =
            (self.interior.params.proximity_growth * self.interior.proximity).max(1.0);
        self.assemble_interior(program);
    }

    fn assemble_interior(&mut self, program: &Program) {
        let (p, share) = (self.params, self.interior.proximity);
        self.write_proximal_diagonal(program, share * p.proximity);
        let stiffness = &self.interior.stiffness;
        add_scaled(&mut self.diagonal, 1.0, &stiffness[self.rows..]);
        for (index, &stiffness) in stiffness.iter().enumerate() {
            let is_fixed = self.constraints[index].is_fixed();
            self.mask[index] = if index < self.rows {
                is_fixed || stiffness > 0.0
            } else {
                !is_fixed
            };
            if index < self.rows {
                self.dual[index] = match is_fixed {
                    true if share > 0.0 => share * self.interior_compliance(program, index),
                    true => 0.0,
                    false => stiffness.recip().min(f64::MAX.sqrt()),
                };
            }
        }
        let (working, free) = self.mask.split_at(self.rows);
        self.kkt.assemble(Blocks {
            hessian: program.hessian,
            diagonal: Some(&self.diagonal),
            identity: program.identity,
            jacobian: program.rows.values,
            row_diagonal: Some(&self.dual),
            working_rows: Some(working),
            free_variables: Some(free),
        });
    }

    /// What keeps the multiplier of a dependent equality in place.
    fn interior_compliance(&self, program: &Program, row: usize) -> f64 {
        let give =
            |(j, a): (usize, f64)| a * a / (self.curvature[j] + self.shift + self.diagonal[j]);
        self.interior.params.row_proximity * program.rows.row(row).map(give).fold(0.0, larger)
    }

    /// Solves for a step that aims the products at μ. It leaves the changes of d and of the rows'
    /// multipliers in `primal` and `dual`, and the others in the sides.
    pub(super) fn interior_direction(&mut self, mu: f64, second_order: f64) -> Result<()> {
        let (it, rows) = (&mut self.interior, self.rows);
        it.pulls.fill(0.0);
        for side in &mut it.sides {
            side.aim(mu, second_order);
            it.pulls[side.constraint] += side.sign * side.pull;
        }
        self.primal.copy_from_slice(&it.descent);
        add_scaled(&mut self.primal, -1.0, &it.pulls[rows..]);
        for (row, (right, &stiffness)) in self.dual.iter_mut().zip(&it.stiffness).enumerate() {
            *right = if stiffness > 0.0 {
                -it.pulls[row] / stiffness
            } else {
                it.gaps[row]
            };
        }
        if self.kkt.solve(&mut self.primal, &mut self.dual)? > SOLVED {
            it.proximity = it.proximity.max(1.0);
        }
        for side in &mut it.sides {
            let index = side.constraint;
            side.follow(match index.checked_sub(rows) {
                Some(variable) => self.primal[variable],
                // Near its limit a row's own change is lost in rounding, and its multiplier's is not.
                None => (self.dual[index] - it.pulls[index]) / it.stiffness[index],
            });
        }
        Ok(())
    }
}
