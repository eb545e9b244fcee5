//! Safeguarded SQP with equality-constrained subproblems. Numbers are those of Luo, Zhu, Wang and
//! Ren. It descends on the ℓ₁ merit function, which equals their F_c on R₊ and is defined
//! everywhere, so that any start will do.

mod fallback;
mod parameters;
mod working_set;

use super::{Direction, State, StepSystem};
use crate::algorithm::{Algorithm, Failure, Step};
use crate::globalization::{Damping, L1Merit};
use crate::kkt::KktError;
use crate::linalg::vector::{dot, norm_inf};
use crate::problem::{Bounds, Nlp, Point};
use crate::termination::{KktResiduals, Prediction};
use parameters::Parameters;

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
    /// For a side that is penalised in place of being held, the sign of its multiplier; else 0.
    penalized: Vec<f64>,
    /// The KKT error at the last iterate.
    error: f64,
}

impl Algorithm for Eqp {
    fn iterate(&self) -> (&Point, &[f64]) {
        self.state.iterate()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        self.state.set_multipliers(&self.multipliers, 0.0);
        self.state.evaluate_hessian(nlp);
        self.select_working_set(); // Step 2
        self.settled = self.find_direction(nlp)?; // Steps 3 and 1, or else 5
        (self.state).set_better_multipliers(&self.multipliers, &self.direction.multipliers);
        Ok(())
    }

    fn predict(&mut self, _: &Nlp) -> Prediction {
        Prediction::guess(dot(&self.state.point.gradient, &self.direction.step))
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
    /// A start is warm if it has `multipliers`. After a `restart` the penalty begins high, lest the
    /// objective lead back.
    pub fn new(
        nlp: &mut Nlp,
        point: Point,
        multipliers: Option<&[f64]>,
        restart: bool,
    ) -> Result<Self, Failure> {
        let (params, state) = (Parameters::default(), State::new(nlp, point, Bounds::Rows));
        let sides = &state.constraints;
        let mut method = Self {
            params,
            system: StepSystem::new(nlp, Some(state.hessian.matrix()), sides)?,
            merit: L1Merit::default(),
            damping: Damping::default(),
            multipliers: multipliers.map_or(vec![0.0; sides.len()], |y| {
                sides.map_forward(nlp, &state.point, y)
            }),
            direction: Direction::default(),
            settled: false,
            penalized: vec![0.0; sides.len()],
            error: 1.0,
            state,
        };
        if multipliers.is_none() {
            method.estimate_multipliers(params.largest_first_multiplier)?;
        }
        let least = params.largest_first_multiplier * f64::from(restart);
        method
            .merit
            .set(least.max(norm_inf(&method.multipliers) + 1.0));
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
        self.state.set_multipliers(&self.multipliers, 0.0);
        self.state.advance(nlp);
    }

    fn make_admissible(&mut self) {
        for (side, multiplier) in self.multipliers.iter_mut().enumerate() {
            *multiplier = self.state.constraints.admissible(side, *multiplier);
        }
    }

    /// Sets u to π of the working set, if that is below the `ceiling`.
    fn estimate_multipliers(&mut self, ceiling: f64) -> Result<(), KktError> {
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

    /// The fall of the merit function that the linearisation predicts.
    fn predicted(&self) -> f64 {
        let slope = dot(&self.state.point.gradient, &self.direction.step);
        self.merit.penalty * self.removed_by(&self.direction) - slope
    }

    /// A settled step gets the correction d₁ of (2.10), which takes it back to curved sides.
    fn search(&mut self, nlp: &mut Nlp, first: f64) -> Result<Option<f64>, KktError> {
        let predicted = self.predicted();
        let State {
            point,
            trial,
            constraints: sides,
            multipliers,
            ..
        } = &mut self.state;
        let correct = |_: &Nlp, trial: &Point| match self.settled {
            true => Ok(self
                .system
                .solve(sides, &[], |i| -sides.remainder(point, trial, i))?
                .step),
            false => Ok(Vec::new()),
        };
        let expected = (predicted, self.merit.noise(nlp, point, multipliers));
        (self.merit).search(
            nlp,
            (point, trial),
            (&self.direction.step, first),
            expected,
            correct,
        )
    }
}
