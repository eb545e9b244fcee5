//! The survey's projections z = −N(NᵀN + D)⁻¹r, each as one sparse solve. So gⱼᵀz = −rⱼ where
//! Dⱼ = 0, and a row counts less as Dⱼ grows.

use std::iter::successors;

use super::{FeasibleSqpState, Kind, Result, Row, Solved, on_demand};
use crate::algorithm::Failure;
use crate::kkt::SOLVED;
use crate::linalg::vector::{all_finite, norm_inf};
use crate::methods::papers::shared::StepSystem;
use crate::problem::{Inequalities, Nlp};
use crate::qp::{Qp, QpStatus};

crate::api::parameters! {
    /// ε₀ of the pivoting operation, and how often it is halved before the rows count as dependent.
    first_range: f64 = 0.1,
    most_halvings: usize = 200,
    /// The survey assumes independent active gradients, which a corner of the bounds often lacks.
    /// With Dⱼ no less than this share of ‖gⱼ‖², the projection is then that of least squares.
    least_diagonal: f64 = 1e-10,
    /// The error of a projection, relative to its length.
    error: f64 = 1e-11,
}

pub struct Projector {
    params: Parameters,
    pub system: StepSystem,
    /// Whether the system has been factorised at this iterate, and if so, with success.
    pub regular: Option<bool>,
    /// For the shortest z under inequalities, where the projection crosses a row.
    repair: Option<Qp>,
    /// Whether the rows have been found to leave no room for a push.
    pub cramped: bool,
}

/// What a safeguarded displacement z is to do to one row.
#[derive(Clone, Copy)]
pub struct Displacement {
    /// The projection is of this r.
    pub push: f64,
    /// gⱼᵀz must not exceed the `limit` by more than the `leeway`.
    pub limit: f64,
    pub leeway: f64,
}

impl Projector {
    pub fn new(nlp: &mut Nlp, sides: &Inequalities) -> Result<Self> {
        Ok(Self {
            params: Parameters::default(),
            system: StepSystem::new(nlp, None, sides)?,
            regular: None,
            repair: None,
            cramped: false,
        })
    }

    /// Prepares projections on a `set` of rows, with the diagonal `d`, which is 0 if empty.
    pub fn factorize(&mut self, sides: &Inequalities, set: &[bool], d: Vec<f64>) -> Result<()> {
        self.system.working.copy_from_slice(set);
        self.system.diagonal = d;
        self.system.diagonal.resize(set.len(), 0.0);
        self.regular = Some(self.system.factorize_projection(sides)?.is_finite());
        Ok(())
    }

    /// The projection of r, unless the system is singular.
    pub fn project(&mut self, sides: &Inequalities, r: impl Fn(usize) -> f64) -> Solved {
        if self.regular != Some(true) {
            return Ok(None);
        }
        let z = self.system.solve(sides, &[], |i| -r(i))?;
        Ok((z.residual <= SOLVED && all_finite(&z.step)).then_some(z.step))
    }
}

impl FeasibleSqpState {
    /// Prepares ordinary projections on a set of rows.
    pub fn project_on(&mut self, set: &[bool]) -> Result<()> {
        (self.projector).factorize(&self.state.constraints, set, Vec::new())
    }

    /// Prepares generalised projections on all rows, with D = diag(h − f).
    pub fn project_generally(&mut self) -> Result<()> {
        let (rows, least) = (&self.rows.all, self.projector.params.least_diagonal);
        let entry = |row: &Row| row.slack().max(least * row.norm * row.norm);
        let (all, diagonal) = (vec![true; rows.len()], rows.iter().map(entry).collect());
        (self.projector).factorize(&self.state.constraints, &all, diagonal)
    }

    /// The ε-pivoting operation: prepares projections on the equalities and the rows within ε of
    /// their limit, for the first ε at which det(NᵀN) ≥ ε.
    pub fn pivot(&mut self) -> Result<(), Failure> {
        let (p, system) = (self.projector.params, &mut self.projector.system);
        let ranges = successors(Some(p.first_range), |range| Some(range / 2.0));
        let pairs = ranges.map(|range| (range.next_up(), range));
        self.projector.regular = Some(true);
        system.select_independent(&self.state.constraints, pairs.take(p.most_halvings))
    }

    /// π = −(NᵀN + D)⁻¹Nᵀ∇f, or 0 if there is none.
    pub fn estimate_multipliers(&mut self) -> Result<Vec<f64>> {
        match self.projector.regular {
            Some(true) => self.projector.system.multipliers(&self.state),
            _ => Ok(vec![0.0; self.rows.all.len()]),
        }
    }

    /// The projection, if it does what is `wanted` of every row, and otherwise the shortest z that
    /// does. No z is longer than `longest`.
    pub fn displace(&mut self, nlp: &mut Nlp, wanted: &[Displacement], longest: f64) -> Solved {
        let (rows, sides, x) = (&self.rows, &self.state.constraints, &self.state.point.x);
        if let Some(z) = self.projector.project(sides, |i| wanted[i].push)? {
            let error = self.projector.params.error * norm_inf(&z);
            let meets = |(i, row): (usize, &Row)| {
                let excess = sides.matrix().row_dot(i, &z) - wanted[i].limit;
                let leeway = wanted[i].leeway + error * row.norm;
                excess <= leeway && (row.kind != Kind::Equality || -excess <= leeway)
            };
            if norm_inf(&z) <= longest && rows.all.iter().enumerate().all(meets) {
                return Ok(Some(z));
            }
        }
        let limits = rows.limits(sides, f64::INFINITY, |i| match wanted[i].limit {
            limit if rows.all[i].kind == Kind::Equality => (limit, limit),
            limit if rows.all[i].level > 0.0 => (f64::NEG_INFINITY, limit),
            limit => (f64::NEG_INFINITY, limit + 0.5 * wanted[i].leeway),
        });
        let qp = on_demand(&mut self.projector.repair, nlp, &rows.general)?;
        let zero = vec![0.0; x.len()];
        let program = limits.program(rows.matrix(sides), &zero, x);
        if qp.attempt(&program.with_curvature(None, 1.0))? == QpStatus::Solved {
            return Ok((norm_inf(&qp.step) <= longest).then(|| qp.step.clone()));
        }
        qp.start_from([]);
        self.projector.cramped = true;
        Ok(None)
    }
}
