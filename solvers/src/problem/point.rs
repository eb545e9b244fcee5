//! A point, with what is known of a problem there.

use karush_core::{Problem, Structure};

use crate::linalg::vector::add_scaled;

/// A point with the values and first derivatives there.
#[derive(Clone, Debug, Default)]
pub struct Point {
    pub x: Vec<f64>,
    pub objective: f64,
    pub constraints: Vec<f64>,
    pub gradient: Vec<f64>,
    /// In the order of the Jacobian's pattern.
    pub jacobian: Vec<f64>,
}

impl Point {
    /// A problem's values and derivatives at `x`, whether they are finite or not.
    pub fn of(problem: &mut dyn Problem, x: &[f64]) -> Self {
        let mut point = Self {
            x: x.to_vec(),
            ..Self::default()
        };
        point.fill_in(problem);
        point
    }

    /// The same at its own x.
    pub fn fill_in(&mut self, problem: &mut dyn Problem) {
        self.make_room(problem.structure());
        self.objective = problem.values(&self.x, &mut self.constraints);
        problem.derivatives(&self.x, &mut self.gradient, &mut self.jacobian);
    }

    /// Gives its values and derivatives their lengths.
    pub fn make_room(&mut self, structure: &Structure) {
        self.constraints.resize(structure.constraints(), 0.0);
        self.gradient.resize(structure.variables(), 0.0);
        self.jacobian.resize(structure.jacobian.len(), 0.0);
    }

    /// Unlike a derived `clone_from`, it keeps the memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.x.clone_from(&other.x);
        self.objective = other.objective;
        self.constraints.clone_from(&other.constraints);
        self.gradient.clone_from(&other.gradient);
        self.jacobian.clone_from(&other.jacobian);
    }

    /// The size of the objective's terms, which sets its rounding error.
    pub fn objective_magnitude(&self) -> f64 {
        let terms = self
            .gradient
            .iter()
            .zip(&self.x)
            .map(|(g, x)| (g * x).abs());
        self.objective.abs() + terms.sum::<f64>()
    }

    /// Sets x to that of `origin` plus t·`step` + t²·`correction`, which may be empty.
    pub fn place(&mut self, origin: &Self, t: f64, step: &[f64], correction: &[f64]) {
        self.x.copy_from_slice(&origin.x);
        add_scaled(&mut self.x, t, step);
        if !correction.is_empty() {
            add_scaled(&mut self.x, t * t, correction);
        }
    }
}
