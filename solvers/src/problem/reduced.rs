//! The wrapper that hides what a [`Reduction`] removes, and that minimises.

use karush_core::{Pattern, Problem, Sense, Structure};

use super::curvature::estimate;
use super::{PrimalDual, Reduction, Wrapper};
use crate::linalg::vector::scale;

pub struct Reduced<'a> {
    pub inner: &'a mut dyn Problem,
    pub reduction: &'a Reduction,
    /// −1 if the inner problem is maximised, else 1.
    pub sign: f64,
    /// Workspaces for the inner problem's vectors.
    x: Vec<f64>,
    rows: Vec<f64>,
    gradient: Vec<f64>,
    entries: Vec<f64>,
    links: Vec<f64>,
}

impl<'a> Reduced<'a> {
    pub fn new(inner: &'a mut dyn Problem, reduction: &'a Reduction) -> Self {
        let maximizes = inner.structure().sense == Sense::Maximize;
        Self {
            inner,
            reduction,
            sign: if maximizes { -1.0 } else { 1.0 },
            x: reduction.template.clone(),
            rows: Vec::new(),
            gradient: Vec::new(),
            entries: Vec::new(),
            links: Vec::new(),
        }
    }

    /// All the inner problem's variables.
    pub fn expand<'x>(&'x mut self, x: &'x [f64]) -> &'x [f64] {
        self.reduction.variables.expand(x, &mut self.x)
    }
}

impl Problem for Reduced<'_> {
    fn structure(&self) -> &Structure {
        &self.reduction.structure
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let x = self.reduction.variables.expand(x, &mut self.x);
        let values = |all: &mut [f64]| self.inner.values(x, all);
        self.sign * (self.reduction.rows).select(constraints, &mut self.rows, values)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let (variables, entries) = (&self.reduction.variables, &self.reduction.entries);
        let x = variables.expand(x, &mut self.x);
        variables.select(gradient, &mut self.gradient, |gradient| {
            let derivatives = |all: &mut [f64]| self.inner.derivatives(x, gradient, all);
            entries.select(jacobian, &mut self.entries, derivatives);
        });
        scale(gradient, self.sign);
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.reduction.hessian.as_ref()?.shape.triangle)
    }

    fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) {
        let (reduction, weight) = (self.reduction, self.sign * weight);
        let Some(hessian) = &reduction.hessian else {
            return out.fill(f64::NAN);
        };
        self.rows.clear();
        self.rows.resize(reduction.rows.of, 0.0);
        let multipliers = reduction.rows.expand(multipliers, &mut self.rows);
        let x = reduction.variables.expand(x, &mut self.x);
        self.links = hessian.entries.select(out, &mut self.entries, |all| {
            if let Ok(Some(estimate)) = estimate(self.inner, hessian.kind) {
                let links = estimate.evaluate(x, weight, multipliers, all);
                return hessian.link_entries.gather(links);
            }
            self.inner.hessian(x, weight, multipliers, all);
            hessian.link_entries.gather(self.inner.link_values())
        });
    }

    fn link_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.reduction.hessian.as_ref()?.shape.links)
    }

    fn fill_helpers(&mut self, x: &mut [f64]) {
        let mut all = self.expand(x).to_vec();
        self.inner.fill_helpers(&mut all);
        x.copy_from_slice(&self.reduction.variables.gather(&all));
    }

    fn link_values(&self) -> &[f64] {
        &self.links
    }

    fn variable_name(&self, index: usize) -> String {
        (self.inner).variable_name(self.reduction.variables.index(index))
    }

    fn constraint_name(&self, index: usize) -> String {
        self.inner.constraint_name(self.reduction.rows.index(index))
    }
}

impl Wrapper for Reduced<'_> {
    fn map_forward(&self, inner: &PrimalDual) -> PrimalDual {
        PrimalDual {
            x: self.reduction.variables.gather(&inner.x),
            multipliers: self.reduction.rows.gather(&inner.multipliers),
        }
    }

    /// Removed rows get the multiplier 0.
    fn map_back(&self, x: &[f64], multipliers: &[f64], inner: &mut PrimalDual) {
        let (variables, rows) = (&self.reduction.variables, &self.reduction.rows);
        inner.x.clone_from(&self.reduction.template);
        variables.scatter(x, &mut inner.x);
        inner.multipliers = vec![0.0; rows.of];
        rows.scatter(multipliers, &mut inner.multipliers);
    }
}
