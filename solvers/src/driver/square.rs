//! What `Auto` tries first on a square system, such as a flowsheet whose inputs are all fixed.

use super::Run;
use super::resume::{Found, Kept, Paused};
use super::run::Phase;
use crate::algorithm::Progress;
use crate::api::Method;
use crate::linalg::vector::norm_inf;
use crate::methods::{InteriorPoint, SquareNewton};
use crate::problem::{Point, Start};

crate::api::parameters! {
    /// Newton's method that needs more steps is not converging as it should.
    budget: usize = 30,
}

impl Run<'_> {
    /// Starts just where the model does: a barrier would push a trace of a substance far from its
    /// bound, and so spoil a good start.
    pub fn solve_square(&mut self, start: &Start, kept: &mut Kept) -> Found {
        if self.nlp.options.method != Method::Auto || !SquareNewton::applies(&self.nlp) {
            return Ok(None);
        }
        let found = self.newton(start, kept)?;
        if found.is_none() {
            self.check.restart();
            self.nlp.forget_units();
        }
        Ok(found)
    }

    fn newton(&mut self, start: &Start, kept: &mut Kept) -> Found {
        let unmoved = self.nlp.scale_variables(&start.at.x, &start.magnitudes());
        let x = self.scaled(&start.at.x);
        // An objective chooses among roots, and Newton's method would take the nearest.
        let is_flat = |point: &Point| norm_inf(&point.gradient) == 0.0;
        let Some(mut point) = unmoved.or_else(|| self.nlp.finite_point(x)).filter(is_flat) else {
            return Ok(None);
        };
        (self.nlp).scale_functions(
            &mut point,
            InteriorPoint::STEEPEST_ROW,
            &mut Point::default(),
        );
        let Ok(newton) = SquareNewton::new(&mut self.nlp, point) else {
            return Ok(None);
        };
        self.arrival = Some(Progress::default());
        let phase = Phase {
            budget: Parameters::default().budget,
            ..Phase::PLAIN
        };
        self.go_on(Paused::Attempt(Box::new(newton), Method::Sqp, phase), kept)
    }
}
