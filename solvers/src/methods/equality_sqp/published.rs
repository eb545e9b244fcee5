//! The algorithm of Luo, Zhu, Wang and Ren. Equalities are signed, relaxed to gⱼ ≤ 0 and priced:
//! it minimises F_c = f − cΣgⱼ over the region R₊ where every gⱼ ≤ 0.
//!
//! The paper gives ranges for its parameters, and no values.

use crate::hessian::HessianModel;
use crate::kkt::{Inertia, SOLVED};
use crate::methods::parts::{Bounds, Constraints, Direction, Reporter, SHORTEST_STEP, StepSystem};
use crate::prepare::{Point, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::{add_scaled, dot, norm_2, scale};

/// c₀ and ε of (2.4): the margin of the penalty, and its least rise.
const PENALTY_MARGIN: f64 = 1.0;
const PENALTY_RISE: f64 = 1.0;
/// σ of (2.5).
const WIDTH: f64 = 0.1;
/// τ of (2.10) and δ of (2.11).
const EXPONENT: f64 = 2.5;
/// ξ of (2.11) and (2.12).
const LENIENCE: f64 = 0.5;
/// α of (2.13) and ν of (2.15).
const SUFFICIENT_DECREASE: f64 = 0.1;

struct Published {
    point: Point,
    trial: Point,
    constraints: Constraints,
    /// [I N; Nᵀ −D], which applies B and P without forming them.
    projector: StepSystem,
    /// The subproblem (2.6).
    subproblem: StepSystem,
    hessian: HessianModel,
    reporter: Reporter,
    /// c
    penalty: f64,
    /// ∇F_c
    gradient: Vec<f64>,
    /// −P∇f and π.
    projection: Direction,
    /// d₀ and ũ.
    newton: Direction,
    /// d, or q.
    direction: Direction,
    /// The multipliers of f with which H was last updated.
    multipliers: Vec<f64>,
    trial_values: Vec<f64>,
}

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let mut method = Published::new(run, start)?;
    loop {
        let projected = method.project();
        let solved = projected.is_ok() && method.solve_subproblem(run)?;
        method.report(run, solved)?;
        projected?;
        if solved && method.newton.step.iter().all(|&entry| entry == 0.0) {
            return Err(Stop::OwnRule);
        }
        let fast = solved && method.try_fast_step(run)?;
        let step = match fast {
            true => 1.0,
            false => method.search_projected_direction(run)?,
        };
        method.advance(run, step, fast);
    }
}

impl Published {
    fn new(run: &mut Run<'_>, start: &Start) -> Result<Self, Stop> {
        let point = run.begin(&start.x, 0.0)?;
        let sides = Constraints::signed_sides(&run.model, &point);
        let constraints = Constraints::new(&run.model, sides, Bounds::Rows, &point);
        let hessian = HessianModel::new(run);
        Ok(Self {
            projector: StepSystem::new(run, None, &constraints)?,
            subproblem: StepSystem::new(run, Some(&hessian.matrix), &constraints)?,
            reporter: Reporter::new(&run.model),
            penalty: 0.0,
            gradient: point.gradient.clone(),
            projection: Direction::zero(&constraints),
            newton: Direction::zero(&constraints),
            direction: Direction::zero(&constraints),
            multipliers: Vec::new(),
            trial_values: vec![0.0; constraints.len()],
            trial: point.clone(),
            point,
            constraints,
            hessian,
        })
    }

    /// π̂: the estimate of a side's multiplier in F_c.
    fn estimate(&self, side: usize) -> f64 {
        self.projection.multipliers[side] + self.constraints.price(side, self.penalty)
    }

    /// F_c
    fn merit(&self, objective: f64, values: &[f64]) -> f64 {
        let sum: f64 = self.constraints.equalities().map(|side| values[side]).sum();
        objective - self.penalty * sum
    }

    /// (2.4): π, and a penalty that exceeds it.
    fn project(&mut self) -> Result<(), Stop> {
        let constraints = &self.constraints;
        for (side, (entry, g)) in
            (self.projector.diagonal.iter_mut().zip(&constraints.values)).enumerate()
        {
            *entry = if constraints.is_equality(side) {
                0.0
            } else {
                g * g
            };
        }
        self.projector.assemble(None, constraints);
        if self.projector.kkt.factorize(0.0)? == Inertia::Singular {
            return Err(Stop::Stalled("the active gradients are dependent"));
        }
        let projection = &mut self.projection;
        (self.projector).solve(constraints, &self.point.gradient, |_| 0.0, projection)?;
        let needed = |side: usize| projection.multipliers[side].abs() + PENALTY_MARGIN;
        let needed = constraints.equalities().map(needed).fold(0.0, f64::max);
        if self.penalty < needed {
            self.penalty = needed.max(self.penalty + PENALTY_RISE);
        }
        debug_assert!(constraints.equalities().all(|side| {
            let estimate = projection.multipliers[side];
            estimate.is_nan() || self.penalty >= estimate.abs() + PENALTY_MARGIN
        }));
        self.gradient.copy_from_slice(&self.point.gradient);
        constraints.add_gradients(|i| -constraints.price(i, self.penalty), &mut self.gradient);
        Ok(())
    }

    /// (2.5) and (2.6). Says whether the subproblem has a minimiser.
    fn solve_subproblem(&mut self, run: &mut Run<'_>) -> Result<bool, Stop> {
        for side in 0..self.constraints.len() {
            let near = self.constraints.values[side] >= -WIDTH * self.estimate(side).abs();
            self.subproblem.working[side] = near || self.constraints.is_equality(side);
            self.trial_values[side] = -self.constraints.values[side] - self.estimate(side).min(0.0);
        }
        if self.multipliers.is_empty() {
            self.multipliers.clone_from(&self.projection.multipliers);
        }
        (self.reporter).set_admissible(&self.constraints, &self.multipliers);
        let multipliers = &self.reporter.multipliers;
        (self.hessian).evaluate(&mut run.model, &self.point.x, 1.0, multipliers);
        (self.subproblem).assemble(Some(&self.hessian.matrix), &self.constraints);
        if self.subproblem.kkt.factorize(0.0)? != Inertia::Correct {
            return Ok(false);
        }
        let (constraints, right) = (&self.constraints, |side: usize| self.trial_values[side]);
        let residual =
            (self.subproblem).solve(constraints, &self.gradient, right, &mut self.newton)?;
        for (side, multiplier) in self.multipliers.iter_mut().enumerate() {
            *multiplier = self.newton.multipliers[side] - constraints.price(side, self.penalty);
        }
        Ok(residual <= SOLVED)
    }

    fn report(&mut self, run: &mut Run<'_>, solved: bool) -> Result<(), Stop> {
        let (projected, at) = (
            &self.projection.multipliers,
            (&self.point, &self.constraints),
        );
        let (multipliers, step) = match solved {
            true => (&self.multipliers, &self.newton.step),
            false => (projected, &self.projection.step),
        };
        self.reporter.set_better(run, at, [multipliers, projected]);
        (self.reporter).report(run, &self.point, dot(&self.point.gradient, step))?;
        Ok(())
    }

    /// (2.10) to (2.14). Where x + d₀ is outside the bounds, the rows are extrapolated from the
    /// nearest point inside.
    fn try_fast_step(&mut self, run: &mut Run<'_>) -> Result<bool, Stop> {
        let (newton, constraints) = (&self.newton, &self.constraints);
        let (length, slope) = (norm_2(&newton.step), dot(&self.gradient, &newton.step));
        (self.hessian.matrix).multiply(&newton.step, &mut self.direction.step);
        let promising = slope <= -LENIENCE * length.powf(EXPONENT)
            && norm_2(&self.direction.step) <= LENIENCE * length.sqrt()
            && newton.multipliers.iter().all(|&u| u >= -LENIENCE * length);
        Constraints::place(
            &run.model,
            &self.point,
            &[(1.0, &newton.step)],
            &mut self.trial,
        );
        if !(promising && run.model.evaluate(&mut self.trial)) {
            return Ok(false);
        }
        let bend = length.powf(EXPONENT);
        let right = |side: usize| match self.subproblem.working[side] {
            true => {
                let remainder = constraints.remainder(&run.model, &self.point, &self.trial, side);
                -bend - (constraints.values[side] + newton.change[side] + remainder)
            }
            false => -bend,
        };
        (self.projector).solve(constraints, &[], right, &mut self.direction)?;
        add_scaled(&mut self.direction.step, 1.0, &newton.step);
        let descends = slope <= -LENIENCE * norm_2(&self.direction.step).powf(EXPONENT);
        Ok(descends && self.accepts(run, 1.0, slope))
    }

    /// (2.8), (2.15) and (2.16): the first-order direction q, and a step along it.
    fn search_projected_direction(&mut self, run: &mut Run<'_>) -> Result<f64, Stop> {
        let (constraints, projection) = (&self.constraints, &self.projection);
        let (mut measure, mut sum) = (dot(&projection.step, &projection.step), 0.0);
        for (side, &g) in constraints.values.iter().enumerate() {
            let estimate = self.estimate(side);
            sum += estimate;
            let (term, target) = match constraints.is_equality(side) {
                true => (-estimate * g, -g),
                false if estimate >= 0.0 => (estimate * g * g, g * g),
                false => (-estimate, -1.0),
            };
            measure += term;
            self.trial_values[side] = target;
        }
        let measure = measure / (1.0 + sum.abs());
        if measure == 0.0 {
            return Err(Stop::OwnRule);
        }
        let right = |side: usize| self.trial_values[side] - measure;
        (self.projector).solve(
            constraints,
            &self.point.gradient,
            right,
            &mut self.direction,
        )?;
        scale(&mut self.direction.step, measure);
        let (slope, mut t) = (dot(&self.gradient, &self.direction.step), 1.0);
        let least = measure * measure / 2.0;
        let inwards = |(&g, change): (&f64, &f64)| g < 0.0 || measure * change <= -least;
        let mut sides = constraints.values.iter().zip(&self.direction.change);
        if !(slope <= -least && sides.all(inwards)) {
            return Err(Stop::Stalled(
                "dependent gradients or rounding have spoilt the descent that (2.9) promises",
            ));
        }
        while t > SHORTEST_STEP {
            run.meter.check_time()?;
            if self.accepts(run, t, slope) {
                return Ok(t);
            }
            t /= 2.0;
        }
        Err(Stop::Stalled(
            "no step stays feasible and lowers the priced objective",
        ))
    }

    /// Whether x + t·direction is a new point of R₊ that lowers F_c enough.
    fn accepts(&mut self, run: &mut Run<'_>, t: f64, slope: f64) -> bool {
        let (model, step) = (&mut run.model, [(t, &self.direction.step[..])]);
        if !(Constraints::place(model, &self.point, &step, &mut self.trial)
            && self.trial.x != self.point.x
            && model.evaluate(&mut self.trial))
        {
            return false;
        }
        (self.constraints.sides).values(model, &self.trial, &mut self.trial_values);
        let merit = self.merit(self.point.objective, &self.constraints.values);
        let reached = self.merit(self.trial.objective, &self.trial_values);
        self.trial_values.iter().all(|&g| g <= 0.0)
            && reached <= merit + SUFFICIENT_DECREASE * t * slope
            && model.differentiate(&mut self.trial)
    }

    /// Moves, and updates H with ũ after a fast step and with π otherwise.
    fn advance(&mut self, run: &mut Run<'_>, step: f64, fast: bool) {
        if !fast {
            self.multipliers.clone_from(&self.projection.multipliers);
        }
        (self.reporter).set_admissible(&self.constraints, &self.multipliers);
        let points = (&self.point, &self.trial);
        (self.hessian).update(&run.model, points, 1.0, &self.reporter.multipliers);
        std::mem::swap(&mut self.point, &mut self.trial);
        self.constraints.linearize(&run.model, &self.point);
        (self.reporter).moved(step, self.subproblem.working_size(), true);
    }
}
