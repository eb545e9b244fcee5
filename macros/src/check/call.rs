//! Calls in mathematics: sums and products, built-in functions, and users' generic functions.

use proc_macro2::{Delimiter, Ident, TokenTree};

use super::builtin::{Builtin, wrong_arguments};
use super::domain::Purpose;
use super::scope::{Role, Scope};
use crate::ir::{Expr, Kind};
use crate::tokens::{self, error, inside, is_word, starts_with, stream};

impl Scope {
    /// The operand's meaning, if it is a call that is not plain Rust.
    pub fn call(&mut self, tokens: &[TokenTree]) -> syn::Result<Option<Expr>> {
        let mut end = tokens.len();
        while end > 2 && starts_with(&tokens[end - 2..], ".") {
            end -= 2;
        }
        let (call, fields) = tokens.split_at(end);
        let Some(listed) = inside(call.last(), Delimiter::Parenthesis).filter(|_| end > 1) else {
            return Ok(None);
        };
        let (callee, arguments) = (&call[..end - 1], tokens::split(&listed, ","));
        let dot = (0..callee.len()).rfind(|&at| starts_with(&callee[at..], "."));
        let (receiver, function) = dot.map_or((None, callee), |dot| {
            (Some(&callee[..dot]), &callee[dot + 1..])
        });
        if !is_path(function) {
            return Ok(None);
        }

        let is_plain = self.as_plain_rust(tokens).is_some();
        if let ([TokenTree::Ident(name)], []) = (function, fields) {
            let spelling = name.to_string();
            let reduction = listed.iter().position(|token| is_word(Some(token), "for"));
            if let (None, "sum" | "prod", Some(at)) = (receiver, &*spelling, reduction) {
                return self
                    .reduction(name, &listed[..at], &listed[at + 1..], tokens)
                    .map(|kind| Some(Expr::new(kind, tokens)));
            }
            if let (None, Some(Role::Function(function))) =
                (receiver, self.lookup(name).map(|entry| &entry.role))
            {
                return self
                    .apply(name, &function.clone(), &arguments, tokens)
                    .map(Some);
            }
            if let (None, Some(Role::Later)) =
                (receiver, self.lookup(name).map(|entry| &entry.role))
                && self.functions.contains(name)
            {
                let message = format!(
                    "`{name}` cannot be used in its own formula, or above it. Move its statement up, or write it in Rust"
                );
                return Err(syn::Error::new(name.span(), message));
            }
            if let Some(receiver) = receiver
                && let Some(value) = self.vector_method(name, receiver, &arguments, tokens)?
            {
                return Ok(Some(value));
            }
            let builtin = match receiver {
                Some(_) => Builtin::method(&spelling, arguments.len()),
                None => Builtin::function(&spelling),
            };
            let own = usize::from(receiver.is_some());
            match builtin {
                Some(builtin) if builtin.arity() == own + arguments.len() => {
                    let mut operands = Vec::new();
                    for operand in receiver.into_iter().chain(arguments) {
                        operands.push(self.math(operand, tokens)?);
                    }
                    return Ok(Some(Expr::new(builtin.apply(operands, tokens), tokens)));
                }
                // With another number of arguments, a method on data is Rust's: `values.max()`.
                Some(builtin) if receiver.is_none() || !is_plain => {
                    return Err(error(
                        tokens,
                        wrong_arguments(name, builtin.arity() - own, arguments.len(), own),
                    ));
                }
                _ => {}
            }
        }
        if is_plain {
            return Ok(None);
        }
        let kind = self.generic_call(receiver, function, &arguments, fields, tokens)?;
        Ok(kind.map(|kind| Expr::new(kind, tokens)))
    }

    fn reduction(
        &mut self,
        name: &Ident,
        term: &[TokenTree],
        sets: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Kind> {
        let outer = self.bound.len();
        let domain = self.domain(sets, tokens, Purpose::Loop)?;
        let term = match name == "sum" {
            true => self.any(term, tokens)?.into(),
            false => self.math(term, tokens)?.into(),
        };
        self.bound.truncate(outer);
        Ok(if name == "sum" {
            Kind::Sum(domain, term)
        } else {
            Kind::Product(domain, term)
        })
    }
}

/// Whether what is called is a path, and not a macro or the value of an expression.
fn is_path(tokens: &[TokenTree]) -> bool {
    syn::parse2::<syn::ExprPath>(stream(tokens)).is_ok()
}
