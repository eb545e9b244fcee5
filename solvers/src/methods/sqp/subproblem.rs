//! The quadratic program at a point, which turns elastic when its rows contradict each other.

use crate::hessian::Curvature;
use crate::kkt::Accuracy;
use crate::prepare::{Model, Point};
use crate::qp::{Finding, Program, Qp};
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_inf};

/// No step is longer than this many times 1 + ‖x‖, so that every program is bounded.
const LONGEST_STEP: f64 = 10.0;
/// A step is short up to this share of ‖x‖, or 1.
const SHORT_STEP: f64 = 0.01;
/// Multipliers this many times the gradient mean rows that are all but inconsistent, unless the
/// violation is already below the second number.
const WILD_MULTIPLIER: f64 = 1e4;
const SMALL_VIOLATION: f64 = 1e-4;
/// The price of elastic rows starts at this many times the gradient, and grows by as much.
const PRICE_FACTOR: f64 = 10.0;
const LARGEST_PRICE: f64 = 1e10;
/// An elastic step must remove this share of the violation that any step could.
const STEERING: f64 = 0.1;

pub struct Subproblem {
    pub qp: Qp,
    /// The price of a unit of violation, if the last program was elastic.
    pub price: Option<f64>,
    row_lower: Vec<f64>,
    row_upper: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    weights: Vec<f64>,
}

/// The matrix of a program: the Hessian, and what is added to its diagonal.
pub type Matrix<'a> = (&'a Curvature, f64);

/// The summed violation of the rows at these values.
pub fn violation(model: &Model<'_>, values: impl IntoIterator<Item = f64>) -> f64 {
    let excess = |(row, value)| model.excess(row, value).abs();
    values.into_iter().enumerate().map(excess).sum()
}

impl Subproblem {
    pub fn new(run: &mut Run<'_>, curvature: &Curvature) -> Result<Self, Stop> {
        let (pattern, rows, variables) =
            (run.model.pattern(), run.model.rows(), run.model.variables());
        Ok(Self {
            qp: Qp::new(
                run.kkt(Some(curvature), pattern, Accuracy::Newton)?,
                pattern,
            ),
            price: None,
            row_lower: vec![0.0; rows],
            row_upper: vec![0.0; rows],
            lower: vec![0.0; variables],
            upper: vec![0.0; variables],
            weights: Vec::new(),
        })
    }

    /// Finds the step, with elastic rows of at least this price if need be. Says whether it did.
    pub fn solve(
        &mut self,
        model: &Model<'_>,
        point: &Point,
        matrix: Matrix<'_>,
        least_price: f64,
    ) -> Result<bool, Stop> {
        self.set_box(model, point, LONGEST_STEP * (1.0 + norm_inf(&point.x)));
        self.set_rows(model, |row| point.constraints[row]);
        self.price = None;
        let finding = self.run(model, point, matrix, Qp::attempt)?;
        let present = violation(model, point.constraints.iter().copied());
        let steepness = norm_inf(&point.gradient).max(1.0);
        let wild = present > SMALL_VIOLATION
            && norm_inf(self.qp.multipliers().0) > WILD_MULTIPLIER * steepness.max(least_price);
        if (finding == Finding::Solved && !wild) || model.rows() == 0 {
            return Ok(finding == Finding::Solved);
        }
        // Byrd, Nocedal and Waltz's steering, with one rise of the price for each step.
        let price = least_price.clamp(
            PRICE_FACTOR * steepness.min(LARGEST_PRICE / PRICE_FACTOR),
            LARGEST_PRICE,
        );
        let mut solved = self.solve_elastic(model, point, matrix, price)?;
        if present - self.linearized_violation(model, point) < STEERING * present {
            solved = self.solve_elastic(
                model,
                point,
                matrix,
                (PRICE_FACTOR * price).min(LARGEST_PRICE),
            )?;
        }
        Ok(solved)
    }

    fn solve_elastic(
        &mut self,
        model: &Model<'_>,
        point: &Point,
        matrix: Matrix<'_>,
        price: f64,
    ) -> Result<bool, Stop> {
        self.price = Some(price);
        self.weights.clear();
        self.weights.resize(model.rows(), price);
        Ok(self.run(model, point, matrix, Qp::attempt)? == Finding::Solved)
    }

    /// Solves again with the rows as they turned out at `trial` = point + `step`, which takes
    /// their curvature into account (Fletcher's second-order correction).
    pub fn correct(
        &mut self,
        model: &Model<'_>,
        (point, trial): (&Point, &Point),
        step: &[f64],
        matrix: Matrix<'_>,
    ) -> Result<bool, Stop> {
        let jacobian = model.jacobian(point);
        self.set_rows(model, |row| {
            trial.constraints[row] - jacobian.row_dot(row, step)
        });
        Ok(self.run(model, point, matrix, Qp::attempt_again)? == Finding::Solved)
    }

    /// The share of the violation that a short step removes to first order. The
    /// multipliers are then those of the violation.
    pub fn removable_share(
        &mut self,
        model: &Model<'_>,
        point: &Point,
        curvature: &Curvature,
    ) -> Result<f64, Stop> {
        self.set_box(model, point, (SHORT_STEP * norm_inf(&point.x)).max(1.0));
        self.set_rows(model, |row| point.constraints[row]);
        self.qp.start_from([]);
        self.price = Some(1.0);
        self.weights = vec![1.0; model.rows()];
        let linear = |qp: &mut Qp, program: &Program<'_>| {
            qp.attempt(&Program {
                curvature: None,
                gradient: &vec![0.0; point.x.len()],
                ..*program
            })
        };
        if self.run(model, point, (curvature, 0.0), linear)? != Finding::Solved {
            return Ok(1.0);
        }
        let present = violation(model, point.constraints.iter().copied());
        Ok(1.0 - self.linearized_violation(model, point) / present)
    }

    pub fn linearized_violation(&self, model: &Model<'_>, point: &Point) -> f64 {
        let value =
            |row| point.constraints[row] + model.jacobian(point).row_dot(row, &self.qp.step);
        violation(model, (0..model.rows()).map(value))
    }

    /// ∇fᵀd, and dᵀHd with every shift.
    pub fn slope_and_curvature(
        &self,
        point: &Point,
        (curvature, identity): Matrix<'_>,
        room: &mut [f64],
    ) -> (f64, f64) {
        let step = &self.qp.step;
        curvature.multiply(step, room);
        let shifted = dot(step, room) + (identity + self.qp.shift) * dot(step, step);
        (dot(&point.gradient, step), shifted)
    }

    fn set_box(&mut self, model: &Model<'_>, point: &Point, radius: f64) {
        for (index, x) in point.x.iter().enumerate() {
            self.lower[index] = (model.lower[index] - x).max(-radius);
            self.upper[index] = (model.upper[index] - x).min(radius);
        }
    }

    fn set_rows(&mut self, model: &Model<'_>, value: impl Fn(usize) -> f64) {
        for row in 0..model.rows() {
            let value = value(row);
            self.row_lower[row] = model.row_lower[row] - value;
            self.row_upper[row] = model.row_upper[row] - value;
        }
    }

    fn run(
        &mut self,
        model: &Model<'_>,
        point: &Point,
        (curvature, identity): Matrix<'_>,
        solve: impl FnOnce(&mut Qp, &Program<'_>) -> Result<Finding, Stop>,
    ) -> Result<Finding, Stop> {
        let program = Program {
            curvature: Some(curvature),
            diagonal: None,
            identity,
            gradient: &point.gradient,
            rows: model.jacobian(point),
            row_lower: &self.row_lower,
            row_upper: &self.row_upper,
            lower: &self.lower,
            upper: &self.upper,
            weights: self.price.map(|_| &self.weights[..]),
            origin: Some(&point.x),
        };
        solve(&mut self.qp, &program)
    }
}
