//! The linear system of a step, over the sides of a working set:
//!
//! ```text
//! [ H + δI   Aᵀ ] [d]   [−g]
//! [ A        −D ] [λ] = [ r]
//! ```

use super::Constraints;
use crate::hessian::Curvature;
use crate::kkt::{Accuracy, Blocks, Inertia, Kkt};
use crate::run::Run;
use crate::stop::Stop;

/// Added to D in an estimate of multipliers, for dependent gradients.
const ESTIMATE_REGULARIZATION: f64 = 1e-8;

/// A solution of the system.
#[derive(Clone)]
pub struct Direction {
    /// d
    pub step: Vec<f64>,
    /// λ, which is 0 outside the working set.
    pub multipliers: Vec<f64>,
    /// A·d, for every side.
    pub change: Vec<f64>,
}

impl Direction {
    pub fn zero(constraints: &Constraints) -> Self {
        Self {
            step: vec![0.0; constraints.pattern.columns()],
            multipliers: vec![0.0; constraints.len()],
            change: vec![0.0; constraints.len()],
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.step.copy_from_slice(&other.step);
        self.multipliers.copy_from_slice(&other.multipliers);
        self.change.copy_from_slice(&other.change);
    }
}

pub struct StepSystem {
    pub kkt: Kkt,
    pub working: Vec<bool>,
    /// D
    pub diagonal: Vec<f64>,
    /// What the folded bounds add to H.
    stiffness: Vec<f64>,
}

impl StepSystem {
    /// A system with every side in its working set, and D = 0.
    pub fn new(
        run: &mut Run<'_>,
        curvature: Option<&Curvature>,
        constraints: &Constraints,
    ) -> Result<Self, Stop> {
        Ok(Self {
            kkt: run.kkt(curvature, &constraints.pattern, Accuracy::Rounding)?,
            working: vec![true; constraints.len()],
            diagonal: vec![0.0; constraints.len()],
            stiffness: vec![0.0; constraints.pattern.columns()],
        })
    }

    pub fn working_size(&self) -> usize {
        self.working.iter().filter(|&&working| working).count()
    }

    /// Writes the matrix, with the identity for H if there is no `curvature`.
    pub fn assemble(&mut self, curvature: Option<&Curvature>, constraints: &Constraints) {
        let rows = constraints.pattern.rows();
        self.stiffness.fill(0.0);
        for (side, variable, _) in constraints.folded().filter(|bound| self.working[bound.0]) {
            self.stiffness[variable] += self.diagonal[side].recip();
        }
        self.kkt.assemble(Blocks {
            curvature,
            diagonal: Some(&self.stiffness),
            identity: if curvature.is_none() { 1.0 } else { 0.0 },
            jacobian: &constraints.gradients,
            row_diagonal: Some(&self.diagonal[..rows]),
            working_rows: Some(&self.working[..rows]),
            free_variables: None,
        });
    }

    /// Solves for the gradient g, which is 0 if empty, and the `right` side r. Returns the
    /// relative residual.
    pub fn solve(
        &mut self,
        constraints: &Constraints,
        gradient: &[f64],
        right: impl Fn(usize) -> f64,
        out: &mut Direction,
    ) -> Result<f64, Stop> {
        out.step.fill(0.0);
        (out.step.iter_mut().zip(gradient)).for_each(|(entry, g)| *entry = -g);
        for (side, entry) in out.multipliers.iter_mut().enumerate() {
            *entry = if self.working[side] { right(side) } else { 0.0 };
        }
        let folded = || constraints.folded().filter(|bound| self.working[bound.0]);
        for (side, variable, sign) in folded() {
            out.step[variable] += sign * out.multipliers[side] / self.diagonal[side];
        }
        let rows = constraints.pattern.rows();
        let residual = (self.kkt).solve(&mut out.step, &mut out.multipliers[..rows])?;
        constraints.multiply(&out.step, &mut out.change);
        for (side, _, _) in folded() {
            out.multipliers[side] =
                (out.change[side] - out.multipliers[side]) / self.diagonal[side];
        }
        Ok(residual)
    }

    /// Least-squares multipliers on the working set, in which a side counts the less the more
    /// slack it has. They are 0 if the system cannot be solved.
    pub fn estimate_multipliers(
        &mut self,
        constraints: &Constraints,
        gradient: &[f64],
        out: &mut Direction,
    ) -> Result<(), Stop> {
        for (side, &value) in constraints.values.iter().enumerate() {
            let has_slack = value < 0.0 && !constraints.is_equality(side);
            let slack = if has_slack { -value } else { 0.0 };
            self.diagonal[side] = (slack * slack).min(f64::MAX.sqrt()) + ESTIMATE_REGULARIZATION;
        }
        self.assemble(None, constraints);
        let solvable = self.kkt.factorize(0.0)? != Inertia::Singular;
        if !(solvable && self.solve(constraints, gradient, |_| 0.0, out)?.is_finite()) {
            out.multipliers.fill(0.0);
        }
        Ok(())
    }
}
