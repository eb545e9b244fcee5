//! The safeguarded iteration. It descends on the ℓ₁ penalty φ = f + cV, which equals the paper's
//! F_c on R₊ and is defined everywhere, so that any start will do.

use super::working_set::{Candidate, Revision};
use crate::hessian::HessianModel;
use crate::methods::parts::{Bounds, Constraints, Direction, Reporter, STEEPEST, StepSystem};
use crate::prepare::{Point, Sides, Source, Start};
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::{dot, norm_inf};

/// Larger first multipliers come from nearly dependent gradients, and mislead.
const LARGEST_FIRST_MULTIPLIER: f64 = 1e3;
/// The first penalty of a repeated try, which keeps the objective from leading back.
const REPEATED_PENALTY: f64 = 1e3;
/// The least shift of H after a failed search, its growth and its limit.
const RESCUE_SHIFT: f64 = 1e-2;
const RESCUE_GROWTH: f64 = 10.0;
const LARGEST_SHIFT: f64 = 1e8;
/// A step that is cut to less than this share asks for more curvature:
const POOR_SHARE: f64 = 0.1;
/// this multiple of the shift, or this much.
const CAUTION_GROWTH: f64 = 4.0;
const CAUTIOUS_SHIFT: f64 = 1e-4;
/// Good steps let that floor decay, and vanish below this.
const CAUTION_DECAY: f64 = 0.1;
const NEGLIGIBLE_SHIFT: f64 = 1e-8;

pub struct Iteration {
    pub point: Point,
    pub trial: Point,
    pub constraints: Constraints,
    pub system: StepSystem,
    pub hessian: HessianModel,
    pub reporter: Reporter,
    /// u, not negative on inequalities.
    pub multipliers: Vec<f64>,
    /// The direction that is searched, with u⁺.
    pub direction: Direction,
    /// c
    pub penalty: f64,
    pub(super) correction: Direction,
    pub(super) trial_values: Vec<f64>,
    pub(super) scratch: Vec<f64>,
    /// For a side that is priced in place of being held, the sign of its multiplier; else 0.
    pub(super) priced: Vec<f64>,
    pub(super) candidates: Vec<Candidate>,
    /// The KKT error at the last report.
    pub(super) error: f64,
    least_shift: f64,
    /// Whether u came from a shifted or unsettled subproblem.
    doubtful: bool,
}

impl Iteration {
    pub fn new(
        run: &mut Run<'_>,
        mut point: Point,
        start: &Start,
        repeated: bool,
    ) -> Result<Self, Stop> {
        run.scale(&mut point, STEEPEST, STEEPEST);
        let sides = Sides::new(&run.model);
        let constraints = Constraints::new(&run.model, sides, Bounds::Rows, &point);
        let hessian = HessianModel::new(run);
        let mut iteration = Self {
            system: StepSystem::new(run, Some(&hessian.matrix), &constraints)?,
            reporter: Reporter::new(&run.model),
            multipliers: vec![0.0; constraints.len()],
            direction: Direction::zero(&constraints),
            correction: Direction::zero(&constraints),
            trial_values: vec![0.0; constraints.len()],
            priced: vec![0.0; constraints.len()],
            scratch: point.x.clone(),
            trial: point.clone(),
            candidates: Vec::new(),
            penalty: 0.0,
            error: 1.0,
            least_shift: 0.0,
            doubtful: false,
            point,
            constraints,
            hessian,
        };
        match &start.multipliers {
            Some(known) if start.warm && !repeated => iteration.adopt_multipliers(run, known),
            _ => iteration.estimate_multipliers(LARGEST_FIRST_MULTIPLIER)?,
        }
        let least = if repeated { REPEATED_PENALTY } else { 0.0 };
        iteration.penalty = (norm_inf(&iteration.multipliers) + 1.0).max(least);
        Ok(iteration)
    }

    /// One iteration, or one attempt at it. Says whether it took the full step of a settled
    /// working set, whose factors are then still in `system`.
    pub fn step(&mut self, run: &mut Run<'_>) -> Result<bool, Stop> {
        self.review_multipliers()?;
        debug_assert!(
            (self.multipliers.iter().enumerate())
                .all(|(side, &u)| u >= 0.0 || self.constraints.is_equality(side))
        );
        self.reporter
            .set_admissible(&self.constraints, &self.multipliers);
        let multipliers = &self.reporter.multipliers;
        (self.hessian).evaluate(&mut run.model, &self.point.x, 1.0, multipliers);
        let revision = self.find_direction(self.least_shift);
        self.report(run, revision.is_ok())?;
        let settled = revision? == Revision::Settled;
        let shift = self.system.kkt.shift();
        let Some(arrival) = self.search(run, settled)? else {
            self.hessian.reset();
            self.least_shift = (RESCUE_GROWTH * shift).max(RESCUE_SHIFT);
            return match self.least_shift > LARGEST_SHIFT {
                true => Err(Stop::Stalled("no step lowers the penalty function")),
                false => Ok(false),
            };
        };
        self.least_shift = match CAUTION_DECAY * self.least_shift {
            _ if arrival.share < POOR_SHARE => (CAUTION_GROWTH * shift).max(CAUTIOUS_SHIFT),
            lower if lower < NEGLIGIBLE_SHIFT => 0.0,
            lower => lower,
        };
        self.doubtful = shift > 0.0 || !settled;
        self.advance(run, arrival.step, arrival.gained);
        Ok(settled && arrival.step == 1.0)
    }

    /// Reports the point with the better of u and, if it was `solved` for, u⁺.
    pub fn report(&mut self, run: &mut Run<'_>, solved: bool) -> Result<(), Stop> {
        let (next, decrease) = match solved {
            true => {
                let decrease = dot(&self.point.gradient, &self.direction.step);
                (&self.direction.multipliers, decrease)
            }
            false => (&self.multipliers, f64::INFINITY),
        };
        let at = (&self.point, &self.constraints);
        self.reporter.set_better(run, at, [&self.multipliers, next]);
        let assessment = self.reporter.report(run, &self.point, decrease)?;
        self.error = assessment.error();
        self.reporter.set_admissible(&self.constraints, next);
        self.reporter
            .check_prospects(run, &self.point, &assessment, self.penalty)
    }

    /// Moves to the trial point, with the direction's multipliers. The old point and multipliers
    /// are left in `trial` and `direction`.
    pub fn advance(&mut self, run: &mut Run<'_>, step: f64, gained: bool) {
        std::mem::swap(&mut self.multipliers, &mut self.direction.multipliers);
        for (side, multiplier) in self.multipliers.iter_mut().enumerate() {
            *multiplier = self.constraints.admissible(side, *multiplier);
        }
        if !self.hessian.is_exact() {
            (self.reporter).set_admissible(&self.constraints, &self.multipliers);
            let points = (&self.point, &self.trial);
            (self.hessian).update(&run.model, points, 1.0, &self.reporter.multipliers);
        }
        std::mem::swap(&mut self.point, &mut self.trial);
        self.constraints.linearize(&run.model, &self.point);
        (self.reporter).moved(step, self.system.working_size(), gained);
    }

    /// A large shift inflates u, which makes H more indefinite, which raises the shift. Taking π
    /// of (2.4) where it is smaller breaks that circle.
    fn review_multipliers(&mut self) -> Result<(), Stop> {
        if !std::mem::take(&mut self.doubtful) {
            return Ok(());
        }
        for (side, working) in self.system.working.iter_mut().enumerate() {
            *working = self.constraints.is_equality(side) || self.multipliers[side] > 0.0;
        }
        self.estimate_multipliers(norm_inf(&self.multipliers))
    }

    /// Sets u to π of the working set, if that is below the `ceiling`.
    fn estimate_multipliers(&mut self, ceiling: f64) -> Result<(), Stop> {
        if ceiling == 0.0 {
            return Ok(());
        }
        let (constraints, estimate) = (&self.constraints, &mut self.correction);
        (self.system).estimate_multipliers(constraints, &self.point.gradient, estimate)?;
        if norm_inf(&estimate.multipliers) < ceiling {
            for (side, multiplier) in self.multipliers.iter_mut().enumerate() {
                *multiplier = constraints.admissible(side, estimate.multipliers[side]);
            }
        }
        Ok(())
    }

    /// Takes the rows' multipliers of an earlier solution. Those of bounds follow from them.
    fn adopt_multipliers(&mut self, run: &Run<'_>, unscaled: &[f64]) {
        let known = run.model.scaled_multipliers(unscaled);
        (run.model).lagrangian_gradient(&self.point, &known, &mut self.scratch);
        for (index, side) in self.constraints.sides.sides.iter().enumerate() {
            let multiplier = match side.source {
                Source::Row(row) => known[row],
                Source::Bound(variable) => -self.scratch[variable],
            };
            self.multipliers[index] = self.constraints.admissible(index, side.sign * multiplier);
        }
    }
}
