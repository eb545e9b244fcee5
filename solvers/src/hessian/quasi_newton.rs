//! A matrix that an [`Update`] builds from the steps, dense or in limited memory.

use std::collections::VecDeque;

use karush_core::Pattern;

use super::updates::Update;
use super::{HessianModel, gradient_change};
use crate::linalg::vector::{all_finite, dot};
use crate::linalg::{HessianMatrix, Shape};
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// The steps that limited memory keeps. Each costs a factorisation two more solves.
    memory: usize = 8,
    /// [`Memory::BySize`] is dense up to so many variables.
    largest_dense: usize = 200,
    /// The range of the first matrix's scale, since one step can show any curvature.
    dense_scales: (f64, f64) = (1e-4, 1e4),
    limited_scales: (f64, f64) = (1e-10, 1e10),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    Dense,
    Limited,
    BySize,
}

pub struct QuasiNewton<U> {
    params: Parameters,
    formula: U,
    matrix: HessianMatrix,
    /// The last steps and changes of the gradient, if memory is limited.
    pairs: Option<VecDeque<(Vec<f64>, Vec<f64>)>>,
    /// Whether the first update after a reset also sets the scale of the identity.
    scales_first: bool,
    /// No update has been made since the last reset.
    fresh: bool,
}

impl<U: Update> QuasiNewton<U> {
    /// The identity.
    pub fn new(size: usize, memory: Memory, scales_first: bool) -> Self {
        let params = Parameters::default();
        let dense =
            memory == Memory::Dense || (memory == Memory::BySize && size <= params.largest_dense);
        let mut matrix = HessianMatrix::zero(match dense {
            true => Shape::without_links(Pattern::lower_triangle(size)),
            false => Shape::empty(size),
        });
        matrix.identity = 1.0;
        Self {
            params,
            formula: U::default(),
            matrix,
            pairs: (!dense).then(VecDeque::new),
            scales_first,
            fresh: true,
        }
    }

    /// Makes the matrix map s to y, as far as the formula allows.
    pub fn learn(&mut self, s: Vec<f64>, mut y: Vec<f64>) {
        let (matrix, params) = (&mut self.matrix, &self.params);
        if !(dot(&s, &s).is_normal() && all_finite(&y)) {
            return;
        }
        let mean_curvature = dot(&s, &y) / dot(&s, &s);
        if std::mem::take(&mut self.fresh) && self.scales_first && mean_curvature > 0.0 {
            matrix.identity = mean_curvature.clamp(params.dense_scales.0, params.dense_scales.1);
        }
        let Some(pairs) = &mut self.pairs else {
            // Kept apart, the two would cancel where the curvature falls far below its first scale.
            let identity = std::mem::take(&mut matrix.identity);
            (0..s.len()).for_each(|row| matrix.values[row * (row + 3) / 2] += identity);
            self.formula.damp(matrix, &s, &mut y);
            return self.formula.apply(matrix, &s, &y);
        };
        // The compact form of Byrd, Nocedal and Schnabel, unrolled into signed rank-one terms.
        self.formula.damp(matrix, &s, &mut y);
        let first = self.formula.first_matrix(&s, &y);
        if first > 0.0 {
            matrix.identity = first.clamp(params.limited_scales.0, params.limited_scales.1);
        }
        if pairs.len() == params.memory {
            pairs.pop_front();
        }
        pairs.push_back((s, y));
        matrix.low_rank.clear();
        (pairs.iter()).for_each(|(s, y)| self.formula.apply(matrix, s, y));
    }
}

impl<U: Update> HessianModel for QuasiNewton<U> {
    fn matrix(&self) -> &HessianMatrix {
        &self.matrix
    }

    fn update(&mut self, nlp: &Nlp, old: &Point, new: &Point, weight: f64, y: &[f64]) {
        let step = new.x.iter().zip(&old.x).map(|(new, old)| new - old);
        let mut change = vec![0.0; new.x.len()];
        gradient_change(nlp, (old, new), weight, y, &mut change);
        self.learn(step.collect(), change);
    }

    fn reset(&mut self) -> bool {
        self.matrix.values.fill(0.0);
        self.matrix.low_rank.clear();
        self.matrix.identity = 1.0;
        self.pairs.iter_mut().for_each(VecDeque::clear);
        !std::mem::replace(&mut self.fresh, true)
    }

    fn is_positive_definite(&self) -> bool {
        U::POSITIVE_DEFINITE
    }
}
