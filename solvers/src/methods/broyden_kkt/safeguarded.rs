//! Broyden steps as trials between iterations of the safeguarded equality SQP, each of which
//! refreshes B₀ and the working set J.

use super::inverse::Updates;
use crate::methods::equality_sqp::{Iteration, safeguard};
use crate::methods::parts::{Constraints, SUFFICIENT_DECREASE};
use crate::prepare::Start;
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::{add_scaled, dot, norm_2};

/// The updates that are kept. Dropping the oldest would spoil the others, so a refresh follows.
const MEMORY: usize = 10;
/// A smaller |pᵀB⁻¹q|/pᵀp would make the updated matrix nearly singular.
const LEAST_PIVOT: f64 = 0.1;
/// Each step must be at most this share of the last.
const SLOWEST_CONTRACTION: f64 = 0.9;
/// A side outside J may be passed by this much before J counts as wrong.
const NEGLIGIBLE_VIOLATION: f64 = 1e-9;

struct Broyden {
    sqp: Iteration,
    updates: Updates,
    /// −B⁻¹r at the last point, and the step that was taken from there.
    proposed: Vec<f64>,
    taken: Vec<f64>,
    /// −B⁻¹r at this point.
    next: Vec<f64>,
}

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    safeguard(run, start, |run, sqp| {
        let mut method = Broyden {
            sqp,
            updates: Updates::default(),
            proposed: Vec::new(),
            taken: Vec::new(),
            next: Vec::new(),
        };
        loop {
            if method.sqp.step(run)? {
                method.take_broyden_steps(run)?;
            }
        }
    })
}

impl Broyden {
    /// Goes on from a refresh, on its factors, for as long as the steps are good.
    fn take_broyden_steps(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let hessians = run.meter.counts().hessians;
        self.updates.clear();
        self.recall_step();
        self.propose()?;
        (self.updates).update(&self.taken, &self.proposed, &mut self.next, LEAST_PIVOT);
        while self.try_step(run)? {
            debug_assert!(self.updates.len() <= MEMORY && run.meter.counts().hessians == hessians);
            if self.updates.len() == MEMORY {
                break;
            }
            self.recall_step();
            self.propose()?;
            let contracts = norm_2(&self.next) <= SLOWEST_CONTRACTION * norm_2(&self.taken);
            let (taken, proposed) = (&self.taken, &self.proposed);
            if !(contracts && (self.updates).update(taken, proposed, &mut self.next, LEAST_PIVOT)) {
                break;
            }
        }
        Ok(())
    }

    /// Reads the last step. It differs from the proposed one if it was corrected or clipped.
    fn recall_step(&mut self) {
        let sqp = &self.sqp;
        let moves = sqp.point.x.iter().zip(&sqp.trial.x);
        self.taken.clear();
        self.taken.extend(moves.map(|(new, old)| new - old));
        let changes =
            (sqp.multipliers.iter().zip(&sqp.direction.multipliers)).zip(&sqp.system.working);
        (self.taken).extend(changes.map(|((new, old), &held)| if held { new - old } else { 0.0 }));
        self.proposed.clone_from(&self.taken);
        self.proposed[..sqp.point.x.len()].copy_from_slice(&sqp.direction.step);
    }

    fn propose(&mut self) -> Result<(), Stop> {
        let sqp = &mut self.sqp;
        let at = (&sqp.point, &sqp.constraints, &sqp.multipliers[..]);
        (self.updates).propose((&mut sqp.system, &mut sqp.direction), at, &mut self.next)?;
        Ok(())
    }

    /// Takes the whole step or none. The test is on φ and not on ‖r‖, which falls towards a
    /// maximum too.
    fn try_step(&mut self, run: &mut Run<'_>) -> Result<bool, Stop> {
        let sqp = &mut self.sqp;
        let (primal, dual) = self.next.split_at(sqp.point.x.len());
        sqp.direction.step.copy_from_slice(primal);
        sqp.direction.multipliers.copy_from_slice(&sqp.multipliers);
        add_scaled(&mut sqp.direction.multipliers, 1.0, dual);
        sqp.constraints.multiply(primal, &mut sqp.direction.change);
        let (constraints, direction) = (&sqp.constraints, &sqp.direction);
        let in_order = |(side, &multiplier): (usize, &f64)| {
            let inside = constraints.values[side] + direction.change[side] <= NEGLIGIBLE_VIOLATION;
            let unbounded = side < constraints.sides.general || sqp.system.working[side];
            constraints.admissible(side, multiplier) == multiplier && (inside || unbounded)
        };
        if !(direction.multipliers.iter().enumerate().all(in_order) && sqp.longest_step() == 1.0) {
            return Ok(false);
        }
        sqp.report(run, true)?;
        sqp.exceed_multipliers();
        Constraints::place(&run.model, &sqp.point, &[(1.0, primal)], &mut sqp.trial);
        let noise = sqp.noise(&run.model);
        let Some(fall) = sqp.evaluate_trial(&mut run.model) else {
            return Ok(false);
        };
        let mut sides = sqp.trial_values().iter().zip(&sqp.system.working);
        let accepted = sides.all(|(&g, &held)| held || g <= NEGLIGIBLE_VIOLATION)
            && fall >= SUFFICIENT_DECREASE * dot(primal, primal) - noise
            && run.model.differentiate(&mut sqp.trial);
        if accepted {
            sqp.advance(run, 1.0, fall > noise);
        }
        Ok(accepted)
    }
}
