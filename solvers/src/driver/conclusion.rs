//! From the end of a method's loop to the outcome, in the user's variables, units and signs.

use karush_core::{Problem, Structure};

use super::{Run, Stop, log};
use crate::api::{Outcome, Status, Work};
use crate::linalg::vector::{Sparse, scale};
use crate::problem::{PrimalDual, Start, Wrapper};
use crate::termination::{Decision, Snapshot};

/// The user's problem at one point.
struct Evaluation {
    objective: f64,
    constraints: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: Vec<f64>,
}

impl Evaluation {
    fn at(problem: &mut dyn Problem, x: &[f64]) -> Self {
        let rows = &problem.structure().jacobian;
        let (mut constraints, mut jacobian) = (vec![0.0; rows.rows()], vec![0.0; rows.len()]);
        let (objective, mut gradient) = (problem.values(x, &mut constraints), x.to_vec());
        problem.derivatives(x, &mut gradient, &mut jacobian);
        Self {
            objective,
            constraints,
            gradient,
            jacobian,
        }
    }
}

impl Run<'_> {
    /// Ends the run if a constraint fails that no free variable can change, or if there is no free
    /// variable at all.
    pub fn check_constants(&mut self, start: &Start) -> Result<(), Stop> {
        let reduced = &mut self.nlp.problem.inner;
        let rows = &reduced.reduction.constant_rows;
        if !rows.is_empty() {
            let x = reduced.expand(&start.at.x).to_vec();
            let at = Evaluation::at(reduced.inner, &x);
            let structure = reduced.inner.structure();
            for &row in rows {
                let value = at.constraints[row];
                let limit = nearest_value(structure, row, at.constraints[row]);
                // A derivative with respect to a fixed variable need not be finite.
                let terms = Sparse::new(&structure.jacobian, &at.jacobian).row_magnitude(row, &x);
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
            let _ = self.monitor.record(&mut self.nlp, self.arrival);
            if let Decision::Optimal(found) =
                (self.check).decide(&mut self.nlp, (&point, &[]), &mut residuals, 0.0)
            {
                return Err(Stop::Optimal(found));
            }
        }
        Ok(())
    }

    /// The outcome, and the start, with shadow prices, from which another run would go on.
    pub fn conclude(mut self, stop: Stop, start: &Start) -> (Outcome, Option<Start>) {
        let unstarted = self.monitor.history.is_empty();
        let snapshot = match &stop {
            Stop::Optimal(certificate) => Snapshot::clone(certificate),
            Stop::Infeasible(snapshot) => Snapshot::clone(snapshot),
            Stop::NotFinite(x) if unstarted => unseen(x),
            _ if unstarted => unseen(&start.at.x),
            Stop::Unbounded | Stop::OwnRule => self.monitor.last.clone(),
            _ => self.monitor.best.clone(),
        };
        let mut outcome = self.evaluate_answer(&snapshot, stop.status());
        outcome.message = self.describe(&stop, &outcome, start);
        let next = match stop {
            Stop::Optimal(_) => Some(&snapshot),
            Stop::IterationLimit | Stop::TimeLimit | Stop::Interrupted if !unstarted => {
                Some(&self.monitor.last)
            }
            _ => None,
        };
        let next = next.map(|snapshot| Start {
            at: self.in_users_terms(snapshot),
            warm: true,
            sizes: self.sizes(),
        });
        (outcome.history, outcome.methods) = (self.monitor.history, self.monitor.methods);
        (outcome.counts, outcome.timings) =
            (self.nlp.statistics.counts(), self.nlp.statistics.timings());
        if self.nlp.options.verbose {
            log::summary(&outcome);
        }
        (outcome, next)
    }

    /// With shadow prices for multipliers.
    fn in_users_terms(&self, snapshot: &Snapshot) -> PrimalDual {
        let (reduced, mut all) = (&self.nlp.problem.inner, PrimalDual::default());
        reduced.map_back(&snapshot.at.x, &snapshot.at.multipliers, &mut all);
        scale(&mut all.multipliers, -reduced.sign);
        all
    }

    /// The typical size of each of the user's variables, and 0 for a fixed one.
    fn sizes(&self) -> Vec<f64> {
        let variables = &self.nlp.problem.inner.reduction.variables;
        let mut sizes = vec![0.0; variables.of];
        variables.scatter(&self.nlp.units.variables, &mut sizes);
        sizes
    }

    fn evaluate_answer(&mut self, snapshot: &Snapshot, status: Status) -> Outcome {
        let (
            PrimalDual {
                x,
                multipliers: mut duals,
            },
            sizes,
        ) = (self.in_users_terms(snapshot), self.sizes());
        let near = self.check.acceptable_error(&self.nlp);
        let tolerance = self.nlp.options.tolerance;
        let (reduced, statistics) = (&mut self.nlp.problem.inner, &self.nlp.statistics);
        // It counts as one evaluation of each kind.
        statistics.time(Work::Values, || ());
        let mut at = statistics.time(Work::Derivatives, || Evaluation::at(reduced.inner, &x));
        let structure = reduced.inner.structure();
        let jacobian = Sparse::new(&structure.jacobian, &at.jacobian);
        if status == Status::Infeasible {
            // The multipliers are then those of the violation, in which the objective has no part.
            at.gradient.fill(0.0);
        }
        let mut costs = at.gradient.clone();
        let charge = |row: usize, dual: f64, costs: &mut [f64]| {
            let entries = jacobian.row(row).filter(|_| dual != 0.0);
            entries.for_each(|(column, a)| costs[column] -= dual * a);
        };
        (duals.iter().enumerate()).for_each(|(row, &dual)| charge(row, dual, &mut costs));
        for pin in &reduced.reduction.pins {
            let dual = costs[pin.variable] / pin.coefficient;
            if dual.is_finite() {
                duals[pin.row] = dual;
                charge(pin.row, dual, &mut costs);
            }
        }

        let sizes: Vec<f64> = (x.iter().zip(sizes).map(|(x, size)| x.abs().max(size))).collect();
        let active_bounds = at_limits(&x, (&structure.lower, &structure.upper), near, |j| sizes[j]);
        let limits = (
            &structure.constraint_lower[..],
            &structure.constraint_upper[..],
        );
        let mut outcome = Outcome::refused(0, 0, String::new());
        outcome.bound_duals = vec![0.0; x.len()];
        for &j in active_bounds
            .iter()
            .filter(|&&j| costs[j].abs() > tolerance * at.gradient[j].abs())
        {
            outcome.bound_duals[j] = costs[j];
        }
        let violation = violation(structure, &at.constraints);
        Outcome {
            status,
            objective: at.objective,
            violation,
            optimality_error: (snapshot.residuals.optimality_error)
                .min(snapshot.residuals.backward_error),
            feasible: status == Status::Optimal
                || violation == 0.0
                || snapshot.residuals.strict_violation <= tolerance,
            iterations: self.monitor.iterations(),
            active_constraints: at_limits(&at.constraints, limits, near, |row| {
                jacobian.row_magnitude(row, &sizes)
            }),
            active_bounds,
            x,
            duals,
            constraints: at.constraints,
            ..outcome
        }
    }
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
) -> Vec<usize> {
    let is_active = |&index: &usize| {
        let (value, lower, upper) = (values[index], lower[index], upper[index]);
        let reach = near * value.abs().max(size(index)).min(upper - lower);
        value - lower <= reach || upper - value <= reach
    };
    (0..values.len()).filter(is_active).collect()
}
