//! A bicubic through values on a grid.

use std::sync::Arc;

use super::{TableError, check_axis, check_finite, check_slopes, hermite, natural_slopes};
use crate::Real;
use crate::function::piecewise;

/// A smooth surface through a grid of values, to call as `thrust.at(mach, height)`.
///
/// It is the natural cubic spline in each direction, so its second derivatives are continuous.
/// Beyond the grid it goes straight on. Clones share the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface {
    xs: Arc<[f64]>,
    ys: Arc<[f64]>,
    /// At each point, row by row: the value and its slope in y, and then their slopes in x.
    knots: Arc<[[[f64; 2]; 2]]>,
}

/// The values of a [`Surface`]: a row for each x, or all rows in one list.
pub trait Rows {
    /// The numbers of one item of the list.
    fn row(&self) -> &[f64];
}

impl Rows for f64 {
    fn row(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

impl<const N: usize> Rows for [f64; N] {
    fn row(&self) -> &[f64] {
        self
    }
}

impl Rows for Vec<f64> {
    fn row(&self) -> &[f64] {
        self
    }
}

impl Rows for &[f64] {
    fn row(&self) -> &[f64] {
        self
    }
}

impl Surface {
    /// The surface with `values[i][j]` at `xs[i]` and `ys[j]`. The rows are arrays or `Vec`s, or
    /// follow each other in one list of numbers.
    ///
    /// # Errors
    /// Unless `xs` and `ys` rise through at least 2 points, and each pair has one finite value.
    pub fn new(xs: &[f64], ys: &[f64], values: &[impl Rows]) -> Result<Self, TableError> {
        check_axis("xs", xs)?;
        check_axis("ys", ys)?;
        let width = ys.len();
        let flat: Vec<f64> = values.iter().flat_map(Rows::row).copied().collect();
        let is_regular = |len: usize| values.iter().all(|row| row.row().len() == len);
        if Some(flat.len()) != xs.len().checked_mul(width) || !(is_regular(width) || is_regular(1))
        {
            return Err(TableError(format!(
                "the table needs a row for each of its {} `xs`, with a value for each of its {width} \
                `ys`, but has {} values in a list of {}",
                xs.len(),
                flat.len(),
                values.len()
            )));
        }
        let mut knots = Vec::with_capacity(flat.len());
        for (at, row) in flat.chunks(width).enumerate() {
            check_finite(&format!("values[{at}]"), row)?;
            let slopes = row.iter().zip(natural_slopes(ys, row));
            knots.extend(slopes.map(|(&value, slope)| [[value, slope], [0.0; 2]]));
        }
        for (column, part) in (0..width).flat_map(|column| [(column, 0), (column, 1)]) {
            let along: Vec<_> = (knots[column..].iter().step_by(width))
                .map(|knot| knot[0][part])
                .collect();
            for (row, slope) in natural_slopes(xs, &along).into_iter().enumerate() {
                knots[row * width + column][1][part] = slope;
            }
        }
        check_slopes(knots.as_flattened().as_flattened())?;
        Ok(Self {
            xs: xs.into(),
            ys: ys.into(),
            knots: knots.into(),
        })
    }

    /// The surface's value. `y` may be a plain number where `x` is not.
    pub fn at<R: Real>(&self, x: R, y: impl Into<R>) -> R {
        let y = y.into();
        let patch = |across: usize, along: usize| {
            let in_y = |row: usize, part: usize| {
                let knot =
                    |column: usize| self.knots[row * self.ys.len() + column][part].map(R::from);
                hermite(&self.ys, along, y, knot)
            };
            hermite(&self.xs, across, x, |row| [in_y(row, 0), in_y(row, 1)])
        };
        piecewise(x, &self.xs, &|across| {
            piecewise(y, &self.ys, &|along| patch(across, along))
        })
    }
}
