//! Longer steps for problems without rows. There the merit alone decides, and a trial costs far
//! less than the factorisation that it can save.

use super::BarrierSolver;
use crate::globalization::Origin;
use crate::problem::Nlp;

impl BarrierSolver {
    /// Tries to improve on `trial`, the acceptable point at the longest `step`. Returns the step
    /// along `direction` at which `trial` then stands.
    pub(super) fn extend(&mut self, nlp: &mut Nlp, origin: Origin, step: f64, shift: f64) -> f64 {
        let mut merit = self.measures(&self.trial).merit;
        let trusted = shift == 0.0 || nlp.variables() <= self.params.few_variables;
        let stopped_short = trusted
            && step == 1.0
            && merit - origin.measures.merit < self.params.short_gain * origin.slope;
        if nlp.constraints() > 0
            || origin.slope >= 0.0
            || !(stopped_short || step < self.params.blocked)
        {
            return step;
        }
        let mut best = None;
        let mut length = if stopped_short {
            2.0
        } else {
            (4.0 * step).min(1.0)
        };
        for _ in 0..self.params.most_doublings {
            self.bend(length);
            let finite =
                (self.trial).move_primal(nlp, &self.problem, &self.state, 1.0, &self.spare);
            let reached = self.measures(&self.trial).merit;
            if !(finite && reached < merit) {
                break;
            }
            (merit, best) = (reached, Some(length));
            if length == 1.0 {
                break;
            }
            length = if stopped_short {
                2.0 * length
            } else {
                (4.0 * length).min(1.0)
            };
        }
        if let Some(length) = best {
            self.bend(length);
            std::mem::swap(&mut self.direction, &mut self.spare);
        }
        let step = if best.is_some() { 1.0 } else { step };
        self.try_step(nlp, step);
        step
    }

    /// Writes `length`·`direction` to `spare`, with each variable stopped before its bounds.
    fn bend(&mut self, length: f64) {
        let (state, bent) = (&self.state, &mut self.spare);
        for (bent, along) in bent.primal.iter_mut().zip(&self.direction.primal) {
            *bent = length * along;
        }
        for (bound, distance) in self.problem.bounds.iter().zip(&state.distances) {
            let along = &mut bent.primal[bound.index];
            *along = bound.sign * (bound.sign * *along).max(-self.params.bent_fraction * distance);
        }
        for (index, bound) in self.problem.bounds.iter().enumerate() {
            let (distance, multiplier) = (state.distances[index], state.bound_multipliers[index]);
            let along = bound.sign * bent.primal[bound.index];
            // Newton's change of the multiplier for this change of the distance, kept positive.
            let change = (self.barrier.mu - multiplier * along) / distance - multiplier;
            bent.distances[index] = along;
            bent.bound_multipliers[index] = change.max(-self.params.bent_fraction * multiplier);
        }
    }
}
