//! One iteration on a barrier problem, which the main loop and restoration share.

use super::barrier::{Barrier, Goal};
use super::filter::{Filter, Measures};
use super::form::Form;
use super::newton::{Aim, Newton};
use super::search::Memory;
use super::state::{Direction, State};
use super::watchdog::Watchdog;
use crate::hessian::HessianModel;
use crate::kkt::{Kkt, SOLVED};
use crate::prepare::Model;
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{norm_1, norm_inf};

/// δ_c = this·μ^¼ is given to rows whose linearisations are dependent (section 3.1).
const GIVE: f64 = 1e-8;
/// Rows are nearly dependent when one step would raise the multipliers by this factor.
const WILD_GROWTH: f64 = 1e4;
/// A corrector is kept if it allows this step, or one as long as the predictor does.
const LONG_STEP: f64 = 0.9;

pub struct Path {
    pub form: Form,
    pub state: State,
    pub barrier: Barrier,
    pub filter: Filter,
    pub newton: Newton,
    pub hessian: HessianModel,
    steps: usize,
    /// The size of the Hessian at the step before, during the first two.
    first_curvature: f64,
    /// The point that a search tries, and after it the point that the search left.
    pub(super) trial: State,
    pub(super) direction: Direction,
    pub(super) spare: Direction,
    pub(super) memory: Memory,
    pub(super) watchdog: Watchdog,
}

impl Path {
    pub fn new(run: &mut Run<'_>, form: Form, state: State, barrier: Barrier) -> Self {
        let mut newton = Newton::new(&form);
        newton.linearize(&run.model, &form, &state, barrier.mu);
        Self {
            filter: Filter::new(state.violation),
            hessian: HessianModel::new(run),
            steps: 0,
            first_curvature: f64::NAN,
            trial: state.clone(),
            direction: Direction::zero(&form),
            spare: Direction::zero(&form),
            memory: Memory::new(&form),
            watchdog: Watchdog::default(),
            newton,
            form,
            state,
            barrier,
        }
    }

    pub fn measures(&self, state: &State) -> Measures {
        Measures {
            violation: state.violation,
            merit: state.merit(&self.form, self.barrier.mu),
        }
    }

    /// Takes one step and returns its length, or `None` if no step is acceptable.
    pub fn step(
        &mut self,
        run: &mut Run<'_>,
        kkt: &mut Kkt,
        goal: Goal,
    ) -> Result<Option<f64>, Stop> {
        self.update_barrier(&run.model, goal);
        let (x, multipliers) = (&self.state.point.x, &self.state.multipliers);
        self.hessian
            .evaluate(&mut run.model, x, self.form.weight, multipliers);
        self.release_if_quadratic(&run.model);
        loop {
            self.find_direction(&run.model, kkt, goal)?;
            if let Some(step) = self.search(run, kkt, goal)? {
                let points = (&self.trial.point, &self.state.point);
                self.hessian.update(
                    &run.model,
                    points,
                    self.form.weight,
                    &self.state.multipliers,
                );
                self.linearize(&run.model);
                return Ok(Some(step));
            }
            if self.barrier.free {
                self.barrier.hold(&self.state, goal);
            } else if !self.hessian.reset() {
                return Ok(None);
            }
        }
    }

    /// Whether the exact Hessian and the Jacobian are much as they were before the last step.
    pub fn has_settled(&mut self, model: &mut Model<'_>) -> bool {
        let points = (&self.trial.point, &self.state.point);
        self.hessian
            .has_settled(model, points, &self.state.multipliers)
    }

    pub fn linearize(&mut self, model: &Model<'_>) {
        self.newton
            .linearize(model, &self.form, &self.state, self.barrier.mu);
    }

    fn update_barrier(&mut self, model: &Model<'_>, goal: Goal) {
        if self.watchdog.is_watching() {
            return;
        }
        let objective = self.state.objective(&self.form, self.barrier.mu);
        let stuck = self.memory.tiny_steps > 1;
        if self.barrier.update(
            &self.state,
            objective,
            &self.newton.dual_residual,
            goal,
            stuck,
        ) {
            self.filter.clear();
            if !self.barrier.free {
                self.memory.tiny_steps = 0;
            }
            if !self.form.pull.is_empty() {
                self.linearize(model);
            }
        }
    }

    /// A quadratic program has no curvature to be misled by, so its μ is free at once.
    fn release_if_quadratic(&mut self, model: &Model<'_>) {
        self.steps += 1;
        if self.steps <= 2 && self.hessian.is_exact() && !model.linear.contains(&false) {
            let size = norm_1(&self.hessian.matrix.values);
            if std::mem::replace(&mut self.first_curvature, size) == size {
                self.barrier.release();
            }
        }
    }

    fn find_direction(&mut self, model: &Model<'_>, kkt: &mut Kkt, goal: Goal) -> Result<(), Stop> {
        let free = self.barrier.free && !self.watchdog.is_watching();
        let (problem, mu) = ((&self.form, &self.state), self.barrier.mu);
        let aim = Aim {
            mu: if free { 0.0 } else { mu },
            residual: &self.state.residual,
            predictor: None,
        };
        let tame = WILD_GROWTH * norm_inf(&self.state.multipliers).max(1.0);
        for give in [0.0, GIVE * mu.powf(0.25)] {
            self.newton
                .assemble(kkt, problem, &self.hessian.matrix, (mu, give));
            if self.form.bounds.is_empty() && model.rows() == 0 && self.hessian.is_exact() {
                kkt.weigh_shift();
            }
            kkt.convexify(0.0)?;
            let residual = self
                .newton
                .solve((model, kkt), problem, aim, &mut self.direction)?;
            if model.rows() == 0
                || (residual <= SOLVED && norm_inf(&self.direction.multipliers) <= tame)
            {
                break;
            }
        }
        if free {
            self.centre(model, kkt, goal)?;
        }
        Ok(())
    }

    /// Chooses μ from the affine direction, and turns that into the direction for μ.
    fn centre(&mut self, model: &Model<'_>, kkt: &mut Kkt, goal: Goal) -> Result<(), Stop> {
        let (problem, state) = ((&self.form, &self.state), &self.state);
        self.barrier.probe(state, &self.direction, goal);
        let aim = Aim {
            mu: self.barrier.mu,
            residual: &state.residual,
            predictor: None,
        };
        // Mehrotra's corrector misleads where the problem is not convex.
        if kkt.shift() == 0.0 {
            let predictor = Some(&self.direction);
            self.newton.solve(
                (model, kkt),
                problem,
                Aim { predictor, ..aim },
                &mut self.spare,
            )?;
            let reach = |direction| {
                let (primal, dual) = state.longest_steps(direction);
                primal.min(dual)
            };
            let helps =
                state.violation > goal.primal || state.slope(&self.form, aim.mu, &self.spare) < 0.0;
            if helps && reach(&self.spare) >= reach(&self.direction).min(LONG_STEP) {
                std::mem::swap(&mut self.direction, &mut self.spare);
                return Ok(());
            }
        }
        self.newton
            .solve((model, kkt), problem, aim, &mut self.direction)?;
        Ok(())
    }
}
