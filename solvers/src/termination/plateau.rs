//! Long moves, which find what the derivatives on a plateau cannot show.

use super::ConvergenceCheck;
use super::residuals::relative_violation;
use super::stationarity::{Probe, Terms};
use crate::linalg::vector::zero;
use crate::problem::{Nlp, Point};

impl ConvergenceCheck {
    /// A clearly lower feasible point, far along the variables that gain less than `flat` across
    /// their size.
    pub(super) fn leave_plateau(
        &self,
        nlp: &mut Nlp,
        point: &Point,
        terms: &Terms,
        flat: f64,
        probe: &mut Probe,
    ) -> Option<Vec<f64>> {
        let (direction, tolerance) = (&mut probe.numbers, nlp.options.tolerance);
        zero(direction, point.x.len());
        let mut longest = f64::INFINITY;
        for (j, slope) in self.excused(terms) {
            let (x, size) = (point.x[j], nlp.reach(j, point.x[j]));
            // Where the slope has underflowed, the way back to the start is the best guess.
            let back = nlp.start[j] - x;
            let downhill = if slope == 0.0 {
                back
            } else {
                -size.copysign(slope)
            };
            let free = nlp.distance_downhill(j, x, -downhill) > self.params.probe * size;
            direction[j] = downhill * f64::from(free && slope.abs() * size <= flat);
            if slope == 0.0 && direction[j] != 0.0 {
                longest = 1.0;
            }
        }
        if direction.iter().all(|&d| d == 0.0) {
            return None;
        }
        for row in (0..nlp.constraints()).filter(|&row| nlp.is_equality(row)) {
            (nlp.jacobian.row(row).iter()).for_each(|&j| direction[j] = 0.0);
        }
        let if_feasible = |nlp: &Nlp, trial: &Point| {
            let holds = |row| relative_violation(nlp, point, trial, row) <= tolerance;
            match (0..nlp.constraints()).all(holds) {
                true => trial.objective,
                false => f64::INFINITY,
            }
        };
        let level = (point.objective, self.margin(point, terms));
        self.look_ahead(
            nlp,
            (point, &mut probe.point),
            (direction, longest),
            level,
            if_feasible,
        )
    }

    /// Among long moves along a direction, the x whose `measure` is least and clearly below the
    /// `level`. While the ground stays level the moves grow, since sizes may be far off.
    pub(super) fn look_ahead(
        &self,
        nlp: &mut Nlp,
        (point, trial): (&Point, &mut Point),
        (direction, longest): (&[f64], f64),
        (level, clearly): (f64, f64),
        measure: impl Fn(&Nlp, &Point) -> f64,
    ) -> Option<Vec<f64>> {
        (direction.iter().any(|&d| d != 0.0)).then(|| trial.copy_from(point))?;
        let (mut least, mut best, moves) = (level - clearly, None, self.params.long_moves);
        let further = (2..self.params.decades).map(|power| 10f64.powi(power));
        for (count, t) in moves.into_iter().chain(further).enumerate() {
            if t > longest {
                break;
            }
            trial.place(point, t, direction, &[]);
            let finite = nlp.evaluate(trial);
            let value = if finite {
                measure(nlp, trial)
            } else {
                f64::INFINITY
            };
            if value < least {
                (least, best) = (value, Some(trial.x.clone()));
            }
            if count + 1 >= moves.len() && (best.is_some() || value > level + clearly) {
                break;
            }
        }
        best
    }
}
