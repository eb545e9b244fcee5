//! Loops over sets, and the checked integer arithmetic of ranges and indices.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Generator, on_borrow};
use crate::ir::{Domain, Items, Range, Reference, Set, Whole, declared, local};
use crate::tokens;

/// The most names of one pattern that messages show.
const SHOWN_NAMES: usize = 3;

impl Generator {
    /// The loops of a declaration. If its sets make a rectangle, code that finds their ranges
    /// comes first, and then the array of its axes.
    pub(super) fn family(
        &mut self,
        domain: &Domain,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> (TokenStream, Option<TokenStream>, TokenStream) {
        let body = self.within(domain, body);
        if !domain.rectangular {
            return (TokenStream::new(), None, loops(domain, body));
        }
        let names: Vec<_> = domain.sets.iter().map(|_| self.fresh("range")).collect();
        let ranges = domain.sets.iter().map(|set| items(&set.items));
        let nested = domain
            .sets
            .iter()
            .zip(&names)
            .rev()
            .fold(body, |body, (set, name)| {
                one_loop(set, &quote!(::core::clone::Clone::clone(&#name)), &body)
            });
        (
            quote!(#(let #names = #ranges;)*),
            Some(quote!([#(__k::Axis::of(&#names)),*])),
            nested,
        )
    }
}

/// Runs the body for each member of the sets.
pub fn loops(domain: &Domain, body: TokenStream) -> TokenStream {
    domain
        .sets
        .iter()
        .rev()
        .fold(body, |body, set| one_loop(set, &items(&set.items), &body))
}

/// The loop tells the builder where it is, for messages and for the names of constraints.
fn one_loop(set: &Set, items: &TokenStream, body: &TokenStream) -> TokenStream {
    let (build, item, pattern) = (local("build"), local("item"), &set.pattern);
    let shown = &set.names[..set.names.len().min(SHOWN_NAMES)];
    let names = shown.iter().map(Ident::to_string);
    let body = match &set.filter {
        Some(filter) => quote!(if #filter { #body }),
        None => quote!({ #body }),
    };
    let enter = quote!(#build.enter(&[#(#names),*]));
    // The items are found before the loop is entered, and their temporaries live through it.
    let (each, step) = match set.items {
        Items::Range(_) | Items::RangeValue(_) => (
            quote!(#item),
            quote!(#build.step([__k::key(&#item)])?; let #pattern = #item;),
        ),
        _ => (
            quote!(#pattern),
            quote!(#build.step([#((&__k::Shown(&#shown)).karush_key()),*])?;),
        ),
    };
    quote! {
        for #each in (#items, #enter).0 { #step #body }
        #build.leave();
    }
}

/// What a loop iterates over.
pub fn items(items: &Items) -> TokenStream {
    match items {
        Items::Range(members) => {
            let members = range(members);
            quote!(__k::limited(#members)?)
        }
        Items::Adapted(members, chain) => {
            let (name, members) = (local("range"), range(members));
            quote!({ let #name = #members; #chain })
        }
        Items::RangeValue(value) => {
            let range = on_borrow("range_value", value);
            quote!(#range?)
        }
        Items::Collection(value) => quote_spanned!(value.span()=> #value.iter()),
        Items::Place(value) => quote_spanned!(value.span()=> (&__k::Items(&#value)).karush_items()),
        Items::Iterator(value) => value.to_token_stream(),
    }
}

/// As in Rust, the members have the type of the ends. With only literals, that is `usize`.
fn range(range: &Range) -> TokenStream {
    let (kind, text) = (local("kind"), &range.text);
    let mut first_leaf = None;
    let mut leaf = |value: &syn::Expr| match first_leaf {
        None if !range.is_signed() => {
            first_leaf = Some(on_borrow("typed", value));
            quote!(#kind.0)
        }
        _ => whole_leaf(value),
    };
    let (start, end) = (whole(&range.start, &mut leaf), whole(&range.end, &mut leaf));
    let fallback = if range.is_signed() {
        quote!(__k::typed(&0_i32))
    } else {
        quote!(__k::typed(&0_usize))
    };
    let (first_leaf, past) = (first_leaf.unwrap_or(fallback), i64::from(range.inclusive));
    quote!({
        let #kind = #first_leaf;
        __k::range(#kind.1, #start, #end + __k::Whole(#past), #text)?
    })
}

fn whole_leaf(value: &syn::Expr) -> TokenStream {
    on_borrow("whole", value)
}

fn whole(value: &Whole, leaf: &mut dyn FnMut(&syn::Expr) -> TokenStream) -> TokenStream {
    match value {
        Whole::Literal(value) => quote!(__k::Whole(#value)),
        Whole::Rust(value) => leaf(value),
        Whole::Negated(inner) => {
            let inner = whole(inner, leaf);
            quote!((__k::Whole(0) - #inner))
        }
        Whole::Binary(operator, left, right) => {
            let (left, right) = (whole(left, leaf), whole(right, leaf));
            quote!((#left #operator #right))
        }
    }
}

/// Finds a variable, or the entry of a `let`.
pub fn look_up(reference: &Reference, spelling: &[proc_macro2::TokenTree]) -> TokenStream {
    let (name, text) = (declared(&reference.name), tokens::text(spelling));
    let indices = reference
        .indices
        .iter()
        .map(|index| whole(index, &mut whole_leaf));
    quote!(#name.get([#(#indices),*], #text)?)
}
