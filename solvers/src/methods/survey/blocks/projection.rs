//! The survey's projections z = −N(NᵀN + D)⁻¹r, each as one solve with
//!
//! ```text
//! [ I    N ] [z]   [ 0]
//! [ Nᵀ  −D ] [y] = [−r]
//! ```
//!
//! So gⱼᵀz = −rⱼ where Dⱼ = 0, and a row counts less as Dⱼ grows.

use super::Frame;
use super::rows::{Kind, Row};
use crate::kkt::{Accuracy, Blocks, Inertia, Kkt, SOLVED};
use crate::qp::Qp;
use crate::stop::Stop;
use crate::vector::all_finite;

/// ε₀ of the pivoting operation, and how often it is halved before the rows count as dependent.
const FIRST_PIVOT_RANGE: f64 = 0.1;
const MOST_HALVINGS: i32 = 200;
/// The survey assumes independent active gradients, which a start in a corner of the bounds often
/// lacks. With Dⱼ no less than this share of ‖gⱼ‖², the projection is then that of least squares.
const LEAST_DIAGONAL: f64 = 1e-10;

#[derive(Default)]
pub struct Projector {
    kkt: Option<Kkt>,
    /// Whether the system has been factorised at this iterate, and if so, with success.
    factorized: Option<bool>,
    /// For the shortest z under inequalities, where the projection crosses a row.
    pub repair: Option<Qp>,
    /// Whether the working set has proved too rigid to be met exactly at this iterate.
    pub pins_failed: bool,
}

impl Projector {
    pub fn forget(&mut self) {
        (self.factorized, self.pins_failed) = (None, false);
    }

    pub fn is_factorized(&self) -> bool {
        self.factorized.is_some()
    }
}

impl Frame<'_, '_> {
    /// Prepares ordinary projections on a set of rows.
    pub fn project_on(&mut self, set: &[bool]) -> Result<(), Stop> {
        self.factorize_projector(set, None).map(drop)
    }

    /// Prepares generalised projections on all rows, with D = diag(h − f).
    pub fn project_generally(&mut self) -> Result<(), Stop> {
        let entry = |row: &Row| row.slack().max(LEAST_DIAGONAL * row.norm * row.norm);
        let slacks: Vec<f64> = self.rows.all.iter().map(entry).collect();
        (self.factorize_projector(&vec![true; slacks.len()], Some(&slacks))).map(drop)
    }

    /// Returns ln det(NᵀN + D).
    pub(super) fn factorize_projector(
        &mut self,
        set: &[bool],
        diagonal: Option<&[f64]>,
    ) -> Result<f64, Stop> {
        let kkt = match &mut self.projector.kkt {
            Some(kkt) => kkt,
            none => none.insert(self.run.kkt(None, &self.rows.pattern, Accuracy::Newton)?),
        };
        kkt.assemble(Blocks {
            identity: 1.0,
            jacobian: &self.rows.gradients,
            row_diagonal: diagonal,
            working_rows: Some(set),
            ..Blocks::default()
        });
        let regular = kkt.factorize(0.0)? == Inertia::Correct;
        self.projector.factorized = Some(regular);
        Ok(if regular {
            kkt.log_determinant()
        } else {
            f64::NEG_INFINITY
        })
    }

    /// The ε-pivoting operation: prepares projections on the equalities and the rows within ε of
    /// their limit, for the first ε at which det(NᵀN) ≥ ε, and returns that set.
    pub fn pivot(&mut self) -> Result<Vec<bool>, Stop> {
        let (mut set, mut log_determinant) = (None, 0.0);
        for halvings in 0..MOST_HALVINGS {
            let range = FIRST_PIVOT_RANGE * 0.5f64.powi(halvings);
            let rows = self.rows.all.iter();
            let near: Vec<bool> =
                (rows.map(|row| row.kind == Kind::Priced || row.slack() <= range)).collect();
            if set.as_ref() != Some(&near) {
                log_determinant = self.factorize_projector(&near, None)?;
            }
            if log_determinant >= range.ln() {
                return Ok(near);
            }
            set = Some(near);
        }
        self.report(f64::INFINITY)?;
        Err(Stop::Stalled(
            "the gradients of the active constraints are dependent",
        ))
    }

    /// The projection of r, unless the system is singular.
    pub fn project(&mut self, r: impl Fn(usize) -> f64) -> Result<Option<Vec<f64>>, Stop> {
        let mut z = vec![0.0; self.point.x.len()];
        let mut y: Vec<f64> = (0..self.rows.all.len()).map(|index| -r(index)).collect();
        Ok((self.solve_projector(&mut z, &mut y)? <= SOLVED).then_some(z))
    }

    /// π = −(NᵀN + D)⁻¹Nᵀ∇f, or 0 if there is none.
    pub fn estimate_multipliers(&mut self) -> Result<Vec<f64>, Stop> {
        let mut z: Vec<f64> = self.point.gradient.iter().map(|entry| -entry).collect();
        let mut y = vec![0.0; self.rows.all.len()];
        if self.solve_projector(&mut z, &mut y)?.is_infinite() {
            y.fill(0.0);
        }
        Ok(y)
    }

    fn solve_projector(&mut self, z: &mut [f64], y: &mut [f64]) -> Result<f64, Stop> {
        let residual = match (&mut self.projector.kkt, self.projector.factorized) {
            (Some(kkt), Some(true)) => kkt.solve(z, y)?,
            _ => f64::INFINITY,
        };
        Ok(if all_finite(z) && all_finite(y) {
            residual
        } else {
            f64::INFINITY
        })
    }
}
