//! Runs a model's plans at a point.

use super::ids::fetch;
use super::lanes::Target;
use super::pass::Point;
use super::smooth::Smoothness;
use super::{Curvature, Known, Model, Partition};
use crate::elementary::scale;
use crate::{Pattern, Problem, Structure};

impl Model {
    /// Makes `sums` hold the intermediates at `x`.
    pub(super) fn move_to(&mut self, x: &[f64]) {
        assert_eq!(x.len(), self.terms.variables, "one value for each variable");
        if !self.terms.has_intermediates() {
            return;
        }
        let same = |(a, b): (&f64, &f64)| a.to_bits() == b.to_bits();
        if self.known >= Known::Values && self.last_x.iter().zip(x).all(same) {
            return;
        }
        self.known = Known::Nothing;
        self.last_x.copy_from_slice(x);
        for level in 0..self.levels.len() - 1 {
            self.sum_level(level, x, &mut []);
        }
        self.known = Known::Values;
    }

    /// Evaluates the side rows of a level, and adds its other elements to the constraints.
    fn sum_level(&mut self, level: usize, x: &[f64], constraints: &mut [f64]) {
        let terms = &self.terms;
        let rows = terms.levels.get(level).iter().map(|&at| at as usize);
        for at in rows.clone() {
            self.growing_sums[at] = terms.affine_value(terms.constraints + at, x, &self.sums);
        }
        let target = Target::new(constraints, &mut self.growing_sums);
        let point = Point::new(x, &self.sums);
        self.workers
            .run(&mut self.levels[level], terms, point, target);
        for at in rows {
            self.sums[at] = self.growing_sums[at];
        }
    }

    /// Computes the Jacobian, and the first derivatives in the store.
    fn differentiate(&mut self, x: &[f64], jacobian: &mut [f64]) {
        let first = &mut self.first;
        let side = &mut self.store.values[..first.constant_side.len()];
        self.workers.copy(&first.constant_main, jacobian);
        self.workers.copy(&first.constant_side, side);
        let (point, target) = (Point::new(x, &self.sums), Target::new(jacobian, side));
        self.workers
            .run(&mut first.sweep, &self.terms, point, target);
        let pattern = &self.structure.jacobian;
        first
            .products
            .run(&mut self.store, pattern, jacobian, &mut self.dense);
        self.known = Known::Derivatives;
    }

    /// Computes the weight of each intermediate in the Lagrangian, from the last to the first.
    pub(super) fn find_adjoints(&mut self, x: &[f64], objective_weight: f64, multipliers: &[f64]) {
        assert_eq!(multipliers.len(), self.terms.constraints);
        self.move_to(x);
        if self.terms.has_intermediates() && self.known < Known::Derivatives {
            let mut spare = std::mem::take(&mut self.spare_jacobian);
            spare.resize(self.structure.jacobian.len(), 0.0);
            self.differentiate(x, &mut spare);
            self.spare_jacobian = spare;
        }
        self.adjoints.fill(0.0);
        self.adjoints[0] = objective_weight;
        for &(row, partials) in self.first.reads.iter().rev() {
            let weight = fetch(multipliers, &self.adjoints, row.0);
            for at in partials.range() {
                let partial = self.store.values[at];
                if partial != 0.0 {
                    self.adjoints[self.store.columns[at] as usize] += scale(partial, weight);
                }
            }
        }
    }

    /// Writes the Hessian and the links, for the adjoints that have been found.
    pub(super) fn add_up_curvature(&mut self, x: &[f64], multipliers: &[f64], out: &mut [f64]) {
        let Some(Ok(second)) = &mut self.second else {
            return out.fill(f64::NAN);
        };
        assert_eq!(out.len(), second.pattern.len());
        self.workers.fill(out, out.len(), |_, part| part.fill(0.0));
        self.store.values[self.first.constant_side.len()..].fill(0.0);
        let point = Point {
            weights: [multipliers, &self.adjoints],
            ..Point::new(x, &self.sums)
        };
        let target = Target::new(out, &mut self.store.values);
        self.workers
            .run(&mut second.sweep, &self.terms, point, target);
        second
            .products
            .run(&mut self.store, &second.pattern, out, &mut self.dense);

        let mut filled = 0;
        for link in &self.first.links {
            let values = &self.store.values[link.range()];
            self.link_values[filled..filled + values.len()].copy_from_slice(values);
            filled += values.len();
        }
    }
}

impl Problem for Model {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        assert_eq!(constraints.len(), self.terms.constraints);
        self.move_to(x);
        let (terms, sums) = (&self.terms, &self.sums);
        let work = 2 * (terms.constraints + terms.linear.items.len());
        self.workers.fill(constraints, work, |offset, part| {
            terms.affine_values(offset, x, sums, part);
        });
        self.sum_level(self.levels.len() - 1, x, constraints);
        self.sums[0]
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        if !self.is_planned {
            return gradient.fill(f64::NAN);
        }
        self.move_to(x);
        self.differentiate(x, jacobian);
        self.workers.copy(&self.store.values[..x.len()], gradient);
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.plan_second_order().ok()?.pattern)
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, multipliers: &[f64], out: &mut [f64]) {
        if self.hessian_pattern().is_none() {
            return out.fill(f64::NAN);
        }
        self.find_adjoints(x, objective_weight, multipliers);
        self.add_up_curvature(x, multipliers, out);
    }

    fn variable_name(&self, index: usize) -> String {
        self.names.variable(index)
    }

    fn constraint_name(&self, index: usize) -> String {
        self.names.constraint(index)
    }

    fn explain_failure(&mut self, x: &[f64]) -> Option<String> {
        self.explain(x)
    }

    fn linear_row(&self, row: usize, x: &[f64], variable: usize) -> Option<(f64, f64)> {
        let terms = self.terms.linear.get(row).iter();
        let own = (terms.clone()).filter(|term| term.input.as_variable() == Some(variable));
        (terms.clone().all(|term| term.input.as_variable().is_some())).then(|| {
            let slope = own.map(|term| term.coefficient).sum();
            (self.terms.affine_value(row, x, &[]), slope)
        })
    }

    fn limit_threads(&mut self, threads: usize) {
        self.workers.limit = threads;
        if let Smoothness::Has(form) = &mut self.smoothness {
            form.limit_threads(threads);
        }
    }

    fn link_pattern(&mut self) -> Option<&Pattern> {
        self.link_pattern.as_ref()
    }

    fn link_values(&self) -> &[f64] {
        &self.link_values
    }

    fn smooth_form(&mut self) -> Option<&mut dyn Problem> {
        if matches!(self.smoothness, Smoothness::Unknown) {
            self.smoothness = Smoothness::of(self);
        }
        match &mut self.smoothness {
            Smoothness::Has(form) => Some(form.as_mut()),
            _ => None,
        }
    }

    fn partition(&mut self) -> Result<&mut Partition, String> {
        self.partition_of_terms()
    }

    fn gauss_newton(&mut self) -> Result<&mut dyn Curvature, String> {
        self.squares()
    }

    fn plan_own_derivatives(&mut self) -> Result<(), String> {
        self.plan_derivatives().map_err(|cause| cause.to_string())
    }

    fn fill_helpers(&mut self, x: &mut [f64]) {
        if let Smoothness::IsForm(helpers) = &self.smoothness {
            helpers.fill(x, &self.structure);
        }
    }
}
