//! Writing the blocks of a KKT matrix into its places, and equilibrating it.

use super::layout::Layout;
use crate::linalg::HessianMatrix;
use crate::linalg::System;
use crate::linalg::vector::{Sparse, larger, norm_inf};

/// The values of
///
/// ```text
/// [ H + Σ + σI   Aᵀ ]
/// [ A            −D ]
/// ```
///
/// A block that is left out is zero.
#[derive(Clone, Copy, Default)]
pub struct Blocks<'a> {
    /// H. It may cover the leading variables only.
    pub hessian: Option<&'a HessianMatrix>,
    /// Σ, such as the barrier terms of bounds.
    pub diagonal: Option<&'a [f64]>,
    /// σ.
    pub identity: f64,
    /// A, in the order of its pattern.
    pub jacobian: &'a [f64],
    /// D ≥ 0.
    pub row_diagonal: Option<&'a [f64]>,
    /// The working set. A row outside it is masked, and its multiplier comes out as 0.
    pub working_rows: Option<&'a [bool]>,
    /// The variables that may move. The step of any other comes out as 0.
    pub free_variables: Option<&'a [bool]>,
}

/// What is kept of the blocks, by node, so that the diagonal can be shifted again and again.
pub struct Assembly {
    /// Whether a node is not masked.
    pub present: Vec<bool>,
    pub diagonal: Vec<f64>,
    /// The equilibration of the last shifted matrix.
    pub scale: Vec<f64>,
    row_values: Vec<f64>,
    /// The largest off-diagonal entry of each primal node in H, and in A.
    curvature_norm: Vec<f64>,
    column_norm: Vec<f64>,
    first_scale: Vec<f64>,
    /// The largest curvature that each variable has had, and the one from which it gets all of a
    /// shift. Empty if all get all of it.
    curvature_record: Vec<f64>,
    fully_shifted: f64,
}

impl Assembly {
    pub fn new(layout: &Layout) -> Self {
        let (primal, size) = (layout.primal(), layout.analysis.size());
        Self {
            present: vec![true; size],
            diagonal: vec![0.0; size],
            scale: vec![1.0; size],
            row_values: vec![0.0; layout.columns.len()],
            curvature_norm: vec![0.0; primal],
            column_norm: vec![0.0; primal],
            first_scale: vec![0.0; primal],
            curvature_record: Vec::new(),
            fully_shifted: 0.0,
        }
    }

    pub fn write(&mut self, layout: &Layout, blocks: Blocks<'_>, system: &mut System) {
        let (variables, primal) = (layout.variables, layout.primal());
        let rows = primal..primal + layout.rows;
        self.present.fill(true);
        self.diagonal.fill(0.0);
        if let Some(free) = blocks.free_variables {
            self.present[..variables].copy_from_slice(free);
        }
        if let Some(working) = blocks.working_rows {
            self.present[rows.clone()].copy_from_slice(working);
        }
        if let Some(diagonal) = blocks.diagonal {
            self.diagonal[..variables].copy_from_slice(diagonal);
        }
        if let Some(diagonal) = blocks.row_diagonal {
            (self.diagonal[rows].iter_mut().zip(diagonal)).for_each(|(entry, d)| *entry = -d);
        }
        for entry in &mut self.diagonal[..variables] {
            *entry += blocks.identity;
        }
        self.write_rows(layout, blocks, system);
        self.write_curvature(layout, blocks.hessian, system);
        for node in (0..self.present.len()).filter(|&node| !self.present[node]) {
            self.diagonal[node] = if node < primal { 1.0 } else { -1.0 };
        }
    }

    fn write_rows(&mut self, layout: &Layout, blocks: Blocks<'_>, system: &mut System) {
        self.row_values[..blocks.jacobian.len()].copy_from_slice(blocks.jacobian);
        for link in 0..layout.links {
            let span = layout.span(layout.rows + link);
            let entries = &mut self.row_values[span.start..span.end - 1];
            match blocks.hessian {
                Some(curvature) => {
                    entries.copy_from_slice(&curvature.links[curvature.shape.links.span(link)]);
                }
                None => entries.fill(0.0),
            }
            self.row_values[span.end - 1] = -1.0;
        }
        if blocks.working_rows.is_some() || blocks.free_variables.is_some() {
            for row in 0..layout.dual() {
                let present = self.present[layout.primal() + row];
                for entry in layout.span(row) {
                    if !(present && self.present[layout.columns[entry] as usize]) {
                        self.row_values[entry] = 0.0;
                    }
                }
            }
        }
        self.column_norm.fill(0.0);
        let places = layout.columns.iter().zip(&layout.analysis.triangle.slots);
        for (&value, (&column, &slot)) in self.row_values.iter().zip(places) {
            system.values[slot as usize] = value;
            let norm = &mut self.column_norm[column as usize];
            *norm = larger(*norm, value.abs());
        }
    }

    fn write_curvature(
        &mut self,
        layout: &Layout,
        matrix: Option<&HessianMatrix>,
        system: &mut System,
    ) {
        let mut slots = layout.analysis.triangle.slots[layout.columns.len()..].iter();
        self.curvature_norm.fill(0.0);
        system.border.clear();
        let Some(matrix) = matrix else {
            slots.for_each(|&slot| system.values[slot as usize] = 0.0);
            return;
        };
        debug_assert!(layout.shape.as_ref() == Some(&matrix.shape));
        let shape = &*matrix.shape;
        let triangle = Sparse::new(&shape.triangle, &matrix.values);
        for index in 0..shape.triangle.rows() {
            let row = shape.node(index, layout.variables);
            let mut row_norm = 0.0;
            for (other, value) in triangle.row(index) {
                if other == index {
                    self.diagonal[row] += value;
                } else if let Some(&slot) = slots.next() {
                    let column = shape.node(other, layout.variables);
                    let kept = self.present[row] && self.present[column];
                    let value = if kept { value } else { 0.0 };
                    system.values[slot as usize] = value;
                    row_norm = larger(row_norm, value.abs());
                    self.curvature_norm[column] = larger(self.curvature_norm[column], value.abs());
                }
            }
            self.curvature_norm[row] = row_norm;
        }
        for entry in &mut self.diagonal[..shape.size] {
            *entry += matrix.identity;
        }
        let position = &layout.analysis.position;
        for (sign, vector) in matrix.low_rank.terms() {
            let placed = system.border.push(sign, position.len());
            for (node, &value) in vector.iter().enumerate() {
                placed[position[node] as usize] = if self.present[node] { value } else { 0.0 };
            }
        }
    }

    pub fn reserve(&mut self, variables: usize) {
        self.curvature_record.reserve(variables);
    }

    pub fn forget_curvature(&mut self) {
        self.curvature_record.clear();
    }

    pub fn weigh_shift(&mut self, variables: usize) {
        const ALIKE: f64 = 1e-3;
        self.curvature_record.resize(variables, 0.0);
        for (node, record) in self.curvature_record.iter_mut().enumerate() {
            *record = record
                .max(self.curvature_norm[node])
                .max(self.diagonal[node].abs());
        }
        self.fully_shifted = ALIKE * norm_inf(&self.curvature_record);
    }

    /// A node's diagonal entry, with `shift` on the variables.
    #[inline]
    pub fn shifted(&self, layout: &Layout, node: usize, shift: f64) -> f64 {
        if node < layout.variables && self.present[node] {
            let record = self
                .curvature_record
                .get(node)
                .filter(|&&record| record > 0.0);
            self.diagonal[node]
                + shift * record.map_or(1.0, |record| (record / self.fully_shifted).min(1.0))
        } else {
            self.diagonal[node]
        }
    }

    /// Scales so that no entry exceeds 1 and each row of A, or its D, reaches 1.
    ///
    /// Ruiz's iteration needs many sweeps where barrier terms span twenty orders of magnitude.
    /// Since the blocks are known, variables, rows and variables again can each be scaled exactly.
    pub fn equilibrate(&mut self, layout: &Layout, shift: f64) {
        let primal = layout.primal();
        let inverse = |norm: f64| if norm > 1e-150 { 1.0 / norm } else { 1.0 };
        for node in 0..primal {
            let diagonal = self.shifted(layout, node, shift).abs();
            let curvature = larger(self.curvature_norm[node], diagonal);
            self.first_scale[node] = inverse(larger(curvature, self.column_norm[node]).sqrt());
            self.scale[node] = curvature.sqrt();
        }
        for row in 0..layout.dual() {
            let span = layout.span(row);
            let entries = (layout.columns[span.clone()].iter()).zip(&self.row_values[span]);
            let mut norm = self.diagonal[primal + row].abs().sqrt();
            for (&column, value) in entries.clone() {
                norm = larger(norm, value.abs() * self.first_scale[column as usize]);
            }
            let scale = inverse(norm);
            self.scale[primal + row] = scale;
            for (&column, value) in entries {
                let norm = &mut self.scale[column as usize];
                *norm = larger(*norm, value.abs() * scale);
            }
        }
        for norm in &mut self.scale[..primal] {
            *norm = inverse(*norm);
        }
    }
}
