//! Algorithm 2.1 of Zhou, He and Wang, with the parameters of their experiments.

use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::methods::parts::{Bounds, Constraints, Direction, Reporter, SHORTEST_STEP, StepSystem};
use crate::prepare::{Point, Sides, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::{add_scaled, dot, norm_1, norm_2};

/// ε₀ and w₀: the first width of the working set, and the first least determinant.
const FIRST_WIDTH: f64 = 0.5;
const FIRST_DETERMINANT: f64 = 0.5;
/// σ, σ₁ and β: what shrinks those two, and the step.
const SHRINKING: f64 = 0.5;
/// M
const LARGEST_RADIUS: f64 = 10.0;
/// δ in (2.4).
const LEAST_DESCENT: f64 = 0.8;
/// η in (2.5).
const BEND_EXPONENT: f64 = 2.5;
/// α in (2.7).
const BEND_SHARE: f64 = 0.2;
/// u in (2.8).
const SUFFICIENT_DECREASE: f64 = 0.1;
/// The limit of both stopping tests.
const OWN_TOLERANCE: f64 = 1e-7;

struct Published {
    point: Point,
    trial: Point,
    constraints: Constraints,
    system: StepSystem,
    hessian: HessianModel,
    reporter: Reporter,
    /// d and λ. Until the next is found, λ is that of the last iteration.
    direction: Direction,
    /// The solution of (2.5) or (2.6), and in the end d̄ − d.
    other: Direction,
    trial_values: Vec<f64>,
    scratch: Vec<f64>,
}

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let mut method = Published::new(run, start)?;
    let mut residual = method.residual();
    loop {
        let found = (method.identify_working_set(residual.sqrt()))
            .and_then(|()| method.find_direction(run));
        let slope = dot(&method.point.gradient, &method.direction.step);
        let (reporter, multipliers) = (&mut method.reporter, &method.direction.multipliers);
        reporter.set_admissible(&method.constraints, multipliers);
        reporter.report(run, &method.point, slope)?;
        found?;
        residual = method.residual();
        let length = norm_2(&method.direction.step) / (1.0 + norm_2(&method.point.x));
        if length < OWN_TOLERANCE || residual < OWN_TOLERANCE {
            return Err(Stop::OwnRule);
        }
        let step = method.search_arc(run, slope)?;
        method.advance(run, step);
    }
}

impl Published {
    fn new(run: &mut Run<'_>, start: &Start) -> Result<Self, Stop> {
        let point = run.begin(&start.x, 0.0)?;
        let sides = Sides::new(&run.model);
        let constraints = Constraints::new(&run.model, sides, Bounds::Rows, &point);
        let hessian = HessianModel::new(run);
        Ok(Self {
            system: StepSystem::new(run, Some(&hessian.matrix), &constraints)?,
            reporter: Reporter::new(&run.model),
            direction: Direction::zero(&constraints),
            other: Direction::zero(&constraints),
            trial_values: vec![0.0; constraints.len()],
            scratch: point.x.clone(),
            trial: point.clone(),
            point,
            constraints,
            hessian,
        })
    }

    /// ‖Φ(x, λ)‖
    fn residual(&mut self) -> f64 {
        let multipliers = &self.direction.multipliers;
        self.scratch.copy_from_slice(&self.point.gradient);
        (self.constraints).add_gradients(|side| multipliers[side], &mut self.scratch);
        let pairs = self.constraints.values.iter().zip(multipliers);
        let slackness: f64 = pairs.map(|(g, &y)| (-g).min(y).powi(2)).sum();
        (dot(&self.scratch, &self.scratch) + slackness).sqrt()
    }

    /// (2.2): the nearly active sides, narrowed until their gradients are independent enough.
    fn identify_working_set(&mut self, radius: f64) -> Result<(), Stop> {
        let (mut width, mut least) = (FIRST_WIDTH * radius.min(LARGEST_RADIUS), FIRST_DETERMINANT);
        let (mut size, mut log_determinant) = (usize::MAX, 0.0);
        while least > 0.0 {
            for (working, g) in self.system.working.iter_mut().zip(&self.constraints.values) {
                *working = -g < width;
            }
            if self.system.working_size() != size {
                size = self.system.working_size();
                // With H = I the matrix has the determinant ±det(A_I A_Iᵀ).
                self.system.assemble(None, &self.constraints);
                log_determinant = match self.system.kkt.factorize(0.0)? {
                    Inertia::Singular => f64::NEG_INFINITY,
                    _ => self.system.kkt.log_determinant(),
                };
            }
            if log_determinant >= least.ln() {
                return Ok(());
            }
            (width, least) = (SHRINKING * width, SHRINKING * least);
        }
        Err(Stop::Stalled("the active gradients are dependent"))
    }

    /// Steps 2 to 4: d with λ, and d̄ − d.
    fn find_direction(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        (self.hessian).evaluate(
            &mut run.model,
            &self.point.x,
            1.0,
            &self.reporter.multipliers,
        );
        (self.system).assemble(Some(&self.hessian.matrix), &self.constraints);
        if self.system.kkt.factorize(0.0)? == Inertia::Singular {
            return Err(Stop::Stalled("the step's matrix is singular"));
        }
        if self.try_fast_direction()? {
            self.correct(run)
        } else {
            self.bend_inwards()
        }
    }

    /// (2.3), and whether it passes (2.4).
    fn try_fast_direction(&mut self) -> Result<bool, Stop> {
        let (values, working) = (&self.constraints.values, &self.system.working);
        let kept = |side: usize, value: f64| if working[side] { value } else { 0.0 };
        let previous = |side: usize| kept(side, self.direction.multipliers[side].max(0.0));
        self.scratch.copy_from_slice(&self.point.gradient);
        self.constraints.add_gradients(previous, &mut self.scratch);
        let squares = (0..values.len()).map(|side| kept(side, values[side].powi(2)));
        let distance = squares.sum::<f64>().sqrt();
        let bend = norm_2(&self.scratch).powi(3) + distance.powi(3);

        let (gradient, direction) = (&self.point.gradient, &mut self.direction);
        (self.system).solve(
            &self.constraints,
            gradient,
            |i| -values[i] - bend,
            direction,
        )?;
        self.hessian
            .matrix
            .multiply(&direction.step, &mut self.scratch);
        let curvature = dot(&direction.step, &self.scratch);
        let reach = norm_2(&direction.step).sqrt();
        Ok(dot(gradient, &direction.step) <= -LEAST_DESCENT * curvature
            && distance <= reach
            && direction.multipliers.iter().all(|&y| y >= -reach))
    }

    /// (2.5). Where x + d is outside the bounds, the rows are extrapolated from the nearest
    /// point inside.
    fn correct(&mut self, run: &mut Run<'_>) -> Result<(), Stop> {
        let (step, constraints) = (&self.direction.step, &self.constraints);
        Constraints::place(&run.model, &self.point, &[(1.0, step)], &mut self.trial);
        let mut usable = self.system.working_size() > 0 && run.model.evaluate(&mut self.trial);
        if usable {
            let bend = norm_2(step).powf(BEND_EXPONENT);
            let right = |side: usize| {
                let remainder = constraints.remainder(&run.model, &self.point, &self.trial, side);
                -constraints.values[side] - remainder - bend
            };
            (self.system).solve(constraints, &self.point.gradient, right, &mut self.other)?;
            add_scaled(&mut self.other.step, -1.0, step);
            usable = norm_2(&self.other.step) <= norm_2(step);
        }
        if !usable {
            self.other.step.fill(0.0);
        }
        Ok(())
    }

    /// (2.6) and (2.7).
    fn bend_inwards(&mut self) -> Result<(), Stop> {
        let (constraints, gradient) = (&self.constraints, &self.point.gradient);
        (self.system).solve(constraints, gradient, |_| 0.0, &mut self.other)?;
        let multipliers = &self.other.multipliers;
        let target = |side: usize| (-constraints.values[side]).min(multipliers[side]);
        let slackness: f64 = (0..constraints.len())
            .map(|side| multipliers[side] * target(side))
            .sum();
        let descent = dot(gradient, &self.other.step) - slackness;
        let bend = -BEND_SHARE * descent / (1.0 + norm_1(multipliers));
        let right = |side: usize| target(side) - bend;
        (self.system).solve(constraints, gradient, right, &mut self.direction)?;
        self.other.step.fill(0.0);
        Ok(())
    }

    /// (2.8) and (2.9).
    fn search_arc(&mut self, run: &mut Run<'_>, slope: f64) -> Result<f64, Stop> {
        let (model, mut t) = (&mut run.model, 1.0);
        while slope < 0.0 && t > SHORTEST_STEP {
            run.meter.check_time()?;
            let arc = [(t, &self.direction.step[..]), (t * t, &self.other.step[..])];
            if Constraints::place(model, &self.point, &arc, &mut self.trial)
                && self.trial.x != self.point.x
                && model.evaluate(&mut self.trial)
            {
                (self.constraints.sides).values(model, &self.trial, &mut self.trial_values);
                if self.trial_values.iter().all(|&g| g < 0.0)
                    && self.trial.objective
                        <= self.point.objective + SUFFICIENT_DECREASE * t * slope
                    && model.differentiate(&mut self.trial)
                {
                    return Ok(t);
                }
            }
            t *= SHRINKING;
        }
        Err(Stop::Stalled(
            "no step along the arc is feasible and lowers the objective",
        ))
    }

    /// Step 7, which keeps negative multipliers.
    fn advance(&mut self, run: &mut Run<'_>, step: f64) {
        let multipliers = &self.direction.multipliers;
        (self.reporter).set(&self.constraints, |side| multipliers[side]);
        let points = (&self.point, &self.trial);
        (self.hessian).update(&run.model, points, 1.0, &self.reporter.multipliers);
        std::mem::swap(&mut self.point, &mut self.trial);
        self.constraints.linearize(&run.model, &self.point);
        self.reporter.moved(step, self.system.working_size(), true);
    }
}
