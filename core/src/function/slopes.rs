//! The derivatives of one recorded call, for a function whose record holds only at that point.
//!
//! Dual numbers with several directions run forwards over the tape for the first derivatives, and
//! then backwards for the second. The rules of each operation are the model's own.

use std::array::from_fn;

use super::{Bound, Tape};
use crate::expression::Rule;
use crate::{Binary, Node};

/// The directions of one pass: a vector register.
const WIDTH: usize = 4;

type Directions = [f64; WIDTH];

/// A node that depends on the arguments, with its derivatives in its two operands.
struct Step {
    id: usize,
    operands: [usize; 2],
    /// The two first derivatives, and then the three second ones.
    partials: [f64; 5],
}

/// A call at a point, and room to differentiate it.
#[derive(Default)]
pub(crate) struct Slopes {
    tape: Tape,
    arity: usize,
    steps: Vec<Step>,
    tangents: Vec<Directions>,
    adjoints: Vec<f64>,
    adjoint_tangents: Vec<Directions>,
    scratch: Vec<f64>,
}

impl Slopes {
    /// Calls the function once, for all the derivatives below.
    pub fn record(
        &mut self,
        call: Bound<'_>,
        arguments: impl ExactSizeIterator<Item = f64> + Clone,
    ) {
        self.arity = arguments.len();
        self.tape.record(call, arguments);
        self.steps.clear();
        let values = &self.tape.values;
        for (id, &node) in self.tape.formula.nodes.iter().enumerate() {
            let operands = match node {
                Node::Unary(_, a) => [a as usize; 2],
                Node::Binary(_, a, b) => [a as usize, b as usize],
                _ => continue,
            };
            let [a, b] = operands.map(|operand| values[operand]);
            let choice = |first: bool| [f64::from(first), f64::from(!first), 0.0, 0.0, 0.0];
            let partials = match (node, Rule::of(node)) {
                // These three are most of any tape, and a rule takes ten times as long.
                (Node::Binary(Binary::Add, ..), _) => [1.0, 1.0, 0.0, 0.0, 0.0],
                (Node::Binary(Binary::Sub, ..), _) => [1.0, -1.0, 0.0, 0.0, 0.0],
                (Node::Binary(Binary::Mul, ..), _) => [b, a, 0.0, 1.0, 0.0],
                (Node::Binary(Binary::Min, ..), _) => choice(a <= b),
                (Node::Binary(Binary::Max, ..), _) => choice(b <= a),
                (_, Some(rule)) => rule.apply([a, b, values[id]], &mut self.scratch),
                (_, None) => continue,
            };
            self.steps.push(Step {
                id,
                operands,
                partials,
            });
        }
    }

    /// Gives `write` each result, each argument, and the one's derivative in the other.
    pub fn first(&mut self, mut write: impl FnMut(usize, usize, f64)) {
        for first in (0..self.arity).step_by(WIDTH) {
            self.forwards(first);
            for (result, &id) in self.tape.formula.results.iter().enumerate() {
                for (argument, slope) in (first..self.arity).zip(self.tangents[id as usize]) {
                    write(result, argument, slope);
                }
            }
        }
    }

    /// Gives `write` the lower triangle of the Hessian of a weighted sum of the results.
    pub fn second(&mut self, weights: &[f64], mut write: impl FnMut(usize, usize, f64)) {
        for first in (0..self.arity).step_by(WIDTH) {
            self.forwards(first);
            self.backwards(weights);
            for row in first..self.arity {
                for (column, entry) in (first..=row).zip(self.adjoint_tangents[row]) {
                    write(row, column, entry);
                }
            }
        }
    }

    /// The derivative of each node in the arguments from `first` on.
    fn forwards(&mut self, first: usize) {
        let tangents = zeroed(&mut self.tangents, self.tape.values.len());
        for (direction, argument) in (first..self.arity).take(WIDTH).enumerate() {
            tangents[argument][direction] = 1.0;
        }
        for step in &self.steps {
            let ([a, b], [by_a, by_b, ..]) = (step.operands.map(|at| tangents[at]), step.partials);
            tangents[step.id] = from_fn(|at| times(by_a, a[at]) + times(by_b, b[at]));
        }
    }

    fn backwards(&mut self, weights: &[f64]) {
        let adjoints = zeroed(&mut self.adjoints, self.tape.values.len());
        let bends = zeroed(&mut self.adjoint_tangents, self.tape.values.len());
        for (&id, weight) in self.tape.formula.results.iter().zip(weights) {
            adjoints[id as usize] += weight;
        }
        for step in self.steps.iter().rev() {
            let (weight, bend) = (adjoints[step.id], bends[step.id]);
            let [a, b] = step.operands.map(|at| self.tangents[at]);
            for (side, operand) in step.operands.into_iter().enumerate() {
                let slope = step.partials[side];
                let [by_a, by_b] = [2, 3].map(|at| times(weight, step.partials[at + side]));
                adjoints[operand] += times(weight, slope);
                for (at, sum) in bends[operand].iter_mut().enumerate() {
                    *sum += times(slope, bend[at]) + times(by_a, a[at]) + times(by_b, b[at]);
                }
            }
        }
    }
}

fn zeroed<T: Copy + Default>(entries: &mut Vec<T>, len: usize) -> &mut [T] {
    entries.clear();
    entries.resize(len, T::default());
    entries
}

/// A zero on either side wins over ∞ and NaN, as everywhere in the chain rule.
#[inline(always)]
fn times(a: f64, b: f64) -> f64 {
    if (a == 0.0) | (b == 0.0) { 0.0 } else { a * b }
}
