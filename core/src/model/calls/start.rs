//! The arguments of calls at the start, before the model has a plan to evaluate anything.
//!
//! A function that reads a value must meet one that the model can give it, or it might index a table
//! out of range.

use super::Site;
use crate::function::Bound;
use crate::model::ids::side;
use crate::model::sorting::Buckets;
use crate::{Builder, Input, Node, Row, Structure};

/// Where a part of an intermediate's value comes from.
#[derive(Clone, Copy)]
enum Part {
    Linear(usize),
    Element { group: u32, number: u32 },
    Result { site: u32, call: u32 },
}

impl Default for Part {
    fn default() -> Self {
        Self::Linear(0)
    }
}

pub(super) fn of_variable(structure: &Structure, at: usize) -> f64 {
    structure.start[at]
        .max(structure.lower[at])
        .min(structure.upper[at])
}

pub(super) struct Start<'a> {
    builder: &'a Builder,
    sites: &'a [Site],
    /// Both by side position, and made when the first intermediate is asked for.
    parts: Buckets<Part>,
    sums: Vec<Option<f64>>,
}

impl<'a> Start<'a> {
    pub fn new(builder: &'a Builder, sites: &'a [Site]) -> Self {
        Self {
            builder,
            sites,
            parts: Buckets::default(),
            sums: Vec::new(),
        }
    }

    /// The recursion is as deep as the model's expressions are nested.
    pub fn value(&mut self, input: Input) -> f64 {
        let Some(at) = side(input.0) else {
            return of_variable(&self.builder.structure, input.0 as usize);
        };
        if self.sums.is_empty() {
            self.sums = vec![None; self.builder.side_constants.len()];
            self.parts = self.sort_parts();
        }
        if let Some(value) = self.sums[at] {
            return value;
        }
        let mut sum = self.builder.side_constants[at];
        for part in self.parts.span(at) {
            sum += self.part(self.parts.items[part], at);
        }
        *self.sums[at].insert(sum)
    }

    fn part(&mut self, part: Part, at: usize) -> f64 {
        match part {
            Part::Linear(term) => {
                let term = self.builder.linear[term].1;
                term.coefficient * self.value(term.input)
            }
            Part::Element { group, number } => {
                let group = &self.builder.groups[group as usize];
                let [inputs, data] = group.widths.map(|width| width * number as usize);
                let mut values = Vec::new();
                for &node in group.shape().nodes.iter() {
                    let value = match node {
                        Node::Input(at) => self.value(group.inputs[inputs + at as usize]),
                        Node::Datum(at) => group.data[data + at as usize],
                        Node::Call(last) => group.call_value(number as usize, last, &mut values),
                        _ => node.value(&values),
                    };
                    values.push(value);
                }
                values[values.len() - 1]
            }
            Part::Result { site, call } => {
                let (function, calls) = &self.sites[site as usize];
                let inputs = calls.inputs_of(call as usize).iter();
                let arguments: Vec<_> = inputs.map(|&input| self.value(input)).collect();
                let (function, call) = (&**function, &calls.calls[call as usize]);
                let (data, first) = (call.data, side(call.first_result.0).unwrap_or(at));
                let results = Bound { function, data }.values(&arguments);
                for (sum, &result) in self.sums[first..].iter_mut().zip(&results) {
                    *sum = Some(result);
                }
                results[at - first]
            }
        }
    }

    fn sort_parts(&self) -> Buckets<Part> {
        Buckets::sort(self.sums.len(), |buckets| {
            let mut add = |row: Row, part: Part| {
                if let Some(number) = row.as_intermediate() {
                    buckets.add(number + 1, part);
                }
            };
            for (term, &(row, _)) in self.builder.linear.iter().enumerate() {
                add(row, Part::Linear(term));
            }
            for (group, elements) in (0..).zip(&self.builder.groups) {
                for (number, &row) in (0..).zip(&elements.rows) {
                    add(row, Part::Element { group, number });
                }
            }
            for (site, (function, calls)) in (0..).zip(self.sites) {
                for (call, made) in (0..).zip(&calls.calls) {
                    for result in 0..function.results() {
                        add(made.first_result.later(result), Part::Result { site, call });
                    }
                }
            }
        })
    }
}
