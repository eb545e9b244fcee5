//! The test that a trial point must pass, and the searches along lines and arcs.

use super::rows::{Kind, Row};
use super::{FeasibleSqpState, Master};
use crate::globalization::Backtracking;
use crate::kkt::KktError;
use crate::linalg::vector::{ROUNDING, scale, sum};
use crate::methods::papers::survey::Found;
use crate::problem::Nlp;

/// What a trial at the step λ must achieve: F ≤ F(x) + λ·`slope`, fⱼ ≤ hⱼ − λ·`retreat` on the
/// lifted rows, and fⱼ ≤ 0 on the others.
#[derive(Clone, Copy)]
pub struct Acceptance {
    pub slope: f64,
    pub retreat: f64,
}

/// A direction of a safeguarded method.
pub struct Direction {
    pub step: Vec<f64>,
    acceptance: Acceptance,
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

    /// How far the rows exceed what they are allowed at the trial point, at most.
    fn excess(&self, t: f64, acceptance: Acceptance) -> f64 {
        let sides = &self.state.constraints;
        let excess = |(i, (row, &trial)): (usize, (&Row, &f64))| {
            let drift = self.params.linear_drift * row.noise;
            match row.kind {
                // Clipping mends the rounding of a bound.
                _ if i >= sides.general => (trial - row.noise) * f64::from(!row.exact),
                Kind::Equality => trial.abs() - row.value.abs().max(drift),
                _ if row.exact => trial - row.value.max(drift),
                _ if row.level > 0.0 => {
                    trial - (row.level - t * acceptance.retreat).min(row.level.next_down())
                }
                _ => trial + t * acceptance.retreat * f64::from(row.lifted),
            }
        };
        let rows = self.rows.all.iter().zip(&sides.trial).enumerate();
        rows.map(excess).fold(0.0, f64::max)
    }

    /// Whether x + `step` is acceptable at λ = t. This one test keeps every method's invariants.
    pub fn accepts(&mut self, nlp: &mut Nlp, step: &[f64], t: f64, acceptance: Acceptance) -> bool {
        if !self.evaluate(nlp, step) || self.excess(t, acceptance) > 0.0 {
            return false;
        }
        let (state, rows) = (&self.state, &self.rows);
        let paid =
            |i: usize| rows.all[i].penalty * (state.constraints.trial[i] - rows.all[i].value);
        let change = (state.trial.objective - state.point.objective)
            - rows.penalized().map(paid).sum::<f64>();
        let highest = if rows.worst > 0.0 { f64::INFINITY } else { 0.0 };
        change <= t * acceptance.slope.min(highest) + self.noise && self.differentiate(nlp)
    }

    /// Armijo's decrease at this slope, at a feasible point.
    pub fn armijo(&self, slope: f64) -> Acceptance {
        let slope = self.params.sufficient_decrease * slope;
        Acceptance {
            slope,
            retreat: 0.0,
        }
    }

    fn backtracking(&self, shortest: f64) -> Backtracking {
        let factor = self.params.backtracking;
        Backtracking { factor, shortest }
    }

    /// The first λ of 1, β, β², … at which x + λ·`step` + λ²·`correction` is acceptable.
    pub fn search(
        &mut self,
        nlp: &mut Nlp,
        step: &[f64],
        correction: &[f64],
        acceptance: Acceptance,
    ) -> Found {
        let search = self.backtracking(self.params.shortest_step);
        let arc = |t: f64| scaled(&sum(step, &scaled(correction, t)), t);
        Ok(search.search(nlp, 1.0, |nlp, t| {
            Ok(self.accepts(nlp, &arc(t), t, acceptance))
        })?)
    }

    /// The same for a feasible point with Armijo's decrease.
    pub fn search_descent(&mut self, nlp: &mut Nlp, step: &[f64], correction: &[f64]) -> Found {
        self.search(nlp, step, correction, self.armijo(self.slope(step)))
    }

    /// A direction along which the lifted rows fall by `retreat`. While there are any, the
    /// objective may rise.
    pub fn direction(&self, step: Vec<f64>, retreat: f64) -> Direction {
        let (slope, worst) = (self.slope(&step), self.rows.worst);
        let mut acceptance = self.armijo(slope);
        acceptance.retreat = self.params.sufficient_decrease * retreat;
        if worst > 0.0 {
            acceptance.slope += 2.0 * slope.max(0.0) + worst;
        }
        Direction { step, acceptance }
    }

    /// Searches x + λd + λ²d̃ down to λ = `shortest`. Each rejected trial fits d̃ anew, because the
    /// curvature that a long step meets says little about a shorter one.
    pub fn follow_arc(
        &mut self,
        nlp: &mut Nlp,
        master: &Master,
        direction: &Direction,
        push: f64,
        shortest: f64,
    ) -> Found {
        let (search, mut bend) = (self.backtracking(shortest), Vec::new());
        Ok(search.search(nlp, 1.0, |nlp, t| {
            scale(&mut bend, search.factor * search.factor);
            self.try_corrected(nlp, master, direction, (push, t), &mut bend)
        })?)
    }

    /// Searches x + λd, from λ = β.
    pub fn follow_line(&mut self, nlp: &mut Nlp, direction: &Direction) -> Found {
        let (search, Direction { step, acceptance }) =
            (self.backtracking(self.params.shortest_line), direction);
        let accepts = |nlp: &mut Nlp, t| Ok(self.accepts(nlp, &scaled(step, t), t, *acceptance));
        Ok(search.search(nlp, search.factor, accepts)?)
    }

    /// Tries x + λd + `bend`, and improves `bend`, which is λ²d̃.
    fn try_corrected(
        &mut self,
        nlp: &mut Nlp,
        master: &Master,
        direction: &Direction,
        (push, t): (f64, f64),
        bend: &mut Vec<f64>,
    ) -> Result<bool, KktError> {
        let (straight, acceptance) = (scaled(&direction.step, t), direction.acceptance);
        let (curved, mut last_excess) = (self.rows.all.iter().any(Row::is_pushed), f64::INFINITY);
        for corrections in 0..=self.params.most_corrections {
            if self.accepts(nlp, &sum(&straight, bend), t, acceptance) {
                return Ok(true);
            }
            let excess = self.excess(t, acceptance);
            let promising = corrections == 0 || (excess > 0.0 && excess < 0.5 * last_excess);
            if !(curved && promising && excess.is_finite())
                || corrections == self.params.most_corrections
            {
                break;
            }
            last_excess = if excess > 0.0 { excess } else { f64::INFINITY };
            let retreat = 2.0 * t * acceptance.retreat;
            *bend =
                (self.compensate(nlp, master, &straight, (push, t), retreat)?).unwrap_or_default();
            if bend.is_empty() {
                break;
            }
        }
        Ok(false)
    }
}
