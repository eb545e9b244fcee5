//! Algorithm 2.1 of Zhou, He and Wang, with the parameters of their experiments.
//!
//! A side is one of the paper's cᵢ ≤ 0, bounds included, and `values` is c(x). H is the Hessian
//! that the options name. The paper's own is `Hessian::Bfgs`, from H₀ = I.

use std::iter::successors;

use crate::algorithm::{Algorithm, Failure, Step};
use crate::api::StoppingRule;
use crate::globalization::Backtracking;
use crate::kkt::Inertia;
use crate::linalg::vector::{add_scaled, dot, norm_1, norm_2};
use crate::methods::papers::shared::{Direction, Result, State, StepSystem};
use crate::methods::papers::shared::{NO_FEASIBLE_STEP, SHORTEST_STEP};
use crate::problem::{Bounds, Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// ε₀ and w₀: the first width of the working set, and the first least determinant.
    first_width: f64 = 0.5,
    first_determinant: f64 = 0.5,
    /// σ and σ₁, which shrink those two.
    width_factor: f64 = 0.5,
    determinant_factor: f64 = 0.5,
    /// M in (2.2).
    largest_radius: f64 = 10.0,
    /// δ in (2.4).
    least_descent: f64 = 0.8,
    /// η in (2.5).
    push_exponent: f64 = 2.5,
    /// α in (S2.3).
    bend_share: f64 = 0.2,
    /// β of (S.4), and u in (2.8).
    backtracking: f64 = 0.5,
    sufficient_decrease: f64 = 0.1,
    /// The limit of both stopping tests of the experiments.
    tolerance: f64 = 1e-7,
}

fn parameters(nlp: &Nlp) -> Parameters {
    let mut p = Parameters::default();
    nlp.options.apply([
        ("qp-free.epsilon0", &mut p.first_width),
        ("qp-free.w0", &mut p.first_determinant),
        ("qp-free.sigma", &mut p.width_factor),
        ("qp-free.sigma1", &mut p.determinant_factor),
        ("qp-free.M", &mut p.largest_radius),
        ("qp-free.delta", &mut p.least_descent),
        ("qp-free.eta", &mut p.push_exponent),
        ("qp-free.alpha", &mut p.bend_share),
        ("qp-free.beta", &mut p.backtracking),
        ("qp-free.u", &mut p.sufficient_decrease),
        ("qp-free.epsilon_stop", &mut p.tolerance),
    ]);
    p
}

pub struct Published {
    params: Parameters,
    state: State,
    /// M_I of (2.3) to (2.7).
    system: StepSystem,
    /// d and λ. Until the next is found, λ is that of the last iteration.
    direction: Direction,
    /// d̄ − d, which is empty where d̄ = d.
    correction: Vec<f64>,
    /// Whether d passed (2.4).
    is_fast: bool,
    /// ‖Φ(x, λ)‖ = ρ², until (S.3) that of the last iteration.
    residual: f64,
}

impl Algorithm for Published {
    fn current(&self) -> (&Point, &[f64]) {
        self.state.current()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        // H takes the last λ as it is. The run reports λ̂, should this iteration fail.
        self.state.evaluate_hessian(nlp);
        self.state.report_multipliers(&self.direction.multipliers);
        self.compute_working_set()?; // (S.1)
        // (S.2). With an empty working set, (2.3) gives the d = −H⁻¹∇f of (S1.3).
        self.system.assemble(&self.state); // with δ = 0 and D = 0
        if self.system.kkt.factorize(0.0)? == Inertia::Singular {
            return Err(Failure::Stalled("the step's matrix is singular"));
        }
        self.correction.clear();
        self.is_fast = self.try_fast_direction()?;
        if self.is_fast {
            self.correct(nlp)?; // (S2.2)
        } else {
            self.bend_inwards()?; // (S2.3) and (S2.4), where the paper sets uₖ = 1
        }
        self.state.report_multipliers(&self.direction.multipliers);
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        dot(&self.state.point.gradient, &self.direction.step)
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        // (S.3), with the stopping tests of the paper's section 5.
        let (point, length) = (&self.state.point, norm_2(&self.direction.step));
        self.residual =
            (self.state.constraints).kkt_residual(&point.gradient, &self.direction.multipliers);
        let stops = self.residual.min(length / (1.0 + norm_2(&point.x))) < self.params.tolerance;
        if stops && nlp.options.stopping_rule != StoppingRule::Ours {
            return Err(Failure::OwnRule);
        }
        if norm_2(&self.correction) > length {
            self.correction.clear();
        }
        let t = self.search_arc(nlp)?; // (S.4)
        nlp.statistics.note_branch(match self.is_fast {
            _ if self.system.working_size() == 0 => "S1.3",
            true if self.correction.is_empty() => "S2.1",
            true => "S2.2",
            false => "S2.4",
        });
        self.state.note_step(nlp, &self.system.working, 0.0);
        // (S.5). H is updated with λ as it is, negative entries included.
        let (state, multipliers) = (&mut self.state, &self.direction.multipliers);
        (state.constraints).map_back(|side| multipliers[side], &mut state.multipliers);
        state.advance(nlp);
        Ok(Step::moved(t, self.system.working_size()))
    }
}

impl Published {
    /// (S.0), with λ⁰ = 0. The start may lie on the boundary, as in the paper's own Table 1.
    pub fn new(nlp: &mut Nlp, point: Point) -> Result<Self, Failure> {
        let state = State::new(nlp, point, Bounds::Rows);
        let multipliers = vec![0.0; state.constraints.len()];
        Ok(Self {
            params: parameters(nlp),
            system: StepSystem::new(nlp, Some(state.hessian.matrix()), &state.constraints)?,
            residual: (state.constraints).kkt_residual(&state.point.gradient, &multipliers),
            direction: Direction {
                multipliers,
                ..Direction::default()
            },
            correction: Vec::new(),
            is_fast: false,
            state,
        })
    }

    /// (S1.1) to (S1.5): the set (2.2), narrowed until its gradients are independent enough.
    /// ε and w start afresh in each iteration.
    fn compute_working_set(&mut self) -> Result<(), Failure> {
        let p = self.params;
        let width = p.first_width * self.residual.sqrt().min(p.largest_radius);
        let shrink = |&(width, least): &(f64, f64)| {
            Some((p.width_factor * width, p.determinant_factor * least)).filter(|_| least > 0.0) // (S1.5)
        };
        let pairs = successors(Some((width, p.first_determinant)), shrink); // (S1.1)
        (self.system).select_independent(&self.state.constraints, pairs) // (S1.2) and (S1.4)
    }

    /// (S2.1): (d⁰, λ⁰) from (2.3), and whether they pass (2.4).
    fn try_fast_direction(&mut self) -> Result<bool> {
        let (sides, gradient) = (&self.state.constraints, &self.state.point.gradient);
        let in_set = |i: usize, value: f64| if self.system.working[i] { value } else { 0.0 };
        let lambda_hat = |i: usize| in_set(i, self.direction.multipliers[i].max(0.0));
        let squares = (0..sides.len()).map(|i| in_set(i, sides.values[i]).powi(2));
        let c_norm = squares.sum::<f64>().sqrt();
        let a_k = norm_2(&sides.add_gradients(gradient, lambda_hat)).powi(3) + c_norm.powi(3);
        self.direction = (self.system).solve(sides, gradient, |i| -sides.values[i] - a_k)?; // (2.3)
        let (step, root) = (&self.direction.step, norm_2(&self.direction.step).sqrt());
        let curvature = self.state.hessian.matrix().quadratic_form(step, 0.0);
        let descends = dot(gradient, step) <= -self.params.least_descent * curvature;
        let signed = self.direction.multipliers.iter().all(|&y| y >= -root); // on Γ⁻
        Ok(descends && c_norm <= root && signed) // (2.4)
    }

    /// (S2.2): d̄ from (2.5). Where x + d is outside the bounds, the rows are extrapolated from the
    /// nearest point inside. Where they are not finite, d̄ = d.
    fn correct(&mut self, nlp: &mut Nlp) -> Result<()> {
        let (state, step) = (&mut self.state, &self.direction.step);
        if self.system.working_size() > 0 && state.evaluate(nlp, 1.0, step, &[]) {
            let sides = &state.constraints;
            let push = norm_2(step).powf(self.params.push_exponent);
            // ∇cᵀd − c(x + d) = −c(x) − remainder.
            let omega = |side: usize| -sides.values[side] - state.remainder(side) - push;
            self.correction = self.system.solve(sides, &state.point.gradient, omega)?.step;
            add_scaled(&mut self.correction, -1.0, step);
        }
        Ok(())
    }

    /// (S2.3): (d², λ²) from (2.6), and Bₖ. (S2.4): (d, λ) from (2.7).
    fn bend_inwards(&mut self) -> Result<()> {
        let (sides, gradient) = (&self.state.constraints, &self.state.point.gradient);
        let d2 = self.system.solve(sides, gradient, |_| 0.0)?; // (2.6)
        let (step, multipliers) = (d2.step, d2.multipliers);
        let target = |side: usize| (-sides.values[side]).min(multipliers[side]);
        let slackness: f64 = (0..sides.len()).map(|i| multipliers[i] * target(i)).sum();
        let descent = dot(gradient, &step) - slackness;
        let b_k = -self.params.bend_share * descent / (1.0 + norm_1(&multipliers));
        self.direction = self.system.solve(sides, gradient, |i| target(i) - b_k)?; // (2.7)
        Ok(())
    }

    /// (S.4): the first t of 1, β, β², … that passes (2.8) and (2.9), at a new point where the
    /// derivatives are finite.
    fn search_arc(&mut self, nlp: &mut Nlp) -> Result<f64, Failure> {
        let (p, state, step) = (self.params, &mut self.state, &self.direction.step);
        let slope = dot(&state.point.gradient, step);
        if slope >= 0.0 {
            return Err(Failure::Stalled("the direction does not lead downhill"));
        }
        let (factor, shortest) = (p.backtracking, SHORTEST_STEP);
        let found = Backtracking { factor, shortest }.search(nlp, 1.0, |nlp, t| {
            let highest = state.point.objective + p.sufficient_decrease * t * slope;
            Ok(state.evaluate_inside(nlp, t, step, &self.correction)
                && state.trial.objective <= highest // (2.8)
                && state.constraints.trial.iter().all(|&c| c < 0.0) // (2.9)
                && nlp.differentiate(&mut state.trial))
        })?;
        found.ok_or(NO_FEASIBLE_STEP)
    }
}
