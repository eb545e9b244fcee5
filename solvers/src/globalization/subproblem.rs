//! The quadratic program of an SQP step, with the penalty for which that step lowers the ℓ₁ merit
//! function. Numbers are those of Nocedal and Wright.

use super::L1Merit;
use crate::kkt::KktError;
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{dot, norm_inf};
use crate::problem::{Nlp, Point};
use crate::qp::{Limits, Program, Qp, QpStatus::Solved};

crate::api::parameters! {
    /// No step is longer than this many times 1 + ‖x‖∞, so that every program is bounded.
    reach: f64 = 10.0,
    /// Far from the solution, the interior phase may leave this share of the step's gain.
    looseness: f64 = 1e-2,
}

/// The Hessian, and the multiple of I that damps it.
pub type Damped<'a> = (&'a HessianMatrix, f64);

pub struct Subproblem {
    params: Parameters,
    pub qp: Qp,
    limits: Limits,
}

impl Subproblem {
    pub fn new(nlp: &mut Nlp, hessian: &HessianMatrix) -> Result<Self, KktError> {
        let kkt = nlp.kkt(Some(hessian), nlp.pattern(), Qp::accuracy(nlp.pattern()))?;
        Ok(Self {
            params: Parameters::default(),
            qp: Qp::new(kkt, nlp.pattern()),
            limits: Limits::new(nlp.pattern(), 0.0),
        })
    }

    /// Lets the next programs be solved the more loosely, the larger this KKT `error` is. One with
    /// linear rows only may be the problem itself, and is worth solving at once.
    pub fn loosen(&mut self, nlp: &Nlp, error: f64) {
        let looseness = self.params.looseness.min(error);
        self.qp.looseness = looseness * f64::from(nlp.linear.contains(&false));
    }

    /// Solves (18.11), or its elastic form (18.12) if the rows contradict each other, and sets the
    /// penalty. Says whether there is a step.
    pub fn solve(
        &mut self,
        nlp: &Nlp,
        point: &Point,
        matrix: Damped,
        merit: &mut L1Merit,
    ) -> Result<bool, KktError> {
        let radius = self.qp.wall(self.params.reach * (1.0 + norm_inf(&point.x)));
        self.limits = nlp.step_limits(&point.x, radius);
        self.linearize_rows(nlp, &point.constraints);
        let is_solved = !merit.stays_elastic && self.attempt(nlp, point, matrix)?;
        let largest = is_solved.then(|| norm_inf(self.qp.multipliers().0));
        // The multipliers of linear rows are large by right, as along a chain.
        let is_exact = is_solved && self.qp.is_large() && !nlp.linear.contains(&false);
        if nlp.constraints() > 0 && !is_exact && merit.make_elastic(nlp, point, largest) {
            self.limits.weights = vec![merit.penalty; nlp.constraints()];
            let is_solved = self.attempt(nlp, point, matrix)?;
            if self.qp.is_large() {
                merit.note_elastic_step(nlp, point, is_solved.then_some(&self.qp.step));
            }
            return Ok(is_solved);
        }
        if let Some(largest) = largest.filter(|_| nlp.constraints() > 0) {
            let change =
                dot(&point.gradient, &self.qp.step) + self.curvature(matrix).max(0.0) / 2.0;
            merit.update(nlp, point, largest, change, self.removed(nlp, point));
        }
        Ok(is_solved)
    }

    /// What the step removes of the linearised violation.
    pub fn removed(&self, nlp: &Nlp, point: &Point) -> f64 {
        nlp.violation(point, None) - nlp.violation(point, Some(&self.qp.step))
    }

    /// dᵀHd, with every shift.
    pub fn curvature(&self, (hessian, damping): Damped) -> f64 {
        hessian.quadratic_form(&self.qp.step, damping + self.qp.shift)
    }

    /// The second-order correction (15.36) of the `step` that led to the `trial`. It is empty if
    /// there is none.
    pub fn correction(
        &mut self,
        nlp: &Nlp,
        (point, trial): (&Point, &Point),
        matrix: Damped,
        step: &[f64],
    ) -> Result<Vec<f64>, KktError> {
        let mut values = nlp.values_for_correction(point, trial, step);
        // A new working set for a large program would cost as much as a new iteration.
        if self.qp.is_large() {
            (values.iter_mut().zip(&point.constraints))
                .for_each(|(value, old)| *value = old - *value);
            return self
                .qp
                .response(&program(nlp, point, matrix, &self.limits), &values);
        }
        self.linearize_rows(nlp, &values);
        let status = (self.qp).attempt_again(&program(nlp, point, matrix, &self.limits))?;
        let changes = self.qp.step.iter().zip(step).map(|(new, old)| new - old);
        Ok(changes.filter(|_| status == Solved).collect())
    }

    fn attempt(&mut self, nlp: &Nlp, point: &Point, matrix: Damped) -> Result<bool, KktError> {
        Ok(self
            .qp
            .attempt(&program(nlp, point, matrix, &self.limits))?
            == Solved)
    }

    fn linearize_rows(&mut self, nlp: &Nlp, values: &[f64]) {
        for (row, value) in values.iter().enumerate() {
            let range = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
            self.limits.linearize(row, *value, range);
        }
    }
}

fn program<'a>(nlp: &'a Nlp, point: &'a Point, h: Damped<'a>, limits: &'a Limits) -> Program<'a> {
    let linear = limits.program(nlp.jacobian(point), &point.gradient, &point.x);
    linear.with_curvature(Some(h.0), h.1)
}

/// Lets each curved inequality bear the whole gradient. With no curvature from them, the first steps
/// would cross thousands of rows and learn of a few at a time.
pub fn guess_multipliers(nlp: &Nlp, point: &Point, multipliers: &mut [f64]) {
    let force = norm_inf(&point.gradient);
    for (row, multiplier) in multipliers
        .iter_mut()
        .enumerate()
        .filter(|it| !nlp.linear[it.0])
    {
        let sign = f64::from(nlp.constraint_upper[row].is_finite())
            - f64::from(nlp.constraint_lower[row].is_finite());
        *multiplier = sign * force / nlp.jacobian(point).row_norm_inf(row).max(1.0);
    }
}

/// Moves the multipliers for the Hessian only as far as the step `t` went, so that the rows which a
/// cut step did not reach keep their curvature.
pub fn follow_multipliers(multipliers: &mut [f64], of_step: &[f64], t: f64) {
    (multipliers.iter_mut().zip(of_step)).for_each(|(old, new)| *old = (1.0 - t) * *old + t * new);
}
