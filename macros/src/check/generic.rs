//! Calls of users' generic functions, and how their data arguments are kept.

use proc_macro2::{TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use super::rust::{Place, bare_name};
use super::scope::{Role, Scope};
use crate::ir::{Call, Kind, local, local_at};
use crate::tokens::{self, error, stream};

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
        let mut call = Call {
            name: tokens::text(function),
            code: TokenStream::new(),
            reals: Vec::new(),
            stored: Vec::new(),
            stands_alone: false,
        };
        let receiver = receiver
            .map(|receiver| self.receiver(&mut call, receiver, tokens))
            .transpose()?;
        let arguments = arguments
            .iter()
            .map(|argument| self.argument(&mut call, argument, tokens));
        let arguments = arguments.collect::<syn::Result<Vec<_>>>()?;
        if !call.reals.iter().any(|real| real.varies) {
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
        let span = tokens[tokens.len() - fields.len() - 1].span();
        let (receiver, function, fields) = (receiver.into_iter(), stream(function), stream(fields));
        call.code = quote_spanned!(span=> #((#receiver).)* #function(#(#arguments),*) #fields);
        call.stands_alone = call.stored.is_empty()
            && !tokens::mentions(call.code.clone(), &|name| {
                name == "Self" || self.generics.contains(name)
            });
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
            return self.argument(call, tokens, context);
        };
        if !tokens::mentions(stream(tokens), &|name| self.is_local(name)) {
            return Ok(quote!(#receiver));
        }
        let (stored, position) = (local("stored"), syn::Index::from(call.stored.len()));
        let receiver = self.rust(receiver, Place::Data)?;
        call.stored
            .push(syn::parse_quote_spanned!(tokens[0].span()=> #receiver.clone()));
        Ok(quote!(#stored.#position))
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
            let (reals, position) = (local_at("reals", span), syn::Index::from(call.reals.len()));
            call.reals.push(self.math(tokens, context)?);
            return Ok(quote_spanned!(span=> #reals[#position]));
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
        let keep = |name: &syn::Expr| {
            let value = syn::parse_quote_spanned!(span=> (&__k::Lent(&#name)).karush_keep());
            (value, quote_spanned!(span=> #stored.pass()))
        };
        let is_bound = bare_name(&argument).is_some_and(|name| self.bound.contains(name));
        let borrows = tokens::mentions(stream(tokens), &|name| self.is_local(name));
        // Elements outlive the borrow of the model, so a borrow of its data becomes one of a copy.
        let (value, code) = match argument {
            name if is_bound || self.is_borrowed(&name) => keep(&name),
            syn::Expr::Reference(borrow) if self.is_borrowed(&borrow.expr) => keep(&borrow.expr),
            syn::Expr::Reference(borrow) if borrows => (*borrow.expr, quote!(&#stored)),
            value => (value, quote_spanned!(span=> (&#stored).clone())),
        };
        call.stored.push(self.rust(value, Place::Data)?);
        Ok(code)
    }

    fn is_borrowed(&self, value: &syn::Expr) -> bool {
        let entry = bare_name(value).and_then(|name| self.lookup(name));
        entry.is_some_and(|entry| entry.is_borrowed)
    }
}
