//! A cubic through points on a line.

use std::sync::Arc;

use super::{TableError, check_axis, check_finite, check_slopes, chords, hermite, natural_slopes};
use crate::Real;
use crate::function::piecewise;

/// A smooth curve through a table, for a model or a function to call as `drag.at(mach)`.
///
/// Beyond the first and the last point it goes straight on. Clones share the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    xs: Arc<[f64]>,
    /// The value and the slope at each point.
    knots: Arc<[[f64; 2]]>,
}

impl Spline {
    /// The natural cubic spline, whose second derivative is continuous. It may overshoot the data.
    ///
    /// # Errors
    /// Unless there are at least 2 points, all finite, with `xs` rising and as many `ys`.
    pub fn new(xs: &[f64], ys: &[f64]) -> Result<Self, TableError> {
        Self::with_slopes(xs, ys, natural_slopes)
    }

    /// The cubic that rises, falls and stays level where the data does (Fritsch and Butland, 1984).
    /// Its second derivative jumps at the points.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn monotone(xs: &[f64], ys: &[f64]) -> Result<Self, TableError> {
        Self::with_slopes(xs, ys, monotone_slopes)
    }

    fn with_slopes(
        xs: &[f64],
        ys: &[f64],
        slopes: fn(&[f64], &[f64]) -> Vec<f64>,
    ) -> Result<Self, TableError> {
        if xs.len() != ys.len() {
            let (xs, ys) = (xs.len(), ys.len());
            return Err(TableError(format!(
                "the table has {xs} `xs`, but {ys} `ys`"
            )));
        }
        check_axis("xs", xs)?;
        check_finite("ys", ys)?;
        let slopes = slopes(xs, ys);
        check_slopes(&slopes)?;
        Ok(Self {
            xs: xs.into(),
            knots: ys
                .iter()
                .zip(slopes)
                .map(|(&y, slope)| [y, slope])
                .collect(),
        })
    }

    /// The curve's value.
    pub fn at<R: Real>(&self, x: R) -> R {
        let knot = |at: usize| self.knots[at].map(R::from);
        piecewise(x, &self.xs, &|piece| hermite(&self.xs, piece, x, knot))
    }
}

fn monotone_slopes(xs: &[f64], ys: &[f64]) -> Vec<f64> {
    let (chords, last) = (chords(xs, ys), xs.len() - 1);
    let width = |at: usize| xs[at + 1] - xs[at];
    let agree = |a: f64, b: f64| (a > 0.0 && b > 0.0) || (a < 0.0 && b < 0.0);
    // The slope of the parabola through three points, kept within what leaves the piece monotone.
    let at_end = |near: usize, far: usize| {
        let share = width(near) / (width(near) + width(far));
        let (chord, slope) = (
            chords[near],
            chords[near] + share * (chords[near] - chords[far]),
        );
        match agree(slope, chord) {
            true => slope.clamp(-3.0 * chord.abs(), 3.0 * chord.abs()),
            false => 0.0,
        }
    };
    let slope = |at: usize| match at {
        _ if last == 1 => chords[0],
        0 => at_end(0, 1),
        _ if at == last => at_end(last - 1, last - 2),
        _ if agree(chords[at - 1], chords[at]) => {
            let (before, after) = (
                2.0 * width(at) + width(at - 1),
                width(at) + 2.0 * width(at - 1),
            );
            (before + after) / (before / chords[at - 1] + after / chords[at])
        }
        _ => 0.0,
    };
    (0..=last).map(slope).collect()
}
