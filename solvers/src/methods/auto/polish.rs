//! Makes active bounds hold exactly and inactive multipliers 0, where the verdict allows it.

use super::face::Face;
use crate::kkt::Kkt;
use crate::prepare::Point;
use crate::run::{Certificate, Run};
use crate::stop::Stop;
use crate::vector::{add_scaled, scale};

/// From within the tolerance, Newton's method reaches rounding in a step or two. A weakly active
/// limit leaves the answer further off.
const MOST_STEPS: usize = 3;
/// After a step of this relative length, the next would be lost in rounding.
const NEGLIGIBLE: f64 = 1e-6;
/// Polishing may raise the objective by this many tolerances: what a slack limit had gained.
const LARGEST_RISE: f64 = 100.0;

/// The answer as it is being improved.
pub struct Polish<'a> {
    face: &'a Face,
    point: Point,
    multipliers: Vec<f64>,
    objective: f64,
}

impl<'a> Polish<'a> {
    /// Moves the answer on to its face. Returns `None` if the model is not smooth there.
    pub fn snap(
        run: &mut Run<'_>,
        face: &'a Face,
        point: &Point,
        multipliers: &[f64],
    ) -> Option<Self> {
        let mut polish = Self {
            face,
            point: point.clone(),
            multipliers: multipliers.to_vec(),
            objective: point.objective,
        };
        face.snap(&mut polish.point.x, &mut polish.multipliers);
        (polish.point.x == point.x || polish.evaluate(run)).then_some(polish)
    }

    /// The verdict on the present point. It is as flat as the answer, if it is no higher.
    pub fn certify(&self, run: &mut Run<'_>) -> Option<Certificate> {
        let rise = (self.point.objective - self.objective).max(0.0) / LARGEST_RISE;
        run.certify(&self.point, &self.multipliers, rise)
    }

    /// Takes Newton steps on the face, with its factorised system, until they are negligible.
    pub fn refine(
        &mut self,
        run: &mut Run<'_>,
        kkt: &mut Kkt,
    ) -> Result<Option<Certificate>, Stop> {
        let mut step = vec![0.0; self.point.x.len()];
        let mut change = vec![0.0; self.multipliers.len()];
        let mut best = None;
        for _ in 0..MOST_STEPS {
            run.model
                .lagrangian_gradient(&self.point, &self.multipliers, &mut step);
            scale(&mut step, -1.0);
            for ((change, limit), value) in change
                .iter_mut()
                .zip(&self.face.limits)
                .zip(&self.point.constraints)
            {
                *change = limit.map_or(0.0, |limit| limit - value);
            }
            kkt.solve(&mut step, &mut change)?;
            add_scaled(&mut self.point.x, 1.0, &step);
            add_scaled(&mut self.multipliers, 1.0, &change);
            if !self.evaluate(run) {
                break;
            }
            best = self.certify(run).or(best);
            let negligible = |(step, x): (&f64, &f64)| step.abs() <= NEGLIGIBLE * x.abs().max(1.0);
            if best.is_some() && step.iter().zip(&self.point.x).all(negligible) {
                break;
            }
        }
        Ok(best)
    }

    fn evaluate(&mut self, run: &mut Run<'_>) -> bool {
        run.model.evaluate(&mut self.point) && run.model.differentiate(&mut self.point)
    }
}
