//! Smooth functions through tables of data.

mod spline;
mod surface;

pub use spline::Spline;
pub use surface::Surface;

use crate::Real;

/// Why data makes no [`Spline`] or [`Surface`].
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct TableError(String);

/// The message, since `main` and `unwrap` print this form.
impl std::fmt::Debug for TableError {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&self.0)
    }
}

fn check_finite(name: &str, values: &[f64]) -> Result<(), TableError> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(at) => Err(TableError(format!(
            "`{name}[{at}]` of the table is {}, but must be finite",
            values[at]
        ))),
        None => Ok(()),
    }
}

fn check_axis(name: &str, points: &[f64]) -> Result<(), TableError> {
    check_finite(name, points)?;
    if points.len() < 2 {
        let len = points.len();
        return Err(TableError(format!(
            "a table needs at least 2 points, but `{name}` has {len}"
        )));
    }
    match (1..points.len()).find(|&at| points[at] <= points[at - 1]) {
        Some(at) => Err(TableError(format!(
            "`{name}` of the table must rise, but `{name}[{at}]` is {} after {}. \
            Sort the points, and merge those that repeat",
            points[at],
            points[at - 1]
        ))),
        None => Ok(()),
    }
}

fn check_slopes(slopes: &[f64]) -> Result<(), TableError> {
    match slopes.iter().all(|slope| slope.is_finite()) {
        true => Ok(()),
        false => Err(TableError(
            "the table's slopes overflow. Give it in other units".to_owned(),
        )),
    }
}

/// The slope of the chord over each interval.
fn chords(xs: &[f64], ys: &[f64]) -> Vec<f64> {
    let chord = |at: usize| (ys[at] - ys[at - 1]) / (xs[at] - xs[at - 1]);
    (1..xs.len()).map(chord).collect()
}

/// The slopes of the natural spline: curvature is continuous, and 0 at both ends. The system is
/// tridiagonal and diagonally dominant, so it needs no pivoting.
fn natural_slopes(xs: &[f64], ys: &[f64]) -> Vec<f64> {
    let (mut diagonal, mut slopes) = (vec![0.0; xs.len()], vec![0.0; xs.len()]);
    let beside = |at: usize| (xs[at + 1] - xs[at]).recip();
    for (at, chord) in chords(xs, ys).into_iter().enumerate() {
        diagonal[at] += 2.0 * beside(at);
        slopes[at] += 3.0 * beside(at) * chord;
        let ratio = beside(at) / diagonal[at];
        diagonal[at + 1] = (2.0 - ratio) * beside(at);
        slopes[at + 1] = 3.0 * beside(at) * chord - ratio * slopes[at];
    }
    for at in (0..xs.len()).rev() {
        let next = slopes.get(at + 1).map_or(0.0, |slope| beside(at) * slope);
        slopes[at] = (slopes[at] - next) / diagonal[at];
    }
    slopes
}

/// Piece `piece` of the cubic with the values and slopes that `knot` gives. The first and the last
/// piece lie beyond the ends, and are straight.
fn hermite<R: Real>(xs: &[f64], piece: usize, x: R, knot: impl Fn(usize) -> [R; 2]) -> R {
    let left = piece.saturating_sub(1);
    let (step, [value, slope]) = (x - xs[left], knot(left));
    if piece == 0 || piece == xs.len() {
        return slope * step + value;
    }
    let (width, [next_value, next_slope]) = (xs[piece] - xs[left], knot(piece));
    let (chord, part) = ((next_value - value) / width, step / width);
    let cubic = slope + next_slope - chord * 2.0;
    ((cubic * part + (chord - slope - cubic)) * part + slope) * step + value
}
