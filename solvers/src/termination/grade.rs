//! When the errors at a point are small enough.

use super::stationarity::Terms;
use super::{ConvergenceCheck, KktResiduals};
use crate::linalg::vector::ROUNDING;
use crate::problem::{Nlp, Point};

#[derive(Clone, Copy)]
pub struct Errors {
    /// The decrease that Newton's step predicts, relative to the objective's size.
    pub predicted: f64,
    /// The largest of that and the backward errors of rows and gradient. No unit changes it.
    pub backward: f64,
    /// The same without the gains that the rounding of the objective hides from any search.
    visible: f64,
    /// The error in the user's units.
    pub absolute: f64,
    /// Whether the point would pass without the benefit of the doubt about what counts as 0.
    pub sure: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grade {
    Optimal,
    /// It will do if the method can get no further.
    Acceptable,
    /// It will do if no other attempt can.
    Doubtful,
    Failed,
}

impl ConvergenceCheck {
    pub(super) fn errors(
        &self,
        nlp: &Nlp,
        at: (&Point, &[f64]),
        residuals: &KktResiduals,
        terms: &Terms,
        decrease: f64,
    ) -> Errors {
        let (point, acceptable) = (at.0, self.acceptable_error(nlp));
        let error_above = |noise: f64| {
            let first_order = self.backward_error(nlp, at, terms, terms.gain.max(noise));
            (first_order.max(decrease / terms.objective.max(noise))).max(residuals.strict_violation)
        };
        let backward = error_above(0.0);
        let noise = ROUNDING * point.objective.abs() / acceptable;
        let hides = backward > acceptable && noise > terms.gain;
        Errors {
            predicted: decrease / terms.objective,
            backward,
            visible: if hides { error_above(noise) } else { backward },
            absolute: (self.absolute_error(nlp, point, at.1)).max(residuals.violation),
            sure: decrease + self.gain_near_zero(nlp, at) <= acceptable * terms.sure
                && residuals.infeasibility.min(residuals.violation) <= self.params.near,
        }
    }

    /// The backward error decides. The absolute one only says how long a method should go on, and
    /// in large units, where it stays large, that the evidence must be the stronger.
    pub(super) fn grade(
        &self,
        nlp: &Nlp,
        residuals: &KktResiduals,
        now: Errors,
        last: Option<Errors>,
    ) -> Grade {
        let p = self.params;
        let tolerance = nlp.options.tolerance;
        let acceptable = self.acceptable_error(nlp);
        let rounding = p.rounding_share * tolerance;
        // A prediction that grows comes from a shifted matrix, whose shift is on its way down.
        let at_rest = |last: Errors| {
            now.backward >= 0.5 * last.backward
                && now.predicted <= (2.0 * last.predicted).max(ROUNDING * rounding)
        };
        // In a long and nearly level valley, the small entries of the gradient cannot be settled.
        let level = residuals.optimality_error.max(residuals.strict_violation) <= tolerance
            && now.predicted <= tolerance;
        match now.backward <= tolerance {
            true if now.absolute <= tolerance => Grade::Optimal,
            _ if now.absolute <= acceptable && (now.visible <= acceptable || level) => {
                Grade::Acceptable
            }
            true if now.sure && now.backward > rounding => Grade::Doubtful,
            true if now.sure && now.absolute > p.hopeless && last.is_some_and(at_rest) => {
                Grade::Optimal
            }
            true if now.sure => Grade::Acceptable,
            _ => Grade::Failed,
        }
    }
}
