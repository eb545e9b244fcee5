//! The limits at which an answer stands, and the KKT system that holds them.

use super::Parameters;
use crate::hessian::{self, HessianModel};
use crate::kkt::{Accuracy, Blocks, Kkt, KktError};
use crate::linalg::vector::{larger, norm_inf};
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

pub struct ActiveSet {
    pub params: Parameters,
    /// The answer.
    pub point: Point,
    pub multipliers: Vec<f64>,
    pub sizes: KktResiduals,
    /// The bound at which each variable is held, and the limit at which each row is, if any.
    pub bounds: Vec<Option<f64>>,
    pub limits: Vec<Option<f64>>,
}

impl ActiveSet {
    /// A limit is active when its multiplier is larger than its distance, each in its own unit.
    pub fn identify(nlp: &Nlp, point: Point, multipliers: Vec<f64>, sizes: KktResiduals) -> Self {
        let mut reduced = vec![0.0; nlp.variables()];
        nlp.lagrangian_gradient(&point, &multipliers, &mut reduced);
        let active = |force: f64, value: f64, (lower, upper): (f64, f64), unit: f64| {
            let limit = if force > 0.0 { upper } else { lower };
            let distance = (limit - value) * force.signum() / unit.min(upper - lower);
            (force != 0.0 && distance < force.abs() / sizes.gradient_size).then_some(limit)
        };
        let of_variable = |(j, &x): (usize, &f64)| {
            active(
                -reduced[j],
                x,
                (nlp.lower[j], nlp.upper[j]),
                nlp.reach(j, x),
            )
        };
        let of_row = |(row, &value): (usize, &f64)| {
            let limits = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
            let jacobian = nlp.jacobian(&point);
            let steepness = jacobian.row_norm_inf(row);
            let unit = larger(steepness, jacobian.row_magnitude(row, &point.x));
            (nlp.is_equality(row).then_some(limits.0))
                .or_else(|| active(multipliers[row] * steepness, value, limits, unit))
        };
        Self {
            params: Parameters::default(),
            bounds: point.x.iter().enumerate().map(of_variable).collect(),
            limits: point.constraints.iter().enumerate().map(of_row).collect(),
            point,
            multipliers,
            sizes,
        }
    }

    /// Whether anything is active besides equalities.
    pub fn touches_inequalities(&self, nlp: &Nlp) -> bool {
        self.bounds.iter().any(Option::is_some)
            || (0..nlp.constraints()).any(|row| self.limits[row].is_some() && !nlp.is_equality(row))
    }

    /// Assembles the system, with a margin on the Hessian's diagonal, so that a wrong inertia means
    /// clearly negative curvature and a flat valley is no singularity.
    pub fn system(&self, nlp: &mut Nlp) -> Result<(Kkt, Box<dyn HessianModel>), KktError> {
        let (mut hessian, (share, floor)) = (hessian::new(nlp), self.params.clear_curvature);
        hessian.evaluate(nlp, &self.point.x, 1.0, &self.multipliers);
        let matrix = hessian.matrix();
        let floor = floor * self.sizes.objective_size / norm_inf(&self.point.x).max(1.0).powi(2);
        let mut margins = vec![floor; matrix.shape.triangle.rows()];
        for ((row, column), value) in matrix.shape.triangle.entries().zip(&matrix.values) {
            margins[row] = larger(margins[row], share * value.abs());
            margins[column] = larger(margins[column], share * value.abs());
        }
        let free: Vec<bool> = self.bounds.iter().map(Option::is_none).collect();
        let working: Vec<bool> = self.limits.iter().map(Option::is_some).collect();
        let mut kkt = nlp.kkt(Some(matrix), nlp.pattern(), Accuracy::Newton)?;
        kkt.assemble(Blocks {
            hessian: Some(matrix),
            diagonal: Some(&margins[..free.len()]),
            jacobian: &self.point.jacobian,
            working_rows: Some(&working),
            free_variables: Some(&free),
            ..Blocks::default()
        });
        Ok((kkt, hessian))
    }
}
