//! The safeguarded form. Its matrix has D = diag(s/z), for the slacks s = −g and positive weights z
//! that follow the multipliers. It minimises F = f − pΣh, for the signed equalities h ≤ 0.

mod centring;
mod direction;
mod parameters;
mod search;

use crate::algorithm::{Algorithm, Failure, Step};
use crate::kkt::Accuracy;
use crate::linalg::vector::{ROUNDING, dot, norm_inf};
use crate::methods::papers::shared::{Direction, NO_FEASIBLE_STEP, Result, State, StepSystem};
use crate::problem::{Bounds, Inequalities, Nlp, Point};
use crate::qp::Qp;
use crate::termination::KktResiduals;
use parameters::Parameters;

pub struct Safeguarded {
    pub(super) params: Parameters,
    pub(super) state: State,
    pub(super) system: StepSystem,
    pub(super) is_large: bool,
    /// p, ∇F and z.
    pub(super) penalty: f64,
    pub(super) gradient: Vec<f64>,
    pub(super) weights: Vec<f64>,
    /// The slacks below which rounding decides the sign.
    pub(super) least_slacks: Vec<f64>,
    /// (d⁰, λ⁰), and (d, λ).
    pub(super) descent: Direction,
    pub(super) bent: Direction,
    /// ρ of (2.2), which is infinite where every side is to be taken, and the relative KKT error.
    pub(super) radius: f64,
    pub(super) error: f64,
    /// Whether d⁰ says how much is left to gain.
    settling: bool,
    /// Whether a search has failed at this point.
    failed: bool,
}

impl Algorithm for Safeguarded {
    fn current(&self) -> (&Point, &[f64]) {
        self.state.current()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        let (last_length, last_radius) = (norm_inf(&self.descent.step), self.radius);
        self.identify_working_set(); // (S.1)
        self.find_descent(nlp)?; // (S2.3)
        self.measure_error();
        (self.state).set_multipliers(&self.descent.multipliers, self.penalty);
        // On a plateau, where the weights or a shift keep d⁰ short, it or the residual grows.
        let length = norm_inf(&self.descent.step);
        self.settling = (length < last_length
            && (self.system.kkt.shift() == 0.0 || self.radius < last_radius))
            || length <= self.params.negligible_step * (1.0 + norm_inf(&self.state.point.x));
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        match self.settling && !self.state.hessian.is_damped() {
            true => dot(&self.state.point.gradient, &self.descent.step),
            false => f64::INFINITY,
        }
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        let mut mu = self.bend_inwards()?; // (S2.4)
        for _ in 0..self.params.readmissions.0 {
            if !self.readmit_sides() {
                break;
            }
            self.find_descent(nlp)?;
            mu = self.bend_inwards()?;
        }
        // (S.4), with the corrections of (S2.2)
        let Some(t) = self.search(nlp)? else {
            return self.recover(nlp);
        };
        self.advance(nlp, mu); // (S.5)
        Ok(Step::moved(t, self.system.working_size()))
    }
}

impl Safeguarded {
    /// (S.0). The `point` keeps the inequalities. After a `restart` the penalty begins high, lest
    /// the objective lead back to where the equalities could not be met.
    pub fn new(nlp: &mut Nlp, point: Point, restart: bool) -> Result<Self, Failure> {
        let is_large = Qp::would_be_large(nlp.pattern());
        let (params, accuracy) = match is_large {
            true => (Parameters::for_large_models(), Accuracy::Direction),
            false => (Parameters::default(), Accuracy::Rounding),
        };
        let state = State::new(nlp, point, Bounds::Folded);
        let mut method = Self {
            params,
            system: StepSystem::with_accuracy(
                nlp,
                Some(state.hessian.matrix()),
                &state.constraints,
                accuracy,
            )?,
            is_large,
            penalty: params.penalties.0 * f64::from(restart),
            gradient: Vec::new(),
            weights: Vec::new(),
            least_slacks: Vec::new(),
            descent: Direction::default(),
            bent: Direction::default(),
            radius: f64::INFINITY,
            error: 1.0,
            settling: false,
            failed: false,
            state,
        };
        let sides = &method.state.constraints;
        if (0..sides.general).any(|side| sides.values[side] >= 0.0 && !sides.is_equality(side)) {
            method.relax(nlp);
        }
        method.choose_first_weights()?;
        Ok(method)
    }

    /// The least share of a weight, and of the gap, that this step keeps. It vanishes with the
    /// error, which makes the rate superlinear.
    pub(super) fn decay(&self) -> f64 {
        self.params.slowest_decay * (self.params.caution * self.error).min(1.0)
    }

    fn linearize(&mut self) {
        let (point, sides) = (&self.state.point, &self.state.constraints);
        let rounding = |side: usize| ROUNDING * sides.magnitude(point, side);
        self.least_slacks = (0..sides.len()).map(rounding).collect();
        self.gradient = self.state.penalized_gradient(self.penalty);
    }

    /// Takes the weights, and the least penalty, from least-squares multipliers.
    fn choose_first_weights(&mut self) -> Result<()> {
        let (p, sides) = (self.params, &self.state.constraints);
        self.system.working.fill(true);
        self.weights = self.system.estimate_multipliers(&self.state)?;
        let needed = |side: usize| {
            (p.first_surplus * (1.0 + 2.0 * self.weights[side].abs())).min(p.penalties.0)
        };
        self.penalty = sides.equalities().map(needed).fold(self.penalty, f64::max);
        let steepness = norm_inf(&self.state.point.gradient).max(1.0);
        for (side, weight) in self.weights.iter_mut().enumerate() {
            let penalty = sides.penalty_on(side, self.penalty);
            *weight = (*weight + penalty).clamp(p.first_weights.0, p.first_weights.1.max(penalty));
            // A very distant limit would otherwise swamp the mean of sᵢzᵢ.
            if penalty == 0.0 {
                *weight = weight.min(steepness / sides.values[side].abs().min(f64::MAX));
            }
        }
        self.radius = f64::INFINITY;
        self.linearize();
        Ok(())
    }

    /// Moves to the trial point, and lets the weights follow the multipliers.
    fn advance(&mut self, nlp: &Nlp, mu: f64) {
        let (p, decay) = (self.params, self.decay());
        for (side, weight) in self.weights.iter_mut().enumerate() {
            let slack = -self.state.constraints.trial[side];
            let wanted = match self.system.working[side] {
                true => self.bent.multipliers[side].max(decay * *weight),
                false => mu / slack,
            };
            *weight = wanted.max(p.weights.0 / slack.max(1.0)).min(p.weights.1);
        }
        self.state.set_multipliers(&self.weights, self.penalty);
        (self.state).note_step(nlp, &self.system.working, self.system.kkt.shift());
        self.state.advance(nlp);
        self.linearize();
        self.failed = false;
    }

    /// Makes an interior where there is none. Says whether that changed anything.
    fn relax(&mut self, nlp: &Nlp) -> bool {
        let (sides, share) = (&mut self.state.constraints, self.params.relaxation);
        let is_tight = |it: &Inequalities, i: usize| -it.values[i] < share * it.allowance(nlp, i);
        sides.relax(nlp, &self.state.point, share, is_tight)
    }

    /// After a failed search: makes room, or forgets what was learnt about curvature and
    /// multipliers.
    fn recover(&mut self, nlp: &Nlp) -> Result<Step, Failure> {
        if !self.state.hessian.reset() {
            if !self.relax(nlp) && std::mem::replace(&mut self.failed, true) {
                return Err(NO_FEASIBLE_STEP);
            }
            self.choose_first_weights()?;
        }
        Ok(Step::Again)
    }
}
