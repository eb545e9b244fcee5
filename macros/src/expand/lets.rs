//! `let`s of variables: a short one is copied into its users, and a long one is an intermediate.

use std::collections::HashSet;

use karush_core::{Graph, Id, Node};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::Generator;
use super::copy::{Literals, copy};
use super::key::Key;
use super::loops::look_up;
use super::piece::Piece;
use crate::ir::{Domain, Expr, Kind, Reference};

/// A `let` with more inputs or operations than these is computed once, and not where it is used.
const INLINED_INPUTS: usize = 8;
const INLINED_NODES: usize = 64;

/// A `let` of variables. At run time, its table holds the leaves for each index.
pub struct Template {
    parameters: Vec<String>,
    graph: Graph,
    root: Id,
    /// Its operations, a repeated part counted each time.
    size: usize,
    inputs: Vec<Key>,
    data: Vec<Key>,
}

impl Generator {
    /// Records a `let` of variables, and gives the code for one entry of its table.
    pub(super) fn template(
        &mut self,
        position: usize,
        domain: &Domain,
        expr: &Expr,
    ) -> TokenStream {
        let mut piece = Piece::default();
        let calls = self.inlining.allows_in_let(position, domain);
        self.inlining.is_allowed = calls;
        let (root, size) = if self.is_short(expr) {
            (self.term_with(&mut piece, expr, calls), self.size(expr))
        } else {
            (self.input(&mut piece, expr), 1)
        };
        let Piece {
            graph,
            inputs,
            data,
            references,
            code,
            ..
        } = piece;
        // The names of a typed set stand for a key or its parts, and not for an index.
        let own = domain
            .sets
            .iter()
            .map(|set| set.names.first().filter(|_| set.key.is_none()));
        let own = own.chain(domain.entries.iter().map(|entries| Some(&entries.index)));
        let typed = domain.sets.iter().filter(|set| set.key.is_some());
        let parameters = (own.chain(typed.flat_map(|set| &set.names).map(Some)))
            .map(|name| name.map(Ident::to_string).unwrap_or_default());
        let template = Template {
            parameters: parameters.collect(),
            graph,
            root,
            size,
            inputs: inputs.keys,
            data: data.keys,
        };
        self.lets.insert(position, template);
        let (inputs, data) = (inputs.values, data.values);
        quote!({ #references #code __k::leaves([#(#inputs),*], [#(#data),*]) })
    }

    fn is_short(&self, expr: &Expr) -> bool {
        let mut cuts = HashSet::new();
        self.narrow(expr, &mut cuts).len() <= INLINED_INPUTS
            && cuts.is_empty()
            && self.size(expr) <= INLINED_NODES
    }

    /// The operations that inlining would repeat.
    fn size(&self, expr: &Expr) -> usize {
        match &expr.kind {
            Kind::Sum(..) | Kind::Product(..) | Kind::Choose(..) => 1,
            Kind::Call(_) if !self.inlining.takes(expr) => 1,
            _ if !expr.varies => 1,
            Kind::Let(reference) => self.lets[&reference.statement].size,
            _ => {
                1 + expr
                    .operands()
                    .iter()
                    .map(|operand| self.size(operand))
                    .sum::<usize>()
            }
        }
    }

    /// The keys of a `let`'s inputs and data, as seen from this reference.
    pub(super) fn let_keys(&self, reference: &Reference) -> (Vec<Key>, Vec<Key>) {
        let template = &self.lets[&reference.statement];
        let through = |keys: &[Key]| {
            let keys = keys.iter().enumerate();
            keys.map(|(position, key)| key.through(reference, &template.parameters, position))
                .collect()
        };
        (through(&template.inputs), through(&template.data))
    }

    pub(super) fn inline(&mut self, piece: &mut Piece, reference: &Reference, expr: &Expr) -> Id {
        let (entry, value) = (self.fresh("entry"), look_up(reference, &expr.tokens));
        piece.references.extend(quote!(let #entry = #value;));
        let (inputs, data) = self.let_keys(reference);
        let template = &self.lets[&reference.statement];
        copy(
            &template.graph,
            template.root,
            &mut piece.graph,
            Literals::Kept,
            &mut |leaf| match leaf {
                Node::Input(at) => {
                    let at = at as usize;
                    piece
                        .inputs
                        .intern(inputs[at].clone(), quote!(#entry.0[#at]))
                }
                Node::Datum(at) => {
                    let at = at as usize;
                    piece.data.intern(data[at].clone(), quote!(#entry.1[#at]))
                }
                _ => unreachable!("a leaf is an input or a datum"),
            },
        )
    }
}
