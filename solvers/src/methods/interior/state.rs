//! A primal-dual point of the barrier problem, a direction, and what is measured on them.

use super::form::Form;
use crate::prepare::{Model, Point};
use crate::vector::{add_scaled, dot, larger, norm_1, norm_inf};

/// Nearer to a bound than this share of its size, the distance has more digits than the variable
/// and is the one that counts.
const NEAR: f64 = 1e-6;
/// A bound's multiplier stays within this factor of μ/distance (κ_Σ, equation 16).
const MULTIPLIER_SPREAD: f64 = 1e10;
/// Errors are measured against multipliers once their mean exceeds this (s_max, equation 6).
const LARGE_MULTIPLIER: f64 = 100.0;

#[derive(Clone)]
pub struct Direction {
    pub primal: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub distances: Vec<f64>,
    pub bound_multipliers: Vec<f64>,
}

impl Direction {
    pub fn zero(form: &Form) -> Self {
        Self {
            primal: vec![0.0; form.size()],
            multipliers: vec![0.0; form.target.len()],
            distances: vec![0.0; form.bounds.len()],
            bound_multipliers: vec![0.0; form.bounds.len()],
        }
    }

    /// self ← self + share·(other − self)
    pub fn blend(&mut self, other: &Self, share: f64) {
        let blend = |ours: &mut [f64], theirs: &[f64]| {
            ours.iter_mut()
                .zip(theirs)
                .for_each(|(a, b)| *a += share * (b - *a));
        };
        blend(&mut self.primal, &other.primal);
        blend(&mut self.multipliers, &other.multipliers);
        blend(&mut self.distances, &other.distances);
        blend(&mut self.bound_multipliers, &other.bound_multipliers);
    }
}

#[derive(Clone)]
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
    /// The barrier term without its factor μ.
    barrier: f64,
}

impl State {
    /// The state at an evaluated point, with zero row multipliers and unit bound multipliers.
    pub fn new(form: &Form, point: Point, auxiliaries: &[f64]) -> Self {
        let primal = [&point.x, auxiliaries].concat();
        let bounds = form.bounds.iter();
        let distance = |b: &super::form::Bound| b.sign * (primal[b.index] - b.limit);
        let mut state = Self {
            // A box may be so narrow that no number lies strictly inside it.
            distances: bounds
                .map(|b| distance(b).max(f64::EPSILON * b.limit.abs()))
                .collect(),
            point,
            primal,
            multipliers: vec![0.0; form.target.len()],
            bound_multipliers: vec![1.0; form.bounds.len()],
            residual: vec![0.0; form.target.len()],
            violation: 0.0,
            barrier: 0.0,
        };
        state.measure(form);
        state
    }

    /// Moves the primal part to `from` + `step`·`direction`. Says whether the values are finite.
    pub fn move_primal(
        &mut self,
        model: &mut Model<'_>,
        form: &Form,
        (from, step, direction): (&Self, f64, &Direction),
    ) -> bool {
        for ((to, from), along) in self
            .primal
            .iter_mut()
            .zip(&from.primal)
            .zip(&direction.primal)
        {
            *to = from + step * along;
        }
        let carried = from.distances.iter().zip(&direction.distances);
        for ((bound, distance), (from, along)) in
            form.bounds.iter().zip(&mut self.distances).zip(carried)
        {
            let value = &mut self.primal[bound.index];
            *distance = bound.sign * (*value - bound.limit);
            if *distance <= NEAR * bound.limit.abs() {
                *distance = from + step * along;
                *value = bound.limit + bound.sign * *distance;
            }
        }
        self.point.x.copy_from_slice(&self.primal[..form.variables]);
        let finite = model.evaluate(&mut self.point);
        self.primal[..form.variables].copy_from_slice(&self.point.x);
        self.measure(form);
        if crate::tune("reset", 1.0) > 0.0 && finite {
            for (bound, distance) in form.bounds.iter().zip(&mut self.distances) {
                if bound.index >= form.variables
                    && bound.damping > 0.0
                    && form.auxiliaries[bound.index - form.variables].cost == 0.0
                {
                    let gain = bound.sign
                        * self.residual[form.auxiliaries[bound.index - form.variables].row];
                    if gain > 0.0 {
                        *distance += gain;
                        self.primal[bound.index] += bound.sign * gain;
                    }
                }
            }
            self.measure(form);
        }
        finite && self.barrier.is_finite()
    }

    /// Moves the multipliers likewise, those of bounds by a step of their own.
    pub fn move_dual(&mut self, from: &Self, direction: &Direction, steps: (f64, f64), mu: f64) {
        self.multipliers.copy_from_slice(&from.multipliers);
        add_scaled(&mut self.multipliers, steps.0, &direction.multipliers);
        let moves = from
            .bound_multipliers
            .iter()
            .zip(&direction.bound_multipliers);
        for ((to, distance), (from, along)) in
            (self.bound_multipliers.iter_mut().zip(&self.distances)).zip(moves)
        {
            let central = mu / distance;
            *to = larger(central / MULTIPLIER_SPREAD, from + steps.1 * along)
                .min(central * MULTIPLIER_SPREAD);
        }
    }

    /// Brings the residual and the barrier term up to date.
    pub fn measure(&mut self, form: &Form) {
        for ((residual, value), target) in
            (self.residual.iter_mut().zip(&self.point.constraints)).zip(&form.target)
        {
            *residual = value - target;
        }
        for (auxiliary, value) in form.auxiliaries.iter().zip(&self.primal[form.variables..]) {
            self.residual[auxiliary.row] += auxiliary.coefficient * value;
        }
        self.violation = norm_1(&self.residual);
        let damped = form.bounds.iter().zip(&self.distances);
        self.barrier =
            damped.map(|(b, d)| b.damping * d).sum::<f64>() - sum_of_logarithms(&self.distances);
    }

    /// The form's objective without the barrier.
    pub fn objective(&self, form: &Form, mu: f64) -> f64 {
        let auxiliaries = form.auxiliaries.iter().zip(&self.primal[form.variables..]);
        let costs: f64 = auxiliaries.map(|(a, value)| a.cost * value).sum();
        let offsets = self.primal.iter().zip(&form.anchor).zip(&form.pull);
        let pulled: f64 = offsets.map(|((x, a), pull)| pull * (x - a).powi(2)).sum();
        form.weight * self.point.objective + costs + 0.5 * mu.sqrt() * pulled
    }

    /// φ_μ
    pub fn merit(&self, form: &Form, mu: f64) -> f64 {
        self.objective(form, mu) + mu * self.barrier
    }

    /// The slope of φ_μ along a direction.
    pub fn slope(&self, form: &Form, mu: f64, direction: &Direction) -> f64 {
        let (along_x, along_auxiliaries) = direction.primal.split_at(form.variables);
        let auxiliaries = form.auxiliaries.iter().zip(along_auxiliaries);
        let costs: f64 = auxiliaries.map(|(a, along)| a.cost * along).sum();
        let offsets = (self.primal.iter().zip(&form.anchor)).zip(form.pull.iter().zip(along_x));
        let pulled: f64 = offsets
            .map(|((x, a), (pull, along))| pull * (x - a) * along)
            .sum();
        let bounds = form
            .bounds
            .iter()
            .zip(&self.distances)
            .zip(&direction.distances);
        let barrier: f64 = bounds
            .map(|((b, d), along)| (b.damping - d.recip()) * along)
            .sum();
        form.weight * dot(&self.point.gradient, along_x) + costs + mu.sqrt() * pulled + mu * barrier
    }

    /// Writes the gradient of the form's Lagrangian, without the terms of bounds.
    pub fn gradient(&self, model: &Model<'_>, form: &Form, mu: f64, out: &mut [f64]) {
        let (of_x, of_auxiliaries) = out.split_at_mut(form.variables);
        for (out, slope) in of_x.iter_mut().zip(&self.point.gradient) {
            *out = form.weight * slope;
        }
        for (index, (anchor, pull)) in form.anchor.iter().zip(&form.pull).enumerate() {
            of_x[index] += mu.sqrt() * pull * (self.primal[index] - anchor);
        }
        model
            .jacobian(&self.point)
            .add_transposed(1.0, &self.multipliers, of_x);
        for (out, auxiliary) in of_auxiliaries.iter_mut().zip(&form.auxiliaries) {
            *out = auxiliary.cost + auxiliary.coefficient * self.multipliers[auxiliary.row];
        }
    }

    /// Adds the terms of bounds to a [`State::gradient`], which gives the dual residual.
    pub fn add_bound_terms(&self, form: &Form, mu: f64, gradient: &mut [f64]) {
        for (bound, multiplier) in form.bounds.iter().zip(&self.bound_multipliers) {
            gradient[bound.index] += bound.sign * (bound.damping * mu - multiplier);
        }
    }

    /// Σ distance·multiplier, by which the objective may exceed its least value.
    pub fn gap(&self) -> f64 {
        dot(&self.distances, &self.bound_multipliers)
    }

    /// The three parts of the barrier problem's error E_μ (equation 5): dual, primal, and central.
    pub fn errors(&self, dual_residual: &[f64], mu: f64) -> [f64; 3] {
        let (of_rows, of_bounds) = (norm_1(&self.multipliers), norm_1(&self.bound_multipliers));
        let unit = |sum: f64, count: usize| (sum / count.max(1) as f64 / LARGE_MULTIPLIER).max(1.0);
        let count = self.multipliers.len() + self.distances.len();
        let products = self.distances.iter().zip(&self.bound_multipliers);
        let off_centre = products.fold(0.0, |worst, (d, z)| larger(worst, (d * z - mu).abs()));
        [
            norm_inf(dual_residual) / unit(of_rows + of_bounds, count),
            norm_inf(&self.residual),
            off_centre / unit(of_bounds, self.distances.len()),
        ]
    }
}

/// The longest step up to 1 that takes at most the `fraction` of any value (equation 15).
pub fn longest_step(values: &[f64], along: &[f64], fraction: f64) -> f64 {
    let mut steepest = [fraction; 4];
    let ((values, last_values), (along, last_along)) =
        (values.as_chunks::<4>(), along.as_chunks::<4>());
    for (values, along) in values.iter().zip(along) {
        for lane in 0..4 {
            steepest[lane] = larger(steepest[lane], -along[lane] / values[lane]);
        }
    }
    let rest = last_values
        .iter()
        .zip(last_along)
        .map(|(value, along)| -along / value);
    fraction / rest.chain(steepest).fold(fraction, larger)
}

/// One logarithm serves a product of several factors, unless that leaves the range of numbers.
fn sum_of_logarithms(values: &[f64]) -> f64 {
    let of_chunk = |chunk: &[f64]| match chunk.iter().product::<f64>() {
        product if product.is_normal() && chunk.iter().all(|&value| value > 0.0) => product.ln(),
        _ => chunk.iter().map(|value| value.ln()).sum(),
    };
    values.chunks(8).map(of_chunk).sum()
}
