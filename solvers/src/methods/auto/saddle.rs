//! Leaves a saddle or a maximum along a direction of negative curvature.

use super::face::Face;
use crate::hessian::Curvature;
use crate::kkt::{Inertia, Kkt};
use crate::prepare::Point;
use crate::run::{Assessment, Run};
use crate::stop::Stop;
use crate::vector::{add_scaled, dot, norm_inf, scale, scattered};

/// Halvings of the range in which the least eigenvalue is known to lie, on a logarithmic scale.
const BISECTIONS: usize = 5;
const INVERSE_ITERATIONS: usize = 12;
/// The moves that are tried, relative to max(1, ‖x‖): each a quarter of the last.
const LONGEST_MOVE: f64 = 0.5;
const MOVES: i32 = 9;
/// A move must gain this share of what the curvature predicts, and this many tolerances.
const GAIN_SHARE: f64 = 0.1;
const LEAST_GAIN: f64 = 10.0;

/// A unit direction on the face and its curvature, for a system that is indefinite unshifted.
pub fn negative_curvature(
    kkt: &mut Kkt,
    matrix: &Curvature,
    rows: usize,
) -> Result<Option<(Vec<f64>, f64)>, Stop> {
    // Inverse iteration is fast when the shift barely passes the least eigenvalue.
    let mut enough = kkt.convexify(0.0)?;
    let mut too_little = 1e-6 * enough;
    for _ in 0..BISECTIONS {
        let middle = (enough * too_little).sqrt();
        match kkt.factorize(middle)? {
            Inertia::Correct => enough = middle,
            _ => too_little = middle,
        }
    }
    kkt.factorize(enough)?;
    let mut direction: Vec<f64> = (0..matrix.shape.size).map(scattered).collect();
    let mut multipliers = vec![0.0; rows];
    for _ in 0..INVERSE_ITERATIONS {
        multipliers.fill(0.0);
        kkt.solve(&mut direction, &mut multipliers)?;
        let length = norm_inf(&direction);
        scale(&mut direction, length.recip());
    }
    let curvature = matrix.quadratic_form(&direction);
    Ok((curvature < 0.0).then_some((direction, curvature)))
}

/// A point along the direction, either way, at which the Lagrangian is lower and the inactive
/// rows still hold. `None` means that the curvature was rounding, or that limits bar the way.
pub fn lower_point(
    run: &mut Run<'_>,
    (point, multipliers): (&Point, &[f64]),
    (face, sizes): (&Face, &Assessment),
    (direction, curvature): (&[f64], f64),
) -> Option<Vec<f64>> {
    let lagrangian = |point: &Point| point.objective + dot(multipliers, &point.constraints);
    let least_gain = LEAST_GAIN * run.options.tolerance * sizes.objective_size;
    let longest = LONGEST_MOVE * norm_inf(&point.x).max(1.0);
    let lengths = (0..MOVES).map(|k| longest * 0.25f64.powi(k));
    let mut trial = point.clone();
    for length in lengths.flat_map(|length| [length, -length]) {
        trial.x.copy_from_slice(&point.x);
        add_scaled(&mut trial.x, length, direction);
        if !run.model.evaluate(&mut trial) {
            continue;
        }
        let predicted = -0.5 * length * length * curvature;
        let holds = |row: usize| {
            face.limits[row].is_some()
                || run.model.excess(row, trial.constraints[row]).abs() <= run.allowance(row)
        };
        let gain = lagrangian(point) - lagrangian(&trial);
        if gain >= least_gain.max(GAIN_SHARE * predicted) && (0..multipliers.len()).all(holds) {
            return Some(trial.x);
        }
    }
    None
}
