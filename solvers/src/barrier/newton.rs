//! Newton's direction for the barrier problem, with bounds and auxiliary variables eliminated.

use super::problem::{Auxiliary, BarrierProblem};
use super::state::{Direction, State};
use crate::kkt::{Blocks, Kkt, KktError};
use crate::linalg::HessianMatrix;
use crate::linalg::vector::{dot, zero};
use crate::problem::Nlp;

/// The right side of equation 13.
#[derive(Clone, Copy)]
pub struct NewtonRhs<'a> {
    /// The product distance·multiplier that is wanted of every bound.
    pub mu: f64,
    /// The residual of the rows that the direction is to cancel.
    pub residual: &'a [f64],
    /// A direction whose second-order error in those products is to be made up for (Mehrotra).
    pub predictor: Option<&'a Direction>,
}

impl<'a> NewtonRhs<'a> {
    pub fn new(mu: f64, residual: &'a [f64]) -> Self {
        Self {
            mu,
            residual,
            predictor: None,
        }
    }
}

#[derive(Default)]
pub struct Newton {
    /// The Lagrangian's gradient at the present state, without and with the terms of bounds.
    pub gradient: Vec<f64>,
    pub dual_residual: Vec<f64>,
    /// Σ = multiplier/distance, summed for each primal variable.
    sigma: Vec<f64>,
    /// D = the sum of 1/Σ over a row's auxiliary variables.
    row_diagonal: Vec<f64>,
}

impl Newton {
    pub fn resize(&mut self, problem: &BarrierProblem) {
        zero(&mut self.gradient, problem.size());
        zero(&mut self.dual_residual, problem.size());
        zero(&mut self.sigma, problem.size());
        zero(&mut self.row_diagonal, problem.target.len());
    }

    /// Each auxiliary variable with its Σ.
    fn auxiliaries<'a>(
        sigma: &'a [f64],
        problem: &'a BarrierProblem,
    ) -> impl Iterator<Item = (&'a Auxiliary, &'a f64)> {
        problem.auxiliaries.iter().zip(&sigma[problem.variables..])
    }

    /// Takes the gradients at a new state.
    pub fn linearize(&mut self, nlp: &Nlp, problem: &BarrierProblem, state: &State, mu: f64) {
        state.gradient(nlp, problem, mu, &mut self.gradient);
        self.dual_residual.copy_from_slice(&self.gradient);
        state.add_bound_terms(problem, mu, &mut self.dual_residual);
    }

    /// Assembles equation 13. `dual_regularization` is δ_c, which lets dependent rows be missed.
    pub fn assemble(
        &mut self,
        kkt: &mut Kkt,
        (problem, state): (&BarrierProblem, &State),
        hessian: &HessianMatrix,
        mu: f64,
        dual_regularization: f64,
    ) {
        self.sigma.fill(0.0);
        for (sigma, weight) in self.sigma.iter_mut().zip(&problem.proximal_weights) {
            *sigma = mu.sqrt() * weight;
        }
        let pairs = state.distances.iter().zip(&state.bound_multipliers);
        for (bound, (distance, multiplier)) in problem.bounds.iter().zip(pairs) {
            self.sigma[bound.index] += multiplier / distance;
        }
        self.row_diagonal.fill(dual_regularization);
        for (auxiliary, sigma) in Self::auxiliaries(&self.sigma, problem) {
            self.row_diagonal[auxiliary.row] += sigma.recip();
        }
        kkt.assemble(Blocks {
            hessian: Some(hessian),
            diagonal: Some(&self.sigma[..problem.variables]),
            jacobian: &state.point.jacobian,
            row_diagonal: Some(&self.row_diagonal),
            ..Blocks::default()
        });
    }

    /// Writes the direction, and returns the relative residual of its linear system.
    pub fn solve(
        &mut self,
        kkt: &mut Kkt,
        (problem, state): (&BarrierProblem, &State),
        rhs: NewtonRhs<'_>,
        out: &mut Direction,
    ) -> Result<f64, KktError> {
        for (out, slope) in out.primal.iter_mut().zip(&self.gradient) {
            *out = -slope;
        }
        // Until the end, `bound_multipliers` holds the multipliers that a zero step would give.
        for (index, bound) in problem.bounds.iter().enumerate() {
            let error = rhs
                .predictor
                .map_or(0.0, |p| p.distances[index] * p.bound_multipliers[index]);
            let central = (rhs.mu - error) / state.distances[index];
            out.bound_multipliers[index] = central;
            out.primal[bound.index] += bound.sign * (central - bound.damping * rhs.mu);
        }
        for (out, residual) in out.multipliers.iter_mut().zip(rhs.residual) {
            *out = -residual;
        }
        let accuracy = self.solve_condensed(kkt, problem, out)?;
        for (index, bound) in problem.bounds.iter().enumerate() {
            let (distance, multiplier) = (state.distances[index], state.bound_multipliers[index]);
            let along = bound.sign * out.primal[bound.index];
            out.distances[index] = along;
            out.bound_multipliers[index] -= multiplier + multiplier / distance * along;
        }
        Ok(accuracy)
    }

    /// Replaces the right sides in `primal` and `multipliers` by the solution.
    fn solve_condensed(
        &self,
        kkt: &mut Kkt,
        problem: &BarrierProblem,
        out: &mut Direction,
    ) -> Result<f64, KktError> {
        let (x, auxiliaries) = out.primal.split_at_mut(problem.variables);
        for ((auxiliary, sigma), right) in
            Self::auxiliaries(&self.sigma, problem).zip(&*auxiliaries)
        {
            out.multipliers[auxiliary.row] -= auxiliary.coefficient * right / sigma;
        }
        let accuracy = kkt.solve(x, &mut out.multipliers)?;
        for ((auxiliary, sigma), value) in Self::auxiliaries(&self.sigma, problem).zip(auxiliaries)
        {
            *value = (*value - auxiliary.coefficient * out.multipliers[auxiliary.row]) / sigma;
        }
        Ok(accuracy)
    }

    /// rᵀH⁻¹r for the dual residual r, from the last factors.
    pub fn decrement(
        &self,
        kkt: &mut Kkt,
        problem: &BarrierProblem,
        workspace: &mut Direction,
    ) -> f64 {
        workspace.primal.copy_from_slice(&self.dual_residual);
        workspace.multipliers.fill(0.0);
        let solved = self.solve_condensed(kkt, problem, workspace);
        solved.map_or(f64::INFINITY, |_| {
            dot(&workspace.primal, &self.dual_residual).abs()
        })
    }
}
