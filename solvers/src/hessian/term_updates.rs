//! The secant updates of one term's small, full matrix, which is kept as its lower triangle.

use crate::linalg::vector::{add_scaled, dot, norm_2, norm_inf};

crate::api::parameters! {
    /// An update is skipped if its divisor is smaller, relative to its two vectors.
    least_divisor: f64 = 1e-8,
    /// A change of the gradient shows a new direction if this share of it lies outside the known.
    new_direction: f64 = 1e-6,
    /// What a step of no positive curvature leaves of the curvature along it, as in Powell's damping.
    kept_curvature: f64 = 0.2,
}

/// A step of a term's inputs, the change of its gradient, and the rounding in that.
#[derive(Clone, Copy)]
pub struct Secant<'a> {
    pub s: &'a [f64],
    pub y: &'a [f64],
    pub noise: f64,
}

pub trait TermUpdate: Default + Send {
    /// The further updates of each iteration, along scattered directions.
    const PROBES: usize;

    /// Updates the term's matrices for a positive and a negative weight. Their entries stand from
    /// `first` on among those of all terms.
    fn apply(&mut self, first: usize, matrices: [&mut [f64]; 2], secant: Secant);
}

/// From the zero matrix, so that a term of rank one is known after one step.
#[derive(Default)]
pub struct TermSr1 {
    params: Parameters,
    miss: Vec<f64>,
}

impl TermUpdate for TermSr1 {
    const PROBES: usize = 2;

    fn apply(&mut self, _: usize, [matrix, same]: [&mut [f64]; 2], Secant { s, y, noise }: Secant) {
        let miss = &mut self.miss;
        multiply(matrix, s, miss);
        (miss.iter_mut().zip(y)).for_each(|(miss, y)| *miss = y - *miss);
        let (divisor, length) = (dot(miss, s), norm_2(miss));
        if length > noise && divisor.abs() > self.params.least_divisor * length * norm_2(s) {
            add_outer_product(matrix, miss, divisor);
            same.copy_from_slice(matrix);
        }
    }
}

/// A convex matrix for a positive weight and a concave one for a negative weight, so that the sum
/// is positive semidefinite.
///
/// A term such as (a − b)² has no curvature along a + b. BFGS from the identity would take many
/// steps to unlearn that, and a long chain of such terms would be far too stiff meanwhile. So the
/// identity enters only along the directions in which the gradient has been seen to change.
#[derive(Default)]
pub struct TermBfgs {
    params: Parameters,
    /// The projection on those directions, of each term.
    ranges: Vec<f64>,
    product: Vec<f64>,
}

impl TermUpdate for TermBfgs {
    const PROBES: usize = 0;

    fn apply(
        &mut self,
        first: usize,
        mut matrices: [&mut [f64]; 2],
        Secant { s, y, noise }: Secant,
    ) {
        let (p, end, product) = (self.params, first + matrices[0].len(), &mut self.product);
        self.ranges.resize(self.ranges.len().max(end), 0.0);
        let range = &mut self.ranges[first..end];
        multiply(range, y, product);
        add_scaled(product, -1.0, y);
        if norm_inf(product) > noise / p.new_direction.sqrt() + p.new_direction * norm_inf(y) {
            let (square, size) = (dot(product, product), norm_2(y) / norm_2(s));
            add_outer_product(range, product, square);
            for (matrix, sign) in matrices.iter_mut().zip([1.0, -1.0]) {
                add_outer_product(matrix, product, sign * square / size);
            }
        }
        let (found, least) = (dot(s, y), p.least_divisor * norm_2(s) * norm_2(y));
        for (matrix, sign) in matrices.into_iter().zip([1.0, -1.0]) {
            multiply(matrix, s, product);
            let (expected, is_curved) = (dot(s, product), sign * found > least);
            if sign * expected > p.least_divisor * norm_2(s) * norm_2(product) {
                let removed = if is_curved {
                    1.0
                } else {
                    1.0 - p.kept_curvature
                };
                add_outer_product(matrix, product, -expected / removed);
            }
            if is_curved {
                add_outer_product(matrix, y, found);
            }
        }
    }
}

/// out ← B·x
pub fn multiply(triangle: &[f64], x: &[f64], out: &mut Vec<f64>) {
    out.clear();
    for (row, &value) in x.iter().enumerate() {
        let entries = &triangle[row * (row + 1) / 2..][..=row];
        add_scaled(out, value, &entries[..row]);
        out.push(dot(entries, &x[..=row]));
    }
}

/// B ← B + vvᵀ/divisor, unless the divisor has underflowed.
fn add_outer_product(triangle: &mut [f64], v: &[f64], divisor: f64) {
    for (row, value) in v.iter().enumerate().filter(|_| divisor.is_normal()) {
        add_scaled(
            &mut triangle[row * (row + 1) / 2..][..=row],
            value / divisor,
            &v[..=row],
        );
    }
}
