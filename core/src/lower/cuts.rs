//! Where expressions are cut into elements.
//!
//! An element's Hessian costs about its size times the square of its inputs, so both are bounded.
//! What would exceed them is cut off as an intermediate, and so is what several expressions share.

use crate::{Binary, Id, Node, Unary};

/// The most operations of an element. It also bounds the depth of any recursion over one.
const MAX_SIZE: u16 = 160;

/// The most inputs of an element, about.
const MAX_INPUTS: u32 = 10;

/// A shared expression up to this size is repeated, which is cheaper than the chain rule.
const MAX_REPEATED_SIZE: u16 = 9;

/// What a node would bring into an element.
#[derive(Clone, Copy, Default)]
struct Weight {
    /// A bit for each input, by a hash, so that their count is a close lower estimate.
    inputs: u64,
    size: u16,
}

impl Weight {
    fn of_input(id: usize) -> Self {
        const GOLDEN_RATIO: u32 = 0x9E37_79B9;
        let inputs = 1 << ((id as u32).wrapping_mul(GOLDEN_RATIO) >> 26);
        Self { inputs, size: 1 }
    }

    fn fits(self) -> bool {
        self.size <= MAX_SIZE && self.inputs.count_ones() <= MAX_INPUTS
    }
}

/// The operands of a node that is a weighted sum of them, with their weights.
#[inline]
pub(crate) fn summands(nodes: &[Node], id: Id) -> Option<[Option<(Id, f64)>; 2]> {
    let factor = |id: Id| nodes[id as usize].number().filter(|n| n.is_normal());
    Some(match nodes[id as usize] {
        Node::Binary(Binary::Add, a, b) => [Some((a, 1.0)), Some((b, 1.0))],
        Node::Binary(Binary::Sub, a, b) => [Some((a, 1.0)), Some((b, -1.0))],
        Node::Unary(Unary::Neg, a) => [Some((a, -1.0)), None],
        Node::Binary(Binary::Div, a, b) => [Some((a, factor(b)?.recip())), None],
        Node::Binary(Binary::Mul, a, b) => match factor(a) {
            Some(weight) => [Some((b, weight)), None],
            None => [Some((a, factor(b)?)), None],
        },
        _ => return None,
    })
}

/// Whether each node is to be an intermediate.
///
/// A sum is never cut into parts: it grows until the operation above it cuts it off whole.
pub(super) fn find_cuts(nodes: &[Node], roots: impl Iterator<Item = Id>) -> Vec<bool> {
    let mut uses = vec![0_u8; nodes.len()];
    let mut count = |id: Id| uses[id as usize] = uses[id as usize].saturating_add(1);
    roots.for_each(&mut count);
    for node in nodes {
        node.for_each_operand(&mut count);
    }

    let mut cuts = vec![false; nodes.len()];
    let mut weights: Vec<Weight> = Vec::with_capacity(nodes.len());
    for (id, &node) in nodes.iter().enumerate() {
        let mut weight = match node {
            Node::Input(_) => Weight::of_input(id),
            _ => weigh(node, &weights),
        };
        while !weight.fits() && summands(nodes, id as Id).is_none() {
            let mut heaviest = (0, 0, 0);
            node.for_each_operand(|operand| {
                let Weight { inputs, size } = weights[operand as usize];
                let load = inputs.count_ones() * u32::from(MAX_SIZE) / MAX_INPUTS;
                heaviest = heaviest.max((load.max(size.into()), size, operand as usize));
            });
            cuts[heaviest.2] = true;
            weights[heaviest.2] = Weight::of_input(heaviest.2);
            weight = weigh(node, &weights);
        }
        if uses[id] > 1 && weight.size > MAX_REPEATED_SIZE {
            cuts[id] = true;
            weight = Weight::of_input(id);
        }
        weights.push(weight);
    }
    cuts
}

#[inline]
fn weigh(node: Node, weights: &[Weight]) -> Weight {
    let mut total = Weight { inputs: 0, size: 1 };
    node.for_each_operand(|operand| {
        total.inputs |= weights[operand as usize].inputs;
        total.size = total.size.saturating_add(weights[operand as usize].size);
    });
    total
}
