//! From the end of a method's loop to the outcome, in the user's variables, units and signs.

use karush_core::{Problem, Structure};

use super::{Run, Stop, log};
use crate::api::{Outcome, Statistics, Status, StoppingRule, Work};
use crate::linalg::vector::{Sparse, refill, scale, zero};
use crate::problem::{Point, Start, Wrapper};
use crate::termination::{Decision, Snapshot};

impl Run<'_> {
    /// Ends the run if a constraint fails that no free variable can change, or if there is no free
    /// variable at all. It works in the memory of `at`.
    pub fn check_constants(&mut self, start: &Start, at: &mut Point) -> Result<(), Stop> {
        let reduced = &mut self.nlp.problem.inner;
        let rows = &reduced.reduction.constant_rows;
        if !rows.is_empty() {
            reduced.expand(&start.at.x).clone_into(&mut at.x);
            fill_in(at, reduced.inner, &self.nlp.statistics);
            let structure = reduced.inner.structure();
            for &row in rows {
                let value = at.constraints[row];
                let limit = nearest_value(structure, row, at.constraints[row]);
                // A derivative with respect to a fixed variable need not be finite.
                let terms =
                    Sparse::new(&structure.jacobian, &at.jacobian).row_magnitude(row, &at.x);
                let size = limit.abs() + if terms.is_finite() { terms } else { 0.0 };
                if !value.is_finite() {
                    return Err(Stop::NotFinite(start.at.x.clone()));
                } else if (value - limit).abs() > self.nlp.options.tolerance * size {
                    return Err(Stop::Infeasible(Box::new(unseen(&start.at.x))));
                }
            }
        }
        if self.nlp.variables() == 0 {
            let point = self.begin(&[], &[], 0.0)?;
            let mut residuals = self.check.measure(&self.nlp, &point, &[]);
            self.monitor.last.take(&self.nlp, &point, &[], &residuals);
            let _ = self
                .monitor
                .record(&mut self.nlp, self.arrival, self.callback);
            if let Decision::Optimal(found) =
                (self.check).decide(&mut self.nlp, (&point, &[]), &mut residuals, 0.0)
            {
                return Err(Stop::Optimal(found));
            }
        }
        Ok(())
    }

    /// Writes the outcome, and the start, with shadow prices, of the `next` run. Says whether that
    /// should go on from there. It works in the memory of `at`.
    pub fn conclude(
        &mut self,
        (stop, start): (Stop, &Start),
        at: &mut Point,
        outcome: &mut Outcome,
        next: &mut Start,
    ) -> bool {
        let unstarted = self.monitor.history.is_empty();
        let first = unstarted.then(|| match &stop {
            Stop::NotFinite(x) => unseen(x),
            _ => unseen(&start.at.x),
        });
        let snapshot = match (&stop, &first) {
            (Stop::Optimal(certificate), _) => certificate,
            (Stop::Infeasible(snapshot), _) => &**snapshot,
            (_, Some(first)) => first,
            (Stop::Unbounded | Stop::OwnRule, _) => &self.monitor.last,
            _ => &self.monitor.best,
        };
        let residuals = snapshot.residuals;
        self.in_users_terms(snapshot, next);
        at.x.clone_from(&next.at.x);
        outcome.duals.clone_from(&next.at.multipliers);
        outcome.status = match (&stop, self.nlp.options.stopping_rule) {
            (Stop::OwnRule, StoppingRule::Paper) => Status::PaperRule,
            _ => stop.status(),
        };
        self.evaluate_answer(at, &mut next.sizes, outcome);
        let goes_on = stop.is_cut_short() && !unstarted;
        if goes_on {
            self.in_users_terms(&self.monitor.last, next);
        }
        outcome.optimality_error = residuals.optimality_error.min(residuals.backward_error);
        outcome.feasible = outcome.status == Status::Optimal
            || outcome.violation == 0.0
            || residuals.strict_violation <= self.nlp.options.tolerance;
        outcome.iterations = self.monitor.iterations();
        let mut message = std::mem::take(&mut outcome.message);
        self.describe(&stop, outcome, start, &mut message);
        outcome.message = message;
        outcome.history.clone_from(&self.monitor.history);
        outcome.iterates = std::mem::take(&mut self.monitor.recorder.iterations);
        outcome.methods.clone_from(&self.monitor.methods);
        (outcome.counts, outcome.timings) =
            (self.nlp.statistics.counts(), self.nlp.statistics.timings());
        if self.nlp.options.verbose {
            log::summary(outcome);
        }
        outcome.status == Status::Optimal || goes_on
    }

    /// With shadow prices for multipliers, and the size 0 for a fixed variable.
    fn in_users_terms(&self, snapshot: &Snapshot, all: &mut Start) {
        let reduced = &self.nlp.problem.inner;
        reduced.map_back(&snapshot.at.x, &snapshot.at.multipliers, &mut all.at);
        scale(&mut all.at.multipliers, -reduced.reduction.sign);
        zero(&mut all.sizes, reduced.reduction.variables.of);
        (reduced.reduction.variables).scatter(&self.nlp.units.variables, &mut all.sizes);
        all.warm = true;
    }

    /// Given the x of `at`, the status and the duals, fills in what the outcome says of the point.
    /// The variables' typical `sizes` grow to theirs there.
    fn evaluate_answer(&mut self, at: &mut Point, sizes: &mut [f64], outcome: &mut Outcome) {
        let near = self.check.acceptable_error(&self.nlp);
        let tolerance = self.nlp.options.tolerance;
        let (reduced, statistics) = (&mut self.nlp.problem.inner, &self.nlp.statistics);
        fill_in(at, reduced.inner, statistics);
        let structure = reduced.inner.structure();
        let jacobian = Sparse::new(&structure.jacobian, &at.jacobian);
        if outcome.status == Status::Infeasible {
            // The multipliers are then those of the violation, in which the objective has no part.
            at.gradient.fill(0.0);
        }
        let (costs, duals) = (&mut outcome.bound_duals, &mut outcome.duals);
        costs.clone_from(&at.gradient);
        reduced.reduction.price(jacobian, costs, duals);

        (sizes.iter_mut().zip(&at.x)).for_each(|(size, x)| *size = x.abs().max(*size));
        let bounds = (&structure.lower[..], &structure.upper[..]);
        refill(
            &mut outcome.active_bounds,
            at_limits(&at.x, bounds, near, |j| sizes[j]),
        );
        let limits = (
            &structure.constraint_lower[..],
            &structure.constraint_upper[..],
        );
        let active = at_limits(&at.constraints, limits, near, |row| {
            jacobian.row_magnitude(row, sizes)
        });
        refill(&mut outcome.active_constraints, active);
        let mut active = outcome.active_bounds.iter().peekable();
        for (j, cost) in costs.iter_mut().enumerate() {
            let counts = cost.abs() > tolerance * at.gradient[j].abs();
            if !(active.next_if_eq(&&j).is_some() && counts) {
                *cost = 0.0;
            }
        }
        outcome.x.clone_from(&at.x);
        outcome.constraints.clone_from(&at.constraints);
        (outcome.objective, outcome.violation) =
            (at.objective, violation(structure, &at.constraints));
    }
}

/// It counts as one evaluation of each kind.
fn fill_in(point: &mut Point, problem: &mut dyn Problem, statistics: &Statistics) {
    statistics.time(Work::Values, || ());
    statistics.time(Work::Derivatives, || point.fill_in(problem));
}

/// Turns the outcome of a smooth form into that of the user's `problem`.
pub fn without_helpers(outcome: &mut Outcome, problem: &mut dyn Problem) {
    let variables = problem.structure().variables();
    let rows = problem.structure().constraints();
    outcome.x.truncate(variables);
    outcome.bound_duals.truncate(variables);
    outcome.active_bounds.retain(|&j| j < variables);
    outcome.duals.truncate(rows);
    outcome.constraints.truncate(rows);
    outcome.active_constraints.retain(|&row| row < rows);
    outcome.objective = problem.values(&outcome.x, &mut outcome.constraints);
    outcome.counts.values += 1;
    outcome.violation = violation(problem.structure(), &outcome.constraints);
}

/// A point that no method has measured.
fn unseen(x: &[f64]) -> Snapshot {
    let mut snapshot = Snapshot::default();
    snapshot.at.x = x.to_vec();
    snapshot.residuals.strict_violation = f64::INFINITY;
    snapshot.residuals.optimality_error = f64::INFINITY;
    snapshot.residuals.backward_error = f64::INFINITY;
    snapshot
}

fn nearest_value(structure: &Structure, row: usize, value: f64) -> f64 {
    value.clamp(
        structure.constraint_lower[row],
        structure.constraint_upper[row],
    )
}

/// A row's violation relative to max(1, |limit|), and NaN if its value is.
pub fn row_violation(structure: &Structure, row: usize, value: f64) -> f64 {
    match nearest_value(structure, row, value) {
        nearest if nearest == value => 0.0,
        nearest => ((value - nearest) / nearest.abs().max(1.0)).abs(),
    }
}

/// The largest of those, or NaN.
fn violation(structure: &Structure, constraints: &[f64]) -> f64 {
    let rows = constraints.iter().enumerate();
    let violations = rows.map(|(row, &value)| row_violation(structure, row, value));
    violations.max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The values that lie beyond a limit, or within `near` of it relative to their size or the box's.
fn at_limits(
    values: &[f64],
    (lower, upper): (&[f64], &[f64]),
    near: f64,
    size: impl Fn(usize) -> f64,
) -> impl Iterator<Item = usize> {
    let is_active = move |&index: &usize| {
        let (value, lower, upper) = (values[index], lower[index], upper[index]);
        let reach = match lower == upper {
            true => 0.0,
            false => near * value.abs().max(size(index)).min(upper - lower),
        };
        value - lower <= reach || upper - value <= reach
    };
    (0..values.len()).filter(is_active)
}
