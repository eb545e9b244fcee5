//! Hands each iterate to the run once, and notices when the iterates lead nowhere.

use super::ray::Ray;
use super::{Constraints, LARGEST_PENALTY};
use crate::prepare::{Model, Point, Source};
use crate::run::{Assessment, Progress, Run};
use crate::stop::Stop;

/// Steps in a row that may lower neither the merit function nor the error.
const PATIENCE: usize = 25;
/// The error counts as lower once it falls to this share of its least value.
const LOWER_ERROR: f64 = 0.9;
/// The violation is stationary if a move of the size of x removes at most this share of it.
const STATIONARY_SHARE: f64 = 1e-5;
/// Steps pass through stationary points, so one must hold for this many reports.
const CONFIRMATIONS: usize = 3;

pub struct Reporter {
    /// The multipliers of the model's rows.
    pub multipliers: Vec<f64>,
    /// How the present point was reached, until it is reported.
    arrival: Option<Progress>,
    least_error: f64,
    idle: usize,
    conflicts: usize,
    ray: Option<Ray>,
}

impl Reporter {
    pub fn new(model: &Model<'_>) -> Self {
        Self {
            multipliers: vec![0.0; model.rows()],
            arrival: Some(Progress::default()),
            least_error: f64::INFINITY,
            idle: 0,
            conflicts: 0,
            ray: None,
        }
    }

    /// Sets the rows' multipliers from those of the sides.
    pub fn set(&mut self, constraints: &Constraints, multiplier: impl Fn(usize) -> f64) {
        self.multipliers.fill(0.0);
        let sides = &constraints.sides;
        for (index, side) in sides.sides[..sides.general].iter().enumerate() {
            if let Source::Row(row) = side.source {
                self.multipliers[row] += side.sign * multiplier(index);
            }
        }
    }

    /// The same, with the negative multipliers of inequalities raised to 0.
    pub fn set_admissible(&mut self, constraints: &Constraints, of_sides: &[f64]) {
        self.set(constraints, |side| {
            constraints.admissible(side, of_sides[side])
        });
    }

    /// Sets whichever of two estimates is nearer to optimal.
    pub fn set_better(
        &mut self,
        run: &mut Run<'_>,
        (point, constraints): (&Point, &Constraints),
        estimates: [&[f64]; 2],
    ) {
        let [first, second] = estimates.map(|estimate| {
            self.set_admissible(constraints, estimate);
            run.assess(point, &self.multipliers).optimality_error
        });
        if first < second {
            self.set_admissible(constraints, estimates[0]);
        }
    }

    /// Notes a step, and whether it `gained` more than rounding.
    pub fn moved(&mut self, step: f64, working_set: usize, gained: bool) {
        self.arrival = Some(Progress { step, working_set });
        self.idle = if gained { 0 } else { self.idle + 1 };
    }

    /// Reports the point with the multipliers that were set. A second report of one point only
    /// asks for the verdict again. `decrease` is what the next Newton step predicts.
    pub fn report(
        &mut self,
        run: &mut Run<'_>,
        point: &Point,
        decrease: f64,
    ) -> Result<Assessment, Stop> {
        let assessment = match self.arrival.take() {
            Some(progress) => run.observe(point, &self.multipliers, progress, || decrease)?,
            None => run.judge(point, &self.multipliers, || decrease)?,
        };
        if assessment.error() < LOWER_ERROR * self.least_error {
            (self.least_error, self.idle) = (assessment.error(), 0);
        }
        match self.idle > PATIENCE {
            true => Err(Stop::Stalled("the steps no longer make progress")),
            false => Ok(assessment),
        }
    }

    /// Stops if the iterates run away along a feasible ray.
    pub fn check_ray(&mut self, model: &mut Model<'_>, point: &Point) -> Result<(), Stop> {
        let ray = self.ray.get_or_insert_with(|| Ray::from(model, point));
        match ray.is_unbounded(model, point) {
            true => Err(Stop::Unbounded),
            false => Ok(()),
        }
    }

    /// Stops if the iterates run away along a feasible ray, or once the multipliers keep showing
    /// that no nearby point violates the rows less.
    pub fn check_prospects(
        &mut self,
        run: &mut Run<'_>,
        point: &Point,
        assessment: &Assessment,
        penalty: f64,
    ) -> Result<(), Stop> {
        self.check_ray(&mut run.model, point)?;
        let violated = assessment.strict_violation > run.options.tolerance;
        let conflict =
            violated && removable_share(&run.model, point, &self.multipliers) < STATIONARY_SHARE;
        self.conflicts = if conflict { self.conflicts + 1 } else { 0 };
        if self.conflicts >= CONFIRMATIONS {
            return Err(run.infeasible(point, &self.multipliers));
        }
        let far = assessment.strict_violation > run.options.tolerance.sqrt();
        match far && penalty >= LARGEST_PENALTY {
            true => Err(Stop::Stalled("no penalty makes the constraints hold")),
            false => Ok(()),
        }
    }
}

/// The share of the violation, weighed by the `multipliers`, that a move of the size of x within
/// the bounds could remove to first order. It is 0 where the rows conflict.
pub fn removable_share(model: &Model<'_>, point: &Point, multipliers: &[f64]) -> f64 {
    let (mut violation, mut removable) = (0.0, 0.0);
    for (row, &weight) in multipliers.iter().enumerate().filter(|row| *row.1 != 0.0) {
        let limits = match weight > 0.0 {
            true => &model.row_upper,
            false => &model.row_lower,
        };
        let term = weight * (point.constraints[row] - limits[row]);
        violation += term.max(0.0);
        removable += (-term).max(0.0);
    }
    if removable >= violation {
        return 1.0;
    }
    let mut gradient = vec![0.0; point.x.len()];
    (model.jacobian(point)).add_transposed(1.0, multipliers, &mut gradient);
    for (index, (&slope, &x)) in gradient.iter().zip(&point.x).enumerate() {
        let room = match slope > 0.0 {
            true => x - model.lower[index],
            false => model.upper[index] - x,
        };
        removable += slope.abs() * room.min(x.abs().max(1.0));
    }
    (removable / violation).min(1.0)
}
