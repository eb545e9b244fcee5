//! The derivatives of several results that share their work, as those of a user's function do.
//!
//! The gradients ∇u of all nodes come from first-order dual numbers. One pass backwards then gives
//! each node's weight ū in the weighted sum of the results. That sum has the Hessian
//! Σ ū·uₐᵦ·∇a∇bᵀ, over the nodes u and the pairs of their operands. This costs far less than
//! carrying a Hessian through every node, once a function has many inputs.

use std::collections::BTreeMap;

use super::dual::Dual;
use super::{Binary, Graph, Id, Node};
use crate::Order;

/// A longer program takes more time to make than it is likely to save.
const MAX_NODES: usize = 500_000;

pub(crate) struct Joint {
    pub graph: Graph,
    /// The node of each first derivative, by result and input.
    pub first: BTreeMap<(u32, u32), Id>,
    /// The node of each second derivative of the weighted sum, the later input first.
    pub second: BTreeMap<(u32, u32), Id>,
}

/// What the readers of a node have passed back to it.
#[derive(Clone, Default)]
struct Adjoint {
    weight: Option<Id>,
    /// Σ ū·uₐᵦ·∇b, where this node is a.
    bend: BTreeMap<u32, Id>,
    /// Whether either can be infinite where the results are finite.
    singular: bool,
}

impl Joint {
    /// The weights of the results are the data from `first_weight` on. `None` if it is too long.
    pub fn new(nodes: &[Node], results: &[Id], first_weight: usize) -> Option<Self> {
        let mut joint = Self {
            graph: Graph::new(),
            first: BTreeMap::new(),
            second: BTreeMap::new(),
        };
        let fits = |joint: &Self| (joint.graph.nodes().len() <= MAX_NODES).then_some(());
        let mut duals: Vec<Dual> = Vec::with_capacity(nodes.len());
        for &node in nodes {
            duals.push(joint.graph.dual(node, &duals, Order::Gradient));
            fits(&joint)?;
        }
        let mut adjoints = vec![Adjoint::default(); nodes.len()];
        for (result, &id) in (0..).zip(results) {
            let slopes = duals[id as usize].first.iter();
            (joint.first).extend(slopes.map(|(&input, &slope)| ((result, input), slope)));
            let weight = joint.graph.datum(first_weight + result as usize);
            joint.add_weight(&mut adjoints[id as usize], weight);
        }
        for (id, &node) in nodes.iter().enumerate().rev() {
            let adjoint = std::mem::take(&mut adjoints[id]);
            joint.add_outer_product(&adjoint, &duals[id]);
            if !duals[id].first.is_empty() {
                joint.pass_back(node, duals[id].value, &adjoint, &duals, &mut adjoints);
            }
            fits(&joint)?;
        }
        Some(joint)
    }

    fn add_outer_product(&mut self, adjoint: &Adjoint, dual: &Dual) {
        for (&i, &bend) in &adjoint.bend {
            for (&j, &slope) in dual.first.range(..=i) {
                let term = self.weighted(slope, bend, adjoint.singular);
                self.graph.accumulate(&mut self.second, (i, j), term);
            }
        }
    }

    fn pass_back(
        &mut self,
        node: Node,
        value: Id,
        own: &Adjoint,
        duals: &[Dual],
        to: &mut [Adjoint],
    ) {
        let Some(weight) = own.weight else { return };
        let (of, zero) = (|id: Id| duals[id as usize].value, self.graph.constant(0.0));
        let choice = match node {
            Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
                Some((self.graph.first_wins(op, of(a), of(b)), a, b))
            }
            Node::Select(condition, a, b) => Some((of(condition), a, b)),
            _ => None,
        };
        if let Some((condition, a, b)) = choice {
            for (operand, then, otherwise) in [(a, weight, zero), (b, zero, weight)] {
                let share = self.graph.select(condition, then, otherwise);
                self.add_weight(&mut to[operand as usize], share);
                to[operand as usize].singular |= own.singular;
            }
            return;
        }
        let (partials, mut operands) = (self.graph.partials(node.map(of), value), Vec::new());
        node.for_each_operand(|operand| operands.push(operand as usize));
        let singular = own.singular || partials.singular;
        for (p, &a) in operands.iter().enumerate() {
            to[a].singular |= singular;
            let share = self.weighted(partials.first[p], weight, own.singular);
            self.add_weight(&mut to[a], share);
            for (q, &b) in operands.iter().enumerate() {
                let curvature = self.weighted(partials.second[p + q], weight, own.singular);
                for (&input, &slope) in &duals[b].first {
                    let term = self.weighted(slope, curvature, singular);
                    self.graph.accumulate(&mut to[a].bend, input, term);
                }
            }
        }
    }

    fn add_weight(&mut self, adjoint: &mut Adjoint, share: Id) {
        let sum = (adjoint.weight).map_or(share, |sum| self.graph.binary(Binary::Add, sum, share));
        adjoint.weight = Some(sum);
    }

    /// A product in which a zero weight wins, so that a result that nothing reads has no effect.
    /// If the weight can be infinite a zero factor wins too, as in the chain rule of an element.
    fn weighted(&mut self, factor: Id, weight: Id, singular: bool) -> Id {
        let graph = &mut self.graph;
        if graph.number(factor).is_some() || graph.number(weight).is_some() {
            return graph.times(factor, weight);
        }
        let (product, zero) = (
            graph.binary(Binary::Scale, factor, weight),
            graph.constant(0.0),
        );
        match singular {
            true => graph.select(factor, product, zero),
            false => product,
        }
    }
}
