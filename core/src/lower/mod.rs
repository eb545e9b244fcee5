//! Splits expressions that are only known at run time at their sums, into constants, linear terms
//! and elements.

mod cuts;
mod shapes;

use rustc_hash::FxHashMap;

use crate::{Binary, Builder, Id, Input, Node, Row};
use cuts::find_cuts;
pub(crate) use cuts::summands;
use shapes::{Element, Shapes};

/// Adds each root to its row. Returns the builder, and for each new intermediate the row that
/// first read it.
///
/// A [`Node::Input`] here holds an [`Input::code`].
pub(crate) fn lower(builder: Builder, nodes: &[Node], roots: &[(Row, Id)]) -> (Builder, Vec<Row>) {
    let before = builder.intermediates();
    let mut lowering = Lowering {
        nodes,
        cuts: find_cuts(nodes, roots.iter().map(|root| root.1)),
        builder,
        intermediates: FxHashMap::default(),
        unfilled: Vec::new(),
        terms: Vec::new(),
        element: Element::default(),
        shapes: Shapes::default(),
    };
    let mut owners = Vec::new();
    for &(row, root) in roots {
        lowering.terms.push((root, 1.0));
        lowering.add_terms(row);
        while let Some((intermediate, root)) = lowering.unfilled.pop() {
            lowering.add_operation(intermediate, root, 1.0);
            lowering.add_terms(intermediate);
        }
        owners.resize(lowering.builder.intermediates() - before, row);
    }
    lowering.shapes.add_to(&mut lowering.builder);
    (lowering.builder, owners)
}

struct Lowering<'a> {
    nodes: &'a [Node],
    cuts: Vec<bool>,
    builder: Builder,
    intermediates: FxHashMap<Id, Input>,
    /// The intermediates that have been read, and have no terms yet.
    unfilled: Vec<(Row, Id)>,
    /// What is left to add to the row under way, with its weight.
    terms: Vec<(Id, f64)>,
    element: Element,
    shapes: Shapes,
}

impl Lowering<'_> {
    fn add_terms(&mut self, row: Row) {
        while let Some((id, weight)) = self.terms.pop() {
            if let Some(input) = self.input(id) {
                self.builder.linear(row, input, weight);
            } else if let Some(value) = self.nodes[id as usize].number() {
                self.builder.constant(row, weight * value);
            } else {
                self.add_operation(row, id, weight);
            }
        }
    }

    fn add_operation(&mut self, row: Row, id: Id, weight: f64) {
        if let Some(summands) = summands(self.nodes, id) {
            let summands = summands.into_iter().rev().flatten();
            self.terms
                .extend(summands.map(|(id, factor)| (id, weight * factor)));
            return;
        }
        self.element.clear();
        let root = self.copy_operation(id);
        let weight = self.element.datum(weight);
        self.element.push(Node::Binary(Binary::Mul, weight, root));
        self.shapes.add(row, &self.element);
    }

    /// What a term reads for this node, if it is an input or has been cut off.
    #[inline]
    fn input(&mut self, id: Id) -> Option<Input> {
        if let Node::Input(code) = self.nodes[id as usize] {
            return Some(Input::from_code(code));
        }
        self.cuts[id as usize].then(|| {
            *self.intermediates.entry(id).or_insert_with(|| {
                let row = self.builder.intermediate();
                self.unfilled.push((row, id));
                row.input()
            })
        })
    }

    fn copy_operand(&mut self, id: Id) -> Id {
        if let Some(input) = self.input(id) {
            self.element.input(input)
        } else if let Some(value) = self.nodes[id as usize].number() {
            self.element.datum(value)
        } else {
            self.copy_operation(id)
        }
    }

    fn copy_operation(&mut self, id: Id) -> Id {
        let node = match self.nodes[id as usize] {
            // Squares and roots have much cheaper rules than powers at large, so these exponents
            // belong to the shape.
            Node::Binary(Binary::Pow, base, exponent)
                if self.nodes[exponent as usize]
                    .number()
                    .is_some_and(is_simple) =>
            {
                let base = self.copy_operand(base);
                Node::Binary(
                    Binary::Pow,
                    base,
                    self.element.push(self.nodes[exponent as usize]),
                )
            }
            node => node.map(|operand| self.copy_operand(operand)),
        };
        self.element.push(node)
    }
}

fn is_simple(exponent: f64) -> bool {
    exponent == 0.5 || crate::elementary::is_small_whole(exponent)
}
