//! The constraints as the papers state them: g(x) ≤ 0 or g(x) = 0, with bounds among them.

use karush_core::Pattern;

use super::{Model, Point};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Row(usize),
    Bound(usize),
}

/// One finite limit: g = sign·(value − limit).
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub source: Source,
    /// 1 for an upper limit and −1 for a lower one. A method may flip that of an equality.
    pub sign: f64,
    pub equality: bool,
    pub linear: bool,
}

pub struct Sides {
    /// The sides of rows, and after them those of bounds.
    pub sides: Vec<Side>,
    /// The number of sides that come from rows.
    pub general: usize,
}

impl Sides {
    pub fn new(model: &Model<'_>) -> Self {
        let mut sides = Vec::new();
        let add = |sides: &mut Vec<Side>, source, lower: f64, upper: f64, linear| {
            let equality = lower == upper;
            let side = |sign| Side {
                source,
                sign,
                equality,
                linear,
            };
            sides.extend((lower.is_finite() && !equality).then(|| side(-1.0)));
            sides.extend(upper.is_finite().then(|| side(1.0)));
        };
        for row in 0..model.rows() {
            let (lower, upper) = (model.row_lower[row], model.row_upper[row]);
            add(
                &mut sides,
                Source::Row(row),
                lower,
                upper,
                model.linear[row],
            );
        }
        let general = sides.len();
        for (index, (&lower, &upper)) in model.lower.iter().zip(model.upper).enumerate() {
            add(&mut sides, Source::Bound(index), lower, upper, true);
        }
        Self { sides, general }
    }

    /// The pattern of the first `count` sides' gradients: `general` leaves the bounds out.
    pub fn pattern(&self, model: &Model<'_>, count: usize) -> Pattern {
        let (mut starts, mut indices) = (vec![0], Vec::new());
        for side in &self.sides[..count] {
            match side.source {
                Source::Row(row) => indices.extend_from_slice(model.pattern().row(row)),
                Source::Bound(variable) => indices.push(variable),
            }
            starts.push(indices.len());
        }
        Pattern::from_rows(model.variables(), starts, indices)
    }

    /// Writes g(x) for as many sides as `out` holds.
    pub fn values(&self, model: &Model<'_>, point: &Point, out: &mut [f64]) {
        for (side, out) in self.sides.iter().zip(out) {
            let (value, lower, upper) = match side.source {
                Source::Row(i) => (point.constraints[i], model.row_lower[i], model.row_upper[i]),
                Source::Bound(j) => (point.x[j], model.lower[j], model.upper[j]),
            };
            *out = if side.sign > 0.0 {
                value - upper
            } else {
                lower - value
            };
        }
    }

    /// Writes the gradients in the order of a [`Sides::pattern`], as far as `out` reaches.
    pub fn gradients(&self, model: &Model<'_>, point: &Point, out: &mut [f64]) {
        let mut out = out.iter_mut();
        for side in &self.sides {
            let gradient = match side.source {
                Source::Row(row) => &point.jacobian[model.pattern().span(row)],
                Source::Bound(_) => &[1.0],
            };
            for (value, out) in gradient.iter().zip(&mut out) {
                *out = side.sign * value;
            }
        }
    }

    /// Writes the multipliers of the model's rows, from those of the sides.
    pub fn row_multipliers(&self, of_sides: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (side, multiplier) in self.sides[..self.general].iter().zip(of_sides) {
            if let Source::Row(row) = side.source {
                out[row] += side.sign * multiplier;
            }
        }
    }
}
