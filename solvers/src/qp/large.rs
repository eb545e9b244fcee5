//! What differs for a large program, where a factorisation costs far more than all else and thousands
//! of constraints may have to change their places.

use karush_core::Pattern;

use super::parameters::Parameters;
use super::{Aid, Program, Qp, QpStatus, Result};
use crate::kkt::{Accuracy, Inertia};
use crate::linalg::vector::norm_inf;

impl Qp {
    /// Whether a program with these rows is large.
    pub fn would_be_large(rows: &Pattern) -> bool {
        rows.rows() + rows.columns() >= Parameters::default().large
    }

    pub fn is_large(&self) -> bool {
        self.is_large
    }

    /// What its KKT system needs. The solver refines further by itself.
    pub fn accuracy(rows: &Pattern) -> Accuracy {
        if Self::would_be_large(rows) {
            Accuracy::Direction
        } else {
            Accuracy::Newton
        }
    }

    /// Treats a program of any size as a small one, which is solved exactly or not at all.
    pub fn without_shortcuts(self) -> Self {
        Self {
            params: Parameters::default(),
            is_large: false,
            ..self
        }
    }

    /// The limit on ‖d‖∞ for a step that should stay within this `radius`. That of a large program is
    /// far wider: thousands of variables would each have to find it, and it could make rows conflict.
    /// Its caller shortens the step instead.
    pub fn wall(&self, radius: f64) -> f64 {
        radius
            * if self.is_large {
                self.params.far_wall
            } else {
                1.0
            }
    }

    /// The change of the step that moves the held rows by these `changes`, whatever else it then
    /// crosses. It is empty if there is none.
    pub fn response(&mut self, program: &Program, changes: &[f64]) -> Result<Vec<f64>> {
        let has_factors = self.factorized || self.is_loose;
        if !(norm_inf(changes) > 0.0
            && (has_factors || self.factorize(program, true)? == Inertia::Correct))
        {
            return Ok(Vec::new());
        }
        let mut response = vec![0.0; self.step.len()];
        self.dual.copy_from_slice(changes);
        self.kkt.solve(&mut response, &mut self.dual)?;
        Ok(response)
    }

    /// Each phase has a limit on its factorisations that does not grow with the program.
    pub(super) fn solve_large(&mut self, program: &Program) -> Result<QpStatus> {
        let aid = if self.was_shifted {
            Aid::ProximalAndShift
        } else {
            Aid::AsNeeded
        };
        let has_no_set =
            std::mem::take(&mut self.is_loose) && self.looseness > self.params.very_loose;
        let mut status = QpStatus::Solved;
        if has_no_set || !self.settle(program, self.params.most_rounds, aid)? {
            // The barrier terms may make a shift needless.
            if self.shift > 0.0 {
                self.last_shift = std::mem::take(&mut self.shift);
            }
            status = self.interior_phase(program)?;
        }
        if status == QpStatus::Unfinished {
            status = self.method_of_multipliers(program)?;
        }
        self.last_length = norm_inf(&self.step) * f64::from(status == QpStatus::Solved);
        if status != QpStatus::Solved {
            self.start_from([]);
        }
        Ok(status)
    }
}
