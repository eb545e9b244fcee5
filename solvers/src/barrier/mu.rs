//! The barrier parameter μ, by Nocedal, Wächter and Waltz (2009).
//!
//! It is *held*, and lowered as by Fiacco and McCormick, until one barrier problem is solved. From
//! then on it is *free* and chosen anew for every step, for as long as that makes progress.

use super::state::{Direction, State};
use crate::globalization::{Filter, Measures};
use crate::linalg::vector::{dot, larger};

crate::api::parameters! {
    /// A barrier problem counts as solved at this many times μ (κ_ε).
    solved: f64 = 10.0,
    /// μ then falls to the lesser of this share of it and this power of it (equation 7).
    share: f64 = 0.2,
    power: f64 = 1.5,
    /// On leaving free mode, μ is this share of the mean complementarity.
    held_share: f64 = 0.8,
    /// Progress is a gain in objective or violation of this share of the error, which counts up to 1.
    progress_margin: f64 = 1e-5,
    /// The range of μ over the mean complementarity. The probe sees only the linear model, so μ may
    /// fall faster than this only by as much as the true error is small.
    centring: (f64, f64) = (0.05, 100.0),
    /// μ never exceeds the first complementarity by more than this factor.
    largest_growth: f64 = 1e3,
}

/// How exactly the run must end, in the scaled model's units, and how far it still is from that.
#[derive(Clone, Copy)]
pub struct Tolerances {
    /// The least μ that is of use.
    pub barrier: f64,
    /// Dual and primal residuals below these are as good as 0.
    pub dual: f64,
    pub primal: f64,
    /// The present relative error of the convergence check.
    pub error: f64,
}

#[derive(Default)]
pub struct BarrierParameter {
    params: Parameters,
    pub mu: f64,
    pub free: bool,
    adaptive: bool,
    largest: f64,
    /// The objectives and violations that free mode has reached.
    progress: Filter,
}

impl BarrierParameter {
    pub fn restart(&mut self, mu: f64, adaptive: bool, state: &State) {
        (self.mu, self.free) = (mu, false);
        self.adaptive = adaptive && !state.distances.is_empty();
        self.largest = self.params.largest_growth * state.mean_product().max(mu);
        self.progress.restart(f64::INFINITY);
    }

    /// Chooses the mode for the next step and, if μ is held, lowers it when its problem is solved
    /// or the steps are `stuck`. Says whether the barrier problem changed.
    pub fn update(
        &mut self,
        state: &State,
        objective: f64,
        (dual, primal): (f64, f64),
        tolerances: Tolerances,
        stuck: bool,
    ) -> bool {
        if state.distances.is_empty() {
            self.mu = tolerances.barrier;
            return false;
        }
        let here = Measures {
            violation: state.violation,
            merit: objective,
        };
        let progresses = !stuck && self.progress.admits(here);
        if self.free {
            match progresses {
                true => self.note_progress(here, dual.max(primal).max(state.mean_product())),
                false => self.hold(state, tolerances),
            }
            return true;
        }
        let p = self.params;
        let solved = |mu: f64| {
            let converged = dual <= larger(p.solved * mu, tolerances.dual)
                && primal <= larger(p.solved * mu, tolerances.primal);
            (converged || tolerances.error <= tolerances.primal)
                && state.centring_error(mu) <= p.solved * mu
        };
        let first = self.mu;
        while self.mu > tolerances.barrier && ((stuck && self.mu == first) || solved(self.mu)) {
            self.mu = (p.share * self.mu)
                .min(self.mu.powf(p.power))
                .max(tolerances.barrier);
        }
        if self.mu < first && progresses {
            self.release();
            self.note_progress(here, dual.max(primal));
        }
        self.mu < first
    }

    /// Holds a far larger μ, which draws the iterate away from its bounds.
    pub fn raise(&mut self, state: &State) {
        self.free = false;
        self.mu = (self.params.centring.1 * state.mean_product().max(self.mu)).min(self.largest);
    }

    /// Enters free mode, if the strategy has one.
    pub fn release(&mut self) {
        self.free = self.adaptive;
    }

    /// Leaves free mode.
    pub fn hold(&mut self, state: &State, tolerances: Tolerances) {
        self.free = false;
        self.set(self.params.held_share, state, tolerances);
    }

    /// Sets μ by Mehrotra's probe: the cube of what the affine direction leaves of the gap.
    pub fn probe(&mut self, state: &State, affine: &Direction, tolerances: Tolerances) {
        let (primal, dual) = state.longest_steps(affine);
        let gap = state.gap();
        let left = gap
            + primal * dot(&affine.distances, &state.bound_multipliers)
            + dual * dot(&state.distances, &affine.bound_multipliers)
            + primal * dual * dot(&affine.distances, &affine.bound_multipliers);
        let centring = (left / gap)
            .powi(3)
            .max(self.params.centring.0.min(tolerances.error));
        self.set(centring.min(self.params.centring.1), state, tolerances);
    }

    fn set(&mut self, centring: f64, state: &State, tolerances: Tolerances) {
        self.mu = (centring * state.mean_product())
            .min(self.largest)
            .max(tolerances.barrier);
    }

    fn note_progress(&mut self, here: Measures, error: f64) {
        let margin = self.params.progress_margin * error.min(1.0);
        self.progress.forbid(Measures {
            violation: here.violation - margin,
            merit: here.merit - margin,
        });
    }
}
