//! One iteration on a barrier problem, which the main loop and restoration share.

use super::barrier::{Barrier, Goal, mean_product};
use super::filter::{Filter, Measures};
use super::form::Form;
use super::newton::{Aim, Newton};
use super::search::Memory;
use super::state::{Direction, State, longest_step};
use crate::hessian::HessianModel;
use crate::kkt::{Kkt, SOLVED};
use crate::prepare::Model;
use crate::run::Run;
use crate::stop::Stop;
use crate::tune;

/// δ_c = this·μ^¼ is given to rows whose linearisations are dependent (section 3.1).
const GIVE: f64 = 1e-8;

pub struct Path {
    pub form: Form,
    pub state: State,
    pub barrier: Barrier,
    pub filter: Filter,
    pub newton: Newton,
    pub hessian: HessianModel,

    /// The point that a search tries, and after it the point that the search left.
    pub(super) trial: State,
    pub(super) direction: Direction,
    pub(super) spare: Direction,
    pub(super) memory: Memory,
}

impl Path {
    pub fn new(run: &mut Run<'_>, form: Form, state: State, barrier: Barrier) -> Self {
        let mut newton = Newton::new(&form);
        newton.linearize(&run.model, &form, &state, barrier.mu);
        Self {
            filter: Filter::new(state.violation),
            hessian: HessianModel::new(run),
            trial: state.clone(),

            direction: Direction::zero(&form),
            spare: Direction::zero(&form),
            memory: Memory::new(&form),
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
        loop {
            self.find_direction(&run.model, kkt, goal)?;
            if let Some(step) = self.search(run, kkt, goal)? {
                if tune("debug", 0.0) > 0.0 {
                    let e = self
                        .state
                        .errors(&self.newton.dual_residual, self.barrier.mu);
                    println!(
                        "      w={} mu={:.1e} free={} shift={:.1e} |d|={:.1e} theta={:.2e} dual={:.1e} y={:.1e} gap={:.1e} acc={:.1e} tr={}",
                        self.form.weight,
                        self.barrier.mu,
                        self.barrier.free,
                        kkt.shift(),
                        crate::vector::norm_inf(&self.direction.primal),
                        self.state.violation,
                        e[0],
                        crate::vector::norm_inf(&self.state.multipliers),
                        self.state.gap(),
                        self.memory.accuracy,
                        self.memory.trials
                    );
                }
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
        if self.memory.is_watching() {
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

    fn find_direction(&mut self, model: &Model<'_>, kkt: &mut Kkt, goal: Goal) -> Result<(), Stop> {
        let free = self.barrier.free && !self.memory.is_watching();
        let mut give = if self.memory.dependent {
            GIVE * self.barrier.mu.powf(0.25)
        } else {
            0.0
        };
        loop {
            let problem = (&self.form, &self.state);
            self.newton
                .assemble(kkt, problem, &self.hessian.matrix, (self.barrier.mu, give));
            kkt.convexify(self.memory.least_shift)?;
            let aim = Aim {
                mu: if free { 0.0 } else { self.barrier.mu },
                residual: &self.state.residual,
                predictor: None,
            };
            let accuracy = self
                .newton
                .solve((model, kkt), problem, aim, &mut self.direction)?;
            self.memory.accuracy = accuracy;
            let wild = crate::vector::norm_inf(&self.direction.multipliers)
                > tune("wild", 1e4) * crate::vector::norm_inf(&self.state.multipliers).max(1.0);
            if (accuracy <= SOLVED && !wild) || give > 0.0 || model.rows() == 0 {
                break;
            }
            give = tune("give", GIVE) * self.barrier.mu.powf(0.25);
            self.memory.dependent = tune("sticky", 0.0) > 0.0;
        }
        if free {
            self.centre(model, kkt, goal)?;
        }
        Ok(())
    }

    /// Chooses μ from the affine direction, and turns that into the direction for μ.
    fn centre(&mut self, model: &Model<'_>, kkt: &mut Kkt, goal: Goal) -> Result<(), Stop> {
        if tune("holdshift", 0.0) > 0.0 && kkt.shift() > 0.0 && goal.error > 1e-4 {
            self.barrier.hold(&self.state, goal);
            let aim = Aim {
                mu: self.barrier.mu,
                residual: &self.state.residual,
                predictor: None,
            };
            self.newton.solve(
                (model, kkt),
                (&self.form, &self.state),
                aim,
                &mut self.direction,
            )?;
            return Ok(());
        }
        let (problem, state) = ((&self.form, &self.state), &self.state);
        let mut aim = Aim {
            mu: mean_product(state),
            residual: &state.residual,
            predictor: None,
        };
        if tune("quality", 0.0) > 0.0 {
            self.newton
                .solve((model, kkt), problem, aim, &mut self.spare)?;
            self.barrier.minimize_quality(
                state,
                &self.direction,
                &self.spare,
                &self.newton.dual_residual,
                goal,
            );
            self.direction.blend(&self.spare, self.barrier.mu / aim.mu);
            return Ok(());
        }
        self.barrier
            .probe(state, &self.direction, &self.newton.dual_residual, goal);
        aim.mu = self.barrier.mu;
        let reach = |d: &Direction| {
            longest_step(&state.distances, &d.distances, 1.0).min(longest_step(
                &state.bound_multipliers,
                &d.bound_multipliers,
                1.0,
            ))
        };
        if tune("corr", 1.0) > 0.0
            && (kkt.shift() == 0.0 || tune("corr", 1.0) > 1.0)
            && reach(&self.direction) >= tune("corrmin", 0.0)
        {
            let corrected = Aim {
                predictor: Some(&self.direction),
                ..aim
            };
            self.newton
                .solve((model, kkt), problem, corrected, &mut self.spare)?;
            let descends =
                state.slope(&self.form, aim.mu, &self.spare) < 0.0 || state.violation > goal.primal;
            if descends
                && reach(&self.spare) >= tune("corrkeep", 1.0) * reach(&self.direction).min(0.9)
            {
                std::mem::swap(&mut self.direction, &mut self.spare);
                return Ok(());
            }
        }
        self.newton
            .solve((model, kkt), problem, aim, &mut self.direction)?;
        Ok(())
    }
}
