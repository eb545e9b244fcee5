//! From conditions on the survey's rows to the limits of a QP, and back.

use super::rows::Rows;
use crate::prepare::{Side, Source};
use crate::qp::{Place, Program, Qp};
use crate::vector::Sparse;

/// Limits on gⱼᵀd for the general rows, and on d for the bounds.
pub struct Limits {
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Limits {
    /// `range` gives the least and the largest gⱼᵀd of a row, and ‖d‖∞ is at most `radius`.
    pub fn new(rows: &Rows, radius: f64, range: impl Fn(usize) -> (f64, f64)) -> Self {
        let (row_lower, row_upper) = (0..rows.sides.general).map(&range).unzip();
        let mut lower = vec![-radius; rows.pattern.columns()];
        let mut upper = vec![radius; lower.len()];
        for (index, side) in rows.sides.sides.iter().enumerate() {
            if let Source::Bound(variable) = side.source {
                let (least, most) = match range(index) {
                    range if side.sign > 0.0 => range,
                    (least, most) => (-most, -least),
                };
                lower[variable] = lower[variable].max(least);
                upper[variable] = upper[variable].min(most);
            }
        }
        Self {
            row_lower,
            row_upper,
            lower,
            upper,
        }
    }

    /// The program with these limits and a linear objective.
    pub fn program<'a>(&'a self, rows: &'a Rows, gradient: &'a [f64], x: &'a [f64]) -> Program<'a> {
        Program {
            curvature: None,
            diagonal: None,
            identity: 0.0,
            gradient,
            rows: Sparse::new(&rows.general, &rows.gradients[..rows.general.len()]),
            row_lower: &self.row_lower,
            row_upper: &self.row_upper,
            lower: &self.lower,
            upper: &self.upper,
            weights: None,
            origin: Some(x),
        }
    }

    /// Whether each of the survey's rows is in the working set, and its multiplier. A variable
    /// that only the `radius` stops holds no row.
    pub fn read(&self, rows: &Rows, qp: &Qp, radius: f64) -> (Vec<bool>, Vec<f64>) {
        let ((of_rows, of_bounds), places) = (qp.multipliers(), qp.places());
        let read = |(index, side): (usize, &Side)| match side.source {
            Source::Row(_) => (places.0[index].is_held(), of_rows[index]),
            Source::Bound(variable) => {
                let (place, limit) = match side.sign > 0.0 {
                    true => (Place::Upper, self.upper[variable]),
                    false => (Place::Lower, -self.lower[variable]),
                };
                match places.1[variable] == place && limit < radius {
                    true => (true, side.sign * of_bounds[variable]),
                    false => (false, 0.0),
                }
            }
        };
        rows.sides.sides.iter().enumerate().map(read).unzip()
    }
}
