//! The natural size of each function, and the scaling that follows from it.

use super::{Nlp, Point, Scaling, inside};
use crate::linalg::vector::{norm_inf, scattered};

/// A function whose unit seems smaller than this may just be near a stationary point, so its
/// gradient is taken at a second point too. If the unit still is smaller, it is scaled up.
const SMALL_UNIT: f64 = 1e-2;
/// The second point lies up to this share of max(1, |x|) away.
const PROBE_DISTANCE: f64 = 0.5;
/// The verdict counts the second point's gradient at this share, since the tolerance is about
/// the neighbourhood of the answer.
const PROBE_SHARE: f64 = 1e-2;
/// No function is scaled by more than this factor, up or down.
const LARGEST_SCALE: f64 = 1e12;
const LEAST_SCALE: f64 = 1e-8;

/// How much an unscaled function changes when x changes by its own size.
#[derive(Clone, Copy, Default)]
pub struct Unit {
    at_start: f64,
    nearby: f64,
}

impl Unit {
    /// What stands for 1 in the verdict's relative tests, given the unit at the present point.
    #[inline]
    pub fn floor(self, here: f64) -> f64 {
        match here.max(self.at_start).max(PROBE_SHARE * self.nearby) {
            unit if unit > 0.0 => unit.min(1.0),
            _ => 1.0,
        }
    }

    /// The scale that brings a gradient of this size down to `steepest`, or a small unit up to 1.
    fn scale(self, gradient: f64, steepest: f64) -> f64 {
        let unit = self.at_start.max(self.nearby);
        let wanted = match unit > 0.0 && unit < SMALL_UNIT {
            true => unit.recip().min(LARGEST_SCALE),
            false => 1.0,
        };
        wanted.min(steepest / gradient).max(LEAST_SCALE)
    }
}

#[derive(Default)]
pub struct Units {
    pub objective: Unit,
    pub rows: Vec<Unit>,
}

impl Units {
    /// Measures at the start of a model that is not scaled yet.
    pub fn measure(nlp: &mut Nlp, point: &Point) -> Self {
        let size = norm_inf(&point.x).max(1.0);
        let unit = |at_start: f64| Unit {
            at_start,
            nearby: 0.0,
        };
        let row_unit = |row: usize| {
            let violation = nlp.excess(row, point.constraints[row]).abs();
            unit(violation.max(size * nlp.jacobian(point).row_norm_inf(row)))
        };
        let mut units = Self {
            objective: unit(size * norm_inf(&point.gradient)),
            rows: (0..nlp.constraints()).map(row_unit).collect(),
        };
        let mut rows = units.rows.iter().zip(&nlp.linear);
        if units.objective.at_start < SMALL_UNIT
            || rows.any(|(unit, linear)| !linear && unit.at_start < SMALL_UNIT)
        {
            units.probe(nlp, point, size);
        }
        units
    }

    fn probe(&mut self, nlp: &mut Nlp, point: &Point, size: f64) {
        let mut probe = point.clone();
        for (index, x) in probe.x.iter_mut().enumerate() {
            let (lower, upper) = (nlp.lower[index], nlp.upper[index]);
            let step = PROBE_DISTANCE * scattered(index) * x.abs().max(1.0).min(upper - lower);
            let forward = (lower..=upper).contains(&(*x + step));
            let moved = if forward { *x + step } else { *x - step };
            *x = inside(moved, lower, upper, super::INTERIOR_MARGIN);
        }
        // Entries that are not finite say nothing, and the others still count.
        let _ = nlp.differentiate(&mut probe);
        let unit = |gradient: f64| {
            if gradient.is_finite() {
                size * gradient
            } else {
                0.0
            }
        };
        self.objective.nearby = unit(norm_inf(&probe.gradient));
        for (row, known) in self.rows.iter_mut().enumerate() {
            known.nearby = unit(nlp.jacobian(&probe).row_norm_inf(row));
        }
    }
}

impl Nlp<'_> {
    /// Scales anew, in `point` too, so that no unit is tiny, and no gradient there exceeds
    /// `STEEPEST`, or that of a row `steepest_row`.
    pub fn rescale(&mut self, point: &mut Point, steepest_row: f64) {
        const STEEPEST: f64 = 100.0;
        let (old, jacobian) = (self.problem.scaling(), self.jacobian(point));
        let of_row = |(row, unit): (usize, &Unit)| {
            unit.scale(jacobian.row_norm_inf(row) / old.rows[row], steepest_row)
        };
        let new = Scaling {
            variables: Vec::new(),
            rows: self.units.rows.iter().enumerate().map(of_row).collect(),
            objective: (self.units.objective)
                .scale(norm_inf(&point.gradient) / old.objective, STEEPEST),
        };
        let change = Scaling {
            variables: Vec::new(),
            rows: (new.rows.iter().zip(&old.rows).map(|(new, old)| new / old)).collect(),
            objective: new.objective / old.objective,
        };
        point.objective = change.apply_to_values(point.objective, &mut point.constraints);
        change.apply_to_derivatives(&self.jacobian, &mut point.gradient, &mut point.jacobian);
        self.problem.set_scaling(new);
    }

    /// The violation of a row that the convergence check allows wherever the point is.
    pub fn allowance(&self, row: usize) -> f64 {
        let limit = (self.constraint_lower[row].abs()).min(self.constraint_upper[row].abs());
        let floor = self.problem.scaling().rows[row] * self.units.rows[row].floor(0.0);
        self.options.tolerance * limit.max(floor)
    }
}
