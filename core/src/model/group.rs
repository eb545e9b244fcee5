//! Like elements: one expression, with a row, inputs and data for each.

use super::{Input, Row};
use crate::{Calls, Function, Kernel, Shape};

pub(crate) struct Group {
    pub kernel: Box<dyn Kernel>,
    /// The inputs and the data of each element.
    pub widths: [usize; 2],
    pub functions: Vec<Function>,
    pub rows: Vec<Row>,
    /// Both are added element by element. After [`Group::transpose`] they stand position by
    /// position, so that a block reads consecutive entries.
    pub inputs: Vec<Input>,
    pub data: Vec<f64>,
    origins: Vec<u32>,
}

impl Group {
    pub fn new(kernel: Box<dyn Kernel>) -> Self {
        Self {
            widths: [kernel.shape().inputs, kernel.shape().data],
            kernel,
            functions: Vec::new(),
            rows: Vec::new(),
            inputs: Vec::new(),
            data: Vec::new(),
            origins: Vec::new(),
        }
    }

    pub fn transpose(&mut self) {
        transpose(&mut self.inputs, self.widths[0]);
        transpose(&mut self.data, self.widths[1]);
    }

    pub fn shape(&self) -> &Shape {
        self.kernel.shape()
    }

    #[inline]
    pub fn input(&self, element: usize, position: u32) -> Input {
        self.inputs[position as usize * self.rows.len() + element]
    }

    pub fn datum(&self, element: usize, position: u32) -> f64 {
        self.data[position as usize * self.rows.len() + element]
    }

    #[inline]
    pub fn calls(&self, element: usize) -> Calls<'_> {
        Calls {
            functions: &self.functions,
            origins: &self.origins,
            element,
        }
    }

    pub fn sort_by_level(&mut self, level: impl Fn(Row) -> u32) {
        if self.rows.is_sorted_by_key(|&row| level(row)) {
            return;
        }
        let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
        order.sort_by_key(|&element| level(self.rows[element as usize]));
        self.rows = permuted(&self.rows, &order);
        self.inputs = permuted(&self.inputs, &order);
        self.data = permuted(&self.data, &order);
        self.origins = order;
    }
}

fn transpose<Entry: Copy>(entries: &mut Vec<Entry>, width: usize) {
    if width > 1 && entries.len() > width {
        let mut transposed = Vec::with_capacity(entries.len());
        for position in 0..width {
            transposed.extend(entries.chunks_exact(width).map(|element| element[position]));
        }
        *entries = transposed;
    }
}

/// The entries of each position, in this order of the elements.
fn permuted<Entry: Copy>(entries: &[Entry], order: &[u32]) -> Vec<Entry> {
    let positions = entries.chunks_exact(order.len());
    let moved = positions.flat_map(|position| order.iter().map(|&from| position[from as usize]));
    moved.collect()
}
