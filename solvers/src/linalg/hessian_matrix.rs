//! A symmetric matrix as *sparse + low rank*, which is the form of every Hessian model.

use std::sync::Arc;

use karush_core::Pattern;

use crate::linalg::vector::{Sparse, add_scaled, dot, norm_inf};

/// The pattern of a [`HessianMatrix`]. See [`karush_core::Problem::link_pattern`] for links.
#[derive(Debug, PartialEq, Eq)]
pub struct Shape {
    /// The number of variables.
    pub size: usize,
    /// The lower triangle, over the variables and then the links.
    pub triangle: Pattern,
    pub links: Pattern,
}

impl Shape {
    pub fn without_links(triangle: Pattern) -> Arc<Self> {
        let size = triangle.rows();
        Arc::new(Self {
            size,
            triangle,
            links: Pattern::dense(0, size),
        })
    }

    /// No sparse entries.
    pub fn empty(size: usize) -> Arc<Self> {
        Self::without_links(Pattern::from_rows(size, vec![0; size + 1], Vec::new()))
    }

    /// Where an index stands in a system with further variables before the links.
    #[inline]
    pub fn node(&self, index: usize, variables: usize) -> usize {
        if index < self.size {
            index
        } else {
            index - self.size + variables
        }
    }
}

/// Terms ±uuᵀ.
#[derive(Clone, Default)]
pub struct LowRank {
    signs: Vec<f64>,
    vectors: Vec<f64>,
}

impl LowRank {
    pub fn clear(&mut self) {
        self.signs.clear();
        self.vectors.clear();
    }

    /// Adds vvᵀ/divisor.
    pub fn push(&mut self, vector: &[f64], divisor: f64) {
        let factor = divisor.abs().sqrt().recip();
        self.signs.push(divisor.signum());
        self.vectors.extend(vector.iter().map(|v| factor * v));
    }

    pub fn terms(&self) -> impl Iterator<Item = (f64, &[f64])> {
        let size = self.vectors.len().checked_div(self.signs.len());
        let vectors = self.vectors.chunks(size.unwrap_or(1).max(1));
        self.signs.iter().copied().zip(vectors)
    }
}

/// The matrix `identity`·I + sparse part + low-rank part.
#[derive(Clone)]
pub struct HessianMatrix {
    pub shape: Arc<Shape>,
    pub values: Vec<f64>,
    pub links: Vec<f64>,
    pub identity: f64,
    pub low_rank: LowRank,
}

impl HessianMatrix {
    pub fn zero(shape: Arc<Shape>) -> Self {
        Self {
            values: vec![0.0; shape.triangle.len()],
            links: vec![0.0; shape.links.len()],
            identity: 0.0,
            low_rank: LowRank::default(),
            shape,
        }
    }

    /// out ← H·x
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        if self.shape.links.rows() == 0 {
            self.multiply_triangle(x, out);
        } else {
            self.multiply_through_links(x, out);
        }
        add_scaled(out, self.identity, x);
        for (sign, vector) in self.low_rank.terms() {
            add_scaled(out, sign * dot(vector, x), vector);
        }
    }

    /// H·x
    pub fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; x.len()];
        self.multiply(x, &mut product);
        product
    }

    /// xᵀ(H + `shift`·I)x
    pub fn quadratic_form(&self, x: &[f64], shift: f64) -> f64 {
        dot(x, &self.times(x)) + shift * dot(x, x)
    }

    /// Adds vvᵀ/divisor: to the triangle, which must then be full, or else as a low-rank term.
    pub fn add_outer_product(&mut self, vector: &[f64], divisor: f64) {
        if self.values.is_empty() {
            return self.low_rank.push(vector, divisor);
        }
        for (row, value) in vector.iter().enumerate() {
            let entries = &mut self.values[row * (row + 1) / 2..][..=row];
            add_scaled(entries, value / divisor, &vector[..=row]);
        }
    }

    /// The size of the largest entry, within a small factor.
    pub fn magnitude(&self) -> f64 {
        let terms = self.low_rank.terms().map(|(_, u)| norm_inf(u).powi(2));
        terms.fold(norm_inf(&self.values).max(self.identity.abs()), f64::max)
    }

    fn multiply_triangle(&self, x: &[f64], out: &mut [f64]) {
        let triangle = Sparse::new(&self.shape.triangle, &self.values);
        for (row, &known) in x.iter().enumerate() {
            let mut sum = 0.0;
            for (column, value) in triangle.row(row) {
                sum += value * x[column];
                if column != row {
                    out[column] += value * known;
                }
            }
            out[row] = sum;
        }
    }

    fn multiply_through_links(&self, x: &[f64], out: &mut [f64]) {
        let (size, links) = (x.len(), Sparse::new(&self.shape.links, &self.links));
        let mut extended = x.to_vec();
        for link in 0..links.pattern.rows() {
            extended.push(links.row_dot(link, &extended));
        }
        let mut product = vec![0.0; extended.len()];
        self.multiply_triangle(&extended, &mut product);
        for link in (0..links.pattern.rows()).rev() {
            for (column, value) in links.row(link) {
                product[column] += value * product[size + link];
            }
        }
        out.copy_from_slice(&product[..size]);
    }
}
