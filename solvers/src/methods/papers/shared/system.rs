//! The linear system of a step, over the sides of a working set:
//!
//! ```text
//! [ H + δI   Aᵀ ] [d]   [−∇f]
//! [ A        −D ] [λ] = [  r]
//! ```
//!
//! With H = I its solves are the papers' projections.

use super::{Result, State};
use crate::algorithm::Failure;
use crate::kkt::{Accuracy, Blocks, Kkt};
use crate::linalg::HessianMatrix;
use crate::problem::{Inequalities, Nlp};

/// Added to D in an estimate of multipliers, for dependent gradients.
const ESTIMATE_REGULARIZATION: f64 = 1e-8;

/// A solution of the system.
#[derive(Clone, Default)]
pub struct Direction {
    /// d
    pub step: Vec<f64>,
    /// λ, which is 0 outside the working set.
    pub multipliers: Vec<f64>,
    /// A·d, for every side.
    pub change: Vec<f64>,
    /// The relative residual of the system.
    pub residual: f64,
}

pub struct StepSystem {
    pub kkt: Kkt,
    pub working: Vec<bool>,
    /// D, which is positive for folded bounds.
    pub diagonal: Vec<f64>,
}

impl StepSystem {
    /// A system with every side in its working set, and D = 0.
    pub fn new(nlp: &mut Nlp, h: Option<&HessianMatrix>, sides: &Inequalities) -> Result<Self> {
        Self::with_accuracy(nlp, h, sides, Accuracy::Rounding)
    }

    pub fn with_accuracy(
        nlp: &mut Nlp,
        h: Option<&HessianMatrix>,
        sides: &Inequalities,
        accuracy: Accuracy,
    ) -> Result<Self> {
        Ok(Self {
            kkt: nlp.kkt(h, &sides.pattern, accuracy)?,
            working: vec![true; sides.len()],
            diagonal: vec![0.0; sides.len()],
        })
    }

    pub fn working_size(&self) -> usize {
        self.working.iter().filter(|&&working| working).count()
    }

    /// Writes the matrix with the state's Hessian.
    pub fn assemble(&mut self, state: &State) {
        let hessian = Some(state.hessian.matrix());
        self.with_blocks(&state.constraints, |kkt, blocks| {
            kkt.assemble(Blocks { hessian, ..blocks })
        });
    }

    /// Factorises with H = I. Returns ln det(AAᵀ + D), or −∞ if the matrix is singular.
    pub fn factorize_projection(&mut self, sides: &Inequalities) -> Result<f64> {
        match self.with_blocks(sides, |kkt, blocks| kkt.factorize_projection(blocks))? {
            true => Ok(self.kkt.log_determinant()),
            false => Ok(f64::NEG_INFINITY),
        }
    }

    /// Hands on all blocks but H. Folded bounds add to its diagonal.
    fn with_blocks<T>(&mut self, sides: &Inequalities, f: impl FnOnce(&mut Kkt, Blocks) -> T) -> T {
        let mut folded = vec![0.0; sides.pattern.columns()];
        for (side, variable, _) in sides.folded().filter(|bound| self.working[bound.0]) {
            folded[variable] += self.diagonal[side].recip();
        }
        let blocks = Blocks {
            diagonal: Some(&folded),
            jacobian: &sides.gradients,
            row_diagonal: Some(&self.diagonal[..sides.pattern.rows()]),
            working_rows: Some(&self.working[..sides.pattern.rows()]),
            ..Blocks::default()
        };
        f(&mut self.kkt, blocks)
    }

    /// Takes as the working set the equalities and the sides within a width of their limits, for
    /// the first pair of width and least determinant that det(AAᵀ) passes. That of no sides is 1.
    pub fn select_independent(
        &mut self,
        sides: &Inequalities,
        pairs: impl Iterator<Item = (f64, f64)>,
    ) -> Result<(), Failure> {
        let (mut size, mut log_determinant) = (usize::MAX, 0.0);
        self.diagonal.fill(0.0);
        for (width, least) in pairs {
            for (side, working) in self.working.iter_mut().enumerate() {
                *working = -sides.values[side] < width || sides.is_equality(side);
            }
            if self.working_size() != size {
                (size, log_determinant) = (self.working_size(), self.factorize_projection(sides)?);
            }
            if log_determinant >= least.ln() {
                return Ok(());
            }
        }
        Err(Failure::Stalled("the active gradients are dependent"))
    }

    /// Solves for the gradient ∇f, which is 0 if empty, and the `right` side r.
    pub fn solve(
        &mut self,
        sides: &Inequalities,
        gradient: &[f64],
        right: impl Fn(usize) -> f64,
    ) -> Result<Direction> {
        let mut step: Vec<f64> = gradient.iter().map(|g| -g).collect();
        step.resize(sides.pattern.columns(), 0.0);
        let right = |(side, &working): (usize, &bool)| if working { right(side) } else { 0.0 };
        let mut multipliers: Vec<f64> = self.working.iter().enumerate().map(right).collect();
        let folded = || sides.folded().filter(|bound| self.working[bound.0]);
        for (side, variable, sign) in folded() {
            step[variable] += sign * multipliers[side] / self.diagonal[side];
        }
        let residual = (self.kkt).solve(&mut step, &mut multipliers[..sides.pattern.rows()])?;
        let mut change = vec![0.0; sides.len()];
        sides.multiply(&step, &mut change);
        for (side, _, _) in folded() {
            multipliers[side] = (change[side] - multipliers[side]) / self.diagonal[side];
        }
        Ok(Direction {
            step,
            multipliers,
            change,
            residual,
        })
    }

    /// With the factors of a projection: π = −(AAᵀ + D)⁻¹A∇f, or 0 if that is not finite.
    pub fn multipliers(&mut self, state: &State) -> Result<Vec<f64>> {
        let found = self.solve(&state.constraints, &state.point.gradient, |_| 0.0)?;
        match found.residual.is_finite() {
            true => Ok(found.multipliers),
            false => Ok(vec![0.0; self.working.len()]),
        }
    }

    /// π on the working set, in which a side counts the less the more slack it has.
    pub fn estimate_multipliers(&mut self, state: &State) -> Result<Vec<f64>> {
        let sides = &state.constraints;
        for (side, &value) in sides.values.iter().enumerate() {
            let slack = value - sides.admissible(side, value);
            self.diagonal[side] = (slack * slack).min(f64::MAX.sqrt()) + ESTIMATE_REGULARIZATION;
        }
        match self.factorize_projection(sides)?.is_finite() {
            true => self.multipliers(state),
            false => Ok(vec![0.0; sides.len()]),
        }
    }
}
