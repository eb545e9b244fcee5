//! The safeguarded search along the bent direction, with corrections for curved constraints.

use super::Safeguarded;
use crate::globalization::{Backtracking, is_sufficient};
use crate::linalg::vector::{ROUNDING, dot, norm_2, norm_inf, scale};
use crate::methods::papers::shared::{Direction, Result};
use crate::problem::Nlp;

/// What became of a trial point.
#[derive(Clone, Copy, PartialEq)]
enum Trial {
    Accepted,
    TooHigh,
    Outside,
    NotFinite,
}

impl Safeguarded {
    /// Leaves an accepted point in `trial`, differentiated, or finds none.
    pub(super) fn search(&mut self, nlp: &mut Nlp) -> Result<Option<f64>> {
        let first = self.longest_step();
        let mut search = Backtracking::halving((ROUNDING * first).max(f64::MIN_POSITIVE));
        (nlp.options).apply([("qp-free.beta", &mut search.factor)]);
        search.search(nlp, first, |nlp, t| {
            Ok(self.try_with_corrections(nlp, t)? == Trial::Accepted
                && nlp.differentiate(&mut self.state.trial))
        })
    }

    fn longest_step(&self) -> f64 {
        let (p, (least, most)) = (self.params, self.params.boundary_shares);
        let share = (1.0 - p.boundary_margin * self.error).clamp(least, most);
        let reach = p.reach * (1.0 + norm_inf(&self.state.point.x));
        let longest = (reach / norm_inf(&self.bent.step)).min(1.0);
        match self.room(&self.bent, share, |_| true) {
            t if t < longest => t * (1.0 - p.retreat * (1.0 - t)),
            _ => longest,
        }
    }

    /// The longest step up to 1 that uses this share of the slacks of the `chosen` sides.
    pub(super) fn room(
        &self,
        direction: &Direction,
        share: f64,
        chosen: impl Fn(usize) -> bool,
    ) -> f64 {
        let mut t = 1.0;
        for (side, (value, &change)) in self
            .state
            .constraints
            .values
            .iter()
            .zip(&direction.change)
            .enumerate()
        {
            if t * change > -share * value && chosen(side) {
                t = -share * value / change;
            }
        }
        t
    }

    /// Tries x + td, and then x + td + t²e with corrections as in (2.5), while they converge.
    fn try_with_corrections(&mut self, nlp: &mut Nlp, t: f64) -> Result<Trial> {
        let (mut correction, mut last_change) = (vec![0.0; self.gradient.len()], f64::INFINITY);
        let mut trial = self.try_point(nlp, t, &[]);
        for round in 0..self.params.most_corrections {
            if !(trial == Trial::Outside || (trial == Trial::TooHigh && round == 0)) {
                break;
            }
            let right = |side: usize| -self.state.remainder(side);
            let mut next = self.system.solve(&self.state.constraints, &[], right)?.step;
            scale(&mut next, t.powi(-2));
            let squares = next.iter().zip(&correction).map(|(a, b)| (a - b).powi(2));
            let change: f64 = squares.sum();
            let is_short = t * norm_2(&next) <= norm_2(&self.bent.step);
            if !(is_short && change > 0.0 && change < last_change) {
                break;
            }
            (correction, last_change) = (next, change);
            trial = self.try_point(nlp, t, &correction);
        }
        Ok(trial)
    }

    /// (2.8) on F, and (2.9).
    fn try_point(&mut self, nlp: &mut Nlp, t: f64, correction: &[f64]) -> Trial {
        if !self.state.evaluate(nlp, t, &self.bent.step, correction) {
            return Trial::NotFinite;
        }
        let (merit, reached) = self.state.penalized_objectives(self.penalty);
        let noise = ROUNDING * merit.abs().max(1.0) + self.slack_noise();
        let slope = dot(&self.gradient, &self.bent.step).min(0.0);
        match self.state.constraints.trial.iter().all(|&g| g < 0.0) {
            true if is_sufficient(reached - merit, t * slope, noise) => Trial::Accepted,
            true => Trial::TooHigh,
            false => Trial::Outside,
        }
    }
}
