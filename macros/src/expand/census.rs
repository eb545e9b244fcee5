//! Counts a statement's terms before it makes them, so that an absurd size is refused at once.
//!
//! The counts are lower bounds: filters, conditions and sets that are no ranges are left to the
//! check that runs while the terms are made.

use proc_macro2::TokenStream;
use quote::quote;

use super::loops::items;
use crate::ir::{Domain, Expr, Items, Kind, local};
use crate::tokens;

/// Code that fails if the expression, repeated over the domain, surely has too many terms.
pub fn check(domain: &Domain, expr: &Expr) -> TokenStream {
    // A rectangle's own size is checked when its family is opened.
    if domain.rectangular && is_single(expr) {
        return TokenStream::new();
    }
    let (build, counts) = (local("build"), over(domain, expr));
    quote!(#(#build.expect_terms(|| #counts)?;)*)
}

/// Whether the expression is built the same way whatever the data.
fn is_single(expr: &Expr) -> bool {
    let depends_on_data = |part: &Expr| {
        part.varies
            && matches!(
                part.kind,
                Kind::Sum(..) | Kind::Product(..) | Kind::Choose(..)
            )
    };
    expr.find(&depends_on_data).is_none()
}

/// A count for each innermost sum of the expression.
fn sums(expr: &Expr) -> Vec<TokenStream> {
    match &expr.kind {
        Kind::Sum(domain, term) | Kind::Product(domain, term) => over(domain, term),
        Kind::Choose(..) | Kind::Call(_) => Vec::new(),
        _ => expr.operands().into_iter().flat_map(sums).collect(),
    }
}

fn over(domain: &Domain, term: &Expr) -> Vec<TokenStream> {
    let is_countable = domain.sets.iter().all(|set| {
        set.filter.is_none() && matches!(set.items, Items::Range(_) | Items::RangeValue(_))
    });
    if !is_countable || domain.entries.is_some() || !term.varies {
        return Vec::new();
    }
    let counts = if is_single(term) {
        vec![quote!(__k::Built::Ok(1))]
    } else {
        sums(term)
    };
    let repeat = |count| {
        domain
            .sets
            .iter()
            .rev()
            .fold(count, |count: TokenStream, set| {
                let (range, pattern) = (items(&set.items), &set.pattern);
                let alike = !tokens::mentions(count.clone(), &|name| set.names.contains(name));
                quote!(__k::count_over(#range, #alike, |#pattern| #count))
            })
    };
    counts.into_iter().map(repeat).collect()
}
