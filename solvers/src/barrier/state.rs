//! A primal-dual point of the barrier problem, a direction, and what is measured on them.

use super::problem::{Auxiliary, BarrierProblem, Bound};
use crate::linalg::vector::{
    add_scaled, dot, larger, largest_of_pairs, norm_1, norm_inf, refill, zero,
};
use crate::problem::{Nlp, Point, inside};

/// Nearer to a bound than this share of its size, the distance has more digits than the variable
/// and is the one that counts.
const NEAR: f64 = 1e-6;
/// A bound's multiplier stays within this factor of μ/distance (κ_Σ, equation 16).
const MULTIPLIER_SPREAD: f64 = 1e10;
/// A far bound starts with a multiplier below 1, lest its product with its distance set μ.
const LARGEST_FIRST_PRODUCT: f64 = 1e4;
/// Errors are measured against multipliers once their mean exceeds this (s_max, equation 6).
const LARGE_MULTIPLIER: f64 = 100.0;

#[derive(Clone, Default)]
pub struct Direction {
    pub primal: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub distances: Vec<f64>,
    pub bound_multipliers: Vec<f64>,
}

impl Direction {
    /// Makes it the zero direction of a problem.
    pub fn clear(&mut self, problem: &BarrierProblem) {
        zero(&mut self.primal, problem.size());
        zero(&mut self.multipliers, problem.target.len());
        zero(&mut self.distances, problem.bounds.len());
        zero(&mut self.bound_multipliers, problem.bounds.len());
    }
}

#[derive(Clone, Default)]
pub struct State {
    pub point: Point,
    pub primal: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub distances: Vec<f64>,
    pub bound_multipliers: Vec<f64>,
    /// What each row lacks of its equality.
    pub residual: Vec<f64>,
    /// θ, the residual's 1-norm.
    pub violation: f64,
    /// How far the slacks were reset, in all, after the step that led here.
    pub overshoot: f64,
    /// The barrier term without its factor μ.
    barrier: f64,
}

impl State {
    /// The state whose slacks are the rows' values, moved inside their limits by `margin`.
    pub fn new(problem: &BarrierProblem, point: Point, margin: f64) -> Self {
        let mut state = Self {
            point,
            ..Self::default()
        };
        state.place_slacks(problem, margin);
        state
    }

    /// Becomes that state at its own point.
    pub fn place_slacks(&mut self, problem: &BarrierProblem, margin: f64) {
        let rows = &self.point.constraints;
        let slack = |a: &Auxiliary| inside(rows[a.row], a.limits.0, a.limits.1, margin);
        let slacks = problem.auxiliaries.iter().map(slack);
        refill(&mut self.primal, self.point.x.iter().copied().chain(slacks));
        self.complete(problem);
    }

    /// Unlike a derived `clone_from`, it keeps the memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.point.copy_from(&other.point);
        self.primal.clone_from(&other.primal);
        self.multipliers.clone_from(&other.multipliers);
        self.distances.clone_from(&other.distances);
        self.bound_multipliers.clone_from(&other.bound_multipliers);
        self.residual.clone_from(&other.residual);
        (self.violation, self.overshoot) = (other.violation, other.overshoot);
        self.barrier = other.barrier;
    }

    /// This state in an `elastic` form of its problem: every row holds, and the elastic variables
    /// are central (equations 33 and 34).
    pub fn made_elastic(&self, elastic: &BarrierProblem, mu: f64, penalty: f64) -> Self {
        let mut auxiliaries = self.primal[elastic.variables..].to_vec();
        for residual in &self.residual {
            // The smaller root is computed without cancellation.
            let (half, size) = (mu / (2.0 * penalty), residual.abs() / 2.0);
            let smaller = half + half * half / (half.hypot(size) + size);
            auxiliaries.extend([smaller + residual.max(0.0), smaller - residual.min(0.0)]);
        }
        let mut state = Self {
            primal: [&self.point.x[..], &auxiliaries].concat(),
            point: self.point.clone(),
            ..Self::default()
        };
        state.complete(elastic);
        let shared = self.distances.len();
        state.distances[..shared].copy_from_slice(&self.distances);
        for (index, multiplier) in state.bound_multipliers.iter_mut().enumerate() {
            let kept = self.bound_multipliers.get(index).copied();
            *multiplier = kept.unwrap_or(mu / state.distances[index]);
        }
        state.measure(elastic);
        state
    }

    /// Given the evaluated point and the primal vector, sets zero row multipliers and unit bound
    /// multipliers, and measures.
    pub fn complete(&mut self, problem: &BarrierProblem) {
        // A box may be so narrow that no number lies strictly inside it.
        let distance = |b: &Bound| {
            (b.sign * (self.primal[b.index] - b.limit)).max(f64::EPSILON * b.limit.abs())
        };
        refill(&mut self.distances, problem.bounds.iter().map(distance));
        let multiplier = |distance: &f64| (LARGEST_FIRST_PRODUCT / distance).min(1.0);
        refill(
            &mut self.bound_multipliers,
            self.distances.iter().map(multiplier),
        );
        zero(&mut self.multipliers, problem.target.len());
        zero(&mut self.residual, problem.target.len());
        self.overshoot = 0.0;
        self.measure(problem);
    }

    /// Moves the primal part to `from` + `step`·`direction`. Says whether the values are finite.
    pub fn move_primal(
        &mut self,
        nlp: &mut Nlp,
        problem: &BarrierProblem,
        from: &Self,
        step: f64,
        direction: &Direction,
    ) -> bool {
        self.primal.copy_from_slice(&from.primal);
        add_scaled(&mut self.primal, step, &direction.primal);
        let carried = from.distances.iter().zip(&direction.distances);
        for ((bound, distance), (from, along)) in
            problem.bounds.iter().zip(&mut self.distances).zip(carried)
        {
            let value = &mut self.primal[bound.index];
            *distance = bound.sign * (*value - bound.limit);
            if *distance <= NEAR * bound.limit.abs() {
                *distance = from + step * along;
                *value = bound.limit + bound.sign * *distance;
            }
        }
        (self.point.x).copy_from_slice(&self.primal[..problem.variables]);
        let finite = nlp.evaluate(&mut self.point);
        self.primal[..problem.variables].copy_from_slice(&self.point.x);
        self.measure_residual(problem);
        self.reset_slacks(problem);
        self.measure_sums(problem);
        finite && self.barrier.is_finite()
    }

    /// Moves the multipliers likewise, those of bounds by a step of their own.
    pub fn move_dual(&mut self, from: &Self, direction: &Direction, steps: (f64, f64), mu: f64) {
        self.multipliers.copy_from_slice(&from.multipliers);
        add_scaled(&mut self.multipliers, steps.0, &direction.multipliers);
        self.bound_multipliers
            .copy_from_slice(&from.bound_multipliers);
        add_scaled(
            &mut self.bound_multipliers,
            steps.1,
            &direction.bound_multipliers,
        );
        for (to, distance) in self.bound_multipliers.iter_mut().zip(&self.distances) {
            let central = mu / distance;
            *to = larger(central / MULTIPLIER_SPREAD, *to).min(central * MULTIPLIER_SPREAD);
        }
    }

    /// Where a row is further inside its one limit than its slack, moves the slack there. That
    /// lowers both the violation and the barrier (Byrd, Hribar and Nocedal's slack reset).
    fn reset_slacks(&mut self, problem: &BarrierProblem) {
        self.overshoot = 0.0;
        let bounds = problem.bounds.iter().zip(&mut self.distances).rev();
        for (bound, distance) in bounds.take_while(|(bound, _)| bound.index >= problem.variables) {
            let auxiliary = problem.auxiliaries[bound.index - problem.variables];
            let gain = bound.sign * self.residual[auxiliary.row];
            if gain > 0.0 && bound.damping > 0.0 && auxiliary.cost == 0.0 {
                *distance += gain;
                self.overshoot += gain;
                self.primal[bound.index] += std::mem::take(&mut self.residual[auxiliary.row]);
            }
        }
    }

    /// Brings the residual, the violation and the barrier term up to date.
    pub fn measure(&mut self, problem: &BarrierProblem) {
        self.measure_residual(problem);
        self.measure_sums(problem);
    }

    fn measure_residual(&mut self, problem: &BarrierProblem) {
        self.residual.copy_from_slice(&self.point.constraints);
        add_scaled(&mut self.residual, -1.0, &problem.target);
        for (auxiliary, value) in problem
            .auxiliaries
            .iter()
            .zip(&self.primal[problem.variables..])
        {
            self.residual[auxiliary.row] += auxiliary.coefficient * value;
        }
    }

    fn measure_sums(&mut self, problem: &BarrierProblem) {
        self.violation = norm_1(&self.residual);
        let damped = problem.bounds.iter().zip(&self.distances);
        self.barrier =
            damped.map(|(b, d)| b.damping * d).sum::<f64>() - sum_of_logarithms(&self.distances);
    }

    /// The problem's objective without the barrier.
    pub fn objective(&self, problem: &BarrierProblem, mu: f64) -> f64 {
        let auxiliaries = problem
            .auxiliaries
            .iter()
            .zip(&self.primal[problem.variables..]);
        let costs: f64 = auxiliaries.map(|(a, value)| a.cost * value).sum();
        let proximal: f64 = problem
            .proximal_terms(&self.primal)
            .map(|(offset, slope)| offset * slope)
            .sum();
        problem.weight * self.point.objective + costs + 0.5 * mu.sqrt() * proximal
    }

    /// φ_μ
    pub fn merit(&self, problem: &BarrierProblem, mu: f64) -> f64 {
        self.objective(problem, mu) + mu * self.barrier
    }

    /// The slope of φ_μ along a direction.
    pub fn slope(&self, problem: &BarrierProblem, mu: f64, direction: &Direction) -> f64 {
        let (along_x, along_auxiliaries) = direction.primal.split_at(problem.variables);
        let auxiliaries = problem.auxiliaries.iter().zip(along_auxiliaries);
        let costs: f64 = auxiliaries.map(|(a, along)| a.cost * along).sum();
        let terms = problem.proximal_terms(&self.primal).zip(along_x);
        let proximal: f64 = terms.map(|((_, slope), along)| slope * along).sum();
        let bounds = (problem.bounds.iter().zip(&self.distances)).zip(&direction.distances);
        let barrier: f64 = (bounds.map(|((b, d), along)| (b.damping - d.recip()) * along)).sum();
        problem.weight * dot(&self.point.gradient, along_x)
            + costs
            + mu.sqrt() * proximal
            + mu * barrier
    }

    /// Writes the gradient of the problem's Lagrangian, without the terms of bounds.
    pub fn gradient(&self, nlp: &Nlp, problem: &BarrierProblem, mu: f64, out: &mut [f64]) {
        let (of_x, of_auxiliaries) = out.split_at_mut(problem.variables);
        for (out, slope) in of_x.iter_mut().zip(&self.point.gradient) {
            *out = problem.weight * slope;
        }
        for (out, (_, slope)) in of_x.iter_mut().zip(problem.proximal_terms(&self.primal)) {
            *out += mu.sqrt() * slope;
        }
        (nlp.jacobian(&self.point)).add_transposed(1.0, &self.multipliers, of_x);
        for (out, auxiliary) in of_auxiliaries.iter_mut().zip(&problem.auxiliaries) {
            *out = auxiliary.cost + auxiliary.coefficient * self.multipliers[auxiliary.row];
        }
    }

    /// Adds the terms of bounds to a [`State::gradient`], which gives the dual residual.
    pub fn add_bound_terms(&self, problem: &BarrierProblem, mu: f64, gradient: &mut [f64]) {
        for (bound, multiplier) in problem.bounds.iter().zip(&self.bound_multipliers) {
            gradient[bound.index] += bound.sign * (bound.damping * mu - multiplier);
        }
    }

    /// Σ distance·multiplier, by which the objective may exceed its least value.
    pub fn gap(&self) -> f64 {
        dot(&self.distances, &self.bound_multipliers)
    }

    pub fn mean_product(&self) -> f64 {
        self.gap() / self.distances.len().max(1) as f64
    }

    /// The dual and the primal part of the barrier problem's error E_μ (equation 5).
    pub fn residual_errors(&self, dual_residual: &[f64]) -> (f64, f64) {
        let sum = norm_1(&self.multipliers) + norm_1(&self.bound_multipliers);
        let unit = multiplier_unit(sum, self.multipliers.len() + self.distances.len());
        (norm_inf(dual_residual) / unit, norm_inf(&self.residual))
    }

    /// The third part: how far any distance·multiplier is from μ.
    pub fn centring_error(&self, mu: f64) -> f64 {
        let off_centre = |distance: f64, multiplier: f64| (distance * multiplier - mu).abs();
        let worst = largest_of_pairs(&self.distances, &self.bound_multipliers, off_centre);
        worst / multiplier_unit(norm_1(&self.bound_multipliers), self.distances.len())
    }

    /// The primal and the dual step, up to 1, at which a direction meets a bound.
    pub fn longest_steps(&self, direction: &Direction) -> (f64, f64) {
        (
            longest_step(&self.distances, &direction.distances, 1.0),
            longest_step(&self.bound_multipliers, &direction.bound_multipliers, 1.0),
        )
    }
}

fn multiplier_unit(sum: f64, count: usize) -> f64 {
    (sum / count.max(1) as f64 / LARGE_MULTIPLIER).max(1.0)
}

/// The longest step up to 1 that takes at most the `fraction` of any value (equation 15).
pub fn longest_step(values: &[f64], along: &[f64], fraction: f64) -> f64 {
    fraction / largest_of_pairs(values, along, |value, along| -along / value).max(fraction)
}

/// One logarithm serves a product of several factors, unless that leaves the range of numbers.
fn sum_of_logarithms(values: &[f64]) -> f64 {
    let of_chunk = |chunk: &[f64]| match chunk.iter().product::<f64>() {
        product if product.is_normal() && chunk.iter().all(|&value| value > 0.0) => product.ln(),
        _ => chunk.iter().map(|value| value.ln()).sum(),
    };
    values.chunks(8).map(of_chunk).sum()
}
