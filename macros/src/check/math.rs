//! Mathematics: operators, and the operands that are not calls.

use karush_core::Binary;
use proc_macro2::{Delimiter, Ident, Literal, TokenTree};

use super::rust::Place;
use super::scope::{Role, Scope, looks_local};
use super::vector::scalar;
use crate::ir::{Expr, Kind};
use crate::parse::grammar::{Form, Grammar, Syntax};
use crate::tokens::{self, error, ident, inside};

impl Scope {
    /// Reads all of the tokens as a number. `context` takes the blame if there are none.
    pub fn math(&mut self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Expr> {
        scalar(self.any(tokens, context)?)
    }

    /// The same for a number or a vector.
    pub fn any(&mut self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Expr> {
        self.resolve(&Grammar::whole(tokens, context)?)
    }

    /// The mathematics inside a pair of brackets of any kind.
    pub fn enclosed(&mut self, group: &TokenTree) -> syn::Result<Expr> {
        let inner = match group {
            TokenTree::Group(group) => group.stream().into_iter().collect(),
            _ => Vec::new(),
        };
        self.any(&inner, std::slice::from_ref(group))
    }

    pub fn resolve(&mut self, syntax: &Syntax) -> syn::Result<Expr> {
        let kind = match &syntax.form {
            Form::Operand => return self.operand(syntax.tokens),
            Form::Branch => return self.enclosed(&syntax.tokens[0]),
            Form::If {
                condition,
                then,
                otherwise,
            } => {
                return self.choice(condition, then, otherwise, syntax.tokens);
            }
            Form::Terms(terms) => {
                let terms = terms
                    .iter()
                    .map(|(subtracted, term)| Ok((*subtracted, self.resolve(term)?)));
                Kind::Terms(terms.collect::<syn::Result<_>>()?)
            }
            Form::Binary(op, left, right) => {
                let (left, right) = (self.resolve(left)?, self.resolve(right)?);
                let pair = match op {
                    Binary::Mul if left.length.is_some() && right.length.is_some() => {
                        let message = "two vectors have no `*`. Write `a.dot(b)` or `a.cross(b)`";
                        return Err(error(syntax.tokens, message));
                    }
                    Binary::Mul => [left, right],
                    Binary::Div => [left, scalar(right)?],
                    _ => [scalar(left)?, scalar(right)?],
                };
                Kind::Binary(*op, pair.into())
            }
        };
        Ok(Expr::new(kind, syntax.tokens))
    }

    pub fn operand(&mut self, tokens: &[TokenTree]) -> syn::Result<Expr> {
        let indices = inside(tokens.get(1), Delimiter::Bracket);
        let kind = match tokens {
            [TokenTree::Literal(literal)] => Kind::Number(number(literal)?),
            [group @ TokenTree::Group(inner)]
                if matches!(inner.delimiter(), Delimiter::Parenthesis | Delimiter::None) =>
            {
                return self.enclosed(group);
            }
            [TokenTree::Ident(name)] if self.is_mathematical(name) => {
                return self.reference(name, &[], tokens);
            }
            [TokenTree::Ident(name)] if self.may_be_outer(name) => self.outer_name(name),
            [TokenTree::Ident(name), _] if indices.is_some() && self.is_mathematical(name) => {
                return self.reference(name, &indices.unwrap_or_default(), tokens);
            }
            _ => match self.vector_operand(tokens)? {
                Some(expr) => return Ok(expr),
                None => match self.call(tokens)? {
                    Some(expr) => return Ok(expr),
                    None => self.data(tokens)?,
                },
            },
        };
        Ok(Expr::new(kind, tokens))
    }

    /// The operand, if it is a list in brackets, a name for an array or an argument, or a vector
    /// with an index.
    fn vector_operand(&mut self, tokens: &[TokenTree]) -> syn::Result<Option<Expr>> {
        if let [TokenTree::Ident(name)] = tokens
            && let Some(entry) = self.lookup(name)
        {
            return match (&entry.role, entry.length.clone()) {
                (Role::Argument(value), _) => Ok(Some(Expr {
                    tokens: tokens.into(),
                    ..value.clone()
                })),
                (_, Some(length)) => Ok(Some(Expr::vector(self.data(tokens)?, length, tokens))),
                _ => Ok(None),
            };
        }
        let (Some(listed), head) = (
            inside(tokens.last(), Delimiter::Bracket),
            &tokens[..tokens.len() - 1],
        ) else {
            return Ok(None);
        };
        if let ([], [_, length]) = (head, &tokens::split(&listed, ";")[..]) {
            return Ok(Some(Expr::vector(
                self.data(tokens)?,
                tokens::stream(length),
                tokens,
            )));
        }
        if head.is_empty() {
            let items = tokens::split(&listed, ",")
                .into_iter()
                .map(|item| self.math(item, tokens));
            let items = items.collect::<syn::Result<Vec<_>>>()?;
            let length = Literal::usize_unsuffixed(items.len());
            return Ok(Some(Expr::vector(
                Kind::Array(items),
                quote::quote!(#length),
                tokens,
            )));
        }
        if tokens::starts_with(&head[head.len() - 1..], "!") || self.as_plain_rust(head).is_some() {
            return Ok(None);
        }
        match self.operand(head) {
            Ok(vector) if vector.length.is_some() || vector.may_be_array() => {
                self.index_vector(vector, &listed, tokens).map(Some)
            }
            Err(error) if inside(head.last(), Delimiter::Parenthesis).is_some() => Err(error),
            _ => Ok(None),
        }
    }

    pub fn is_mathematical(&self, name: &Ident) -> bool {
        self.lookup(name)
            .is_some_and(|entry| matches!(entry.role, Role::Variable(_) | Role::Let { .. }))
    }

    /// Whether the name may be a constant in lower case, such as `PI as pi`.
    fn may_be_outer(&self, name: &Ident) -> bool {
        looks_local(name) && !self.is_local(name) && self.similar(name).is_none()
    }

    fn outer_name(&mut self, name: &Ident) -> Kind {
        self.recent_outer_names.push(name.clone());
        if !self.outer_names.contains(name) {
            self.outer_names.push(name.clone());
        }
        let module = crate::ir::local("outer");
        Kind::Data(syn::parse_quote!(#module::#name()))
    }

    /// A leaf of plain Rust.
    fn data(&mut self, tokens: &[TokenTree]) -> syn::Result<Kind> {
        if let (Some(name), Some(indices)) = (
            ident(tokens.first()),
            inside(tokens.get(1), Delimiter::Bracket),
        ) {
            let listed = tokens::split(&indices, ",").len() > 1;
            if self.is_mathematical(name) && inside(tokens.get(2), Delimiter::Bracket).is_some() {
                return Err(error(
                    tokens,
                    format!("all indices go in one pair of brackets. Write `{name}[i, j]`"),
                ));
            } else if listed && !self.is_local(name) && looks_local(name) {
                return Err(self.unknown(name));
            } else if listed && !self.is_mathematical(name) {
                let message = format!(
                    "`{name}` is Rust data, and takes one index at a time. Write `{name}[i][j]` or `{name}[(i, j)]`"
                );
                return Err(error(tokens, message));
            }
        }
        let is_factor = matches!(tokens[0], TokenTree::Literal(_))
            || (inside(tokens.first(), Delimiter::Parenthesis).is_some()
                && self.as_plain_rust(tokens).is_none());
        if is_factor && inside(tokens.get(1), Delimiter::Parenthesis).is_some() {
            return Err(error(
                &tokens[1..2],
                "an operator is missing before this. Write `*` for a product",
            ));
        }
        let leaf = self.parse_rust(tokens, tokens)?;
        Ok(Kind::Data(self.rust(leaf, Place::Data)?.into()))
    }
}

fn number(literal: &Literal) -> syn::Result<f64> {
    let message = format!("`{literal}` is not a number. Write a finite one, and `*` for a product");
    tokens::number(literal).ok_or_else(|| syn::Error::new(literal.span(), message))
}
