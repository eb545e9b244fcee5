//! The safeguarded working set, and the two directions that come from its matrix.

use super::Safeguarded;
use crate::linalg::vector::{add_scaled, dot, norm_inf};
use crate::methods::papers::shared::{Direction, Result};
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
    pub(super) fn find_descent(&mut self, nlp: &mut Nlp) -> Result<()> {
        self.state.set_multipliers(&self.weights, self.penalty);
        self.state.evaluate_hessian(nlp);
        self.system.assemble(&self.state);
        self.system.kkt.correct_inertia(0.0)?;
        self.descent = self.solve(&[])?;
        if self.raise_penalty()? {
            self.gradient = self.state.penalized_gradient(self.penalty);
            self.descent = self.solve(&[])?;
        }
        Ok(())
    }

    /// An equality is drawn to its limit only while its multiplier in F is positive.
    fn raise_penalty(&mut self) -> Result<bool> {
        let (p, equalities) = (self.params, self.state.constraints.equalities());
        let least = (equalities.map(|i| self.descent.multipliers[i])).fold(f64::MAX, f64::min);
        if least >= p.penalty_margin * self.penalty || self.has_ample_penalty()? {
            return Ok(false);
        }
        let growth = p.penalty_surplus * (self.penalty - least) / self.penalty;
        let raised = self.penalty * growth.clamp(p.penalty_growth.0, p.penalty_growth.1);
        self.penalty = raised.min(p.penalties.1);
        Ok(true)
    }

    /// Far from the solution the multipliers grow with the penalty, and raising it gains nothing.
    fn has_ample_penalty(&mut self) -> Result<bool> {
        let (sides, (share, removed)) = (&self.state.constraints, self.params.ample_penalty);
        let sum = |of: &[f64]| sides.equalities().map(|i| of[i]).sum::<f64>();
        if share == 0.0 || sum(&self.descent.change) < -removed * sum(&sides.values) {
            return Ok(false);
        }
        let own = self
            .system
            .solve(sides, &self.state.point.gradient, |_| 0.0)?;
        Ok(sides
            .equalities()
            .all(|i| own.multipliers[i].abs() <= share * self.penalty))
    }

    /// Solves for ∇F and a `right` side, which is 0 if empty.
    ///
    /// In a large model the unknowns are the multipliers' distances from the weights. Those vanish at
    /// the solution, and the error of a solve with them, so that no refinement is needed to keep tiny
    /// slacks positive.
    pub(super) fn solve(&mut self, right: &[f64]) -> Result<Direction> {
        let (sides, system) = (&self.state.constraints, &mut self.system);
        let right = |side: usize| *right.get(side).unwrap_or(&0.0);
        if !self.is_large {
            return system.solve(sides, &self.gradient, right);
        }
        let known = self.weights.iter().zip(&system.working);
        let known = Vec::from_iter(known.map(|(z, &working)| z * f64::from(working)));
        let shifted =
            Vec::from_iter((0..sides.len()).map(|i| right(i) + system.diagonal[i] * known[i]));
        let gradient = sides.add_gradients(&self.gradient, |i| known[i]);
        let mut direction = system.solve(sides, &gradient, |i| shifted[i])?;
        add_scaled(&mut direction.multipliers, 1.0, &known);
        Ok(direction)
    }

    /// ρ = √‖Φ(x, λ⁰)‖, and the KKT error that sets how boldly the step approaches the boundary.
    pub(super) fn measure_error(&mut self) {
        let (sides, multipliers) = (&self.state.constraints, &self.descent.multipliers);
        let stationarity = sides.add_gradients(&self.gradient, |i| multipliers[i].max(0.0));
        let steepness = norm_inf(&self.state.point.gradient).max(1.0);
        self.error = norm_inf(&stationarity) / steepness;
        for (side, (&value, &multiplier)) in sides.values.iter().zip(multipliers).enumerate() {
            let (equality, force) = (sides.is_equality(side), multiplier / steepness);
            self.error = self.error.max(-value * if equality { 1.0 } else { force });
        }
        self.radius = sides.kkt_residual(&self.gradient, multipliers).sqrt();
    }

    /// (d, λ) as in (2.7): d⁰ bent into the interior, as far as keeps a share of its descent.
    /// Returns μ, the product sᵢzᵢ that it aims at.
    pub(super) fn bend_inwards(&mut self) -> Result<f64> {
        let (mu, second_order) = self.choose_centre();
        let (descent, weights) = (&self.descent, &self.weights);
        let bend = |side: usize| {
            let product = descent.change[side] * (descent.multipliers[side] - weights[side]);
            (-(mu + second_order * product) / weights[side]).min(0.0)
        };
        let slope = dot(&self.gradient, &descent.step).min(0.0);
        let costs = (0..weights.len()).map(|i| descent.multipliers[i] * bend(i));
        let (cost, budget) = (costs.sum::<f64>(), self.params.bending_share * slope);
        let share = if cost < budget { budget / cost } else { 1.0 };
        // Without the floor, slacks sink into the rounding of their rows and block every step.
        let right = |side: usize| (share * bend(side)).min(-self.least_slacks[side]);
        let right = Vec::from_iter((0..weights.len()).map(right));
        self.bent = if right.is_empty() {
            self.descent.clone()
        } else {
            self.solve(&right)?
        };
        self.centre(right, share * mu, slope)?;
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
        let count = self.weights.len().max(1) as f64;
        let gap = -dot(&self.state.constraints.values, &self.weights) / count;
        let shrinking = (gaps.sum::<f64>() / count / gap).min(1.0).powi(2);
        let descent = -dot(&self.gradient, &self.descent.step);
        let least = self.params.least_gap.min(self.error) * descent / count;
        let mu = (gap * shrinking.max(self.decay())).max(least);
        (mu, primal * dual)
    }
}
