//! Vectors, which become loops over their entries: scalar mathematics, for the third pass.

use karush_core::{Binary, Unary};
use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::{quote, quote_spanned};

use super::rust::Place;
use super::scope::{Role, Scope};
use crate::ir::{Binding, Domain, Entries, Expr, Kind, Whole, array_shape, local_at};
use crate::tokens::{self, error, inside, starts_with};

/// What a loop over entries works out before it begins.
#[derive(Default)]
pub struct Prelude {
    bindings: Vec<(Ident, Binding)>,
    /// The part of the source that each binding holds, so that it is bound once.
    sources: Vec<*const Expr>,
}

/// One entry of a vector, and code that gives the whole vector's shape.
pub struct Entry {
    pub value: Expr,
    pub shape: TokenStream,
}

impl Prelude {
    /// The loop, which runs over a vector of this shape.
    pub fn close(self, index: Ident, shape: TokenStream) -> Entries {
        Entries {
            bindings: self.bindings,
            shape,
            index,
            only: None,
            length: None,
        }
    }

    pub fn add(&mut self, name: Ident, binding: Binding) {
        self.sources.push(std::ptr::null());
        self.bindings.push((name, binding));
    }
}

/// Code that checks an operand's shape against another, with its error on the operand.
pub fn checked(
    rule: &str,
    wanted: Option<&TokenStream>,
    shape: &TokenStream,
    operand: &Expr,
) -> TokenStream {
    let (span, wanted) = (operand.span(), wanted.into_iter());
    let (rule, name) = (Ident::new(rule, span), local_at("operand", span));
    // A block, unlike the shape's own tokens, takes the operand's place.
    let shape = quote_spanned!(span=> { let #name = #shape; (#name,) }.0);
    quote_spanned!(span=> __k::#rule(#(#wanted,)* #shape))
}

/// Whether it is an `if` or a `sum` whose values may all be arrays, though none is known to be.
fn is_of_calls(expr: &Expr) -> bool {
    let values = match &expr.kind {
        Kind::Choose(_, branches) => &branches[..],
        Kind::Select(parts) => &parts[1..],
        Kind::Sum(domain, term) if domain.entries.is_none() => std::slice::from_ref(&**term),
        _ => return false,
    };
    let is_open = |value: &Expr| {
        value.may_be_array() || is_of_calls(value) || matches!(value.kind, Kind::Data(_))
    };
    expr.length.is_none() && values.iter().all(is_open)
}

/// Fails unless the expression is a number.
pub fn scalar(expr: Expr) -> syn::Result<Expr> {
    if expr.length.is_none() {
        return Ok(expr);
    }
    let message = "this is a vector, where a number is needed. \
        Index it, or reduce it with `.sum()`, `.norm()` or `.dot(…)`";
    Err(error(&expr.tokens, message))
}

impl Scope {
    /// The loop over an expression's entries, and the entry at which it stands.
    pub fn entries(
        &mut self,
        vector: &Expr,
        shape: impl FnOnce(TokenStream) -> TokenStream,
    ) -> (Entries, Expr) {
        let (mut prelude, index) = (Prelude::default(), self.fresh("entry"));
        let entry = self.entry(&mut prelude, vector, &quote!(#index));
        (prelude.close(index, shape(entry.shape)), entry.value)
    }

    /// The same for a vector that must have this length.
    pub fn entries_of_length(&mut self, vector: &Expr, length: &TokenStream) -> (Entries, Expr) {
        let wanted = array_shape(length);
        // An `if` or a `sum` of calls shows no length of its own.
        let told = is_of_calls(vector).then(|| Expr {
            length: Some(length.clone()),
            ..vector.clone()
        });
        let vector = told.as_ref().unwrap_or(vector);
        let (mut entries, value) = self.entries(vector, |shape| {
            checked("same", Some(&wanted), &shape, vector)
        });
        entries.length = Some(length.clone());
        (entries, value)
    }

    /// The entry at a `usize` index, which is plain Rust. What may be a number or an array, as data
    /// and calls are, goes into the prelude, whose types then tell.
    pub fn entry(&mut self, prelude: &mut Prelude, expr: &Expr, index: &TokenStream) -> Entry {
        let (kind, shape) = match &expr.kind {
            Kind::Terms(terms) => {
                let (mut values, mut shape) = (Vec::new(), None);
                for (subtracted, term) in terms {
                    let entry = self.entry(prelude, term, index);
                    values.push((*subtracted, entry.value));
                    shape = Some(match shape {
                        Some(wanted) => checked("same", Some(&wanted), &entry.shape, term),
                        None => entry.shape,
                    });
                }
                (Kind::Terms(values), shape.unwrap_or_default())
            }
            Kind::Binary(op @ (Binary::Mul | Binary::Div), pair) => {
                let [left, right] = pair.each_ref().map(|part| self.entry(prelude, part, index));
                let rule = if *op == Binary::Mul {
                    "product"
                } else {
                    "quotient"
                };
                let shape = checked(rule, Some(&left.shape), &right.shape, &pair[1]);
                (Kind::Binary(*op, [left.value, right.value].into()), shape)
            }
            Kind::Data(leaf) => {
                let name = self.bind_once(prelude, expr, || Binding::Data(leaf.clone()));
                let value = syn::parse_quote!(__k::entry(&#name, #index));
                (Kind::Data(value), quote!(__k::shape_of(&#name)))
            }
            Kind::Call(call) => {
                let name = self.bind_once(prelude, expr, || Binding::Call(call.clone()));
                (Kind::Input(quote!(#name.at(#index))), quote!(#name.shape))
            }
            Kind::Cross(pair) => self.cross(prelude, pair, index, expr),
            _ => match &expr.length {
                Some(length) => (
                    self.entry_of_length(prelude, expr, index, length),
                    array_shape(length),
                ),
                None => {
                    let (value, shape) = (
                        self.factor(prelude, expr),
                        quote!(__k::of::<::core::primitive::f64>()),
                    );
                    return Entry { value, shape };
                }
            },
        };
        let value = Expr::new(kind, &expr.tokens).tagged(index);
        Entry { value, shape }
    }

    fn entry_of_length(
        &mut self,
        prelude: &mut Prelude,
        expr: &Expr,
        index: &TokenStream,
        length: &TokenStream,
    ) -> Kind {
        let at = Whole::Rust(syn::Expr::Verbatim(index.clone()));
        let mut pick = |part: &Expr| {
            let (entries, value) = self.entries_of_length(part, length);
            Expr::new(only(entries, value, at.clone(), &part.tokens), &part.tokens)
        };
        match &expr.kind {
            Kind::Slice(reference, position) => {
                let mut reference = (**reference).clone();
                if let Kind::Variable(indexed) | Kind::Let(indexed) = &mut reference.kind {
                    indexed.indices[*position] = indexed.indices[*position].clone().plus(at);
                }
                reference.kind
            }
            Kind::Array(items) => {
                let name = self.bind_once(prelude, expr, || Binding::Array(items.clone()));
                match expr.varies {
                    true => Kind::Input(quote!(#name[#index])),
                    false => Kind::Data(syn::parse_quote!(#name[#index])),
                }
            }
            Kind::Input(inputs) => Kind::Input(quote!(#inputs[#index])),
            Kind::Part(whole, start) => {
                self.entry_at(whole, (**start).clone().plus(at), &expr.tokens)
            }
            Kind::Sum(domain, term) => Kind::Sum(domain.clone(), pick(term).into()),
            Kind::Choose(test, branches) => {
                Kind::Choose(test.clone(), branches.each_ref().map(pick).into())
            }
            Kind::Select(parts) => Kind::Select(
                [
                    parts[0].clone(),
                    pick(&parts[1]).tagged(index),
                    pick(&parts[2]).tagged(index),
                ]
                .into(),
            ),
            _ => unreachable!("nothing else has a length"),
        }
    }

    /// A number beside a vector. If it takes more than arithmetic, it is built once for all entries.
    fn factor(&mut self, prelude: &mut Prelude, expr: &Expr) -> Expr {
        let is_costly =
            |part: &Expr| matches!(part.kind, Kind::Sum(..) | Kind::Product(..) | Kind::Call(_));
        if !expr.varies || expr.find(&is_costly).is_none() {
            return expr.clone();
        }
        let name = self.bind_once(prelude, expr, || Binding::Scalar(expr.clone()));
        Expr::new(Kind::Input(quote!(#name)), &expr.tokens)
    }

    fn bind_once(
        &mut self,
        prelude: &mut Prelude,
        source: &Expr,
        binding: impl FnOnce() -> Binding,
    ) -> Ident {
        if let Some(at) = prelude
            .sources
            .iter()
            .position(|&known| std::ptr::eq(known, source))
        {
            return prelude.bindings[at].0.clone();
        }
        let name = self.fresh("vector");
        prelude.sources.push(source);
        prelude.bindings.push((name.clone(), binding()));
        name
    }

    fn cross(
        &mut self,
        prelude: &mut Prelude,
        pair: &[Expr; 2],
        index: &TokenStream,
        whole: &Expr,
    ) -> (Kind, TokenStream) {
        let mut shape = array_shape(&quote!(3));
        let products = [[1_usize, 2], [2, 1]].map(|steps| {
            let factors = [0, 1].map(|side| {
                let step = steps[side];
                let entry = self.entry(prelude, &pair[side], &quote!(((#index + #step) % 3)));
                if steps[0] == 1 {
                    shape = checked("same", Some(&shape), &entry.shape, &pair[side]);
                }
                entry.value
            });
            let product = Expr::new(Kind::Binary(Binary::Mul, factors.into()), &whole.tokens);
            (steps[0] == 2, product.tagged(&quote!(#index, #(#steps)*)))
        });
        (Kind::Terms(products.into()), shape)
    }

    /// `vector[index]`, or `vector[start..end]`.
    pub fn index_vector(
        &mut self,
        vector: Expr,
        index: &[TokenTree],
        tokens: &[TokenTree],
    ) -> syn::Result<Expr> {
        let written = self.parse_rust(index, tokens)?;
        let syn::Expr::Range(range) = &written else {
            let at = self.whole(&written, Place::Index)?;
            return Ok(Expr::new(self.entry_at(&vector, at, tokens), tokens));
        };
        let end = vector.length.clone().map(Whole::Constant);
        let range = self.part(range, Some(Whole::Literal(0)), end, index)?;
        let length = self.length_of(&range, index)?;
        Ok(Expr::vector(
            Kind::Part(vector.into(), range.start.into()),
            length,
            tokens,
        ))
    }

    fn entry_at(&mut self, vector: &Expr, at: Whole, tokens: &[TokenTree]) -> Kind {
        let (entries, value) =
            self.entries(vector, |shape| checked("several", None, &shape, vector));
        only(entries, value, at, tokens)
    }

    /// A method of vectors, if this is one. On anything else these names are the user's own.
    pub fn vector_method(
        &mut self,
        name: &Ident,
        receiver: &[TokenTree],
        arguments: &[&[TokenTree]],
        tokens: &[TokenTree],
    ) -> syn::Result<Option<Expr>> {
        let spelling = name.to_string();
        let wanted = match &*spelling {
            "dot" | "cross" => 1,
            "norm" | "norm_squared" | "sum" => 0,
            _ => return Ok(None),
        };
        // Data alone makes no method one of vectors, and is not read as mathematics until one is.
        let spellings: Vec<_> = [receiver]
            .into_iter()
            .chain(arguments.iter().copied())
            .collect();
        let mut read = Vec::new();
        for &operand in &spellings {
            let is_data = self.as_plain_rust(operand).is_some() && !self.has_slice(operand);
            read.push((!is_data).then(|| self.any(operand, tokens)).transpose()?);
        }
        if !read
            .iter()
            .flatten()
            .any(|operand| operand.length.is_some())
            && !read[0].as_ref().is_some_and(Expr::may_be_array)
        {
            return Ok(None);
        }
        let operands = (read.into_iter().zip(spellings))
            .map(|(read, operand)| read.map_or_else(|| self.any(operand, tokens), Ok));
        let operands = operands.collect::<syn::Result<Vec<_>>>()?;
        if arguments.len() != wanted {
            return Err(error(
                tokens,
                super::builtin::wrong_arguments(name, wanted, arguments.len(), 1),
            ));
        }
        if let ("cross", [a, b]) = (&*spelling, &operands[..]) {
            let cross = Kind::Cross([a.clone(), b.clone()].into());
            return Ok(Some(Expr::vector(cross, quote!(3), tokens)));
        }
        Ok(Some(self.reduce(&spelling, &operands, tokens)))
    }

    /// Whether the tokens take a vector from a `let`, which Rust cannot do even if that is data.
    fn has_slice(&self, tokens: &[TokenTree]) -> bool {
        tokens.iter().enumerate().any(|(at, token)| match token {
            TokenTree::Group(group) => self.has_slice(&Vec::from_iter(group.stream())),
            TokenTree::Ident(name) => match self.lookup(name).map(|entry| &entry.role) {
                Some(Role::Let { domain, .. }) => {
                    domain.entries.is_some() || is_slice(tokens.get(at + 1))
                }
                _ => false,
            },
            _ => false,
        })
    }

    /// `dot`, `sum` and the norms, as sums over the entries.
    fn reduce(&mut self, name: &str, operands: &[Expr], tokens: &[TokenTree]) -> Expr {
        let (mut prelude, index) = (Prelude::default(), self.fresh("entry"));
        let new = |kind| Expr::new(kind, tokens);
        let first = self.entry(&mut prelude, &operands[0], &quote!(#index));
        let mut shape = checked("several", None, &first.shape, &operands[0]);
        let term = match operands.get(1) {
            Some(other) => {
                let second = self.entry(&mut prelude, other, &quote!(#index));
                shape = checked("same", Some(&shape), &second.shape, other);
                new(Kind::Binary(
                    Binary::Mul,
                    [first.value, second.value].into(),
                ))
            }
            None if name == "sum" => first.value,
            None => new(Kind::Binary(
                Binary::Pow,
                [first.value, new(Kind::Number(2.0))].into(),
            )),
        };
        let sum = new(Kind::Sum(
            Domain::over(prelude.close(index, shape)),
            term.into(),
        ));
        match name {
            "norm" => new(Kind::Unary(
                Unary::Sqrt,
                sum.tagged(&quote!(squared)).into(),
            )),
            _ => sum,
        }
    }

    /// A local of the generated code that no other has the name of.
    pub fn fresh(&mut self, name: &str) -> Ident {
        self.locals += 1;
        local_at(&format!("{name}_{}", self.locals), Span::call_site())
    }
}

/// Whether the token is a list of indices with a range in it.
pub fn is_slice(token: Option<&TokenTree>) -> bool {
    let indices = inside(token, Delimiter::Bracket).unwrap_or_default();
    (0..indices.len()).any(|at| starts_with(&indices[at..], ".."))
}

/// One entry, as a sum of one term.
fn only(mut entries: Entries, value: Expr, at: Whole, tokens: &[TokenTree]) -> Kind {
    entries.only = Some((at, tokens::text(tokens)));
    Kind::Sum(Domain::over(entries), value.into())
}
