//! The test that a trial point must pass, and the searches along lines and arcs.

use super::rows::{Kind, Row};
use super::{Frame, Master, sum};
use crate::methods::parts::ROUNDING;
use crate::methods::survey::Step;
use crate::stop::Stop;
use crate::vector::scale;

/// α and β.
pub const ARMIJO: f64 = 0.1;
pub const BACKTRACK: f64 = 0.5;
pub const LEAST_FRACTION: f64 = 1e-16;
/// A linear row, which the subproblems keep, may err by this many times its rounding.
const LINEAR_DRIFT: f64 = 1e4;
/// The corrections that one fraction of a step gets, while each halves the excess of the rows.
const MOST_CORRECTIONS: usize = 8;
/// A safeguarded arc is given up below this fraction.
const SHORTEST_ARC: f64 = 1e-10;

/// What a trial at the fraction λ must achieve: F ≤ F(x) + λ·`slope`, fⱼ ≤ hⱼ −
/// λ·`retreat` on the lifted rows, and fⱼ ≤ 0 on the others.
#[derive(Clone, Copy)]
pub struct Demand {
    pub slope: f64,
    pub retreat: f64,
}

impl Demand {
    pub fn objective(slope: f64) -> Self {
        Self {
            slope,
            retreat: 0.0,
        }
    }
}

/// A direction of a safeguarded method.
pub struct Direction {
    pub step: Vec<f64>,
    demand: Demand,
}

fn scaled(step: &[f64], factor: f64) -> Vec<f64> {
    step.iter().map(|entry| factor * entry).collect()
}

impl Frame<'_, '_> {
    /// Evaluates the trial point x + `step`. Says whether its values are finite.
    pub fn evaluate(&mut self, step: &[f64]) -> bool {
        for ((trial, x), step) in self.trial.x.iter_mut().zip(&self.point.x).zip(step) {
            *trial = x + step;
        }
        let finite = self.run.model.evaluate(&mut self.trial);
        self.rows.read_trial(&self.run.model, &self.trial, step);
        if !finite {
            (self.rows.all.iter_mut()).for_each(|row| row.trial = f64::INFINITY);
        }
        finite
    }

    /// Says whether the trial point can be the next iterate: it is new, with finite derivatives.
    pub fn differentiate(&mut self) -> bool {
        self.trial.x != self.point.x && self.run.model.differentiate(&mut self.trial)
    }

    /// The rounding of F or of the penalty function, and what the pushes against rounding cost.
    pub fn merit_noise(&self, master: &Master) -> f64 {
        let terms = self.point.gradient.iter().zip(&self.point.x);
        let size = self.point.objective.abs() + terms.map(|(g, x)| (g * x).abs()).sum::<f64>();
        let of_row = |(row, multiplier): (&Row, &f64)| {
            let penalty = if *multiplier == 0.0 {
                0.0
            } else {
                self.penalty
            };
            (multiplier.abs() + row.price + penalty) * row.noise
        };
        let of_rows: f64 = self
            .rows
            .all
            .iter()
            .zip(&master.multipliers)
            .map(of_row)
            .sum();
        ROUNDING * size + 2.0 * of_rows
    }

    /// How far the rows exceed what is demanded at the trial point, at most.
    fn excess(&self, fraction: f64, demand: Demand) -> f64 {
        let excess = |(index, row): (usize, &Row)| match row.kind {
            // Clipping mends the rounding of a bound.
            Kind::Curved if index >= self.rows.sides.general => row.trial - row.noise,
            Kind::Flat if index >= self.rows.sides.general => 0.0,
            Kind::Flat => row.trial - row.value.max(LINEAR_DRIFT * row.noise),
            Kind::Equality => row.trial.abs() - row.value.abs().max(LINEAR_DRIFT * row.noise),
            _ if row.lifted && row.level > 0.0 => {
                row.trial - (row.level - fraction * demand.retreat).min(row.level.next_down())
            }
            _ if row.lifted => row.trial + fraction * demand.retreat,
            _ => row.trial,
        };
        self.rows
            .all
            .iter()
            .enumerate()
            .map(excess)
            .fold(0.0, f64::max)
    }

    /// Whether x + `step` meets the demand. This one test keeps every method's invariants.
    pub fn accepts(&mut self, step: &[f64], fraction: f64, demand: Demand) -> bool {
        if !self.evaluate(step) || self.excess(fraction, demand) > 0.0 {
            return false;
        }
        let paid = |row: &Row| row.price * (row.trial - row.value);
        let change = (self.trial.objective - self.point.objective)
            - self
                .rows
                .priced()
                .map(|index| paid(&self.rows.all[index]))
                .sum::<f64>();
        let slope = if self.rows.worst > 0.0 {
            demand.slope
        } else {
            demand.slope.min(0.0)
        };
        change <= fraction * slope + self.noise && self.differentiate()
    }

    /// The first λ of 1, β, β², … at which x + λ·`step` + λ²·`correction` meets the demand.
    pub fn search(&mut self, step: &[f64], correction: &[f64], demand: Demand) -> Step {
        let mut fraction = 1.0;
        while fraction >= LEAST_FRACTION {
            let bent = scaled(&sum(step, &scaled(correction, fraction)), fraction);
            if self.accepts(&bent, fraction, demand) {
                return Ok(Some(fraction));
            }
            self.run.meter.check_time()?;
            fraction *= BACKTRACK;
        }
        Ok(None)
    }

    /// The same for a feasible point with Armijo's decrease.
    pub fn search_descent(&mut self, step: &[f64], correction: &[f64]) -> Step {
        let demand = Demand::objective(ARMIJO * self.slope(step));
        self.search(step, correction, demand)
    }

    /// A direction along which the lifted rows fall by `retreat`. While there are any, the
    /// objective may rise.
    pub fn direction(&self, step: Vec<f64>, retreat: f64) -> Direction {
        let (slope, worst) = (self.slope(&step), self.rows.worst);
        let demand = Demand {
            slope: match worst > 0.0 {
                true => ARMIJO * slope + 2.0 * slope.max(0.0) + worst,
                false => ARMIJO * slope,
            },
            retreat: ARMIJO * retreat,
        };
        Direction { step, demand }
    }

    /// Tries the whole direction, and then corrects it.
    pub fn try_whole(
        &mut self,
        master: &Master,
        direction: &Direction,
        push: f64,
    ) -> Result<bool, Stop> {
        self.try_corrected(master, direction, push, 1.0, &mut Vec::new())
    }

    /// Searches x + λd + λ²d̃. Each rejected trial fits d̃ anew, because the curvature that a long
    /// step meets says little about a shorter one.
    pub fn follow_arc(&mut self, master: &Master, direction: &Direction, push: f64) -> Step {
        let (mut fraction, mut bend) = (1.0, Vec::new());
        while fraction >= SHORTEST_ARC {
            if self.try_corrected(master, direction, push, fraction, &mut bend)? {
                return Ok(Some(fraction));
            }
            self.run.meter.check_time()?;
            fraction *= BACKTRACK;
            scale(&mut bend, BACKTRACK * BACKTRACK);
        }
        Ok(None)
    }

    /// Searches x + λd, from λ = β down to `shortest`.
    pub fn follow_line(&mut self, direction: &Direction, shortest: f64) -> Option<f64> {
        let fractions = std::iter::successors(Some(BACKTRACK), |last| Some(last * BACKTRACK));
        (fractions.take_while(|&fraction| fraction >= shortest)).find(|&fraction| {
            self.accepts(
                &scaled(&direction.step, fraction),
                fraction,
                direction.demand,
            )
        })
    }

    /// Tries x + λd + `bend`, and improves `bend`, which is λ²d̃.
    fn try_corrected(
        &mut self,
        master: &Master,
        direction: &Direction,
        push: f64,
        fraction: f64,
        bend: &mut Vec<f64>,
    ) -> Result<bool, Stop> {
        let (straight, demand) = (scaled(&direction.step, fraction), direction.demand);
        let curved = self.rows.all.iter().any(Row::is_pushed);
        let mut last_excess = f64::INFINITY;
        for corrections in 0.. {
            let tried = sum(&straight, bend);
            if self.accepts(&tried, fraction, demand) {
                return Ok(true);
            }
            let excess = self.excess(fraction, demand);
            let promising = corrections == 0 || (excess > 0.0 && excess < 0.5 * last_excess);
            if !(curved && promising && excess.is_finite()) || corrections == MOST_CORRECTIONS {
                break;
            }
            last_excess = if excess > 0.0 { excess } else { f64::INFINITY };
            let (steps, push) = ((&straight[..], &tried[..]), (push, fraction * fraction));
            let retreat = 2.0 * fraction * demand.retreat;
            match self.compensate(master, steps, push, retreat)? {
                Some(displacement) => *bend = displacement,
                None => {
                    bend.clear();
                    break;
                }
            }
        }
        Ok(false)
    }
}
