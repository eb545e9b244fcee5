//! Fills the smooth form with terms. An element with a kink in convex position is rewritten, to be
//! split into terms again; every other term is copied, and keeps its kernel.

use rustc_hash::FxHashSet;

use super::draft::Draft;
use super::helpers::{Helper, Source};
use super::interval::Interval;
use super::kink::Kink;
use super::position::Positions;
use crate::model::group::Group;
use crate::{Binary, Id, Input, Node, Unary};

pub(super) fn add_terms(draft: &mut Draft, positions: Positions<'_>) {
    let terms = positions.ranges.terms;
    for row in terms.final_rows().chain(terms.intermediates()) {
        for term in terms.linear.get(terms.index(row)) {
            let input = draft.input(term.input);
            draft.builder.linear(row, input, term.coefficient);
        }
    }
    let mut rewriter = Rewriter {
        draft,
        positions,
        ids: Vec::new(),
    };
    for (id, group) in (0..).zip(&terms.groups) {
        for number in 0..group.rows.len() {
            rewriter.add_element(Element { group, id, number });
        }
    }
}

/// An element of the original model.
#[derive(Clone, Copy)]
struct Element<'a> {
    group: &'a Group,
    id: u32,
    number: usize,
}

impl Element<'_> {
    fn source(self) -> Source {
        Source {
            row: self.group.rows[self.number],
            element: Some((self.id, self.number as u32)),
        }
    }
}

struct Rewriter<'a, 'b> {
    draft: &'b mut Draft,
    positions: Positions<'a>,
    /// The new node for each node of the element under way.
    ids: Vec<Id>,
}

impl Rewriter<'_, '_> {
    fn add_element(&mut self, element: Element<'_>) {
        let Element { group, id, number } = element;
        if self.positions.has_kinks[id as usize] && self.positions.enter(group, number) {
            self.rewrite_element(element);
        } else {
            self.draft.copy_element(id as usize, group, number);
        }
    }

    fn rewrite_element(&mut self, element: Element<'_>) {
        self.ids.clear();
        for id in 0..element.group.shape().nodes.len() as Id {
            let new = self.rewrite_node(element, id);
            self.ids.push(new.unwrap_or_default());
        }
        self.draft
            .roots
            .push((element.source().row, self.ids[self.ids.len() - 1]));
    }

    /// `None` if nothing will read the node's value.
    fn rewrite_node(&mut self, element: Element<'_>, id: Id) -> Option<Id> {
        let position = Some(self.positions.of(id)).filter(|position| position.is_read)?;
        if let Some(value) = self.positions.ranges.datum(id) {
            return Some(self.draft.graph.constant(value));
        }
        let Element { group, number, .. } = element;
        let input = match (
            group.shape().nodes[id as usize],
            self.positions.convex_kink(id),
        ) {
            (_, Some(kink)) if position.needs_value => self.replace_kink(element, id, kink),
            (_, Some(_)) => return None,
            (Node::Input(at), _) => self.draft.input(group.input(number, at)),
            (Node::Datum(at), _) => {
                return Some(self.draft.graph.constant(group.datum(number, at)));
            }
            (node, _) => return Some(self.add_operation(node.map(|at| self.ids[at as usize]))),
        };
        Some(self.draft.graph.add(Node::Input(input.code())))
    }

    /// A coefficient that happens to be 0 must not make a linear row count as nonlinear.
    fn add_operation(&mut self, node: Node) -> Id {
        let is_input = |id: Id| matches!(self.draft.graph.nodes()[id as usize], Node::Input(_));
        let vanishes = |a: Id, b: Id| self.draft.graph.number(a) == Some(0.0) && is_input(b);
        match node {
            Node::Binary(Binary::Mul, a, b) if vanishes(a, b) || vanishes(b, a) => {
                self.draft.graph.constant(0.0)
            }
            _ => self.draft.graph.add(node),
        }
    }

    /// Adds a helper t with t − piece ≥ 0 for each piece, or ≤ 0 for a minimum. A piece that is
    /// data makes a bound.
    fn replace_kink(&mut self, element: Element<'_>, id: Id, kink: Kink) -> Input {
        let (mut pieces, mut bounds) = (self.pieces(kink), Interval::WHOLE);
        // The rows imply this bound, and three that meet at a corner would be degenerate.
        if self.positions.of(id).needs_range {
            bounds = self.positions.ranges.of(id);
        }
        for value in pieces
            .iter()
            .filter_map(|&piece| self.draft.graph.number(piece))
        {
            if kink.is_convex() {
                bounds.lower = bounds.lower.max(value);
            } else {
                bounds.upper = bounds.upper.min(value);
            }
        }
        pieces.retain(|&piece| self.draft.graph.number(piece).is_none_or(f64::is_nan));
        let source = element.source();
        let helper = Helper {
            source,
            node: id,
            name: kink.name(),
            owner: self.positions.owner(source.row),
        };
        let helper = self.draft.add_helper(helper, bounds);
        let beyond = Interval::at_least(0.0);
        for piece in pieces {
            let row = self
                .draft
                .add_row(if kink.is_convex() { beyond } else { -beyond });
            self.draft
                .roots
                .push((row, self.draft.graph.unary(Unary::Neg, piece)));
        }
        helper
    }

    /// The expressions of which a kink is the greatest or the least. Kinks inside it that need
    /// no helper of their own give their pieces.
    fn pieces(&mut self, kink: Kink) -> Vec<Id> {
        let (mut pieces, mut open, mut seen) = (Vec::new(), vec![kink], FxHashSet::default());
        while let Some(kink) = open.pop() {
            match kink {
                Kink::Abs(a) => {
                    let operand = self.ids[a as usize];
                    pieces.extend([operand, self.draft.graph.unary(Unary::Neg, operand)]);
                }
                Kink::Max(a, b) | Kink::Min(a, b) => {
                    for operand in [a, b].into_iter().filter(|&operand| seen.insert(operand)) {
                        match self.positions.convex_kink(operand) {
                            Some(inner) if !self.positions.of(operand).needs_value => {
                                open.push(inner)
                            }
                            _ => pieces.push(self.ids[operand as usize]),
                        }
                    }
                }
            }
        }
        pieces.sort_unstable();
        pieces.dedup();
        pieces
    }
}
