//! From the end of a method's loop to the outcome, in the user's variables, units and signs.

use karush_core::Structure;

use super::{LOOSENESS, Run, Snapshot, log};
use crate::meter::Work;
use crate::prepare::Start;
use crate::stop::Stop;
use crate::vector::{Sparse, norm_inf};
use crate::{Counts, Outcome, Status, Timings};

impl Run<'_> {
    /// The outcome, and the start from which another run would go on.
    pub fn conclude(mut self, stop: Stop, start: &Start) -> (Outcome, Option<Start>) {
        let stop = self.settle(stop);
        let unseen = |x: &[f64]| Snapshot {
            x: x.to_vec(),
            multipliers: vec![0.0; self.model.rows()],
            strict_violation: f64::INFINITY,
            optimality_error: f64::INFINITY,
            objective: f64::NAN,
        };
        let snapshot = match &stop {
            Stop::Optimal(certificate) => certificate.snapshot().clone(),
            Stop::Infeasible(snapshot) => (**snapshot).clone(),
            Stop::NotFinite(x) if self.monitor.history.is_empty() => unseen(x),
            _ if self.monitor.history.is_empty() => unseen(&start.x),
            Stop::Unbounded | Stop::OwnRule => self.monitor.last.clone(),
            _ => self.monitor.best.clone(),
        };
        let mut outcome = self.evaluate_answer(&snapshot, status(&stop));
        outcome.message = self.describe(&stop, &outcome);
        let resumed = match stop {
            Stop::Optimal(_) => Some(snapshot),
            _ if self.monitor.history.is_empty() => None,
            Stop::IterationLimit | Stop::TimeLimit | Stop::Interrupted => Some(self.monitor.last),
            _ => None,
        };
        let next = resumed.map(|snapshot| Start {
            x: snapshot.x,
            multipliers: Some(snapshot.multipliers),
            warm: true,
        });
        outcome.history = self.monitor.history;
        outcome.methods = self.methods;
        (outcome.counts, outcome.timings) = (self.meter.counts(), self.meter.timings());
        if self.options.verbose {
            log::summary(&outcome);
        }
        (outcome, next)
    }

    fn evaluate_answer(&mut self, snapshot: &Snapshot, status: Status) -> Outcome {
        let (reduction, sign) = (self.model.reduction, self.model.sign);
        let x = self.model.expand(&snapshot.x).to_vec();
        let problem = &mut *self.model.problem;
        let mut constraints = vec![0.0; reduction.rows.of];
        let objective = (self.meter).time(Work::Values, || problem.values(&x, &mut constraints));
        let mut reduced = vec![0.0; x.len()];
        let mut jacobian = vec![0.0; reduction.jacobian_entries.of];
        let differentiate = || problem.derivatives(&x, &mut reduced, &mut jacobian);
        self.meter.time(Work::Derivatives, differentiate);
        let structure = problem.structure();
        let jacobian = Sparse::new(&structure.jacobian, &jacobian);

        if status == Status::Infeasible {
            // The multipliers are then those of the violation, in which the objective has no part.
            reduced.fill(0.0);
        }
        let negligible = self.options.tolerance * norm_inf(&reduced);
        let mut duals = vec![0.0; constraints.len()];
        let mut price = |row: usize, dual: f64, reduced: &mut [f64]| {
            if dual != 0.0 {
                duals[row] = dual;
                jacobian
                    .row(row)
                    .for_each(|(column, a)| reduced[column] -= dual * a);
            }
        };
        for (&row, multiplier) in reduction.rows.indices.iter().zip(&snapshot.multipliers) {
            price(row, -sign * multiplier, &mut reduced);
        }
        for pin in &reduction.pins {
            let dual = reduced[pin.variable] / pin.coefficient;
            if dual.is_finite() {
                price(pin.row, dual, &mut reduced);
            }
        }

        let near = LOOSENESS * self.options.tolerance;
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
        let violation = violation(structure, &constraints);
        let tolerance = self.options.tolerance;
        Outcome {
            status,
            message: String::new(),
            objective,
            violation,
            optimality_error: snapshot.optimality_error,
            feasible: status == Status::Optimal
                || violation.max(snapshot.strict_violation) <= tolerance,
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

fn status(stop: &Stop) -> Status {
    match stop {
        Stop::Optimal(_) => Status::Optimal,
        Stop::Infeasible(_) => Status::Infeasible,
        Stop::Unbounded => Status::Unbounded,
        Stop::IterationLimit => Status::IterationLimit,
        Stop::TimeLimit => Status::TimeLimit,
        Stop::Interrupted => Status::Interrupted,
        Stop::Stalled(_) | Stop::OwnRule => Status::Stalled,
        Stop::NotFinite(_) => Status::EvaluationError,
    }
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

fn violation(structure: &Structure, constraints: &[f64]) -> f64 {
    let rows = constraints.iter().enumerate();
    let violations = rows.map(|(row, &value)| row_violation(structure, row, value));
    violations.fold(0.0, |worst, next| {
        if next > worst || next.is_nan() {
            next
        } else {
            worst
        }
    })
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
