//! Uses of variables and `let`s: their indices, keys and slices.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::rust::Place;
use super::scope::{Role, Scope};
use crate::ir::{Domain, Expr, Items, Key, Kind, Range, Reference, Set, Whole, declared};
use crate::tokens::{self, error, inside};

/// A reference of which one index is a range, whose start stands in its place.
pub struct Sliced {
    pub first: Expr,
    pub position: usize,
    pub range: Range,
}

impl Scope {
    /// A number, or a vector if an index is a range.
    pub fn reference(
        &mut self,
        name: &Ident,
        indices: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Expr> {
        match self.sliced(name, indices, tokens)? {
            Err(number) => Ok(number),
            Ok(Sliced {
                first,
                position,
                range,
            }) => {
                let length = self.length_of(&range, tokens)?;
                Ok(Expr::vector(
                    Kind::Slice(first.into(), position),
                    length,
                    tokens,
                ))
            }
        }
    }

    /// The slice, or else the number, that a name with these indices is.
    pub fn sliced(
        &mut self,
        name: &Ident,
        indices: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Result<Sliced, Expr>> {
        let (statement, is_variable, domain) = match self
            .lookup(name)
            .map(|entry| (entry.statement, &entry.role))
        {
            Some((statement, Role::Variable(domain))) => (statement, true, domain.clone()),
            Some((statement, Role::Let { domain, .. })) => (statement, false, domain.clone()),
            _ => return Err(self.unknown(name)),
        };
        let sets = domain.index_sets();
        let spellings = spellings(name, &domain, indices, tokens)?;
        let (mut indices, mut slice) = (Vec::new(), None);
        for (spelling, set) in spellings.iter().zip(&sets) {
            let written = self.parse_rust(spelling, tokens)?;
            let index = match (&written, &set.key) {
                (syn::Expr::Range(_), Some(_)) => {
                    return Err(error(
                        spelling,
                        "a vector runs along a range, not along keys. Write `sum(… for …)` over the set",
                    ));
                }
                (syn::Expr::Range(_), _) if slice.is_some() => {
                    return Err(error(
                        spelling,
                        "a vector runs along one index. Give the other a value",
                    ));
                }
                (syn::Expr::Range(range), _) => {
                    let (start, end) = set.ends(&sets).unzip();
                    let range = self.part(range, start, end, spelling)?;
                    if let Some(members) = range.literal().filter(|members| !members.is_empty()) {
                        check_literal(name, set, members.end - 1, spelling)?;
                    }
                    slice.insert((indices.len(), range)).1.start.clone()
                }
                (_, Some(key)) => self.key_index(key, &written, &tokens::text(tokens))?,
                _ => self.whole(&written, Place::Index)?,
            };
            if let Some(value) = index.literal() {
                check_literal(name, set, value, spelling)?;
            }
            indices.push(index);
        }
        self.mark_used(name);
        let (name, varies) = (name.clone(), self.varies(name));
        let reference = Reference {
            name,
            statement,
            varies,
            indices,
        };
        let first = Expr::new(
            if is_variable {
                Kind::Variable(reference)
            } else {
                Kind::Let(reference)
            },
            tokens,
        );
        Ok(match slice {
            Some((position, range)) => Ok(Sliced {
                first,
                position,
                range,
            }),
            None => Err(first),
        })
    }

    /// A range inside brackets, with these ends where it has none.
    pub fn part(
        &mut self,
        range: &syn::ExprRange,
        start: Option<Whole>,
        end: Option<Whole>,
        tokens: &[TokenTree],
    ) -> syn::Result<Range> {
        let mut end_or = |written: &Option<Box<syn::Expr>>, known: Option<Whole>| match written {
            Some(written) => self.whole(written, Place::Index),
            None => known.ok_or_else(|| {
                error(
                    tokens,
                    "the ends of this range are not known here. Write both, as in `0..3`",
                )
            }),
        };
        Ok(Range {
            start: end_or(&range.start, start)?,
            end: end_or(&range.end, end)?,
            inclusive: matches!(range.limits, syn::RangeLimits::Closed(_)),
            text: tokens::text(tokens),
            kind: None,
        })
    }

    /// The length of a vector over a range, as a constant expression.
    pub fn length_of(&self, range: &Range, tokens: &[TokenTree]) -> syn::Result<TokenStream> {
        let past = i64::from(range.inclusive);
        let (start, end) = (range.start.offset(), range.end.offset());
        let is_same =
            |a: &Whole, b: &Whole| a.arithmetic().to_string() == b.arithmetic().to_string();
        if start
            .0
            .zip(end.0)
            .map_or(start.0.is_none() && end.0.is_none(), |(a, b)| is_same(a, b))
        {
            let length = (end.1.saturating_add(past).saturating_sub(start.1)).max(0);
            return Ok(proc_macro2::Literal::i64_unsuffixed(length).into_token_stream());
        }
        if !self.is_constant(&range.start) || !self.is_constant(&range.end) {
            let message = "the length of a vector is a literal, a `const` or a const generic. \
                For any length, write `sum(… for i in …)`, or pass `&` of this to a function";
            return Err(error(tokens, message));
        }
        let (first, last) = (range.start.arithmetic(), range.end.arithmetic());
        // A const generic may stand only alone in a type.
        if start.0.is_none()
            && end.1 + past == start.1
            && let Some(alone) = end.0
        {
            let alone = alone.arithmetic();
            if matches!(end.0, Some(Whole::Constant(_)))
                || tokens::mentions(alone.clone(), &|name| self.generics.contains(name))
            {
                return Ok(alone);
            }
        }
        if tokens::mentions(quote!(#first #last), &|name| self.generics.contains(name)) {
            let message = "Rust does no arithmetic on a const generic in a length. Write a range from 0 to it, or one of literals";
            return Err(error(tokens, message));
        }
        let past = proc_macro2::Literal::i64_unsuffixed(past);
        Ok(quote!({ (#last + #past - #first) as usize }))
    }

    fn is_constant(&self, whole: &Whole) -> bool {
        match whole {
            Whole::Literal(_) | Whole::Constant(_) => true,
            Whole::Rust(syn::Expr::Path(path)) => path
                .path
                .get_ident()
                .is_none_or(|name| !self.is_local(name)),
            Whole::Rust(_) | Whole::Key(..) => false,
            Whole::Negated(inner) => self.is_constant(inner),
            Whole::Binary(_, left, right) => self.is_constant(left) && self.is_constant(right),
        }
    }

    /// The number of a key. Arithmetic on integer keys is checked, as that on indices is.
    fn key_index(&mut self, key: &Key, written: &syn::Expr, text: &str) -> syn::Result<Whole> {
        if key.is_integer()
            && matches!(
                written,
                syn::Expr::Binary(_)
                    | syn::Expr::Unary(syn::ExprUnary {
                        op: syn::UnOp::Neg(_),
                        ..
                    })
            )
        {
            let index = self.whole(written, Place::Index)?;
            return Ok(Whole::Key(key.keys.clone(), index.into(), text.to_owned()));
        }
        let span = written.span();
        let index = self.rust(written.clone(), Place::Index)?;
        Ok(Whole::Rust(syn::Expr::Verbatim(find_key(
            key, &index, span, text,
        ))))
    }
}

/// Code that gives the number of a key. A tuple's parts may each be a key or a reference to one.
fn find_key(key: &Key, index: &syn::Expr, span: Span, text: &str) -> TokenStream {
    let keys = &key.keys;
    let borrowed = |value: &syn::Expr| quote_spanned!(value.span()=> &(#value));
    let index = match (index, &key.kind) {
        (syn::Expr::Tuple(parts), syn::Type::Tuple(kinds))
            if parts.elems.len() == kinds.elems.len() =>
        {
            let (kinds, parts) = (kinds.elems.iter(), parts.elems.iter().map(borrowed));
            quote_spanned!(span=> &(#(__k::to_key::<#kinds, _>(#parts),)*))
        }
        _ => borrowed(index),
    };
    quote_spanned!(span=> #keys.find(#index, #text)?)
}

/// Code for an entry of a `let` of data with keys, where plain Rust reads it.
pub fn keyed_entry(name: &Ident, domain: &Domain, index: &syn::Expr, text: &str) -> TokenStream {
    let sets = domain.index_sets();
    let indices: Vec<_> = match index {
        syn::Expr::Tuple(parts) if sets.len() > 1 => parts.elems.iter().collect(),
        _ => vec![index],
    };
    let indices = indices.iter().enumerate().map(|(at, index)| {
        match sets.get(at).and_then(|set| set.key.as_ref()) {
            Some(key) => find_key(key, index, index.span(), text),
            None => index.to_token_stream(),
        }
    });
    let table = declared(name);
    quote_spanned!(name.span()=> (#table.get([#(__k::whole(&(#indices))),*], #text)?))
}

/// The tokens of each index. A vector `let` needs none for its entries, and a key that is a tuple
/// needs no parentheses.
fn spellings(
    name: &Ident,
    domain: &Domain,
    indices: &[TokenTree],
    tokens: &[TokenTree],
) -> syn::Result<Vec<Vec<TokenTree>>> {
    let wanted = domain.index_sets().len();
    let only = indices
        .first()
        .filter(|_| indices.len() == 1 && domain.sets.len() > 1);
    let tuple = inside(only, Delimiter::Parenthesis);
    let parts = tokens::split(tuple.as_deref().unwrap_or(indices), ",");
    let mut spellings: Vec<_> = parts.into_iter().map(<[_]>::to_vec).collect();
    if let [
        Set {
            key:
                Some(Key {
                    kind: syn::Type::Tuple(parts),
                    ..
                }),
            ..
        },
    ] = &domain.sets[..]
        && domain.entries.is_none()
        && spellings.len() == parts.elems.len()
    {
        let indices = tokens::stream(indices);
        return Ok(vec![
            quote_spanned!(tokens[1].span()=> (#indices))
                .into_iter()
                .collect(),
        ]);
    }
    if domain.entries.is_some() && spellings.len() + 1 == wanted {
        spellings.push(quote_spanned!(name.span()=> ..).into_iter().collect());
    }
    if spellings.len() != wanted || (wanted == 0 && tokens.len() > 1) {
        return Err(error(tokens, wrong_indices(name, wanted, spellings.len())));
    }
    Ok(spellings)
}

fn check_literal(name: &Ident, set: &Set, value: i64, spelling: &[TokenTree]) -> syn::Result<()> {
    match &set.items {
        Items::Range(range)
            if range
                .literal()
                .is_some_and(|members| !members.contains(&value)) =>
        {
            let message = format!(
                "`{name}` has no index {value}. Use one in `{}`, or widen that range",
                range.text
            );
            Err(error(spelling, message))
        }
        _ => Ok(()),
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

impl Set {
    /// Its first member and the one after its last, unless they depend on the family's other sets.
    fn ends(&self, sets: &[Self]) -> Option<(Whole, Whole)> {
        let Items::Range(range) = &self.items else {
            return None;
        };
        let is_index = |name: &Ident| sets.iter().any(|set| set.names.contains(name));
        let depends = |end: &Whole| tokens::mentions(end.arithmetic(), &is_index);
        let end = range
            .end
            .clone()
            .plus(Whole::Literal(range.inclusive.into()));
        (!depends(&range.start) && !depends(&range.end)).then(|| (range.start.clone(), end))
    }
}
