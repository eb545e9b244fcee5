//! Restoration for interior methods (Wächter and Biegler, section 3.3): the barrier iteration on
//! the ℓ₁ norm of the violation, near the point where it began.

use super::{CLOSE, Feasibility};
use crate::algorithm::{Algorithm, Failure, Progress, Step};
use crate::barrier::{BarrierProblem, BarrierSolver, State, Tolerances};
use crate::kkt::Kkt;
use crate::linalg::vector::norm_inf;
use crate::problem::{INTERIOR_MARGIN, Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// ρ, the penalty on a unit of violation.
    penalty: f64 = 1e3,
    /// The least first μ where no method hands one over: that of a cold start.
    first_mu: f64 = 0.1,
    /// The last μ is this share of the tolerance, times the penalised violation within this range.
    last_mu: f64 = 0.1,
    violations: (f64, f64) = (1e-6, 1.0),
}

pub struct InteriorRestoration {
    params: Parameters,
    pub solver: BarrierSolver,
    /// Its own multipliers say nothing about the objective.
    no_multipliers: Vec<f64>,
}

impl InteriorRestoration {
    /// Problem 30, started at a state of the `main` problem, whose barrier parameter is `mu`.
    pub fn new(nlp: &Nlp, main: &BarrierProblem, from: &State, mu: f64) -> Self {
        let (params, mut problem) = (Parameters::default(), main.clone());
        problem.make_elastic(params.penalty);
        problem.weight = 0.0;
        problem.reference.clone_from(&from.point.x);
        problem.proximal_weights =
            (from.point.x.iter().map(|x| x.abs().max(1.0).powi(-2))).collect();
        let mu = mu.max(norm_inf(&from.residual));
        let mut state = from.made_elastic(&problem, mu, params.penalty);
        // The main problem's μ may be far smaller, and multipliers off centre would jam the steps.
        let (shared, elastic) = state.bound_multipliers.split_at_mut(from.distances.len());
        for (multiplier, distance) in shared.iter_mut().zip(&from.distances) {
            *multiplier = multiplier.max(mu / distance).min(params.penalty);
        }
        state.multipliers = (elastic.chunks(2).map(|pair| (pair[1] - pair[0]) / 2.0)).collect();
        let mut solver = BarrierSolver::new(nlp);
        (solver.problem, solver.state) = (problem, state);
        solver.begin(nlp, mu, false);
        Self {
            params,
            solver,
            no_multipliers: vec![0.0; nlp.constraints()],
        }
    }

    pub fn current(&self) -> (&Point, &[f64]) {
        (&self.solver.state.point, &self.no_multipliers)
    }

    /// One step, or the conflict if the violation is already least.
    pub fn step(&mut self, nlp: &mut Nlp, kkt: &mut Kkt) -> Result<Progress, Failure> {
        let (p, solver, tolerance) = (self.params, &mut self.solver, nlp.options.tolerance);
        let violation = solver.state.objective(&solver.problem, 0.0);
        let tolerances = Tolerances {
            barrier: p.last_mu * tolerance * violation.clamp(p.violations.0, p.violations.1),
            dual: tolerance * p.penalty,
            primal: tolerance,
            error: 1.0,
        };
        let (dual, primal) = solver.state.residual_errors(&solver.newton.dual_residual);
        let central = p.last_mu * solver.state.centring_error(0.0) <= tolerances.barrier;
        if (dual <= tolerances.dual && primal <= tolerances.primal && central)
            || solver.is_at_rest()
        {
            let weights = solver.state.multipliers.iter().map(|y| y / p.penalty);
            return Err(Failure::Conflict(weights.collect()));
        }
        let progress = solver.step(nlp, kkt, tolerances)?;
        progress.ok_or(Failure::Stalled(
            "no step lowered the violation of the constraints",
        ))
    }
}

/// That restoration as a phase of its own, for the methods that solve no quadratic program.
pub struct InteriorPhaseOne {
    restoration: InteriorRestoration,
    kkt: Kkt,
    target: Feasibility,
    /// The steps taken since the rows have been within the tolerance.
    close_steps: usize,
}

impl InteriorPhaseOne {
    /// `point` is strictly inside the bounds.
    pub fn new(nlp: &mut Nlp, point: Point, target: Feasibility) -> Result<Self, Failure> {
        // A row that need not hold may take any value between limits far beyond its own.
        let limits = |row: usize| match target.covers(nlp, row) {
            true => (nlp.constraint_lower[row], nlp.constraint_upper[row]),
            false => (-f64::MAX.sqrt(), f64::MAX.sqrt()),
        };
        let problem = BarrierProblem::new(nlp, &point, limits);
        let state = State::new(&problem, point, INTERIOR_MARGIN);
        let restoration =
            InteriorRestoration::new(nlp, &problem, &state, Parameters::default().first_mu);
        let kkt = restoration.solver.kkt(nlp)?;
        Ok(Self {
            restoration,
            kkt,
            target,
            close_steps: 0,
        })
    }
}

impl Algorithm for InteriorPhaseOne {
    fn current(&self) -> (&Point, &[f64]) {
        self.restoration.current()
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        let point = self.restoration.current().0;
        self.close_steps += usize::from(self.target.is_near(nlp, point, CLOSE));
        if self.target.holds(nlp, point) || self.close_steps > super::CLOSE_STEPS {
            return Ok(Step::Finished);
        }
        match self.restoration.step(nlp, &mut self.kkt) {
            Err(Failure::Conflict(_) | Failure::Stalled(_))
                if self.target.is_near(nlp, self.current().0, 1.0) =>
            {
                Ok(Step::Finished)
            }
            progress => progress.map(Step::Moved),
        }
    }
}
