//! A start near the central path, from the primal and dual solution of a nearby problem.
//!
//! That solution lies on the boundary, where a barrier method cannot move. The further the problem
//! has changed, the further inside the start must be (Yildirim and Wright, 2002).

use super::BarrierSolver;
use crate::linalg::vector::{refill, zero};
use crate::problem::{INTERIOR_MARGIN, Nlp, Point};

crate::api::parameters! {
    /// The range of the first μ. It ends at that of a cold start.
    first_mu: (f64, f64) = (1e-11, 0.1),
}

impl BarrierSolver {
    /// Begins near an evaluated `point` with the row multipliers `y`, for rows with these limits.
    /// Says whether the model is finite there.
    pub fn begin_near(
        &mut self,
        nlp: &mut Nlp,
        (point, y): (&Point, &[f64]),
        limits: impl Fn(&Nlp, usize) -> (f64, f64),
    ) -> bool {
        let (p, variables) = (Parameters::default(), nlp.variables());
        self.problem.pose(nlp, point, |row| limits(nlp, row));
        let (problem, state) = (&self.problem, &mut self.state);
        // What pushes each variable, and each slack, against its lower bound.
        let forces = &mut self.trial.primal;
        zero(forces, variables);
        nlp.lagrangian_gradient(point, y, forces);
        // The first duality gap is what the residuals are worth.
        let gap = worth_of_residuals(nlp, (point, y), forces);
        forces.extend(problem.auxiliaries.iter().map(|slack| -y[slack.row]));
        let mu = (gap / problem.bounds.len().max(1) as f64).clamp(p.first_mu.0, p.first_mu.1);
        // That is how far a bound with no multiplier is left.
        let margin = mu.sqrt().min(INTERIOR_MARGIN);
        let inside = |value: f64, (lower, upper): (f64, f64), force: f64| {
            let gap = |limit: f64, force: f64| {
                let usual = margin * limit.abs().max(1.0).min(upper - lower);
                if force > 0.0 {
                    usual.min(mu / force)
                } else {
                    usual
                }
            };
            // An infinite limit gives NaN, which `max` and `min` pass over.
            (value.max(lower + gap(lower, force))).min(upper - gap(upper, -force))
        };
        state.point.copy_from(point);
        for (j, x) in state.point.x.iter_mut().enumerate() {
            *x = inside(*x, (nlp.lower[j], nlp.upper[j]), forces[j]);
        }
        let is_finite = state.point.x == point.x || nlp.complete(&mut state.point);
        let slacks = (problem.auxiliaries.iter().zip(&forces[variables..]))
            .map(|(slack, &force)| inside(state.point.constraints[slack.row], slack.limits, force));
        refill(
            &mut state.primal,
            state.point.x.iter().copied().chain(slacks),
        );
        state.complete(problem);
        state.multipliers.copy_from_slice(y);
        for (index, bound) in problem.bounds.iter().enumerate() {
            let central = mu / state.distances[index];
            state.bound_multipliers[index] = (bound.sign * forces[bound.index]).max(central);
        }
        self.begin(nlp, mu, true);
        self.barrier.release();
        is_finite
    }
}

/// To first order, how much the objective would change if the rows' violations were removed, and
/// each `reduced` gradient and multiplier followed as far as its limit or its variable's size.
fn worth_of_residuals(nlp: &Nlp, (point, y): (&Point, &[f64]), reduced: &[f64]) -> f64 {
    let of_variable = |(j, (&x, &slope)): (usize, (&f64, &f64))| {
        slope.abs() * nlp.distance_downhill(j, x, slope).min(nlp.reach(j, x))
    };
    let of_row = |(row, (&value, &y)): (usize, (&f64, &f64))| {
        let (excess, slack) = (nlp.excess(row, value), nlp.slack(row, value, y));
        y.abs() * (excess.abs() + slack.min(value.abs().max(1.0))) + excess * excess
    };
    let variables = point.x.iter().zip(reduced).enumerate().map(of_variable);
    let rows = point.constraints.iter().zip(y).enumerate().map(of_row);
    variables.chain(rows).sum()
}
