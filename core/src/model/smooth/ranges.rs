//! The values that each part of a model can take within the bounds.
//!
//! A helper may lie anywhere beyond its kink, so the range of a kink is open on that side.

use super::interval::Interval;
use super::kink::Kink;
use crate::model::group::Group;
use crate::model::ids::side;
use crate::model::terms::{Elements, Terms};
use crate::{Binary, Id, Input, Node, Row, Structure, Unary};

pub(super) struct Ranges<'a> {
    pub terms: &'a Terms,
    pub structure: &'a Structure,
    /// By side position.
    sums: Vec<Interval>,
    /// Of the nodes of the element that was last entered.
    nodes: Vec<Interval>,
    /// Their values if they are made of data alone, and else NaN.
    data: Vec<f64>,
}

impl<'a> Ranges<'a> {
    pub fn new(terms: &'a Terms, structure: &'a Structure, elements: &Elements) -> Self {
        let mut ranges = Self {
            terms,
            structure,
            sums: vec![Interval::WHOLE; terms.sums()],
            nodes: Vec::new(),
            data: Vec::new(),
        };
        for row in terms.intermediates() {
            ranges.sums[terms.index(row) - terms.constraints] = ranges.of_row(row, elements);
        }
        ranges
    }

    pub fn of_row(&mut self, row: Row, elements: &Elements) -> Interval {
        let (terms, index) = (self.terms, self.terms.index(row));
        let mut sum = Interval::point(terms.constants[index]);
        for term in terms.linear.get(index) {
            sum = sum + Interval::point(term.coefficient) * self.of_input(term.input);
        }
        for &(group, number) in elements.get(index) {
            self.enter(&terms.groups[group as usize], number as usize);
            sum = sum + self.nodes[self.nodes.len() - 1];
        }
        sum
    }

    fn of_input(&self, input: Input) -> Interval {
        let (Structure { lower, upper, .. }, at) = (self.structure, input.0 as usize);
        side(input.0).map_or_else(|| Interval::new(lower[at], upper[at]), |at| self.sums[at])
    }

    /// Works out the nodes of one element, for the methods below.
    pub fn enter(&mut self, group: &Group, number: usize) {
        self.nodes.clear();
        self.data.clear();
        let nodes = &group.shape().nodes;
        for (id, &node) in (0..).zip(nodes.iter()) {
            let mut is_data = true;
            node.for_each_operand(|operand| is_data &= self.datum(operand).is_some());
            let value = match node {
                Node::Datum(at) => group.datum(number, at),
                _ if is_data => node.value(&self.data),
                _ => f64::NAN,
            };
            self.nodes.push(match (node, Kink::at(nodes, id)) {
                _ if !value.is_nan() => Interval::point(value),
                (Node::Input(at), _) => self.of_input(group.input(number, at)),
                (_, Some(kink)) => self.of_kink(nodes, kink),
                _ => self.of_operation(node),
            });
            self.data.push(value);
        }
    }

    pub fn of(&self, id: Id) -> Interval {
        self.nodes[id as usize]
    }

    /// The value of a node that is made of data alone.
    pub fn datum(&self, id: Id) -> Option<f64> {
        Some(self.data[id as usize]).filter(|value| !value.is_nan())
    }

    pub fn has_infinite_data(&self) -> bool {
        self.data.iter().any(|value| value.is_infinite())
    }

    /// This may become a helper's bound, so it owes nothing to the bounds of variables: the
    /// helper's bound would take a share of their shadow prices.
    fn of_kink(&self, nodes: &[Node], kink: Kink) -> Interval {
        let own = |id: Id| {
            let is_own = self.datum(id).is_some() || Kink::at(nodes, id).is_some();
            if is_own { self.of(id) } else { Interval::WHOLE }
        };
        match kink {
            Kink::Abs(_) => Interval::at_least(0.0),
            Kink::Max(a, b) => Interval::at_least(own(a).lower.max(own(b).lower)),
            Kink::Min(a, b) => Interval::new(f64::NEG_INFINITY, own(a).upper.min(own(b).upper)),
        }
    }

    fn of_operation(&self, node: Node) -> Interval {
        match node {
            Node::Unary(Unary::Neg, a) => -self.of(a),
            Node::Unary(op, a) => match rises_from(op) {
                Some(edge) => self.of(a).map(|x| op.apply(x.max(edge))),
                None => Interval::WHOLE,
            },
            Node::Binary(Binary::Add, a, b) => self.of(a) + self.of(b),
            Node::Binary(Binary::Sub, a, b) => self.of(a) + -self.of(b),
            Node::Binary(Binary::Mul, a, b) if a == b => Interval::at_least(0.0),
            Node::Binary(Binary::Mul, a, b) => self.of(a) * self.of(b),
            Node::Binary(Binary::Div, a, b) if self.of(b).strict_sign().is_some() => {
                self.of(a) * Interval::new(self.of(b).upper.recip(), self.of(b).lower.recip())
            }
            Node::Binary(Binary::Pow, a, b) => match self.datum(b) {
                Some(power) if power > 0.0 && self.of(a).lower >= 0.0 => {
                    self.of(a).map(|x| x.powf(power))
                }
                Some(power) if power % 2.0 == 0.0 => Interval::at_least(0.0),
                _ => Interval::WHOLE,
            },
            _ => Interval::WHOLE,
        }
    }
}

/// Where the domain begins, for a function that rises over all of it, and without limit.
///
/// Under one that levels off, as `tanh` does, a helper could drift away onto the plateau.
pub(super) fn rises_from(op: Unary) -> Option<f64> {
    match op {
        Unary::Exp | Unary::ExpM1 | Unary::Sinh | Unary::Asinh => Some(f64::NEG_INFINITY),
        Unary::Sqrt | Unary::Ln | Unary::Log2 | Unary::Log10 => Some(0.0),
        Unary::Ln1p => Some(-1.0),
        _ => None,
    }
}
