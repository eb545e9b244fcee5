//! The first and second derivatives of each operation, with every special case.
//!
//! A rule stands here if it shares work with the value, or if num-dual's gives NaN where a
//! one-sided derivative exists. The rest come from num-dual, by [`Unary::derivatives`].

use std::sync::LazyLock;

use super::elementary::is_small_whole;
use super::{Binary, Graph, Id, Node, Unary};

/// An operation's derivatives with respect to its own operands.
pub(super) struct Partials {
    pub first: Vec<Id>,
    /// The lower triangle, row by row.
    pub second: Vec<Id>,
    /// Whether a derivative can be infinite where the value is finite, as for `sqrt` at 0.
    pub singular: bool,
}

impl Partials {
    fn new(first: &[Id], second: &[Id], singular: bool) -> Self {
        Self {
            first: first.to_vec(),
            second: second.to_vec(),
            singular,
        }
    }
}

/// The first or second derivatives of one built-in operation, at these values of its operands.
pub(crate) fn steepness(node: Node, values: &[f64], second: bool) -> Vec<f64> {
    let mut graph = Graph::new();
    let node = node.map(|operand| graph.constant(values[operand as usize]));
    let value = graph.add(node);
    let partials = graph.partials(node, value);
    let chosen = if second {
        partials.second
    } else {
        partials.first
    };
    chosen.iter().filter_map(|&id| graph.number(id)).collect()
}

/// An operation's [`Partials`] as code on numbers. Its inputs are the two operands and the value.
pub(crate) struct Rule {
    nodes: Vec<Node>,
    outputs: Vec<Id>,
}

impl Rule {
    /// The rule of a function of one operand, or of two. `min` and `max` have none.
    pub fn of(node: Node) -> Option<&'static Self> {
        static RULES: LazyLock<[Vec<Rule>; 2]> = LazyLock::new(|| {
            let unary = Unary::ALL.iter().map(|&op| Node::Unary(op, 0));
            let binary = Binary::ALL.iter().map(|&op| Node::Binary(op, 0, 1));
            [
                unary.map(Rule::new).collect(),
                binary.map(Rule::new).collect(),
            ]
        });
        match node {
            Node::Unary(op, _) => Some(&RULES[0][op as usize]),
            Node::Binary(op, ..) => Some(&RULES[1][op as usize]),
            _ => None,
        }
    }

    fn new(node: Node) -> Self {
        let mut graph = Graph::new();
        let [_, _, value] = [0, 1, 2].map(|at| graph.input(at));
        let zero = graph.constant(0.0);
        let mut partials = graph.partials(node, value);
        partials.first.resize(2, zero);
        partials.second.resize(3, zero);
        let (nodes, outputs) = graph.extract(&[partials.first, partials.second].concat());
        Self { nodes, outputs }
    }

    /// The two first derivatives, and then the three second ones.
    pub fn apply(&self, inputs: [f64; 3], values: &mut Vec<f64>) -> [f64; 5] {
        values.clear();
        for &node in &self.nodes {
            values.push(match node {
                Node::Input(at) => inputs[at as usize],
                _ => node.value(values),
            });
        }
        std::array::from_fn(|at| values[self.outputs[at] as usize])
    }
}

impl Graph {
    /// The derivatives of `value`, which is `node`. Only functions of one or two operands have any.
    pub(super) fn partials(&mut self, node: Node, value: Id) -> Partials {
        match node {
            Node::Unary(op, a) => self.unary_partials(op, a, value),
            Node::Binary(op, a, b) => self.binary_partials(op, a, b, value),
            _ => Partials::new(&[], &[], false),
        }
    }

    /// The derivatives of `value`, which is `op(x)`.
    pub(super) fn unary_partials(&mut self, op: Unary, x: Id, value: Id) -> Partials {
        use Unary::*;
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        let (first, second) = match op {
            Neg => (self.constant(-1.0), zero),
            Not => (zero, zero),
            Exp => (value, value),
            Sin => (self.unary(Cos, x), self.unary(Neg, value)),
            Cos => {
                let sine = self.unary(Sin, x);
                (self.unary(Neg, sine), self.unary(Neg, value))
            }
            Sinh => (self.unary(Cosh, x), value),
            Cosh => (self.unary(Sinh, x), value),
            Ln => (self.power(x, -1.0), self.monomial(-1.0, x, -2.0)),
            // In powers of the root, which at 0 are infinite and not NaN.
            Sqrt => {
                // The root of −0 is −0, which would turn the infinite slope over.
                let root = self.unary(Abs, value);
                (
                    self.monomial(0.5, root, -1.0),
                    self.monomial(-0.25, root, -3.0),
                )
            }
            Cbrt => (
                self.monomial(1.0 / 3.0, value, -2.0),
                self.monomial(-2.0 / 9.0, value, -5.0),
            ),
            // 1/cosh² neither cancels, as 1 − tanh² does, nor becomes ∞/∞.
            Tanh => {
                let cosh = self.unary(Cosh, x);
                let first = self.power(cosh, -2.0);
                let product = self.times(value, first);
                (first, self.multiple(-2.0, product))
            }
            // The slope at the kink is the right-hand one, as in AMPL.
            Abs => {
                let negative = self.binary(Binary::Less, x, zero);
                let minus_one = self.constant(-1.0);
                (self.select(negative, minus_one, one), zero)
            }
            Xlogx => {
                let logarithm = self.unary(Ln, x);
                let first = self.binary(Binary::Add, logarithm, one);
                (first, self.power(x, -1.0))
            }
            ExpM1 | Ln1p | Log2 | Log10 | Tan | Asin | Acos | Atan | Asinh | Acosh | Atanh => (
                self.add(Node::Derivative(op, 0, x)),
                self.add(Node::Derivative(op, 1, x)),
            ),
        };
        let singular = matches!(op, Sqrt | Cbrt | Xlogx | Asin | Acos | Acosh);
        Partials::new(&[first], &[second], singular)
    }

    /// The derivatives of `value`, which is `op(a, b)`. `min` and `max` are choices instead.
    pub(super) fn binary_partials(&mut self, op: Binary, a: Id, b: Id, value: Id) -> Partials {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match op {
            Binary::Add => Partials::new(&[one, one], &[zero; 3], false),
            Binary::Sub => Partials::new(&[one, self.constant(-1.0)], &[zero; 3], false),
            Binary::Mul | Binary::Scale => Partials::new(&[b, a], &[zero, one, zero], false),
            Binary::Div => {
                let reciprocal = self.power(b, -1.0);
                let ratio = self.times(value, reciprocal);
                let again = self.times(ratio, reciprocal);
                let first = [reciprocal, self.multiple(-1.0, ratio)];
                let mixed = self.monomial(-1.0, b, -2.0);
                Partials::new(&first, &[zero, mixed, self.multiple(2.0, again)], false)
            }
            Binary::Pow => self.power_partials(a, b, value),
            Binary::Atan2 => {
                let squares = [self.times(a, a), self.times(b, b)];
                let radius = self.binary(Binary::Add, squares[0], squares[1]);
                let [p, q] = [b, a].map(|top| self.binary(Binary::Div, top, radius));
                let [pp, pq, qq] = [(p, p), (p, q), (q, q)].map(|(s, t)| self.times(s, t));
                let mixed = self.binary(Binary::Sub, qq, pp);
                let second = [self.multiple(-2.0, pq), mixed, self.multiple(2.0, pq)];
                Partials::new(&[p, self.multiple(-1.0, q)], &second, false)
            }
            // At the origin every derivative is 0, which for the first ones is a subgradient.
            Binary::Hypot => {
                let reciprocal = self.power(value, -1.0);
                let [p, q] = [a, b].map(|side| self.binary(Binary::Scale, reciprocal, side));
                let second = [(1.0, q, q), (-1.0, p, q), (1.0, p, p)].map(|(sign, s, t)| {
                    let product = self.times(s, t);
                    let entry = self.binary(Binary::Scale, reciprocal, product);
                    self.multiple(sign, entry)
                });
                Partials::new(&[p, q], &second, false)
            }
            _ => Partials::new(&[zero; 2], &[zero; 3], false),
        }
    }

    /// The derivatives of `value`, which is aᵇ. Each has a factor that wins when it is zero:
    /// b and b(b − 1) for x⁰ and x¹ at 0, and the power itself for 0ˣ.
    fn power_partials(&mut self, a: Id, b: Id, value: Id) -> Partials {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        if let Some(p) = self.number(b) {
            let first = self.monomial(p, a, p - 1.0);
            let second = self.monomial(p * (p - 1.0), a, p - 2.0);
            let singular = !is_small_whole(p) && p < 2.0;
            return Partials::new(&[first, zero], &[second, zero, zero], singular);
        }
        let less_one = self.binary(Binary::Sub, b, one);
        let less_two = self.binary(Binary::Sub, less_one, one);
        let [once, twice] = [less_one, less_two].map(|p| self.binary(Binary::Pow, a, p));
        let falling = self.times(b, less_one);
        let logarithm = self.unary(Unary::Ln, a);
        let product = self.times(b, logarithm);
        let factor = self.binary(Binary::Add, one, product);
        let by_exponent = self.binary(Binary::Scale, logarithm, value);
        let first = [self.binary(Binary::Scale, once, b), by_exponent];
        let second = [(twice, falling), (factor, once), (logarithm, by_exponent)]
            .map(|(factor, winner)| self.binary(Binary::Scale, factor, winner));
        Partials::new(&first, &second, true)
    }

    /// A product inside a derivative, where a constant 0 is structural and constants combine.
    pub(super) fn times(&mut self, a: Id, b: Id) -> Id {
        match (self.number(a), self.number(b)) {
            (Some(factor), _) => self.multiple(factor, b),
            (_, Some(factor)) => self.multiple(factor, a),
            _ => self.binary(Binary::Mul, a, b),
        }
    }

    pub(super) fn multiple(&mut self, factor: f64, id: Id) -> Id {
        if factor == 0.0 || self.number(id) == Some(0.0) {
            return self.constant(0.0);
        }
        if let Node::Binary(Binary::Mul, a, b) = self.nodes()[id as usize]
            && factor.abs() != 1.0
        {
            match (self.number(a), self.number(b)) {
                (Some(inner), _) => return self.multiple(factor * inner, b),
                (_, Some(inner)) => return self.multiple(factor * inner, a),
                _ => {}
            }
        }
        let factor = self.constant(factor);
        self.binary(Binary::Mul, factor, id)
    }

    fn monomial(&mut self, factor: f64, base: Id, exponent: f64) -> Id {
        let power = self.power(base, exponent);
        self.multiple(factor, power)
    }
}
