//! Makes active bounds hold exactly and inactive multipliers 0, where the check allows it.

use super::ActiveSet;
use crate::kkt::{Kkt, KktError};
use crate::linalg::vector::{add_scaled, scale};
use crate::problem::{Nlp, Point};
use crate::termination::{Certificate, ConvergenceCheck};

/// The answer as it is being improved, with its multipliers.
type Polished = (Point, Vec<f64>);

impl ActiveSet {
    /// Moves the answer on to its bounds. Returns `None` if the model is not smooth there.
    pub fn snap(&self, nlp: &mut Nlp) -> Option<Polished> {
        let mut point = self.point.clone();
        (point.x.iter_mut().zip(&self.bounds)).for_each(|(x, bound)| *x = bound.unwrap_or(*x));
        let multipliers = self.multipliers.iter().zip(&self.limits);
        let multipliers = (multipliers.map(|(&y, limit)| limit.map_or(0.0, |_| y))).collect();
        let usable =
            point.x == self.point.x || (nlp.evaluate(&mut point) && nlp.differentiate(&mut point));
        usable.then_some((point, multipliers))
    }

    /// Takes Newton steps with the factorised system, until they are negligible, and makes the
    /// last that passes the check the `answer`.
    pub fn refine(
        &self,
        nlp: &mut Nlp,
        check: &mut ConvergenceCheck,
        kkt: &mut Kkt,
        (point, multipliers): &mut Polished,
        answer: &mut Certificate,
    ) -> Result<(), KktError> {
        let mut step = vec![0.0; nlp.variables()];
        for _ in 0..self.params.most_steps {
            nlp.lagrangian_gradient(point, multipliers, &mut step);
            scale(&mut step, -1.0);
            let gap =
                |(limit, value): (&Option<f64>, &f64)| limit.map_or(0.0, |limit| limit - value);
            let mut change: Vec<f64> =
                (self.limits.iter().zip(&point.constraints).map(gap)).collect();
            kkt.solve(&mut step, &mut change)?;
            add_scaled(&mut point.x, 1.0, &step);
            add_scaled(multipliers, 1.0, &change);
            if !(nlp.evaluate(point) && nlp.differentiate(point)) {
                break;
            }
            let negligible = |(j, d): (usize, &f64)| {
                d.abs() <= self.params.negligible_step * nlp.reach(j, point.x[j])
            };
            let settled = step.iter().enumerate().all(negligible);
            if let Some(better) = check.certify(nlp, (point, multipliers), answer) {
                *answer = better;
                if settled {
                    break;
                }
            }
        }
        Ok(())
    }
}
