//! Phase 1: a point that keeps the linear rows and as many others as a method needs, or else a
//! stationary point of the summed violation.

mod step;

use super::rows::NOISE;
use super::tilt::overshoot;
use crate::hessian::HessianModel;
use crate::methods::parts::removable_share;
use crate::prepare::Point;
use crate::qp::Qp;
use crate::run::{Progress, Run};
use crate::stop::Stop;
use crate::vector::{norm_inf, scattered};

/// A row that cannot be met exactly is met within this share of what the verdict allows.
const CLOSE: f64 = 0.1;
/// So many steps are given to meeting the rows exactly, once they are that close.
const CLOSE_STEPS: usize = 3;
/// The least distance beyond its limit at which an inequality is aimed.
const LEAST_MARGIN: f64 = 1e-10;
/// Steps that are not reported count against no limit of the run, so they have their own.
const MOST_STEPS: usize = 3000;
/// So many steps in a row that each gain less than this share have reached a stationary point.
const SLOW_STEPS: usize = 30;
const SLOW_GAIN: f64 = 1e-6;
/// Bad scaling slows the steps too. So the rows conflict only if their multipliers show that no
/// more than this share of the violation can be removed.
const CONFLICT_SHARE: f64 = 1e-3;
/// The relative moves that are tried at a stationary point, which may be a saddle.
const SHAKES: [f64; 3] = [1e-1, 1e-2, 1.0];
/// Three directions, each taken both ways.
const SHAKES_OF_A_SIZE: usize = 6;

/// The rows that are to hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    LinearRows,
    Inequalities,
    Everything,
}

pub struct Restoration<'r, 'a> {
    run: &'r mut Run<'a>,
    point: Point,
    trial: Point,
    /// How the point was reached, and whether the points on the way are iterates of the run.
    progress: Progress,
    reports: bool,
    /// The limits that are aimed at. They are infinite for rows outside the goal.
    lower: Vec<f64>,
    upper: Vec<f64>,
    solver: Option<(Qp, HessianModel)>,
    multipliers: Vec<f64>,
    /// The weight of ½‖d‖² against the violation, or 0 before the first step.
    proximity: f64,
    /// Whether the last linearisation could not be met, so that curvature matters.
    elastic: bool,
    /// Whether only the shift of that curvature kept the last step short.
    held_back: bool,
}

impl<'r, 'a> Restoration<'r, 'a> {
    /// If it `reports`, every point but the last is an iterate of the run, this one first.
    pub fn new(run: &'r mut Run<'a>, point: Point, reports: bool) -> Self {
        Self {
            trial: point.clone(),
            point,
            progress: Progress::default(),
            reports,
            lower: run.model.row_lower.clone(),
            upper: run.model.row_upper.clone(),
            solver: None,
            multipliers: vec![0.0; run.model.rows()],
            proximity: 0.0,
            elastic: false,
            held_back: false,
            run,
        }
    }

    pub fn reach(mut self, goal: Goal) -> Result<(Point, Progress), Stop> {
        self.project_on_linear_rows()?;
        let (mut margins, mut close_steps, mut slow_steps, mut shakes) = (true, 0, 0, 0);
        for _ in 0..MOST_STEPS {
            let (worst, exact, close) = self.measure(goal);
            close_steps += usize::from(close);
            if close && (exact || close_steps > CLOSE_STEPS) {
                return Ok((self.point, self.progress));
            }
            let margin = overshoot(worst) + LEAST_MARGIN;
            self.aim(goal, if margins { margin } else { 0.0 });
            let before = self.violation_at(&self.point);
            if slow_steps < SLOW_STEPS && self.step()? {
                let slow = self.violation_at(&self.point) > (1.0 - SLOW_GAIN) * before;
                slow_steps = if slow { slow_steps + 1 } else { 0 };
                continue;
            }
            slow_steps = 0;
            if close {
                return Ok((self.point, self.progress));
            }
            // The margins may be all that cannot be met.
            if !std::mem::take(&mut margins) {
                shakes += 1;
                if !self.shake(shakes)? {
                    self.report()?;
                    let share = removable_share(&self.run.model, &self.point, &self.multipliers);
                    if share > CONFLICT_SHARE {
                        break;
                    }
                    return Err(self.run.infeasible(&self.point, &self.multipliers));
                }
                margins = true;
            }
        }
        Err(Stop::Stalled("no feasible point was found"))
    }

    fn counts(&self, goal: Goal, row: usize) -> bool {
        let model = &self.run.model;
        !model.linear[row]
            && (goal == Goal::Everything || (goal == Goal::Inequalities && !model.is_equality(row)))
    }

    /// The worst violation in the goal, whether its inequalities hold exactly, and whether all its
    /// rows are close.
    fn measure(&self, goal: Goal) -> (f64, bool, bool) {
        let (model, mut worst, mut exact, mut close) = (&self.run.model, 0f64, true, true);
        for row in (0..model.rows()).filter(|&row| self.counts(goal, row)) {
            let excess = model.excess(row, self.point.constraints[row]).abs();
            worst = worst.max(excess);
            exact &= excess == 0.0 || model.is_equality(row);
            close &= excess <= CLOSE * self.run.allowance(row) + self.noise(row);
        }
        (worst, exact, close)
    }

    fn noise(&self, row: usize) -> f64 {
        let jacobian = self.run.model.jacobian(&self.point);
        NOISE * jacobian.row_magnitude(row, &self.point.x)
    }

    fn aim(&mut self, goal: Goal, margin: f64) {
        for row in 0..self.lower.len() {
            let (lower, upper) = (self.run.model.row_lower[row], self.run.model.row_upper[row]);
            let margin = margin.min(0.25 * (upper - lower));
            (self.lower[row], self.upper[row]) = match self.counts(goal, row) {
                true => (lower + margin, upper - margin),
                false if self.run.model.linear[row] => (lower, upper),
                false => (f64::NEG_INFINITY, f64::INFINITY),
            };
        }
    }

    /// The summed distance of the nonlinear rows from their aims, for these values.
    fn violation(&self, value: impl Fn(usize) -> f64) -> f64 {
        let rows = (0..self.lower.len()).filter(|&row| !self.run.model.linear[row]);
        let distance = |row: usize| {
            let value = value(row);
            (self.lower[row] - value)
                .max(value - self.upper[row])
                .max(0.0)
        };
        rows.map(distance).sum()
    }

    fn violation_at(&self, point: &Point) -> f64 {
        self.violation(|row| point.constraints[row])
    }

    fn report(&mut self) -> Result<(), Stop> {
        if self.reports {
            let none = vec![0.0; self.multipliers.len()];
            (self.run).observe(&self.point, &none, self.progress, || f64::INFINITY)?;
        }
        self.run.meter.check_time()
    }

    /// Reports the point, and goes on to the trial.
    fn advance(&mut self, fraction: f64) -> Result<(), Stop> {
        self.report()?;
        std::mem::swap(&mut self.point, &mut self.trial);
        self.progress = Progress {
            step: fraction,
            working_set: self.solver.as_ref().map_or(0, |(qp, _)| qp.working_set()),
        };
        Ok(())
    }

    /// Looks for less violation along scattered directions, since a vanishing gradient does not
    /// tell a minimum from a saddle.
    fn shake(&mut self, seed: usize) -> Result<bool, Stop> {
        let (before, size) = (self.violation_at(&self.point), self.point.x.len());
        let length = norm_inf(&self.point.x).max(1.0);
        for (attempt, share) in SHAKES
            .iter()
            .flat_map(|&share| [share; SHAKES_OF_A_SIZE])
            .enumerate()
        {
            let sign = if attempt % 2 == 0 { share } else { -share };
            let offset = (seed * 64 + attempt / 2) * size;
            let pull: Vec<f64> = (0..size)
                .map(|j| sign * length * scattered(offset + j))
                .collect();
            if self.project(&pull, 0.0)?.is_some()
                && self.violation_at(&self.trial) < (1.0 - SLOW_GAIN) * before
                && self.run.model.differentiate(&mut self.trial)
            {
                self.proximity = 0.0;
                return self.advance(1.0).map(|()| true);
            }
        }
        Ok(false)
    }
}
