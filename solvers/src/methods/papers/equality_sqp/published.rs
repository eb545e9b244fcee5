//! The algorithm of Luo, Zhu, Wang and Ren. Equalities are signed, relaxed to gⱼ ≤ 0 and
//! penalised: it minimises F_c = f − cΣgⱼ (2.2) over the region R₊ where every gⱼ ≤ 0.
//!
//! The steps are numbered as they are printed. The paper's jumps to them are one too high, and its
//! loop must return to Step 1. It gives ranges for its parameters, and no values.

use crate::algorithm::{Algorithm, Failure, Step};
use crate::api::StoppingRule;
use crate::globalization::{Backtracking, raise_penalty};
use crate::kkt::{Inertia, SOLVED};
use crate::linalg::vector::{add_scaled, dot, norm_2, scale};
use crate::methods::papers::shared::{Direction, Result, State, StepSystem};
use crate::methods::papers::shared::{NO_FEASIBLE_STEP, SHORTEST_STEP};
use crate::problem::{Bounds, Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// c₀ and ε of Step 1: the margin of the penalty, and its least rise.
    penalty_margin: f64 = 1.0,
    penalty_rise: f64 = 1.0,
    /// σ of (2.5).
    width: f64 = 0.1,
    /// τ of (2.10) and δ of (2.11).
    push_exponent: f64 = 2.5,
    descent_exponent: f64 = 2.5,
    /// ξ of (2.11) and (2.12).
    lenience: f64 = 0.5,
    /// α of (2.13) and ν of (2.15).
    fast_decrease: f64 = 0.1,
    sufficient_decrease: f64 = 0.1,
}

fn parameters(nlp: &Nlp) -> Parameters {
    let mut p = Parameters::default();
    nlp.options.apply([
        ("equality-sqp.c0", &mut p.penalty_margin),
        ("equality-sqp.epsilon", &mut p.penalty_rise),
        ("equality-sqp.sigma", &mut p.width),
        ("equality-sqp.tau", &mut p.push_exponent),
        ("equality-sqp.delta", &mut p.descent_exponent),
        ("equality-sqp.xi", &mut p.lenience),
        ("equality-sqp.alpha", &mut p.fast_decrease),
        ("equality-sqp.nu", &mut p.sufficient_decrease),
    ]);
    p
}

const SPOILT: &str = "dependent gradients or rounding have spoilt the descent that (2.9) promises";

pub struct Published {
    params: Parameters,
    state: State,
    /// [I N; Nᵀ −D], which applies B and P without forming them.
    projector: StepSystem,
    /// The subproblem (2.6), whose working set is J.
    subproblem: StepSystem,
    /// c, and ∇F_c.
    penalty: f64,
    gradient: Vec<f64>,
    /// −P∇f and π.
    projection: Direction,
    /// d₀ and ũ, if the subproblem has a minimiser.
    newton: Option<Direction>,
    /// The multipliers of f with which H was last updated.
    multipliers: Vec<f64>,
}

impl Algorithm for Published {
    fn current(&self) -> (&Point, &[f64]) {
        self.state.current()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        self.project()?; // N, D, B and π of Step 2, which Step 1 needs
        self.update_penalty(); // Step 1
        self.select_working_set(); // Step 2
        self.solve_subproblem(nlp)?; // Step 3
        let projected = &self.projection.multipliers;
        let own = (self.newton.as_ref()).map_or(projected, |_| &self.multipliers);
        self.state.set_better_multipliers(own, projected);
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        let step = &self.newton.as_ref().unwrap_or(&self.projection).step;
        dot(&self.state.point.gradient, step)
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        let zero =
            nlp.options.tolerance * f64::from(nlp.options.stopping_rule == StoppingRule::Paper);
        let fast = match self.newton.take() {
            // Step 3 stops if d₀ = 0.
            Some(newton) if norm_2(&newton.step) <= zero => return Err(Failure::OwnRule),
            Some(newton) => self.try_fast_step(nlp, &newton)?, // Step 4
            None => false,
        };
        let t = if fast { 1.0 } else { self.descend(nlp)? }; // Step 5
        (nlp.statistics).note_branch(if fast { "step 4" } else { "step 5" });
        self.state.note_step(nlp, &self.subproblem.working, 0.0);
        // Step 6. H is updated with ũ after Step 4, and with π after Step 5.
        if !fast {
            self.multipliers.clone_from(&self.projection.multipliers);
        }
        self.state.report_multipliers(&self.multipliers);
        self.state.advance(nlp);
        Ok(Step::moved(t, self.subproblem.working_size()))
    }
}

impl Published {
    pub fn new(nlp: &mut Nlp, point: Point) -> Result<Self, Failure> {
        let state = State::new(nlp, point, Bounds::Rows);
        Ok(Self {
            params: parameters(nlp),
            projector: StepSystem::new(nlp, None, &state.constraints)?,
            subproblem: StepSystem::new(nlp, Some(state.hessian.matrix()), &state.constraints)?,
            penalty: 0.0,
            gradient: Vec::new(),
            projection: Direction::default(),
            newton: None,
            multipliers: Vec::new(),
            state,
        })
    }

    /// π(x; c): the estimate of a side's multiplier in F_c (Lemma 2.1).
    fn estimate(&self, side: usize) -> f64 {
        self.projection.multipliers[side] + self.state.constraints.penalty_on(side, self.penalty)
    }

    /// (2.4)
    fn project(&mut self) -> Result<(), Failure> {
        let sides = &self.state.constraints;
        for (side, g) in sides.values.iter().enumerate() {
            self.projector.diagonal[side] = g * g * f64::from(!sides.is_equality(side));
        }
        if !self.projector.factorize_projection(sides)?.is_finite() {
            return Err(Failure::Stalled("the active gradients are dependent"));
        }
        self.projection = (self.projector).solve(sides, &self.state.point.gradient, |_| 0.0)?;
        Ok(())
    }

    /// Step 1
    fn update_penalty(&mut self) {
        let needed = |i: usize| self.projection.multipliers[i].abs() + self.params.penalty_margin;
        let needed = (self.state.constraints.equalities().map(needed)).fold(0.0, f64::max); // tₖ
        self.penalty = raise_penalty(self.penalty, needed, self.params.penalty_rise);
        self.gradient = self.state.penalized_gradient(self.penalty);
    }

    /// J of (2.5).
    fn select_working_set(&mut self) {
        let sides = &self.state.constraints;
        for (side, &g) in sides.values.iter().enumerate() {
            let near = g >= -self.params.width * self.estimate(side).abs();
            self.subproblem.working[side] = near || sides.is_equality(side);
        }
    }

    /// (2.6)
    fn solve_subproblem(&mut self, nlp: &mut Nlp) -> Result<()> {
        if self.multipliers.is_empty() {
            self.multipliers.clone_from(&self.projection.multipliers);
        }
        self.state.report_multipliers(&self.multipliers);
        self.state.evaluate_hessian(nlp);
        self.subproblem.assemble(&self.state);
        if self.subproblem.kkt.factorize(0.0)? == Inertia::Correct {
            let sides = &self.state.constraints;
            let right = |i: usize| -sides.values[i] - self.estimate(i).min(0.0);
            let right: Vec<f64> = (0..sides.len()).map(right).collect();
            let newton = self.subproblem.solve(sides, &self.gradient, |i| right[i])?;
            for (side, multiplier) in self.multipliers.iter_mut().enumerate() {
                *multiplier = newton.multipliers[side] - sides.penalty_on(side, self.penalty);
            }
            self.newton = (newton.residual <= SOLVED).then_some(newton);
        }
        Ok(())
    }

    /// Step 4. Where x + d₀ is outside the bounds, the rows are extrapolated from the nearest
    /// point inside.
    fn try_fast_step(&mut self, nlp: &mut Nlp, newton: &Direction) -> Result<bool> {
        let (p, length) = (self.params, norm_2(&newton.step));
        let slope = dot(&self.gradient, &newton.step);
        let descends = |length: f64| slope <= -p.lenience * length.powf(p.descent_exponent); // (2.11)
        let product = norm_2(&self.state.hessian.matrix().times(&newton.step));
        let signed = (newton.multipliers.iter()).all(|&u| u >= -p.lenience * length);
        let moderate = signed && product <= p.lenience * length.sqrt(); // (2.12)
        if !(descends(length) && moderate && self.state.evaluate(nlp, 1.0, &newton.step, &[])) {
            return Ok(false);
        }
        // (2.10)
        let (sides, push) = (&self.state.constraints, length.powf(p.push_exponent));
        let right = |i: usize| match self.subproblem.working[i] {
            true => -push - (sides.values[i] + newton.change[i] + self.state.remainder(i)),
            false => -push,
        };
        let mut step = self.projector.solve(sides, &[], right)?.step;
        add_scaled(&mut step, 1.0, &newton.step);
        Ok(descends(norm_2(&step)) && self.accepts(nlp, 1.0, &step, p.fast_decrease * slope))
    }

    /// Step 5: the first-order direction q of (2.8), and a step along it.
    fn descend(&mut self, nlp: &mut Nlp) -> Result<f64, Failure> {
        let (sides, projected) = (&self.state.constraints, &self.projection.step);
        let (mut rho, mut sum, mut targets) = (dot(projected, projected), 0.0, Vec::new());
        for (side, &g) in sides.values.iter().enumerate() {
            let estimate = self.estimate(side);
            // A term of ω, and vⱼ + ρ.
            let (term, target) = match sides.is_equality(side) {
                true => (-estimate * g, -g),
                false if estimate >= 0.0 => (estimate * g * g, g * g),
                false => (-estimate, -1.0),
            };
            (rho, sum) = (rho + term, sum + estimate);
            targets.push(target);
        }
        rho /= 1.0 + sum.abs();
        if rho == 0.0 {
            return Err(Failure::OwnRule);
        }
        let mut q =
            (self.projector).solve(sides, &self.state.point.gradient, |i| targets[i] - rho)?;
        scale(&mut q.step, rho);
        let (slope, least) = (dot(&self.gradient, &q.step), rho * rho / 2.0);
        let inwards = |(&g, change): (&f64, &f64)| g < 0.0 || rho * change <= -least;
        if !(slope <= -least && sides.values.iter().zip(&q.change).all(inwards)) {
            return Err(Failure::Stalled(SPOILT));
        }
        let rate = self.params.sufficient_decrease * slope;
        let accepts = |nlp: &mut Nlp, t| Ok(self.accepts(nlp, t, &q.step, rate));
        let found = Backtracking::halving(SHORTEST_STEP).search(nlp, 1.0, accepts)?;
        found.ok_or(NO_FEASIBLE_STEP)
    }

    /// (2.13) and (2.14), or (2.15) and (2.16): x + t·`step` is in R₊, and lowers F_c at this rate.
    fn accepts(&mut self, nlp: &mut Nlp, t: f64, step: &[f64], rate: f64) -> bool {
        self.state.evaluate_inside(nlp, t, step, &[]) && {
            let (merit, reached) = self.state.penalized_objectives(self.penalty);
            reached <= merit + t * rate
                && self.state.constraints.trial.iter().all(|&g| g <= 0.0)
                && nlp.differentiate(&mut self.state.trial)
        }
    }
}
