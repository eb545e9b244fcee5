//! The Gauss–Newton matrix, with the damping of Levenberg and Marquardt.
//!
//! Where the residuals' gradients are nearly dependent, its direction is long and all but
//! orthogonal to the gradient, and no search along it gains anything.

use super::HessianModel;
use super::exact::Exact;
use crate::api::Work;
use crate::linalg::HessianMatrix;
use crate::problem::{Nlp, Point};

crate::api::parameters! {
    /// A search of so many trials has cut its step to a quarter.
    many_trials: usize = 3,
    /// The damping then grows by this factor, to no less than the first.
    growth: f64 = 10.0,
    first: f64 = 1e-6,
    /// The kth shorter search in a row leaves the kth power of this share of it, and less than the
    /// least counts as none.
    decay: f64 = 0.5,
    least: f64 = 1e-14,
}

pub struct GaussNewton {
    params: Parameters,
    undamped: Exact,
    /// The share of its largest curvature so far that each variable gets in addition (Moré, 1978).
    damping: f64,
    largest: Vec<f64>,
    /// Whether the present matrix has any, and the short searches in a row.
    is_damped: bool,
    successes: i32,
    /// The run's count of values before the last search.
    values: usize,
}

impl GaussNewton {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            params: Parameters::default(),
            undamped: Exact::new(nlp, Work::Derivatives),
            damping: 0.0,
            largest: vec![0.0; nlp.variables()],
            is_damped: false,
            successes: 0,
            values: 0,
        }
    }
}

impl HessianModel for GaussNewton {
    fn matrix(&self) -> &HessianMatrix {
        &self.undamped.matrix
    }

    fn evaluate(&mut self, nlp: &mut Nlp, x: &[f64], weight: f64, y: &[f64]) {
        self.undamped.evaluate(nlp, x, weight, y);
        self.values = nlp.statistics.counts().values;
        self.is_damped = self.damping > 0.0;
        let matrix = &mut self.undamped.matrix;
        for (j, largest) in self.largest.iter_mut().enumerate() {
            if let Some(entry) = matrix.shape.triangle.position(j, j) {
                *largest = largest.max(matrix.values[entry]);
                matrix.values[entry] += self.damping * *largest;
            }
        }
    }

    fn update(&mut self, nlp: &Nlp, _: &Point, _: &Point, weight: f64, _: &[f64]) {
        let (p, trials) = (self.params, nlp.statistics.counts().values - self.values);
        if trials >= p.many_trials && weight > 0.0 && !nlp.options.as_published {
            (self.damping, self.successes) = ((p.growth * self.damping).max(p.first), 0);
        } else {
            self.successes = self.successes.saturating_add(1);
            self.damping *= p.decay.powi(self.successes) * f64::from(self.damping > p.least);
        }
    }

    fn is_damped(&self) -> bool {
        self.is_damped
    }

    fn is_exact(&self) -> bool {
        true
    }
}
