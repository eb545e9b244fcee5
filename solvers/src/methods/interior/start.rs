//! The first primal-dual point (Wächter and Biegler, section 3.6).

use super::Strategy;
use super::barrier::Barrier;
use super::form::Form;
use super::path::Path;
use super::restoration::elastic_state;
use super::state::State;
use crate::kkt::{Accuracy, Kkt};
use crate::prepare::{INTERIOR_MARGIN, Model, Point, Start, inside};
use crate::run::Run;
use crate::stop::Stop;
use crate::vector::norm_inf;

/// Scaling brings gradients down to this (section 3.8).
const STEEPEST: f64 = 100.0;
const FIRST_BARRIER: f64 = 0.1;
/// A warm start stays this near to its bounds, with a barrier to match.
const WARM_MARGIN: f64 = 1e-5;
const WARM_BARRIER: f64 = 1e-5;
/// Slacks may pass their limits by this share of what the verdict allows. That gives an interior
/// to inequalities that together make an equality.
const RELAXATION: f64 = 0.02;

pub fn first_path(
    run: &mut Run<'_>,
    start: &Start,
    strategy: Strategy,
) -> Result<(Path, Kkt), Stop> {
    let (margin, mu) = match start.warm {
        true => (WARM_MARGIN, WARM_BARRIER),
        false => (INTERIOR_MARGIN, FIRST_BARRIER),
    };
    let mut point = run.begin(&start.x, margin)?;
    run.scale(&mut point, STEEPEST, STEEPEST);
    let mut form = Form::new(&run.model, |row| RELAXATION * run.allowance(row));
    let mut state = state_at(&run.model, &form, point, margin);
    if let Some(multipliers) = start.multipliers.as_ref().filter(|_| start.warm) {
        state.multipliers = run.model.scaled_multipliers(multipliers);
        balance_bounds(&run.model, &form, &mut state, mu);
    }
    if let Some(price) = strategy.price {
        form.make_elastic(price);
        state = elastic_state(&form, &state, mu, price);
    }
    let barrier = Barrier::new(mu, strategy.adaptive, &state);
    let mut path = Path::new(run, form, state, barrier);
    let mut kkt = run.kkt(
        Some(&path.hessian.matrix),
        run.model.pattern(),
        Accuracy::Direction,
    )?;
    // Multipliers reach the primal step only through the curvature of rows.
    let matter = run.model.linear.contains(&false) && norm_inf(&path.state.point.gradient) > 0.0;
    if matter && !start.warm && strategy.price.is_none() {
        let problem = (&path.form, &mut path.state);
        (path.newton).estimate_multipliers((&run.model, &mut kkt), problem, &mut path.spare)?;
        path.linearize(&run.model);
    }
    Ok((path, kkt))
}

/// The state whose slacks are the rows' values, moved inside their limits.
pub fn state_at(model: &Model<'_>, form: &Form, point: Point, margin: f64) -> State {
    let slack = |row: usize| {
        inside(
            point.constraints[row],
            model.row_lower[row],
            model.row_upper[row],
            margin,
        )
    };
    let slacks: Vec<f64> = form.auxiliaries.iter().map(|a| slack(a.row)).collect();
    State::new(form, point, &slacks)
}

/// Gives each near bound the multiplier that the gradient asks of it, and each far one μ/distance.
fn balance_bounds(model: &Model<'_>, form: &Form, state: &mut State, mu: f64) {
    const MOST_OFF_CENTRE: f64 = 1e3;
    let mut gradient = vec![0.0; form.size()];
    state.gradient(model, form, mu, &mut gradient);
    for (index, bound) in form.bounds.iter().enumerate() {
        let central = mu / state.distances[index];
        let asked = bound.sign * gradient[bound.index];
        state.bound_multipliers[index] = asked.max(central).min(MOST_OFF_CENTRE * central);
    }
}
