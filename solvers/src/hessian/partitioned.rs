//! A secant update for each term of the model (Griewank and Toint, 1982).
//!
//! Each term learns its own Hessian, and not that times its multiplier. So what it has learnt stays
//! right when the multipliers change.

use karush_core::Sample;

use super::HessianModel;
use super::exact::Exact;
use super::term_updates::{Secant, TermUpdate};
use crate::api::Work;
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{ROUNDING, all_finite, norm_inf};
use crate::problem::Nlp;

crate::api::parameters! {
    /// A term whose inputs moved by a smaller share of themselves would learn only rounding.
    least_step: f64 = 1e-11,
}

pub struct Partitioned<U> {
    params: Parameters,
    formula: U,
    /// The problem adds the terms up as it does its own second derivatives.
    sum: Exact,
    /// See [`karush_core::Partition::estimates`]. They are kept here, since a method and its
    /// restoration share the problem.
    estimates: [Vec<f64>; 2],
    /// The last point's, and room for the next.
    samples: [Sample; 2],
    /// Until a step has been seen the matrix is the identity.
    fresh: bool,
}

impl<U: TermUpdate> Partitioned<U> {
    pub fn new(nlp: &Nlp) -> Self {
        let mut sum = Exact::new(nlp, Work::Derivatives);
        sum.matrix.identity = 1.0;
        Self {
            params: Parameters::default(),
            formula: U::default(),
            sum,
            estimates: Default::default(),
            samples: Default::default(),
            fresh: true,
        }
    }

    /// Updates each term for the step between the two samples.
    fn learn(&mut self, sizes: impl Iterator<Item = usize>) {
        let ([old, new], [positive, negative]) = (&self.samples, &mut self.estimates);
        let (mut inputs, mut entries, mut s, mut y) = (0..0, 0..0, Vec::new(), Vec::new());
        for size in sizes {
            inputs = inputs.end..inputs.end + size;
            entries = entries.end..entries.end + size * (size + 1) / 2;
            s.clear();
            y.clear();
            s.extend(inputs.clone().map(|at| new.inputs[at] - old.inputs[at]));
            y.extend(inputs.clone().map(|at| new.slopes[at] - old.slopes[at]));
            let least = self.params.least_step * norm_inf(&new.inputs[inputs.clone()]);
            if norm_inf(&s) > least && all_finite(&s) && all_finite(&y) {
                let noise = ROUNDING * norm_inf(&new.slopes[inputs.clone()]);
                let blocks = [
                    &mut positive[entries.clone()],
                    &mut negative[entries.clone()],
                ];
                (self.formula).apply(
                    entries.start,
                    blocks,
                    Secant {
                        s: &s,
                        y: &y,
                        noise,
                    },
                );
            }
        }
    }
}

impl<U: TermUpdate> HessianModel for Partitioned<U> {
    fn matrix(&self) -> &HessianMatrix {
        &self.sum.matrix
    }

    fn evaluate(&mut self, nlp: &mut Nlp, x: &[f64], weight: f64, y: &[f64]) {
        let x_of_user = nlp.problem.scaling().unscale(x, &mut Vec::new()).to_vec();
        let x_of_user = nlp.problem.inner.expand(&x_of_user).to_vec();
        let Ok(partition) = nlp.problem.inner.inner.partition() else {
            return;
        };
        let sample = || partition.sample(&x_of_user, &mut self.samples[1]);
        nlp.statistics.time(Work::Derivatives, sample);
        let [old, new] = &self.samples;
        if old.inputs.len() != new.inputs.len() || new.inputs.is_empty() {
            self.estimates = [(); 2].map(|()| vec![0.0; partition.estimates[0].len()]);
            // A linear program has nothing to learn.
            self.fresh = !new.inputs.is_empty();
        } else if old.inputs != new.inputs {
            self.learn(partition.sizes());
            self.fresh = false;
        }
        self.samples.swap(0, 1);
        partition.estimates.clone_from(&self.estimates);
        self.sum.evaluate(nlp, x, weight, y);
        self.sum.matrix.identity = f64::from(self.fresh);
    }

    fn reset(&mut self) -> bool {
        if self.fresh || self.estimates[0].is_empty() {
            return false;
        }
        (self.estimates.iter_mut()).for_each(|estimate| estimate.fill(0.0));
        self.sum.matrix.values.fill(0.0);
        (self.formula, self.sum.matrix.identity, self.fresh) = (U::default(), 1.0, true);
        true
    }
}
