//! The barrier parameter μ, by Nocedal, Wächter and Waltz (2009).
//!
//! In *free* mode μ is chosen anew for every step. When that stops making progress, it is held
//! and lowered as by Fiacco and McCormick, until one barrier problem is solved.

use super::filter::{Filter, Measures};
use super::state::{Direction, State};
use crate::tune;
use crate::vector::{dot, larger};

/// A barrier problem counts as solved at this many times μ (κ_ε).
const SOLVED: f64 = 10.0;
/// μ then falls to the lesser of this share of it and this power of it (equation 7).
const SHARE: f64 = 0.2;
const POWER: f64 = 1.5;
/// On leaving free mode, μ is this share of the mean complementarity.
const HELD_SHARE: f64 = 0.8;
/// Progress is a gain in objective or violation of this share of the error, which counts up to 1.
const PROGRESS_MARGIN: f64 = 1e-5;

/// How exactly the run must end, in the scaled model's units.
#[derive(Clone, Copy)]
pub struct Goal {
    /// The least μ that is of use.
    pub barrier: f64,
    /// Dual and primal residuals below these are as good as 0.
    pub dual: f64,
    pub primal: f64,
    /// The present relative error of the verdict.
    pub error: f64,
}

pub struct Barrier {
    pub mu: f64,
    pub free: bool,
    adaptive: bool,
    largest: f64,
    /// The objectives and violations that free mode has reached.
    progress: Filter,
}

impl Barrier {
    pub fn new(mu: f64, adaptive: bool, state: &State) -> Self {
        let adaptive = adaptive && !state.distances.is_empty();
        Self {
            mu,
            free: adaptive && tune("free0", 1.0) > 0.0,
            adaptive,
            largest: tune("mumax", 1e3) * mean_product(state).max(mu),
            progress: Filter::unbounded(),
        }
    }

    /// Chooses the mode for the next step and, if μ is held, lowers it when its problem is solved
    /// or no further step can be `taken`. Says whether the barrier problem changed.
    pub fn update(
        &mut self,
        state: &State,
        objective: f64,
        dual_residual: &[f64],
        goal: Goal,
        stuck: bool,
    ) -> bool {
        if state.distances.is_empty() {
            self.mu = goal.barrier;
            return false;
        }
        let here = Measures {
            violation: state.violation,
            merit: objective,
        };
        let [dual, primal, _] = state.errors(dual_residual, self.mu);
        if self.free {
            if stuck || !self.progress.admits(here) {
                self.hold(state, goal);
            } else {
                self.note_progress(here, dual.max(primal).max(mean_product(state)));
            }
            return true;
        }
        let solved = |mu: f64| {
            let off_centre = state.errors(dual_residual, mu)[2];
            let converged = dual <= larger(SOLVED * mu, goal.dual)
                && primal <= larger(SOLVED * mu, goal.primal);
            (converged || goal.error <= goal.primal) && off_centre <= SOLVED * mu
        };
        let first = self.mu;
        while self.mu > goal.barrier && ((stuck && self.mu == first) || solved(self.mu)) {
            self.mu = (SHARE * self.mu).min(self.mu.powf(POWER)).max(goal.barrier);
        }
        if self.mu < first
            && self.adaptive
            && !stuck
            && self.progress.admits(here)
            && self.mu <= tune("freebelow", 1e9)
        {
            self.free = true;
            self.note_progress(here, dual.max(primal));
        }
        self.mu < first
    }

    /// Leaves free mode.
    pub fn hold(&mut self, state: &State, goal: Goal) {
        self.free = false;
        self.mu = (HELD_SHARE * mean_product(state))
            .min(self.largest)
            .max(goal.barrier);
    }

    fn note_progress(&mut self, here: Measures, error: f64) {
        let margin = PROGRESS_MARGIN * error.min(1.0);
        self.progress.forbid(Measures {
            violation: here.violation - margin,
            merit: here.merit - margin,
        });
    }

    /// Sets μ by Mehrotra's probe: the cube of what the affine direction leaves of the gap.
    pub fn probe(&mut self, state: &State, affine: &Direction, dual_residual: &[f64], goal: Goal) {
        let primal = super::state::longest_step(&state.distances, &affine.distances, 1.0);
        let dual =
            super::state::longest_step(&state.bound_multipliers, &affine.bound_multipliers, 1.0);
        let left = state.gap()
            + primal * dot(&affine.distances, &state.bound_multipliers)
            + dual * dot(&state.distances, &affine.bound_multipliers)
            + primal * dual * dot(&affine.distances, &affine.bound_multipliers);
        let centring = (left.max(0.0) / state.gap())
            .powf(tune("pow", 3.0))
            .min(tune("sigmax", 100.0));
        self.set(centring, state, dual_residual, goal);
    }

    fn set(&mut self, centring: f64, state: &State, dual_residual: &[f64], goal: Goal) {
        let [dual, primal, _] = state.errors(dual_residual, self.mu);
        let mean = mean_product(state);
        let error = larger(dual - goal.dual, primal - goal.primal).max(0.0);
        let floor = (tune("errfloor", 0.0) * error).min(tune("errcap", 0.5) * mean);
        let floor = floor.max(mean * tune("sigmin", 0.1).min(tune("errfac", 1.0) * goal.error));
        self.mu = (centring * mean)
            .max(floor)
            .min(self.largest)
            .max(goal.barrier);
    }

    /// Sets μ to minimise the quality function (4.2): the error that the linear model leaves.
    pub fn minimize_quality(
        &mut self,
        state: &State,
        affine: &Direction,
        centred: &Direction,
        dual_residual: &[f64],
        goal: Goal,
    ) {
        let mean_square = |v: &[f64]| dot(v, v) / v.len().max(1) as f64;
        let (dual, primal) = (mean_square(dual_residual), mean_square(&state.residual));
        let count = state.distances.len();
        let quality = |log: f64| {
            let sigma = log.exp();
            let (mut p, mut d) = (0.995, 0.995);
            let at = |a: &[f64], c: &[f64], k: usize| a[k] + sigma * (c[k] - a[k]);
            for k in 0..count {
                p = larger(
                    p,
                    -at(&affine.distances, &centred.distances, k) / state.distances[k],
                );
                d = larger(
                    d,
                    -at(&affine.bound_multipliers, &centred.bound_multipliers, k)
                        / state.bound_multipliers[k],
                );
            }
            let (p, d) = (0.995 / p, 0.995 / d);
            let mut sum = 0.0;
            for k in 0..count {
                sum += ((state.distances[k] + p * at(&affine.distances, &centred.distances, k))
                    * (state.bound_multipliers[k]
                        + d * at(&affine.bound_multipliers, &centred.bound_multipliers, k)))
                .powi(2);
            }
            (1.0 - d).powi(2) * dual + (1.0 - p).powi(2) * primal + sum / count as f64
        };
        let (mut a, mut b) = if quality(-0.01) <= quality(0.0) {
            (1e-6f64.ln(), 0.0)
        } else {
            (0.0, tune("sigmax", 100.0).ln())
        };
        let g = 0.381966;
        let (mut x1, mut x2) = (a + g * (b - a), b - g * (b - a));
        let (mut q1, mut q2) = (quality(x1), quality(x2));
        for _ in 0..8 {
            if q1 > q2 {
                a = x1;
                x1 = x2;
                q1 = q2;
                x2 = b - g * (b - a);
                q2 = quality(x2);
            } else {
                b = x2;
                x2 = x1;
                q2 = q1;
                x1 = a + g * (b - a);
                q1 = quality(x1);
            }
        }
        self.set(
            (if q1 > q2 { x2 } else { x1 }).exp(),
            state,
            dual_residual,
            goal,
        );
    }
}

pub fn mean_product(state: &State) -> f64 {
    state.gap() / state.distances.len().max(1) as f64
}
