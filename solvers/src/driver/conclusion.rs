//! From the end of a method's loop to the outcome, in the user's variables, units and signs.

use karush_core::Structure;

use super::{Run, Stop, log};
use crate::api::{Counts, Outcome, Status, Timings, Work};
use crate::linalg::vector::{Sparse, norm_inf, scale};
use crate::problem::{PrimalDual, Start, Wrapper};
use crate::termination::Snapshot;

impl Run<'_> {
    /// Ends the run if a constraint fails that no free variable can change, or if there is no free
    /// variable at all.
    pub fn check_constants(&mut self, start: &Start) -> Result<(), Stop> {
        let reduced = &mut self.nlp.problem.inner;
        let (rows, mut worst) = (&reduced.reduction.constant_rows, 0.0);
        if !rows.is_empty() {
            let (x, mut values) = (
                reduced.expand(&start.at.x).to_vec(),
                vec![0.0; reduced.reduction.rows.of],
            );
            reduced.inner.values(&x, &mut values);
            worst = violation(
                reduced.inner.structure(),
                rows.iter().map(|&row| (row, values[row])),
            );
        }
        if !worst.is_finite() {
            return Err(Stop::NotFinite(start.at.x.clone()));
        }
        if worst > self.nlp.options.tolerance {
            return Err(Stop::Infeasible(Box::new(unseen(&start.at.x))));
        }
        if self.nlp.variables() == 0 {
            let point = self.begin(&[], 0.0)?;
            if let Some(found) = self.check.certify(&self.nlp, &point, &[], 0.0) {
                self.monitor.last.clone_from(&found);
                let _ = self.monitor.record(&mut self.nlp, self.arrival);
                return Err(Stop::Optimal(found));
            }
        }
        Ok(())
    }

    /// The outcome, and the point and shadow prices from which another run would go on.
    pub fn conclude(mut self, stop: Stop, start: &Start) -> (Outcome, Option<PrimalDual>) {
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
        let next = next.map(|snapshot| self.in_users_terms(snapshot));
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

    fn evaluate_answer(&mut self, snapshot: &Snapshot, status: Status) -> Outcome {
        let PrimalDual {
            x,
            multipliers: known,
        } = self.in_users_terms(snapshot);
        let (near, tolerance) = (
            self.check.acceptable_error(&self.nlp),
            self.nlp.options.tolerance,
        );
        let (reduction, statistics) = (self.nlp.problem.inner.reduction, &self.nlp.statistics);
        let problem = &mut *self.nlp.problem.inner.inner;
        let mut constraints = vec![0.0; reduction.rows.of];
        let objective = statistics.time(Work::Values, || problem.values(&x, &mut constraints));
        let mut reduced = vec![0.0; x.len()];
        let mut jacobian = vec![0.0; reduction.entries.of];
        let differentiate = || problem.derivatives(&x, &mut reduced, &mut jacobian);
        statistics.time(Work::Derivatives, differentiate);
        let structure = problem.structure();
        let jacobian = Sparse::new(&structure.jacobian, &jacobian);

        if status == Status::Infeasible {
            // The multipliers are then those of the violation, in which the objective has no part.
            reduced.fill(0.0);
        }
        let negligible = tolerance * norm_inf(&reduced);
        let mut duals = vec![0.0; constraints.len()];
        let mut price = |row: usize, dual: f64, reduced: &mut [f64]| {
            if dual != 0.0 {
                duals[row] = dual;
                jacobian
                    .row(row)
                    .for_each(|(column, a)| reduced[column] -= dual * a);
            }
        };
        (known.iter().enumerate()).for_each(|(row, &dual)| price(row, dual, &mut reduced));
        for pin in &reduction.pins {
            let dual = reduced[pin.variable] / pin.coefficient;
            if dual.is_finite() {
                price(pin.row, dual, &mut reduced);
            }
        }

        let active_bounds = at_limits(&x, (&structure.lower, &structure.upper), near);
        let mut bound_duals = vec![0.0; x.len()];
        for &index in active_bounds
            .iter()
            .filter(|&&j| reduced[j].abs() > negligible)
        {
            bound_duals[index] = reduced[index];
        }
        let limits = (
            &structure.constraint_lower[..],
            &structure.constraint_upper[..],
        );
        let violation = violation(structure, constraints.iter().copied().enumerate());
        Outcome {
            status,
            message: String::new(),
            objective,
            violation,
            optimality_error: snapshot.residuals.optimality_error,
            feasible: status == Status::Optimal
                || violation.max(snapshot.residuals.strict_violation) <= tolerance,
            iterations: self.monitor.iterations(),
            active_constraints: at_limits(&constraints, limits, near),
            active_bounds,
            x,
            duals,
            bound_duals,
            constraints,
            methods: Vec::new(),
            history: Vec::new(),
            counts: Counts::default(),
            timings: Timings::default(),
        }
    }
}

/// A point that no method has measured.
fn unseen(x: &[f64]) -> Snapshot {
    let mut snapshot = Snapshot::default();
    snapshot.at.x = x.to_vec();
    (
        snapshot.residuals.strict_violation,
        snapshot.residuals.optimality_error,
    ) = (f64::INFINITY, f64::INFINITY);
    snapshot
}

/// A row's violation relative to max(1, |limit|), and NaN if its value is.
pub fn row_violation(structure: &Structure, row: usize, value: f64) -> f64 {
    let nearest = value.clamp(
        structure.constraint_lower[row],
        structure.constraint_upper[row],
    );
    match value == nearest {
        true => 0.0,
        false => (value - nearest).abs() / nearest.abs().max(1.0),
    }
}

/// The largest of those, or NaN.
fn violation(structure: &Structure, rows: impl Iterator<Item = (usize, f64)>) -> f64 {
    let violations = rows.map(|(row, value)| row_violation(structure, row, value).abs());
    violations.max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The values that lie beyond a limit, or within `near` of it relative to its size or the box's.
fn at_limits(values: &[f64], (lower, upper): (&[f64], &[f64]), near: f64) -> Vec<usize> {
    let is_active = |&index: &usize| {
        let (value, lower, upper) = (values[index], lower[index], upper[index]);
        let reach = near * value.abs().max(1.0).min(upper - lower);
        value - lower <= reach || upper - value <= reach
    };
    (0..values.len()).filter(is_active).collect()
}
