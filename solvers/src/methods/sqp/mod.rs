//! Active-set SQP on the ℓ₁ merit function f + penalty·violation (Nocedal and Wright, chapter 18).
//!
//! Each program starts from the last one's working set, so a warm start costs one factorisation
//! an iteration.

mod search;
mod subproblem;

use super::Evidence;
use crate::hessian::HessianModel;
use crate::prepare::{Point, Start};
use crate::run::{Progress, Run};
use crate::stop::{Ending, Stop};
use crate::vector::{dot, norm_inf};
use subproblem::{Subproblem, violation};

/// Scaling brings gradients down to this.
const STEEPEST: f64 = 100.0;
/// A cold start keeps off its bounds, where gradients often vanish or are not finite.
const COLD_MARGIN: f64 = crate::prepare::INTERIOR_MARGIN;
/// The penalty exceeds the multipliers by this factor, and leaves this share of the violation's
/// decrease as a gain.
const PENALTY_FACTOR: f64 = 1.1;
const GAIN_SHARE: f64 = 0.1;
/// What is added to the Hessian after a failed search begins here, grows tenfold, and ends there.
const DAMPINGS: (f64, f64) = (1e-4, 1e10);
/// The violation is stationary when a step removes less than this share of it.
const STATIONARY: f64 = 1e-6;
/// A budget of steps allows so many factorisations for each. Degenerate programs can take hundreds,
/// and would leave no time for another strategy.
const FACTORIZATIONS_A_STEP: usize = 15;

struct Sqp {
    point: Point,
    /// The point that a search tries, and after it the point that the search left.
    trial: Point,
    multipliers: Vec<f64>,
    hessian: HessianModel,
    subproblem: Subproblem,
    step: Vec<f64>,
    room: Vec<f64>,
    row_room: Vec<f64>,
    penalty: f64,
    damping: f64,
    /// Whether the variables have been shaken off a stationary point of the violation.
    shaken: bool,
}

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    Sqp::new(run, start)?.iterate(run, usize::MAX)
}

/// Runs for at most `budget` steps, and says what is known about the last iterate.
pub fn attempt(run: &mut Run<'_>, start: &Start, budget: usize) -> (Stop, Evidence) {
    let mut sqp = match Sqp::new(run, start) {
        Ok(sqp) => sqp,
        Err(stop) => return (stop, Evidence::default()),
    };
    let Err(stop) = sqp.iterate(run, budget);
    let on_face = matches!(stop, Stop::Optimal(_)) && sqp.damping == 0.0;
    let points = (&sqp.trial, &sqp.point);
    let convex = on_face
        && sqp.subproblem.qp.is_strict_minimum()
        && sqp
            .hessian
            .has_settled(&mut run.model, points, &sqp.multipliers);
    (stop, Evidence { convex, on_face })
}

impl Sqp {
    fn new(run: &mut Run<'_>, start: &Start) -> Result<Self, Stop> {
        let mut point = run.begin(&start.x, if start.warm { 0.0 } else { COLD_MARGIN })?;
        run.scale(&mut point, STEEPEST, STEEPEST);
        let hessian = HessianModel::new(run);
        let mut subproblem = Subproblem::new(run, &hessian.matrix)?;
        let model = &run.model;
        let mut multipliers = vec![0.0; model.rows()];
        if let Some(given) = &start.multipliers {
            multipliers = model.scaled_multipliers(given);
        }
        let at_bound = |(index, &x): (usize, &f64)| {
            f64::from(i8::from(x == model.upper[index]) - i8::from(x == model.lower[index]))
        };
        let of_bounds = point.x.iter().enumerate().map(at_bound);
        subproblem
            .qp
            .start_from(multipliers.iter().copied().chain(of_bounds));
        // Without multipliers the Hessian knows nothing of the rows' curvature.
        let blind =
            start.multipliers.is_none() && hessian.is_exact() && model.linear.contains(&false);
        Ok(Self {
            trial: point.clone(),
            step: vec![0.0; point.x.len()],
            room: vec![0.0; point.x.len()],
            row_room: vec![0.0; model.rows()],
            penalty: 0.0,
            damping: if blind {
                0.1 * norm_inf(&point.gradient) / norm_inf(&point.x).max(1.0)
            } else {
                0.0
            },
            shaken: false,
            point,
            multipliers,
            hessian,
            subproblem,
        })
    }

    fn iterate(&mut self, run: &mut Run<'_>, budget: usize) -> Ending {
        let mut progress = Progress::default();
        let factorizations = |run: &Run<'_>| run.meter.counts().factorizations;
        let most =
            (budget.saturating_mul(FACTORIZATIONS_A_STEP)).saturating_add(factorizations(run));
        for _ in 0..budget {
            if factorizations(run) > most {
                break;
            }
            let model = &run.model;
            let excess =
                |row| model.excess(row, self.point.constraints[row]) * self.multipliers[row];
            let unpaid = (0..model.rows()).map(excess).sum::<f64>().abs();
            model.lagrangian_gradient(&self.point, &self.multipliers, &mut self.room);
            let decrease = || {
                unpaid
                    + self
                        .subproblem
                        .qp
                        .decrement(&self.room, &mut self.step, &mut self.row_room)
            };
            let sizes = run.observe(&self.point, &self.multipliers, progress, decrease)?;
            self.hessian
                .evaluate(&mut run.model, &self.point.x, 1.0, &self.multipliers);
            progress = Progress {
                step: self.take_step(run, sizes.objective_size)?,
                working_set: self.subproblem.qp.working_set(),
            };
            let points = (&self.trial, &self.point);
            self.hessian
                .update(&run.model, points, 1.0, &self.multipliers);
        }
        Err(Stop::Stalled("the working set did not settle"))
    }

    /// Solves programs, with more and more damping, until a search succeeds.
    fn take_step(&mut self, run: &mut Run<'_>, objective_size: f64) -> Result<f64, Stop> {
        loop {
            let matrix = (&self.hessian.matrix, self.damping);
            if self
                .subproblem
                .solve(&run.model, &self.point, matrix, self.penalty)?
            {
                let (gain, decrease) = self.predict(run);
                let added = self.damping + self.subproblem.qp.shift;
                run.curvature_is_exact = self.hessian.is_exact() && added == 0.0;
                if decrease <= run.options.tolerance * objective_size {
                    run.judge(&self.point, self.subproblem.qp.multipliers().0, || decrease)?;
                }
                let stuck = self.subproblem.price.is_some()
                    && gain <= STATIONARY * self.penalty * self.violation(run, &self.point);
                if stuck && self.leave_stationary_violation(run)? {
                    return Ok(0.0);
                }
                if !stuck && let Some(step) = self.search(run, gain)? {
                    return Ok(step);
                }
            }
            if !self.hessian.reset() {
                self.damping = (10.0 * self.damping)
                    .max(DAMPINGS.0)
                    .max(self.subproblem.qp.shift);
            }
            if self.damping > DAMPINGS.1 {
                return match self.leave_stationary_violation(run)? {
                    true => Ok(0.0),
                    false => Err(Stop::Stalled("no step lowered the merit function")),
                };
            }
        }
    }

    /// Sets the penalty. Returns the merit's predicted gain, and the objective's predicted change.
    fn predict(&mut self, run: &Run<'_>) -> (f64, f64) {
        let matrix = (&self.hessian.matrix, self.damping);
        let (slope, curvature) =
            self.subproblem
                .slope_and_curvature(&self.point, matrix, &mut self.room);
        let removed = self.violation(run, &self.point)
            - self
                .subproblem
                .linearized_violation(&run.model, &self.point);
        self.penalty = self.subproblem.price.unwrap_or_else(|| {
            let mut wanted = PENALTY_FACTOR * norm_inf(self.subproblem.qp.multipliers().0);
            if removed > run.options.tolerance {
                wanted =
                    wanted.max((slope + curvature.max(0.0) / 2.0) / ((1.0 - GAIN_SHARE) * removed));
            }
            // A penalty that may fall keeps an early large one from shortening later steps.
            let least = 1e-4 * norm_inf(&self.point.gradient).clamp(1e-4, 1.0);
            wanted.max((self.penalty + wanted) / 2.0).max(least)
        });
        let step = &self.subproblem.qp.step;
        let undamped = (self.damping * dot(step, step)).max(0.0);
        (
            self.penalty * removed - slope,
            slope.abs() + curvature.abs() + undamped,
        )
    }

    fn violation(&self, run: &Run<'_>, point: &Point) -> f64 {
        violation(&run.model, point.constraints.iter().copied())
    }

    /// At a stationary point of the violation, which may be a saddle, shakes the variables once
    /// and then gives up. Says whether it has moved.
    fn leave_stationary_violation(&mut self, run: &mut Run<'_>) -> Result<bool, Stop> {
        let feasible = self.violation(run, &self.point) == 0.0;
        if feasible
            || self
                .subproblem
                .removable_share(&run.model, &self.point, &self.hessian.matrix)?
                > STATIONARY.sqrt()
        {
            return Ok(false);
        }
        let shaken = run.model.shaken(&self.point).filter(|_| !self.shaken);
        let Some(point) = shaken else {
            return Err(run.infeasible(&self.point, self.subproblem.qp.multipliers().0));
        };
        self.trial = std::mem::replace(&mut self.point, point);
        self.multipliers.fill(0.0);
        (self.shaken, self.penalty, self.damping) = (true, 0.0, 0.0);
        Ok(true)
    }
}
