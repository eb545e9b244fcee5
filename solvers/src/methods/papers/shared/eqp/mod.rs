//! Safeguarded SQP with equality-constrained subproblems. Numbers are those of Luo, Zhu, Wang and
//! Ren. It descends on the ℓ₁ merit function, which equals their F_c on R₊ and is defined
//! everywhere, so that any start will do.

mod fallback;
mod working_set;

use super::{Direction, Result, State, StepSystem};
use crate::algorithm::{Algorithm, Failure, Step};
use crate::globalization::{Damping, L1Merit, Subproblem};
use crate::linalg::vector::{dot, norm_inf};
use crate::problem::{Bounds, Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// Larger first multipliers come from nearly dependent gradients, and mislead.
    largest_first_multiplier: f64 = 1e3,
    /// The longest step, as a multiple of 1 + ‖x‖∞.
    reach: f64 = 10.0,
    /// σ of (2.5).
    width: f64 = 0.1,
    /// A smaller violation does not bring a side into the first J.
    negligible_violation: f64 = 1e-9,
    /// A multiplier or a linearised value has the wrong sign from here on.
    wrong_sign: f64 = 1e-10,
    /// ε: this stands in D for dependent gradients. Each solve leaves about ε‖H‖ of the violation
    /// that it causes, so a few solves are made.
    proximity: f64 = 1e-10,
    proximal_solves: usize = 3,
    most_rounds: usize = 10,
    /// In a large model, a J that has not settled after so many rounds is found by the QP solver.
    rounds_if_large: usize = 3,
    /// Multipliers beyond this multiple of the penalty mean that the sides of J conflict.
    inconsistent: f64 = 1e3,
    /// The most that unsettled subproblems raise the penalty by.
    penalty_growth: f64 = 10.0,
    /// Above this violation, a step must remove the second share of it, or the penalty grows.
    small_violation: f64 = 1e-6,
    least_progress: f64 = 0.01,
    /// The solves of the fallback, and the least residual and weight of a side in it.
    fallback_solves: usize = 3,
    least_residual: f64 = 1e-8,
    least_weight: f64 = 0.1,
}

pub struct Eqp {
    params: Parameters,
    pub state: State,
    pub system: StepSystem,
    pub merit: L1Merit,
    damping: Damping,
    /// u, not negative on inequalities.
    pub multipliers: Vec<f64>,
    /// The direction that is searched, with u⁺.
    pub direction: Direction,
    /// Whether it satisfies every linearised side, with no multiplier of the wrong sign.
    pub settled: bool,
    /// The KKT error at the last iterate.
    error: f64,
    /// The subproblem with all sides, once it is needed.
    whole: Option<Subproblem>,
}

impl Algorithm for Eqp {
    fn current(&self) -> (&Point, &[f64]) {
        self.state.current()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        self.state.report_multipliers(&self.multipliers);
        self.state.evaluate_hessian(nlp);
        self.select_working_set(); // Step 2
        self.settled = self.find_direction(nlp)?; // Steps 3 and 1, or else 5
        (self.state).set_better_multipliers(&self.multipliers, &self.direction.multipliers);
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        match self.state.hessian.is_damped() {
            true => f64::INFINITY,
            false => dot(&self.state.point.gradient, &self.direction.step),
        }
    }

    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        let (shift, first) = (self.system.kkt.shift(), self.longest_step());
        self.error = residuals.error();
        // Step 4, with a search
        let Some(t) = self.search(nlp, first)? else {
            self.state.hessian.reset();
            return match self.damping.raise(shift) {
                true => Ok(Step::Again),
                false => Err(Failure::Stalled("no step lowers the penalty function")),
            };
        };
        self.damping.note_step(t / first, shift);
        self.state.note_step(nlp, &self.system.working, shift);
        self.advance(nlp); // Step 6
        let moved = Step::moved(t, self.system.working_size());
        if shift > 0.0 || !self.settled {
            // A large shift inflates u, which makes H more indefinite, which raises the shift.
            // Taking π of (2.4) where it is smaller breaks that circle.
            let sides = self.multipliers.iter().zip(&self.state.constraints.sides);
            self.system.working = sides.map(|(&u, side)| side.equality || u > 0.0).collect();
            self.estimate_multipliers(norm_inf(&self.multipliers))?;
        }
        Ok(moved)
    }
}

impl Eqp {
    /// A start is warm if it has multipliers `y`. After a `restart` the penalty begins high, lest
    /// the objective lead back.
    pub fn new(nlp: &mut Nlp, point: Point, y: Option<&[f64]>, restart: bool) -> Result<Self> {
        let (params, state) = (Parameters::default(), State::new(nlp, point, Bounds::Rows));
        let sides = &state.constraints;
        let known = y.map(|y| sides.map_forward(nlp, &state.point, y));
        let mut method = Self {
            params,
            system: StepSystem::new(nlp, Some(state.hessian.matrix()), sides)?,
            merit: L1Merit::default(),
            damping: Damping::default(),
            multipliers: known.unwrap_or(vec![0.0; sides.len()]),
            direction: Direction::default(),
            settled: false,
            error: 1.0,
            whole: None,
            state,
        };
        if y.is_none() {
            method.estimate_multipliers(params.largest_first_multiplier)?;
        }
        let least = params.largest_first_multiplier * f64::from(restart);
        (method.merit).set(least.max(norm_inf(&method.multipliers) + 1.0));
        Ok(method)
    }

    /// How far the direction may be followed, as a share of it.
    pub fn longest_step(&self) -> f64 {
        let reach = self.params.reach * (1.0 + norm_inf(&self.state.point.x));
        (reach / norm_inf(&self.direction.step)).min(1.0)
    }

    /// Moves to the trial point, with the direction's multipliers. The old ones are left there.
    pub fn advance(&mut self, nlp: &Nlp) {
        std::mem::swap(&mut self.multipliers, &mut self.direction.multipliers);
        self.make_admissible();
        self.state.report_multipliers(&self.multipliers);
        self.state.advance(nlp);
    }

    fn make_admissible(&mut self) {
        for (side, multiplier) in self.multipliers.iter_mut().enumerate() {
            *multiplier = self.state.constraints.admissible(side, *multiplier);
        }
    }

    /// Sets u to π of the working set, if that is below the `ceiling`.
    fn estimate_multipliers(&mut self, ceiling: f64) -> Result<()> {
        if ceiling > 0.0 {
            let estimates = self.system.estimate_multipliers(&self.state)?;
            if norm_inf(&estimates) < ceiling {
                self.multipliers = estimates;
                self.make_admissible();
            }
        }
        Ok(())
    }

    /// The summed violation of the sides' linearisations, at the share `t` of a direction.
    fn violation_along(&self, t: f64, direction: &Direction) -> f64 {
        let sides = &self.state.constraints;
        let values = sides.values.iter().zip(&direction.change).enumerate();
        (values.map(|(i, (g, change))| sides.admissible(i, g + t * change).abs())).sum()
    }

    /// What the whole of a direction removes of that.
    fn removed_by(&self, direction: &Direction) -> f64 {
        self.violation_along(0.0, direction) - self.violation_along(1.0, direction)
    }

    /// A settled step gets the correction d₁ of (2.10), which takes it back to curved sides.
    fn search(&mut self, nlp: &mut Nlp, first: f64) -> Result<Option<f64>> {
        let (point, sides) = (&self.state.point, &self.state.constraints);
        let (step, removed) = (&self.direction.step, self.removed_by(&self.direction));
        let predicted = self.merit.penalty * removed - dot(&point.gradient, step);
        let noise = self.merit.noise(nlp, point, &self.state.multipliers);
        let correct = |_: &Nlp, trial: &Point| {
            let right = |side: usize| -sides.remainder(point, trial, side);
            match self.settled {
                true => Ok(self.system.solve(sides, &[], right)?.step),
                false => Ok(Vec::new()),
            }
        };
        let points = (point, &mut self.state.trial);
        (self.merit).search(nlp, points, (step, first), (predicted, noise), correct)
    }
}
