//! The differentiator: second-order forward dual numbers without their structural zeros.
//!
//! The parts of a dual number here are nodes of a graph, not numbers. One pass over an expression
//! thus leaves a straight-line program for its value, its gradient and its Hessian.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::rules::Partials;
use super::{Binary, Graph, Id, Node};
use crate::Order;

/// What like elements have in common: their expression, and where its derivatives can be nonzero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    /// The expression. Its value is that of the last node.
    pub nodes: Cow<'static, [Node]>,
    /// How many variables and intermediates an element reads.
    pub inputs: usize,
    /// How many data an element has.
    pub data: usize,
    /// The inputs that have a first derivative.
    pub gradient: Cow<'static, [u32]>,
    /// The pairs of inputs that have a second derivative, the later input first.
    pub hessian: Cow<'static, [(u32, u32)]>,
}

impl Shape {
    /// How many numbers an element yields.
    pub(crate) fn outputs(&self, order: Order) -> usize {
        match order {
            Order::Value => 1,
            Order::Gradient => self.gradient.len(),
            Order::Hessian => self.hessian.len(),
        }
    }
}

/// An expression with its derivatives.
pub(crate) struct Program {
    pub shape: Shape,
    graph: Graph,
    result: Dual,
}

#[derive(Clone, Default)]
pub(super) struct Dual {
    pub value: Id,
    pub first: BTreeMap<u32, Id>,
    second: BTreeMap<(u32, u32), Id>,
    /// Whether a derivative can be infinite where the value is finite.
    singular: bool,
    /// Whether the value depends on an input, if only through a comparison.
    varies: bool,
    /// The operands of a call up to this one, if it is one.
    operands: Vec<Id>,
}

impl Program {
    /// Differentiates the last of `nodes`.
    pub fn new(nodes: Vec<Node>, inputs: usize, data: usize) -> Self {
        let mut graph = Graph::new();
        let mut duals: Vec<Dual> = Vec::with_capacity(nodes.len());
        for &node in &nodes {
            duals.push(graph.dual(node, &duals, Order::Hessian));
        }
        let result = duals.pop().unwrap_or_default();
        let shape = Shape {
            nodes: nodes.into(),
            inputs,
            data,
            gradient: result.first.keys().copied().collect(),
            hessian: result.second.keys().copied().collect(),
        };
        Self {
            shape,
            graph,
            result,
        }
    }

    /// The straight-line code of one order, and the node of each output.
    pub fn code(&self, order: Order) -> (Vec<Node>, Vec<Id>) {
        let outputs: Vec<Id> = match order {
            Order::Value => vec![self.result.value],
            Order::Gradient => self.result.first.values().copied().collect(),
            Order::Hessian => self.result.second.values().copied().collect(),
        };
        self.graph.extract(&outputs)
    }
}

impl Graph {
    /// The dual number of `node` up to this order, given those of the nodes before it.
    pub(super) fn dual(&mut self, node: Node, duals: &[Dual], order: Order) -> Dual {
        let of = |id: Id| &duals[id as usize];
        let plain = node.map(|id| of(id).value);
        let value = match plain {
            Node::Binary(Binary::Pow, a, b) if self.number(b).is_some() => {
                self.power(a, self.number(b).unwrap_or(f64::NAN))
            }
            _ => self.add(plain),
        };
        let mut dual = match node {
            Node::Input(input) => Dual {
                first: BTreeMap::from([(input, self.constant(1.0))]),
                varies: true,
                ..Dual::default()
            },
            Node::Unary(op, a) => {
                let partials = self.unary_partials(op, of(a).value, value);
                self.chain(&[of(a)], &partials, order)
            }
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                let first_wins = self.first_wins(op, of(a).value, of(b).value);
                self.choose(first_wins, of(a), of(b))
            }
            Node::Binary(op, a, b) => {
                let partials = self.binary_partials(op, of(a).value, of(b).value, value);
                let is_product = matches!(op, Binary::Mul | Binary::Scale);
                match [(of(a), of(b)), (of(b), of(a))]
                    .into_iter()
                    .find(|(factor, other)| is_product && !factor.varies && other.singular)
                {
                    Some((factor, other)) => self.weigh(other, factor.value),
                    None => self.chain(&[of(a), of(b)], &partials, order),
                }
            }
            Node::Select(condition, a, b) => self.choose(of(condition).value, of(a), of(b)),
            Node::Argument(operand, before) => {
                let earlier = before.iter().flat_map(|&before| &of(before).operands);
                Dual {
                    operands: earlier.copied().chain([operand]).collect(),
                    ..Dual::default()
                }
            }
            Node::Call(last) => {
                let mut arguments: Vec<_> = of(last).operands.iter().map(|&id| of(id)).collect();
                arguments.pop();
                let entries = 1..crate::function::outputs(arguments.len(), Order::Hessian) as u8;
                let mut first: Vec<_> = entries
                    .map(|at| self.add(Node::Partial(at, value)))
                    .collect();
                let (second, singular) = (first.split_off(arguments.len()), true);
                self.chain(
                    &arguments,
                    &Partials {
                        first,
                        second,
                        singular,
                    },
                    order,
                )
            }
            _ => Dual::default(),
        };
        dual.value = value;
        node.for_each_operand(|id| {
            dual.varies |= of(id).varies;
            dual.singular |= of(id).singular;
        });
        dual.singular &= dual.varies;
        dual
    }

    /// Whether `min` or `max` gives its first operand.
    pub(super) fn first_wins(&mut self, op: Binary, a: Id, b: Id) -> Id {
        let (low, high) = if op == Binary::Min { (a, b) } else { (b, a) };
        self.binary(Binary::LessEqual, low, high)
    }

    /// The chain rule: ∇f = Σ fₐ∇a, and ∇²f = Σ fₐ∇²a + Σ fₐᵦ∇a∇bᵀ.
    fn chain(&mut self, operands: &[&Dual], partials: &Partials, order: Order) -> Dual {
        // An operand that does not move cannot move the result, however steep the operation is:
        // sqrt(x·z) has the derivative 0 in x at z = 0.
        let times = |graph: &mut Self, outer: Id, inner: Id| {
            if partials.singular && graph.number(outer).is_none() {
                graph.binary(Binary::Scale, outer, inner)
            } else {
                graph.times(outer, inner)
            }
        };
        let mut result = Dual {
            singular: partials.singular,
            ..Dual::default()
        };
        for (a, &slope) in operands.iter().zip(&partials.first) {
            for (&input, &inner) in &a.first {
                let term = times(self, slope, inner);
                self.accumulate(&mut result.first, input, term);
            }
            for (&pair, &inner) in &a.second {
                let term = times(self, slope, inner);
                self.accumulate(&mut result.second, pair, term);
            }
        }
        if order != Order::Hessian {
            return result;
        }
        for (p, b) in operands.iter().enumerate() {
            // Row p of the operation's Hessian times the operands' gradients.
            let mut row = BTreeMap::new();
            for (q, a) in operands.iter().enumerate() {
                let (high, low) = (p.max(q), p.min(q));
                let curvature = partials.second[high * (high + 1) / 2 + low];
                for (&input, &inner) in &a.first {
                    let term = times(self, curvature, inner);
                    self.accumulate(&mut row, input, term);
                }
            }
            for (&i, &left) in &row {
                for (&j, &right) in b.first.range(..=i) {
                    let term = times(self, left, right);
                    self.accumulate(&mut result.second, (i, j), term);
                }
            }
        }
        result
    }

    /// The derivatives of `weight` times `dual`, for a weight that is data: a weight of 0 switches
    /// the term off, even where it is infinitely steep.
    fn weigh(&mut self, dual: &Dual, weight: Id) -> Dual {
        let mut result = Dual::default();
        for (&input, &entry) in &dual.first {
            let term = self.binary(Binary::Scale, entry, weight);
            self.accumulate(&mut result.first, input, term);
        }
        for (&pair, &entry) in &dual.second {
            let term = self.binary(Binary::Scale, entry, weight);
            self.accumulate(&mut result.second, pair, term);
        }
        result
    }

    /// The derivatives of a choice, each chosen for itself, so that no NaN crosses over.
    fn choose(&mut self, condition: Id, a: &Dual, b: &Dual) -> Dual {
        Dual {
            first: self.choose_entries(condition, &a.first, &b.first),
            second: self.choose_entries(condition, &a.second, &b.second),
            ..Dual::default()
        }
    }

    fn choose_entries<Key: Ord + Copy>(
        &mut self,
        condition: Id,
        a: &BTreeMap<Key, Id>,
        b: &BTreeMap<Key, Id>,
    ) -> BTreeMap<Key, Id> {
        let zero = self.constant(0.0);
        let choose = |key: &Key| {
            let [a, b] = [a, b].map(|side| side.get(key).copied().unwrap_or(zero));
            (*key, self.select(condition, a, b))
        };
        a.keys().chain(b.keys()).map(choose).collect()
    }

    pub(super) fn accumulate<Key: Ord>(
        &mut self,
        entries: &mut BTreeMap<Key, Id>,
        key: Key,
        term: Id,
    ) {
        if self.number(term) != Some(0.0) {
            entries
                .entry(key)
                .and_modify(|sum| *sum = self.binary(Binary::Add, *sum, term))
                .or_insert(term);
        }
    }
}
