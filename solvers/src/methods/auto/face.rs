//! The face of the feasible set on which an answer lies, and the KKT system of that face.

use crate::hessian::HessianModel;
use crate::kkt::{Accuracy, Blocks, Kkt};
use crate::prepare::{Model, Point};
use crate::run::{Assessment, Run};
use crate::stop::Stop;
use crate::vector::{Sparse, larger, norm_inf};

/// Curvature is clearly negative below minus this share of the Hessian's entries beside it.
const CLEAR_SHARE: f64 = 1e-8;
/// The same, against the curvature that would change the objective by its size across x.
const CLEAR_FLOOR: f64 = 1e-9;

pub struct Face {
    /// The bound at which each variable is held, if any.
    pub held_at: Vec<Option<f64>>,
    /// The limit at which each row is held, if any.
    pub limits: Vec<Option<f64>>,
}

impl Face {
    /// A limit is active when its multiplier is larger than its distance, each in its own unit.
    pub fn identify(
        model: &Model<'_>,
        point: &Point,
        multipliers: &[f64],
        sizes: &Assessment,
    ) -> Self {
        let mut reduced = vec![0.0; model.variables()];
        model.lagrangian_gradient(point, multipliers, &mut reduced);
        let active = |force: f64, value: f64, (lower, upper): (f64, f64), unit: f64| {
            let limit = if force > 0.0 { upper } else { lower };
            let distance = (limit - value) * force.signum() / unit.min(upper - lower);
            (force != 0.0 && distance < force.abs() / sizes.gradient_size).then_some(limit)
        };
        let of_variable = |(index, &x): (usize, &f64)| {
            let bounds = (model.lower[index], model.upper[index]);
            active(-reduced[index], x, bounds, x.abs().max(1.0))
        };
        let jacobian = model.jacobian(point);
        let of_row = |(row, &value): (usize, &f64)| {
            if model.is_equality(row) {
                return Some(model.row_lower[row]);
            }
            let steepness = jacobian.row_norm_inf(row);
            let unit = larger(steepness, jacobian.row_magnitude(row, &point.x));
            let limits = (model.row_lower[row], model.row_upper[row]);
            active(multipliers[row] * steepness, value, limits, unit)
        };
        Self {
            held_at: point.x.iter().enumerate().map(of_variable).collect(),
            limits: point.constraints.iter().enumerate().map(of_row).collect(),
        }
    }

    /// Whether anything is active besides equalities.
    pub fn touches_inequalities(&self, model: &Model<'_>) -> bool {
        self.held_at.iter().any(Option::is_some)
            || (0..model.rows()).any(|row| self.limits[row].is_some() && !model.is_equality(row))
    }

    /// Puts held variables on their bounds, and zeroes the multipliers of inactive rows.
    pub fn snap(&self, x: &mut [f64], multipliers: &mut [f64]) {
        for (x, bound) in x.iter_mut().zip(&self.held_at) {
            *x = bound.unwrap_or(*x);
        }
        for (multiplier, limit) in multipliers.iter_mut().zip(&self.limits) {
            *multiplier = limit.map_or(0.0, |_| *multiplier);
        }
    }

    /// Assembles the face's system with the exact Hessian, plus a margin on its diagonal, so that
    /// a wrong inertia means clearly negative curvature and a flat valley is no singularity.
    pub fn system(
        &self,
        run: &mut Run<'_>,
        (point, multipliers): (&Point, &[f64]),
        sizes: &Assessment,
    ) -> Result<(Kkt, HessianModel), Stop> {
        let mut hessian = HessianModel::new(run);
        hessian.evaluate(&mut run.model, &point.x, 1.0, multipliers);
        let matrix = &hessian.matrix;
        let floor = CLEAR_FLOOR * sizes.objective_size / norm_inf(&point.x).max(1.0).powi(2);
        let mut margins = vec![floor; matrix.shape.triangle.rows()];
        let triangle = Sparse::new(&matrix.shape.triangle, &matrix.values);
        for row in 0..margins.len() {
            for (column, value) in triangle.row(row) {
                margins[row] = larger(margins[row], CLEAR_SHARE * value.abs());
                margins[column] = larger(margins[column], CLEAR_SHARE * value.abs());
            }
        }
        let free: Vec<bool> = self.held_at.iter().map(Option::is_none).collect();
        let working: Vec<bool> = self.limits.iter().map(Option::is_some).collect();
        let mut kkt = run.kkt(Some(matrix), run.model.pattern(), Accuracy::Newton)?;
        kkt.assemble(Blocks {
            curvature: Some(matrix),
            diagonal: Some(&margins[..free.len()]),
            jacobian: &point.jacobian,
            working_rows: Some(&working),
            free_variables: Some(&free),
            ..Blocks::default()
        });
        Ok((kkt, hessian))
    }
}
