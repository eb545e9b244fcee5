//! Chooses the scaling, and holds what the convergence check needs to know about units.

use super::{Nlp, Point, Scaling};
use crate::linalg::vector::{larger, norm_inf};

crate::api::parameters! {
    /// No entry of the objective's gradient exceeds this (Wächter and Biegler, section 3.8).
    steepest: f64 = 100.0,
    /// A function that changes by less than this across x may just be near a stationary point, so
    /// its gradient is taken at a second point too. If it still does, it is scaled up.
    small_change: f64 = 1e-2,
    /// The second point lies up to this share of max(1, |x|) away.
    probe_distance: f64 = 0.5,
    /// A variable near 0 counts as this share of its typical size, in the terms of its rows.
    floor: f64 = 1e-3,
    /// A row with the limit 0 may hold only where its gradient vanishes too, as x² = 0 does. It
    /// counts as no smaller than this share of its first size.
    row_floor: f64 = 1e-7,
}

/// All are those of the unscaled problem.
#[derive(Default)]
pub struct Units {
    pub params: Parameters,
    /// The typical size of each variable, and the size of each row, at the run's first point.
    pub variables: Vec<f64>,
    pub rows: Vec<f64>,
    /// The violation that the check allows near the point where the problem was last scaled.
    allowances: Vec<f64>,
    /// A point of more infeasibility counts as outside the model's domain. That keeps a method out
    /// of a region where the rows have proved too flat to lead it back.
    pub ceiling: Option<f64>,
}

impl Nlp<'_> {
    /// The typical size of a variable.
    #[inline]
    pub fn typical(&self, j: usize) -> f64 {
        self.units.variables[j] / self.problem.scaling().variable(j)
    }

    /// How far a variable at the value `x` may be expected to move.
    #[inline]
    pub fn reach(&self, j: usize, x: f64) -> f64 {
        x.abs().max(self.typical(j))
    }

    /// The size of a variable at the value `x`, where one near 0 counts as a share of its typical size.
    #[inline]
    pub fn magnitude(&self, j: usize, x: f64) -> f64 {
        larger(x.abs(), self.units.params.floor * self.typical(j))
    }

    /// What a row's violation is compared with besides its terms, at this value.
    #[inline]
    pub fn least_size(&self, row: usize, value: f64) -> f64 {
        match self.nearest_limit(row, value).abs() {
            0.0 => self.units.params.row_floor * self.first_size(row),
            limit => limit,
        }
    }

    #[inline]
    fn first_size(&self, row: usize) -> f64 {
        self.units.rows[row] * self.problem.scaling().rows[row]
    }

    /// The largest violation of a row, relative to its size at the run's first point.
    pub fn infeasibility(&self, point: &Point) -> f64 {
        let share =
            |(row, &value): (usize, &f64)| self.excess(row, value).abs() / self.first_size(row);
        point
            .constraints
            .iter()
            .enumerate()
            .map(share)
            .fold(0.0, larger)
    }

    /// The violation of a row that the check allows even if the row's terms vanish.
    pub fn allowance(&self, row: usize) -> f64 {
        self.units.allowances[row] * self.problem.scaling().rows[row]
    }

    /// Chooses the variables' units for a start at the unscaled `x`, with the magnitudes that are
    /// `known`, and leaves the functions unscaled. Returns the point, if that kept its units and
    /// the model is finite there.
    pub fn scale_variables(&mut self, x: &[f64], known: &[f64]) -> Option<Point> {
        self.problem
            .set_scaling(Scaling::identity(self.constraints()));
        let mut point = self.point(x.to_vec());
        let finite = self.evaluate(&mut point) & self.differentiate(&mut point);
        let sizes = self.sizes(&point, known);
        if self.units.variables.len() != sizes.len() {
            self.units.variables = sizes.iter().map(|size| size.typical()).collect();
        }
        let variables: Vec<f64> = sizes.iter().map(|size| size.unit()).collect();
        if self.options.as_published || variables.iter().all(|&unit| unit == 1.0) {
            return finite.then_some(point);
        }
        let scaling = Scaling {
            variables,
            ..Scaling::identity(self.constraints())
        };
        self.problem.set_scaling(scaling);
        None
    }

    /// Notes the size of each row's terms at `point`.
    pub fn measure_rows(&mut self, point: &Point) {
        let (jacobian, first) = (self.jacobian(point), self.units.rows.is_empty());
        self.units.allowances.clear();
        for (row, &value) in point.constraints.iter().enumerate() {
            let terms: f64 = (jacobian.row(row).map(|(j, a)| a.abs() * self.typical(j))).sum();
            let limit = (self.constraint_lower[row].abs()).min(self.constraint_upper[row].abs());
            let (factor, floor) = (self.problem.scaling().rows[row], self.units.params.floor);
            (self.units.allowances)
                .push(self.options.tolerance * limit.max(floor * terms) / factor);
            if first {
                let size = terms.max(self.excess(row, value).abs());
                (self.units.rows).push(if size > 0.0 { size } else { 1.0 } / factor);
            }
        }
    }

    /// Scales the objective and the rows anew, in `point` too, so that none changes very little
    /// across x, and none is steeper than it may be.
    pub fn scale_functions(&mut self, point: &mut Point, steepest_row: f64) {
        let p = self.units.params;
        let length = norm_inf(&point.x).max(1.0);
        let old = self.problem.scaling().clone();
        // The objective comes after the rows.
        let slopes = |nlp: &Self, at: &Point| -> Vec<f64> {
            let rows = (0..nlp.constraints())
                .map(|row| nlp.jacobian(at).row_norm_inf(row) / old.rows[row]);
            rows.chain([norm_inf(&at.gradient) / old.objective])
                .collect()
        };
        let here = slopes(self, point);
        let mut changes: Vec<f64> = here.iter().map(|slope| length * slope).collect();
        for (row, &value) in point.constraints.iter().enumerate() {
            changes[row] = changes[row].max(self.excess(row, value).abs() / old.rows[row]);
        }
        let curved = self.linear.iter().map(|linear| !linear).chain([true]);
        if changes
            .iter()
            .zip(curved)
            .any(|(&change, curved)| curved && change < p.small_change)
        {
            let mut probe = point.clone();
            for (j, x) in probe.x.iter_mut().enumerate() {
                *x = self.step_aside(j, *x, p.probe_distance * x.abs().max(1.0), j);
            }
            // Entries that are not finite say nothing, and the others still count.
            let _ = self.differentiate(&mut probe);
            let nearby = changes.iter_mut().zip(slopes(self, &probe));
            nearby
                .filter(|it| it.1.is_finite())
                .for_each(|(change, slope)| *change = change.max(length * slope));
        }
        let factor = |i: usize, given: f64, steepest: f64| match changes[i] {
            _ if given > 0.0 => given.recip(),
            change if change.is_normal() && change < p.small_change => {
                change.recip().min(steepest / here[i])
            }
            _ => (steepest / here[i]).min(1.0),
        };
        let given = |row: usize| self.constraint_sizes.get(row).copied().unwrap_or(0.0);
        let new = Scaling {
            rows: (0..self.constraints())
                .map(|row| factor(row, given(row), steepest_row))
                .collect(),
            objective: factor(self.constraints(), self.objective_size, p.steepest),
            variables: old.variables,
        };
        let change = Scaling {
            variables: Vec::new(),
            rows: (new.rows.iter().zip(&old.rows).map(|(new, old)| new / old)).collect(),
            objective: new.objective / old.objective,
        };
        point.objective = change.apply_to_values(point.objective, &mut point.constraints);
        change.apply_to_derivatives(&self.jacobian, &mut point.gradient, &mut point.jacobian);
        self.problem.set_scaling(new);
        self.measure_rows(point);
    }
}
