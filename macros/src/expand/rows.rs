//! Splits a row at its top-level sums, into constants, linear terms and nonlinear elements.

use std::collections::BTreeSet;

use karush_core::{Binary, Graph, Id, Node, Unary};
use proc_macro2::TokenStream;
use quote::quote;

use super::Generator;
use super::copy::{Literals, copy, reachable};
use super::data::number;
use super::piece::{MAX_INPUTS, Piece, Scale};
use crate::ir::{Expr, Kind, local};

/// Terms are joined into one element only while it has fewer operations than this, since the
/// compiler is slow on long functions.
const JOINED_NODES: usize = 200;

/// After this many kernels, terms outside loops are made to share theirs. Each kernel takes some
/// 30 ms to compile, and a model that is written out term by term would have one for each literal.
const MANY_KERNELS: usize = 24;

/// The terms that one scope adds to a row.
struct Terms<'a> {
    row: &'a TokenStream,
    piece: Piece,
    constants: Vec<Id>,
    /// Each input's position, and its coefficient.
    linear: Vec<(u32, Id)>,
    /// Each term, and its coefficient.
    nonlinear: Vec<(Id, Id)>,
}

impl Generator {
    /// Code that adds a multiple of the expression to a row.
    pub(super) fn add_to_row(
        &mut self,
        row: &TokenStream,
        expr: &Expr,
        scale: Scale,
    ) -> TokenStream {
        let mut piece = Piece::default();
        let scale = match scale {
            Scale::Number(value) => piece.graph.constant(value),
            Scale::Local(name) => piece.local_datum(&name),
        };
        let mut terms = Terms {
            row,
            piece,
            constants: Vec::new(),
            linear: Vec::new(),
            nonlinear: Vec::new(),
        };
        self.gather(&mut terms, expr, scale);

        let Terms {
            mut piece,
            constants,
            linear,
            nonlinear,
            ..
        } = terms;
        let build = local("build");
        let mut additions = TokenStream::new();
        for constant in constants {
            let value = self.coefficient(&piece, constant);
            additions.extend(quote!(#build.constant(#row, #value);));
        }
        for (position, coefficient) in linear {
            let (input, value) = (
                &piece.inputs.values[position as usize],
                self.coefficient(&piece, coefficient),
            );
            additions.extend(quote!(#build.linear(#row, #input, #value);));
        }
        for root in self.join(&mut piece, nonlinear) {
            additions.extend(self.element(&piece, row, root));
        }
        let Piece {
            references, code, ..
        } = piece;
        quote!({ #references #code #additions })
    }

    fn gather(&mut self, terms: &mut Terms, expr: &Expr, scale: Id) {
        let piece = &mut terms.piece;
        match &expr.kind {
            _ if !expr.varies => {
                let value = self.datum(piece, expr);
                terms.separate(value, scale);
            }
            Kind::Terms(parts) => {
                let negated = piece.graph.unary(Unary::Neg, scale);
                for (subtracted, part) in parts {
                    self.gather(terms, part, if *subtracted { negated } else { scale });
                }
            }
            Kind::Binary(op @ (Binary::Mul | Binary::Div), pair) if !pair[1].varies => {
                let factor = self.datum(piece, &pair[1]);
                let scale = piece.graph.binary(*op, scale, factor);
                self.gather(terms, &pair[0], scale);
            }
            Kind::Binary(Binary::Mul, pair) if !pair[0].varies => {
                let factor = self.datum(piece, &pair[0]);
                let scale = piece.graph.binary(Binary::Mul, scale, factor);
                self.gather(terms, &pair[1], scale);
            }
            Kind::Sum(domain, term) => {
                let scale = self.settle(piece, scale);
                let loops = self.loops(domain, |this| this.add_to_row(terms.row, term, scale));
                piece.code.extend(loops);
            }
            Kind::Choose(condition, branches) => {
                let scale = self.settle(piece, scale);
                let [then, otherwise] = branches
                    .each_ref()
                    .map(|branch| self.add_to_row(terms.row, branch, scale.clone()));
                piece
                    .code
                    .extend(quote!(if #condition { #then } else { #otherwise }));
            }
            _ => {
                let term = self.term(piece, expr);
                terms.separate(term, scale);
            }
        }
    }

    /// Whether terms stay apart and their literals become data, so that more have the same shape.
    fn is_thrifty(&self) -> bool {
        self.loops == 0 && self.groups.kernel_count() >= MANY_KERNELS
    }

    /// Works out a product of data now, so that loops and elements need not.
    fn settle(&mut self, piece: &mut Piece, scale: Id) -> Scale {
        if let Some(value) = finite_number(&piece.graph, scale) {
            return Scale::Number(value);
        }
        let (name, value) = (self.fresh("scale"), self.coefficient(piece, scale));
        piece.code.extend(quote!(let #name = #value;));
        Scale::Local(name)
    }

    fn coefficient(&self, piece: &Piece, id: Id) -> TokenStream {
        let value = piece.print(id);
        if self.may_be_undefined || finite_number(&piece.graph, id).is_some() {
            return value;
        }
        quote!(__k::finite(#value)?)
    }

    /// Adds neighbouring terms into as few elements as their width allows, since shared inputs
    /// are then gathered once, and shared derivatives scattered once.
    fn join(&mut self, piece: &mut Piece, terms: Vec<(Id, Id)>) -> Vec<Id> {
        let joins = self.loops > 0 || (terms.len() < MANY_KERNELS && !self.is_thrifty());
        let mut roots: Vec<Id> = Vec::new();
        let (mut inputs, mut size) = (BTreeSet::new(), 0);
        for (term, scale) in terms {
            let scale = match self.settle(piece, scale) {
                Scale::Number(value) => piece.graph.constant(value),
                Scale::Local(name) => piece.local_datum(&name),
            };
            let term = piece.graph.binary(Binary::Mul, scale, term);
            let needed = reachable(&piece.graph, term);
            let nodes = piece
                .graph
                .nodes()
                .iter()
                .zip(needed)
                .filter(|(_, needed)| *needed);
            let nodes: Vec<_> = nodes.map(|(node, _)| *node).collect();
            let own: BTreeSet<_> = nodes
                .iter()
                .filter_map(|node| {
                    if let Node::Input(at) = node {
                        Some(*at)
                    } else {
                        None
                    }
                })
                .collect();
            // Terms with no input in common gain nothing, and alone they may share a kernel.
            let fits = !own.is_disjoint(&inputs)
                && own.union(&inputs).count() <= MAX_INPUTS
                && size + nodes.len() <= JOINED_NODES;
            match roots.last_mut() {
                Some(root) if fits && joins => {
                    *root = piece.graph.binary(Binary::Add, *root, term);
                    inputs.extend(own);
                    size += nodes.len();
                }
                _ => {
                    roots.push(term);
                    (inputs, size) = (own, nodes.len());
                }
            }
        }
        roots
    }

    fn element(&mut self, piece: &Piece, row: &TokenStream, root: Id) -> TokenStream {
        let (mut inputs, mut data) = (Vec::new(), Vec::new());
        fn push<T>(list: &mut Vec<T>, item: T) -> usize {
            list.push(item);
            list.len() - 1
        }
        let mut graph = Graph::new();
        let literals = if self.is_thrifty() {
            Literals::AsData
        } else {
            Literals::Kept
        };
        let root = copy(
            &piece.graph,
            root,
            &mut graph,
            literals,
            &mut |leaf| match leaf {
                Node::Input(at) => push(&mut inputs, &piece.inputs.values[at as usize]),
                Node::Datum(at) => push(&mut data, piece.data.values[at as usize].clone()),
                Node::Constant(bits) => push(&mut data, number(f64::from_bits(bits))),
                _ => unreachable!("only leaves are numbered"),
            },
        );
        let source = karush_core::kernel_source(&graph, root, inputs.len(), data.len());
        let group = self.groups.add(source);
        let build = local("build");
        quote!(#build.element(#group, #row, &[#(#inputs),*], &[#(#data),*]);)
    }
}

impl Terms<'_> {
    /// Sorts the summands of a node. They show only here if they come from an inlined `let`.
    fn separate(&mut self, id: Id, scale: Id) {
        let graph = &mut self.piece.graph;
        let is_data = |id: Id| {
            matches!(
                graph.nodes()[id as usize],
                Node::Constant(_) | Node::Datum(_)
            )
        };
        match graph.nodes()[id as usize] {
            Node::Constant(0) => {}
            Node::Constant(_) | Node::Datum(_) => {
                self.constants.push(graph.binary(Binary::Mul, scale, id))
            }
            Node::Input(position) => self.linear.push((position, scale)),
            Node::Unary(Unary::Neg, a) => {
                let scale = graph.unary(Unary::Neg, scale);
                self.separate(a, scale);
            }
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                let second = if op == Binary::Sub {
                    graph.unary(Unary::Neg, scale)
                } else {
                    scale
                };
                self.separate(a, scale);
                self.separate(b, second);
            }
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) if is_data(b) => {
                let scale = graph.binary(op, scale, b);
                self.separate(a, scale);
            }
            Node::Binary(Binary::Mul, a, b) if is_data(a) => {
                let scale = graph.binary(Binary::Mul, scale, a);
                self.separate(b, scale);
            }
            _ => self.nonlinear.push((id, scale)),
        }
    }
}

fn finite_number(graph: &Graph, id: Id) -> Option<f64> {
    match graph.nodes()[id as usize] {
        Node::Constant(bits) => Some(f64::from_bits(bits)).filter(|value| value.is_finite()),
        _ => None,
    }
}
