//! The safeguarded working set, and the two directions that come from its matrix.

use super::Safeguarded;
use crate::algorithm::Failure;
use crate::kkt::KktError;
use crate::linalg::vector::{dot, norm_inf};
use crate::problem::Nlp;

impl Safeguarded {
    /// (2.2), with guards that keep a side which is about to matter.
    pub(super) fn identify_working_set(&mut self) {
        let (p, sides) = (self.params, &self.state.constraints);
        let width = p.width * self.radius.min(p.largest_radius);
        for (side, &value) in sides.values.iter().enumerate() {
            let (slack, weight) = (-value, self.weights[side]);
            self.system.diagonal[side] = (slack / weight).clamp(p.ratios.0, p.ratios.1);
            self.system.working[side] = self.radius.is_infinite()
                || sides.is_equality(side)
                || slack < width
                || slack <= p.slack_over_weight * weight
                || slack <= p.slack_over_change * self.bent.change[side].abs();
        }
    }

    /// (d⁰, λ⁰) as in (2.6), from a matrix whose inertia makes d⁰ a direction of descent.
    pub(super) fn find_descent(&mut self, nlp: &mut Nlp, mut shift: f64) -> Result<(), Failure> {
        self.state.set_multipliers(&self.weights, self.penalty);
        self.state.evaluate_hessian(nlp);
        self.system.assemble(&self.state);
        for least in self.params.regularizing_shifts {
            shift = self.system.kkt.correct_inertia(shift.max(least))?;
            self.descent = (self.system).solve(&self.state.constraints, &self.gradient, |_| 0.0)?;
            if self.descent.residual <= self.params.usable_residual {
                if self.raise_penalty() {
                    self.gradient = self.state.penalized_gradient(self.penalty);
                    self.descent =
                        (self.system).solve(&self.state.constraints, &self.gradient, |_| 0.0)?;
                }
                return Ok(());
            }
            shift *= self.params.penalty_growth.1;
        }
        Err(Failure::Stalled("the step's system could not be solved"))
    }

    /// An equality is drawn to its limit only while its multiplier in F is positive. A long d⁰
    /// says little about the multipliers, so it counts only if the violation is running away.
    fn raise_penalty(&mut self) -> bool {
        let (p, equalities) = (self.params, self.state.constraints.equalities());
        let least = (equalities.map(|i| self.descent.multipliers[i])).fold(f64::MAX, f64::min);
        let telling = norm_inf(&self.descent.step) <= 1.0 + norm_inf(&self.state.point.x)
            || self.violation() > p.runaway_violation * self.first_violation.max(1.0);
        if least >= p.penalty_margin * self.penalty || !telling {
            return false;
        }
        let growth = p.penalty_surplus * (self.penalty - least) / self.penalty;
        let raised = self.penalty * growth.clamp(p.penalty_growth.0, p.penalty_growth.1);
        self.penalty = raised.min(p.penalties.1);
        true
    }

    /// ρ = √‖Φ(x, λ⁰)‖, and the KKT error that sets how boldly the step approaches the boundary.
    pub(super) fn measure_error(&mut self) {
        let (sides, multipliers) = (&self.state.constraints, &self.descent.multipliers);
        let stationarity = sides.add_gradients(&self.gradient, |i| multipliers[i].max(0.0));
        let steepness = norm_inf(&self.state.point.gradient).max(1.0);
        let mut squares = dot(&stationarity, &stationarity);
        self.error = norm_inf(&stationarity) / steepness;
        for (side, (&value, &multiplier)) in sides.values.iter().zip(multipliers).enumerate() {
            squares += (-value).min(multiplier).powi(2);
            let weight = if sides.is_equality(side) {
                1.0
            } else {
                multiplier / steepness
            };
            self.error = self.error.max(-value * weight);
        }
        self.radius = squares.sqrt().sqrt();
    }

    /// (d, λ) as in (2.7): d⁰ bent into the interior, as far as keeps a share of its descent.
    /// Returns μ, the product sᵢzᵢ that it aims at.
    pub(super) fn bend_inwards(&mut self) -> Result<f64, KktError> {
        let (mu, second_order) = self.choose_centre();
        let (descent, weights) = (&self.descent, &self.weights);
        let bend = |side: usize| {
            let product = descent.change[side] * (descent.multipliers[side] - weights[side]);
            (-(mu + second_order * product) / weights[side]).min(0.0)
        };
        let slope = dot(&self.gradient, &descent.step).min(0.0);
        let cost: f64 = (0..weights.len())
            .map(|i| descent.multipliers[i] * bend(i))
            .sum();
        let share = if cost < 0.0 {
            self.params.bending_share * slope / cost
        } else {
            1.0
        };
        // Without the floor, slacks sink into the rounding of their rows and block every step.
        let right = |side: usize| (share.min(1.0) * bend(side)).min(-self.least_slacks[side]);
        self.bent = (self.system).solve(&self.state.constraints, &self.gradient, right)?;
        let descends = dot(&self.gradient, &self.bent.step) <= 2.0 * self.slack_noise();
        if !descends {
            self.bent.clone_from(&self.descent);
        }
        Ok(mu)
    }

    /// What the objective changes by when every slack moves by its rounding error.
    pub(super) fn slack_noise(&self) -> f64 {
        let pairs = self.descent.multipliers.iter().zip(&self.least_slacks);
        pairs.map(|(y, slack)| y.abs() * slack).sum()
    }

    /// Mehrotra's rule: μ is the smaller, the further d⁰ itself closes the gap. Returns the weight
    /// of his second-order term too.
    fn choose_centre(&self) -> (f64, f64) {
        let sides = || {
            let slacks = (self.state.constraints.values.iter()).zip(&self.descent.change);
            let weights = self.weights.iter().zip(&self.descent.multipliers);
            (slacks.zip(weights)).map(|((g, change), (&z, y))| ((-g, -change), (z, y - z)))
        };
        let shorten = |step: f64, (value, change): (f64, f64)| match value + step * change < 0.0 {
            true => value / -change,
            false => step,
        };
        let (primal, dual) = sides().fold((1.0, 1.0), |(primal, dual), (slack, weight)| {
            (shorten(primal, slack), shorten(dual, weight))
        });
        let gaps = sides().map(|(s, z)| (s.0 + primal * s.1) * (z.0 + dual * z.1));
        let (gap, count) = (self.mean_gap(), self.weights.len() as f64);
        let shrinking = (gaps.sum::<f64>() / count / gap).min(1.0).powi(2);
        let descent = -dot(&self.gradient, &self.descent.step);
        let least = self.params.least_gap.min(self.error) * descent / count;
        (
            (gap * shrinking.max(self.decay())).max(least),
            primal * dual,
        )
    }
}
