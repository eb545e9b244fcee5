//! Sets, ranges and indices.

use proc_macro2::TokenTree;
use quote::ToTokens;
use syn::parse::Parser;
use syn::visit::Visit;
use syn::{BinOp, Expr, Pat};

use super::generic::root_of;
use super::rust::{Place, bare_name};
use super::scope::{Role, Scope};
use crate::ir::{Domain, Items, Key, Range, Set, Whole, local};
use crate::parse::sets::{SetSyntax, sets};
use crate::tokens::{self, error, stream};

/// What sets are for, which limits their form.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Those of a `var` or a `let`: ranges, and sets with a type.
    Declaration,
    /// Anything, unless one has a type, which makes them a declaration's.
    Constraint,
    /// Anything.
    Loop,
}

impl Scope {
    /// Checks sets, and leaves their names in scope.
    pub fn domain(
        &mut self,
        tokens: &[TokenTree],
        context: &[TokenTree],
        purpose: Purpose,
    ) -> syn::Result<Domain> {
        if tokens.is_empty() {
            return Err(error(
                context,
                "the sets are missing. Write them as in `i in 0..n`",
            ));
        }
        let outer = self.bound.len();
        let mut domain = Domain::single();
        let sets = sets.parse2(self.with_tuple_indices(stream(tokens)))?;
        let has_keys = sets.iter().any(|set| set.kind.is_some());
        let purpose = if has_keys && purpose == Purpose::Constraint {
            Purpose::Declaration
        } else {
            purpose
        };
        for set in sets {
            let SetSyntax {
                mut pattern,
                kind,
                source,
                filter,
            } = set;
            let spelling = source.to_token_stream();
            let dependent =
                tokens::mentions(spelling.clone(), &|name| self.bound[outer..].contains(name));
            let key = kind.map(|kind| self.key(kind)).transpose()?;
            let purpose = if key.is_some() {
                Purpose::Loop
            } else {
                purpose
            };
            let lends = root_of(&source)
                .0
                .is_some_and(|name| self.is_data_of_the_model(name));
            let mut items = self.items(source, purpose)?;
            if purpose == Purpose::Declaration && !matches!(pattern, Pat::Ident(_) | Pat::Wild(_)) {
                return Err(not_a_range(&pattern));
            }
            let is_range = match (&mut items, &key) {
                (Items::Range(range), Some(key)) => {
                    range.kind = key.is_integer().then(|| key.kind.clone());
                    false
                }
                (Items::Range(range), _) => !range.is_signed(),
                (items, _) => matches!(items, Items::RangeValue(_)),
            };
            if purpose == Purpose::Declaration && !is_range {
                return Err(not_a_range(&spelling));
            }
            domain.rectangular &= is_range && !dependent && filter.is_none();

            let before = self.bound.len();
            self.bind(&mut pattern);
            let names = self.bound[before..].to_vec();
            if lends && !tokens::mentions(pattern.to_token_stream(), &|word| word == "ref") {
                self.members.extend((before..).zip(names.iter().cloned()));
            }
            if let Some(name) = names
                .iter()
                .find(|name| self.bound[outer..before].contains(name))
            {
                let message =
                    format!("`{name}` is declared twice in these sets. Rename one of them");
                return Err(syn::Error::new(name.span(), message));
            }
            let filter = filter
                .map(|filter| self.rust(filter, Place::Set))
                .transpose()?;
            domain.sets.push(Set {
                pattern,
                names,
                items,
                filter,
                key,
            });
        }
        Ok(domain)
    }

    fn key(&mut self, kind: syn::Type) -> syn::Result<Key> {
        if self.names_a_generic(&kind) {
            let message = "a solution keeps its keys and outlives the model, so their type cannot borrow or be generic. \
                Write `String` for text, or another type that owns its data";
            return Err(syn::Error::new_spanned(kind, message));
        }
        let keys = self.fresh("keys");
        Ok(Key { kind, keys })
    }

    fn names_a_generic(&self, kind: &syn::Type) -> bool {
        #[derive(Default)]
        struct Borrows(bool);
        impl Visit<'_> for Borrows {
            fn visit_lifetime(&mut self, lifetime: &syn::Lifetime) {
                self.0 |= lifetime.ident != "static";
            }

            fn visit_type_reference(&mut self, reference: &syn::TypeReference) {
                self.0 |= reference.lifetime.is_none();
                syn::visit::visit_type_reference(self, reference);
            }
        }
        let mut borrows = Borrows::default();
        borrows.visit_type(kind);
        borrows.0 || tokens::mentions(kind.to_token_stream(), &|name| self.generics.contains(name))
    }

    fn items(&mut self, mut source: Expr, purpose: Purpose) -> syn::Result<Items> {
        if let Some(range) = self.range(&source)? {
            return Ok(Items::Range(range));
        }
        let mut root = &mut source;
        while let Expr::MethodCall(call) = root {
            root = &mut call.receiver;
        }
        if let Some(range) = self.range(root)? {
            *root = Expr::Verbatim(local("range").into_token_stream());
            return Ok(Items::Adapted(range, self.rust(source, Place::Set)?));
        }
        let kind = match bare_name(&source) {
            _ if matches!(
                source,
                Expr::Lit(_) | Expr::Range(syn::ExprRange { end: None, .. })
            ) =>
            {
                return Err(not_a_range(&source));
            }
            _ if purpose == Purpose::Declaration => Items::RangeValue,
            Some(name) if self.lookup(name).is_some() => Items::Collection,
            Some(name) if self.is_local(name) => Items::Place,
            _ if matches!(source, Expr::Field(_) | Expr::Index(_)) => Items::Place,
            _ => Items::Iterator,
        };
        Ok(kind(self.rust(source, Place::Set)?))
    }

    /// The range, if the expression is one with two ends.
    fn range(&mut self, expr: &Expr) -> syn::Result<Option<Box<Range>>> {
        let range = match expr {
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
                return self.range(expr);
            }
            Expr::Range(range) => range,
            _ => return Ok(None),
        };
        let (Some(start), Some(end)) = (&range.start, &range.end) else {
            return Ok(None);
        };
        if matches!(
            &**start,
            Expr::Lit(syn::ExprLit {
                lit: syn::Lit::Char(_),
                ..
            })
        ) {
            return Ok(None);
        }
        Ok(Some(Box::new(Range {
            start: self.whole(start, Place::Set)?,
            end: self.whole(end, Place::Set)?,
            inclusive: matches!(range.limits, syn::RangeLimits::Closed(_)),
            text: tokens::text(&expr.to_token_stream().into_iter().collect::<Vec<_>>()),
            kind: None,
        })))
    }

    /// An index, or the end of a range.
    pub fn whole(&mut self, expr: &Expr, place: Place) -> syn::Result<Whole> {
        use BinOp::{Add, Div, Mul, Rem, Sub};
        match expr {
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
                self.whole(expr, place)
            }
            Expr::Lit(syn::ExprLit {
                lit: syn::Lit::Int(literal),
                ..
            }) if literal.suffix().is_empty() => Ok(Whole::Literal(literal.base10_parse()?)),
            Expr::Unary(syn::ExprUnary {
                op: syn::UnOp::Neg(_),
                expr,
                ..
            }) => Ok(Whole::Negated(self.whole(expr, place)?.into())),
            Expr::Binary(syn::ExprBinary {
                op: op @ (Add(_) | Sub(_) | Mul(_) | Div(_) | Rem(_)),
                left,
                right,
                ..
            }) => Ok(Whole::Binary(
                *op,
                self.whole(left, place)?.into(),
                self.whole(right, place)?.into(),
            )),
            _ => {
                let base = if let Expr::Index(index) = expr {
                    &index.expr
                } else {
                    expr
                };
                if let Some(name) = bare_name(base)
                    && let Some(Role::Let { varies: false, .. }) =
                        self.lookup(name).map(|entry| &entry.role)
                {
                    let message = format!(
                        "`{name}` is a real number, so it is no index. Give it a type: `let {name}: usize = …;`"
                    );
                    return Err(syn::Error::new_spanned(expr, message));
                }
                Ok(Whole::Rust(self.rust(expr.clone(), place)?))
            }
        }
    }
}

impl Range {
    /// Whether it starts with a minus sign, as `-2..=2` does, so that its members are no `usize`.
    pub fn is_signed(&self) -> bool {
        let mut first = &self.start;
        while let Whole::Binary(_, left, _) = first {
            first = left;
        }
        matches!(first, Whole::Negated(_))
    }

    /// The members, if both ends are literals.
    pub fn literal(&self) -> Option<std::ops::Range<i64>> {
        Some(self.start.literal()?..self.end.literal()?.checked_add(i64::from(self.inclusive))?)
    }
}

fn not_a_range(tokens: &impl ToTokens) -> syn::Error {
    syn::Error::new_spanned(
        tokens,
        "this must be a range of `usize`. Write it as in `i in 0..n`, or give its keys a type: `name: Type in set`",
    )
}
