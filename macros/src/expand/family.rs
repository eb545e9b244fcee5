//! The loops of a declaration, and how its members are found afterwards.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};
use syn::spanned::Spanned;

use super::Generator;
use super::loops::{items, one_loop};
use crate::ir::{Domain, Key, local};
use crate::tokens;

/// The code of a declaration, in the order in which it runs.
pub struct Family {
    /// Finds the ranges of a rectangle, or else makes room for members and keys.
    pub open: TokenStream,
    pub loops: TokenStream,
    /// After the loops, the members are a local: an array of axes, or a list. Axes are there before.
    pub members: Ident,
}

impl Generator {
    pub(super) fn family(
        &mut self,
        domain: &Domain,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> Family {
        let (build, members) = (local("build"), self.fresh("members"));
        if domain.rectangular {
            let names: Vec<_> = domain.sets.iter().map(|_| self.fresh("range")).collect();
            let ranges = domain.sets.iter().map(|set| items(&set.items));
            let length = domain.entries.iter().map(|entries| &entries.length);
            let open = quote! {
                #(let #names = #ranges;)*
                let #members = [#(__k::Axis::of(&#names),)* #(__k::Axis::of(&(0_usize..#length)))*];
            };
            let sets = domain.sets.iter().zip(&names).rev();
            let loops = sets.fold(self.innermost(domain, body), |body, (set, name)| {
                one_loop(
                    set,
                    &quote!(::core::clone::Clone::clone(&#name)),
                    None,
                    &body,
                )
            });
            return Family {
                open,
                loops,
                members,
            };
        }
        let body = self.innermost(domain, |this| {
            let body = body(this);
            quote!(__k::add_member(&mut #members, #build)?; #body)
        });
        let sets = domain.sets.iter().rev();
        let loops = sets.fold(body, |body, set| {
            one_loop(set, &items(&set.items), set.key.as_ref(), &body)
        });
        let sets = domain.index_sets();
        let keys: Vec<_> = sets.iter().filter_map(|set| set.key.as_ref()).collect();
        let empty = keys.iter().map(|Key { keys, kind }| {
            let new = quote_spanned!(kind.span()=> let mut #keys = __k::keys(__k::of::<#kind>()););
            quote!(#new #keys.recall(#build);)
        });
        let shown = sets.iter().map(|set| match &set.key {
            Some(Key { keys, .. }) => {
                quote!(::core::option::Option::Some(__k::Arc::clone(&#keys) as _))
            }
            None => quote!(::core::option::Option::None),
        });
        let keys = keys.iter().map(|key| &key.keys);
        Family {
            open: quote!(let mut #members = #build.room(); #(#empty)*),
            loops: quote! {
                #loops
                #(let #keys = #keys.finish(#build);)*
                let #members = __k::List::of(#members, [#(#shown),*], #build)?;
            },
            members,
        }
    }
}

/// Code that gives a listed family of variables or constraints its keys.
pub fn name_members(domain: &Domain, members: &Ident) -> TokenStream {
    let (build, member, sets) = (local("build"), local("member"), domain.index_sets());
    let keys = sets.iter().filter_map(|set| Some(&set.key.as_ref()?.keys));
    let parts = sets.iter().enumerate().map(|(at, set)| match &set.key {
        Some(Key { keys, .. }) => quote!(#keys.key(#member[#at])),
        None => quote!(#member[#at] as ::core::primitive::usize),
    });
    let (key, codec) = (local("key"), codec(&domain.key_type()));
    quote!({
        #(let #keys = __k::Arc::clone(&#keys);)*
        let #key = move |#member: &[::core::primitive::i64]| (#(#parts),*);
        #build.name_members(&#members, move |#member| #member.iter().map(|#member| #key(#member)).collect(), #codec);
    })
}

/// How serde stores keys of this type, if it can.
pub fn codec(kind: &TokenStream) -> TokenStream {
    let stored = quote!(__k::Stored(__k::of::<#kind>()));
    // Method lookup ignores lifetimes, and would take a `&'static str` for one that can be read back.
    match tokens::mentions(kind.clone(), &|word| word == "static") {
        true => quote!(__k::NotStored::karush_codec(&#stored)),
        false => quote!(#stored.karush_codec()),
    }
}
