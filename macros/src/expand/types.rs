//! The model's struct, and the structs in which a solution gives its values by name.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

use super::family::codec;
use crate::ir::{Indexing, Meaning, Model};
use crate::parse::{Keyword, Source, Statement};
use crate::tokens;

/// A name without its `r#`.
pub fn spelling(name: &Ident) -> String {
    name.unraw().to_string()
}

/// The attributes that everything generated shares with the model's struct.
pub fn inherited_attributes(source: &Source) -> TokenStream {
    let shared = source.attributes.iter().filter(|attribute| {
        ["cfg", "allow"]
            .iter()
            .any(|name| attribute.path().is_ident(name))
    });
    quote!(#(#shared)*)
}

/// The first statement that declares each name with this keyword, and its position.
fn declarations(source: &Source, keyword: Keyword) -> Vec<(usize, &Statement, &Ident)> {
    let mut found: Vec<(usize, &Statement, &Ident)> = Vec::new();
    for (position, statement) in source.statements.iter().enumerate() {
        if let Some(name) = statement
            .name
            .as_ref()
            .filter(|_| statement.keyword == keyword)
            && found.iter().all(|(_, _, known)| *known != name)
        {
            found.push((position, statement, name));
        }
    }
    found
}

/// The user's attributes, and a doc comment where the user wrote none.
fn documented(attributes: &[syn::Attribute], fallback: &str) -> TokenStream {
    let has_doc = attributes
        .iter()
        .any(|attribute| attribute.path().is_ident("doc"));
    let fallback = (!has_doc).then(|| quote!(#[doc = #fallback]));
    quote!(#fallback #(#attributes)*)
}

fn quoted(statement: &Statement) -> String {
    format!("`{}`", tokens::text(&statement.tokens))
}

/// The struct of params.
pub fn definition(source: &Source, model: &Model) -> TokenStream {
    let Source {
        visibility,
        name,
        generics,
        ..
    } = source;
    let clause = &generics.where_clause;
    let attributes = documented(&source.attributes, "An optimisation model.");
    let params = declarations(source, Keyword::Param);
    let fields = params.iter().map(|&(position, statement, name)| {
        let attributes = documented(&statement.attributes, &quoted(statement));
        match &model.meanings[position] {
            Some(Meaning::Param(kind)) => quote!(#attributes pub #name: #kind),
            _ => quote!(pub #name: ::core::primitive::f64),
        }
    });
    let body = if params.is_empty() {
        quote!(;)
    } else {
        quote!({ #(#fields),* })
    };
    let silence = (!model.errors.is_empty()).then(|| quote!(#[allow(dead_code)]));
    quote! {
        #attributes
        #silence
        #[allow(non_snake_case)]
        #visibility struct #name #generics #clause #body
    }
}

/// What printing needs to know of the model's units. The type of its variables carries that.
fn units(source: &Source) -> TokenStream {
    let statements = &source.statements;
    if source.definitions.is_empty() && statements.iter().all(|it| it.unit.is_empty()) {
        return TokenStream::new();
    }
    let units = statements.iter().map(|statement| &statement.unit);
    let is_objective =
        |it: &&Statement| matches!(it.keyword, Keyword::Minimize | Keyword::Maximize);
    let objective = statements
        .iter()
        .find(is_objective)
        .map_or("", |it| &it.unit);
    let definitions = source.definitions.iter().map(|definition| {
        let (position, text) = (definition.position, tokens::text(&definition.tokens));
        quote!((#position, #text))
    });
    quote! {
        const UNITS: __k::Units = __k::Units {
            statements: &[#(#units),*],
            objective: #objective,
            definitions: &[#(#definitions),*],
        };
    }
}

/// A struct with a field for each variable, or for each named constraint.
pub struct Values<'a> {
    source: &'a Source,
    pub name: Ident,
    doc: String,
    /// Each field's statement, name and indices.
    fields: Vec<(&'a Statement, &'a Ident, &'a Indexing)>,
    keyword: Keyword,
}

pub fn variables<'a>(source: &'a Source, model: &'a Model) -> Values<'a> {
    let doc = format!(
        "A number for each variable of [`{}`]: its value, or its reduced cost.",
        source.name
    );
    Values::new(source, model, Keyword::Var, "Variables", doc)
}

pub fn constraints<'a>(source: &'a Source, model: &'a Model) -> Values<'a> {
    let doc = format!(
        "A number for each named constraint of [`{}`]: its shadow price, or its value.",
        source.name
    );
    Values::new(source, model, Keyword::SubjectTo, "Constraints", doc)
}

impl<'a> Values<'a> {
    fn new(
        source: &'a Source,
        model: &'a Model,
        keyword: Keyword,
        suffix: &str,
        doc: String,
    ) -> Self {
        let fields = declarations(source, keyword)
            .into_iter()
            .map(|(position, statement, name)| (statement, name, &model.indexing[position]));
        let name = format_ident!(
            "{}{suffix}",
            source.name,
            span = Span::call_site().located_at(source.name.span())
        );
        Self {
            source,
            name,
            doc,
            fields: fields.collect(),
            keyword,
        }
    }

    pub fn definition(&self, karush: &TokenTree) -> TokenStream {
        let Self {
            source, name, doc, ..
        } = self;
        let (visibility, inherited) = (&source.visibility, inherited_attributes(source));
        let fields = self.fields.iter().map(|&(statement, name, indexing)| {
            let attributes = documented(&statement.attributes, &quoted(statement));
            match indexing {
                Indexing::Numbered(0) => quote!(#attributes pub #name: ::core::primitive::f64),
                Indexing::Numbered(count) => {
                    let count = syn::Index::from(*count);
                    quote!(#attributes pub #name: #karush::Family<#count>)
                }
                Indexing::Keyed(kind) => quote!(#attributes pub #name: #karush::Keyed<#kind>),
            }
        });
        quote! {
            #[doc = #doc]
            #inherited
            #[derive(::core::clone::Clone, ::core::fmt::Debug, ::core::cmp::PartialEq)]
            #[allow(dead_code, non_snake_case, private_interfaces, clippy::all, clippy::pedantic, clippy::nursery)]
            #visibility struct #name { #(#fields),* }
        }
    }

    /// How the struct is filled from values by position.
    pub fn reader(&self) -> TokenStream {
        let (name, reader) = (&self.name, crate::ir::local("reader"));
        let fields = self.fields.iter().map(|&(_, name, indexing)| {
            let text = spelling(name);
            match indexing {
                Indexing::Numbered(0) => quote!(#name: #reader.scalar(#text)),
                Indexing::Numbered(_) => quote!(#name: #reader.family(#text)),
                Indexing::Keyed(kind) => {
                    let codec = codec(kind);
                    quote!(#name: #reader.keyed(#text, #codec))
                }
            }
        });
        let names = self.fields.iter().map(|field| field.1);
        let has_keys = self
            .fields
            .iter()
            .any(|field| matches!(field.2, Indexing::Keyed(_)));
        let units = (self.keyword == Keyword::Var).then(|| units(self.source));
        quote! {
            impl __k::Typed for #name {
                const HAS_KEYS: ::core::primitive::bool = #has_keys;
                #units

                fn read(#reader: &mut __k::Reader<'_>) -> Self {
                    Self { #(#fields),* }
                }

                fn visit(&mut self, #reader: &mut dyn ::core::ops::FnMut(&mut [::core::primitive::f64])) {
                    #(#reader(__k::Field::numbers(&mut self.#names));)*
                }
            }
        }
    }
}
