//! The working set, and the two directions that come from its matrix.

use super::iteration::Iteration;
use crate::methods::parts::LARGEST_PENALTY;
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_inf};

/// ε₀ and M of (2.2).
const WIDTH: f64 = 0.5;
const LARGEST_RADIUS: f64 = 10.0;
/// A side leaves the working set only if its slack is this many times its weight,
const SLACK_OVER_WEIGHT: f64 = 100.0;
/// and this many times its change along the last direction.
const SLACK_OVER_CHANGE: f64 = 2.0;
/// A step that is cut to less than this may have been blocked by a side that was left out.
const BLOCKED_STEP: f64 = 0.5;
/// The range of sᵢ/zᵢ, which keeps it and its reciprocal finite.
const RATIOS: (f64, f64) = (1e-100, 1e100);
/// A solve with a larger residual comes from a matrix that only its regularisation kept regular.
const USABLE_RESIDUAL: f64 = 1e-4;
/// The first shift that is tried then, its growth, and the number of tries.
const REGULARIZING_SHIFT: f64 = 1e-7;
const SHIFT_GROWTH: f64 = 100.0;
const MOST_SHIFTS: usize = 6;
/// The penalty is too low if an equality's multiplier falls below this share of it.
const PENALTY_MARGIN: f64 = 0.1;
/// It then becomes this multiple of what is needed, within these multiples of itself.
const PENALTY_SURPLUS: f64 = 1.5;
const PENALTY_GROWTH: (f64, f64) = (2.0, 10.0);
/// The iterates are running away from the equalities once their violation has grown so much.
const RUNAWAY_VIOLATION: f64 = 10.0;
/// Bending may cost this share of the descent.
const BENDING_SHARE: f64 = 0.8;
/// The gap sᵀz is kept at this share of the descent of d⁰, or at the error if that is smaller.
/// Slacks that close sooner leave only short steps along curved rows.
const LEAST_GAP: f64 = 0.1;

impl Iteration<'_> {
    /// (2.2), with guards that keep a side which is about to matter. In phase 1 every violated
    /// side does, as nothing else holds the level up.
    pub fn identify_working_set(&mut self) {
        let width = WIDTH * self.radius.min(LARGEST_RADIUS);
        let all = self.radius.is_infinite() || self.last_step < BLOCKED_STEP;
        for (side, &value) in self.constraints.values.iter().enumerate() {
            let (slack, weight) = (-value, self.weights[side]);
            self.system.diagonal[side] = (slack / weight).clamp(RATIOS.0, RATIOS.1);
            self.system.working[side] = all
                || self.constraints.is_equality(side)
                || slack < width.max(self.level)
                || slack <= SLACK_OVER_WEIGHT * weight
                || slack <= SLACK_OVER_CHANGE * self.bent.change[side].abs();
        }
    }

    /// (d⁰, λ⁰) as in (2.6), from a matrix whose inertia makes d⁰ a direction of descent.
    pub fn find_descent(&mut self, run: &mut Run<'_>, mut least_shift: f64) -> Result<(), Stop> {
        if self.hessian.is_exact() {
            self.weigh_rows();
            let (weight, multipliers) = (self.objective_weight(), &self.reporter.multipliers);
            (self.hessian).evaluate(&mut run.model, &self.point.x, weight, multipliers);
        }
        if self.seeks_interior() {
            // The level has no curvature, so the bend would run off wherever the slacks can grow.
            let length = 1.0 + norm_inf(&self.point.x);
            least_shift = least_shift.max(self.mean_gap() / (length * length));
        }
        (self.system).assemble(Some(&self.hessian.matrix), &self.constraints);
        for _ in 0..MOST_SHIFTS {
            self.system.kkt.convexify(least_shift)?;
            if self.solve_descent()? <= USABLE_RESIDUAL {
                if self.raise_penalty() {
                    self.write_gradient();
                    self.solve_descent()?;
                }
                return Ok(());
            }
            least_shift = (SHIFT_GROWTH * self.system.kkt.shift()).max(REGULARIZING_SHIFT);
        }
        Err(Stop::Stalled("the step's system could not be solved"))
    }

    fn solve_descent(&mut self) -> Result<f64, Stop> {
        let (constraints, gradient) = (&self.constraints, &self.gradient);
        (self.system).solve(constraints, gradient, |_| 0.0, &mut self.descent)
    }

    /// An equality is drawn to its limit only while its multiplier in F is positive. A long d⁰
    /// says little about the multipliers, so it counts only if the violation is running away.
    fn raise_penalty(&mut self) -> bool {
        let multipliers = self.constraints.equalities();
        let least = (multipliers.map(|i| self.descent.multipliers[i])).fold(f64::MAX, f64::min);
        if self.seeks_interior() || least >= PENALTY_MARGIN * self.penalty {
            return false;
        }
        let short = norm_inf(&self.descent.step) <= 1.0 + norm_inf(&self.point.x);
        let violation = self.violation(&self.constraints.values);
        if !short && violation <= RUNAWAY_VIOLATION * self.first_violation.max(1.0) {
            return false;
        }
        let growth = PENALTY_SURPLUS * (self.penalty - least) / self.penalty;
        let raised = self.penalty * growth.clamp(PENALTY_GROWTH.0, PENALTY_GROWTH.1);
        self.penalty = raised.min(LARGEST_PENALTY);
        true
    }

    /// ρ = √‖Φ(x, λ⁰)‖, and the KKT error that sets how boldly the step approaches the boundary.
    pub fn measure_error(&mut self) {
        let (constraints, multipliers) = (&self.constraints, &self.descent.multipliers);
        self.scratch.copy_from_slice(&self.gradient);
        constraints.add_gradients(|side| multipliers[side].max(0.0), &mut self.scratch);
        let steepness = norm_inf(&self.point.gradient).max(1.0);
        let mut squares = dot(&self.scratch, &self.scratch);
        let mut error = norm_inf(&self.scratch) / steepness;
        for (side, (&value, &multiplier)) in constraints.values.iter().zip(multipliers).enumerate()
        {
            squares += (-value).min(multiplier).powi(2);
            error = error.max(match constraints.is_equality(side) {
                true => -value,
                false => -value * multiplier / steepness,
            });
        }
        self.radius = squares.sqrt().sqrt();
        self.error = if self.seeks_interior() { 1.0 } else { error };
    }

    /// (d, λ) as in (2.7): d⁰ bent into the interior, as far as keeps a share of its descent.
    pub fn bend_inwards(&mut self) -> Result<(), Stop> {
        let second_order = self.choose_centre();
        let (descent, weights) = (&self.descent, &self.weights);
        let bend = &mut self.trial_values;
        for (side, bend) in bend.iter_mut().enumerate() {
            let product = descent.change[side] * (descent.multipliers[side] - weights[side]);
            *bend = (-(self.centre + second_order * product) / weights[side]).min(0.0);
        }
        let slope = dot(&self.gradient, &descent.step).min(0.0);
        let cost = dot(&descent.multipliers, bend);
        let share = match cost < 0.0 {
            true => (BENDING_SHARE * slope / cost).min(1.0),
            false => 1.0,
        };
        // Without the floor, slacks sink into the rounding of their rows and block every step.
        let right = |side: usize| (share * bend[side]).min(-self.least_slacks[side]);
        (self.system).solve(&self.constraints, &self.gradient, right, &mut self.bent)?;
        let descends = dot(&self.gradient, &self.bent.step) <= 2.0 * self.slack_noise();
        if !descends {
            self.bent.copy_from(&self.descent);
        }
        Ok(())
    }

    /// What the objective changes by when every slack moves by its rounding error.
    pub fn slack_noise(&self) -> f64 {
        let pairs = self.descent.multipliers.iter().zip(&self.least_slacks);
        pairs.map(|(y, slack)| y.abs() * slack).sum()
    }

    /// Mehrotra's rule: μ is the smaller, the further d⁰ itself closes the gap. Returns the weight
    /// of his second-order term.
    fn choose_centre(&mut self) -> f64 {
        let sides = || {
            let slacks = self.constraints.values.iter().zip(&self.descent.change);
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
        let least = LEAST_GAP.min(self.error) * descent / count;
        self.centre = (gap * shrinking.max(self.decay())).max(least);
        primal * dual
    }
}
