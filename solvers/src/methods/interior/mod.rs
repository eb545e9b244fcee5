//! The interior-point filter method of Wächter and Biegler (2006), whose equation and section
//! numbers these files cite. Without bounds and inequalities it is Newton's method, regularised.

mod barrier;
mod extension;
mod filter;
mod form;
mod newton;
mod path;
mod progress;
mod restoration;
mod search;
mod start;
mod state;
mod watchdog;

use super::Evidence;
use crate::kkt::Kkt;
use crate::prepare::Start;
use crate::run::{Assessment, Progress, Run};
use crate::stop::{Ending, Stop};
use crate::vector::norm_inf;
use barrier::Goal;
use path::Path;
use progress::{Records, Remedy};

/// After so many steps in a row that rounding hides, the method gives up.
const MOST_TINY_STEPS: usize = 5;
/// The gap is driven to this share of what the verdict allows.
const GAP_SHARE: f64 = 0.1;

/// The choices in which one attempt can differ from another.
#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    /// Whether μ may be chosen anew for every step.
    pub adaptive: bool,
    /// If set, rows may be missed at this price, which keeps the multipliers bounded.
    pub price: Option<f64>,
    /// Whether the objective waits until restoration has found a feasible point.
    pub feasible_first: bool,
}

impl Strategy {
    pub const ADAPTIVE: Self = Self {
        adaptive: true,
        ..Self::MONOTONE
    };
    pub const MONOTONE: Self = Self {
        adaptive: false,
        price: None,
        feasible_first: false,
    };
    /// Missing a row costs more than any multiplier of a well-scaled problem.
    pub const ELASTIC: Self = Self {
        price: Some(1e4),
        ..Self::MONOTONE
    };
    pub const FEASIBLE_FIRST: Self = Self {
        feasible_first: true,
        ..Self::MONOTONE
    };
}

impl std::fmt::Display for Strategy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match (self.price, self.adaptive) {
            _ if self.feasible_first => "feasibility first",
            (Some(_), _) => "elastic constraints",
            (None, true) => "an adaptive barrier",
            (None, false) => "a monotone barrier",
        })
    }
}

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let strategy = Strategy::ADAPTIVE;
    let (mut path, mut kkt) = start::first_path(run, start, strategy)?;
    follow(run, &mut path, &mut kkt, strategy)
}

/// Runs to the end, and says too whether the last factorisation shows the Hessian to be convex
/// at the last iterate.
pub fn attempt(run: &mut Run<'_>, start: &Start, strategy: Strategy) -> (Stop, Evidence) {
    let (mut path, mut kkt) = match start::first_path(run, start, strategy) {
        Ok(first) => first,
        Err(stop) => return (stop, Evidence::default()),
    };
    let Err(stop) = follow(run, &mut path, &mut kkt, strategy);
    let convex =
        matches!(stop, Stop::Optimal(_)) && kkt.was_convex() && path.has_settled(&mut run.model);
    (
        stop,
        Evidence {
            convex,
            on_face: false,
        },
    )
}

fn follow(run: &mut Run<'_>, path: &mut Path, kkt: &mut Kkt, strategy: Strategy) -> Ending {
    let of_variables = |bound: &&form::Bound| bound.index < path.form.variables;
    let mut progress = Progress {
        step: 0.0,
        working_set: run.model.rows() + path.form.bounds.iter().filter(of_variables).count(),
    };
    let (mut records, mut has_factors) = (Records::new(), false);
    let can_restore = strategy.price.is_none();
    if strategy.feasible_first && !run.has_feasible_point() {
        progress.step = restoration::restore(run, kkt, path, run.options.tolerance)?;
    }
    loop {
        let (form, state, newton) = (&path.form, &path.state, &path.newton);
        let decrease = || match has_factors {
            true => newton.predicted_decrease(kkt, form, state, &mut path.spare),
            false if norm_inf(&newton.dual_residual) == 0.0 => state.gap(),
            false => f64::INFINITY,
        };
        let assessment = run.observe(&state.point, &state.multipliers, progress, decrease)?;
        let tolerance = run.options.tolerance;
        if assessment.strict_violation <= tolerance && norm_inf(&state.point.gradient) == 0.0 {
            // Without an objective any feasible point will do, however large the multipliers are.
            run.judge(&state.point, &vec![0.0; run.model.rows()], || 0.0)?;
        }
        if path.memory.tiny_steps > MOST_TINY_STEPS {
            return Err(Stop::Stalled(
                "the steps became too short to change the variables",
            ));
        }
        records.note(
            state.point.objective,
            path.barrier.mu,
            &assessment,
            tolerance,
        )?;

        let goal = goal(run, path, &assessment);
        let remedy = records.remedy(run, progress.step, &assessment);
        if remedy == Remedy::Recentre {
            path.barrier.raise(&path.state);
            path.filter.clear();
        }
        let step = match can_restore && remedy == Remedy::Restore {
            true => None,
            false => path.step(run, kkt, goal)?,
        };
        has_factors = step.is_some();
        run.curvature_is_exact = path.hessian.is_exact() && kkt.shift() == 0.0;
        progress.step = match step {
            Some(step) => step,
            None if can_restore && is_worth_restoring(path, &assessment, tolerance) => {
                restoration::restore(run, kkt, path, restoration::REDUCTION)?
            }
            None => {
                return Err(Stop::Stalled(
                    "no step along Newton's direction was acceptable",
                ));
            }
        };
    }
}

/// At a point that is as good as feasible, restoration has nothing to gain, and drifts off.
fn is_worth_restoring(path: &Path, assessment: &Assessment, tolerance: f64) -> bool {
    let near = if assessment.strict_violation <= tolerance {
        tolerance.sqrt()
    } else {
        GAP_SHARE * tolerance
    };
    norm_inf(&path.state.residual) > near
}

fn goal(run: &Run<'_>, path: &Path, assessment: &Assessment) -> Goal {
    let (tolerance, bounds) = (run.options.tolerance, path.form.bounds.len().max(1));
    Goal {
        barrier: (GAP_SHARE * tolerance * assessment.objective_size / bounds as f64)
            .min(0.1 * tolerance),
        dual: GAP_SHARE * tolerance * assessment.gradient_size,
        primal: GAP_SHARE * tolerance,
        error: assessment.error(),
    }
}
