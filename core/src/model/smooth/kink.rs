//! The ways to write an absolute value, a maximum or a minimum.

use crate::model::group::Group;
use crate::{Binary, Id, Node, Unary};

/// A function with a corner, and its operands.
#[derive(Clone, Copy)]
pub(super) enum Kink {
    Abs(Id),
    Max(Id, Id),
    Min(Id, Id),
}

impl Kink {
    /// The kink that a node is, if it is one.
    pub fn at(nodes: &[Node], id: Id) -> Option<Self> {
        let node = |id: Id| nodes[id as usize];
        match node(id) {
            Node::Unary(Unary::Abs, a) => Some(Self::Abs(a)),
            Node::Binary(Binary::Max, a, b) => Some(Self::Max(a, b)),
            Node::Binary(Binary::Min, a, b) => Some(Self::Min(a, b)),
            // A graph has already made the power 0.5 a root.
            Node::Unary(Unary::Sqrt, square) => match node(square) {
                Node::Binary(Binary::Mul, a, b) if a == b => Some(Self::Abs(a)),
                Node::Binary(Binary::Pow, a, b) if node(b).number() == Some(2.0) => {
                    Some(Self::Abs(a))
                }
                _ => None,
            },
            // Files spell the two this way, ours too.
            Node::Select(condition, then, otherwise) => match node(condition) {
                Node::Binary(Binary::Less | Binary::LessEqual, a, b)
                    if (then, otherwise) == (b, a) =>
                {
                    Some(Self::Max(a, b))
                }
                Node::Binary(Binary::Less | Binary::LessEqual, a, b)
                    if (then, otherwise) == (a, b) =>
                {
                    Some(Self::Min(a, b))
                }
                _ => None,
            },
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Abs(_) => "abs",
            Self::Max(..) => "max",
            Self::Min(..) => "min",
        }
    }

    /// Whether it is the greatest of its pieces, and not the least.
    pub fn is_convex(self) -> bool {
        !matches!(self, Self::Min(..))
    }
}

/// An element with an inlined call cannot be rewritten, so `model!` puts none beside a kink.
pub(super) fn occurs_in(group: &Group) -> bool {
    let nodes = &group.shape().nodes;
    group.kernel.sites().is_none() && (0..nodes.len() as Id).any(|id| Kink::at(nodes, id).is_some())
}
