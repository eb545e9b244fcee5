//! Linear equalities in one variable, which fix that variable.
//!
//! Left in, `x == 1` beside the bound `x >= 1` would leave an interior method no interior.

use karush_core::{Problem, Structure};

use super::Point;
use crate::linalg::vector::Sparse;

#[derive(Clone, Copy)]
pub struct Pin {
    pub row: usize,
    pub variable: usize,
    pub coefficient: f64,
}

impl Pin {
    /// The value that meets the row, which is `value` where the variable is `x`.
    fn solve(&self, s: &Structure, x: f64, value: f64) -> f64 {
        (s.constraint_lower[self.row] - (value - self.coefficient * x)) / self.coefficient
    }

    /// Fixes its variable in `x` anew. Says whether that was cheap to do, and within the bounds.
    pub fn renew(&mut self, problem: &dyn Problem, x: &mut [f64]) -> bool {
        let (s, j) = (problem.structure(), self.variable);
        x[j] = 0.0;
        let Some((value, coefficient)) = problem.linear_row(self.row, x, j) else {
            return false;
        };
        self.coefficient = coefficient;
        x[j] = self.solve(s, 0.0, value);
        x[j].is_finite() && (s.lower[j]..=s.upper[j]).contains(&x[j])
    }
}

/// The only free variable of a linear equality, if the row is such.
fn lone_variable(s: &Structure, free: &[bool], row: usize) -> Option<usize> {
    if !s.linear[row] || s.constraint_lower[row] != s.constraint_upper[row] {
        return None;
    }
    let mut columns = s.jacobian.row(row).iter().filter(|&&column| free[column]);
    columns.next().copied().filter(|_| columns.next().is_none())
}

/// The pins in the order of their rows, and whether every such row has become one that holds.
pub fn pin_variables(
    problem: &mut dyn Problem,
    free: &mut [bool],
    x: &mut [f64],
) -> (Vec<Pin>, bool) {
    let s = problem.structure();
    let candidates: Vec<_> = (0..s.constraints())
        .filter_map(|row| Some((row, lone_variable(s, free, row)?)))
        .collect();
    if candidates.is_empty() {
        return (Vec::new(), true);
    }
    let (at, s) = (Point::of(problem, x), problem.structure());
    let jacobian = Sparse::new(&s.jacobian, &at.jacobian);
    let (mut pins, mut all_hold) = (Vec::new(), true);
    for (row, variable) in candidates {
        let entry = jacobian.row(row).find(|entry| entry.0 == variable);
        let coefficient = entry.map_or(0.0, |entry| entry.1);
        let pin = Pin {
            row,
            variable,
            coefficient,
        };
        let value = pin.solve(s, at.x[variable], at.constraints[row]);
        let is_pin = free[variable] && value.is_finite();
        if is_pin {
            free[variable] = false;
            x[variable] = value.clamp(s.lower[variable], s.upper[variable]);
            pins.push(pin);
        }
        all_hold &= is_pin && x[variable] == value;
    }
    (pins, all_hold)
}
