//! A matrix that an [`Update`] builds from the steps, dense or in limited memory.

use std::collections::VecDeque;

use karush_core::Pattern;

use super::updates::Update;
use super::{HessianModel, secant};
use crate::api::{Options, Updated};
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

/// The multiple of I that a matrix starts from, and returns to in a reset.
#[derive(Clone, Copy)]
pub enum FirstMatrix {
    Fixed(f64),
    /// I. The papers leave a dense matrix so, but limited memory has nothing else to scale it.
    Plain,
    /// I, and before the first update the mean curvature along that step.
    Rescaled,
}

impl FirstMatrix {
    pub fn of(options: &Options) -> Self {
        match options.value("quasi-newton.first", 0.0) {
            0.0 if options.as_published => Self::Plain,
            0.0 => Self::Rescaled,
            scale => Self::Fixed(scale),
        }
    }

    pub fn scale(self) -> f64 {
        match self {
            Self::Fixed(scale) => scale,
            Self::Plain | Self::Rescaled => 1.0,
        }
    }

    /// The multiple that the first update starts from.
    pub fn after_step(self, s: &[f64], y: &[f64]) -> f64 {
        let ((least, most), curvature) =
            (Parameters::default().dense_scales, dot(s, y) / dot(s, s));
        match self {
            Self::Rescaled if curvature > 0.0 => curvature.clamp(least, most),
            _ => self.scale(),
        }
    }
}

/// Whether a formula can learn anything from a step and its change of the gradient.
pub fn is_usable(s: &[f64], y: &[f64]) -> bool {
    dot(s, s).is_normal() && all_finite(y)
}

pub struct QuasiNewton<U> {
    params: Parameters,
    formula: U,
    matrix: HessianMatrix,
    /// The last steps and changes of the gradient, if memory is limited.
    pairs: Option<VecDeque<(Vec<f64>, Vec<f64>)>>,
    first: FirstMatrix,
    /// No update has been made since the last reset.
    fresh: bool,
    last: Option<Updated>,
}

impl<U: Update> QuasiNewton<U> {
    pub fn new(size: usize, memory: Memory, options: &Options) -> Self {
        let (mut params, first) = (Parameters::default(), FirstMatrix::of(options));
        params.memory = options.value("lbfgs.memory", params.memory as f64) as usize;
        let dense =
            memory == Memory::Dense || (memory == Memory::BySize && size <= params.largest_dense);
        let mut matrix = HessianMatrix::zero(match dense {
            true => Shape::without_links(Pattern::lower_triangle(size)),
            false => Shape::empty(size),
        });
        matrix.identity = first.scale();
        Self {
            params,
            formula: U::new(options),
            matrix,
            pairs: (!dense).then(VecDeque::new),
            first,
            fresh: true,
            last: None,
        }
    }

    /// Makes the matrix map s to y, as far as the formula allows.
    pub fn learn(&mut self, s: Vec<f64>, mut y: Vec<f64>) -> Updated {
        let (matrix, params) = (&mut self.matrix, &self.params);
        if !is_usable(&s, &y) {
            return Updated::Skipped;
        }
        if std::mem::take(&mut self.fresh) {
            matrix.identity = self.first.after_step(&s, &y);
        }
        let outcome = |is_damped, is_applied| match (is_applied, is_damped) {
            (false, _) => Updated::Skipped,
            (true, true) => Updated::Damped,
            (true, false) => Updated::Applied,
        };
        let Some(pairs) = &mut self.pairs else {
            // Kept apart, the two would cancel where the curvature falls far below its first scale.
            let identity = std::mem::take(&mut matrix.identity);
            (0..s.len()).for_each(|row| matrix.values[row * (row + 3) / 2] += identity);
            let is_damped = self.formula.damp(matrix, &s, &mut y);
            return outcome(is_damped, self.formula.apply(matrix, &s, &y));
        };
        // The compact form of Byrd, Nocedal and Schnabel, unrolled into signed rank-one terms.
        let is_damped = self.formula.damp(matrix, &s, &mut y);
        let first = self.formula.first_matrix(&s, &y);
        if first > 0.0 && !matches!(self.first, FirstMatrix::Fixed(_)) {
            matrix.identity = first.clamp(params.limited_scales.0, params.limited_scales.1);
        }
        if pairs.len() == params.memory {
            pairs.pop_front();
        }
        pairs.push_back((s, y));
        matrix.low_rank.clear();
        let newest = (pairs.iter()).fold(false, |_, (s, y)| self.formula.apply(matrix, s, y));
        outcome(is_damped, newest)
    }
}

impl<U: Update> HessianModel for QuasiNewton<U> {
    fn matrix(&self) -> &HessianMatrix {
        &self.matrix
    }

    fn update(&mut self, nlp: &Nlp, old: &Point, new: &Point, weight: f64, y: &[f64]) {
        let (s, y) = secant(nlp, (old, new), weight, y);
        self.last = Some(self.learn(s, y));
    }

    fn last_update(&self) -> Option<Updated> {
        self.last
    }

    fn reset(&mut self) -> bool {
        self.matrix.values.fill(0.0);
        self.matrix.low_rank.clear();
        self.matrix.identity = self.first.scale();
        self.pairs.iter_mut().for_each(VecDeque::clear);
        !std::mem::replace(&mut self.fresh, true)
    }

    fn is_positive_definite(&self) -> bool {
        U::POSITIVE_DEFINITE
    }
}
