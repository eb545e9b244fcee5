//! The third pass: prints the model's types, and the function that builds it at run time.
//!
//! In generated code `__k` is the facade's support module, and `__karush` is `karush_core`.

mod calls;
mod census;
mod copy;
mod data;
mod family;
mod groups;
mod inlining;
mod key;
mod lets;
mod loops;
mod piece;
mod rows;
mod statements;
mod types;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

use crate::ir::{Model, local};
use crate::parse::{Keyword, Source, Statement};
use crate::tokens;

/// The state of printing one model.
#[derive(Default)]
struct Generator {
    locals: usize,
    groups: groups::Groups,
    /// The `let`s of variables, by the position of their statement.
    lets: std::collections::HashMap<usize, lets::Template>,
    /// Whether the place is in a branch of an `if` on variables, where a value need not exist.
    may_be_undefined: bool,
    /// How many sets enclose the place.
    loops: usize,
    /// The code of each call of a user's function.
    spellings: Vec<String>,
    inlining: inlining::Inlining,
}

impl Generator {
    fn fresh(&mut self, name: &str) -> Ident {
        self.locals += 1;
        local(&format!("{name}{}", self.locals))
    }
}

/// After a mistake the types are still printed, so that their uses raise no further errors.
pub fn expand(karush: &TokenTree, source: &Source, model: &Model) -> TokenStream {
    let Source { name, generics, .. } = source;
    let (parameters, arguments, clause) = generics.split_for_impl();
    let (variables, constraints) = (
        types::variables(source, model),
        types::constraints(source, model),
    );
    let definitions = [
        types::definition(source, model),
        variables.definition(karush),
        constraints.definition(karush),
    ];
    let (variables_name, constraints_name) = (&variables.name, &constraints.name);
    let readers = [variables.reader(), constraints.reader()];
    let inherited = types::inherited_attributes(source);

    let sound = model.errors.is_empty();
    let errors = model.errors.iter().map(syn::Error::to_compile_error);
    let mut generator = Generator {
        inlining: inlining::Inlining::new(model),
        ..Generator::default()
    };
    let body = sound.then(|| generator.statements(source, model));
    let kernels = generator.groups.kernels();
    let outer = sound.then(|| outer_names(karush, &model.outer_names));
    // Only here is a lint wanted: the compiler's own warning about an unused variable.
    let unused = model.unused.iter().filter(|_| sound);

    let (build, this) = (local("build"), local("model"));
    let (title, file) = (name.to_string(), name.span().unwrap().file());
    let outline = source.statements.iter().map(outline);
    quote! {
        #(#errors)*
        #(#definitions)*

        #inherited
        #[allow(non_snake_case)]
        const _: () = { #(let #unused = [0_u8; 0];)* };

        #inherited
        #[allow(unused, nonstandard_style, suspicious_double_ref_op, noop_method_call)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        const _: () = {
            use #karush::__private::{self as __k, karush_core as __karush};
            use __k::NotStored as _;
            #kernels
            #outer
            #(#readers)*

            impl #parameters #karush::Solvable for #name #arguments #clause {
                type Variables = #variables_name;
                type Constraints = #constraints_name;

                const OUTLINE: &'static __k::Outline =
                    &__k::Outline { name: #title, file: #file, statements: &[#(#outline),*] };

                fn assemble(&self, #build: &mut __k::Assembly) -> __k::Built<()> {
                    use ::core::clone::Clone as _;
                    use __k::{ByCopy as _, ByReference as _, IntegerKey as _, IterateClone as _};
                    use __k::{KeepReferent as _, KeepValue as _, NoReference as _, OtherKey as _};
                    let #this = self;
                    #body
                    __k::Built::Ok(())
                }
            }

            impl #parameters #karush::Model for #name #arguments #clause {}

            impl #parameters ::core::fmt::Display for #name #arguments #clause {
                fn fmt(&self, #build: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                    __k::display_model(self, #build)
                }
            }
        };
    }
}

/// Calls a support function on a borrow of the user's Rust, so that its errors land there.
fn on_borrow(function: &str, value: &syn::Expr) -> TokenStream {
    let span = syn::spanned::Spanned::span(value);
    let function = Ident::new(function, span);
    // Printing this node, unlike pasting after `&`, adds the parentheses that a cast needs.
    let borrow = syn::ExprReference {
        attrs: Vec::new(),
        and_token: syn::Token![&](span),
        mutability: None,
        expr: value.clone().into(),
    };
    if matches!(value, syn::Expr::Verbatim(_)) {
        // For a name whose type is a reference, rustc would look through the borrow at a generated
        // local, and underline the whole model. It does not look through a tuple's field.
        return quote::quote_spanned!(span=> __k::#function((#borrow,).0));
    }
    quote::quote_spanned!(span=> __k::#function(#borrow))
}

/// What messages need to know of a statement.
fn outline(statement: &Statement) -> TokenStream {
    let role = match statement.keyword {
        Keyword::Param => quote!(Param),
        Keyword::Var => quote!(Variable),
        Keyword::Let => quote!(Let),
        Keyword::Minimize | Keyword::Maximize => quote!(Objective),
        Keyword::SubjectTo => quote!(Constraint),
    };
    let name = statement
        .name
        .as_ref()
        .map(types::spelling)
        .unwrap_or_default();
    let (line, text) = (
        tokens::line(statement.tokens[0].span()),
        tokens::text(&statement.tokens),
    );
    let sets = statement.dimensions();
    quote!(__k::Statement { role: __k::Role::#role, name: #name, line: #line, text: #text, sets: #sets })
}

/// A macro cannot ask whether an item exists. So each name gets a stand-in that is no number,
/// which the surrounding module's item hides if there is one. That gives an unknown name a
/// message with a remedy, and lets `use std::f64::consts::PI as pi` work.
fn outer_names(karush: &TokenTree, names: &[Ident]) -> TokenStream {
    if names.is_empty() {
        return TokenStream::new();
    }
    let outer = local("outer");
    let stand_ins = names
        .iter()
        .map(|name| quote::quote_spanned!(name.span()=> struct #name;));
    let values = names
        .iter()
        .map(|name| quote::quote_spanned!(name.span()=> __k::outer(&#name)));
    quote! {
        use __stand_ins::#outer;
        mod __stand_ins {
            use #karush::__private as __k;
            #(#stand_ins)*
            pub struct #outer;
            impl #outer {
                #(pub fn #names() -> ::core::primitive::f64 {
                    use super::*;
                    #values
                })*
            }
        }
    }
}
