//! The Hessian of the Lagrangian, exact or estimated, behind one interface.

mod curvature;
mod secant;

pub use curvature::{Curvature, Shape};

use crate::Hessian;
use crate::prepare::{Model, Point};
use crate::run::Run;
use crate::vector::{add_scaled, norm_inf};
use secant::{Formula, Secant};

/// Beyond this many variables a dense matrix takes gigabytes, and a step takes minutes.
pub const LARGEST_DENSE: usize = 5000;
/// SR1 is dense up to here, and keeps only its last steps beyond.
const LARGEST_DENSE_SR1: usize = 200;

/// A derivative has settled when a step changes it by less than this share.
const SETTLED: f64 = 1e-3;

/// A method calls both [`HessianModel::evaluate`] and [`HessianModel::update`] in each iteration;
/// the one that does not apply does nothing.
pub struct HessianModel {
    pub matrix: Curvature,
    secant: Option<Secant>,
    step: Vec<f64>,
    change: Vec<f64>,
}

impl HessianModel {
    /// The model that the options ask for. An estimate starts as the identity, which its first
    /// update scales unless the method runs as published.
    pub fn new(run: &mut Run<'_>) -> Self {
        let size = run.model.variables();
        let estimate = |formula, dense| {
            let (secant, matrix) = Secant::new(formula, size, dense, !run.options.as_published);
            (Some(secant), matrix)
        };
        let (secant, matrix) = match run.options.hessian {
            Hessian::Exact => (None, Curvature::zero(run.model.hessian_shape())),
            Hessian::Bfgs => estimate(Formula::Bfgs, true),
            Hessian::Lbfgs => estimate(Formula::Bfgs, false),
            Hessian::Sr1 => estimate(Formula::Sr1, size <= LARGEST_DENSE_SR1),
        };
        Self {
            matrix,
            secant,
            step: Vec::new(),
            change: Vec::new(),
        }
    }

    pub fn is_exact(&self) -> bool {
        self.secant.is_none()
    }

    /// Evaluates the exact Hessian of `weight`·f + multipliersᵀc.
    pub fn evaluate(&mut self, model: &mut Model<'_>, x: &[f64], weight: f64, multipliers: &[f64]) {
        if self.is_exact() {
            model.hessian(x, weight, multipliers, &mut self.matrix);
        }
    }

    /// Updates an estimate with the change of ∇(`weight`·f + multipliersᵀc) between two points.
    pub fn update(
        &mut self,
        model: &Model<'_>,
        (old, new): (&Point, &Point),
        weight: f64,
        multipliers: &[f64],
    ) {
        let Some(secant) = &mut self.secant else {
            return;
        };
        self.step.clone_from(&new.x);
        add_scaled(&mut self.step, -1.0, &old.x);
        let gradients = new.gradient.iter().zip(&old.gradient);
        self.change.clear();
        (self.change).extend(gradients.map(|(new, old)| weight * (new - old)));
        // Subtracting entry by entry keeps the rounding of linear rows out of the change.
        let pattern = model.pattern();
        for (row, multiplier) in multipliers.iter().enumerate() {
            for entry in pattern.span(row) {
                let change = new.jacobian[entry] - old.jacobian[entry];
                self.change[pattern.indices()[entry]] += multiplier * change;
            }
        }
        secant.update(&mut self.matrix, &self.step, &mut self.change);
    }

    /// Whether the exact Hessian and the Jacobian are much as they were before the last step, so
    /// that its factorisation speaks for the new point too.
    pub fn has_settled(
        &mut self,
        model: &mut Model<'_>,
        (old, new): (&Point, &Point),
        multipliers: &[f64],
    ) -> bool {
        let same = |old: &[f64], new: &[f64]| {
            let noise = SETTLED * SETTLED * norm_inf(new);
            (old.iter().zip(new)).all(|(old, new)| (old - new).abs() <= SETTLED * new.abs() + noise)
        };
        if !(self.is_exact() && same(&old.jacobian, &new.jacobian)) {
            return false;
        }
        let before = self.matrix.clone();
        self.evaluate(model, &new.x, 1.0, multipliers);
        same(&before.values, &self.matrix.values) && same(&before.links, &self.matrix.links)
    }

    /// Returns an estimate to the identity. Says whether that changed anything.
    pub fn reset(&mut self) -> bool {
        let Some(secant) = self.secant.as_mut().filter(|secant| !secant.fresh) else {
            return false;
        };
        secant.reset(&mut self.matrix);
        true
    }
}
