//! The interior-point filter method: Algorithm A of Wächter and Biegler (2006). Without bounds and
//! inequalities it is Newton's method, regularised.

use crate::algorithm::{Algorithm, Evidence, Failure, Step};
use crate::api::Options;
use crate::barrier::{BarrierSolver, State, Tolerances};
use crate::kkt::Kkt;
use crate::linalg::vector::norm_inf;
use crate::problem::{INTERIOR_MARGIN, Nlp, Point};
use crate::restoration::InteriorRestoration;
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// μ₀
    first_mu: f64 = 0.1,
    /// A warm start stays this near to its bounds, with a barrier to match.
    warm_margin: f64 = 1e-5,
    /// Slacks may pass their limits by this share of what the tolerance allows. That gives an
    /// interior to inequalities that together make an equality.
    relaxation: f64 = 0.02,
    /// Missing an elastic row costs more than any multiplier of a well-scaled problem.
    elastic_penalty: f64 = 1e4,
    /// The gap and the residuals are driven to this share of what the tolerance allows.
    gap_share: f64 = 0.1,
    /// The least μ falls by this factor, down to the second, where that has not been enough.
    deepening: (f64, f64) = (0.03, 1e-12),
    /// κ_resto: restoration must leave at most this share of the violation.
    restored_share: f64 = 0.9,
    /// Steps shorter than this, at infeasible points, crawl. After so many in a row the barrier
    /// is raised or, if curved rows are violated by more than the last number, restoration begins.
    crawl: f64 = 1e-2,
    crawls_to_recentre: usize = 5,
    crawls_to_restore: usize = 8,
    large_violation: f64 = 1e-4,
    /// A step from a warm start is slow if it is shorter than this, and as many such steps as a cold
    /// run takes would add up to less than the second number.
    slow_step: f64 = 0.2,
    slow_reach: f64 = 1.5,
    /// It gives up after so many in a row, or this share of a cold run's steps.
    least_slow_steps: usize = 2,
    slow_share: f64 = 0.15,
}

/// The choices in which one attempt can differ from another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// μ may be chosen anew for every step.
    Adaptive,
    /// Rows may be missed at a penalty, which keeps the multipliers bounded.
    Elastic,
    /// As `Adaptive`, from a warm start. It gives up where it needs a restoration, or where it
    /// would not arrive within the steps of a cold one.
    Warm { cold_steps: usize },
}

pub struct InteriorPoint {
    params: Parameters,
    strategy: Strategy,
    solver: BarrierSolver,
    kkt: Kkt,
    restoration: Option<InteriorRestoration>,
    /// Whether `kkt` holds the factors of the step that led here.
    has_factors: bool,
    last_step: f64,
    crawls: usize,
    /// What is left of the least μ, after iterates that reached it and did not pass the check.
    deepening: f64,
}

pub fn margin(warm: bool, options: &Options) -> f64 {
    if warm {
        Parameters::default().warm_margin
    } else {
        options.value("interior-point.kappa", INTERIOR_MARGIN)
    }
}

fn relaxed_limits(nlp: &Nlp, row: usize) -> (f64, f64) {
    let allowance = match nlp.linear[row] {
        _ if nlp.is_equality(row) => 0.0,
        true => nlp.allowance(row),
        // The terms of a curved row may vanish, and with them what the tolerance allows.
        false => nlp.options.tolerance * nlp.least_size(row, 0.0),
    };
    let width = Parameters::default().relaxation * allowance;
    (
        nlp.constraint_lower[row] - width,
        nlp.constraint_upper[row] + width,
    )
}

impl InteriorPoint {
    /// Rows are scaled so that no entry of their gradients exceeds this (section 3.8).
    pub const STEEPEST_ROW: f64 = 100.0;

    /// One that has no iterate until it begins.
    pub fn new(nlp: &mut Nlp) -> Result<Self, Failure> {
        let (solver, mut params) = (BarrierSolver::new(nlp), Parameters::default());
        (nlp.options).apply([("interior-point.mu", &mut params.first_mu)]);
        Ok(Self {
            params,
            strategy: Strategy::Adaptive,
            kkt: solver.kkt(nlp)?,
            solver,
            restoration: None,
            has_factors: false,
            last_step: 0.0,
            crawls: 0,
            deepening: 1.0,
        })
    }

    fn restart(&mut self, strategy: Strategy) {
        (self.strategy, self.restoration, self.has_factors) = (strategy, None, false);
        (self.last_step, self.crawls, self.deepening) = (0.0, 0, 1.0);
        self.kkt.restart();
    }

    /// Step A-1. It takes the `point`, and leaves the memory of its last. With `multipliers`, it
    /// stays near the bounds.
    pub fn begin(
        &mut self,
        nlp: &mut Nlp,
        point: &mut Point,
        multipliers: Option<&[f64]>,
        strategy: Strategy,
    ) -> Result<(), Failure> {
        self.restart(strategy);
        let (p, solver) = (self.params, &mut self.solver);
        let mu = multipliers.map_or(p.first_mu, |_| p.warm_margin);
        solver
            .problem
            .pose(nlp, point, |row| relaxed_limits(nlp, row));
        // Multipliers reach the primal step only through the curvature of rows.
        let matter = nlp.linear.contains(&false) && norm_inf(&point.gradient) > 0.0;
        std::mem::swap(&mut solver.state.point, point);
        (solver.state).place_slacks(&solver.problem, margin(multipliers.is_some(), nlp.options));
        if strategy == Strategy::Elastic {
            solver.problem.make_elastic(p.elastic_penalty);
            solver.state = (solver.state).made_elastic(&solver.problem, mu, p.elastic_penalty);
        }
        solver.hessian.reset();
        let may_adapt = nlp.options.value("interior-point.adaptive", 1.0) > 0.0;
        solver.begin(nlp, mu, strategy == Strategy::Adaptive && may_adapt);
        if let Some(multipliers) = multipliers {
            solver.adopt_multipliers(nlp, multipliers);
        } else if matter && strategy != Strategy::Elastic {
            solver.estimate_multipliers(nlp, &mut self.kkt)?;
        }
        Ok(())
    }

    /// Begins near the primal and dual solution of a nearby problem, where a cold start would take
    /// so many steps. An estimated Hessian keeps what it has learnt.
    pub fn begin_near(
        &mut self,
        nlp: &mut Nlp,
        at: (&Point, &[f64]),
        cold_steps: usize,
    ) -> Result<(), Failure> {
        self.restart(Strategy::Warm { cold_steps });
        self.last_step = 1.0;
        match self.solver.begin_near(nlp, at, relaxed_limits) {
            true => Ok(()),
            false => Err(Failure::Stalled("the model is not finite near the start")),
        }
    }

    /// Takes at once all the memory that a run from such a point needs.
    pub fn reserve(&mut self, nlp: &Nlp, point: &Point) {
        let solver = &mut self.solver;
        solver
            .problem
            .pose(nlp, point, |row| relaxed_limits(nlp, row));
        solver.state = State::new(&solver.problem, point.clone(), 0.0);
        solver.begin(nlp, self.params.first_mu, true);
        solver.reserve();
        self.kkt.reserve();
    }

    /// Counts steps that crawl. Says whether the linearisation is of no use here. Where it is
    /// sound, the iterate is too near its bounds to follow it, and a larger μ draws it away.
    fn is_misled(&mut self, nlp: &Nlp, violation: f64) -> bool {
        let p = self.params;
        let crawls = self.last_step < p.crawl && violation > nlp.options.tolerance;
        if let Strategy::Warm { cold_steps } = self.strategy {
            let is_slow = self.last_step < p.slow_step.min(p.slow_reach / cold_steps as f64);
            self.crawls = if is_slow { self.crawls + 1 } else { 0 };
            return self.crawls
                >= p.least_slow_steps
                    .max((p.slow_share * cold_steps as f64) as usize);
        }
        self.crawls = if crawls { self.crawls + 1 } else { 0 };
        let misled = violation > p.large_violation && nlp.linear.contains(&false);
        if self.crawls
            < if misled {
                p.crawls_to_restore
            } else {
                p.crawls_to_recentre
            }
        {
            return false;
        }
        self.crawls = 0;
        if !misled {
            self.solver.barrier.raise(&self.solver.state);
            self.solver.filter.clear();
        }
        misled && self.strategy != Strategy::Elastic
    }

    /// Step A-9: restores until the filter takes a point with less violation.
    fn restore(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        let main = &mut self.solver;
        let restoration = self.restoration.get_or_insert_with(|| {
            main.filter.remember(main.measures(&main.state));
            InteriorRestoration::new(nlp, &main.problem, &main.state, main.barrier.mu)
        });
        let progress = restoration.step(nlp, &mut self.kkt);
        nlp.statistics.note_branch("restoration");
        main.try_restored(&restoration.solver.state);
        let reached = main.measures(&main.trial);
        let reduced = reached.violation <= self.params.restored_share * main.state.violation;
        let nearly_feasible = residuals.strict_violation <= nlp.options.tolerance.sqrt();
        let step = match progress {
            Ok(progress) if reduced && main.filter.admits(reached) => {
                self.last_step = progress.step;
                Step::Moved(progress)
            }
            Err(Failure::Conflict(_)) if reduced && nearly_feasible => {
                main.filter.clear();
                Step::Again
            }
            progress => return progress.map(Step::Moved),
        };
        main.accept_restored(nlp);
        self.restoration = None;
        Ok(step)
    }
}

impl Algorithm for InteriorPoint {
    fn current(&self) -> (&Point, &[f64]) {
        let main = (&self.solver.state.point, &self.solver.state.multipliers[..]);
        (self.restoration.as_ref()).map_or(main, InteriorRestoration::current)
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        let (solver, kkt) = (&mut self.solver, &mut self.kkt);
        let stationary =
            self.restoration.is_none() && norm_inf(&solver.newton.dual_residual) == 0.0;
        match self.has_factors {
            true => solver.predicted_decrease(kkt),
            false if stationary => 0.0,
            false => f64::INFINITY,
        }
    }

    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        if self.restoration.is_some() {
            return self.restore(nlp, residuals);
        }
        if self.solver.is_at_rest() {
            return Err(Failure::Stalled(
                "the steps became too short to change the variables",
            ));
        }
        let share = self.params.gap_share * nlp.options.tolerance;
        let bounds = self.solver.problem.bounds.len();
        let least_mu = share * (residuals.objective_size / bounds.max(1) as f64).min(1.0);
        if self.solver.state.mean_product() <= 2.0 * self.deepening * least_mu && bounds > 0 {
            self.deepening =
                (self.deepening * self.params.deepening.0).max(self.params.deepening.1);
        }
        let tolerances = Tolerances {
            barrier: self.deepening * least_mu,
            dual: share * residuals.gradient_size,
            primal: share,
            error: residuals.error(),
        };
        let progress = match self.is_misled(nlp, residuals.strict_violation) {
            true => None,
            false => self.solver.step(nlp, &mut self.kkt, tolerances)?,
        };
        self.has_factors = progress.is_some();
        if let Some(progress) = progress {
            self.last_step = progress.step;
            return Ok(Step::Moved(progress));
        }
        match self.strategy == Strategy::Adaptive && norm_inf(&self.solver.state.residual) > share {
            true => self.restore(nlp, residuals),
            false => Err(Failure::Stalled(
                "no step along Newton's direction was acceptable",
            )),
        }
    }

    fn evidence(&mut self, nlp: &mut Nlp) -> Evidence {
        let BarrierSolver {
            hessian,
            trial,
            state,
            ..
        } = &mut self.solver;
        Evidence {
            convex: self.has_factors
                && self.kkt.was_convex()
                && hessian.has_settled(nlp, &trial.point, &state.point, &state.multipliers),
            polished: false,
        }
    }
}
