//! Quasi-Newton matrices: BFGS and SR1, each dense or in limited memory.

use std::collections::VecDeque;

use karush_core::Pattern;

use super::{Curvature, Shape};
use crate::vector::{add_scaled, all_finite, dot, norm_2, scale};

/// Powell's damping keeps at least this share of the curvature along the step.
const KEPT_CURVATURE: f64 = 0.2;
/// SR1 skips an update whose divisor is smaller, relative to its two vectors.
const LEAST_SR1_DIVISOR: f64 = 1e-8;
/// The steps that limited memory keeps. Each costs a factorisation two more solves.
const MEMORY: usize = 8;
/// The range of the first matrix's scale.
const DENSE_SCALES: (f64, f64) = (1e-4, 1e4);
const LIMITED_SCALES: (f64, f64) = (1e-10, 1e10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Formula {
    Bfgs,
    Sr1,
}

pub struct Secant {
    formula: Formula,
    /// The last steps and changes of the gradient, if memory is limited.
    pairs: Option<VecDeque<(Vec<f64>, Vec<f64>)>>,
    /// Whether the first update after a reset also sets the scale of the identity.
    scales_first: bool,
    /// No update has been made since the last reset.
    pub fresh: bool,
    product: Vec<f64>,
}

impl Secant {
    /// The state, and the identity matrix in the form that it updates.
    pub fn new(
        formula: Formula,
        size: usize,
        dense: bool,
        scales_first: bool,
    ) -> (Self, Curvature) {
        let mut matrix = Curvature::zero(match dense {
            true => Shape::without_links(Pattern::lower_triangle(size)),
            false => Shape::empty(size),
        });
        matrix.identity = 1.0;
        let secant = Self {
            formula,
            pairs: (!dense).then(VecDeque::new),
            scales_first,
            fresh: true,
            product: vec![0.0; size],
        };
        (secant, matrix)
    }

    pub fn reset(&mut self, matrix: &mut Curvature) {
        matrix.values.fill(0.0);
        matrix.low_rank.clear();
        matrix.identity = 1.0;
        self.fresh = true;
        self.pairs.iter_mut().for_each(VecDeque::clear);
    }

    /// Makes the matrix map `step` to `change`, as far as the formula allows.
    pub fn update(&mut self, matrix: &mut Curvature, step: &[f64], change: &mut [f64]) {
        let length = dot(step, step);
        if !(length.is_normal() && all_finite(change)) {
            return;
        }
        let mean_curvature = dot(step, change) / length;
        if self.fresh && self.scales_first && mean_curvature > 0.0 {
            matrix.identity = mean_curvature.clamp(DENSE_SCALES.0, DENSE_SCALES.1);
        }
        self.fresh = false;
        if self.pairs.is_none() {
            // Kept apart, the two would cancel where the curvature falls far below its first scale.
            let identity = std::mem::take(&mut matrix.identity);
            (0..step.len()).for_each(|row| matrix.values[row * (row + 3) / 2] += identity);
        }
        if self.formula == Formula::Bfgs {
            self.damp(matrix, step, change);
        }
        match self.pairs.take() {
            None => self.apply(matrix, step, change),
            Some(mut pairs) => {
                remember(&mut pairs, step, change);
                self.rebuild(matrix, &pairs);
                self.pairs = Some(pairs);
            }
        }
    }

    /// Powell's damping, which keeps BFGS positive definite where the Lagrangian is not convex.
    fn damp(&mut self, matrix: &Curvature, step: &[f64], change: &mut [f64]) {
        matrix.multiply(step, &mut self.product);
        let (expected, found) = (dot(step, &self.product), dot(step, change));
        if found < KEPT_CURVATURE * expected {
            let share = (1.0 - KEPT_CURVATURE) * expected / (expected - found);
            scale(change, share);
            add_scaled(change, 1.0 - share, &self.product);
        }
    }

    /// The compact form of Byrd, Nocedal and Schnabel, unrolled into signed rank-one terms.
    fn rebuild(&mut self, matrix: &mut Curvature, pairs: &VecDeque<(Vec<f64>, Vec<f64>)>) {
        if let Some((step, change)) = pairs.back() {
            let along = dot(step, change);
            let scale = match self.formula {
                Formula::Bfgs => along / dot(step, step),
                // The mean curvature would make the newest divisor vanish.
                Formula::Sr1 => 1.5 * dot(change, change) / along,
            };
            if scale > 0.0 {
                matrix.identity = scale.clamp(LIMITED_SCALES.0, LIMITED_SCALES.1);
            }
        }
        matrix.low_rank.clear();
        for (step, change) in pairs {
            self.apply(matrix, step, change);
        }
    }

    fn apply(&mut self, matrix: &mut Curvature, step: &[f64], change: &[f64]) {
        matrix.multiply(step, &mut self.product);
        let dense = !matrix.values.is_empty();
        let mut add = |vector: &[f64], divisor: f64| match dense {
            true => add_outer_product(&mut matrix.values, vector, divisor),
            false => matrix.low_rank.push(vector, divisor),
        };
        match self.formula {
            Formula::Bfgs => {
                let (expected, found) = (dot(step, &self.product), dot(step, change));
                if expected > f64::MIN_POSITIVE && found > f64::MIN_POSITIVE {
                    add(&self.product, -expected);
                    add(change, found);
                }
            }
            Formula::Sr1 => {
                let miss = &mut self.product;
                miss.iter_mut().zip(change).for_each(|(m, y)| *m = y - *m);
                let divisor = dot(miss, step);
                if divisor.abs() > LEAST_SR1_DIVISOR * norm_2(miss) * norm_2(step) {
                    add(miss, divisor);
                }
            }
        }
    }
}

fn remember(pairs: &mut VecDeque<(Vec<f64>, Vec<f64>)>, step: &[f64], change: &[f64]) {
    let oldest = (pairs.len() == MEMORY).then(|| pairs.pop_front());
    let mut pair = oldest.flatten().unwrap_or_default();
    step.clone_into(&mut pair.0);
    change.clone_into(&mut pair.1);
    pairs.push_back(pair);
}

/// Adds vvᵀ/divisor to a full lower triangle.
fn add_outer_product(triangle: &mut [f64], vector: &[f64], divisor: f64) {
    for (row, value) in vector.iter().enumerate() {
        let entries = &mut triangle[row * (row + 1) / 2..][..=row];
        add_scaled(entries, value / divisor, &vector[..=row]);
    }
}
