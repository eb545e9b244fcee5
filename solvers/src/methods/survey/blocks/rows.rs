//! The constraints as the survey states them, fⱼ ≤ hⱼ or fⱼ = 0, linearised at the iterate.

use karush_core::Pattern;

use crate::methods::survey::Regime;
use crate::prepare::{Model, Point, Sides, Source};
use crate::vector::Sparse;

/// The rounding of a row's value, in units of the last place of its terms.
pub const NOISE: f64 = 4.0 * f64::EPSILON;
/// A row is nearly active within this distance.
const NEAR: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// An equality in every subproblem.
    Equality,
    /// An inequality that the subproblems keep exactly, so that it needs no push.
    Flat,
    /// An inequality that steps are pushed away from. As published, every inequality is.
    Curved,
    /// An equality that is kept as fⱼ ≤ 0, and whose slack has a price.
    Priced,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub kind: Kind,
    pub linear: bool,
    /// fⱼ at the iterate, and at the last trial.
    pub value: f64,
    pub trial: f64,
    /// hⱼ, and whether it follows the worst violation.
    pub level: f64,
    pub lifted: bool,
    /// ‖gⱼ‖.
    pub norm: f64,
    /// The rounding of the value.
    pub noise: f64,
    /// cⱼ.
    pub price: f64,
    /// What is taken off the value, where the feasible set has no interior.
    pub relief: f64,
}

impl Row {
    pub fn is_pushed(&self) -> bool {
        matches!(self.kind, Kind::Curved | Kind::Priced)
    }

    pub fn slack(&self) -> f64 {
        self.level - self.value
    }

    pub fn violation(&self, value: f64) -> f64 {
        match self.kind {
            Kind::Equality | Kind::Priced => value.abs(),
            Kind::Flat | Kind::Curved => value.max(0.0),
        }
    }
}

/// The sides of the model's rows come first, and then its bounds.
pub struct Rows {
    pub all: Vec<Row>,
    pub sides: Sides,
    pub pattern: Pattern,
    /// The pattern without the bounds.
    pub general: Pattern,
    pub gradients: Vec<f64>,
    /// φ, the worst violation of a curved row, if the method allows one.
    pub worst: f64,
    regime: Regime,
    published: bool,
    values: Vec<f64>,
}

impl Rows {
    /// Each priced equality is turned so that it holds as an inequality at `point`.
    pub fn new(model: &Model<'_>, point: &Point, regime: Regime, published: bool) -> Self {
        let mut sides = Sides::new(model);
        let mut values = vec![0.0; sides.sides.len()];
        sides.values(model, point, &mut values);
        let mut all = Vec::with_capacity(values.len());
        for (side, &value) in sides.sides.iter_mut().zip(&values) {
            let linear = side.linear && !published;
            let kind = match (side.equality, linear) {
                (true, false) if regime != Regime::Penalty => Kind::Priced,
                (true, _) => Kind::Equality,
                (false, true) => Kind::Flat,
                (false, false) => Kind::Curved,
            };
            if kind == Kind::Priced && value > 0.0 {
                side.sign = -side.sign;
            }
            all.push(Row {
                kind,
                linear,
                value: 0.0,
                trial: 0.0,
                level: 0.0,
                lifted: false,
                norm: 0.0,
                noise: 0.0,
                price: 0.0,
                relief: 0.0,
            });
        }
        let pattern = sides.pattern(model, all.len());
        let mut rows = Self {
            all,
            general: sides.pattern(model, sides.general),
            gradients: vec![0.0; pattern.len()],
            sides,
            pattern,
            worst: 0.0,
            regime,
            published,
            values,
        };
        rows.linearize(model, point);
        rows
    }

    pub fn matrix(&self) -> Sparse<'_> {
        Sparse::new(&self.pattern, &self.gradients)
    }

    /// Takes the values, gradients and levels of a new iterate.
    pub fn linearize(&mut self, model: &Model<'_>, point: &Point) {
        self.sides.values(model, point, &mut self.values);
        self.sides.gradients(model, point, &mut self.gradients);
        let matrix = Sparse::new(&self.pattern, &self.gradients);
        for (index, row) in self.all.iter_mut().enumerate() {
            let size = match self.sides.sides[index].source {
                Source::Row(row) => point.constraints[row].abs() + model.row_scale[row].min(1.0),
                Source::Bound(_) => 0.0,
            };
            row.value = self.values[index] - row.relief;
            row.norm = matrix.row(index).map(|(_, a)| a * a).sum::<f64>().sqrt();
            row.noise = NOISE * (matrix.row_magnitude(index, &point.x) + size);
        }
        if matches!(
            self.regime,
            Regime::Subfeasible | Regime::StronglySubfeasible
        ) {
            self.lift_levels();
        }
    }

    /// Bounds are never lifted, since a model is not evaluated outside them.
    fn lift_levels(&mut self) {
        let general = self.all[..self.sides.general].iter_mut();
        let mut curved: Vec<_> = general.filter(|row| row.kind == Kind::Curved).collect();
        self.worst = curved.iter().fold(0.0, |worst, row| row.value.max(worst));
        for row in &mut curved {
            row.lifted = match self.regime {
                Regime::Subfeasible => self.worst > 0.0 || self.published,
                _ => row.value > 0.0,
            };
            row.level = if row.lifted { self.worst } else { 0.0 };
        }
    }

    /// Takes the values at `trial`, which is the iterate plus `step`, clipped to the bounds.
    pub fn read_trial(&mut self, model: &Model<'_>, trial: &Point, step: &[f64]) {
        let general = self.sides.general;
        self.sides.values(model, trial, &mut self.values[..general]);
        let matrix = Sparse::new(&self.pattern, &self.gradients);
        for (index, row) in self.all.iter_mut().enumerate() {
            row.trial = match index < general {
                true => self.values[index] - row.relief,
                false => row.value + matrix.row_dot(index, step),
            };
        }
    }

    pub fn priced(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.sides.general).filter(|&index| self.all[index].kind == Kind::Priced)
    }

    /// The equalities, and the rows that a short step can reach.
    pub fn near(&self) -> Vec<bool> {
        let near = |row: &Row| row.kind == Kind::Priced || row.slack() <= NEAR * row.norm;
        self.all.iter().map(near).collect()
    }

    /// The summed violation of the nonlinear rows: at the iterate, at the trial, and in the linear
    /// model after a step.
    pub fn violation(&self) -> f64 {
        self.sum_violations(|_, row| row.value)
    }

    pub fn trial_violation(&self) -> f64 {
        self.sum_violations(|_, row| row.trial)
    }

    pub fn linear_violation(&self, step: &[f64]) -> f64 {
        self.sum_violations(|index, row| row.value + self.matrix().row_dot(index, step))
    }

    fn sum_violations(&self, value: impl Fn(usize, &Row) -> f64) -> f64 {
        let rows = self.all.iter().enumerate().filter(|(_, row)| !row.linear);
        rows.map(|(index, row)| row.violation(value(index, row)))
            .sum()
    }
}
