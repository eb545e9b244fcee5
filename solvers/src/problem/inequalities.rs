//! The constraints as the papers state them, g(x) ≤ 0 or g(x) = 0 with bounds among them,
//! linearised at one point.

use karush_core::Pattern;

use super::{Nlp, Point};
use crate::linalg::vector::{Sparse, dot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Row(usize),
    Bound(usize),
}

/// One finite limit: g = sign·(value − limit) − relaxation.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub source: Source,
    /// 1 for an upper limit and −1 for a lower one. An equality may have either.
    pub sign: f64,
    pub limit: f64,
    /// Positive only where the feasible set has no interior.
    pub relaxation: f64,
    pub equality: bool,
    pub linear: bool,
}

impl Side {
    fn value(&self, point: &Point) -> f64 {
        let value = match self.source {
            Source::Row(row) => point.constraints[row],
            Source::Bound(variable) => point.x[variable],
        };
        self.sign * (value - self.limit) - self.relaxation
    }
}

/// How bounds enter a step's matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    /// As rows, like any constraint.
    Rows,
    /// Eliminated into the diagonal.
    Folded,
}

pub struct Inequalities {
    /// The `general` sides of rows, and after them those of bounds.
    pub sides: Vec<Side>,
    pub general: usize,
    /// g at the point, and at the last trial.
    pub values: Vec<f64>,
    pub trial: Vec<f64>,
    /// The gradients A of the sides, but for folded bounds.
    pub pattern: Pattern,
    pub gradients: Vec<f64>,
}

impl Inequalities {
    /// Each equality is signed so that it is not positive at `point`.
    pub fn new(nlp: &Nlp, point: &Point, bounds: Bounds) -> Self {
        let mut sides = Vec::new();
        let mut add = |source, value: f64, lower: f64, upper: f64, linear| {
            let equality = lower == upper;
            let wanted = |sign: f64| !equality || (value > upper) == (sign < 0.0);
            let limits = [(-1.0, lower), (1.0, upper)].into_iter();
            let limits = limits.filter(|&(sign, limit)| limit.is_finite() && wanted(sign));
            sides.extend(limits.map(|(sign, limit)| Side {
                source,
                sign,
                limit,
                relaxation: 0.0,
                equality,
                linear,
            }));
        };
        for (row, &value) in point.constraints.iter().enumerate() {
            let (lower, upper) = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
            add(Source::Row(row), value, lower, upper, nlp.linear[row]);
        }
        for (j, &x) in point.x.iter().enumerate() {
            add(Source::Bound(j), x, nlp.lower[j], nlp.upper[j], true);
        }
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for side in &sides {
            match side.source {
                Source::Row(row) => indices.extend_from_slice(nlp.jacobian.row(row)),
                Source::Bound(_) if bounds == Bounds::Folded => break,
                Source::Bound(variable) => indices.push(variable),
            }
            starts.push(indices.len());
        }
        let mut form = Self {
            general: sides.partition_point(|side| matches!(side.source, Source::Row(_))),
            values: vec![0.0; sides.len()],
            trial: vec![0.0; sides.len()],
            gradients: vec![0.0; indices.len()],
            pattern: Pattern::from_rows(nlp.variables(), starts, indices),
            sides,
        };
        form.linearize(nlp, point);
        form
    }

    pub fn len(&self) -> usize {
        self.sides.len()
    }

    #[inline]
    pub fn is_equality(&self, side: usize) -> bool {
        self.sides[side].equality
    }

    pub fn equalities(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.general).filter(|&side| self.is_equality(side))
    }

    pub fn linearize(&mut self, nlp: &Nlp, point: &Point) {
        (self.values.iter_mut().zip(&self.sides)).for_each(|(g, side)| *g = side.value(point));
        let mut entries = self.gradients.iter_mut();
        for side in &self.sides {
            let gradient = match side.source {
                Source::Row(row) => &point.jacobian[nlp.jacobian.span(row)],
                Source::Bound(_) => &[1.0],
            };
            (gradient.iter().zip(&mut entries)).for_each(|(a, entry)| *entry = side.sign * a);
        }
    }

    pub fn read_trial(&mut self, trial: &Point) {
        (self.trial.iter_mut().zip(&self.sides)).for_each(|(g, side)| *g = side.value(trial));
    }

    pub fn matrix(&self) -> Sparse<'_> {
        Sparse::new(&self.pattern, &self.gradients)
    }

    /// The folded bounds, as (side, variable, sign).
    pub fn folded(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let sides = self.sides.iter().enumerate().skip(self.pattern.rows());
        sides.filter_map(|(index, side)| match side.source {
            Source::Bound(variable) => Some((index, variable, side.sign)),
            Source::Row(_) => None,
        })
    }

    /// out ← A·step
    pub fn multiply(&self, step: &[f64], out: &mut [f64]) {
        (self.matrix()).multiply(step, &mut out[..self.pattern.rows()]);
        for (side, variable, sign) in self.folded() {
            out[side] = sign * step[variable];
        }
    }

    /// `gradient` + Σ weight(i)·∇gᵢ
    pub fn add_gradients(&self, gradient: &[f64], weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sum = gradient.to_vec();
        for (side, weight) in (0..self.pattern.rows()).map(&weight).enumerate() {
            if weight != 0.0 {
                (self.matrix().row(side)).for_each(|(column, a)| sum[column] += weight * a);
            }
        }
        for (side, variable, sign) in self.folded() {
            sum[variable] += weight(side) * sign;
        }
        sum
    }

    /// ‖Φ‖ for Φ = (`gradient` + Aᵀλ, min(−g, λ)), with g itself for an equality.
    pub fn kkt_residual(&self, gradient: &[f64], multipliers: &[f64]) -> f64 {
        let stationarity = self.add_gradients(gradient, |side| multipliers[side]);
        let complementarity = |(side, &g): (usize, &f64)| match self.is_equality(side) {
            true => g * g,
            false => (-g).min(multipliers[side]).powi(2),
        };
        let squares: f64 = self.values.iter().enumerate().map(complementarity).sum();
        (dot(&stationarity, &stationarity) + squares).sqrt()
    }

    /// The size of the terms of a side's value, which sets its rounding error.
    pub fn magnitude(&self, point: &Point, side: usize) -> f64 {
        match self.sides[side].source {
            Source::Row(row) => {
                self.matrix().row_magnitude(side, &point.x) + point.constraints[row].abs()
            }
            Source::Bound(variable) => point.x[variable].abs(),
        }
    }

    /// The violation of a side that the tolerance allows.
    pub fn allowance(&self, nlp: &Nlp, side: usize) -> f64 {
        match self.sides[side].source {
            Source::Row(row) => nlp.allowance(row),
            Source::Bound(_) => 0.0,
        }
    }

    /// Widens the `chosen` rows, once each: by their violation, and this `share` of what the
    /// tolerance allows. Says whether there were any.
    pub fn relax(
        &mut self,
        nlp: &Nlp,
        point: &Point,
        share: f64,
        chosen: impl Fn(&Self, usize) -> bool,
    ) -> bool {
        let wanted = |&i: &usize| self.sides[i].relaxation == 0.0 && chosen(self, i);
        let relaxed: Vec<usize> = (0..self.general).filter(wanted).collect();
        for &i in &relaxed {
            let allowed = self.allowance(nlp, i);
            self.sides[i].relaxation = share * allowed + self.values[i].max(0.0);
        }
        self.linearize(nlp, point);
        !relaxed.is_empty()
    }

    /// What a `penalty` on the signed equalities adds to a side's multiplier.
    #[inline]
    pub fn penalty_on(&self, side: usize, penalty: f64) -> f64 {
        if self.is_equality(side) { penalty } else { 0.0 }
    }

    /// A multiplier, raised to 0 if it is that of an inequality. Of a value, that is its violation.
    #[inline]
    pub fn admissible(&self, side: usize, multiplier: f64) -> f64 {
        match self.is_equality(side) {
            true => multiplier,
            false => multiplier.max(0.0),
        }
    }

    /// What the linearisation at `point` misses at `trial`: g(x⁺) − g(x) − A(x⁺ − x).
    pub fn remainder(&self, point: &Point, trial: &Point, side: usize) -> f64 {
        let Side {
            source,
            sign,
            linear,
            ..
        } = self.sides[side];
        let (Source::Row(row), false) = (source, linear) else {
            return 0.0;
        };
        let terms = (self.matrix().row(side)).map(|(j, a)| a * (trial.x[j] - point.x[j]));
        sign * (trial.constraints[row] - point.constraints[row]) - terms.sum::<f64>()
    }

    /// Writes the multipliers of the problem's rows, from those of the sides.
    pub fn map_back(&self, multiplier: impl Fn(usize) -> f64, of_rows: &mut [f64]) {
        of_rows.fill(0.0);
        for (index, side) in self.sides[..self.general].iter().enumerate() {
            if let Source::Row(row) = side.source {
                of_rows[row] += side.sign * multiplier(index);
            }
        }
    }

    /// The sides' multipliers, from those of the rows. Those of bounds take up the gradient.
    pub fn map_forward(&self, nlp: &Nlp, point: &Point, of_rows: &[f64]) -> Vec<f64> {
        let mut reduced = point.gradient.clone();
        nlp.lagrangian_gradient(point, of_rows, &mut reduced);
        let of_side = |(index, side): (usize, &Side)| match side.source {
            Source::Row(row) => self.admissible(index, side.sign * of_rows[row]),
            Source::Bound(variable) => (-side.sign * reduced[variable]).max(0.0),
        };
        self.sides.iter().enumerate().map(of_side).collect()
    }
}
