//! Mathematics: operators, and the operands that are not calls.

use proc_macro2::{Delimiter, Ident, Literal, TokenTree};

use super::rust::Place;
use super::scope::{Role, Scope, looks_local};
use crate::ir::{Expr, Items, Kind, Reference};
use crate::parse::grammar::{Form, Grammar, Syntax};
use crate::tokens::{self, error, ident, inside};

impl Scope {
    /// Reads all of the tokens as mathematics. `context` takes the blame if there are none.
    pub fn math(&mut self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Expr> {
        let mut grammar = Grammar::new(tokens, context);
        let syntax = grammar.sum()?;
        grammar.finish()?;
        self.resolve(&syntax)
    }

    /// The mathematics inside a pair of brackets of any kind.
    pub fn enclosed(&mut self, group: &TokenTree) -> syn::Result<Expr> {
        let inner = match group {
            TokenTree::Group(group) => group.stream().into_iter().collect(),
            _ => Vec::new(),
        };
        self.math(&inner, std::slice::from_ref(group))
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
                Kind::Binary(*op, [self.resolve(left)?, self.resolve(right)?].into())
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
                self.reference(name, &[], tokens)?
            }
            [TokenTree::Ident(name)] if self.may_be_outer(name) => self.outer_name(name),
            [TokenTree::Ident(name), _] if indices.is_some() && self.is_mathematical(name) => {
                self.reference(name, &indices.unwrap_or_default(), tokens)?
            }
            _ => match self.call(tokens)? {
                Some(kind) => kind,
                None => self.data(tokens)?,
            },
        };
        Ok(Expr::new(kind, tokens))
    }

    fn is_mathematical(&self, name: &Ident) -> bool {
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

    fn reference(
        &mut self,
        name: &Ident,
        indices: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Kind> {
        let Some((statement, Role::Variable(domain) | Role::Let { domain, .. })) = self
            .lookup(name)
            .map(|entry| (entry.statement, &entry.role))
        else {
            return Err(self.unknown(name));
        };
        let sets = domain.sets.clone();
        let tuple = inside(
            indices
                .first()
                .filter(|_| indices.len() == 1 && sets.len() > 1),
            Delimiter::Parenthesis,
        );
        let spellings = tokens::split(tuple.as_deref().unwrap_or(indices), ",");
        if spellings.len() != sets.len() || (sets.is_empty() && tokens.len() > 1) {
            return Err(error(
                tokens,
                wrong_indices(name, sets.len(), spellings.len()),
            ));
        }
        let mut indices = Vec::new();
        for (spelling, set) in spellings.into_iter().zip(&sets) {
            let index = self.whole(&self.parse_rust(spelling, tokens)?, Place::Index)?;
            if let (Some(value), Items::Range(range)) = (index.literal(), &set.items)
                && range
                    .literal()
                    .is_some_and(|members| !members.contains(&value))
            {
                let message = format!(
                    "`{name}` has no index {value}. Use one in `{}`, or widen that range",
                    range.text
                );
                return Err(error(spelling, message));
            }
            indices.push(index);
        }
        self.mark_used(name);
        let is_variable = self
            .lookup(name)
            .is_some_and(|entry| matches!(entry.role, Role::Variable(_)));
        let reference = Reference {
            name: name.clone(),
            statement,
            varies: self.varies(name),
            indices,
        };
        Ok(if is_variable {
            Kind::Variable(reference)
        } else {
            Kind::Let(reference)
        })
    }
}

fn wrong_indices(name: &Ident, wanted: usize, given: usize) -> String {
    let letters: Vec<_> = ('i'..='z').take(wanted).map(String::from).collect();
    match wanted {
        0 => format!("`{name}` takes no index. Write `{name}`, or declare it with a range"),
        1 => format!("`{name}` takes 1 index, not {given}. Write `{name}[i]`"),
        _ => format!(
            "`{name}` takes {wanted} indices, not {given}. Write `{name}[{}]`",
            letters.join(", ")
        ),
    }
}

fn number(literal: &Literal) -> syn::Result<f64> {
    let value = match syn::Lit::new(literal.clone()) {
        syn::Lit::Int(whole) if whole.suffix().is_empty() || is_type(whole.suffix()) => {
            whole.base10_parse().ok()
        }
        syn::Lit::Float(real) if real.suffix().is_empty() || is_type(real.suffix()) => {
            real.base10_parse().ok()
        }
        _ => None,
    };
    let message = format!("`{literal}` is not a number. Write a finite one, and `*` for a product");
    value
        .filter(|value: &f64| value.is_finite())
        .ok_or_else(|| syn::Error::new(literal.span(), message))
}

fn is_type(suffix: &str) -> bool {
    let width = suffix.strip_prefix(['f', 'i', 'u']);
    matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
}
