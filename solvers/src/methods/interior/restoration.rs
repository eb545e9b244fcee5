//! Restoration (Wächter and Biegler, section 3.3): when no step is acceptable, the same iteration
//! minimises the violation until the filter takes a point again.

use super::barrier::{Barrier, Goal};
use super::form::Form;
use super::path::Path;
use super::progress::Records;
use super::state::State;
use crate::kkt::Kkt;
use crate::prepare::INTERIOR_MARGIN;
use crate::run::{Progress, Run};
use crate::stop::Stop;
use crate::vector::norm_inf;

/// ρ, the price of a unit of violation.
const PRICE: f64 = 1e3;
/// Restoration must leave at most this share of the violation (κ_resto).
pub const REDUCTION: f64 = 0.9;
/// Bound multipliers above this come back as 1: they belong to the other problem.
const LARGEST_KEPT_MULTIPLIER: f64 = 1e3;

/// Moves `main` to a point that its filter takes, with this `share` of the violation, and returns
/// the last step's length.
pub fn restore(run: &mut Run<'_>, kkt: &mut Kkt, main: &mut Path, share: f64) -> Result<f64, Stop> {
    let entry = main.measures(&main.state);
    main.filter.remember(entry);
    let mut path = elastic_path(run, main, &main.state);
    let mut stationary: Option<State> = None;
    let no_multipliers = vec![0.0; run.model.rows()];
    let mut records = Records::new();
    loop {
        let goal = goal(run, &path);
        let Some(step) = path.step(run, kkt, goal)? else {
            return Err(match stationary {
                Some(state) => run.infeasible(&state.point, &weights(&state)),
                None => Stop::Stalled("no step lowered the violation of the constraints"),
            });
        };
        copy_back(&main.form, &path.state, &mut main.trial);
        let reached = main.measures(&main.trial);
        if reached.violation <= share * entry.violation && main.filter.admits(reached) {
            return_to(main, run);
            return Ok(step);
        }
        let progress = Progress {
            step,
            working_set: run.model.rows() + path.form.bounds.len(),
        };
        let assessment = run.observe(&path.state.point, &no_multipliers, progress, || {
            f64::INFINITY
        })?;
        if !has_converged(&path, goal) {
            records.note(0.0, path.barrier.mu, &assessment, run.options.tolerance)?;
            continue;
        }
        records = Records::new();
        if assessment.strict_violation <= run.options.tolerance.sqrt()
            && reached.violation <= REDUCTION * entry.violation
        {
            main.filter.clear();
            return_to(main, run);
            return Ok(step);
        }
        if stationary.is_some() || !shake(run, &main.form, &mut main.trial) {
            return Err(run.infeasible(&path.state.point, &weights(&path.state)));
        }
        stationary = Some(path.state);
        path = elastic_path(run, main, &main.trial);
    }
}

/// Problem 30, started at `from` with the elastic variables of equations 33 and 34.
fn elastic_path(run: &mut Run<'_>, main: &Path, from: &State) -> Path {
    let mut form = main.form.clone();
    form.make_elastic(PRICE);
    form.weight = 0.0;
    form.anchor.clone_from(&from.point.x);
    form.pull = form
        .anchor
        .iter()
        .map(|x| x.abs().max(1.0).powi(-2))
        .collect();
    let mu = main.barrier.mu.max(norm_inf(&from.residual));
    let mut state = elastic_state(&form, from, mu, PRICE);
    // The main problem's μ may be far smaller, and multipliers off centre would jam the steps.
    let (shared, elastic) = state.bound_multipliers.split_at_mut(from.distances.len());
    for (multiplier, distance) in shared.iter_mut().zip(&from.distances) {
        *multiplier = multiplier.max(mu / distance).min(PRICE);
    }
    for (multiplier, pair) in state.multipliers.iter_mut().zip(elastic.chunks(2)) {
        *multiplier = (pair[1] - pair[0]) / 2.0;
    }
    let barrier = Barrier::new(mu, false, &state);
    Path::new(run, form, state, barrier)
}

/// The state of an elastic form at which every row holds and its elastic variables are central.
pub fn elastic_state(form: &Form, from: &State, mu: f64, price: f64) -> State {
    let mut auxiliaries = from.primal[form.variables..].to_vec();
    for residual in &from.residual {
        // The smaller root is computed without cancellation.
        let (half, size) = (mu / (2.0 * price), residual.abs() / 2.0);
        let smaller = half + half * half / (half.hypot(size) + size);
        auxiliaries.extend([smaller + residual.max(0.0), smaller - residual.min(0.0)]);
    }
    let mut state = State::new(form, from.point.clone(), &auxiliaries);
    let shared = from.distances.len();
    state.distances[..shared].copy_from_slice(&from.distances);
    state.bound_multipliers[..shared].copy_from_slice(&from.bound_multipliers);
    for index in shared..state.distances.len() {
        state.bound_multipliers[index] = mu / state.distances[index];
    }
    state.measure(form);
    state
}

fn goal(run: &Run<'_>, path: &Path) -> Goal {
    let tolerance = run.options.tolerance;
    Goal {
        barrier: 0.1 * tolerance * path.state.objective(&path.form, 0.0).clamp(1e-6, 1.0),
        dual: tolerance * PRICE,
        primal: tolerance,
        error: 1.0,
    }
}

fn has_converged(path: &Path, goal: Goal) -> bool {
    let (dual, primal) = path.state.residual_errors(&path.newton.dual_residual);
    let off_centre = path.state.centring_error(0.0);
    let solved = dual <= goal.dual && primal <= goal.primal && off_centre <= 10.0 * goal.barrier;
    solved || path.memory.tiny_steps > super::MOST_TINY_STEPS
}

/// The rows' weights in the violation, between −1 and 1.
fn weights(state: &State) -> Vec<f64> {
    state.multipliers.iter().map(|y| y / PRICE).collect()
}

/// Copies an elastic state into one of the main form, without its elastic variables.
fn copy_back(form: &Form, from: &State, to: &mut State) {
    let bounds = form.bounds.len();
    to.point.copy_from(&from.point);
    to.primal.copy_from_slice(&from.primal[..form.size()]);
    to.distances.copy_from_slice(&from.distances[..bounds]);
    to.bound_multipliers
        .copy_from_slice(&from.bound_multipliers[..bounds]);
    to.measure(form);
}

/// Makes `main.trial` the state, with multipliers for its own problem.
fn return_to(main: &mut Path, run: &Run<'_>) {
    let (old, new, mu) = (&main.state, &mut main.trial, main.barrier.mu);
    // The whole restoration counts as one Newton step for the bounds' multipliers.
    let along = &mut main.spare.bound_multipliers;
    for (index, along) in along.iter_mut().enumerate() {
        *along = (mu - old.bound_multipliers[index] * new.distances[index]) / old.distances[index];
    }
    let step = super::state::longest_step(&old.bound_multipliers, along, 0.99);
    new.move_dual(old, &main.spare, (0.0, step), mu);
    if norm_inf(&new.bound_multipliers) > LARGEST_KEPT_MULTIPLIER {
        new.bound_multipliers.fill(1.0);
    }
    new.multipliers.fill(0.0);
    std::mem::swap(&mut main.state, &mut main.trial);
    main.hessian.reset();
    main.linearize(&run.model);
}

fn shake(run: &mut Run<'_>, form: &Form, state: &mut State) -> bool {
    let Some(point) = run.model.shaken(&state.point) else {
        return false;
    };
    *state = super::start::state_at(&run.model, form, point, INTERIOR_MARGIN);
    true
}
