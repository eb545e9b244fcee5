//! Loops over sets, and the checked integer arithmetic of ranges and indices.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Generator, on_borrow};
use crate::ir::{Domain, Entries, Items, Key, Range, Reference, Set, Whole, declared, local};
use crate::tokens;

/// The most names of one pattern that messages show.
const SHOWN_NAMES: usize = 3;

impl Generator {
    /// Runs the body for each member of the sets.
    pub(super) fn loops(
        &mut self,
        domain: &Domain,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let (body, sets) = (self.innermost(domain, body), domain.sets.iter().rev());
        sets.fold(body, |body, set| {
            one_loop(set, &items(&set.items), None, &body)
        })
    }

    /// What stands inside the loops over the sets.
    pub(super) fn innermost(
        &mut self,
        domain: &Domain,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        self.loops += domain.sets.len();
        let outer = self.inlining.sets.len();
        (self.inlining.sets).extend(domain.sets.iter().map(|set| set.names.clone()));
        let code = match &domain.entries {
            Some(entries) => {
                let code = self.entries(entries, body);
                quote!(#code;)
            }
            None => body(self),
        };
        self.loops -= domain.sets.len();
        self.inlining.sets.truncate(outer);
        code
    }

    /// A block that runs the body for each entry, and gives the vector's shape.
    pub(super) fn entries(
        &mut self,
        entries: &Entries,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let Entries {
            shape: checks,
            index,
            ..
        } = entries;
        let (build, shape) = (local("build"), self.fresh("shape"));
        let names = entries.bindings.iter().map(|(name, _)| name);
        let values: Vec<_> = (entries.bindings.iter())
            .map(|(_, binding)| self.binding(binding))
            .collect();
        let range = match &entries.only {
            Some((index, text)) => {
                let index = whole(index, &mut whole_leaf);
                quote!(__k::only(#shape, #index, #text)?)
            }
            None => quote!(__k::each(#shape)),
        };
        self.loops += 1;
        let body = body(self);
        self.loops -= 1;
        quote!({
            #(let #names = #values;)*
            let #shape = #checks;
            for #index in (#range, #build.enter(&[])).0 { #build.step([__k::key(&#index)])?; #body }
            #build.leave();
            #shape
        })
    }
}

/// The loop tells the builder where it is, for messages and for the names of constraints.
/// A declaration numbers the members of a typed set, as keys.
pub fn one_loop(
    set: &Set,
    items: &TokenStream,
    key: Option<&Key>,
    body: &TokenStream,
) -> TokenStream {
    let (build, item, pattern) = (local("build"), local("item"), &set.pattern);
    let shown = &set.names[..set.names.len().min(SHOWN_NAMES)];
    let names = shown.iter().map(Ident::to_string);
    let body = match &set.filter {
        Some(filter) => quote!(if #filter { #body }),
        None => quote!({ #body }),
    };
    let enter = quote!(#build.enter(&[#(#names),*]));
    // The items are found before the loop is entered, and their temporaries live through it.
    let (each, step) = match (&set.items, key) {
        (_, Some(Key { keys, kind })) => {
            let (number, member) = (local("number"), crate::ir::local_at("item", kind.span()));
            let add = quote_spanned!(kind.span()=> #keys.add((&#member,).0));
            (
                quote!(#item),
                quote!(let #number = #add; #build.step_to_key(&#keys, #number)?; let #pattern = #item;),
            )
        }
        (Items::Range(_) | Items::RangeValue(_), _) => (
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
        None if !range.is_signed() && range.kind.is_none() => {
            first_leaf = Some(on_borrow("typed", value));
            quote!(#kind.0)
        }
        _ => whole_leaf(value),
    };
    let (start, end) = (whole(&range.start, &mut leaf), whole(&range.end, &mut leaf));
    let fallback = if let Some(kind) = &range.kind {
        quote!(__k::typed(&(0 as #kind)))
    } else if range.is_signed() {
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
        Whole::Constant(length) => quote!(__k::Whole(#length as i64)),
        Whole::Key(keys, index, text) => {
            let index = whole(index, leaf);
            quote!(__k::Whole(#keys.find_whole(#index, #text)?))
        }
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
