//! Makes one node of an operand that a file has to spell twice to write a kink.
//!
//! `if a <= b then b else a` is a maximum, and `sqrt(e*e)` an absolute value, but two copies of a
//! long operand would be cut into elements in different ways, and never be seen as equal again.
//!
//! In each function, `first` is the first node of the expression under way.

use crate::{Binary, Id, Node, Unary};

/// The branches of an `if`, as the condition's own operands if they repeat those.
pub(super) fn share_branches(
    nodes: &[Node],
    first: Id,
    condition: Id,
    branches: [Id; 2],
) -> [Id; 2] {
    let Node::Binary(Binary::Less | Binary::LessEqual, a, b) = nodes[condition as usize] else {
        return branches;
    };
    let repeats = |pair: &[Id; 2]| (0..2).all(|at| are_equal(nodes, first, pair[at], branches[at]));
    [[a, b], [b, a]]
        .into_iter()
        .find(repeats)
        .unwrap_or(branches)
}

/// If the node is a product of equal factors, makes it read one of them twice.
pub(super) fn share_factors(nodes: &mut [Node], first: Id, product: Id) {
    if let Node::Binary(Binary::Mul, a, b) = nodes[product as usize]
        && are_equal(nodes, first, a, b)
    {
        nodes[product as usize] = Node::Binary(Binary::Mul, a, a);
    }
}

/// Defined variables are not opened, so this takes no longer than reading the shorter of the two.
fn are_equal(nodes: &[Node], first: Id, a: Id, b: Id) -> bool {
    let (mut lefts, mut rights) = (Vec::new(), Vec::new());
    let mut next = Some((a, b));
    while let Some((a, b)) = next {
        let [a, b] = [a, b].map(|id| without_double_sign(nodes, id));
        if a != b {
            let [left, right] = [a, b].map(|id| nodes[id as usize]);
            if a.min(b) < first || left.map(|_| 0) != right.map(|_| 0) {
                return false;
            }
            left.for_each_operand(|operand| lefts.push(operand));
            right.for_each_operand(|operand| rights.push(operand));
        }
        next = lefts.pop().zip(rights.pop());
    }
    true
}

/// The writer negates a branch twice if it is a bare variable.
fn without_double_sign(nodes: &[Node], id: Id) -> Id {
    let negated = |id: Id| match nodes[id as usize] {
        Node::Unary(Unary::Neg, operand) => Some(operand),
        _ => None,
    };
    negated(id).and_then(negated).unwrap_or(id)
}
