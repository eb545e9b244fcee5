//! Moves an expression from one graph to another.

use karush_core::{Binary, Graph, Id, Node};

/// What becomes of the numbers in an expression.
#[derive(Clone, Copy, PartialEq)]
pub enum Literals {
    Kept,
    /// Exponents stay, since they decide the form of the derivatives.
    AsData,
}

/// Copies the expression at `root` into another graph. `leaf` renumbers inputs and data.
pub fn copy(
    from: &Graph,
    root: Id,
    to: &mut Graph,
    literals: Literals,
    leaf: &mut dyn FnMut(Node) -> usize,
) -> Id {
    let nodes = &from.nodes()[..=root as usize];
    let needed = reachable(from, root);
    let mut new: Vec<Id> = vec![0; nodes.len()];
    for (id, &node) in nodes.iter().enumerate().filter(|(id, _)| needed[*id]) {
        let at = |operand: Id| new[operand as usize];
        new[id] = match node {
            Node::Constant(_) if literals == Literals::AsData => to.datum(leaf(node)),
            Node::Constant(bits) => to.constant(f64::from_bits(bits)),
            Node::Input(_) => to.input(leaf(node)),
            Node::Datum(_) => to.datum(leaf(node)),
            Node::Unary(op, a) => to.unary(op, at(a)),
            Node::Binary(op, a, b) => {
                let b = match nodes[b as usize] {
                    Node::Constant(bits) if op == Binary::Pow => to.constant(f64::from_bits(bits)),
                    _ => at(b),
                };
                to.binary(op, at(a), b)
            }
            Node::Select(condition, a, b) => to.select(at(condition), at(a), at(b)),
            Node::Call(last) => to.call(&Vec::from_iter(from.operands(last).into_iter().map(at))),
            Node::Argument(..) | Node::Derivative(..) | Node::Partial(..) => continue,
        };
    }
    new[root as usize]
}

/// Whether `root` depends on each node up to it.
pub fn reachable(graph: &Graph, root: Id) -> Vec<bool> {
    let mut needed = vec![false; root as usize + 1];
    needed[root as usize] = true;
    for id in (0..needed.len()).rev() {
        let operands = match graph.nodes()[id] {
            _ if !needed[id] => continue,
            Node::Constant(_) | Node::Input(_) | Node::Datum(_) => continue,
            Node::Unary(_, a)
            | Node::Derivative(_, _, a)
            | Node::Call(a)
            | Node::Partial(_, a)
            | Node::Argument(a, None) => [a; 3],
            Node::Binary(_, a, b) | Node::Argument(a, Some(b)) => [a, b, b],
            Node::Select(condition, a, b) => [condition, a, b],
        };
        operands
            .into_iter()
            .for_each(|operand| needed[operand as usize] = true);
    }
    needed
}
