//! Turns mathematics with variables into an expression graph, and code that finds its leaves.

use std::collections::{BTreeSet, HashSet};

use karush_core::{Binary, Graph, Id, Node};
use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::key::Key;
use super::loops::look_up;
use super::{Generator, data};
use crate::ir::{Expr, Kind, local};

/// The most inputs of an element. Its Hessian, and so its code, grows with the square.
pub const MAX_INPUTS: usize = 12;

/// A factor that is data.
#[derive(Clone)]
pub enum Scale {
    Number(f64),
    Local(Ident),
}

/// Expressions in one scope, with no loop or branch between them.
#[derive(Default)]
pub struct Piece {
    pub graph: Graph,
    pub inputs: Leaves,
    pub data: Leaves,
    /// Finds the variables. It runs first, so that a bad index is reported before the same index
    /// can make the user's data panic.
    pub references: TokenStream,
    pub code: TokenStream,
    /// Parts that become intermediates, to keep an element narrow.
    cuts: HashSet<*const Expr>,
}

/// The inputs or the data of a graph, each with the Rust that names it.
#[derive(Default)]
pub struct Leaves {
    pub keys: Vec<Key>,
    pub values: Vec<TokenStream>,
}

impl Leaves {
    fn find(&self, key: &Key) -> Option<usize> {
        self.keys.iter().position(|known| known == key)
    }

    pub fn intern(&mut self, key: Key, value: TokenStream) -> usize {
        self.find(&key).unwrap_or_else(|| {
            self.keys.push(key);
            self.values.push(value);
            self.keys.len() - 1
        })
    }
}

impl Piece {
    /// A datum that the code has put in a local.
    pub fn local_datum(&mut self, name: &Ident) -> Id {
        let position = self
            .data
            .intern(Key::unique(self.data.keys.len()), quote!(#name));
        self.graph.datum(position)
    }

    /// The Rust for a node that is made of data alone.
    pub fn print(&self, id: Id) -> TokenStream {
        match self.graph.nodes()[id as usize] {
            Node::Constant(bits) => data::number(f64::from_bits(bits)),
            Node::Datum(position) => self.data.values[position as usize].clone(),
            Node::Unary(op, a) => data::unary(op, &self.print(a)),
            Node::Binary(op, a, b) => data::binary(op, &self.print(a), &self.print(b)),
            _ => unreachable!("a scale is a product of data"),
        }
    }
}

impl Generator {
    /// Adds one term of a row to the piece's graph.
    pub(super) fn term(&mut self, piece: &mut Piece, expr: &Expr) -> Id {
        self.term_with(piece, expr, self.inlining.allows_in_term(expr))
    }

    /// The same, given whether the term may make calls itself.
    pub(super) fn term_with(&mut self, piece: &mut Piece, expr: &Expr, calls: bool) -> Id {
        let outer = std::mem::replace(&mut self.inlining.is_allowed, calls);
        self.narrow(expr, &mut piece.cuts);
        let root = self.node(piece, expr);
        self.inlining.is_allowed = outer;
        root
    }

    /// Cuts off the widest parts until the inputs are few enough, and returns those inputs.
    pub(super) fn narrow(&self, expr: &Expr, cuts: &mut HashSet<*const Expr>) -> BTreeSet<Key> {
        let whole = |expr: &Expr| BTreeSet::from([Key::of_text(expr)]);
        match &expr.kind {
            _ if !expr.varies => return BTreeSet::new(),
            Kind::Variable(reference) => return BTreeSet::from([Key::of_reference(reference)]),
            Kind::Let(reference) => return self.let_keys(reference).0.into_iter().collect(),
            Kind::Call(_) if self.inlining.takes(expr) => {}
            Kind::Sum(..)
            | Kind::Product(..)
            | Kind::Choose(..)
            | Kind::Call(_)
            | Kind::Input(_) => return whole(expr),
            _ => {}
        }
        let operands = expr.operands();
        let mut parts: Vec<_> = operands
            .iter()
            .map(|operand| self.narrow(operand, cuts))
            .collect();
        loop {
            let inputs: BTreeSet<_> = parts.iter().flatten().cloned().collect();
            let widest = (0..parts.len())
                .max_by_key(|&at| parts[at].len())
                .filter(|&at| parts[at].len() > 1);
            match widest {
                _ if inputs.len() <= MAX_INPUTS => return inputs,
                _ if matches!(expr.kind, Kind::Terms(_)) => {
                    cuts.insert(expr);
                    return whole(expr);
                }
                Some(at) => {
                    cuts.insert(operands[at]);
                    parts[at] = whole(operands[at]);
                }
                None => return inputs,
            }
        }
    }

    fn node(&mut self, piece: &mut Piece, expr: &Expr) -> Id {
        match &expr.kind {
            Kind::Number(value) => piece.graph.constant(*value),
            _ if !expr.varies => self.datum(piece, expr),
            _ if piece.cuts.contains(&std::ptr::from_ref(expr)) => self.input(piece, expr),
            Kind::Call(call) if self.inlining.takes(expr) => {
                let arguments = expr.operands().into_iter();
                let mut operands: Vec<_> = arguments.map(|real| self.node(piece, real)).collect();
                let (name, handle) = (self.fresh("handle"), self.handle(call));
                piece.code.extend(quote!(let #name = #handle;));
                operands.push(piece.local_datum(&name));
                piece.graph.call(&operands)
            }
            Kind::Variable(_)
            | Kind::Sum(..)
            | Kind::Product(..)
            | Kind::Choose(..)
            | Kind::Call(_)
            | Kind::Input(_) => self.input(piece, expr),
            Kind::Let(reference) => self.inline(piece, reference, expr),
            Kind::Terms(terms) => {
                let zero = piece.graph.constant(0.0);
                terms.iter().fold(zero, |sum, (subtracted, term)| {
                    let term = self.node(piece, term);
                    piece.graph.binary(
                        if *subtracted {
                            Binary::Sub
                        } else {
                            Binary::Add
                        },
                        sum,
                        term,
                    )
                })
            }
            Kind::Unary(op, operand) => {
                let operand = self.node(piece, operand);
                piece.graph.unary(*op, operand)
            }
            Kind::Binary(op, pair) => {
                let [a, b] = pair.each_ref().map(|operand| self.node(piece, operand));
                piece.graph.binary(*op, a, b)
            }
            Kind::Select(parts) => {
                let truth = self.node(piece, &parts[0]);
                let before = std::mem::replace(&mut self.may_be_undefined, true);
                let (then, otherwise) = (self.node(piece, &parts[1]), self.node(piece, &parts[2]));
                self.may_be_undefined = before;
                piece.graph.select(truth, then, otherwise)
            }
            _ => unreachable!("data does not vary, and no vector is left"),
        }
    }

    pub(super) fn datum(&mut self, piece: &mut Piece, expr: &Expr) -> Id {
        if let Some(value) = expr.number() {
            return piece.graph.constant(value);
        }
        let key = Key::of_text(expr);
        let position = piece.data.find(&key).unwrap_or_else(|| {
            let (name, value) = (self.fresh("datum"), self.checked_data(expr));
            piece.code.extend(quote!(let #name = #value;));
            piece.data.intern(key, quote!(#name))
        });
        piece.graph.datum(position)
    }

    pub(super) fn input(&mut self, piece: &mut Piece, expr: &Expr) -> Id {
        let key = match &expr.kind {
            Kind::Variable(reference) => Key::of_reference(reference),
            _ => Key::of_text(expr),
        };
        let position = piece.inputs.find(&key).unwrap_or_else(|| {
            let (name, value) = (self.fresh("input"), self.as_input(expr));
            let is_variable = matches!(expr.kind, Kind::Variable(_));
            let code = if is_variable {
                &mut piece.references
            } else {
                &mut piece.code
            };
            code.extend(quote!(let #name = #value;));
            piece.inputs.intern(key, quote!(#name))
        });
        piece.graph.input(position)
    }

    /// Code that gives one input with the expression's value: a variable, or an intermediate.
    pub(super) fn as_input(&mut self, expr: &Expr) -> TokenStream {
        let (build, name) = (local("build"), self.fresh("inner"));
        match &expr.kind {
            Kind::Variable(reference) => look_up(reference, &expr.tokens),
            Kind::Input(input) => input.clone(),
            Kind::Call(call) => {
                let (results, name) = (self.call(call), crate::ir::local_at("results", call.span));
                quote_spanned!(call.span=> __k::single({ let #name = #results; (#name,) }.0))
            }
            Kind::Product(domain, factor) if expr.varies => {
                let loops = self.loops(domain, |this| this.list(factor));
                quote!({ let #name = #build.mark(); #loops #build.product(#name) })
            }
            _ => {
                let terms = self.add_to_row(&quote!(#name), expr, Scale::Number(1.0));
                quote!({ let #name = #build.intermediate(); #terms #name.input() })
            }
        }
    }
}
