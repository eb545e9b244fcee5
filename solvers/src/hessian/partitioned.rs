//! A secant update for each term of the model (Griewank and Toint, 1982).
//!
//! Each term learns its own Hessian, and not that times its multiplier. So what it has learnt stays
//! right when the multipliers change.

use karush_core::Sample;

use super::HessianModel;
use super::differences::beside;
use super::exact::Exact;
use super::term_updates::{Secant, TermUpdate};
use crate::api::Work;
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{ROUNDING, all_finite, norm_inf, scattered};
use crate::problem::Nlp;

crate::api::parameters! {
    /// A term whose inputs moved by a smaller share of themselves would learn only rounding.
    least_step: f64 = 1e-14,
    /// The relative length of a probe.
    probe: f64 = 1e-5,
}

pub struct Partitioned<U> {
    params: Parameters,
    formula: U,
    /// The problem adds the terms up as it does its own second derivatives.
    sum: Exact,
    /// See [`karush_core::Partition::estimates`]. They are kept here, since a method and its
    /// restoration share the problem.
    estimates: [Vec<f64>; 2],
    /// The inputs of each term.
    sizes: Vec<usize>,
    /// The scattered numbers that have been used.
    probes: usize,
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
            sizes: Vec::new(),
            probes: 0,
            samples: Default::default(),
            fresh: true,
        }
    }

    /// Takes the second sample at `x`.
    fn sample(&mut self, nlp: &mut Nlp, x: &[f64]) {
        let x = nlp.problem.scaling().unscale(x, &mut Vec::new()).to_vec();
        let x = nlp.problem.inner.expand(&x).to_vec();
        let Ok(partition) = nlp.problem.inner.inner.partition() else {
            return;
        };
        (nlp.statistics).time(Work::Derivatives, || {
            partition.sample(&x, &mut self.samples[1])
        });
        if self.sizes.is_empty() {
            self.sizes.extend(partition.sizes());
            self.estimates = [(); 2].map(|()| vec![0.0; partition.estimates[0].len()]);
        }
    }

    /// One more update, for a short step in a scattered direction (Byrd, Schnabel and Shultz, 1988).
    ///
    /// A method's own steps soon become parallel. What a term has wrong in any other direction would
    /// then stay, and one such term among thousands is enough to make the sum indefinite.
    fn probe(&mut self, nlp: &mut Nlp, x: &[f64]) {
        let moved = |(j, &x): (usize, &f64)| {
            let step = self.params.probe * scattered(self.probes.wrapping_add(j));
            beside(x, step, (nlp.lower[j], nlp.upper[j]))
        };
        let moved = Vec::from_iter(x.iter().enumerate().map(moved));
        self.probes = self.probes.wrapping_add(x.len());
        self.sample(nlp, &moved);
        self.learn();
    }

    /// Updates each term for the step between the two samples.
    fn learn(&mut self) {
        let ([old, new], [positive, negative]) = (&self.samples, &mut self.estimates);
        let (mut inputs, mut entries, mut s, mut y) = (0..0, 0..0, Vec::new(), Vec::new());
        for &size in &self.sizes {
            inputs = inputs.end..inputs.end + size;
            entries = entries.end..entries.end + size * (size + 1) / 2;
            s.clear();
            y.clear();
            s.extend(inputs.clone().map(|at| new.inputs[at] - old.inputs[at]));
            y.extend(inputs.clone().map(|at| new.slopes[at] - old.slopes[at]));
            let least = self.params.least_step * norm_inf(&new.inputs[inputs.clone()]);
            if norm_inf(&s) > least && all_finite(&s) && all_finite(&y) {
                let matrices = [
                    &mut positive[entries.clone()],
                    &mut negative[entries.clone()],
                ];
                // A gradient errs by its own rounding, and as if its inputs were rounded.
                let moved = norm_inf(&y) / norm_inf(&s) * norm_inf(&new.inputs[inputs.clone()]);
                let noise = ROUNDING * (norm_inf(&new.slopes[inputs.clone()]) + moved);
                (self.formula).apply(
                    entries.start,
                    matrices,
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
        self.sample(nlp, x);
        let [old, new] = &self.samples;
        let is_first = old.inputs.len() != new.inputs.len();
        let has_moved = !is_first && old.inputs != new.inputs;
        if has_moved {
            self.learn();
        }
        // A linear program has nothing to learn.
        self.fresh &= !(has_moved || self.sizes.is_empty());
        self.samples.swap(0, 1);
        for _ in 0..U::PROBES * usize::from(has_moved || is_first) {
            self.probe(nlp, x);
        }
        if let Ok(partition) = nlp.problem.inner.inner.partition() {
            partition.estimates.clone_from(&self.estimates);
        }
        self.sum.evaluate(nlp, x, weight, y);
        self.sum.matrix.identity = f64::from(self.fresh);
    }

    fn reset(&mut self) -> bool {
        if self.fresh || self.estimates[0].is_empty() {
            return false;
        }
        (self.estimates.iter_mut()).for_each(|estimate| estimate.fill(0.0));
        self.sum.matrix.values.fill(0.0);
        self.formula = U::default();
        (self.sum.matrix.identity, self.fresh) = (1.0, true);
        true
    }
}
