//! Chooses the scaling, and holds what the convergence check needs to know about units.

use super::{Nlp, Point, Scaling};
use crate::linalg::vector::{larger, norm_inf, refill, scale};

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
    /// The next run keeps the variables' units while no scaled variable is larger than this.
    kept_range: f64 = 1e5,
}

/// Sizes are those of the unscaled problem, unless they say otherwise.
#[derive(Default)]
pub struct Units {
    pub params: Parameters,
    /// The typical size of each variable, and the size of each row, at the run's first point.
    pub variables: Vec<f64>,
    pub rows: Vec<f64>,
    /// The typical sizes in the scaled problem.
    scaled: Vec<f64>,
    /// The violation that the check allows near the point where the problem was last scaled.
    allowances: Vec<f64>,
    /// A point of more infeasibility counts as outside the model's domain. That keeps a method out
    /// of a region where the rows have proved too flat to lead it back.
    pub ceiling: Option<f64>,
    /// Room for the slope of each function, and its change across x.
    slopes: Vec<(f64, f64)>,
}

impl Nlp<'_> {
    /// The typical size of a variable.
    #[inline]
    pub fn typical(&self, j: usize) -> f64 {
        self.units.scaled[j]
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
        self.problem.rescale(Scaling::reset);
        let mut point = self.point(x.to_vec());
        let finite = self.evaluate(&mut point) & self.differentiate(&mut point);
        let sizes = self.sizes(&point, known);
        if self.units.variables.len() != sizes.len() {
            self.units.variables = sizes.iter().map(|size| size.typical()).collect();
        }
        self.units.scaled.clone_from(&self.units.variables);
        let variables: Vec<f64> = sizes.iter().map(|size| size.unit()).collect();
        if self.options.as_published || variables.iter().all(|&unit| unit == 1.0) {
            return finite.then_some(point);
        }
        self.problem
            .rescale(|scaling| scaling.variables = variables);
        (self.problem.scaling()).scale_point(&self.units.variables, &mut self.units.scaled);
        None
    }

    /// Leaves the variables with no units and no sizes, as before a first run.
    pub fn forget_units(&mut self) {
        self.units.ceiling = None;
        self.units.variables.clear();
        self.units.rows.clear();
        self.problem.rescale(Scaling::reset);
    }

    /// Takes over the units of the last run for a start at the unscaled `x`, if there are any and
    /// they suit it. The rows are then to be measured anew.
    pub fn keep_variable_units(&mut self, x: &[f64]) -> bool {
        let (scaling, range) = (self.problem.scaling(), self.units.params.kept_range);
        let suits = |(j, x): (usize, &f64)| x.abs() <= range * scaling.variable(j);
        if self.units.variables.len() != x.len() || !x.iter().enumerate().all(suits) {
            return false;
        }
        let given = &self.problem.inner.reduction.structure.variable_sizes;
        for (j, (typical, x)) in self.units.variables.iter_mut().zip(x).enumerate() {
            if given.get(j).is_none_or(|&size| size == 0.0) {
                *typical = larger(*typical, x.abs());
            }
        }
        scaling.scale_point(&self.units.variables, &mut self.units.scaled);
        self.units.ceiling = None;
        self.units.rows.clear();
        true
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
    /// across x, and none is steeper than it may be. It may use the memory of `probe`.
    pub fn scale_functions(&mut self, point: &mut Point, steepest_row: f64, probe: &mut Point) {
        let (p, rows) = (self.units.params, self.constraints());
        let length = norm_inf(&point.x).max(1.0);
        // The objective comes after the rows.
        let slope = |nlp: &Self, at: &Point, i: usize| match nlp.problem.scaling() {
            old if i < rows => nlp.jacobian(at).row_norm_inf(i) / old.rows[i],
            old => norm_inf(&at.gradient) / old.objective,
        };
        let mut slopes = std::mem::take(&mut self.units.slopes);
        let of_function = |i: usize| {
            let excess = point
                .constraints
                .get(i)
                .map(|&value| self.excess(i, value).abs());
            let excess = excess.map_or(0.0, |excess| excess / self.problem.scaling().rows[i]);
            let slope = slope(self, point, i);
            (slope, (length * slope).max(excess))
        };
        refill(&mut slopes, (0..=rows).map(of_function));
        let is_curved = |i: usize| i == rows || !self.linear[i];
        if (0..=rows).any(|i| slopes[i].1 < p.small_change && is_curved(i)) {
            let distance = |x: f64| p.probe_distance * x.abs().max(1.0);
            let aside = |(j, &x): (usize, &f64)| self.step_aside(j, x, distance(x), j);
            refill(&mut probe.x, point.x.iter().enumerate().map(aside));
            probe.make_room(self);
            // Entries that are not finite say nothing, and the others still count.
            let _ = self.differentiate(probe);
            for (i, (_, change)) in slopes.iter_mut().enumerate() {
                let nearby = Some(slope(self, probe, i)).filter(|slope| slope.is_finite());
                *change = change.max(length * nearby.unwrap_or(0.0));
            }
        }
        let factor = |i: usize, given: f64, steepest: f64| match slopes[i] {
            _ if given > 0.0 => given.recip(),
            (slope, change) if change.is_normal() && change < p.small_change => {
                change.recip().min(steepest / slope)
            }
            (slope, _) => (steepest / slope).min(1.0),
        };
        let (given, pattern) = (&self.problem.inner.reduction.structure, self.pattern());
        self.problem.rescale(|scaling| {
            for (row, old) in scaling.rows.iter_mut().enumerate() {
                let size = given.constraint_sizes.get(row).copied().unwrap_or(0.0);
                let new = factor(row, size, steepest_row);
                if new != *old {
                    point.constraints[row] *= new / *old;
                    scale(&mut point.jacobian[pattern.span(row)], new / *old);
                    *old = new;
                }
            }
            let new = factor(rows, given.objective_size, p.steepest);
            point.objective *= new / scaling.objective;
            scale(&mut point.gradient, new / scaling.objective);
            scaling.objective = new;
        });
        self.units.slopes = slopes;
        self.measure_rows(point);
    }
}
