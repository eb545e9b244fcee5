//! Like elements: one expression, with a row, inputs and data for each.

use std::sync::Arc;

use super::{Input, Row};
use crate::expression::{arguments, arguments_backwards};
use crate::function::Bound;
use crate::kernel::{Call, Held};
use crate::{Id, Kernel, Node, Order, Shape};

#[derive(Clone)]
pub(crate) struct Group {
    pub kernel: Arc<dyn Kernel>,
    /// The inputs and the data of each element.
    pub widths: [usize; 2],
    pub rows: Vec<Row>,
    /// Both are added element by element. After [`Group::transpose`] they stand position by
    /// position, so that a block reads consecutive entries.
    pub inputs: Vec<Input>,
    pub data: Vec<f64>,
    /// The number that each element had when it was added; empty if none has moved. For calls of
    /// a user's function, the number of each one's data arguments.
    pub origins: Vec<u32>,
}

impl Group {
    pub fn new(kernel: Arc<dyn Kernel>) -> Self {
        Self {
            widths: [kernel.shape().inputs, kernel.shape().data],
            kernel,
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

    /// The user's code in its kernel, unless the kernel is shared.
    pub fn held(&mut self) -> Option<Held<'_>> {
        Arc::get_mut(&mut self.kernel)?.held()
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

    pub fn origin(&self, element: usize) -> usize {
        let moved = self.origins.get(element);
        moved.map_or(element, |&origin| origin as usize)
    }

    #[inline]
    pub fn call(&self) -> Option<&Call> {
        self.kernel.as_call()
    }

    /// How many numbers an element yields.
    pub fn outputs(&self, order: Order) -> usize {
        match (order, self.call()) {
            (Order::Value, Some(call)) => call.evaluated_results(),
            _ => self.shape().outputs(order),
        }
    }

    /// How many groups further on the row of one of these numbers stands.
    pub fn result_of(&self, order: Order, output: usize) -> usize {
        match (order, self.call()) {
            (Order::Value, _) => output,
            (Order::Gradient, Some(call)) => call.slope_results[output] as usize,
            _ => 0,
        }
    }

    /// The value of each node of one element's expression.
    pub fn node_values(&self, element: usize, read: impl Fn(Input) -> f64, values: &mut Vec<f64>) {
        self.first_values(self.shape().nodes.len(), element, read, values);
    }

    /// The same for so many of the nodes.
    #[inline]
    pub fn first_values(
        &self,
        count: usize,
        element: usize,
        read: impl Fn(Input) -> f64,
        values: &mut Vec<f64>,
    ) {
        values.clear();
        for &node in &self.shape().nodes[..count] {
            let value = match node {
                Node::Input(at) => read(self.input(element, at)),
                Node::Datum(at) => self.datum(element, at),
                Node::Call(last) => self.call_value(element, last, values),
                _ => node.value(values),
            };
            values.push(value);
        }
    }

    /// The function of a call in an element, and its arguments, from the values of the nodes before it.
    pub fn call_at(&self, element: usize, last: Id, values: &[f64]) -> (Bound<'_>, Vec<Id>) {
        let mut operands = arguments(&self.shape().nodes, last);
        let own = self.call().map(|call| call.bound(self.origin(element)));
        let inlined = || Some(self.kernel.sites()?.bound(values[operands.pop()? as usize]));
        (
            own.or_else(inlined).expect("a call has a function"),
            operands,
        )
    }

    /// An inlined call finds room for its arguments after the values, and allocates nothing.
    pub fn call_value(&self, element: usize, last: Id, values: &mut Vec<f64>) -> f64 {
        let first = values.len();
        for operand in arguments_backwards(&self.shape().nodes, last) {
            values.push(values[operand as usize]);
        }
        values[first..].reverse();
        let value = match (self.call(), self.kernel.sites(), &values[first..]) {
            (Some(call), _, point) => call.bound(self.origin(element)).values(point)[call.result],
            (_, Some(sites), [point @ .., handle]) => {
                let (function, data) = sites.find(*handle);
                function.at(data, point, &mut [])
            }
            _ => unreachable!("a call has a function"),
        };
        values.truncate(first);
        value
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
