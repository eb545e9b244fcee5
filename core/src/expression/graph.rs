//! An expression as a list of operations, in which equal parts stand once.

use rustc_hash::FxHashMap;

use super::elementary::{is_small_whole, select};
use super::{Binary, Unary};

/// The position of a node in its graph.
pub type Id = u32;

/// One operation. Its operands stand earlier in the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A number, by its bits.
    Constant(u64),
    /// One of the element's variables or intermediates.
    Input(u32),
    /// One of the element's data.
    Datum(u32),
    /// A function of one operand.
    Unary(Unary, Id),
    /// A function of two operands.
    Binary(Binary, Id, Id),
    /// A condition, the value if it holds, and the value if it does not.
    Select(Id, Id, Id),
    /// The first (0) or second (1) entry of [`Unary::derivatives`].
    Derivative(Unary, u8, Id),
    /// An argument of a call, and the node of the argument before it.
    Argument(Id, Option<Id>),
    /// A result of a user's function, and the node of its last argument. That of an inlined call is
    /// its handle.
    Call(Id),
    /// A derivative of an inlined call: its slopes count from 1, and its curvatures follow them.
    Partial(u8, Id),
}

impl Node {
    /// Its value, if it is a constant.
    #[inline]
    pub(crate) fn number(self) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Its value, from those of the nodes before it. NaN if it needs more, as an input does.
    pub(crate) fn value(self, values: &[f64]) -> f64 {
        let of = |operand: Id| values[operand as usize];
        match self {
            Self::Constant(bits) => f64::from_bits(bits),
            Self::Unary(op, a) => op.apply(of(a)),
            Self::Binary(op, a, b) => op.apply(of(a), of(b)),
            Self::Select(condition, a, b) => select(of(condition), of(a), of(b)),
            Self::Derivative(op, order, a) => op.derivatives(of(a))[usize::from(order)],
            Self::Input(_)
            | Self::Datum(_)
            | Self::Argument(..)
            | Self::Call(..)
            | Self::Partial(..) => f64::NAN,
        }
    }

    /// The same operation on other operands.
    #[inline]
    pub(crate) fn map(self, mut new: impl FnMut(Id) -> Id) -> Self {
        match self {
            Self::Constant(_) | Self::Input(_) | Self::Datum(_) => self,
            Self::Unary(op, a) => Self::Unary(op, new(a)),
            Self::Binary(op, a, b) => Self::Binary(op, new(a), new(b)),
            Self::Select(c, a, b) => Self::Select(new(c), new(a), new(b)),
            Self::Derivative(op, order, a) => Self::Derivative(op, order, new(a)),
            Self::Argument(a, before) => Self::Argument(new(a), before.map(new)),
            Self::Call(last) => Self::Call(new(last)),
            Self::Partial(entry, call) => Self::Partial(entry, new(call)),
        }
    }

    #[inline]
    pub(crate) fn for_each_operand(self, mut visit: impl FnMut(Id)) {
        self.map(|operand| {
            visit(operand);
            operand
        });
    }
}

/// The operands of a call, from the node of its last argument.
pub(crate) fn arguments(nodes: &[Node], last: Id) -> Vec<Id> {
    let mut arguments = Vec::from_iter(arguments_backwards(nodes, last));
    arguments.reverse();
    arguments
}

/// The same from the last to the first.
pub(crate) fn arguments_backwards(nodes: &[Node], last: Id) -> impl Iterator<Item = Id> {
    let link = |id: Id| match nodes[id as usize] {
        Node::Argument(value, before) => Some((value, before)),
        _ => None,
    };
    std::iter::successors(link(last), move |&(_, before)| link(before?)).map(|(value, _)| value)
}

/// Expressions under construction. Making a node twice gives the same [`Id`].
///
/// Only rewrites that leave every value as it is are applied, so `0 * x` stays.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Id>,
}

impl Graph {
    /// A graph with no nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Every node, by [`Id`].
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> Id {
        self.intern(Node::Constant(value.to_bits()))
    }

    /// The element's input at this position.
    pub fn input(&mut self, position: usize) -> Id {
        self.intern(Node::Input(position as u32))
    }

    /// The element's datum at this position.
    pub fn datum(&mut self, position: usize) -> Id {
        self.intern(Node::Datum(position as u32))
    }

    /// A function of one operand.
    pub fn unary(&mut self, op: Unary, a: Id) -> Id {
        match (op, self.nodes[a as usize]) {
            (_, Node::Constant(bits)) => self.constant(op.apply(f64::from_bits(bits))),
            (Unary::Neg, Node::Unary(Unary::Neg, inner)) => inner,
            _ => self.intern(Node::Unary(op, a)),
        }
    }

    /// A function of two operands.
    pub fn binary(&mut self, op: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Div, Mul, Pow, Scale, Sub};
        match (op, self.number(a), self.number(b)) {
            (_, Some(a), Some(b)) => return self.constant(op.apply(a, b)),
            (Add | Sub, _, Some(0.0)) | (Mul | Div | Pow, _, Some(1.0)) => return a,
            (Add, Some(0.0), _) | (Mul, Some(1.0), _) => return b,
            (Sub, Some(0.0), _) | (Mul, Some(-1.0), _) => return self.unary(Unary::Neg, b),
            (Mul | Div, _, Some(-1.0)) => return self.unary(Unary::Neg, a),
            (Pow, _, Some(0.0)) => return self.constant(1.0),
            (Pow, _, Some(0.5)) => return self.unary(Unary::Sqrt, a),
            (Scale, _, Some(0.0)) => return b,
            (Scale, _, Some(_)) => return self.binary(Mul, a, b),
            (Scale, Some(a), _) if a.is_finite() => {
                let a = self.constant(a);
                return self.binary(Mul, a, b);
            }
            _ => {}
        }
        // Signs move outwards, where they cancel or turn a sum into a difference.
        let (op, a, b) = match (op, self.negated(a), self.negated(b)) {
            (Add, _, Some(b)) => return self.binary(Sub, a, b),
            (Sub, _, Some(b)) => return self.binary(Add, a, b),
            (Add, Some(a), _) => return self.binary(Sub, b, a),
            (Mul | Div | Scale, Some(a), _) => (op, a, b),
            (Mul | Div | Scale, _, Some(b)) => (op, a, b),
            (Add | Mul, ..) => return self.intern(Node::Binary(op, a.min(b), a.max(b))),
            _ => return self.intern(Node::Binary(op, a, b)),
        };
        let positive = self.binary(op, a, b);
        self.unary(Unary::Neg, positive)
    }

    /// `then` where the condition is not 0, and else `otherwise`. The other branch has no effect
    /// on the value or on a derivative, even if it is NaN.
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        match self.number(condition) {
            Some(0.0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => self.intern(Node::Select(condition, then, otherwise)),
        }
    }

    /// An inlined call, whose last operand is its handle.
    pub fn call(&mut self, operands: &[Id]) -> Id {
        let list = |before, &operand| Some(self.intern(Node::Argument(operand, before)));
        let last = operands
            .iter()
            .fold(None, list)
            .expect("a call has a handle");
        self.intern(Node::Call(last))
    }

    /// The operands of a call, from the node of the last.
    pub fn operands(&self, last: Id) -> Vec<Id> {
        arguments(&self.nodes, last)
    }

    /// `base` to a constant power, by multiplication where that is the faster way.
    pub(super) fn power(&mut self, base: Id, exponent: f64) -> Id {
        if !is_small_whole(exponent) || exponent == 0.0 || exponent == 1.0 {
            let exponent = self.constant(exponent);
            return self.binary(Binary::Pow, base, exponent);
        }
        if exponent < 0.0 {
            let one = self.constant(1.0);
            let reciprocal = self.binary(Binary::Div, one, base);
            return self.power(reciprocal, -exponent);
        }
        let half = (exponent / 2.0).floor();
        let (a, b) = (self.power(base, half), self.power(base, exponent - half));
        self.binary(Binary::Mul, a, b)
    }

    /// The value of a node that is a constant.
    pub(crate) fn number(&self, id: Id) -> Option<f64> {
        self.nodes[id as usize].number()
    }

    /// Adds any node, with the rewrites of the method that makes its kind.
    pub(crate) fn add(&mut self, node: Node) -> Id {
        match node {
            Node::Unary(op, a) => self.unary(op, a),
            Node::Binary(op, a, b) => self.binary(op, a, b),
            Node::Select(condition, a, b) => self.select(condition, a, b),
            Node::Derivative(op, order, a) => match self.number(a) {
                Some(a) => self.constant(op.derivatives(a)[usize::from(order)]),
                None => self.intern(node),
            },
            _ => self.intern(node),
        }
    }

    /// Adds an expression from elsewhere, each node as `add` sees fit, and returns its last.
    pub(crate) fn copy(&mut self, nodes: &[Node], add: impl FnMut(&mut Self, Node) -> Id) -> Id {
        self.copy_all(nodes, add)[nodes.len() - 1]
    }

    /// Like [`Self::copy`], and returns the new position of every node.
    pub(crate) fn copy_all(
        &mut self,
        nodes: &[Node],
        mut add: impl FnMut(&mut Self, Node) -> Id,
    ) -> Vec<Id> {
        let mut ids: Vec<Id> = Vec::with_capacity(nodes.len());
        for node in nodes {
            ids.push(add(self, node.map(|operand| ids[operand as usize])));
        }
        ids
    }

    /// The nodes that the roots depend on, renumbered, and the roots' new positions.
    pub(crate) fn extract(&self, roots: &[Id]) -> (Vec<Node>, Vec<Id>) {
        let mut needed = vec![false; self.nodes.len()];
        for &root in roots {
            needed[root as usize] = true;
        }
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if needed[id] {
                node.for_each_operand(|operand| needed[operand as usize] = true);
            }
        }
        let mut position = vec![0; self.nodes.len()];
        let mut nodes = Vec::new();
        for (id, node) in self.nodes.iter().enumerate() {
            if needed[id] {
                position[id] = nodes.len() as Id;
                nodes.push(node.map(|operand| position[operand as usize]));
            }
        }
        let roots = roots.iter().map(|&root| position[root as usize]).collect();
        (nodes, roots)
    }

    fn negated(&self, id: Id) -> Option<Id> {
        match self.nodes[id as usize] {
            Node::Unary(Unary::Neg, inner) => Some(inner),
            _ => None,
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as Id - 1
        })
    }
}
