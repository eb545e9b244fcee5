//! Local SQP (Nocedal and Wright, Algorithm 18.1), for a start near the answer.
//!
//! Each program is solved by the primal-dual active-set method of Hintermüller, Ito and Kunisch
//! (2002), which exchanges all wrong limits at once. Nothing here makes it converge from afar. It
//! watches whether it is converging instead, and gives up early if not.

use crate::active_set::{ActiveSet, ActiveSystem};
use crate::algorithm::{Algorithm, Evidence, Failure, Step};
use crate::api::WorkingSet;
use crate::kkt::{Inertia, SOLVED};
use crate::linalg::vector::{ROUNDING, add_scaled, dot, larger, norm_inf, refill, scale, zero};
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// Each step is at most this share of the one before (Deuflhard's test of monotonicity).
    contraction: f64 = 0.9,
    /// No step is longer than this many times a variable's size.
    longest_step: f64 = 100.0,
    /// So many rounds of exchanges in a row may fail to leave fewer wrong limits than any before.
    patience: usize = 1,
    /// A round is taken to halve the wrong limits, and so many more factorisations to end the run.
    last_rounds: usize = 3,
    /// A start whose errors are within so many tolerances may be the answer already.
    close: f64 = 10.0,
    /// A step this short, against the variables' sizes, leaves the curvature much as it was.
    short_step: f64 = 1e-4,
    /// A limit is kept in or out of the working set against errors of this share of the tolerance.
    leeway: f64 = 1e-2,
}

/// It keeps its memory from one run to the next.
#[derive(Default)]
pub struct LocalSqp {
    params: Parameters,
    pub set: ActiveSet,
    pub system: Option<ActiveSystem>,
    /// The gradient of the program's Lagrangian.
    pub reduced: Vec<f64>,
    /// The run gives up at so many factorisations.
    budget: usize,
    has_factors: bool,
    /// The length of the last step, against the variables' sizes.
    last_length: f64,
    /// Whether every active inequality had a multiplier that was clearly not 0.
    is_strict: bool,
}

impl LocalSqp {
    /// Takes at once all the memory that it, or polishing, needs at such a point.
    pub fn reserve(&mut self, nlp: &mut Nlp, (point, y): (&Point, &[f64])) -> Result<(), Failure> {
        self.set.trial.copy_from(point);
        y.clone_into(&mut self.set.trial_multipliers);
        ActiveSystem::of(&mut self.system, nlp)?.kkt.reserve();
        Ok(())
    }

    /// Begins at a point with these residuals. A variable stays `held` at the bound where the last
    /// solution had it, even if that has moved.
    pub fn begin(
        &mut self,
        nlp: &mut Nlp,
        (point, y): (&Point, &[f64]),
        sizes: &KktResiduals,
        held: impl Fn(&Nlp, usize) -> Option<f64>,
        budget: usize,
    ) -> Result<(), Failure> {
        self.set.point.copy_from(point);
        y.clone_into(&mut self.set.multipliers);
        self.set.identify(nlp, sizes);
        zero(&mut self.reduced, point.x.len());
        for (j, bound) in self.set.bounds.iter_mut().enumerate() {
            *bound = held(nlp, j).or(*bound);
        }
        let system = ActiveSystem::of(&mut self.system, nlp)?;
        system.kkt.restart();
        system.kkt.keep_pivoting();
        system.margins.clear();
        (self.budget, self.has_factors) = (budget, false);
        (self.last_length, self.is_strict) = (f64::INFINITY, false);
        Ok(())
    }

    /// Solves the program on the working set (18.9). The step goes to `set.step`, the multipliers
    /// to `set.trial_multipliers`.
    fn solve_on_working_set(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        let (set, system) = (&mut self.set, ActiveSystem::of(&mut self.system, nlp)?);
        system.assemble(set);
        self.has_factors = system.kkt.factorize(0.0)? == Inertia::Correct;
        if !self.has_factors {
            return Err(Failure::Stalled(
                "the program is not convex on the working set",
            ));
        }
        set.keep_active_multipliers();
        nlp.lagrangian_gradient(&set.point, &set.trial_multipliers, &mut set.step);
        let gap = |(limit, value): (&Option<f64>, &f64)| limit.map_or(0.0, |limit| limit - value);
        refill(
            &mut set.change,
            set.limits.iter().zip(&set.point.constraints).map(gap),
        );
        // Variables that are not yet at their bounds move there, which the others make up for.
        let moves = &mut set.trial.x;
        refill(moves, set.bounds.iter().zip(&set.point.x).map(gap));
        if norm_inf(moves) > 0.0 {
            system.hessian.matrix().multiply(moves, &mut self.reduced);
            add_scaled(&mut set.step, 1.0, &self.reduced);
            for (row, change) in set.change.iter_mut().enumerate() {
                *change -= nlp.jacobian(&set.point).row_dot(row, moves);
            }
        }
        scale(&mut set.step, -1.0);
        if system.kkt.solve(&mut set.step, &mut set.change)? > SOLVED {
            return Err(Failure::Stalled(
                "the limits of the working set contradict each other",
            ));
        }
        add_scaled(&mut set.step, 1.0, moves);
        add_scaled(&mut set.trial_multipliers, 1.0, &set.change);
        if set.bounds.iter().any(Option::is_some) {
            system
                .hessian
                .matrix()
                .multiply(&set.step, &mut self.reduced);
            add_scaled(&mut self.reduced, 1.0, &set.point.gradient);
            (nlp.jacobian(&set.point)).add_transposed(
                1.0,
                &set.trial_multipliers,
                &mut self.reduced,
            );
        }
        Ok(())
    }

    /// Takes in the limits that the step crosses, and lets go of those whose multipliers have the
    /// wrong sign. Returns how many those are.
    fn exchange(&mut self, nlp: &Nlp) -> usize {
        let (set, leeway) = (&mut self.set, self.params.leeway * nlp.options.tolerance);
        let (point, y) = (&set.point, &set.trial_multipliers);
        let noise = ROUNDING * larger(norm_inf(&point.gradient), norm_inf(y));
        let (mut exchanges, mut is_strict) = (0, true);
        let mut judge = |held: &mut Option<f64>, (lower, upper), force: f64, value: f64, slack| {
            let wanted = match *held {
                Some(limit) => {
                    let outwards = if limit == upper { force } else { -force };
                    is_strict &= outwards > noise;
                    held.filter(|_| outwards >= -noise)
                }
                None if value < lower - slack => Some(lower),
                None => (value > upper + slack).then_some(upper),
            };
            exchanges += usize::from(std::mem::replace(held, wanted) != wanted);
        };
        for (j, (held, &x)) in set.bounds.iter_mut().zip(&point.x).enumerate() {
            let (bounds, value) = ((nlp.lower[j], nlp.upper[j]), x + set.step[j]);
            if held.is_some() || value < bounds.0 || value > bounds.1 {
                judge(
                    held,
                    bounds,
                    -self.reduced[j],
                    value,
                    leeway * nlp.magnitude(j, x),
                );
            }
        }
        for row in (0..nlp.constraints()).filter(|&row| !nlp.is_equality(row)) {
            let limits = (nlp.constraint_lower[row], nlp.constraint_upper[row]);
            let value = point.constraints[row] + nlp.jacobian(point).row_dot(row, &set.step);
            let slack = self.params.leeway * nlp.allowance(row);
            judge(&mut set.limits[row], limits, y[row], value, slack);
        }
        self.is_strict = is_strict;
        exchanges
    }

    /// Solves (18.11), unless the working set does not promise to settle within the budget.
    pub fn solve_subproblem(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        let (mut fewest, mut idle) = (usize::MAX, 0);
        let mut needed = 1;
        while nlp.statistics.counts().factorizations + needed <= self.budget
            && idle <= self.params.patience
        {
            self.solve_on_working_set(nlp)?;
            let exchanges = self.exchange(nlp);
            let Some(rounds) = exchanges.checked_ilog2() else {
                return Ok(());
            };
            needed = rounds as usize + self.params.last_rounds;
            idle = if exchanges < fewest { 0 } else { idle + 1 };
            fewest = fewest.min(exchanges);
        }
        Err(Failure::Stalled("the working set did not settle"))
    }

    /// The length of the program's step, against the variables' sizes.
    pub fn step_length(&self, nlp: &Nlp) -> f64 {
        let moves = self.set.step.iter().zip(&self.set.point.x).enumerate();
        moves.fold(0.0, |most, (j, (d, &x))| {
            larger(most, d.abs() / nlp.reach(j, x))
        })
    }

    /// Moves by the whole of the program's step, and takes its multipliers.
    pub fn take_step(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        let set = &mut self.set;
        set.trial.place(&set.point, 1.0, &set.step, &[]);
        (set.trial.x.iter_mut().zip(&set.bounds)).for_each(|(x, bound)| *x = bound.unwrap_or(*x));
        if !nlp.complete(&mut set.trial) {
            return Err(Failure::Stalled(
                "the model is not finite after a full step",
            ));
        }
        std::mem::swap(&mut set.point, &mut set.trial);
        std::mem::swap(&mut set.multipliers, &mut set.trial_multipliers);
        Ok(())
    }
}

impl Algorithm for LocalSqp {
    fn current(&self) -> (&Point, &[f64]) {
        (&self.set.point, &self.set.multipliers)
    }

    fn predicted_change(&mut self, nlp: &Nlp) -> f64 {
        let (set, Some(system)) = (
            &mut self.set,
            self.system.as_mut().filter(|_| self.has_factors),
        ) else {
            return f64::INFINITY;
        };
        nlp.lagrangian_gradient(&set.point, &set.multipliers, &mut self.reduced);
        set.step.copy_from_slice(&self.reduced);
        set.change.fill(0.0);
        let unpaid = |(row, y): (usize, &f64)| y * nlp.excess(row, set.point.constraints[row]);
        let unpaid: f64 = set.multipliers.iter().enumerate().map(unpaid).sum();
        match system.kkt.solve(&mut set.step, &mut set.change) {
            Ok(_) => dot(&set.step, &self.reduced).abs() + unpaid.abs(),
            Err(_) => f64::INFINITY,
        }
    }

    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        let (p, is_first) = (self.params, !self.has_factors);
        let hessian = &mut ActiveSystem::of(&mut self.system, nlp)?.hessian;
        hessian.evaluate(nlp, &self.set.point.x, 1.0, &self.set.multipliers);
        self.solve_subproblem(nlp)?;
        let length = self.step_length(nlp);
        if is_first
            && length <= p.short_step
            && residuals.error() <= p.close * nlp.options.tolerance
        {
            // With factors for its prediction, this point may pass already.
            self.last_length = p.short_step;
            return Ok(Step::Again);
        }
        if length
            > p.longest_step
                .min(p.contraction * self.last_length)
                .max(p.short_step)
        {
            return Err(Failure::Stalled("the steps did not shrink"));
        }
        self.take_step(nlp)?;
        self.last_length = length;
        nlp.statistics.note(|notes| {
            let held = |limits: &[Option<f64>]| {
                (0..limits.len()).filter(|&i| limits[i].is_some()).collect()
            };
            let (constraints, bounds) = (held(&self.set.limits), held(&self.set.bounds));
            notes.working_set = Some(WorkingSet {
                constraints,
                bounds,
            });
        });
        let working_set = self.set.bounds.iter().chain(&self.set.limits).flatten();
        Ok(Step::moved(1.0, working_set.count()))
    }

    fn evidence(&mut self, nlp: &mut Nlp) -> Evidence {
        let (set, is_short) = (&self.set, self.last_length <= self.params.short_step);
        let has_settled = |system: &mut ActiveSystem| {
            is_short || (system.hessian).has_settled(nlp, &set.trial, &set.point, &set.multipliers)
        };
        Evidence {
            convex: self.has_factors
                && self.is_strict
                && self.system.as_mut().is_some_and(has_settled),
            polished: self.last_length.is_finite(),
        }
    }
}
