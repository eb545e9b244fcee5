//! One iteration of Wächter and Biegler (2006) on a barrier problem. These files cite their
//! equations and sections. The interior-point method and its restoration both run it.

mod extension;
mod mu;
mod newton;
mod parameters;
mod problem;
mod search;
mod start;
mod state;
mod warm;
mod watchdog;

pub use mu::Tolerances;
pub use problem::BarrierProblem;
pub use state::State;

use crate::algorithm::Progress;
use crate::globalization::{Filter, Measures};
use crate::hessian::{self, HessianModel};
use crate::kkt::{Accuracy, Kkt, KktError, SOLVED};
use crate::linalg::vector::{dot, norm_1, norm_inf};
use crate::problem::Nlp;
use mu::BarrierParameter;
use newton::{Newton, NewtonRhs};
use parameters::Parameters;
use state::Direction;
use watchdog::Watchdog;

pub struct BarrierSolver {
    params: Parameters,
    pub problem: BarrierProblem,
    pub state: State,
    /// The point that a search tries, and after it the point that the search left.
    pub trial: State,
    pub barrier: BarrierParameter,
    pub filter: Filter,
    pub newton: Newton,
    pub hessian: Box<dyn HessianModel>,
    direction: Direction,
    spare: Direction,
    /// The rows' residual in a second-order correction.
    corrected_residual: Vec<f64>,
    watchdog: Watchdog,
    /// Steps in a row that rounding hid.
    tiny_steps: usize,
    least_mu: f64,
    /// The steps so far, and the size of the Hessian at the one before, during the first two.
    steps: usize,
    first_curvature: f64,
}

impl BarrierSolver {
    /// One that has no problem yet. Set `problem` and `state`, and then [`Self::begin`].
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            params: Parameters::default(),
            problem: BarrierProblem::default(),
            state: State::default(),
            trial: State::default(),
            barrier: BarrierParameter::default(),
            filter: Filter::default(),
            newton: Newton::default(),
            hessian: hessian::new(nlp),
            direction: Direction::default(),
            spare: Direction::default(),
            corrected_residual: Vec::new(),
            watchdog: Watchdog::default(),
            tiny_steps: 0,
            least_mu: 0.0,
            steps: 0,
            first_curvature: f64::NAN,
        }
    }

    /// Begins at the `state`, with this μ, which an `adaptive` method may later choose freely.
    pub fn begin(&mut self, nlp: &Nlp, mu: f64, adaptive: bool) {
        self.barrier.restart(mu, adaptive, &self.state);
        self.filter.restart(self.state.violation);
        self.watchdog.restart();
        self.newton.resize(&self.problem);
        self.trial.copy_from(&self.state);
        self.direction.clear(&self.problem);
        self.spare.clear(&self.problem);
        (self.tiny_steps, self.least_mu) = (0, mu);
        (self.steps, self.first_curvature) = (0, f64::NAN);
        self.linearize(nlp);
    }

    /// Takes at once the memory that only some steps need.
    pub fn reserve(&mut self) {
        self.watchdog.state.copy_from(&self.state);
        self.corrected_residual.clone_from(&self.state.residual);
    }

    /// The system that [`Self::step`] takes. It serves every barrier problem of the `nlp`.
    pub fn kkt(&self, nlp: &mut Nlp) -> Result<Kkt, KktError> {
        nlp.kkt(
            Some(self.hessian.matrix()),
            nlp.pattern(),
            Accuracy::Direction,
        )
    }

    /// Steps of Algorithm A. Returns `None` if no step is acceptable.
    pub fn step(
        &mut self,
        nlp: &mut Nlp,
        kkt: &mut Kkt,
        tolerances: Tolerances,
    ) -> Result<Option<Progress>, KktError> {
        self.update_barrier(nlp, tolerances);
        let weight = self.problem.weight;
        (self.hessian).evaluate(nlp, &self.state.point.x, weight, &self.state.multipliers);
        self.release_if_quadratic(nlp);
        loop {
            self.find_direction(nlp, kkt, tolerances)?;
            if let Some(step) = self.search(nlp, kkt, tolerances)? {
                let (old, new) = (&self.trial, &self.state);
                (self.hessian).update(nlp, &old.point, &new.point, weight, &new.multipliers);
                nlp.statistics.note(|notes| {
                    notes.shift = kkt.shift();
                    notes.branch = Some(if self.barrier.free {
                        "adaptive"
                    } else {
                        "monotone"
                    });
                });
                self.linearize(nlp);
                return Ok(Some(self.progress(step)));
            }
            if self.barrier.free {
                self.barrier.hold(&self.state, tolerances);
            } else if !self.hessian.reset() {
                return Ok(None);
            }
        }
    }

    /// Whether rounding has hidden the last few steps.
    pub fn is_at_rest(&self) -> bool {
        self.tiny_steps > self.params.most_tiny_steps
    }

    pub fn measures(&self, state: &State) -> Measures {
        Measures {
            violation: state.violation,
            merit: state.merit(&self.problem, self.barrier.mu),
        }
    }

    /// The change of the objective that a Newton step predicts, from the last factors.
    pub fn predicted_decrease(&mut self, kkt: &mut Kkt) -> f64 {
        if self.hessian.is_damped() {
            return f64::INFINITY;
        }
        let decrement = self.newton.decrement(kkt, &self.problem, &mut self.spare);
        let unpaid = dot(&self.state.multipliers, &self.state.residual);
        decrement + unpaid.abs()
    }

    fn linearize(&mut self, nlp: &Nlp) {
        (self.newton).linearize(nlp, &self.problem, &self.state, self.barrier.mu);
    }

    fn progress(&mut self, step: f64) -> Progress {
        let forward = self.barrier.mu < self.params.mu_record * self.least_mu;
        if forward {
            self.least_mu = self.barrier.mu;
        }
        let working_set = self.problem.working_set();
        Progress {
            step,
            working_set,
            forward,
        }
    }

    fn update_barrier(&mut self, nlp: &Nlp, tolerances: Tolerances) {
        let objective = self.state.objective(&self.problem, self.barrier.mu);
        let (errors, stuck) = (
            self.state.residual_errors(&self.newton.dual_residual),
            self.tiny_steps > 1,
        );
        if !self.watchdog.is_watching()
            && self
                .barrier
                .update(&self.state, objective, errors, tolerances, stuck)
        {
            self.filter.clear();
            if !self.barrier.free {
                self.tiny_steps = 0;
            }
            if !self.problem.reference.is_empty() {
                self.linearize(nlp);
            }
        }
    }

    /// A quadratic program has no curvature to be misled by, so its μ is free at once.
    fn release_if_quadratic(&mut self, nlp: &Nlp) {
        self.steps += 1;
        if self.steps <= 2 && self.hessian.is_exact() && !nlp.linear.contains(&false) {
            let size = norm_1(&self.hessian.matrix().values);
            if std::mem::replace(&mut self.first_curvature, size) == size {
                self.barrier.release();
            }
        }
    }

    /// Step A-4, with the inertia correction of section 3.1.
    fn find_direction(
        &mut self,
        nlp: &Nlp,
        kkt: &mut Kkt,
        tolerances: Tolerances,
    ) -> Result<(), KktError> {
        let free = self.barrier.free && !self.watchdog.is_watching();
        let (at, mu) = ((&self.problem, &self.state), self.barrier.mu);
        let rhs = NewtonRhs::new(if free { 0.0 } else { mu }, &self.state.residual);
        let tame = self.params.wild_growth * norm_inf(&self.state.multipliers).max(1.0);
        for dual_regularization in [0.0, self.params.dual_regularization * mu.powf(0.25)] {
            (self.newton).assemble(kkt, at, self.hessian.matrix(), mu, dual_regularization);
            if self.problem.bounds.is_empty() && nlp.constraints() == 0 && self.hessian.is_exact() {
                kkt.weigh_shift();
            }
            kkt.correct_inertia(0.0)?;
            let residual = self.newton.solve(kkt, at, rhs, &mut self.direction)?;
            let solved = residual <= SOLVED && norm_inf(&self.direction.multipliers) <= tame;
            if solved || nlp.constraints() == 0 {
                break;
            }
        }
        if !free {
            return Ok(());
        }
        // That was the affine direction. It gives μ, and Mehrotra's corrector for it.
        self.barrier.probe(&self.state, &self.direction, tolerances);
        let rhs = NewtonRhs::new(self.barrier.mu, &self.state.residual);
        // The corrector misleads where the problem is not convex.
        if kkt.shift() == 0.0 {
            let predictor = Some(&self.direction);
            (self.newton).solve(kkt, at, NewtonRhs { predictor, ..rhs }, &mut self.spare)?;
            let reach = |direction| {
                let (primal, dual) = self.state.longest_steps(direction);
                primal.min(dual)
            };
            let helps = self.state.violation > tolerances.primal
                || self.state.slope(&self.problem, rhs.mu, &self.spare) < 0.0;
            if helps && reach(&self.spare) >= reach(&self.direction).min(self.params.long_step) {
                std::mem::swap(&mut self.direction, &mut self.spare);
                return Ok(());
            }
        }
        (self.newton.solve(kkt, at, rhs, &mut self.direction)).map(drop)
    }
}
