//! The first pass: the model's header, and its statements cut into their parts.
//!
//! Whether an operand is mathematics or Rust depends on the names in it, so the parts stay tokens
//! until the second pass asks [`grammar`] and [`sets`] for them. A mistake inside a statement thus
//! leaves its name declared, and causes no second message.

pub mod grammar;
pub mod sets;

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Generics, Visibility};

use crate::tokens::{self, error, ident, inside, is_word, starts_with, stream};

/// One model, as written.
pub struct Source {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub generics: Generics,
    pub statements: Vec<Statement>,
    /// Those that begin with `unit` or `fn`.
    pub definitions: Vec<Definition>,
    /// Mistakes in the outline of the statements.
    pub errors: Vec<syn::Error>,
}

/// The word that begins a statement.
#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    Param,
    Var,
    Let,
    Minimize,
    Maximize,
    SubjectTo,
}

/// `keyword name[sets] rest;`
pub struct Statement {
    pub attributes: Vec<Attribute>,
    pub keyword: Keyword,
    pub name: Option<Ident>,
    /// The bracketed group.
    pub sets: Option<TokenTree>,
    pub rest: Vec<TokenTree>,
    /// The whole statement, without attributes and semicolon.
    pub tokens: Vec<TokenTree>,
    /// The unit of its values, once units are checked. Empty for a pure number.
    pub unit: String,
    /// For a function, what the check of units makes of its formula.
    pub formulas: Vec<Vec<TokenTree>>,
}

/// `unit rest;` or `fn rest;`, which only the check of units reads.
pub struct Definition {
    pub is_unit: bool,
    pub rest: Vec<TokenTree>,
    pub tokens: Vec<TokenTree>,
    /// How many other statements come before it.
    pub position: usize,
}

impl Parse for Source {
    fn parse(input: ParseStream) -> syn::Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        input.parse::<Option<syn::Token![struct]>>()?;
        let usage = |cause: syn::Error| {
            let message =
                "a model is a name and its statements. Write `model! { Name { var x; … } }`";
            syn::Error::new(cause.span(), message)
        };
        let name = input.parse().map_err(usage)?;
        let mut generics: Generics = input.parse()?;
        generics.where_clause = input.parse()?;
        let body = input.parse().map_err(usage)?;
        let body = inside(Some(&body), Delimiter::Brace)
            .ok_or_else(|| usage(syn::Error::new(body.span(), "")))?;

        let (mut statements, mut errors) = (Vec::new(), Vec::new());
        let mut definitions = Vec::new();
        for mut tokens in tokens::split(&body, ";") {
            while !tokens.is_empty() {
                let (this, next) = tokens.split_at(statement_length(tokens));
                if !next.is_empty() {
                    let last = &this[this.len() - 1..];
                    errors.push(error(last, "the statement ends here. Add a `;`"));
                }
                let read = without_attributes(this).and_then(|(attributes, tokens)| {
                    match Definition::cut(&attributes, &tokens, statements.len())? {
                        Some(definition) => definitions.push(definition),
                        None => statements.push(Statement::cut(attributes, tokens, this)?),
                    }
                    Ok(())
                });
                errors.extend(read.err());
                tokens = next;
            }
        }
        Ok(Self {
            attributes,
            visibility,
            name,
            generics,
            statements,
            definitions,
            errors,
        })
    }
}

/// The number of tokens up to a line that begins another statement, though no `;` came before it.
fn statement_length(tokens: &[TokenTree]) -> usize {
    let begins = |at: usize| {
        let named = ident(tokens.get(at + 1)).is_some_and(|next| next != "as");
        let keyword = ident(tokens.get(at)).is_some_and(|word| match &*word.to_string() {
            "param" | "var" | "let" | "subject" => named,
            "unit" | "fn" => named && !is_word(tokens.get(at + 1), "in"),
            "minimize" | "maximize" => true,
            _ => false,
        });
        let before = &tokens[at - 1];
        let ended = !matches!(before, TokenTree::Punct(punct) if punct.as_char() != '>');
        let attribute = at >= 2 && starts_with(&tokens[at - 2..], "#");
        keyword
            && ended
            && !attribute
            && !is_word(Some(before), "if")
            && tokens::line(before.span()) < tokens::line(tokens[at].span())
    };
    (1..tokens.len())
        .find(|&at| begins(at))
        .unwrap_or(tokens.len())
}

fn without_attributes(all: &[TokenTree]) -> syn::Result<(Vec<Attribute>, Vec<TokenTree>)> {
    if tokens::is_deeper(stream(all), grammar::MAX_NESTING) {
        return Err(grammar::too_deep(&all[..1]));
    }
    let outline = |input: ParseStream| {
        let attributes = input.call(Attribute::parse_outer)?;
        Ok((attributes, Vec::from_iter(input.parse::<TokenStream>()?)))
    };
    outline.parse2(stream(all))
}

/// Fails unless all of the attributes are doc comments.
pub fn only_documented(attributes: &[Attribute]) -> syn::Result<()> {
    let message = "only a `param` takes attributes. Move this one in front of the model's name";
    match attributes.iter().find(|it| !it.path().is_ident("doc")) {
        Some(attribute) => Err(syn::Error::new_spanned(attribute, message)),
        None => Ok(()),
    }
}

impl Definition {
    fn cut(
        attributes: &[Attribute],
        tokens: &[TokenTree],
        position: usize,
    ) -> syn::Result<Option<Self>> {
        let is_unit = is_word(tokens.first(), "unit");
        if !is_unit && !is_word(tokens.first(), "fn") {
            return Ok(None);
        }
        only_documented(attributes)?;
        Ok(Some(Self {
            is_unit,
            rest: tokens[1..].to_vec(),
            tokens: tokens.to_vec(),
            position,
        }))
    }
}

impl Statement {
    fn cut(
        attributes: Vec<Attribute>,
        tokens: Vec<TokenTree>,
        all: &[TokenTree],
    ) -> syn::Result<Self> {
        let word = ident(tokens.first()).map(Ident::to_string);
        let (keyword, length) = match word.as_deref() {
            Some("param") => (Keyword::Param, 1),
            Some("var") => (Keyword::Var, 1),
            Some("let") => (Keyword::Let, 1),
            Some("minimize") => (Keyword::Minimize, 1),
            Some("maximize") => (Keyword::Maximize, 1),
            Some("subject") if is_word(tokens.get(1), "to") => (Keyword::SubjectTo, 2),
            _ => {
                let message = "this begins no statement. \
                    Write `param`, `var`, `let`, `minimize`, `maximize`, `subject to`, `unit` or `fn`";
                return Err(error(tokens.get(..1).unwrap_or(all), message));
            }
        };

        let body = &tokens[length..];
        let name = ident(body.first()).cloned();
        let after_name = &body[usize::from(name.is_some())..];
        let sets = inside(after_name.first(), Delimiter::Bracket).map(|_| after_name[0].clone());
        let rest = &after_name[usize::from(sets.is_some())..];
        let labelled = starts_with(rest, ":") && !starts_with(rest, "::");
        let (name, sets, rest) = match keyword {
            Keyword::SubjectTo if labelled => (name, sets, &rest[1..]),
            Keyword::SubjectTo | Keyword::Minimize | Keyword::Maximize => (None, None, body),
            _ if name.is_some() => (name, sets, rest),
            _ => {
                return Err(error(
                    &tokens[..1],
                    "a name is missing. Write one after this word",
                ));
            }
        };
        if let Some(name) = &name {
            syn::parse2::<Ident>(quote::quote!(#name)).map_err(|_| {
                let message = format!("`{name}` is reserved in Rust. Choose another name");
                syn::Error::new(name.span(), message)
            })?;
        }
        let rest = rest.to_vec();
        Ok(Self {
            attributes,
            keyword,
            name,
            sets,
            rest,
            tokens,
            unit: String::new(),
            formulas: Vec::new(),
        })
    }

    /// Whether it declares a name whose type is a reference, other than a `'static` one.
    pub fn has_borrowed_type(&self) -> bool {
        starts_with(&self.rest, ":")
            && starts_with(&self.rest[1..], "&")
            && !is_word(self.rest.get(3), "static")
    }

    /// The length of its type, if it declares a name whose type is an array or a reference to one.
    pub fn array_length(&self) -> Option<TokenStream> {
        let kind = self
            .rest
            .get(1..)
            .filter(|_| starts_with(&self.rest, ":"))?;
        let kind = match syn::parse2(stream(tokens::split(kind, "=").first()?)).ok()? {
            syn::Type::Reference(reference) => *reference.elem,
            kind => kind,
        };
        match kind {
            syn::Type::Array(array) => Some(quote::ToTokens::into_token_stream(array.len)),
            _ => None,
        }
    }

    /// The number of indices between the brackets.
    pub fn dimensions(&self) -> usize {
        inside(self.sets.as_ref(), Delimiter::Bracket).map_or(0, |listed| {
            let parsed = sets::sets.parse2(stream(&listed));
            parsed.map_or_else(|_| tokens::split(&listed, ",").len(), |sets| sets.len())
        })
    }
}
