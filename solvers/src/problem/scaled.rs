//! The wrapper that changes the units of variables, rows and objective.

use karush_core::{Pattern, Problem, Structure};

use super::{PrimalDual, Wrapper};
use crate::linalg::vector::refill;

/// Positive factors. Those of variables are powers of 2, so that bounds stay exact.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaling {
    /// The inner variable is this times ours. Empty if all are 1.
    pub variables: Vec<f64>,
    /// Our rows and our objective are these times the inner ones.
    pub rows: Vec<f64>,
    pub objective: f64,
}

impl Scaling {
    pub fn identity(rows: usize) -> Self {
        Self {
            variables: Vec::new(),
            rows: vec![1.0; rows],
            objective: 1.0,
        }
    }

    /// Makes every factor 1.
    pub fn reset(&mut self) {
        self.variables.clear();
        self.rows.fill(1.0);
        self.objective = 1.0;
    }

    /// Writes our form of the inner variables.
    pub fn scale_point(&self, inner: &[f64], ours: &mut Vec<f64>) {
        inner.clone_into(ours);
        (ours.iter_mut().zip(&self.variables)).for_each(|(x, unit)| *x /= unit);
    }

    /// Writes our form of the inner multipliers.
    pub fn scale_multipliers(&self, inner: &[f64], ours: &mut Vec<f64>) {
        refill(
            ours,
            inner
                .iter()
                .zip(&self.rows)
                .map(|(y, s)| y * self.objective / s),
        );
    }

    #[inline]
    pub fn variable(&self, index: usize) -> f64 {
        self.variables.get(index).copied().unwrap_or(1.0)
    }

    /// The inner variables.
    pub fn unscale<'x>(&self, x: &'x [f64], workspace: &'x mut Vec<f64>) -> &'x [f64] {
        if self.variables.is_empty() {
            return x;
        }
        workspace.clear();
        workspace.extend(x.iter().zip(&self.variables).map(|(x, unit)| x * unit));
        workspace
    }

    /// Turns inner values into ours.
    pub fn apply_to_values(&self, objective: f64, constraints: &mut [f64]) -> f64 {
        (constraints.iter_mut().zip(&self.rows)).for_each(|(value, factor)| *value *= factor);
        self.objective * objective
    }

    /// Turns inner derivatives into ours.
    pub fn apply_to_derivatives(&self, rows: &Pattern, gradient: &mut [f64], jacobian: &mut [f64]) {
        for (index, slope) in gradient.iter_mut().enumerate() {
            *slope *= self.objective * self.variable(index);
        }
        self.apply_to_matrix(rows, jacobian, |row| self.rows[row]);
    }

    fn apply_to_matrix(
        &self,
        pattern: &Pattern,
        values: &mut [f64],
        of_row: impl Fn(usize) -> f64,
    ) {
        for row in 0..pattern.rows() {
            let factor = of_row(row);
            if factor != 1.0 || !self.variables.is_empty() {
                for (value, &column) in values[pattern.span(row)].iter_mut().zip(pattern.row(row)) {
                    *value *= factor * self.variable(column);
                }
            }
        }
    }
}

pub struct Scaled<P> {
    pub inner: P,
    room: Workspace,
}

/// All that the wrapper holds besides the problem.
pub struct Workspace {
    scaling: Scaling,
    structure: Structure,
    /// Room for the inner problem's vectors.
    x: Vec<f64>,
    multipliers: Vec<f64>,
    links: Vec<f64>,
}

impl Workspace {
    /// For a problem of this shape, with every factor 1.
    pub fn new(structure: &Structure) -> Self {
        Self {
            scaling: Scaling::identity(structure.constraints()),
            structure: structure.clone(),
            x: Vec::new(),
            multipliers: Vec::new(),
            links: Vec::new(),
        }
    }
}

impl<P: Problem> Scaled<P> {
    pub fn new(inner: P, room: Workspace) -> Self {
        let mut scaled = Self { inner, room };
        scaled.rescale(|_| ());
        scaled
    }

    pub fn into_parts(self) -> (P, Workspace) {
        (self.inner, self.room)
    }

    pub fn scaling(&self) -> &Scaling {
        &self.room.scaling
    }

    /// Changes the factors, and with them the bounds and limits.
    pub fn rescale(&mut self, change: impl FnOnce(&mut Scaling)) {
        change(&mut self.room.scaling);
        let (ours, inner, scaling) = (
            &mut self.room.structure,
            self.inner.structure(),
            &self.room.scaling,
        );
        scaling.scale_point(&inner.lower, &mut ours.lower);
        scaling.scale_point(&inner.upper, &mut ours.upper);
        scaling.scale_point(&inner.start, &mut ours.start);
        for (row, factor) in scaling.rows.iter().enumerate() {
            ours.constraint_lower[row] = inner.constraint_lower[row] * factor;
            ours.constraint_upper[row] = inner.constraint_upper[row] * factor;
        }
    }
}

impl<P: Problem> Problem for Scaled<P> {
    fn structure(&self) -> &Structure {
        &self.room.structure
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        let x = self.room.scaling.unscale(x, &mut self.room.x);
        let objective = self.inner.values(x, constraints);
        self.room.scaling.apply_to_values(objective, constraints)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        let x = self.room.scaling.unscale(x, &mut self.room.x);
        self.inner.derivatives(x, gradient, jacobian);
        (self.room.scaling).apply_to_derivatives(&self.room.structure.jacobian, gradient, jacobian);
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        self.inner.hessian_pattern()
    }

    /// Links come after the variables, and keep their units.
    fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut [f64]) {
        let scaling = &self.room.scaling;
        self.room.multipliers.clear();
        (self.room.multipliers).extend(multipliers.iter().zip(&scaling.rows).map(|(y, s)| y * s));
        let x = scaling.unscale(x, &mut self.room.x);
        (self.inner).hessian(x, weight * scaling.objective, &self.room.multipliers, out);
        self.inner.link_values().clone_into(&mut self.room.links);
        if let Some(pattern) = self.inner.hessian_pattern() {
            scaling.apply_to_matrix(pattern, out, |row| scaling.variable(row));
        }
        if let Some(pattern) = self.inner.link_pattern() {
            scaling.apply_to_matrix(pattern, &mut self.room.links, |_| 1.0);
        }
    }

    fn link_pattern(&mut self) -> Option<&Pattern> {
        self.inner.link_pattern()
    }

    fn fill_helpers(&mut self, x: &mut [f64]) {
        let mut inner = self.room.scaling.unscale(x, &mut self.room.x).to_vec();
        self.inner.fill_helpers(&mut inner);
        (x.iter_mut().enumerate()).for_each(|(j, x)| *x = inner[j] / self.room.scaling.variable(j));
    }

    fn link_values(&self) -> &[f64] {
        &self.room.links
    }
}

impl<P: Problem> Wrapper for Scaled<P> {
    fn map_forward(&self, inner: &PrimalDual) -> PrimalDual {
        let mut ours = PrimalDual::default();
        self.room.scaling.scale_point(&inner.x, &mut ours.x);
        (self.room.scaling).scale_multipliers(&inner.multipliers, &mut ours.multipliers);
        ours
    }

    fn map_back(&self, x: &[f64], multipliers: &[f64], inner: &mut PrimalDual) {
        let (y, scaling) = (multipliers.iter(), &self.room.scaling);
        inner.x.clear();
        (inner.x).extend(x.iter().enumerate().map(|(j, x)| x * scaling.variable(j)));
        inner.multipliers.clear();
        (inner.multipliers).extend(y.zip(&scaling.rows).map(|(y, s)| y * s / scaling.objective));
    }
}
