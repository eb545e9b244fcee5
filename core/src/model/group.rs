//! Like elements: one expression, with a row, inputs and data for each.

use std::sync::Arc;

use super::{Input, Row};
use crate::expression::arguments;
use crate::{Calls, Function, Id, Kernel, Node, Partial, Shape};

pub(crate) struct Group {
    pub kernel: Arc<dyn Kernel>,
    /// The inputs and the data of each element.
    pub widths: [usize; 2],
    pub functions: Vec<Function>,
    pub rows: Vec<Row>,
    /// Both are added element by element. After [`Group::transpose`] they stand position by
    /// position, so that a block reads consecutive entries.
    pub inputs: Vec<Input>,
    pub data: Vec<f64>,
    /// See [`Calls::origin`].
    pub origins: Vec<u32>,
}

impl Group {
    pub fn new(kernel: Arc<dyn Kernel>) -> Self {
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

    pub fn inputs_of(&self, element: usize) -> impl Iterator<Item = Input> {
        (0..self.widths[0] as u32).map(move |position| self.input(element, position))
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

    /// The value of each node of one element's expression.
    pub fn node_values(&self, element: usize, read: impl Fn(Input) -> f64, values: &mut Vec<f64>) {
        values.clear();
        for &node in self.shape().nodes.iter() {
            let value = match node {
                Node::Input(at) => read(self.input(element, at)),
                Node::Datum(at) => self.datum(element, at),
                Node::Call(function, partial, last) => {
                    self.call(element, function, partial, last, values)
                }
                _ => node.value(values),
            };
            values.push(value);
        }
    }

    /// A [`Node::Call`] of one element, at these values of its nodes.
    pub fn call(
        &self,
        element: usize,
        function: u32,
        partial: Partial,
        last: Id,
        values: &[f64],
    ) -> f64 {
        let operands = arguments(&self.shape().nodes, last).into_iter();
        let values: Vec<f64> = operands.map(|id| values[id as usize]).collect();
        self.calls(element)
            .call(function as usize, partial, &values)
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
        self.origins = if self.origins.is_empty() {
            order
        } else {
            permuted(&self.origins, &order)
        };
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
