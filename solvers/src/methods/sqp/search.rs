//! The search along the arc x + td + t²e, whose correction e defeats the Maratos effect.

use super::{DAMPINGS, Sqp};
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{add_scaled, norm_inf};

/// The share of the predicted gain that a step must achieve.
const ARMIJO: f64 = 1e-4;
const ROUNDING: f64 = 10.0 * f64::EPSILON;
/// Rather than search further down, the step is found again with damping.
const LEAST_STEP: f64 = 1e-6;
/// A step below this raises the damping of the next, and a full one lowers it.
const SHORT_STEP: f64 = 0.1;
/// A trial may raise the violation to this many times max(1, itself), whatever the objective
/// gains: far from the constraints the merit function may have no lower bound.
const VIOLATION_GROWTH: f64 = 10.0;

impl Sqp {
    /// Moves the point and the multipliers, and returns the step, or `None` if none is acceptable.
    pub(super) fn search(&mut self, run: &mut Run<'_>, gain: f64) -> Result<Option<f64>, Stop> {
        let violation = self.violation(run, &self.point);
        let merit = self.point.objective + self.penalty * violation;
        let noise = self.noise(run);
        if gain < -noise {
            return Ok(None);
        }
        self.step.copy_from_slice(&self.subproblem.qp.step);
        self.row_room
            .copy_from_slice(self.subproblem.qp.multipliers().0);
        self.room.fill(0.0);
        let (mut step, mut corrected) = (1.0, false);
        while step >= LEAST_STEP {
            run.meter.check_time()?;
            let finite = self.try_step(run, step);
            let reached = self.violation(run, &self.trial);
            if finite
                && self.trial.objective + self.penalty * reached
                    <= merit - ARMIJO * step * gain + noise
                && reached <= VIOLATION_GROWTH * violation.max(1.0)
                && run.model.differentiate(&mut self.trial)
            {
                self.accept(step);
                return Ok(Some(step));
            }
            let worth_correcting =
                finite && !std::mem::replace(&mut corrected, true) && step == 1.0 && reached > 0.0;
            if !(worth_correcting && self.correct(run)?) {
                step /= 2.0;
            }
        }
        Ok(None)
    }

    /// The rounding error of the merit function.
    fn noise(&self, run: &Run<'_>) -> f64 {
        let (jacobian, point) = (run.model.jacobian(&self.point), &self.point);
        let held = self
            .subproblem
            .qp
            .places()
            .0
            .iter()
            .enumerate()
            .filter(|(_, place)| place.is_held());
        let terms: f64 = held
            .map(|(row, _)| jacobian.row_magnitude(row, &point.x))
            .sum();
        let own: f64 = (point.gradient.iter().zip(&point.x))
            .map(|(g, x)| (g * x).abs())
            .sum();
        ROUNDING * (point.objective.abs() + own + self.penalty * terms)
    }

    fn try_step(&mut self, run: &mut Run<'_>, step: f64) -> bool {
        let model = &mut run.model;
        self.trial.x.copy_from_slice(&self.point.x);
        add_scaled(&mut self.trial.x, step, &self.step);
        add_scaled(&mut self.trial.x, step * step, &self.room);
        // x + (bound − x) may miss the bound by a rounding error.
        for (index, (x, from)) in self.trial.x.iter_mut().zip(&self.point.x).enumerate() {
            let rounding = ROUNDING * from.abs().max(x.abs());
            for bound in [model.lower[index], model.upper[index]] {
                if (*x - bound).abs() <= rounding {
                    *x = bound;
                }
            }
        }
        model.evaluate(&mut self.trial)
    }

    /// Writes the correction for the full step that `trial` holds. Says whether it is of use.
    fn correct(&mut self, run: &Run<'_>) -> Result<bool, Stop> {
        let (points, matrix) = (
            (&self.point, &self.trial),
            (&self.hessian.matrix, self.damping),
        );
        if !self
            .subproblem
            .correct(&run.model, points, &self.step, matrix)?
        {
            return Ok(false);
        }
        self.room.copy_from_slice(&self.subproblem.qp.step);
        add_scaled(&mut self.room, -1.0, &self.step);
        let useful = norm_inf(&self.room) <= norm_inf(&self.step);
        if !useful {
            self.room.fill(0.0);
        }
        Ok(useful)
    }

    fn accept(&mut self, step: f64) {
        std::mem::swap(&mut self.point, &mut self.trial);
        // The multipliers of a short step belong to a point that was not reached.
        let share = if step < SHORT_STEP { 0.5 } else { 1.0 };
        for (multiplier, new) in self.multipliers.iter_mut().zip(&self.row_room) {
            *multiplier = (1.0 - share) * *multiplier + share * new;
        }
        if step < SHORT_STEP {
            self.damping = (4.0 * self.damping.max(self.subproblem.qp.shift)).max(DAMPINGS.0);
        } else if step == 1.0 {
            self.damping = if self.damping > DAMPINGS.0 {
                self.damping / 100.0
            } else {
                0.0
            };
        }
    }
}
