//! The wrapper that hides what a [`Reduction`] removes, and that minimises.

use karush_core::{Pattern, Problem, Structure};

use super::curvature::estimate;
use super::{PrimalDual, Reduction, Wrapper};
use crate::linalg::vector::{scale, zero};

pub struct Reduced<'a> {
    pub inner: &'a mut dyn Problem,
    pub reduction: &'a Reduction,
    room: Workspace,
}

/// Room for the inner problem's vectors.
#[derive(Default)]
pub struct Workspace {
    x: Vec<f64>,
    rows: Vec<f64>,
    gradient: Vec<f64>,
    entries: Vec<f64>,
    links: Vec<f64>,
}

impl<'a> Reduced<'a> {
    pub fn new(inner: &'a mut dyn Problem, reduction: &'a Reduction, mut room: Workspace) -> Self {
        room.x.clone_from(&reduction.template);
        Self {
            inner,
            reduction,
            room,
        }
    }

    pub fn into_workspace(self) -> Workspace {
        self.room
    }

    /// All the inner problem's variables.
    pub fn expand<'x>(&'x mut self, x: &'x [f64]) -> &'x [f64] {
        self.reduction.variables.expand(x, &mut self.room.x)
    }
}

impl Problem for Reduced<'_> {
    fn structure(&self) -> &Structure {
        &self.reduction.structure
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let x = self.reduction.variables.expand(x, &mut self.room.x);
        let values = |all: &mut [f64]| self.inner.values(x, all);
        self.reduction.sign * (self.reduction.rows).select(constraints, &mut self.room.rows, values)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let (variables, entries) = (&self.reduction.variables, &self.reduction.entries);
        let x = variables.expand(x, &mut self.room.x);
        variables.select(gradient, &mut self.room.gradient, |gradient| {
            let derivatives = |all: &mut [f64]| self.inner.derivatives(x, gradient, all);
            entries.select(jacobian, &mut self.room.entries, derivatives);
        });
        if self.reduction.sign < 0.0 {
            scale(gradient, -1.0);
        }
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.reduction.hessian.as_ref()?.shape.triangle)
    }

    fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) {
        let (reduction, weight) = (self.reduction, self.reduction.sign * weight);
        let Some(hessian) = &reduction.hessian else {
            return out.fill(f64::NAN);
        };
        zero(&mut self.room.rows, reduction.rows.of);
        let multipliers = reduction.rows.expand(multipliers, &mut self.room.rows);
        let x = reduction.variables.expand(x, &mut self.room.x);
        hessian.entries.select(out, &mut self.room.entries, |all| {
            if let Ok(Some(estimate)) = estimate(self.inner, hessian.kind) {
                let links = estimate.evaluate(x, weight, multipliers, all);
                return hessian
                    .link_entries
                    .gather_into(links, &mut self.room.links);
            }
            self.inner.hessian(x, weight, multipliers, all);
            hessian
                .link_entries
                .gather_into(self.inner.link_values(), &mut self.room.links);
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
        &self.room.links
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
        zero(&mut inner.multipliers, rows.of);
        rows.scatter(multipliers, &mut inner.multipliers);
    }
}
