//! A dense matrix that the user's own formula updates.

use karush_core::Pattern;

use super::quasi_newton::{FirstMatrix, is_usable};
use super::{HessianModel, secant};
use crate::api::{HessianUpdate, Symmetric, Updated};
use crate::linalg::vector::all_finite;
use crate::linalg::{HessianMatrix, Shape};
use crate::problem::{Nlp, Point};

pub struct Own {
    formula: Box<dyn HessianUpdate>,
    first: FirstMatrix,
    /// What the formula works on, and the last finite form of that.
    draft: Symmetric,
    matrix: HessianMatrix,
    /// Whether the first matrix is ours, and so may be rescaled.
    is_first_ours: bool,
    fresh: bool,
    last: Option<Updated>,
}

impl Own {
    pub fn new(size: usize, formula: Box<dyn HessianUpdate>, first: FirstMatrix) -> Self {
        let mut own = Self {
            formula,
            first,
            draft: Symmetric::from_fn(size, |_, _| 0.0),
            matrix: HessianMatrix::zero(Shape::without_links(Pattern::lower_triangle(size))),
            is_first_ours: true,
            fresh: true,
            last: None,
        };
        own.reset();
        own
    }

    /// Takes the draft over, if it is sound, and otherwise undoes it.
    fn commit(&mut self) -> bool {
        let size = self.matrix.shape.size;
        let is_sound = self.draft.size() == size && all_finite(&self.draft.triangle);
        if is_sound {
            self.matrix.values.copy_from_slice(&self.draft.triangle);
        } else {
            let entry = |row: usize, column| self.matrix.values[row * (row + 1) / 2 + column];
            self.draft = Symmetric::from_fn(size, entry);
        }
        is_sound
    }

    fn set_identity(&mut self, scale: f64) {
        let entry = |row, column| scale * f64::from(row == column);
        self.draft = Symmetric::from_fn(self.matrix.shape.size, entry);
        self.commit();
    }
}

impl HessianModel for Own {
    fn matrix(&self) -> &HessianMatrix {
        &self.matrix
    }

    fn update(&mut self, nlp: &Nlp, old: &Point, new: &Point, weight: f64, y: &[f64]) {
        let (s, y) = secant(nlp, (old, new), weight, y);
        self.last = Some(Updated::Skipped);
        if !is_usable(&s, &y) {
            return;
        }
        if std::mem::take(&mut self.fresh) && self.is_first_ours {
            self.set_identity(self.first.after_step(&s, &y));
        }
        let updated = self.formula.update(&mut self.draft, &s, &y);
        if self.commit() {
            self.last = Some(updated);
        }
    }

    fn reset(&mut self) -> bool {
        let given = self.formula.first_matrix(self.matrix.shape.size);
        self.is_first_ours = !given.is_some_and(|given| {
            self.draft = given;
            self.commit()
        });
        if self.is_first_ours {
            self.set_identity(self.first.scale());
        }
        !std::mem::replace(&mut self.fresh, true)
    }

    fn is_positive_definite(&self) -> bool {
        self.formula.is_positive_definite()
    }

    fn last_update(&self) -> Option<Updated> {
        self.last
    }
}
