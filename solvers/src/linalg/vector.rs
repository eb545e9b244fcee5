//! Dense vectors, and sparse matrices applied to them.

use karush_core::Pattern;
pub use karush_core::vectorized;

/// A computed value errs by about this share of the size of its terms.
pub const ROUNDING: f64 = 10.0 * f64::EPSILON;
/// Independent partial sums, which let the compiler use vector instructions.
const LANES: usize = 4;

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}

/// The larger number, in one instruction. A NaN in `b` is passed over.
#[inline]
pub fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

/// The largest magnitude. NaN is passed over.
#[inline(always)]
pub fn norm_inf(a: &[f64]) -> f64 {
    let (blocks, rest) = a.as_chunks::<LANES>();
    let mut largest = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            largest[lane] = larger(largest[lane], block[lane].abs());
        }
    }
    (largest.iter().chain(rest)).fold(0.0, |norm, value| larger(norm, value.abs()))
}

/// The largest of 0 and `measure(a[i], b[i])`. NaN is passed over.
#[inline(always)]
pub fn largest_of_pairs(a: &[f64], b: &[f64], measure: impl Fn(f64, f64) -> f64) -> f64 {
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut largest = [0.0; LANES];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..LANES {
            largest[lane] = larger(largest[lane], measure(a[lane], b[lane]));
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(&a, &b)| measure(a, b));
    rest.chain(largest).fold(0.0, larger)
}

pub fn norm_1(a: &[f64]) -> f64 {
    let (blocks, rest) = a.as_chunks::<LANES>();
    let mut sums = [0.0; LANES];
    for block in blocks {
        for lane in 0..LANES {
            sums[lane] += block[lane].abs();
        }
    }
    sums.iter().chain(rest).map(|value| value.abs()).sum()
}

pub fn norm_2(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn all_finite(a: &[f64]) -> bool {
    (a.iter()).fold(true, |finite, value| finite & value.is_finite())
}

/// y ← y + factor·x
#[inline(always)]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    debug_assert_eq!(x.len(), y.len());
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

/// a + b, where an empty b is 0.
pub fn sum(a: &[f64], b: &[f64]) -> Vec<f64> {
    let b = b.iter().chain(std::iter::repeat(&0.0));
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

/// Makes a vector hold these items, in the memory that it has.
#[inline]
pub fn refill<T>(vector: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    vector.clear();
    vector.extend(items);
}

/// Makes a vector so many zeros, in the memory that it has.
#[inline]
pub fn zero(vector: &mut Vec<f64>, len: usize) {
    vector.clear();
    vector.resize(len, 0.0);
}

/// y ← factor·y
pub fn scale(y: &mut [f64], factor: f64) {
    for y in y {
        *y *= factor;
    }
}

/// A number in [−1, 1) that depends only on `index`, for directions that no symmetry of a model
/// is blind to.
#[inline]
pub fn scattered(index: usize) -> f64 {
    // Steele, Lea and Flood's SplitMix64.
    let mut bits = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}

/// A sparse matrix, by rows.
#[derive(Clone, Copy)]
pub struct Sparse<'a> {
    pub pattern: &'a Pattern,
    pub values: &'a [f64],
}

impl<'a> Sparse<'a> {
    pub fn new(pattern: &'a Pattern, values: &'a [f64]) -> Self {
        debug_assert_eq!(pattern.len(), values.len());
        Self { pattern, values }
    }

    /// The `(column, value)` pairs of a row.
    #[inline]
    pub fn row(self, row: usize) -> impl Iterator<Item = (usize, f64)> + 'a {
        let span = self.pattern.span(row);
        let columns = self.pattern.indices()[span.clone()].iter().copied();
        columns.zip(self.values[span].iter().copied())
    }

    #[inline]
    pub fn row_dot(self, row: usize, x: &[f64]) -> f64 {
        self.row(row).map(|(column, a)| a * x[column]).sum()
    }

    /// Σ|aⱼxⱼ|, which times the machine precision is the rounding error of the row's value.
    #[inline]
    pub fn row_magnitude(self, row: usize, x: &[f64]) -> f64 {
        self.row(row).map(|(column, a)| (a * x[column]).abs()).sum()
    }

    #[inline]
    pub fn row_norm_inf(self, row: usize) -> f64 {
        (self.row(row)).fold(0.0, |norm, (_, a)| larger(norm, a.abs()))
    }

    /// out ← A·x
    pub fn multiply(self, x: &[f64], out: &mut [f64]) {
        for (row, out) in out.iter_mut().enumerate() {
            *out = self.row_dot(row, x);
        }
    }

    /// out ← out + factor·Aᵀ·y
    pub fn add_transposed(self, factor: f64, y: &[f64], out: &mut [f64]) {
        for (row, y) in y.iter().enumerate() {
            let weight = factor * y;
            for (column, a) in self.row(row) {
                out[column] += weight * a;
            }
        }
    }
}
