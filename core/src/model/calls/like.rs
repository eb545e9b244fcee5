//! Calls of one function whose records differ only in their plain numbers.

use std::collections::BTreeMap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::records::{Trace, Use};
use crate::function::{Formula, Tape};
use crate::{Graph, Node};

pub(super) struct Like {
    pub arity: usize,
    /// The length of the first record.
    pub size: usize,
    pub calls: Vec<usize>,
    /// None if the calls are recorded at every point.
    pub formula: Option<Formula>,
    /// The first call's plain numbers.
    data: Vec<f64>,
    /// Where the others' differ, with the part of this list that each call has.
    changes: Vec<(u32, f64)>,
    spans: Vec<Range<usize>>,
}

impl Like {
    pub fn new(arity: usize, size: usize, record: Option<&Tape>) -> Self {
        Self {
            arity,
            size,
            calls: Vec::new(),
            formula: record.map(|tape| tape.formula.clone()),
            data: record.map(|tape| tape.data.clone()).unwrap_or_default(),
            changes: Vec::new(),
            spans: Vec::new(),
        }
    }

    pub fn fits(&self, arity: usize, record: Option<&Tape>) -> bool {
        self.arity == arity && self.formula.as_ref() == record.map(|tape| &tape.formula)
    }

    pub fn add(&mut self, call: usize, record: Option<&Tape>) {
        self.calls.push(call);
        let first = self.changes.len();
        let data = (0..).zip(record.iter().flat_map(|tape| tape.data.iter().copied()));
        let differs =
            |&(at, value): &(u32, f64)| value.to_bits() != self.data[at as usize].to_bits();
        self.changes.extend(data.filter(differs));
        self.spans.push(first..self.changes.len());
    }

    /// Adds a call that has the record of the last.
    pub fn repeat(&mut self, call: usize) {
        self.calls.push(call);
        self.spans.extend(self.spans.last().cloned());
    }

    /// The formula, and its data call by call. A number that is the same in every call becomes a
    /// constant, and two that always agree become one, so that the differentiator can fold and share.
    /// Neither happens to a number that `is_free`.
    pub fn common_formula(&self, is_free: Option<&[bool]>) -> Option<(Formula, Vec<f64>, Trace)> {
        let formula = self.formula.as_ref()?;
        let is_free = is_free.map_or_else(|| vec![false; self.data.len()], <[bool]>::to_vec);
        let first = |at: u32| vec![self.data[at as usize].to_bits(); self.calls.len()];
        let free = (0..).zip(&is_free).filter(|(_, is_free)| **is_free);
        let mut columns: BTreeMap<u32, Vec<u64>> = free.map(|(at, _)| (at, first(at))).collect();
        for (call, span) in self.spans.iter().enumerate() {
            for &(at, value) in &self.changes[span.clone()] {
                columns.entry(at).or_insert_with(|| first(at))[call] = value.to_bits();
            }
        }
        let (mut kept, mut known) = (Vec::new(), FxHashMap::default());
        let mut used = |at: usize| {
            let Some(column) = columns.get(&(at as u32)) else {
                return Use::Constant(self.data[at].to_bits());
            };
            let datum = match is_free[at] {
                true => kept.len(),
                false => *known.entry(column).or_insert(kept.len()),
            };
            if datum < kept.len() {
                return Use::SameAs(datum);
            }
            kept.push(column);
            Use::Datum(datum)
        };
        let (uses, mut graph) = (
            Vec::from_iter((0..self.data.len()).map(&mut used)),
            Graph::new(),
        );
        let results = formula.copy(&mut graph, |graph, leaf| match leaf {
            Node::Datum(at) => match uses[at as usize] {
                Use::Datum(datum) | Use::SameAs(datum) => graph.datum(datum),
                Use::Constant(bits) => graph.constant(f64::from_bits(bits)),
            },
            _ => graph.add(leaf),
        });
        let (nodes, results) = graph.extract(&results);
        let of_call = |call: usize| kept.iter().map(move |column| f64::from_bits(column[call]));
        let data = (0..self.calls.len()).flat_map(of_call).collect();
        let formula = formula.clone();
        let trace = Trace {
            formula,
            uses,
            is_free,
        };
        Some((Formula { nodes, results }, data, trace))
    }
}
