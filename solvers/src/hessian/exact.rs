//! The matrix that the problem itself evaluates: its second derivatives, or an estimate that it
//! assembles in their place.

use std::iter::repeat;

use karush_core::Problem;

use super::HessianModel;
use crate::api::Work;
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{all_finite, norm_inf};
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// Stands for an infinite second derivative, as that of x^1.5 at 0.
    huge_curvature: f64 = 1e12,
    /// A derivative has settled when a step changes it by less than this share.
    settled: f64 = 1e-3,
}

pub struct Exact {
    params: Parameters,
    pub matrix: HessianMatrix,
    /// The values and links before the last evaluation, once they have been compared.
    before: [Vec<f64>; 2],
    /// What an evaluation counts as.
    work: Work,
}

impl Exact {
    pub fn new(nlp: &Nlp, work: Work) -> Self {
        let params = Parameters::default();
        let matrix = HessianMatrix::zero(nlp.hessian_shape());
        Self {
            params,
            before: [matrix.values.len(), matrix.links.len()].map(Vec::with_capacity),
            matrix,
            work,
        }
    }
}

impl HessianModel for Exact {
    fn matrix(&self) -> &HessianMatrix {
        &self.matrix
    }

    fn evaluate(&mut self, nlp: &mut Nlp, x: &[f64], weight: f64, y: &[f64]) {
        let (values, links) = (&mut self.matrix.values, &mut self.matrix.links);
        (nlp.statistics).time(self.work, || nlp.problem.hessian(x, weight, y, values));
        links.copy_from_slice(nlp.problem.link_values());
        if !(all_finite(values) && all_finite(links)) {
            let diagonal = self.matrix.shape.triangle.entries().map(|(a, b)| a == b);
            let entries = (values.iter_mut().chain(links)).zip(diagonal.chain(repeat(false)));
            for (value, diagonal) in entries.filter(|entry| !entry.0.is_finite()) {
                *value = self.params.huge_curvature * f64::from(diagonal && *value > 0.0);
            }
        }
    }

    fn is_exact(&self) -> bool {
        true
    }

    fn has_settled(&mut self, nlp: &mut Nlp, old: &Point, new: &Point, y: &[f64]) -> bool {
        let share = self.params.settled;
        let same = |old: &[f64], new: &[f64]| {
            let noise = share * share * norm_inf(new);
            (old.iter().zip(new)).all(|(old, new)| (old - new).abs() <= share * new.abs() + noise)
        };
        same(&old.jacobian, &new.jacobian) && {
            self.before[0].clone_from(&self.matrix.values);
            self.before[1].clone_from(&self.matrix.links);
            self.evaluate(nlp, &new.x, 1.0, y);
            same(&self.before[0], &self.matrix.values) && same(&self.before[1], &self.matrix.links)
        }
    }
}
