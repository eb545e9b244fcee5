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
    gradient: Vec<f64>,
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
            gradient: Vec::new(),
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

    /// Stops if the iterates run away along a feasible ray, or once the multipliers keep showing
    /// that no nearby point violates the rows less.
    pub fn check_prospects(
        &mut self,
        run: &mut Run<'_>,
        point: &Point,
        assessment: &Assessment,
        penalty: f64,
    ) -> Result<(), Stop> {
        let ray = self.ray.get_or_insert_with(|| Ray::from(&run.model, point));
        if ray.is_unbounded(&mut run.model, point) {
            return Err(Stop::Unbounded);
        }
        let violated = assessment.strict_violation > run.options.tolerance;
        let conflict = violated && self.shows_conflict(&run.model, point);
        self.conflicts = if conflict { self.conflicts + 1 } else { 0 };
        match self.conflicts >= CONFIRMATIONS {
            true => Err(run.infeasible(point, &self.multipliers)),
            false
                if penalty >= LARGEST_PENALTY
                    && assessment.strict_violation > run.options.tolerance.sqrt() =>
            {
                Err(Stop::Stalled("no penalty makes the constraints hold"))
            }
            false => Ok(()),
        }
    }

    /// Whether the violation, weighed by the multipliers, is stationary within the bounds.
    fn shows_conflict(&mut self, model: &Model<'_>, point: &Point) -> bool {
        let (mut violation, mut removable) = (0.0, 0.0);
        for (row, &weight) in self.multipliers.iter().enumerate() {
            if weight != 0.0 {
                let limits = match weight > 0.0 {
                    true => &model.row_upper,
                    false => &model.row_lower,
                };
                let term = weight * (point.constraints[row] - limits[row]);
                violation += term.max(0.0);
                removable += (-term).max(0.0);
            }
        }
        if removable >= STATIONARY_SHARE * violation {
            return false;
        }
        self.gradient.clear();
        self.gradient.resize(point.x.len(), 0.0);
        (model.jacobian(point)).add_transposed(1.0, &self.multipliers, &mut self.gradient);
        for (index, (&slope, &x)) in self.gradient.iter().zip(&point.x).enumerate() {
            let room = match slope > 0.0 {
                true => x - model.lower[index],
                false => model.upper[index] - x,
            };
            removable += slope.abs() * room.min(x.abs().max(1.0));
        }
        removable < STATIONARY_SHARE * violation
    }
}
