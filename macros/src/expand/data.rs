//! Mathematics without variables, which is worked out while the model is built.

use karush_core::{Binary, Unary};
use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};

use super::loops::look_up;
use super::{Generator, on_borrow};
use crate::ir::{Expr, Kind, declared};
use crate::tokens;

/// An expression of the type `f64`.
pub fn number(value: f64) -> TokenStream {
    if value.is_finite() {
        let literal = Literal::f64_suffixed(value);
        quote!((#literal))
    } else {
        let bits = value.to_bits();
        quote!(::core::primitive::f64::from_bits(#bits))
    }
}

pub fn unary(op: Unary, operand: &TokenStream) -> TokenStream {
    let name = format_ident!("{}", op.name());
    quote!(__karush::elementary::#name(#operand))
}

pub fn binary(op: Binary, left: &TokenStream, right: &TokenStream) -> TokenStream {
    let name = format_ident!("{}", op.name());
    quote!(__karush::elementary::#name(#left, #right))
}

impl Generator {
    /// The value, or an error if it is NaN.
    pub(super) fn checked_data(&mut self, expr: &Expr) -> TokenStream {
        let value = self.data(expr);
        if self.may_be_undefined
            || matches!(expr.kind, Kind::Number(_) | Kind::Data(_) | Kind::Let(_))
        {
            return value;
        }
        let text = tokens::text(&expr.tokens);
        quote!(__k::defined(#value, #text)?)
    }

    fn data(&mut self, expr: &Expr) -> TokenStream {
        match &expr.kind {
            Kind::Number(value) => number(*value),
            Kind::Data(leaf) => {
                let value = on_borrow("number", leaf);
                let text = tokens::text(&expr.tokens);
                quote!(__k::defined(#value, #text)?)
            }
            Kind::Let(reference) if reference.indices.is_empty() => {
                let name = declared(&reference.name);
                quote!(#name)
            }
            Kind::Let(reference) => look_up(reference, &expr.tokens),
            Kind::Terms(terms) => {
                let signs = terms
                    .iter()
                    .map(|(subtracted, _)| if *subtracted { quote!(-) } else { quote!(+) });
                let terms: Vec<_> = terms.iter().map(|(_, term)| self.data(term)).collect();
                quote!((0_f64 #(#signs #terms)*))
            }
            Kind::Unary(op, operand) => unary(*op, &self.data(operand)),
            Kind::Binary(op, pair) => binary(*op, &self.data(&pair[0]), &self.data(&pair[1])),
            Kind::Sum(domain, term) | Kind::Product(domain, term) => {
                let total = self.fresh("total");
                let (empty, step) = match expr.kind {
                    Kind::Sum(..) => (quote!(0_f64), quote!(+=)),
                    _ => (quote!(1_f64), quote!(*=)),
                };
                let loops = self.loops(domain, |this| {
                    let term = this.data(term);
                    quote!(#total #step #term;)
                });
                quote!(({ let mut #total = #empty; #loops #total }))
            }
            Kind::Choose(condition, branches) => {
                let (then, otherwise) = (self.data(&branches[0]), self.data(&branches[1]));
                quote!((if #condition { #then } else { #otherwise }))
            }
            Kind::Select(parts) => {
                let [truth, then, otherwise] = parts.each_ref().map(|part| self.data(part));
                quote!((if #truth != 0_f64 { #then } else { #otherwise }))
            }
            _ => unreachable!("the rest vary, or are vectors"),
        }
    }
}
