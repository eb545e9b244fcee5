//! Calls in mathematics: sums and products, built-in functions, and users' generic functions.

use karush_core::{Binary, Unary};
use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use super::domain::Purpose;
use super::rust::{Place, bare_name};
use super::scope::{Role, Scope};
use crate::ir::{Call, Expr, Kind, local};
use crate::tokens::{self, error, inside, is_word, starts_with, stream};

/// A function that the language knows.
#[derive(Clone, Copy)]
enum Builtin {
    Unary(Unary),
    Binary(Binary),
    /// A method of `f64` that is spelt out in other functions, and its operands with the receiver.
    Derived(usize, fn(Vec<Expr>, &[TokenTree]) -> Kind),
}

impl Builtin {
    fn function(name: &str) -> Option<Self> {
        let name = if name == "log" { "ln" } else { name };
        let unary = Unary::ALL
            .iter()
            .filter(|op| !matches!(op, Unary::Neg | Unary::Not));
        let binary = [Binary::Atan2, Binary::Hypot, Binary::Min, Binary::Max];
        let unary = unary.copied().find(|op| op.name() == name).map(Self::Unary);
        unary.or_else(|| {
            binary
                .into_iter()
                .find(|op| op.name() == name)
                .map(Self::Binary)
        })
    }

    fn method(name: &str, arguments: usize) -> Option<Self> {
        fn with(op: Binary, number: f64, mut operands: Vec<Expr>, tokens: &[TokenTree]) -> Kind {
            Kind::Binary(
                op,
                [Expr::new(Kind::Number(number), tokens), operands.remove(0)].into(),
            )
        }
        Some(match name {
            "powi" | "powf" => Self::Binary(Binary::Pow),
            "recip" => Self::Derived(1, |operands, tokens| {
                with(Binary::Div, 1.0, operands, tokens)
            }),
            "exp2" => Self::Derived(1, |operands, tokens| {
                with(Binary::Pow, 2.0, operands, tokens)
            }),
            "to_radians" => Self::Derived(1, |operands, tokens| {
                with(Binary::Mul, 1_f64.to_radians(), operands, tokens)
            }),
            "to_degrees" => Self::Derived(1, |operands, tokens| {
                with(Binary::Mul, 1_f64.to_degrees(), operands, tokens)
            }),
            "log" if arguments == 1 => Self::Derived(2, |mut operands, tokens| {
                // Equal text must mean equal values, and the last two tokens spell the divisor.
                let spellings = [tokens, &tokens[tokens.len() - 2..]];
                let logarithms = spellings.map(|tokens| {
                    Expr::new(Kind::Unary(Unary::Ln, operands.remove(0).into()), tokens)
                });
                Kind::Binary(Binary::Div, logarithms.into())
            }),
            _ => return Self::function(name),
        })
    }

    fn arity(self) -> usize {
        match self {
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::Derived(arity, _) => arity,
        }
    }

    fn apply(self, mut operands: Vec<Expr>, tokens: &[TokenTree]) -> Kind {
        match self {
            Self::Unary(op) => Kind::Unary(op, operands.remove(0).into()),
            Self::Binary(op) => Kind::Binary(op, [operands.remove(0), operands.remove(0)].into()),
            Self::Derived(_, make) => make(operands, tokens),
        }
    }
}

impl Scope {
    /// The operand's meaning, if it is a call that is not plain Rust.
    pub fn call(&mut self, tokens: &[TokenTree]) -> syn::Result<Option<Kind>> {
        let mut end = tokens.len();
        while end > 2 && starts_with(&tokens[end - 2..], ".") {
            end -= 2;
        }
        let (call, fields) = tokens.split_at(end);
        let Some(listed) = inside(call.last(), Delimiter::Parenthesis).filter(|_| end > 1) else {
            return Ok(None);
        };
        let (callee, arguments) = (&call[..end - 1], tokens::split(&listed, ","));
        let dot = (0..callee.len()).rfind(|&at| starts_with(&callee[at..], "."));
        let (receiver, function) = dot.map_or((None, callee), |dot| {
            (Some(&callee[..dot]), &callee[dot + 1..])
        });
        if !is_path(function) {
            return Ok(None);
        }

        let is_plain = self.as_plain_rust(tokens).is_some();
        if let ([TokenTree::Ident(name)], []) = (function, fields) {
            let spelling = name.to_string();
            let reduction = listed.iter().position(|token| is_word(Some(token), "for"));
            if let (None, "sum" | "prod", Some(at)) = (receiver, &*spelling, reduction) {
                return self
                    .reduction(name, &listed[..at], &listed[at + 1..], tokens)
                    .map(Some);
            }
            let builtin = match receiver {
                Some(_) => Builtin::method(&spelling, arguments.len()),
                None => Builtin::function(&spelling),
            };
            let own = usize::from(receiver.is_some());
            match builtin {
                Some(builtin) if builtin.arity() == own + arguments.len() => {
                    let mut operands = Vec::new();
                    for operand in receiver.into_iter().chain(arguments) {
                        operands.push(self.math(operand, tokens)?);
                    }
                    return Ok(Some(builtin.apply(operands, tokens)));
                }
                // With another number of arguments, a method on data is Rust's: `values.max()`.
                Some(builtin) if receiver.is_none() || !is_plain => {
                    return Err(error(
                        tokens,
                        wrong_arguments(name, builtin.arity() - own, arguments.len(), own),
                    ));
                }
                _ => {}
            }
        }
        if is_plain {
            return Ok(None);
        }
        self.generic_call(receiver, function, &arguments, fields, tokens)
    }

    fn reduction(
        &mut self,
        name: &Ident,
        term: &[TokenTree],
        sets: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Kind> {
        let outer = self.bound.len();
        let domain = self.domain(sets, tokens, Purpose::Loop)?;
        let term = self.math(term, tokens)?.into();
        self.bound.truncate(outer);
        Ok(if name == "sum" {
            Kind::Sum(domain, term)
        } else {
            Kind::Product(domain, term)
        })
    }

    /// `receiver.function(arguments).fields`, where something mentions a variable.
    fn generic_call(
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
        call.stands_alone =
            receiver.is_none() && function.len() == 1 && call.reals.len() == arguments.len();
        let span = tokens[tokens.len() - fields.len() - 1].span();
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
        let here = |name: &str| {
            Ident::new(
                &local(name).to_string(),
                local(name).span().located_at(span),
            )
        };
        let Some(argument) = self.as_plain_rust(tokens) else {
            let (reals, position) = (here("reals"), syn::Index::from(call.reals.len()));
            call.reals.push(self.math(tokens, context)?);
            return Ok(quote_spanned!(span=> #reals[#position]));
        };
        let is_item = bare_name(&argument).is_some_and(|name| !self.is_local(name));
        if is_item || matches!(argument, syn::Expr::Lit(_)) {
            return Ok(quote_spanned!(span=> ::core::clone::Clone::clone(&#argument)));
        }
        let (stored, position) = (here("stored"), syn::Index::from(call.stored.len()));
        let borrows = tokens::mentions(stream(tokens), &|name| self.is_local(name));
        // Elements outlive the borrow of the model, so `&table` becomes a borrow of a copy.
        let (value, code) = match argument {
            syn::Expr::Reference(reference) if borrows => {
                (*reference.expr, quote!(&#stored.#position))
            }
            value => (
                value,
                quote_spanned!(span=> ::core::clone::Clone::clone(&#stored.#position)),
            ),
        };
        call.stored.push(self.rust(value, Place::Data)?);
        Ok(code)
    }
}

/// Whether what is called is a path, and not a macro or the value of an expression.
fn is_path(tokens: &[TokenTree]) -> bool {
    syn::parse2::<syn::ExprPath>(stream(tokens)).is_ok()
}

fn wrong_arguments(name: &Ident, wanted: usize, given: usize, receivers: usize) -> String {
    let count = ["no argument", "1 argument", "2 arguments"][wanted];
    let (receiver, letters) = (["", "x."][receivers], ["", "a", "a, b"][wanted]);
    format!("`{name}` takes {count}, not {given}. Write `{receiver}{name}({letters})`")
}
