//! The problem as methods see it: min f(x) with lower ≤ x ≤ upper and limits on c(x).

use std::ops::Deref;
use std::sync::Arc;

use karush_core::{Pattern, Problem, Structure};

use super::{Point, Reduced, Reduction, Scaled, Units, reduced, scaled};
use crate::api::{Options, Statistics, Work};
use crate::kkt::{Accuracy, Kkt, KktError, Layouts};
use crate::linalg::vector::{ROUNDING, Sparse, all_finite};
use crate::linalg::{HessianMatrix, Shape};
use crate::qp::Limits;

/// It dereferences to the scaled structure, in which lower < upper and every row has a limit.
pub struct Nlp<'a> {
    pub problem: Scaled<Reduced<'a>>,
    pub options: &'a Options,
    pub statistics: Arc<Statistics>,
    pub units: Units,
    layouts: &'a mut Layouts,
}

impl Deref for Nlp<'_> {
    type Target = Structure;

    fn deref(&self) -> &Structure {
        self.problem.structure()
    }
}

/// What an [`Nlp`] leaves to the next run on a problem of the same shape: its units and its memory.
pub struct Suspended {
    reduced: reduced::Workspace,
    scaled: scaled::Workspace,
    statistics: Arc<Statistics>,
    units: Units,
}

impl<'a> Nlp<'a> {
    /// With the units of the `last` run, or else with none yet.
    pub fn new(
        problem: &'a mut dyn Problem,
        reduction: &'a Reduction,
        options: &'a Options,
        layouts: &'a mut Layouts,
        last: Option<Suspended>,
    ) -> Self {
        let last = last.unwrap_or_else(|| Suspended {
            reduced: reduced::Workspace::default(),
            scaled: scaled::Workspace::new(&reduction.structure),
            statistics: Arc::new(Statistics::start(options)),
            units: Units::default(),
        });
        last.statistics.restart();
        Self {
            problem: Scaled::new(Reduced::new(problem, reduction, last.reduced), last.scaled),
            options,
            statistics: last.statistics,
            units: last.units,
            layouts,
        }
    }

    pub fn suspend(self) -> Suspended {
        let (reduced, scaled) = self.problem.into_parts();
        Suspended {
            reduced: reduced.into_workspace(),
            scaled,
            statistics: self.statistics,
            units: self.units,
        }
    }

    /// It outlives a borrow of `self`.
    pub fn pattern(&self) -> &'a Pattern {
        &self.problem.inner.reduction.structure.jacobian
    }

    pub fn jacobian<'p>(&self, point: &'p Point) -> Sparse<'p>
    where
        'a: 'p,
    {
        Sparse::new(self.pattern(), &point.jacobian)
    }

    #[inline]
    pub fn is_equality(&self, row: usize) -> bool {
        self.constraint_lower[row] == self.constraint_upper[row]
    }

    /// Whether there is any bound or inequality.
    pub fn has_inequalities(&self) -> bool {
        (self.lower.iter().chain(&self.upper)).any(|bound| bound.is_finite())
            || (0..self.constraints()).any(|row| !self.is_equality(row))
    }

    /// How far a value lies above the row's upper limit, or, negative, below its lower one.
    #[inline]
    pub fn excess(&self, row: usize, value: f64) -> f64 {
        let (lower, upper) = (self.constraint_lower[row], self.constraint_upper[row]);
        (value - upper).max(0.0) + (value - lower).min(0.0)
    }

    #[inline]
    pub fn nearest_limit(&self, row: usize, value: f64) -> f64 {
        let (lower, upper) = (self.constraint_lower[row], self.constraint_upper[row]);
        if value - lower < upper - value {
            lower
        } else {
            upper
        }
    }

    /// How far an inequality is from the limit that a multiplier of this `sign` belongs to.
    #[inline]
    pub fn slack(&self, row: usize, value: f64, sign: f64) -> f64 {
        match sign > 0.0 {
            _ if self.is_equality(row) => 0.0,
            true => (self.constraint_upper[row] - value).max(0.0),
            false => (value - self.constraint_lower[row]).max(0.0),
        }
    }

    /// The summed violation of the rows at `point`, or of their linearisations after a `step`.
    pub fn violation(&self, point: &Point, step: Option<&[f64]>) -> f64 {
        let change = |row| step.map_or(0.0, |step| self.jacobian(point).row_dot(row, step));
        let excess = |(row, value): (usize, &f64)| self.excess(row, value + change(row)).abs();
        point.constraints.iter().enumerate().map(excess).sum()
    }

    /// How far a variable is from the bound that its slope pushes it towards.
    #[inline]
    pub fn distance_downhill(&self, index: usize, x: f64, slope: f64) -> f64 {
        match slope > 0.0 {
            true => x - self.lower[index],
            false => self.upper[index] - x,
        }
    }

    /// The rounding error of a row's value.
    pub fn rounding(&self, point: &Point, row: usize) -> f64 {
        ROUNDING * self.jacobian(point).row_magnitude(row, &point.x)
    }

    /// The bounds on a step from `x` with ‖d‖∞ ≤ `radius`, and no limits on its rows yet.
    pub fn step_limits(&self, x: &[f64], radius: f64) -> Limits {
        let mut limits = Limits::new(&self.jacobian, radius);
        for (j, x) in x.iter().enumerate() {
            limits.lower[j] = (self.lower[j] - x).max(-radius);
            limits.upper[j] = (self.upper[j] - x).min(radius);
        }
        limits
    }

    /// c(x + d) − Jd. Rows linearised from these values give Fletcher's second-order correction.
    pub fn values_for_correction(&self, point: &Point, trial: &Point, d: &[f64]) -> Vec<f64> {
        let value = |row: usize| match self.linear[row] {
            true => point.constraints[row],
            false => trial.constraints[row] - self.jacobian(point).row_dot(row, d),
        };
        (0..self.constraints()).map(value).collect()
    }

    /// A point at `x` that is not evaluated yet.
    pub fn point(&self, x: Vec<f64>) -> Point {
        Point {
            objective: f64::NAN,
            constraints: vec![0.0; self.constraints()],
            gradient: vec![0.0; x.len()],
            jacobian: vec![0.0; self.jacobian.len()],
            x,
        }
    }

    /// Clips `point.x` to the bounds and fills in its values. Says whether they are all finite.
    #[must_use]
    pub fn evaluate(&mut self, point: &mut Point) -> bool {
        if !all_finite(&point.x) {
            return false;
        }
        for ((x, &lower), &upper) in point.x.iter_mut().zip(&self.lower).zip(&self.upper) {
            *x = x.max(lower).min(upper);
        }
        let values = || self.problem.values(&point.x, &mut point.constraints);
        point.objective = self.statistics.time(Work::Values, values);
        let allowed = |ceiling| self.infeasibility(point) <= ceiling;
        point.objective.is_finite()
            && all_finite(&point.constraints)
            && self.units.ceiling.is_none_or(allowed)
    }

    /// Fills in the first derivatives of an evaluated point. Says whether they are all finite.
    #[must_use]
    pub fn differentiate(&mut self, point: &mut Point) -> bool {
        let (gradient, jacobian) = (&mut point.gradient, &mut point.jacobian);
        let derivatives = || self.problem.derivatives(&point.x, gradient, jacobian);
        self.statistics.time(Work::Derivatives, derivatives);
        all_finite(&point.gradient) && all_finite(&point.jacobian)
    }

    /// The pattern that the problem gives for the options' Hessian. It is empty if there is none.
    pub fn hessian_shape(&self) -> Arc<Shape> {
        match &self.problem.inner.reduction.hessian {
            Some(hessian) => Arc::clone(&hessian.shape),
            None => Shape::empty(self.variables()),
        }
    }

    /// out ← ∇f + Jᵀy
    pub fn lagrangian_gradient(&self, point: &Point, multipliers: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&point.gradient);
        self.jacobian(point).add_transposed(1.0, multipliers, out);
    }

    /// A KKT system for a matrix of the shape of `hessian`, and rows of this pattern, which may
    /// have further columns. Its analysis is made once, and kept for later runs too.
    pub fn kkt(
        &mut self,
        hessian: Option<&HessianMatrix>,
        rows: &Pattern,
        accuracy: Accuracy,
    ) -> Result<Kkt, KktError> {
        let shape = hessian.map(|hessian| &hessian.shape);
        let known = self.layouts.find(shape, rows);
        let analyse = || self.layouts.analyse(shape, rows);
        let layout = known.map_or_else(|| self.statistics.time(Work::Analysis, analyse), Ok);
        let layout = layout.map_err(KktError::TooLarge)?;
        Ok(Kkt::new(layout, accuracy, Arc::clone(&self.statistics)))
    }
}
