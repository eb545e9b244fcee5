//! The typical size of each variable, from the user, the start, the bounds and the derivatives.

use super::{Nlp, Point};
use crate::linalg::vector::{larger, scattered};

crate::api::parameters! {
    /// A variable keeps its unit if its size is within these factors of 1. Within them, methods do
    /// as well on the user's numbers as on our guesses.
    small: f64 = 1e-3,
    large: f64 = 1e3,
    /// A start whose term is a smaller share than this of each of its rows may just stand for 0.
    least_share: f64 = 1e-3,
    /// Sizes pass from row to row so often. Along a longer chain their errors would multiply.
    rounds: usize = 3,
    /// The moves that look for the distance over which the objective's slope changes.
    most_probes: usize = 5,
}

/// What is known about the magnitude of a variable, in the units of the unscaled problem.
#[derive(Clone, Copy)]
pub struct Size {
    /// It will be at least about as large as this, which is 0 if nothing says so.
    pub least: f64,
    /// It is unlikely to be much larger than this, which is infinite if nothing says so.
    pub most: f64,
    /// The same where terms that cancel may be far larger than their row, as differences on a grid are.
    surely_most: f64,
}

impl Size {
    /// The power of 2 that is the variable's unit in the scaled problem.
    pub fn unit(self) -> f64 {
        let Parameters { small, large, .. } = Parameters::default();
        let size = match self {
            Self {
                most, surely_most, ..
            } if most.max(surely_most) < small => most,
            Self { least, .. } if least > large => least,
            _ => 1.0,
        };
        size.log2().round().clamp(-500.0, 500.0).exp2()
    }

    /// What stands for the variable where it converges to 0. Too small a guess only costs
    /// iterations, so a generous limit is not taken at its word.
    pub fn typical(self) -> f64 {
        if self.least > 0.0 {
            self.least
        } else {
            self.most
        }
        .min(self.most)
        .min(self.least.max(1.0))
    }
}

impl Nlp<'_> {
    /// The sizes at a `point` of the unscaled problem, whose values need not all be finite.
    /// `known` has the magnitudes that are known already, and 0 for the others.
    pub(super) fn sizes(&mut self, point: &Point, known: &[f64]) -> Vec<Size> {
        let p = Parameters::default();
        let mut sizes: Vec<Size> = (known.iter().map(|&least| Size {
            least,
            most: f64::INFINITY,
            surely_most: f64::INFINITY,
        }))
        .collect();
        // A start that a small bound has moved off 0 says no more than 0 does.
        let at_small_bound =
            |j: usize| known[j] < 1.0 && (known[j] == self.lower[j] || known[j] == -self.upper[j]);
        let known: Vec<f64> = (0..known.len())
            .map(|j| known[j] * f64::from(!at_small_bound(j)))
            .collect();
        let mut magnitudes = known.clone();
        for _ in 0..p.rounds {
            self.bound_by_rows(point, (&known, &magnitudes), &mut sizes);
            let mut changed = false;
            for (magnitude, size) in magnitudes.iter_mut().zip(&sizes) {
                if *magnitude == 0.0 && size.most.is_finite() {
                    (*magnitude, changed) = (size.most, true);
                }
            }
            if !changed || !magnitudes.contains(&0.0) {
                break;
            }
        }
        for (j, size) in sizes.iter_mut().enumerate() {
            let bound = self.lower[j].abs().max(self.upper[j].abs());
            size.most = match known[j] {
                0.0 => size.most.min(bound).max(size.least),
                start if size.most.is_finite() => start.max(p.least_share * size.most.min(bound)),
                start => start,
            };
            size.surely_most = if known[j] == 0.0 {
                size.surely_most.min(bound)
            } else {
                size.most
            };
            if let Some(&given) = self.variable_sizes.get(j).filter(|&&given| given > 0.0) {
                *size = Size {
                    least: given,
                    most: given,
                    surely_most: given,
                };
            }
        }
        self.bound_by_objective(point, &known, &mut sizes);
        sizes
    }

    /// A variable is at most as large as gives it the size of each of its rows, and one of unknown
    /// magnitude is as large as its part in mending a violated row.
    fn bound_by_rows(
        &self,
        point: &Point,
        (known, magnitudes): (&[f64], &[f64]),
        sizes: &mut [Size],
    ) {
        let jacobian = self.jacobian(point);
        for (row, &value) in point.constraints.iter().enumerate() {
            let violation = self.excess(row, value).abs();
            let terms = jacobian.row_magnitude(row, magnitudes);
            let limits = [self.constraint_lower[row], self.constraint_upper[row]];
            let slacks = limits
                .map(|limit| (limit - value).abs())
                .into_iter()
                .filter(|&slack| slack > 0.0);
            let row_size = match terms.max(violation) {
                0.0 => slacks.fold(f64::INFINITY, f64::min),
                size => size,
            };
            let has = |sign: f64| {
                jacobian
                    .row(row)
                    .any(|(j, a)| known[j] == 0.0 && sign * a > 0.0)
            };
            let doubt = if has(1.0) && has(-1.0) {
                Parameters::default().large
            } else {
                1.0
            };
            let count = self.jacobian.row(row).len() as f64;
            for (j, a) in jacobian.row(row).filter(|entry| entry.1.is_normal()) {
                sizes[j].most = sizes[j].most.min(row_size / a.abs());
                sizes[j].surely_most = sizes[j].surely_most.min(doubt * row_size / a.abs());
                if magnitudes[j] == 0.0 && violation > 0.0 && self.linear[row] {
                    let part = violation / (count * a.abs());
                    sizes[j].least = if sizes[j].least > 0.0 {
                        sizes[j].least.min(part)
                    } else {
                        part
                    };
                }
            }
        }
        sizes
            .iter_mut()
            .zip(magnitudes)
            .filter(|it| *it.1 == 0.0)
            .for_each(|(size, _)| size.least = size.least.min(size.most));
    }

    /// A variable of which nothing else is known is no larger than the distance over which the
    /// objective's slope changes by its own size.
    fn bound_by_objective(&mut self, point: &Point, known: &[f64], sizes: &mut [Size]) {
        let p = Parameters::default();
        let unknown = |&j: &usize| {
            known[j] == 0.0
                && sizes[j].least <= 1.0
                && sizes[j].most > p.large
                && point.gradient[j].is_normal()
        };
        let mut moves: Vec<(usize, f64)> =
            (0..sizes.len()).filter(unknown).map(|j| (j, 1.0)).collect();
        for _ in 0..p.most_probes {
            if moves.is_empty() {
                break;
            }
            let mut probe = point.clone();
            for &(j, length) in &moves {
                probe.x[j] = self.step_aside(j, point.x[j], length, j);
            }
            // Entries that are not finite say that the move was far too long.
            let _ = self.differentiate(&mut probe);
            moves.retain_mut(|(j, length)| {
                let change = (probe.gradient[*j] / point.gradient[*j] - 1.0).abs();
                let too_long = change.is_nan() || change * p.small > 1.0;
                if too_long {
                    *length *= larger(p.small.powi(3), change.recip());
                    sizes[*j].most = length.max(sizes[*j].least);
                    sizes[*j].surely_most = sizes[*j].most;
                }
                too_long
            });
        }
    }

    /// A variable moved by about `length`, up or down as the `seed` has it and its bounds allow.
    #[inline]
    pub fn step_aside(&self, j: usize, x: f64, length: f64, seed: usize) -> f64 {
        let (random, lower, upper) = (scattered(seed), self.lower[j], self.upper[j]);
        let step = (0.5 + 0.5 * random.abs()).copysign(random) * length.min(0.45 * (upper - lower));
        if lower < x + step && x + step < upper {
            x + step
        } else {
            x - step
        }
    }
}
