//! The problem as methods see it: min f(x) with lower ≤ x ≤ upper and limits on c(x).
//!
//! The Lagrangian is f + yᵀc, so a multiplier y is positive at an upper limit and negative at a
//! lower one. The objective and each row are multiplied by a scale; variables are not.

use std::sync::Arc;

use karush_core::{Pattern, Problem, Sense};

use super::reduction::{Reduction, Selection};
use crate::hessian::{Curvature, Shape};
use crate::meter::{Meter, Work};
use crate::vector::{self, Sparse, all_finite};

/// Stands for an infinite second derivative, as that of x^1.5 at 0.
const HUGE_CURVATURE: f64 = 1e12;

/// A point with the model's scaled values and first derivatives there.
#[derive(Clone, Debug)]
pub struct Point {
    pub x: Vec<f64>,
    pub objective: f64,
    pub constraints: Vec<f64>,
    pub gradient: Vec<f64>,
    /// In the order of [`Model::pattern`].
    pub jacobian: Vec<f64>,
}

impl Point {
    /// Copies a point of the same model without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.objective = other.objective;
        self.constraints.copy_from_slice(&other.constraints);
        self.gradient.copy_from_slice(&other.gradient);
        self.jacobian.copy_from_slice(&other.jacobian);
    }
}

pub struct Model<'a> {
    pub problem: &'a mut dyn Problem,
    pub reduction: &'a Reduction,
    /// The bounds of the variables, with lower < upper.
    pub lower: &'a [f64],
    pub upper: &'a [f64],
    /// The scaled limits of the rows. At least one of each pair is finite.
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    /// Whether each row is known to be linear.
    pub linear: &'a [bool],
    /// −1 if the user maximises, else 1.
    pub sign: f64,
    /// Positive factors on the objective and the rows. [`Model::rescale`] sets them.
    pub objective_scale: f64,
    pub row_scale: Vec<f64>,
    meter: Arc<Meter>,
    /// Room for the user's vectors, where they are longer than ours.
    full_x: Vec<f64>,
    full_rows: Vec<f64>,
    full_gradient: Vec<f64>,
    full_entries: Vec<f64>,
}

impl<'a> Model<'a> {
    pub fn new(problem: &'a mut dyn Problem, reduction: &'a Reduction, meter: Arc<Meter>) -> Self {
        let structure = problem.structure();
        Self {
            reduction,
            lower: &reduction.lower,
            upper: &reduction.upper,
            row_lower: reduction.rows.gather(&structure.constraint_lower),
            row_upper: reduction.rows.gather(&structure.constraint_upper),
            linear: &reduction.linear,
            sign: match structure.sense {
                Sense::Minimize => 1.0,
                Sense::Maximize => -1.0,
            },
            objective_scale: 1.0,
            row_scale: vec![1.0; reduction.pattern.rows()],
            meter,
            full_x: reduction.template.clone(),
            full_rows: Vec::new(),
            full_gradient: Vec::new(),
            full_entries: Vec::new(),
            problem,
        }
    }

    pub fn variables(&self) -> usize {
        self.lower.len()
    }

    pub fn rows(&self) -> usize {
        self.row_lower.len()
    }

    pub fn pattern(&self) -> &'a Pattern {
        &self.reduction.pattern
    }

    pub fn jacobian<'p>(&self, point: &'p Point) -> Sparse<'p>
    where
        'a: 'p,
    {
        Sparse::new(self.pattern(), &point.jacobian)
    }

    pub fn is_equality(&self, row: usize) -> bool {
        self.row_lower[row] == self.row_upper[row]
    }

    /// Whether there is any bound or inequality.
    pub fn has_inequalities(&self) -> bool {
        (self.lower.iter().chain(self.upper)).any(|bound| bound.is_finite())
            || (0..self.rows()).any(|row| !self.is_equality(row))
    }

    /// How far a scaled value lies above the row's upper limit, or, negative, below its lower one.
    #[inline]
    pub fn excess(&self, row: usize, value: f64) -> f64 {
        (value - self.row_upper[row]).max(0.0) + (value - self.row_lower[row]).min(0.0)
    }

    /// A point at `x` that is not evaluated yet.
    pub fn point(&self, x: Vec<f64>) -> Point {
        Point {
            objective: f64::NAN,
            constraints: vec![0.0; self.rows()],
            gradient: vec![0.0; x.len()],
            jacobian: vec![0.0; self.pattern().len()],
            x,
        }
    }

    /// All the user's variables at `x`.
    pub fn expand<'x>(&'x mut self, x: &'x [f64]) -> &'x [f64] {
        expand(&self.reduction.variables, x, &mut self.full_x)
    }

    /// Clips `point.x` to the bounds and fills in its values. Says whether they are all finite.
    #[must_use]
    pub fn evaluate(&mut self, point: &mut Point) -> bool {
        if !all_finite(&point.x) {
            return false;
        }
        for ((x, &lower), &upper) in point.x.iter_mut().zip(self.lower).zip(self.upper) {
            *x = x.max(lower).min(upper);
        }
        let x = expand(&self.reduction.variables, &point.x, &mut self.full_x);
        let rows = &self.reduction.rows;
        let objective = select(rows, &mut point.constraints, &mut self.full_rows, |out| {
            (self.meter).time(Work::Values, || self.problem.values(x, out))
        });
        point.objective = self.sign * self.objective_scale * objective;
        for (value, scale) in point.constraints.iter_mut().zip(&self.row_scale) {
            *value *= scale;
        }
        point.objective.is_finite() && all_finite(&point.constraints)
    }

    /// Fills in the first derivatives of an evaluated point. Says whether they are all finite.
    #[must_use]
    pub fn differentiate(&mut self, point: &mut Point) -> bool {
        let (variables, entries) = (&self.reduction.variables, &self.reduction.jacobian_entries);
        let x = expand(variables, &point.x, &mut self.full_x);
        select(
            variables,
            &mut point.gradient,
            &mut self.full_gradient,
            |gradient| {
                select(
                    entries,
                    &mut point.jacobian,
                    &mut self.full_entries,
                    |jacobian| {
                        let task = || self.problem.derivatives(x, gradient, jacobian);
                        self.meter.time(Work::Derivatives, task);
                    },
                );
            },
        );
        vector::scale(&mut point.gradient, self.sign * self.objective_scale);
        for (row, &scale) in self.row_scale.iter().enumerate() {
            if scale != 1.0 {
                vector::scale(&mut point.jacobian[self.pattern().span(row)], scale);
            }
        }
        all_finite(&point.gradient) && all_finite(&point.jacobian)
    }

    /// The pattern of the exact Hessian, which is empty unless the options ask for that Hessian.
    pub fn hessian_shape(&self) -> Arc<Shape> {
        match &self.reduction.hessian {
            Some(hessian) => Arc::clone(&hessian.shape),
            None => Shape::empty(self.variables()),
        }
    }

    /// Writes the Hessian of `weight`·f + multipliersᵀc, with every entry made finite.
    pub fn hessian(&mut self, x: &[f64], weight: f64, multipliers: &[f64], out: &mut Curvature) {
        let Some(hessian) = &self.reduction.hessian else {
            return;
        };
        let rows = &self.reduction.rows;
        self.full_rows.clear();
        self.full_rows.resize(rows.of, 0.0);
        for ((&row, multiplier), scale) in rows.indices.iter().zip(multipliers).zip(&self.row_scale)
        {
            self.full_rows[row] = multiplier * scale;
        }
        let x = expand(&self.reduction.variables, x, &mut self.full_x);
        let weight = weight * self.sign * self.objective_scale;
        select(
            &hessian.entries,
            &mut out.values,
            &mut self.full_entries,
            |values| {
                let task = || self.problem.hessian(x, weight, &self.full_rows, values);
                self.meter.time(Work::Hessian, task);
            },
        );
        (hessian.link_entries).gather_into(self.problem.link_values(), &mut out.links);
        if !(all_finite(&out.values) && all_finite(&out.links)) {
            let diagonal = hessian.shape.triangle.entries().map(|(a, b)| a == b);
            let entries = out.values.iter_mut().zip(diagonal);
            let links = out.links.iter_mut().map(|value| (value, false));
            for (value, diagonal) in entries.chain(links).filter(|entry| !entry.0.is_finite()) {
                let steep = diagonal && *value > 0.0;
                *value = if steep { HUGE_CURVATURE } else { 0.0 };
            }
        }
    }

    /// Multiplies the objective and each row by a further factor, in `point` too. Multipliers
    /// must then be multiplied by `objective`/`rows[i]`.
    pub fn rescale(&mut self, point: &mut Point, objective: f64, rows: &[f64]) {
        self.objective_scale *= objective;
        point.objective *= objective;
        vector::scale(&mut point.gradient, objective);
        for (row, &factor) in rows.iter().enumerate() {
            self.row_scale[row] *= factor;
            self.row_lower[row] *= factor;
            self.row_upper[row] *= factor;
            point.constraints[row] *= factor;
            vector::scale(&mut point.jacobian[self.pattern().span(row)], factor);
        }
    }

    /// The multipliers of the scaled model, from those of the unscaled one.
    pub fn scaled_multipliers(&self, unscaled: &[f64]) -> Vec<f64> {
        let scaled = |(y, scale): (&f64, &f64)| y * self.objective_scale / scale;
        unscaled.iter().zip(&self.row_scale).map(scaled).collect()
    }

    /// out ← ∇f + Jᵀy
    pub fn lagrangian_gradient(&self, point: &Point, multipliers: &[f64], out: &mut [f64]) {
        out.copy_from_slice(&point.gradient);
        self.jacobian(point).add_transposed(1.0, multipliers, out);
    }
}

fn expand<'x>(variables: &Selection, x: &'x [f64], full: &'x mut [f64]) -> &'x [f64] {
    if variables.is_all() {
        return x;
    }
    variables.scatter(x, full);
    full
}

/// Lets `fill` write the user's vector, and leaves the selected part of it in `out`.
fn select<T>(
    selection: &Selection,
    out: &mut [f64],
    room: &mut Vec<f64>,
    fill: impl FnOnce(&mut [f64]) -> T,
) -> T {
    if selection.is_all() {
        return fill(out);
    }
    if room.len() < selection.of {
        room.resize(selection.of, 0.0);
    }
    let result = fill(&mut room[..selection.of]);
    selection.gather_into(room, out);
    result
}
