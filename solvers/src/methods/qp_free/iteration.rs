//! The safeguarded iteration, which both phases share. Its matrix has D = diag(s/z), for the
//! slacks s = −g and positive weights z that follow the multipliers.

use super::search::Arrival;
use crate::hessian::HessianModel;
use crate::methods::parts::{Constraints, Direction, ROUNDING, Reporter, StepSystem};
use crate::prepare::{Model, Point};
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_inf};

/// The first level of phase 1 lies this share above the largest violation, or above 1.
const LEVEL_MARGIN: f64 = 0.1;
const FIRST_WEIGHTS: (f64, f64) = (0.1, 1e3);
const WEIGHTS: (f64, f64) = (1e-20, 1e20);
/// The largest first penalty.
const FIRST_PENALTY: f64 = 1e3;
/// The least share of a weight, and of the gap, that a step keeps far from the solution.
const SLOWEST_DECAY: f64 = 0.1;
/// A side outside the working set keeps this share of the mean of sᵢzᵢ.
const DORMANT_SHARE: f64 = 1e-3;
/// A step of this share of 1 + ‖x‖∞ is rounding.
const NEGLIGIBLE_STEP: f64 = 1e-12;
/// The shifts of H that are tried in turn when a search fails.
const RESCUE_SHIFTS: [f64; 4] = [0.0, 1e-4, 1.0, 1e4];

/// What the iteration minimises.
pub enum Goal {
    /// F = f − pΣhⱼ. A `repeated` try starts from a high penalty p.
    Objective { repeated: bool },
    /// The level t, which is subtracted from the `elastic` sides.
    Interior { elastic: Vec<bool> },
}

pub struct Iteration<'r> {
    pub goal: Goal,
    pub point: Point,
    pub trial: Point,
    /// t, and 0 outside phase 1.
    pub level: f64,
    /// Its values have the relief and the level subtracted, and are all negative.
    pub constraints: Constraints,
    pub relief: Vec<f64>,
    pub system: StepSystem,
    pub hessian: HessianModel,
    pub reporter: &'r mut Reporter,
    /// p
    pub penalty: f64,
    /// z
    pub weights: Vec<f64>,
    /// The gradient of what is minimised.
    pub gradient: Vec<f64>,
    /// The slacks below which rounding decides the sign.
    pub least_slacks: Vec<f64>,
    /// (d⁰, λ⁰), (d, λ) and the correction e.
    pub descent: Direction,
    pub bent: Direction,
    pub correction: Direction,
    pub trial_values: Vec<f64>,
    pub scratch: Vec<f64>,
    /// ρ of (2.2), and the relative KKT error.
    pub radius: f64,
    pub error: f64,
    /// μ, the product sᵢzᵢ that the step aims at.
    pub centre: f64,
    /// The sum of the equalities' slacks at the start.
    pub first_violation: f64,
    /// The share of its direction that the last step took.
    pub last_step: f64,
    /// The searches that have failed at this point.
    failures: usize,
    /// ‖d⁰‖∞ at the last report.
    last_length: f64,
}

impl<'r> Iteration<'r> {
    pub fn new(
        run: &mut Run<'_>,
        reporter: &'r mut Reporter,
        point: Point,
        constraints: Constraints,
        relief: Vec<f64>,
        goal: Goal,
    ) -> Result<Self, Stop> {
        let (sides, columns) = (constraints.len(), constraints.pattern.columns());
        let hessian = HessianModel::new(run);
        let level = match &goal {
            Goal::Objective { .. } => 0.0,
            Goal::Interior { .. } => {
                let worst = constraints.values.iter().copied().fold(0.0, f64::max);
                worst + LEVEL_MARGIN * worst.max(1.0)
            }
        };
        let mut iteration = Self {
            system: StepSystem::new(run, Some(&hessian.matrix), &constraints)?,
            descent: Direction::zero(&constraints),
            bent: Direction::zero(&constraints),
            correction: Direction::zero(&constraints),
            weights: vec![0.0; sides],
            least_slacks: vec![0.0; sides],
            trial_values: vec![0.0; sides],
            gradient: vec![0.0; columns],
            scratch: vec![0.0; columns],
            trial: point.clone(),
            penalty: 0.0,
            radius: f64::INFINITY,
            error: 1.0,
            centre: 0.0,
            first_violation: 0.0,
            last_step: 1.0,
            failures: 0,
            last_length: 0.0,
            goal,
            point,
            level,
            constraints,
            relief,
            hessian,
            reporter,
        };
        iteration.linearize(&run.model);
        iteration.first_violation = iteration.violation(&iteration.constraints.values);
        iteration.choose_first_weights()?;
        Ok(iteration)
    }

    /// One iteration, or one attempt at it.
    pub fn step(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        debug_assert!(self.weights.iter().all(|&weight| weight > 0.0));
        let penalty = self.penalty;
        self.identify_working_set();
        let found = self.find_descent(run, RESCUE_SHIFTS[self.failures]);
        debug_assert!(self.penalty >= penalty);
        let last_radius = self.radius;
        self.measure_error();
        let settling = found.is_ok() && self.is_settling(last_radius);
        self.report(run, found.is_ok(), settling)?;
        found?;
        self.bend_inwards()?;
        match self.search(run)? {
            Some(arrival) => self.advance(run, arrival),
            None => self.recover()?,
        }
        Ok(())
    }

    pub fn seeks_interior(&self) -> bool {
        matches!(self.goal, Goal::Interior { .. })
    }

    /// The weight of f in what is minimised.
    pub fn objective_weight(&self) -> f64 {
        if self.seeks_interior() { 0.0 } else { 1.0 }
    }

    /// The sum of the equalities' slacks.
    pub fn violation(&self, values: &[f64]) -> f64 {
        self.constraints
            .equalities()
            .map(|side| -values[side])
            .sum()
    }

    /// Turns the sides' `values` into those that must stay negative.
    pub fn lower(goal: &Goal, relief: &[f64], level: f64, values: &mut [f64]) {
        (values.iter_mut().zip(relief)).for_each(|(value, relief)| *value -= relief);
        if let Goal::Interior { elastic } = goal {
            let elastic = values.iter_mut().zip(elastic).filter(|side| *side.1);
            elastic.for_each(|(value, _)| *value -= level);
        }
    }

    pub fn write_gradient(&mut self) {
        if self.seeks_interior() {
            self.gradient[self.point.x.len()] = 1.0;
            return;
        }
        self.gradient.copy_from_slice(&self.point.gradient);
        if self.penalty > 0.0 {
            let price = |side: usize| -self.constraints.price(side, self.penalty);
            self.constraints.add_gradients(price, &mut self.gradient);
        }
    }

    /// Sets the rows' multipliers to the weights, less the penalty.
    pub fn weigh_rows(&mut self) {
        let (constraints, penalty) = (&self.constraints, self.penalty);
        let multiplier = |i: usize| self.weights[i] - constraints.price(i, penalty);
        self.reporter.set(constraints, multiplier);
    }

    /// The mean of sᵢzᵢ.
    pub fn mean_gap(&self) -> f64 {
        -dot(&self.constraints.values, &self.weights) / self.weights.len().max(1) as f64
    }

    /// The least share of a weight, and of the gap, that this step keeps. It vanishes with the
    /// error, which makes the rate superlinear.
    pub fn decay(&self) -> f64 {
        SLOWEST_DECAY * self.error.min(1.0)
    }

    fn linearize(&mut self, model: &Model<'_>) {
        self.constraints.linearize(model, &self.point);
        let values = &mut self.constraints.values;
        Self::lower(&self.goal, &self.relief, self.level, values);
        debug_assert!(values.iter().all(|&value| value <= 0.0));
        for (side, least) in self.least_slacks.iter_mut().enumerate() {
            let magnitude = self.constraints.magnitude(model, &self.point, side);
            *least = ROUNDING * (magnitude + self.level.abs());
        }
        self.write_gradient();
    }

    /// Takes the weights, and the penalty if there is none yet, from least-squares multipliers.
    fn choose_first_weights(&mut self) -> Result<(), Stop> {
        let gradient = match self.goal {
            Goal::Objective { .. } => &self.point.gradient,
            Goal::Interior { .. } => &self.gradient,
        };
        let constraints = &self.constraints;
        self.system.working.fill(true);
        (self.system).estimate_multipliers(constraints, gradient, &mut self.descent)?;
        let estimates = &self.descent.multipliers;
        if let Goal::Objective { repeated } = self.goal {
            let least = if repeated { FIRST_PENALTY } else { 1.0 };
            let needed =
                |side: usize| (1.0 + 2.0 * estimates[side].abs()).clamp(least, FIRST_PENALTY);
            self.penalty = (constraints.equalities().map(needed)).fold(self.penalty, f64::max);
        }
        let steepness = norm_inf(gradient).max(1.0);
        for (side, weight) in self.weights.iter_mut().enumerate() {
            let price = constraints.price(side, self.penalty);
            *weight = (estimates[side] + price).clamp(FIRST_WEIGHTS.0, FIRST_WEIGHTS.1.max(price));
            if price == 0.0 {
                *weight = weight.min(steepness / constraints.values[side].abs().min(f64::MAX));
            }
        }
        self.radius = f64::INFINITY;
        self.write_gradient();
        Ok(())
    }

    /// Whether d⁰ says how much is left to gain. On a plateau, where the weights or a shift keep
    /// it short, the steps or the residual grow instead of shrinking.
    fn is_settling(&mut self, last_radius: f64) -> bool {
        let length = norm_inf(&self.descent.step);
        let shorter = length < std::mem::replace(&mut self.last_length, length);
        (shorter && (self.system.kkt.shift() == 0.0 || self.radius < last_radius))
            || length <= NEGLIGIBLE_STEP * (1.0 + norm_inf(&self.point.x))
    }

    fn report(&mut self, run: &mut Run<'_>, solved: bool, settling: bool) -> Result<(), Stop> {
        if self.point.gradient.iter().all(|&entry| entry == 0.0) {
            // Any feasible point is then stationary, and λ⁰ − p would be nothing but rounding.
            self.reporter.multipliers.fill(0.0);
            self.reporter.report(run, &self.point, 0.0)?;
        }
        let (constraints, penalty) = (&self.constraints, self.penalty);
        let multipliers = &self.descent.multipliers;
        self.reporter.set(constraints, |side| match solved {
            true if penalty > 0.0 && constraints.is_equality(side) => multipliers[side] - penalty,
            true => multipliers[side].max(0.0),
            false => 0.0,
        });
        // Phase 1 predicts nothing about the objective, so its points are never optimal.
        let decrease = match settling && !self.seeks_interior() {
            true => dot(&self.point.gradient, &self.descent.step),
            false => f64::INFINITY,
        };
        let assessment = self.reporter.report(run, &self.point, decrease)?;
        self.reporter
            .check_prospects(run, &self.point, &assessment, penalty)
    }

    /// Moves to the trial point, and lets the weights follow the multipliers.
    fn advance(&mut self, run: &mut Run<'_>, arrival: Arrival) {
        let level = self.trial_level(arrival.step);
        let dormant = self.centre.max(DORMANT_SHARE * self.mean_gap());
        let decay = self.decay();
        for (side, weight) in self.weights.iter_mut().enumerate() {
            let wanted = match self.system.working[side] {
                true => self.bent.multipliers[side].max(decay * *weight),
                false => dormant / -self.trial_values[side],
            };
            let least = WEIGHTS.0 / (-self.trial_values[side]).max(1.0);
            *weight = wanted.max(least).min(WEIGHTS.1);
        }
        if !self.hessian.is_exact() {
            self.weigh_rows();
            let (points, weight) = ((&self.point, &self.trial), self.objective_weight());
            (self.hessian).update(&run.model, points, weight, &self.reporter.multipliers);
        }
        std::mem::swap(&mut self.point, &mut self.trial);
        (self.level, self.last_step, self.failures) = (level, arrival.step, 0);
        self.linearize(&run.model);
        (self.reporter).moved(arrival.step, self.system.working_size(), arrival.gained);
    }

    /// After a failed search: forgets what was learnt about curvature and multipliers, and leans
    /// further towards steepest descent.
    fn recover(&mut self) -> Result<(), Stop> {
        if self.hessian.reset() {
            return Ok(());
        }
        self.failures += 1;
        if self.failures == RESCUE_SHIFTS.len() {
            return Err(Stop::Stalled(
                "no step is feasible and lowers the objective",
            ));
        }
        self.choose_first_weights()
    }
}
