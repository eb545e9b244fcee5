//! Algorithm 2.1 of Zhou, He and Wang, with the parameters of their experiments.

use std::iter::successors;

use crate::algorithm::{Algorithm, Failure, Step};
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
    shrinking: (f64, f64) = (0.5, 0.5),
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

pub struct Published {
    params: Parameters,
    state: State,
    /// M_I of (2.3) to (2.7).
    system: StepSystem,
    /// d and λ. Until the next is found, λ is that of the last iteration.
    direction: Direction,
    /// d̄ − d, which is empty where d̄ = d.
    correction: Vec<f64>,
    /// ‖Φ(x, λ)‖ = ρ², until (S.3) that of the last iteration.
    residual: f64,
}

impl Algorithm for Published {
    fn iterate(&self) -> (&Point, &[f64]) {
        self.state.iterate()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        self.state.evaluate_hessian(nlp);
        self.state.set_multipliers(&self.direction.multipliers, 0.0);
        self.compute_working_set()?; // (S.1)
        // (S.2). With an empty working set, (2.3) gives the d = −H⁻¹∇f of (S1.3).
        self.system.assemble(&self.state);
        if self.system.kkt.factorize(0.0)? == Inertia::Singular {
            return Err(Failure::Stalled("the step's matrix is singular"));
        }
        self.correction.clear();
        if self.try_fast_direction()? {
            self.correct(nlp)?; // (S2.2)
        } else {
            self.bend_inwards()?; // (S2.3) and (S2.4), where the paper sets uₖ = 1
        }
        self.state.set_multipliers(&self.direction.multipliers, 0.0);
        Ok(())
    }

    fn predict(&mut self, _: &Nlp) -> f64 {
        dot(&self.state.point.gradient, &self.direction.step)
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        // (S.3), with the stopping tests of the paper's section 5.
        let (point, length) = (&self.state.point, norm_2(&self.direction.step));
        self.residual =
            (self.state.constraints).kkt_residual(&point.gradient, &self.direction.multipliers);
        if self.residual.min(length / (1.0 + norm_2(&point.x))) < self.params.tolerance {
            return Err(Failure::OwnRule);
        }
        if norm_2(&self.correction) > length {
            self.correction.clear();
        }
        let t = self.search_arc(nlp)?; // (S.4)
        // (S.5). H is updated with λ as it is, negative entries included.
        let (state, multipliers) = (&mut self.state, &self.direction.multipliers);
        (state.constraints).map_back(|side| multipliers[side], &mut state.multipliers);
        state.advance(nlp);
        Ok(Step::moved(t, self.system.working_size()))
    }
}

impl Published {
    /// (S.0), with λ⁰ = 0.
    pub fn new(nlp: &mut Nlp, point: Point) -> Result<Self, Failure> {
        let state = State::new(nlp, point, Bounds::Rows);
        let multipliers = vec![0.0; state.constraints.len()];
        Ok(Self {
            params: Parameters::default(),
            system: StepSystem::new(nlp, Some(state.hessian.matrix()), &state.constraints)?,
            residual: (state.constraints).kkt_residual(&state.point.gradient, &multipliers),
            direction: Direction {
                multipliers,
                ..Direction::default()
            },
            correction: Vec::new(),
            state,
        })
    }

    /// (S1.1) to (S1.5): the set (2.2), narrowed until its gradients are independent enough.
    fn compute_working_set(&mut self) -> Result<(), Failure> {
        let p = self.params;
        let width = p.first_width * self.residual.sqrt().min(p.largest_radius);
        let shrink = |it: &(f64, f64)| Some((p.shrinking.0 * it.0, p.shrinking.1 * it.1));
        let pairs = successors(Some((width, p.first_determinant)), shrink);
        (self.system).select_independent(&self.state.constraints, pairs.take_while(|it| it.1 > 0.0))
    }

    /// (S2.1): (d⁰, λ⁰) from (2.3), and whether they pass (2.4).
    fn try_fast_direction(&mut self) -> Result<bool> {
        let (sides, gradient) = (&self.state.constraints, &self.state.point.gradient);
        let kept = |side: usize, value: f64| value * f64::from(self.system.working[side]);
        let previous = |side: usize| kept(side, self.direction.multipliers[side].max(0.0));
        let squares = (0..sides.len()).map(|side| kept(side, sides.values[side]).powi(2));
        let distance = squares.sum::<f64>().sqrt();
        let push = norm_2(&sides.add_gradients(gradient, previous)).powi(3) + distance.powi(3); // Aₖ
        self.direction = (self.system).solve(sides, gradient, |i| -sides.values[i] - push)?;
        let (step, reach) = (&self.direction.step, norm_2(&self.direction.step).sqrt());
        let curvature = self.state.hessian.matrix().quadratic_form(step, 0.0);
        let descends = dot(gradient, step) <= -self.params.least_descent * curvature;
        let signed = self.direction.multipliers.iter().all(|&y| y >= -reach);
        Ok(descends && distance <= reach && signed)
    }

    /// (S2.2): d̄ from (2.5). Where x + d is outside the bounds, the rows are extrapolated from the
    /// nearest point inside.
    fn correct(&mut self, nlp: &mut Nlp) -> Result<()> {
        let (state, step) = (&mut self.state, &self.direction.step);
        if self.system.working_size() > 0 && state.evaluate(nlp, 1.0, step, &[]) {
            let sides = &state.constraints;
            let push = norm_2(step).powf(self.params.push_exponent);
            let right = |side: usize| -sides.values[side] - state.remainder(side) - push; // ω
            self.correction = self.system.solve(sides, &state.point.gradient, right)?.step;
            add_scaled(&mut self.correction, -1.0, step);
        }
        Ok(())
    }

    /// (S2.3): (d², λ²) from (2.6), and Bₖ. (S2.4): (d, λ) from (2.7).
    fn bend_inwards(&mut self) -> Result<()> {
        let (sides, gradient) = (&self.state.constraints, &self.state.point.gradient);
        let second = self.system.solve(sides, gradient, |_| 0.0)?;
        let (step, multipliers) = (second.step, second.multipliers);
        let target = |side: usize| (-sides.values[side]).min(multipliers[side]);
        let slackness: f64 = (0..sides.len()).map(|i| multipliers[i] * target(i)).sum();
        let descent = dot(gradient, &step) - slackness;
        let bend = -self.params.bend_share * descent / (1.0 + norm_1(&multipliers)); // Bₖ
        self.direction = self.system.solve(sides, gradient, |i| target(i) - bend)?;
        Ok(())
    }

    /// (S.4): the first t of 1, β, β², … that passes (2.8) and (2.9).
    fn search_arc(&mut self, nlp: &mut Nlp) -> Result<f64, Failure> {
        let (p, state, step) = (self.params, &mut self.state, &self.direction.step);
        let slope = dot(&state.point.gradient, step);
        let (factor, shortest) = (p.backtracking, SHORTEST_STEP);
        let found = Backtracking { factor, shortest }.search(nlp, 1.0, |nlp, t| {
            let highest = state.point.objective + p.sufficient_decrease * t * slope;
            Ok(slope < 0.0
                && state.evaluate_inside(nlp, t, step, &self.correction)
                && state.trial.objective <= highest
                && state.constraints.trial.iter().all(|&g| g < 0.0)
                && nlp.differentiate(&mut state.trial))
        })?;
        found.ok_or(NO_FEASIBLE_STEP)
    }
}
