//! The ℓ₁ merit function φ = f + penalty·violation, with Nocedal and Wright's numbers.

use super::{Backtracking, is_sufficient};
use crate::kkt::KktError;
use crate::linalg::vector::{ROUNDING, norm_2, norm_inf};
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// The penalty exceeds the multipliers by this factor (18.32).
    margin: f64 = 1.1,
    /// ρ of (18.36): the objective's model leaves this share of the violation's decrease as a gain.
    kept_gain: f64 = 0.1,
    /// Without multipliers the penalty is still this share of the gradient, taken between this
    /// and 1, so that the violation counts.
    least_penalty: f64 = 1e-4,
    /// Beyond this the objective is lost in the rounding of the penalised rows.
    largest_penalty: f64 = 1e13,
    /// Multipliers this many times the gradient mean rows that are all but inconsistent, unless the
    /// violation is already below the second number.
    huge_multiplier: f64 = 1e4,
    small_violation: f64 = 1e-4,
    /// Beyond so many rows that limit grows with their number, as the multipliers along a chain do.
    many_rows: f64 = 100.0,
    /// Elastic rows cost at least this many times the gradient.
    elastic_penalty: f64 = 10.0,
    /// An elastic step that leaves this share of the violation shows that the next subproblem will
    /// conflict too. The penalty then grows by this factor.
    conflict: f64 = 0.1,
    elastic_growth: f64 = 2.0,
    /// A trial may raise the violation to this many times max(1, itself), whatever the objective
    /// gains: far from the constraints φ may have no lower bound.
    violation_growth: f64 = 10.0,
    /// Rather than search further down, a method finds a new direction.
    shortest_step: f64 = 1e-6,
}

#[derive(Default)]
pub struct L1Merit {
    pub params: Parameters,
    pub penalty: f64,
    /// Whether the next subproblem is to be elastic at once.
    pub stays_elastic: bool,
}

impl L1Merit {
    /// Sets the penalty for a step with these multipliers, which changes the objective's quadratic
    /// model by `change` and removes this much of the linearised violation.
    ///
    /// By Powell's rule it may fall, since one that an early step needed would shorten all others.
    pub fn update(&mut self, nlp: &Nlp, point: &Point, largest: f64, change: f64, removed: f64) {
        let p = self.params;
        let mut needed = p.margin * largest;
        if removed > nlp.options.tolerance {
            needed = needed.max(change / ((1.0 - p.kept_gain) * removed));
        }
        let least = p.least_penalty * norm_inf(&point.gradient).clamp(p.least_penalty, 1.0);
        self.set(needed.max((self.penalty + needed) / 2.0).max(least));
    }

    /// Says whether a subproblem must be made elastic, by its `largest` multiplier if it has a
    /// solution, and then sets the penalty for that.
    pub fn make_elastic(&mut self, nlp: &Nlp, point: &Point, largest: Option<f64>) -> bool {
        let (p, gradient) = (self.params, norm_inf(&point.gradient).max(1.0));
        let huge = |largest| {
            largest
                > p.huge_multiplier
                    * (nlp.constraints() as f64 / p.many_rows).max(1.0)
                    * gradient.max(self.penalty)
                && nlp.violation(point, None) > p.small_violation
        };
        let needed = largest.is_none_or(huge);
        if needed {
            let growth = if self.stays_elastic {
                p.elastic_growth
            } else {
                1.0
            };
            self.set((growth * self.penalty).max(p.elastic_penalty * gradient));
        }
        needed
    }

    /// For a large subproblem, which takes longer to prove inconsistent than to solve.
    pub fn note_elastic_step(&mut self, nlp: &Nlp, point: &Point, step: Option<&[f64]>) {
        let least = self.params.conflict * nlp.violation(point, None);
        self.stays_elastic =
            step.is_some() && nlp.violation(point, step) > least.max(self.params.small_violation);
    }

    pub fn set(&mut self, penalty: f64) {
        self.penalty = penalty.min(self.params.largest_penalty);
    }

    pub fn value(&self, nlp: &Nlp, point: &Point) -> f64 {
        point.objective + self.penalty * nlp.violation(point, None)
    }

    /// The rounding error of φ, where the rows with multipliers are at their limits.
    pub fn noise(&self, nlp: &Nlp, point: &Point, multipliers: &[f64]) -> f64 {
        let active =
            (0..multipliers.len()).filter(|&row| multipliers[row] != 0.0 || nlp.is_equality(row));
        let rows: f64 = (active.map(|row| nlp.jacobian(point).row_magnitude(row, &point.x))).sum();
        ROUNDING * (point.objective_magnitude() + self.penalty * rows)
    }

    /// Searches x + td + t²e from t = `first`, for a share of the `predicted` decrease of φ, and
    /// leaves the accepted point in `trial`, differentiated.
    ///
    /// The second-order correction e (15.36) defeats the Maratos effect. It is 0 until the whole
    /// step fails; then `correct` finds it from that trial, and it is kept if it is the shorter.
    pub fn search(
        &self,
        nlp: &mut Nlp,
        (point, trial): (&Point, &mut Point),
        (step, first): (&[f64], f64),
        (predicted, noise): (f64, f64),
        mut correct: impl FnMut(&Nlp, &Point) -> Result<Vec<f64>, KktError>,
    ) -> Result<Option<f64>, KktError> {
        if predicted.is_nan() || predicted < -noise {
            return Ok(None);
        }
        let merit = self.value(nlp, point);
        let ceiling = self.params.violation_growth * nlp.violation(point, None).max(1.0);
        let accepts = |nlp: &mut Nlp, trial: &mut Point, t: f64| {
            is_sufficient(self.value(nlp, trial) - merit, -t * predicted, noise)
                && nlp.violation(trial, None) <= ceiling
                && nlp.differentiate(trial)
        };
        let mut correction = Vec::new();
        Backtracking::halving(first * self.params.shortest_step).search(nlp, first, |nlp, t| {
            if !evaluate(nlp, point, trial, t, (step, &correction)) {
                return Ok(false);
            }
            let accepted = accepts(nlp, trial, t);
            if accepted || t < 1.0 || nlp.violation(trial, None) == 0.0 {
                return Ok(accepted);
            }
            correction = correct(nlp, trial)?;
            if !(f64::MIN_POSITIVE..=norm_2(step)).contains(&norm_2(&correction)) {
                correction.clear();
                return Ok(false);
            }
            Ok(evaluate(nlp, point, trial, t, (step, &correction)) && accepts(nlp, trial, t))
        })
    }
}

fn evaluate(nlp: &mut Nlp, from: &Point, trial: &mut Point, t: f64, arc: (&[f64], &[f64])) -> bool {
    trial.place(from, t, arc.0, arc.1);
    // x + (bound − x) may miss the bound by a rounding error.
    for (index, (x, from)) in trial.x.iter_mut().zip(&from.x).enumerate() {
        let near = |bound: &f64| (*x - bound).abs() <= ROUNDING * from.abs().max(x.abs());
        let bounds = [nlp.lower[index], nlp.upper[index]];
        *x = bounds.into_iter().find(near).unwrap_or(*x);
    }
    nlp.evaluate(trial)
}

/// Mayne and Polak's rule, for a penalty that never falls: it rises only when it must, and then
/// by no less than `least_rise`, so that it settles.
pub fn raise_penalty(penalty: f64, needed: f64, least_rise: f64) -> f64 {
    match penalty < needed {
        true => needed.max(penalty + least_rise),
        false => penalty,
    }
}
