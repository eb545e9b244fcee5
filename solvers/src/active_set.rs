//! The limits at which a point stands, and the KKT system that holds them.

use crate::hessian::{self, HessianModel};
use crate::kkt::{Accuracy, Blocks, Kkt, KktError};
use crate::linalg::vector::{larger, refill, zero};
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

/// It keeps its memory from one point to the next.
#[derive(Default)]
pub struct ActiveSet {
    pub point: Point,
    pub multipliers: Vec<f64>,
    /// The bound at which each variable is held, and the limit at which each row is, if any.
    pub bounds: Vec<Option<f64>>,
    pub limits: Vec<Option<f64>>,
    /// Room for another point with its multipliers, and for a step in both.
    pub trial: Point,
    pub trial_multipliers: Vec<f64>,
    pub step: Vec<f64>,
    pub change: Vec<f64>,
}

impl ActiveSet {
    /// A limit is active when its multiplier is larger than its distance, each in its own unit.
    pub fn identify(&mut self, nlp: &Nlp, sizes: &KktResiduals) {
        let (point, multipliers, reduced) = (&self.point, &self.multipliers, &mut self.step);
        zero(reduced, nlp.variables());
        zero(&mut self.change, nlp.constraints());
        nlp.lagrangian_gradient(point, multipliers, reduced);
        let active = |force: f64, value: f64, (lower, upper): (f64, f64), unit: f64| {
            let limit = if force > 0.0 { upper } else { lower };
            let distance = (limit - value) * force.signum();
            let reach = unit.min(upper - lower) * force.abs();
            (force != 0.0 && distance * sizes.gradient_size < reach).then_some(limit)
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
            (nlp.is_equality(row).then_some(limits.0)).or_else(|| {
                let jacobian = nlp.jacobian(point);
                let steepness = jacobian.row_norm_inf(row);
                let unit = larger(steepness, jacobian.row_magnitude(row, &point.x));
                active(multipliers[row] * steepness, value, limits, unit)
            })
        };
        refill(
            &mut self.bounds,
            point.x.iter().enumerate().map(of_variable),
        );
        refill(
            &mut self.limits,
            point.constraints.iter().enumerate().map(of_row),
        );
    }

    /// Whether anything is active besides equalities.
    pub fn touches_inequalities(&self, nlp: &Nlp) -> bool {
        self.bounds.iter().any(Option::is_some)
            || (0..nlp.constraints()).any(|row| self.limits[row].is_some() && !nlp.is_equality(row))
    }

    /// Makes the multipliers of the trial those of the point, and 0 for inactive rows.
    pub fn keep_active_multipliers(&mut self) {
        let kept = |(&y, limit): (&f64, &Option<f64>)| limit.map_or(0.0, |_| y);
        refill(
            &mut self.trial_multipliers,
            self.multipliers.iter().zip(&self.limits).map(kept),
        );
    }
}

/// The KKT system of an active set.
pub struct ActiveSystem {
    pub kkt: Kkt,
    pub hessian: Box<dyn HessianModel>,
    /// What is added to the Hessian's diagonal.
    pub margins: Vec<f64>,
    free: Vec<bool>,
    working: Vec<bool>,
}

impl ActiveSystem {
    /// The one that is kept there, or else a new one.
    pub fn of<'a>(kept: &'a mut Option<Self>, nlp: &mut Nlp) -> Result<&'a mut Self, KktError> {
        if let Some(system) = kept {
            return Ok(system);
        }
        let hessian = hessian::new(nlp);
        Ok(kept.insert(Self {
            kkt: nlp.kkt(Some(hessian.matrix()), nlp.pattern(), Accuracy::Direction)?,
            margins: Vec::with_capacity(hessian.matrix().shape.triangle.rows()),
            hessian,
            free: Vec::with_capacity(nlp.variables()),
            working: Vec::with_capacity(nlp.constraints()),
        }))
    }

    /// Assembles it at the set's point, with the Hessian as it was last evaluated.
    pub fn assemble(&mut self, set: &ActiveSet) {
        refill(&mut self.free, set.bounds.iter().map(Option::is_none));
        refill(&mut self.working, set.limits.iter().map(Option::is_some));
        self.kkt.assemble(Blocks {
            hessian: Some(self.hessian.matrix()),
            diagonal: self.margins.get(..self.free.len()),
            jacobian: &set.point.jacobian,
            working_rows: self.working.contains(&false).then_some(&self.working),
            free_variables: self.free.contains(&false).then_some(&self.free),
            ..Blocks::default()
        });
    }
}
