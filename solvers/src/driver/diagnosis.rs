//! Says why a run ended, in the model's own names.

use std::fmt::Write;

use super::conclusion::row_violation;
use super::{Run, Stop};
use crate::api::{Hessian, Method, Outcome, Work, notable};
use crate::linalg::vector::norm_inf;
use crate::problem::Start;

impl Run<'_> {
    /// Replaces the `message`. That of a run which has not failed needs no new memory.
    pub(super) fn describe(
        &mut self,
        stop: &Stop,
        outcome: &Outcome,
        start: &Start,
        message: &mut String,
    ) {
        let point = match outcome.feasible {
            true => "The point is the best feasible one that was met",
            false => "No feasible point was met, and the point is the least violated one",
        };
        message.clear();
        // Writing to a string cannot fail.
        let _ = match stop {
            Stop::Optimal(_) if self.nlp.variables() == 0 => {
                message.write_str("no variable is free, and the constraints hold")
            }
            Stop::Optimal(_) => message.write_str("the conditions of a local optimum hold"),
            Stop::Infeasible(_) => message.write_str(&self.describe_conflict(outcome)),
            Stop::Unbounded => message.write_str(&self.describe_runaway(outcome, start)),
            Stop::IterationLimit => {
                let limit = self.nlp.options.max_iterations;
                write!(
                    message,
                    "the limit of {limit} iterations was reached. {point}"
                )
            }
            Stop::TimeLimit => write!(message, "the time limit was reached. {point}"),
            Stop::Interrupted => write!(message, "the run was asked to stop. {point}"),
            Stop::Stalled(reason) => write!(message, "{reason}. {point}. {}", self.advice(outcome)),
            Stop::TooLarge(size) => write!(
                message,
                "{size}. {point}. If it is the objective or a curved constraint that ties many \
                 variables together, try the Hessian `lbfgs`"
            ),
            Stop::OwnRule | Stop::Restart(_) => write!(
                message,
                "the paper's stopping rule held, but the violation is {:.1e} and the optimality \
                 error {:.1e}, against a tolerance of {:.1e}. Try a larger tolerance, or the \
                 safeguarded form",
                outcome.violation, outcome.optimality_error, self.nlp.options.tolerance
            ),
            Stop::NotFinite(x) => {
                let x = self.nlp.problem.inner.expand(x).to_vec();
                let cause = self.nlp.problem.inner.inner.explain_failure(&x);
                let cause = cause.unwrap_or_else(|| self.first_failure(&x));
                write!(
                    message,
                    "{cause}. Start, or bound the variables, where the model is defined"
                )
            }
        };
        if self.moved_start {
            *message +=
                ". The model is not defined at its start, so the run began at another point";
        }
    }

    /// For a problem that cannot explain itself.
    fn first_failure(&mut self, x: &[f64]) -> String {
        let problem = &mut *self.nlp.problem.inner.inner;
        let mut values = vec![0.0; problem.structure().constraints()];
        let objective = (self.nlp.statistics).time(Work::Values, || problem.values(x, &mut values));
        match values.iter().position(|value| !value.is_finite()) {
            _ if !objective.is_finite() => format!("the objective is {objective}"),
            Some(row) => format!("`{}` is {}", problem.constraint_name(row), values[row]),
            None => "a first derivative is not finite".to_owned(),
        }
    }

    fn describe_conflict(&self, outcome: &Outcome) -> String {
        let problem = &*self.nlp.problem.inner.inner;
        let structure = self.nlp.problem.inner.inner.structure();
        let violations: Vec<f64> = (outcome.constraints.iter().enumerate())
            .map(|(row, &value)| row_violation(structure, row, value))
            .collect();
        let (most_violated, largest_dual) = (norm_inf(&violations), norm_inf(&outcome.duals));
        let share = |part: f64, whole: f64| if whole > 0.0 { part.abs() / whole } else { 0.0 };
        let rows: Vec<f64> = (violations.iter().zip(&outcome.duals))
            .map(|(&violation, &dual)| share(violation, most_violated) + share(dual, largest_dual))
            .collect();
        let mut bounds = outcome.bound_duals.clone();
        for &row in &self.nlp.problem.inner.reduction.constant_rows {
            for &column in structure
                .jacobian
                .row(row)
                .iter()
                .filter(|_| violations[row] > 0.0)
            {
                bounds[column] = 1.0;
            }
        }
        let mut message = format!(
            "the constraints could not be met: the least violation found is {:.3e}. In conflict \
             there: {}",
            outcome.violation,
            notable(&rows, |row| format!("`{}`", problem.constraint_name(row)))
        );
        if norm_inf(&bounds) > 0.0 {
            let name = |index| {
                format!(
                    "`{}` at {:.4e}",
                    problem.variable_name(index),
                    outcome.x[index]
                )
            };
            message += &format!(", and the bounds that hold {}", notable(&bounds, name));
        }
        message + ". This finding is local: another start may reach a feasible point"
    }

    fn describe_runaway(&mut self, outcome: &Outcome, start: &Start) -> String {
        let first = self.nlp.problem.inner.expand(&start.at.x);
        let moves: Vec<f64> = outcome
            .x
            .iter()
            .zip(first)
            .map(|(x, first)| x - first)
            .collect();
        let name = |index: usize| {
            let name = self.nlp.problem.inner.inner.variable_name(index);
            format!("`{name}` (at {:.1e})", outcome.x[index])
        };
        format!(
            "the objective improves without limit, and has reached {:.1e}. Running away: {}. \
             A bound or a constraint may be missing",
            outcome.objective,
            notable(&moves, name)
        )
    }

    fn advice(&self, outcome: &Outcome) -> String {
        let tried: Vec<String> = self
            .monitor
            .methods
            .iter()
            .map(|method| format!("`{method}`"))
            .collect();
        let mut remedies = vec!["another start", "a `scale` for each variable"];
        if outcome.feasible && outcome.optimality_error < self.nlp.options.tolerance.sqrt() {
            remedies.insert(0, "a larger tolerance");
        }
        if self.nlp.options.hessian != Hessian::Exact {
            remedies.push("the exact Hessian");
        }
        if self.nlp.options.method != Method::Auto {
            remedies.push("the method `auto`");
        }
        format!(
            "Its violation is {:.1e} and its optimality error {:.1e}. Tried: {}. Check that the \
             model is smooth there, or try {}",
            outcome.violation,
            outcome.optimality_error,
            tried.join(", then "),
            remedies.join(", or ")
        )
    }
}
