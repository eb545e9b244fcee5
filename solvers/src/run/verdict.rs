//! The one test that may say `Optimal`. Scales cancel out of it, so it is a test of the model as
//! the user wrote it.

use crate::prepare::{Model, Point, Units};
use crate::vector::{all_finite, larger, norm_inf};

/// Multipliers that cancel each other can be as large as they like, and would excuse any
/// residual. So terms of the Lagrangian's gradient count up to this many times ‖∇f‖ only.
const LARGEST_TERM: f64 = 1e4;
/// Beyond that they count at this share, which at the default tolerance excuses their rounding.
const LARGE_TERM_SHARE: f64 = 1e-6;
/// A gradient that is small only because its variable is large is tried over this share of that.
const STRIDE: f64 = 0.01;
/// A slope below this share of the gradient's terms may be their rounding.
const GRADIENT_ROUNDING: f64 = 1e-14;

/// How far a point and its multipliers are from the first-order conditions.
#[derive(Clone, Copy, Debug)]
pub struct Assessment {
    /// The largest violation, relative to max(1, |limit|).
    pub violation: f64,
    /// The same with 1 lowered to the row's own unit, where that is smaller.
    pub strict_violation: f64,
    /// The largest error in stationarity, the multipliers' signs and complementarity.
    pub optimality_error: f64,
    /// What a change of the scaled objective is compared with: |f|, or its floor.
    pub objective_size: f64,
    /// What an entry of the scaled Lagrangian's gradient is compared with.
    pub gradient_size: f64,
}

impl Assessment {
    /// The error that must be within the tolerance.
    pub fn error(&self) -> f64 {
        self.strict_violation.max(self.optimality_error)
    }

    /// The same with the decrease that the next Newton step predicts, for flat objectives.
    pub fn error_with(&self, decrease: f64) -> f64 {
        match decrease.abs() / self.objective_size {
            predicted if predicted.is_nan() => f64::INFINITY,
            predicted => predicted.max(self.error()),
        }
    }
}

/// An iterate, in terms that stay valid when the model is scaled anew.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub x: Vec<f64>,
    /// The multipliers of the unscaled model.
    pub multipliers: Vec<f64>,
    /// Unscaled, and to be minimised.
    pub objective: f64,
    pub strict_violation: f64,
    pub optimality_error: f64,
}

impl Snapshot {
    pub fn of(model: &Model<'_>, point: &Point, y: &[f64], assessment: &Assessment) -> Self {
        let mut snapshot = Self::default();
        snapshot.take(model, point, y, assessment);
        snapshot
    }

    pub fn take(&mut self, model: &Model<'_>, point: &Point, y: &[f64], assessment: &Assessment) {
        let unscaled = |(y, scale): (&f64, &f64)| y * scale / model.objective_scale;
        self.x.clone_from(&point.x);
        self.multipliers.clear();
        (self.multipliers).extend(y.iter().zip(&model.row_scale).map(unscaled));
        self.objective = point.objective / model.objective_scale;
        self.strict_violation = assessment.strict_violation;
        self.optimality_error = assessment.optimality_error;
    }

    /// Copies without allocating.
    pub fn copy_from(&mut self, other: &Self) {
        let (mut x, mut multipliers) = (
            std::mem::take(&mut self.x),
            std::mem::take(&mut self.multipliers),
        );
        x.clone_from(&other.x);
        multipliers.clone_from(&other.multipliers);
        *self = Self {
            x,
            multipliers,
            ..*other
        };
    }
}

#[derive(Default)]
pub struct Verdict {
    pub units: Units,
    /// ∇f + Jᵀy at the last point that was assessed.
    pub reduced_gradient: Vec<f64>,
}

impl Verdict {
    /// Bound multipliers are not asked for: whatever is left of the gradient must be one.
    pub fn assess(&mut self, model: &Model<'_>, point: &Point, multipliers: &[f64]) -> Assessment {
        let length = norm_inf(&point.x).max(1.0);
        let (steepness, scale) = (norm_inf(&point.gradient), model.objective_scale);
        let floor = scale * self.units.objective.floor(length * steepness / scale);
        let objective_size = point.objective.abs().max(floor);
        let mut assessment = Assessment {
            violation: 0.0,
            strict_violation: 0.0,
            optimality_error: 0.0,
            objective_size,
            gradient_size: steepness.max(floor),
        };
        self.reduced_gradient.clone_from(&point.gradient);
        let (mut largest_term, jacobian) = (0.0, model.jacobian(point));
        for (row, &multiplier) in multipliers.iter().enumerate() {
            let mut steepness = 0.0;
            for (column, entry) in jacobian.row(row) {
                self.reduced_gradient[column] += multiplier * entry;
                steepness = larger(steepness, entry.abs());
            }
            largest_term = larger(largest_term, multiplier.abs() * steepness);
            self.note_violation(model, point, row, length * steepness, &mut assessment);
        }
        let counted =
            (LARGEST_TERM * assessment.gradient_size).max(LARGE_TERM_SHARE * largest_term);
        assessment.gradient_size = assessment.gradient_size.max(largest_term.min(counted));
        let finite = point.objective.is_finite() && all_finite(&self.reduced_gradient);
        assessment.optimality_error = match finite && all_finite(multipliers) {
            true => self.optimality_error(model, point, multipliers, &assessment),
            false => f64::INFINITY,
        };
        assessment
    }

    /// What the objective would gain if a variable went on downhill by a share of its size, at the
    /// last point that was assessed. It stands in for Newton's prediction where that comes from a
    /// guess at the curvature, which may be far too large for variables in the millions.
    pub fn gain_of_a_stride(&self, model: &Model<'_>, point: &Point, sizes: &Assessment) -> f64 {
        let rounding = GRADIENT_ROUNDING * sizes.gradient_size;
        let gain = |(index, (&reduced, &x)): (usize, (&f64, &f64))| {
            let room = room_downhill(model, index, x, reduced);
            (reduced.abs() - rounding) * (STRIDE * x.abs()).min(room)
        };
        let gains = self
            .reduced_gradient
            .iter()
            .zip(&point.x)
            .enumerate()
            .map(gain);
        gains.fold(0.0, larger)
    }

    #[inline]
    fn note_violation(
        &self,
        model: &Model<'_>,
        point: &Point,
        row: usize,
        scaled_unit: f64,
        assessment: &mut Assessment,
    ) {
        let excess = model.excess(row, point.constraints[row]);
        if excess != 0.0 {
            let scale = model.row_scale[row];
            let limits = if excess > 0.0 {
                &model.row_upper
            } else {
                &model.row_lower
            };
            let relative = |floor: f64| excess.abs() / larger(scale * floor, limits[row].abs());
            let floor = self.units.rows[row].floor(scaled_unit / scale);
            assessment.violation = larger(assessment.violation, relative(1.0));
            assessment.strict_violation = larger(assessment.strict_violation, relative(floor));
        }
    }

    /// A multiplier is in order if it is negligible, or if the limit that it pushes against is so
    /// near that reaching it would change the objective by a negligible amount.
    fn optimality_error(
        &self,
        model: &Model<'_>,
        point: &Point,
        y: &[f64],
        sizes: &Assessment,
    ) -> f64 {
        let (per_gradient, per_objective) =
            (sizes.gradient_size.recip(), sizes.objective_size.recip());
        let mut error = 0.0;
        for (index, (&reduced, &x)) in self.reduced_gradient.iter().zip(&point.x).enumerate() {
            let distance = room_downhill(model, index, x, reduced);
            error = larger(
                error,
                reduced.abs() * per_gradient.min(distance * per_objective),
            );
        }
        for (row, (&multiplier, &value)) in y.iter().zip(&point.constraints).enumerate() {
            let distance = match multiplier > 0.0 {
                true => model.row_upper[row] - value,
                false => value - model.row_lower[row],
            };
            let slackness = multiplier.abs() * distance * per_objective;
            if slackness > error && !model.is_equality(row) {
                // The multiplier of a steep row is small, and its force is not.
                let steepness = model.jacobian(point).row_norm_inf(row);
                let force = multiplier.abs() * steepness.max(model.row_scale[row]);
                error = larger(error, slackness.min(force * per_gradient));
            }
        }
        error
    }
}

/// How far a variable is from the bound that its slope pushes it towards.
#[inline]
fn room_downhill(model: &Model<'_>, index: usize, x: f64, slope: f64) -> f64 {
    match slope > 0.0 {
        true => x - model.lower[index],
        false => model.upper[index] - x,
    }
}
