//! An attempt's first point: in units that suit it, inside the bounds, and where the model is finite.

use karush_core::Problem;

use super::{Run, Stop};
use crate::algorithm::{Failure, Progress};
use crate::kkt::{Accuracy, KktError};
use crate::linalg::vector::{all_finite, scattered, sum};
use crate::problem::{INTERIOR_MARGIN, Point, inside};
use crate::qp::{Program, Qp};

crate::api::parameters! {
    /// The relative moves that are tried where the model is not finite at the start: small ones for
    /// the derivative of a norm at the origin, and large ones for a start outside a domain.
    perturbations: [f64; 6] = [0.0, 1e-4, 1e-2, 0.3, 1.0, 3.0],
    /// Each of those is tried so often.
    seeds: usize = 3,
}

impl Run<'_> {
    /// Chooses the variables' units for a start at the unscaled `x`, whose magnitudes are `known`.
    /// Returns the point there, moved inside the bounds by `margin`.
    pub fn begin(&mut self, x: &[f64], known: &[f64], margin: f64) -> Result<Point, Stop> {
        let unmoved = self.nlp.scale_variables(x, known);
        let mut x = self.nlp.inside(&self.scaled(x), margin);
        self.arrival = Some(Progress::default());
        let found = match unmoved.filter(|point| point.x == x) {
            Some(point) => Some(point),
            None => {
                self.fill_helpers(&mut x, margin);
                self.nlp.finite_point(x.clone())
            }
        };
        let found = match found {
            None if !self.nlp.options.as_published => {
                self.look_for_finite_point(&x, margin).map_err(Failure::Kkt)
            }
            found => Ok(found),
        };
        let point = found.and_then(|point| point.ok_or(Failure::NotFinite(x)));
        point.map_err(|failure| self.stop_for(failure, None))
    }

    pub fn scaled(&self, x: &[f64]) -> Vec<f64> {
        let mut scaled = Vec::new();
        self.nlp.problem.scaling().scale_point(x, &mut scaled);
        scaled
    }

    pub fn fill_helpers(&mut self, x: &mut Vec<f64>, margin: f64) {
        if self.monitor.has_helpers(&self.nlp) {
            self.nlp.problem.fill_helpers(x);
            *x = self.nlp.inside(x, margin);
        }
    }

    /// Tries points ever further from `x`, and from its mirror image with positive variables, each
    /// moved inside the linear rows and the bounds first.
    fn look_for_finite_point(&mut self, x: &[f64], margin: f64) -> Result<Option<Point>, KktError> {
        let (p, mut linear) = (Parameters::default(), self.nlp.point(x.to_vec()));
        let undefined = !self.nlp.evaluate(&mut linear);
        let _ = self.nlp.differentiate(&mut linear);
        let positive =
            |(j, x): (usize, &f64)| self.nlp.reach(j, *x) * (1.0 + INTERIOR_MARGIN * scattered(j));
        let positive: Vec<f64> = x.iter().enumerate().map(positive).collect();
        let mut qp = None;
        let shares = p.perturbations.map(|share| vec![share; p.seeds]).concat();
        let centres = [x, &positive];
        for (seed, share) in shares.into_iter().enumerate() {
            for centre in &centres[..1 + usize::from(undefined)] {
                self.nlp.statistics.check_time()?;
                let mut candidate = self.nlp.perturb(centre, share, seed);
                if undefined && self.nlp.linear.contains(&true) {
                    candidate = self.keep_linear_rows(&mut qp, &linear, &candidate)?;
                }
                self.fill_helpers(&mut candidate, margin);
                if let Some(point) = self.nlp.finite_point(self.nlp.inside(&candidate, margin)) {
                    self.moved_start |= undefined && self.monitor.history.is_empty();
                    return Ok(Some(point));
                }
            }
        }
        Ok(None)
    }

    /// The nearest point to `x` that is well inside the bounds and the linear rows, whose values
    /// and gradients are those of `linear`.
    fn keep_linear_rows(
        &mut self,
        qp: &mut Option<Qp>,
        linear: &Point,
        x: &[f64],
    ) -> Result<Vec<f64>, KktError> {
        let (nlp, mut at) = (&mut self.nlp, linear.clone());
        let mut limits = nlp.step_limits(x, f64::INFINITY);
        for (j, (&lower, &upper)) in nlp.lower.iter().zip(&nlp.upper).enumerate() {
            limits.lower[j] = inside(lower, lower, upper, INTERIOR_MARGIN) - x[j];
            limits.upper[j] = inside(upper, lower, upper, INTERIOR_MARGIN) - x[j];
        }
        let offset: Vec<f64> = x.iter().zip(&linear.x).map(|(x, from)| x - from).collect();
        for row in 0..nlp.constraints() {
            let (lower, upper) = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
            let span = nlp.jacobian.span(row);
            let value = linear.constraints[row] + nlp.jacobian(linear).row_dot(row, &offset);
            if nlp.linear[row] && value.is_finite() && all_finite(&linear.jacobian[span.clone()]) {
                let margin = INTERIOR_MARGIN * nlp.jacobian(linear).row_norm_inf(row).min(1.0);
                limits.row_lower[row] = inside(lower, lower, upper, margin) - value;
                limits.row_upper[row] = inside(upper, lower, upper, margin) - value;
            } else {
                at.jacobian[span].fill(0.0);
            }
        }
        let qp = match qp {
            Some(qp) => qp,
            none => none.insert(Qp::new(
                nlp.kkt(None, nlp.pattern(), Accuracy::Newton)?,
                nlp.pattern(),
            )),
        };
        let zero = vec![0.0; x.len()];
        qp.solve(&Program {
            identity: 1.0,
            ..limits.program(nlp.jacobian(&at), &zero, x)
        })?;
        Ok(sum(x, &qp.step))
    }
}
