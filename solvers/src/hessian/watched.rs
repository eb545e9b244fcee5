//! Notes for the record what any model of the Hessian does.

use std::sync::Arc;

use super::{HessianModel, secant};
use crate::api::{Statistics, Updated};
use crate::linalg::HessianMatrix;
use crate::linalg::vector::norm_2;
use crate::problem::{Nlp, Point};

pub struct Watched {
    pub inner: Box<dyn HessianModel>,
    pub statistics: Arc<Statistics>,
}

/// ‖Bs − y‖/‖s‖ in the user's units. As y = ∇²L·s + o(‖s‖), it tends to 0 just when Dennis and
/// Moré's ‖(B − ∇²L)s‖/‖s‖ does, and it needs no second derivative.
fn secant_error(nlp: &Nlp, matrix: &HessianMatrix, mut s: Vec<f64>, y: &[f64]) -> Option<f64> {
    let (scaling, mut miss) = (nlp.problem.scaling(), matrix.times(&s));
    for j in 0..s.len() {
        miss[j] = (miss[j] - y[j]) / (scaling.objective * scaling.variable(j));
        s[j] *= scaling.variable(j);
    }
    Some(norm_2(&miss) / norm_2(&s)).filter(|error| error.is_finite())
}

impl HessianModel for Watched {
    fn matrix(&self) -> &HessianMatrix {
        self.inner.matrix()
    }

    fn evaluate(&mut self, nlp: &mut Nlp, x: &[f64], weight: f64, y: &[f64]) {
        self.inner.evaluate(nlp, x, weight, y);
    }

    fn update(&mut self, nlp: &Nlp, old: &Point, new: &Point, weight: f64, y: &[f64]) {
        // A restoration's matrix, of weight 0, is not that of the Lagrangian.
        if weight > 0.0 {
            self.statistics.note(|notes| {
                let (s, y) = secant(nlp, (old, new), weight, y);
                notes.secant_error = secant_error(nlp, self.inner.matrix(), s, &y);
            });
        }
        self.inner.update(nlp, old, new, weight, y);
        (self.statistics).note(|notes| notes.update = self.inner.last_update());
    }

    fn reset(&mut self) -> bool {
        let changed = self.inner.reset();
        (self.statistics).note(|notes| notes.resets += usize::from(changed));
        changed
    }

    fn is_exact(&self) -> bool {
        self.inner.is_exact()
    }

    fn is_damped(&self) -> bool {
        self.inner.is_damped()
    }

    fn is_positive_definite(&self) -> bool {
        self.inner.is_positive_definite()
    }

    fn has_settled(&mut self, nlp: &mut Nlp, old: &Point, new: &Point, y: &[f64]) -> bool {
        self.inner.has_settled(nlp, old, new, y)
    }

    fn last_update(&self) -> Option<Updated> {
        self.inner.last_update()
    }
}
