//! Puts the notes on a step together with its iterate, in the user's terms.

use crate::api::{Iteration, Method, Notes, Record, WorkingSet};
use crate::linalg::vector::scale;
use crate::problem::{Nlp, Point, PrimalDual, Wrapper};

/// The vectors of a run's record hold at most so many numbers, which is 128 MB.
const MOST_NUMBERS: usize = 1 << 24;

#[derive(Default)]
pub struct Recorder {
    pub iterations: Vec<Iteration>,
    /// The branch of all steps, while a restoration runs in place of the method.
    pub stage: Option<&'static str>,
    /// The user's variables and constraints.
    visible: (usize, usize),
    /// The scaled gradient of the Lagrangian at the next iterate.
    gradient: Vec<f64>,
    /// The iterations that have lost their vectors, and the numbers that the others hold.
    emptied: usize,
    numbers: usize,
}

impl Recorder {
    pub fn restart(&mut self, visible: (usize, usize)) {
        self.iterations.clear();
        self.stage = None;
        (self.visible, self.emptied, self.numbers) = (visible, 0, 0);
    }

    /// Takes what only the method's own point shows.
    pub fn observe(&mut self, nlp: &Nlp, point: &Point, multipliers: &[f64]) {
        nlp.statistics.note(|_| {
            self.gradient.resize(point.x.len(), 0.0);
            nlp.lagrangian_gradient(point, multipliers, &mut self.gradient);
        });
    }

    /// Adds the iterate `at`, which is unscaled, if the record is on.
    pub fn add(&mut self, nlp: &Nlp, at: &PrimalDual, record: &Record, method: Method) {
        nlp.statistics.note(|notes| {
            let iteration = self.describe(nlp, at, record, std::mem::take(notes));
            self.numbers += numbers(&iteration);
            (self.iterations).push(Iteration {
                method,
                ..iteration
            });
            while self.numbers > MOST_NUMBERS && self.emptied + 1 < self.iterations.len() {
                let old = &mut self.iterations[self.emptied];
                (self.numbers, self.emptied) = (self.numbers - numbers(old), self.emptied + 1);
                (
                    old.x,
                    old.displacement,
                    old.duals,
                    old.reduced_costs,
                    old.working_set,
                ) = Default::default();
            }
        });
    }

    fn describe(&self, nlp: &Nlp, at: &PrimalDual, record: &Record, notes: Notes) -> Iteration {
        let (reduced, scaling) = (&nlp.problem.inner, nlp.problem.scaling());
        let (reduction, (variables, rows)) = (reduced.reduction, self.visible);
        let mut all = PrimalDual::default();
        reduced.map_back(&at.x, &at.multipliers, &mut all);
        scale(&mut all.multipliers, -reduction.sign);
        all.x.truncate(variables);
        all.multipliers.truncate(rows);

        let mut reduced_costs = vec![0.0; reduction.variables.of];
        for (j, slope) in self.gradient.iter().enumerate().take(nlp.variables()) {
            reduced_costs[reduction.variables.index(j)] =
                reduction.sign * slope / (scaling.objective * scaling.variable(j));
        }
        reduced_costs.truncate(variables);

        let before = self.iterations.last().map_or(&[][..], |last| &last.x);
        let working_set = notes.working_set.map(|set| WorkingSet {
            constraints: visible(
                set.constraints.iter().map(|&i| reduction.rows.index(i)),
                rows,
            ),
            bounds: visible(
                set.bounds.iter().map(|&j| reduction.variables.index(j)),
                variables,
            ),
        });
        let branch = match record.step {
            0.0 => "start",
            _ => self.stage.or(notes.branch).unwrap_or("step"),
        };
        Iteration {
            number: self.iterations.len(),
            method: nlp.options.method,
            objective: record.objective,
            violation: record.violation,
            optimality_error: record.optimality_error,
            step: record.step,
            displacement: all.x.iter().zip(before).map(|(x, old)| x - old).collect(),
            x: all.x,
            duals: all.multipliers,
            reduced_costs,
            working_set,
            branch: branch.to_owned(),
            shift: notes.shift,
            update: notes.update,
            resets: notes.resets,
            secant_error: notes.secant_error,
        }
    }
}

/// Each index once, without those of helpers.
fn visible(indices: impl Iterator<Item = usize>, end: usize) -> Vec<usize> {
    let mut kept: Vec<usize> = indices.filter(|&index| index < end).collect();
    kept.dedup();
    kept
}

fn numbers(it: &Iteration) -> usize {
    let set = it.working_set.as_ref();
    let indices = set.map_or(0, |set| set.constraints.len() + set.bounds.len());
    it.x.len() + it.displacement.len() + it.duals.len() + it.reduced_costs.len() + indices
}
