//! The constraints g(x) ≤ 0 and g(x) = 0, linearised at one point.

use karush_core::Pattern;

use crate::prepare::{Model, Point, Side, Sides, Source};
use crate::vector::{Sparse, add_scaled};

/// How bounds enter a step's matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bounds {
    /// As rows, like any constraint.
    Rows,
    /// Eliminated into the diagonal, which needs D > 0.
    Folded,
}

pub struct Constraints {
    pub sides: Sides,
    /// g at the point.
    pub values: Vec<f64>,
    /// The gradients A of the leading sides. The others are folded bounds.
    pub pattern: Pattern,
    pub gradients: Vec<f64>,
}

impl Constraints {
    pub fn new(model: &Model<'_>, sides: Sides, bounds: Bounds, point: &Point) -> Self {
        let count = match bounds {
            Bounds::Rows => sides.sides.len(),
            Bounds::Folded => sides.general,
        };
        Self::with_pattern(model, sides.pattern(model, count), sides, point)
    }

    /// With folded bounds, and one more variable that has the coefficient −1 in `elastic` sides.
    pub fn with_level(model: &Model<'_>, sides: Sides, elastic: &[bool], point: &Point) -> Self {
        let (plain, level) = (sides.pattern(model, sides.general), model.variables());
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for (row, elastic) in elastic[..sides.general].iter().enumerate() {
            indices.extend_from_slice(plain.row(row));
            indices.extend(elastic.then_some(level));
            starts.push(indices.len());
        }
        let pattern = Pattern::from_rows(level + 1, starts, indices);
        Self::with_pattern(model, pattern, sides, point)
    }

    fn with_pattern(model: &Model<'_>, pattern: Pattern, sides: Sides, point: &Point) -> Self {
        let mut constraints = Self {
            values: vec![0.0; sides.sides.len()],
            // Only the level's entries keep this value.
            gradients: vec![-1.0; pattern.len()],
            sides,
            pattern,
        };
        constraints.linearize(model, point);
        constraints
    }

    /// The sides of a model, with each equality signed so that it is not positive at `point`.
    pub fn signed_sides(model: &Model<'_>, point: &Point) -> Sides {
        let mut sides = Sides::new(model);
        for side in sides.sides.iter_mut().filter(|side| side.equality) {
            if matches!(side.source, Source::Row(i) if point.constraints[i] > model.row_upper[i]) {
                side.sign = -1.0;
            }
        }
        sides
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    #[inline]
    pub fn is_equality(&self, side: usize) -> bool {
        self.sides.sides[side].equality
    }

    pub fn equalities(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.sides.general).filter(|&side| self.is_equality(side))
    }

    pub fn linearize(&mut self, model: &Model<'_>, point: &Point) {
        self.sides.values(model, point, &mut self.values);
        // Row by row, since the level's entries lie in between.
        for (index, side) in self.sides.sides[..self.pattern.rows()].iter().enumerate() {
            let gradient = match side.source {
                Source::Row(row) => &point.jacobian[model.pattern().span(row)],
                Source::Bound(_) => &[1.0],
            };
            let entries = &mut self.gradients[self.pattern.span(index)];
            for (entry, value) in entries.iter_mut().zip(gradient) {
                *entry = side.sign * value;
            }
        }
    }

    pub fn matrix(&self) -> Sparse<'_> {
        Sparse::new(&self.pattern, &self.gradients)
    }

    /// The folded bounds, as (side, variable, sign).
    pub fn folded(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let bound = |(index, side): (usize, &Side)| match side.source {
            Source::Bound(variable) => Some((index, variable, side.sign)),
            Source::Row(_) => None,
        };
        let sides = self.sides.sides.iter().enumerate();
        sides.skip(self.pattern.rows()).filter_map(bound)
    }

    /// out ← A·step
    pub fn multiply(&self, step: &[f64], out: &mut [f64]) {
        self.matrix()
            .multiply(step, &mut out[..self.pattern.rows()]);
        for (side, variable, sign) in self.folded() {
            out[side] = sign * step[variable];
        }
    }

    /// out ← out + Σ weight(i)·∇gᵢ
    pub fn add_gradients(&self, weight: impl Fn(usize) -> f64, out: &mut [f64]) {
        for side in 0..self.pattern.rows() {
            let weight = weight(side);
            if weight != 0.0 {
                (self.matrix().row(side)).for_each(|(column, a)| out[column] += weight * a);
            }
        }
        for (side, variable, sign) in self.folded() {
            out[variable] += weight(side) * sign;
        }
    }

    /// The size of the terms of a side's value, which sets its rounding error.
    pub fn magnitude(&self, model: &Model<'_>, point: &Point, side: usize) -> f64 {
        match self.sides.sides[side].source {
            Source::Row(row) => (model.jacobian(point).row_magnitude(row, &point.x))
                .max(point.constraints[row].abs()),
            Source::Bound(variable) => point.x[variable].abs(),
        }
    }

    /// A value's violation of its side.
    #[inline]
    pub fn excess(&self, side: usize, value: f64) -> f64 {
        match self.is_equality(side) {
            true => value.abs(),
            false => value.max(0.0),
        }
    }

    /// What a `penalty` on the signed equalities adds to a side's multiplier.
    #[inline]
    pub fn price(&self, side: usize, penalty: f64) -> f64 {
        if self.is_equality(side) { penalty } else { 0.0 }
    }

    /// A multiplier, raised to 0 if it is that of an inequality.
    #[inline]
    pub fn admissible(&self, side: usize, multiplier: f64) -> f64 {
        match self.is_equality(side) {
            true => multiplier,
            false => multiplier.max(0.0),
        }
    }

    /// What the linearisation at `point` misses at `trial`: g(x⁺) − g(x) − A(x⁺ − x).
    pub fn remainder(&self, model: &Model<'_>, point: &Point, trial: &Point, side: usize) -> f64 {
        let side = self.sides.sides[side];
        match side.source {
            Source::Row(row) if !side.linear => {
                let entries = model.jacobian(point).row(row);
                let linear: f64 = entries.map(|(j, a)| a * (trial.x[j] - point.x[j])).sum();
                side.sign * (trial.constraints[row] - point.constraints[row] - linear)
            }
            _ => 0.0,
        }
    }

    /// Sets `trial.x` to x + Σ factor·step, and says whether that is within the bounds.
    pub fn place(
        model: &Model<'_>,
        point: &Point,
        steps: &[(f64, &[f64])],
        trial: &mut Point,
    ) -> bool {
        trial.x.copy_from_slice(&point.x);
        for (factor, step) in steps {
            add_scaled(&mut trial.x, *factor, &step[..point.x.len()]);
        }
        let bounds = model.lower.iter().zip(model.upper);
        (trial.x.iter().zip(bounds)).all(|(x, (lower, upper))| lower <= x && x <= upper)
    }
}
