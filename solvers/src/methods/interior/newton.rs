//! Newton's direction for the barrier problem, with bounds and auxiliary variables eliminated.

use super::form::Form;
use super::state::{Direction, State};
use crate::hessian::Curvature;
use crate::kkt::{Blocks, Inertia, Kkt};
use crate::prepare::Model;
use crate::stop::Stop;
use crate::vector::dot;

/// What a direction aims at.
#[derive(Clone, Copy)]
pub struct Aim<'a> {
    /// The product distance·multiplier that is wanted of every bound.
    pub mu: f64,
    /// The residual of the rows that the direction is to cancel.
    pub residual: &'a [f64],
    /// A direction whose second-order error in those products is to be made up for (Mehrotra).
    pub predictor: Option<&'a Direction>,
}

pub struct Newton {
    /// The Lagrangian's gradient at the present state, without and with the terms of bounds.
    pub gradient: Vec<f64>,
    pub dual_residual: Vec<f64>,
    /// Σ = multiplier/distance, summed for each primal variable.
    stiffness: Vec<f64>,
    /// D = Σ 1/stiffness over a row's auxiliary variables.
    softness: Vec<f64>,
    defect: Vec<f64>,
}

impl Newton {
    pub fn new(form: &Form) -> Self {
        Self {
            gradient: vec![0.0; form.size()],
            dual_residual: vec![0.0; form.size()],
            stiffness: vec![0.0; form.size()],
            softness: vec![0.0; form.target.len()],
            defect: vec![0.0; form.target.len()],
        }
    }

    /// Takes the gradients at a new state.
    pub fn linearize(&mut self, model: &Model<'_>, form: &Form, state: &State, mu: f64) {
        state.gradient(model, form, mu, &mut self.gradient);
        self.dual_residual.copy_from_slice(&self.gradient);
        state.add_bound_terms(form, mu, &mut self.dual_residual);
    }

    /// Assembles equation 13. `give` is δ_c, which lets dependent rows be missed.
    pub fn assemble(
        &mut self,
        kkt: &mut Kkt,
        (form, state): (&Form, &State),
        curvature: &Curvature,
        (mu, give): (f64, f64),
    ) {
        self.stiffness.fill(0.0);
        for (stiffness, pull) in self.stiffness.iter_mut().zip(&form.pull) {
            *stiffness = mu.sqrt() * pull;
        }
        let pairs = state.distances.iter().zip(&state.bound_multipliers);
        for (bound, (distance, multiplier)) in form.bounds.iter().zip(pairs) {
            self.stiffness[bound.index] += multiplier / distance;
        }
        self.softness.fill(give);
        for (auxiliary, stiffness) in form
            .auxiliaries
            .iter()
            .zip(&self.stiffness[form.variables..])
        {
            self.softness[auxiliary.row] += stiffness.recip();
        }
        kkt.assemble(Blocks {
            curvature: Some(curvature),
            diagonal: Some(&self.stiffness[..form.variables]),
            jacobian: &state.point.jacobian,
            row_diagonal: Some(&self.softness),
            ..Blocks::default()
        });
    }

    /// Writes the direction, and returns the relative residual of its linear system.
    pub fn solve(
        &mut self,
        (model, kkt): (&Model<'_>, &mut Kkt),
        (form, state): (&Form, &State),
        aim: Aim<'_>,
        out: &mut Direction,
    ) -> Result<f64, Stop> {
        for (out, slope) in out.primal.iter_mut().zip(&self.gradient) {
            *out = -slope;
        }
        // Until the end, `bound_multipliers` holds the multipliers that a zero step would give.
        for (index, bound) in form.bounds.iter().enumerate() {
            let error = aim
                .predictor
                .map_or(0.0, |p| p.distances[index] * p.bound_multipliers[index]);
            let central = (aim.mu - error) / state.distances[index];
            out.bound_multipliers[index] = central;
            out.primal[bound.index] += bound.sign * (central - bound.damping * aim.mu);
        }
        for (out, residual) in out.multipliers.iter_mut().zip(aim.residual) {
            *out = -residual;
        }
        let accuracy = self.solve_condensed(kkt, form, out)?;
        self.restore_soft_rows(model, (form, state), aim.residual, &mut out.primal);
        for (index, bound) in form.bounds.iter().enumerate() {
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
        form: &Form,
        out: &mut Direction,
    ) -> Result<f64, Stop> {
        let (x, auxiliaries) = out.primal.split_at_mut(form.variables);
        let known = form
            .auxiliaries
            .iter()
            .zip(&self.stiffness[form.variables..]);
        for ((auxiliary, stiffness), right) in known.clone().zip(&*auxiliaries) {
            out.multipliers[auxiliary.row] -= auxiliary.coefficient * right / stiffness;
        }
        let accuracy = kkt.solve(x, &mut out.multipliers)?;
        for ((auxiliary, stiffness), value) in known.zip(auxiliaries) {
            *value = (*value - auxiliary.coefficient * out.multipliers[auxiliary.row]) / stiffness;
        }
        Ok(accuracy)
    }

    /// Far from its bounds an auxiliary variable has almost no stiffness, and dividing by that
    /// magnifies rounding. Its step then comes from the row's own equation.
    fn restore_soft_rows(
        &mut self,
        model: &Model<'_>,
        (form, state): (&Form, &State),
        residual: &[f64],
        primal: &mut [f64],
    ) {
        const SOFT: f64 = 1e3;
        let (x, auxiliaries) = primal.split_at_mut(form.variables);
        let jacobian = model.jacobian(&state.point);
        for (row, defect) in self.defect.iter_mut().enumerate() {
            if self.softness[row] > SOFT {
                *defect = residual[row] + jacobian.row_dot(row, x);
            }
        }
        for (auxiliary, along) in form.auxiliaries.iter().zip(&*auxiliaries) {
            self.defect[auxiliary.row] += auxiliary.coefficient * along;
        }
        let known = form
            .auxiliaries
            .iter()
            .zip(&self.stiffness[form.variables..]);
        for ((auxiliary, stiffness), along) in known.zip(auxiliaries) {
            let softness = self.softness[auxiliary.row];
            if softness > SOFT {
                *along -=
                    auxiliary.coefficient * self.defect[auxiliary.row] / (stiffness * softness);
            }
        }
    }

    /// The change of the objective that a Newton step to μ = 0 predicts, from the last factors.
    pub fn predicted_decrease(
        &self,
        kkt: &mut Kkt,
        form: &Form,
        state: &State,
        room: &mut Direction,
    ) -> f64 {
        room.primal.copy_from_slice(&self.dual_residual);
        room.multipliers.fill(0.0);
        match self.solve_condensed(kkt, form, room) {
            Ok(_) => {
                let newton = dot(&room.primal, &self.dual_residual).abs();
                state.gap() + newton + dot(&state.multipliers, &state.residual).abs()
            }
            Err(_) => f64::INFINITY,
        }
    }

    /// Sets the row multipliers that leave the least dual residual (equation 36), or zeros if
    /// those are implausibly large.
    pub fn estimate_multipliers(
        &mut self,
        (model, kkt): (&Model<'_>, &mut Kkt),
        (form, state): (&Form, &mut State),
        room: &mut Direction,
    ) -> Result<(), Stop> {
        const LARGEST_ESTIMATE: f64 = 1e3;
        state.multipliers.fill(0.0);
        self.linearize(model, form, state, 0.0);
        self.stiffness.fill(1.0);
        self.softness.fill(1e-8);
        for auxiliary in &form.auxiliaries {
            self.softness[auxiliary.row] += 1.0;
        }
        kkt.assemble(Blocks {
            identity: 1.0,
            jacobian: &state.point.jacobian,
            row_diagonal: Some(&self.softness),
            ..Blocks::default()
        });
        if kkt.factorize(0.0)? != Inertia::Correct {
            return Ok(());
        }
        for (right, residual) in room.primal.iter_mut().zip(&self.dual_residual) {
            *right = -residual;
        }
        room.multipliers.fill(0.0);
        self.solve_condensed(kkt, form, room)?;
        if room.multipliers.iter().all(|y| y.abs() <= LARGEST_ESTIMATE) {
            state.multipliers.copy_from_slice(&room.multipliers);
        }
        Ok(())
    }
}
