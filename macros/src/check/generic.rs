//! Calls of users' generic functions, and how their data arguments are kept.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use super::reference::Sliced;
use super::rust::{Place, bare_name};
use super::scope::{Role, Scope};
use crate::ir::{Argument, Call, Domain, Expr, Items, Kind, Set, Whole, local, local_at};
use crate::tokens::{self, error, inside, starts_with, stream};

impl Scope {
    /// `receiver.function(arguments).fields`, where something mentions a variable.
    pub fn generic_call(
        &mut self,
        receiver: Option<&[TokenTree]>,
        function: &[TokenTree],
        arguments: &[&[TokenTree]],
        fields: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Option<Kind>> {
        let span = tokens[tokens.len() - fields.len() - 1].span();
        let mut call = Call {
            name: tokens::text(function),
            span,
            code: TokenStream::new(),
            reals: Vec::new(),
            stored: Vec::new(),
        };
        let receiver = receiver
            .map(|receiver| self.receiver(&mut call, receiver, tokens))
            .transpose()?;
        let arguments = arguments
            .iter()
            .map(|argument| self.argument(&mut call, argument, tokens));
        let arguments = arguments.collect::<syn::Result<Vec<_>>>()?;
        if call.reals.is_empty() {
            return Ok(None);
        }
        if let (None, [TokenTree::Ident(name)]) = (&receiver, function)
            && (self.bound.contains(name)
                || self
                    .lookup(name)
                    .is_some_and(|entry| matches!(entry.role, Role::Param | Role::Rust)))
        {
            let message = format!(
                "`{name}` is a value, which cannot be differentiated. \
                Call a function that is generic over `Real`, or write `*` for a product"
            );
            return Err(error(function, message));
        }
        let (receiver, function, fields) = (receiver.into_iter(), stream(function), stream(fields));
        call.code = quote_spanned!(span=> #((#receiver).)* #function(#(#arguments),*) #fields);
        Ok(Some(Kind::Call(call.into())))
    }

    /// A receiver that is data is often a pattern's reference, so what it refers to is copied.
    fn receiver(
        &mut self,
        call: &mut Call,
        tokens: &[TokenTree],
        context: &[TokenTree],
    ) -> syn::Result<TokenStream> {
        let Some(receiver) = self.as_plain_rust(tokens) else {
            // A method is found only on a type that is known.
            let (reals, passed) = (local("reals"), self.argument(call, tokens, context)?);
            return Ok(quote!({ let _: &[__Real] = #reals; #passed }));
        };
        if !tokens::mentions(stream(tokens), &|name| self.is_local(name)) {
            return Ok(quote!(#receiver));
        }
        let (stored, position) = (local("stored"), syn::Index::from(call.stored.len()));
        let kept = self.keep_referent(receiver, tokens)?;
        call.stored.push(kept);
        Ok(quote!(*(#stored.#position).0))
    }

    /// Adds an argument to the call, and gives the code that passes it.
    fn argument(
        &mut self,
        call: &mut Call,
        tokens: &[TokenTree],
        context: &[TokenTree],
    ) -> syn::Result<TokenStream> {
        let span = tokens.first().unwrap_or(&context[0]).span();
        let Some(argument) = self.as_plain_rust(tokens) else {
            return self.real_argument(call, tokens, context);
        };
        if matches!(argument, syn::Expr::Lit(_)) {
            return Ok(quote!(#argument));
        } else if bare_name(&argument).is_some_and(|name| !self.is_local(name)) {
            // A method, unlike `Clone::clone(…)`, leaves Rust free to coerce the copy.
            return Ok(quote_spanned!(span=> (&#argument).clone()));
        }
        let (stored, position) = (
            local_at("stored", span),
            syn::Index::from(call.stored.len()),
        );
        let stored = quote_spanned!(span=> #stored.#position);
        let passed = quote_spanned!(span=> #stored.pass());
        let is_bound = bare_name(&argument).is_some_and(|name| self.bound.contains(name));
        let borrows = tokens::mentions(stream(tokens), &|name| self.is_local(name));
        // Elements outlive the borrow of the model, so a borrow of its data becomes one of a copy.
        let (kept, code) = match argument {
            name if is_bound || self.is_borrowed(&name) => {
                (self.keep_referent(name, tokens)?, passed)
            }
            syn::Expr::Reference(borrow) if self.is_borrowed(&borrow.expr) => {
                (self.keep_referent(*borrow.expr, tokens)?, passed)
            }
            syn::Expr::Reference(borrow) if borrows => (
                self.keep(*borrow.expr, tokens)?,
                quote_spanned!(span=> &*#stored),
            ),
            value => (
                self.keep(value, tokens)?,
                quote_spanned!(span=> (&*#stored).clone()),
            ),
        };
        call.stored.push(kept);
        Ok(code)
    }

    /// The same for an argument that mentions a variable.
    fn real_argument(
        &mut self,
        call: &mut Call,
        tokens: &[TokenTree],
        context: &[TokenTree],
    ) -> syn::Result<TokenStream> {
        let span = tokens.first().unwrap_or(&context[0]).span();
        let (reals, slots) = (local_at("reals", span), local_at("slots", span));
        let position = syn::Index {
            index: call.reals.len() as u32,
            span,
        };
        let is_borrowed = starts_with(tokens, "&");
        let tokens = &tokens[usize::from(is_borrowed)..];
        if is_borrowed && let Some(slice) = self.slice_of_any_length(tokens)? {
            call.reals.push(slice);
            return Ok(quote_spanned!(span=> &#reals[#slots.#position.0..#slots.#position.1]));
        }
        let value = self.any(tokens, context)?;
        call.reals
            .push(if value.length.is_some() || value.may_be_array() {
                let (entries, value) = self.entries(&value, |shape| shape);
                Argument::Shaped(entries.into(), value)
            } else {
                Argument::Scalar(value)
            });
        let borrow = is_borrowed.then(|| quote_spanned!(span=> &));
        Ok(quote_spanned!(span=> #borrow __k::argument(#reals, #slots.#position)))
    }

    /// The argument, if it is a slice whose length is no constant.
    fn slice_of_any_length(&mut self, tokens: &[TokenTree]) -> syn::Result<Option<Argument>> {
        // A slice in another unit than the function's comes as `(0.01 * (x[..]))`.
        if let Some([TokenTree::Literal(factor), times, inner]) =
            tokens::parenthesized(tokens).as_deref()
            && let (Some(factor), true) = (tokens::number(factor), times.to_string() == "*")
            && let Some(inner) = inside(Some(inner), Delimiter::Parenthesis)
            && let Some(Argument::Slice(domain, entry)) = self.slice_of_any_length(&inner)?
        {
            let pair = [Expr::new(Kind::Number(factor), tokens), entry];
            let product = Kind::Binary(karush_core::Binary::Mul, pair.into());
            return Ok(Some(Argument::Slice(domain, Expr::new(product, tokens))));
        }
        let ([TokenTree::Ident(name), _], Some(indices)) =
            (tokens, inside(tokens.get(1), Delimiter::Bracket))
        else {
            return Ok(None);
        };
        if !self.is_mathematical(name) {
            return Ok(None);
        }
        let Ok(Sliced {
            mut first,
            position,
            range,
        }) = self.sliced(name, &indices, tokens)?
        else {
            return Ok(None);
        };
        if self.length_of(&range, tokens).is_ok() {
            return Ok(None);
        }
        let index = self.fresh("entry");
        if let Kind::Variable(reference) | Kind::Let(reference) = &mut first.kind {
            reference.indices[position] = Whole::Rust(syn::parse_quote!(#index));
        }
        let mut domain = Domain::single();
        domain.sets.push(Set::unnamed(
            syn::parse_quote!(#index),
            Items::Range(range.into()),
        ));
        Ok(Some(Argument::Slice(domain, first)))
    }

    /// Code that copies a value.
    fn keep(&mut self, value: syn::Expr, tokens: &[TokenTree]) -> syn::Result<TokenStream> {
        let ([is_settled, _], build) = (self.settled(&value), local("build"));
        let value = self.rust(value, Place::Data)?;
        Ok(quote_spanned!(tokens[0].span()=> __k::keep(&(#value), #is_settled, #build)))
    }

    /// Code that copies a value, or what it refers to if it is a reference.
    fn keep_referent(
        &mut self,
        value: syn::Expr,
        tokens: &[TokenTree],
    ) -> syn::Result<TokenStream> {
        let ([itself, referent], build) = (self.settled(&value), local("build"));
        let value = self.rust(value, Place::Data)?;
        Ok(
            quote_spanned!(tokens[0].span()=> (&__k::Lent(&(#value), #itself, #referent)).karush_keep(#build)),
        )
    }

    /// Code that tells whether a value lies in the model's data, and whether what it refers to does.
    fn settled(&self, value: &syn::Expr) -> [TokenStream; 2] {
        let (root, is_part) = root_of(value);
        match root {
            Some(name) if self.is_data_of_the_model(name) => [quote!(true), quote!(true)],
            Some(name) if self.is_member_of_the_model(name) => {
                let is_reference = quote!(__k::Member(&#name).karush_is_reference());
                [quote!((#is_part && #is_reference)), is_reference]
            }
            _ => [quote!(false), quote!(false)],
        }
    }

    fn is_borrowed(&self, value: &syn::Expr) -> bool {
        let entry = bare_name(value).and_then(|name| self.lookup(name));
        entry.is_some_and(|entry| entry.is_borrowed)
    }
}

/// The name that a chain of fields and indices begins with, and whether there is any such chain.
pub fn root_of(value: &syn::Expr) -> (Option<&proc_macro2::Ident>, bool) {
    match value {
        syn::Expr::Field(syn::ExprField { base: inner, .. })
        | syn::Expr::Index(syn::ExprIndex { expr: inner, .. }) => (root_of(inner).0, true),
        syn::Expr::Paren(inner) => root_of(&inner.expr),
        _ => (bare_name(value), false),
    }
}
