//! The interior-point filter method: Algorithm A of Wächter and Biegler (2006). Without bounds and
//! inequalities it is Newton's method, regularised.

use crate::algorithm::{Algorithm, Evidence, Failure, Step};
use crate::barrier::{BarrierParameter, BarrierProblem, BarrierSolver, State, Tolerances};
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
}

/// The choices in which one attempt can differ from another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// μ may be chosen anew for every step.
    Adaptive,
    /// Rows may be missed at a penalty, which keeps the multipliers bounded.
    Elastic,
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

pub fn margin(warm: bool) -> f64 {
    if warm {
        Parameters::default().warm_margin
    } else {
        INTERIOR_MARGIN
    }
}

impl InteriorPoint {
    /// Step A-1. A start is warm if it has `multipliers`.
    pub fn new(
        nlp: &mut Nlp,
        point: Point,
        multipliers: Option<&[f64]>,
        strategy: Strategy,
    ) -> Result<Self, Failure> {
        let params = Parameters::default();
        let mu = multipliers.map_or(params.first_mu, |_| params.warm_margin);
        let mut problem = BarrierProblem::new(nlp, &point, |row| {
            // The terms of a curved row may vanish, and with them what the tolerance allows.
            let least = nlp.options.tolerance * nlp.least_size(row, 0.0);
            let allowance = if nlp.linear[row] {
                nlp.allowance(row)
            } else {
                least
            };
            let width = params.relaxation * allowance * f64::from(!nlp.is_equality(row));
            (
                nlp.constraint_lower[row] - width,
                nlp.constraint_upper[row] + width,
            )
        });
        // Multipliers reach the primal step only through the curvature of rows.
        let matter = nlp.linear.contains(&false) && norm_inf(&point.gradient) > 0.0;
        let mut state = State::new(&problem, point, margin(multipliers.is_some()));
        if strategy == Strategy::Elastic {
            problem.make_elastic(params.elastic_penalty);
            state = state.made_elastic(&problem, mu, params.elastic_penalty);
        }
        let barrier = BarrierParameter::new(mu, strategy == Strategy::Adaptive, &state);
        let mut solver = BarrierSolver::new(nlp, problem, state, barrier);
        let mut kkt = solver.kkt(nlp)?;
        if let Some(multipliers) = multipliers {
            solver.adopt_multipliers(nlp, multipliers);
        } else if matter && strategy != Strategy::Elastic {
            solver.estimate_multipliers(nlp, &mut kkt)?;
        }
        Ok(Self {
            params,
            strategy,
            solver,
            kkt,
            restoration: None,
            has_factors: false,
            last_step: 0.0,
            crawls: 0,
            deepening: 1.0,
        })
    }

    /// Counts steps that crawl. Says whether the linearisation is of no use here. Where it is
    /// sound, the iterate is too near its bounds to follow it, and a larger μ draws it away.
    fn is_misled(&mut self, nlp: &Nlp, violation: f64) -> bool {
        let p = self.params;
        let crawls = self.last_step < p.crawl && violation > nlp.options.tolerance;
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
        match self.strategy != Strategy::Elastic && norm_inf(&self.solver.state.residual) > share {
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
