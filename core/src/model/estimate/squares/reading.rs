//! Reads the expression of a group as a weighted sum of squares and of inputs.

use crate::model::group::Group;
use crate::{Binary, Graph, Id, Node, Unary};

pub(super) struct Reading {
    pub graph: Graph,
    pub parts: Vec<Part>,
    /// Whether each node of the expression depends on an input. Later nodes are made here.
    varies: Vec<bool>,
}

pub(super) struct Part {
    /// A node of data alone.
    weight: Id,
    pub kind: Kind,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// The square of this node.
    Square(Id),
    /// The input at this position, which may be a sum of squares itself.
    Input(u32),
}

impl Reading {
    /// `None` if the expression has any other part.
    pub fn of(group: &Group) -> Option<Self> {
        if group.call().is_some() {
            return None;
        }
        let mut graph = Graph::new();
        // An exponent may be a datum.
        let root = graph.copy(&group.shape().nodes, |graph, node| match node {
            Node::Datum(at) if (0..group.rows.len()).all(|it| group.datum(it, at) == 2.0) => {
                graph.constant(2.0)
            }
            _ => graph.add(node),
        });
        let mut varies = Vec::new();
        for node in graph.nodes() {
            let mut any = matches!(node, Node::Input(_));
            node.for_each_operand(|operand| any |= varies[operand as usize]);
            varies.push(any);
        }
        let (one, parts) = (graph.constant(1.0), Vec::new());
        let mut reading = Self {
            graph,
            parts,
            varies,
        };
        reading.read(root, one)?;
        Some(reading)
    }

    /// The weight of each part, in each element.
    pub fn weights(&self, group: &Group) -> Vec<Vec<f64>> {
        let roots = Vec::from_iter(self.parts.iter().map(|part| part.weight));
        let (nodes, roots) = self.graph.extract(&roots);
        let (mut weights, mut values) = (vec![Vec::new(); roots.len()], Vec::new());
        for element in 0..group.rows.len() {
            values.clear();
            for &node in &nodes {
                values.push(match node {
                    Node::Datum(at) => group.datum(element, at),
                    _ => node.value(&values),
                });
            }
            (weights.iter_mut().zip(&roots)).for_each(|(of, &id)| of.push(values[id as usize]));
        }
        weights
    }

    fn read(&mut self, id: Id, weight: Id) -> Option<()> {
        let varies = |id: Id| self.varies[id as usize];
        match self.graph.nodes()[id as usize] {
            _ if !varies(id) => {}
            Node::Input(position) => self.push(weight, Kind::Input(position)),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                self.read(a, weight)?;
                let negated = self.graph.unary(Unary::Neg, weight);
                self.read(b, if op == Binary::Add { weight } else { negated })?;
            }
            Node::Select(condition, a, b) if !varies(condition) => {
                let zero = self.graph.constant(0.0);
                for (branch, [then, otherwise]) in [(a, [weight, zero]), (b, [zero, weight])] {
                    let weight = self.graph.select(condition, then, otherwise);
                    self.read(branch, weight)?;
                }
            }
            _ => self.read_product(id, weight)?,
        }
        Some(())
    }

    /// A product is a square if each of its varying factors has an even power.
    fn read_product(&mut self, id: Id, mut weight: Id) -> Option<()> {
        let mut powers = Vec::new();
        self.factorize((id, 1.0), &mut weight, &mut powers);
        let (known, mut residual) = (self.parts.len(), self.graph.constant(1.0));
        match powers[..] {
            [(only, 1.0)] if only != id => return self.read(only, weight),
            // The square of a norm is a sum of squares, and has more residuals than one.
            [(only, 2.0)] => {
                if let Node::Unary(Unary::Sqrt, sum) = self.graph.nodes()[only as usize] {
                    let is_square = |part: &Part| matches!(part.kind, Kind::Square(_));
                    let is_read = self.read(sum, weight).is_some();
                    if is_read
                        && (self.parts.len() == known + 1
                            || self.parts[known..].iter().all(is_square))
                    {
                        return Some(());
                    }
                    self.parts.truncate(known);
                }
            }
            _ => {}
        }
        for (mut base, power) in powers {
            if power % 2.0 != 0.0 {
                return None;
            }
            // The sign makes no difference to the square, and `abs` has no slope at 0.
            if let Node::Unary(Unary::Abs, inner) = self.graph.nodes()[base as usize] {
                base = inner;
            }
            let half = self.graph.constant(power / 2.0);
            let factor = self.graph.binary(Binary::Pow, base, half);
            residual = self.graph.binary(Binary::Mul, residual, factor);
        }
        self.push(weight, Kind::Square(residual));
        Some(())
    }

    /// Multiplies the `weight` by the factors that are data, and lists the powers of the others.
    fn factorize(&mut self, (id, power): (Id, f64), weight: &mut Id, powers: &mut Vec<(Id, f64)>) {
        let whole = |exponent: Id| self.graph.number(exponent).filter(|it| it.fract() == 0.0);
        let factors = match self.graph.nodes()[id as usize] {
            _ if !self.varies[id as usize] => {
                let power = self.graph.constant(power);
                let factor = self.graph.binary(Binary::Pow, id, power);
                return *weight = self.graph.binary(Binary::Mul, *weight, factor);
            }
            Node::Unary(Unary::Neg, a) => {
                if power % 2.0 != 0.0 {
                    *weight = self.graph.unary(Unary::Neg, *weight);
                }
                vec![(a, power)]
            }
            Node::Binary(Binary::Mul | Binary::Scale, a, b) => vec![(a, power), (b, power)],
            Node::Binary(Binary::Div, a, b) => vec![(a, power), (b, -power)],
            Node::Binary(Binary::Pow, a, b) => Vec::from_iter(whole(b).map(|it| (a, power * it))),
            _ => Vec::new(),
        };
        match powers.iter_mut().find(|known| known.0 == id) {
            _ if !factors.is_empty() => {
                (factors.into_iter()).for_each(|factor| self.factorize(factor, weight, powers));
            }
            Some(known) => known.1 += power,
            None => powers.push((id, power)),
        }
    }

    fn push(&mut self, weight: Id, kind: Kind) {
        self.parts.push(Part { weight, kind });
    }
}
