//! The storage of a program's limits.

use karush_core::Pattern;

use super::Program;
use crate::linalg::vector::Sparse;

/// The fields are those of [`Program`]. Empty `weights` keep every row hard.
pub struct Limits {
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Limits {
    /// No limit on any row, and ‖d‖∞ ≤ `radius`.
    pub fn new(rows: &Pattern, radius: f64) -> Self {
        Self {
            row_lower: vec![f64::NEG_INFINITY; rows.rows()],
            row_upper: vec![f64::INFINITY; rows.rows()],
            lower: vec![-radius; rows.columns()],
            upper: vec![radius; rows.columns()],
            weights: Vec::new(),
        }
    }

    /// The linear program with these limits, for a step from `x`.
    pub fn program<'a>(&'a self, rows: Sparse<'a>, g: &'a [f64], x: &'a [f64]) -> Program<'a> {
        Program {
            hessian: None,
            diagonal: None,
            identity: 0.0,
            gradient: g,
            rows,
            row_lower: &self.row_lower,
            row_upper: &self.row_upper,
            lower: &self.lower,
            upper: &self.upper,
            weights: (!self.weights.is_empty()).then_some(&self.weights),
            origin: (!x.is_empty()).then_some(x),
        }
    }
}
