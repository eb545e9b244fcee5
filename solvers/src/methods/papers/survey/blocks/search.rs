//! The test that a trial point must pass, and the searches along lines and arcs.

use super::{FeasibleSqpState, Found, Kind, Master, Row};
use crate::globalization::Backtracking;
use crate::linalg::vector::{ROUNDING, all_finite, scale, sum};
use crate::problem::Nlp;

/// What a trial at the step λ must achieve: F ≤ F(x) + λ·`slope`, fⱼ ≤ hⱼ − λ·`retreat` on the
/// lifted rows, and fⱼ ≤ 0 on the others.
#[derive(Clone, Copy)]
pub struct Acceptance {
    pub slope: f64,
    pub retreat: f64,
}

/// A direction d of a safeguarded method, and the push of its corrections.
pub struct Direction {
    pub step: Vec<f64>,
    pub acceptance: Acceptance,
    pub push: f64,
}

impl Direction {
    pub fn at(&self, t: f64) -> Vec<f64> {
        scaled(&self.step, t)
    }
}

fn scaled(step: &[f64], factor: f64) -> Vec<f64> {
    step.iter().map(|entry| factor * entry).collect()
}

impl FeasibleSqpState {
    /// Evaluates the trial point x + `step`. Says whether its values are finite.
    pub fn evaluate(&mut self, nlp: &mut Nlp, step: &[f64]) -> bool {
        let finite = self.state.evaluate(nlp, 1.0, step, &[]);
        // The trial is clipped to the bounds, and these are to show by how much.
        let sides = &mut self.state.constraints;
        for i in sides.general..sides.len() {
            sides.trial[i] = sides.values[i] + sides.matrix().row_dot(i, step);
        }
        if !finite {
            sides.trial.fill(f64::INFINITY);
        }
        finite
    }

    /// Says whether the trial point can be the next iterate: it is new, with finite derivatives.
    pub fn differentiate(&mut self, nlp: &mut Nlp) -> bool {
        self.state.trial.x != self.state.point.x && nlp.differentiate(&mut self.state.trial)
    }

    /// The rounding of F, and what the pushes against rounding cost.
    pub fn merit_noise(&self, master: &Master) -> f64 {
        let rows = self.rows.all.iter().zip(&master.multipliers);
        let of_rows: f64 = (rows.map(|(row, u)| (u.abs() + row.penalty) * row.noise)).sum();
        ROUNDING * self.state.point.objective_magnitude() + 2.0 * of_rows
    }

    /// Whether a row exceeds what it is allowed at the trial point.
    fn is_outside(&self, t: f64, retreat: f64) -> bool {
        let sides = &self.state.constraints;
        let excess = |(i, (row, &trial)): (usize, (&Row, &f64))| {
            let (drift, level) = (self.params.linear_drift * row.noise, row.level);
            match row.kind {
                // Clipping mends the rounding of a bound.
                _ if i >= sides.general => (trial - row.noise) * f64::from(!row.exact),
                Kind::Equality => trial.abs() - row.value.abs().max(drift),
                _ if row.exact => trial - row.value.max(drift),
                _ if level > 0.0 => trial - (level - t * retreat).min(level.next_down()),
                _ => trial + t * retreat * f64::from(row.lifted),
            }
        };
        let rows = self.rows.all.iter().zip(&sides.trial).enumerate();
        rows.map(excess).any(|excess| excess > 0.0)
    }

    /// Whether x + `step` is acceptable at λ = t. This one test keeps every method's invariants.
    pub fn accepts(&mut self, nlp: &mut Nlp, step: &[f64], t: f64, acceptance: Acceptance) -> bool {
        if !self.evaluate(nlp, step) || self.is_outside(t, acceptance.retreat) {
            return false;
        }
        let (state, rows) = (&self.state, &self.rows);
        let trial = &state.constraints.trial;
        let paid = |i: usize| rows.all[i].penalty * (trial[i] - rows.all[i].value);
        let paid: f64 = rows.penalized().map(paid).sum();
        let change = (state.trial.objective - state.point.objective) - paid;
        let highest = if rows.worst > 0.0 { f64::INFINITY } else { 0.0 };
        change <= t * acceptance.slope.min(highest) + self.noise && self.differentiate(nlp)
    }

    /// Armijo's decrease at this slope, at a feasible point.
    pub fn armijo(&self, slope: f64) -> Acceptance {
        let (slope, retreat) = (self.params.sufficient_decrease * slope, 0.0);
        Acceptance { slope, retreat }
    }

    fn backtracking(&self, shortest: f64) -> Backtracking {
        let factor = self.params.backtracking;
        Backtracking { factor, shortest }
    }

    /// The first λ of 1, β, β², … at which x + λd + λ²·`bend` passes the `test`.
    pub fn search(&mut self, nlp: &mut Nlp, d: &[f64], bend: &[f64], test: Acceptance) -> Found {
        let search = self.backtracking(self.params.shortest_step);
        let arc = |t: f64| scaled(&sum(d, &scaled(bend, t)), t);
        let accepts = |nlp: &mut Nlp, t| Ok(self.accepts(nlp, &arc(t), t, test));
        Ok(search.search(nlp, 1.0, accepts)?)
    }

    /// The same for a feasible point with Armijo's decrease.
    pub fn search_descent(&mut self, nlp: &mut Nlp, step: &[f64], correction: &[f64]) -> Found {
        self.search(nlp, step, correction, self.armijo(self.slope(step)))
    }

    /// A direction along which the lifted rows fall by `retreat`. While there are any, the
    /// objective may rise.
    pub fn direction(&self, step: Vec<f64>, retreat: f64, push: f64) -> Direction {
        let (slope, worst) = (self.slope(&step), self.rows.worst);
        let mut acceptance = self.armijo(slope);
        acceptance.retreat = self.params.sufficient_decrease * retreat;
        if worst > 0.0 {
            acceptance.slope += 2.0 * slope.max(0.0) + worst;
        }
        Direction {
            step,
            acceptance,
            push,
        }
    }

    /// Searches x + λd + λ²d̃ down to λ = `last`. Each rejected trial fits d̃ anew, because the
    /// curvature that a long step meets says little about a shorter one.
    pub fn follow_arc(&mut self, nlp: &mut Nlp, qp: &Master, d: &Direction, last: f64) -> Found {
        let (search, mut bend) = (self.backtracking(last), Vec::new());
        let curved = self.rows.all.iter().any(Row::is_pushed);
        Ok(search.search(nlp, 1.0, |nlp, t| {
            scale(&mut bend, search.factor * search.factor);
            let accepted = self.accepts(nlp, &sum(&d.at(t), &bend), t, d.acceptance);
            if accepted || !curved || !all_finite(&self.state.constraints.trial) {
                return Ok(accepted);
            }
            bend = self.compensate(nlp, qp, d, t)?.unwrap_or_default();
            Ok(!bend.is_empty() && self.accepts(nlp, &sum(&d.at(t), &bend), t, d.acceptance))
        })?)
    }

    /// Searches x + λd, from λ = β.
    pub fn follow_line(&mut self, nlp: &mut Nlp, d: &Direction) -> Found {
        let search = self.backtracking(self.params.shortest_line);
        let accepts = |nlp: &mut Nlp, t| Ok(self.accepts(nlp, &d.at(t), t, d.acceptance));
        Ok(search.search(nlp, search.factor, accepts)?)
    }
}
