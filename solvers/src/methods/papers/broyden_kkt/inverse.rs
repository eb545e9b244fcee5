//! Broyden's matrix B, kept as the factors of B₀ and the updates of its inverse.
//!
//! Vectors hold the variables and then a multiplier for every side.

use crate::linalg::vector::{add_scaled, dot, scale};
use crate::methods::papers::shared::{Result, State, StepSystem};

/// By Sherman and Morrison, the update (5) is B₊⁻¹ = (I + apᵀ)B⁻¹. Each p is kept with its a.
#[derive(Default)]
pub struct Updates(Vec<(Vec<f64>, Vec<f64>)>);

impl Updates {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Turns B₀⁻¹y into B⁻¹y.
    pub fn apply(&self, y: &mut [f64]) {
        for (step, factor) in &self.0 {
            add_scaled(y, dot(step, y), factor);
        }
    }

    /// Makes B map the `step` p to the change q of the residual, which is given as the
    /// difference of −B⁻¹r `before` and `after` the step. `after` is brought up to date.
    ///
    /// Refuses if |pᵀB⁻¹q| is under `least`·pᵀp: the new matrix would be nearly singular.
    pub fn update(&mut self, step: &[f64], before: &[f64], after: &mut [f64], least: f64) -> bool {
        let pivot = dot(step, before) - dot(step, after);
        if !pivot.is_normal() || pivot.abs() < least * dot(step, step) {
            return false;
        }
        let mut factor = step.to_vec();
        add_scaled(&mut factor, -1.0, before);
        add_scaled(&mut factor, 1.0, after);
        scale(&mut factor, pivot.recip());
        add_scaled(after, dot(step, after), &factor);
        self.0.push((step.to_vec(), factor));
        true
    }

    /// −B⁻¹r at the state's point and the multipliers `y`. `system` holds the factors of B₀.
    pub fn propose(&self, system: &mut StepSystem, state: &State, y: &[f64]) -> Result<Vec<f64>> {
        let sides = &state.constraints;
        let gradient = sides.add_gradients(&state.point.gradient, |side| y[side]);
        let solution = system.solve(sides, &gradient, |side| -sides.values[side])?;
        let mut step = [solution.step, solution.multipliers].concat();
        self.apply(&mut step);
        Ok(step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::vector::scattered;

    const SIZE: usize = 6;

    fn vector(seed: usize) -> Vec<f64> {
        (0..SIZE).map(|i| scattered(SIZE * seed + i)).collect()
    }

    /// B⁻¹y, with B₀ = I.
    fn inverse(updates: &Updates, y: &[f64]) -> Vec<f64> {
        let mut y = y.to_vec();
        updates.apply(&mut y);
        y
    }

    fn assert_close(a: &[f64], b: &[f64]) {
        assert!(
            a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-9),
            "{a:?} {b:?}"
        );
    }

    #[test]
    fn an_update_meets_the_secant_equation_and_changes_nothing_across_the_step() {
        let mut updates = Updates::default();
        // The same matrix by formula (5), row by row.
        let unit = |i: usize| (0..SIZE).map(|j| f64::from(u8::from(i == j))).collect();
        let mut matrix: Vec<Vec<f64>> = (0..SIZE).map(unit).collect();
        let times = |m: &[Vec<f64>], y: &[f64]| m.iter().map(|row| dot(row, y)).collect::<Vec<_>>();
        for round in 0..10 {
            let (step, mut change) = (vector(3 * round), vector(3 * round + 1));
            add_scaled(&mut change, 2.0, &step);
            let mut across = vector(3 * round + 2);
            let along = dot(&across, &step) / dot(&step, &step);
            add_scaled(&mut across, -along, &step);
            let image = times(&matrix, &across);

            let before = inverse(&updates, &change);
            assert!(updates.update(&step, &before, &mut [0.0; SIZE], 0.0));
            for (row, q) in matrix.iter_mut().zip(&change) {
                let miss = q - dot(row, &step);
                add_scaled(row, miss / dot(&step, &step), &step);
            }
            assert_close(&inverse(&updates, &change), &step);
            assert_close(&inverse(&updates, &image), &across);
            assert_close(
                &inverse(&updates, &times(&matrix, &vector(99))),
                &vector(99),
            );
        }
    }

    #[test]
    fn a_nearly_singular_update_is_refused() {
        let mut updates = Updates::default();
        assert!(!updates.update(&[1.0, 0.0], &[0.05, 1.0], &mut [0.0, 0.0], 0.1));
        assert_eq!(updates.len(), 0);
    }
}
