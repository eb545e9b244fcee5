//! Calls of users' functions, and the other things that a loop over entries works out first.

use proc_macro2::{Ident, TokenStream};
use quote::{quote, quote_spanned};

use super::{Generator, on_borrow};
use crate::ir::{Argument, Binding, Call, Expr, local, local_at};

impl Generator {
    /// Code that makes the call, and gives its results.
    pub(super) fn call(&mut self, call: &Call) -> TokenStream {
        let (build, mark) = (local("build"), self.fresh("mark"));
        let names: Vec<_> = call.reals.iter().map(|_| self.fresh("slot")).collect();
        let slots: Vec<_> = (call.reals.iter())
            .map(|real| self.argument(real, &mark))
            .collect();
        // Where one slice ends and the next begins is data too.
        let ends = (call.reals.iter().zip(&names))
            .filter(|(real, _)| matches!(real, Argument::Slice(..)))
            .map(|(_, slot)| quote!(__k::keep(&#slot.1, false, #build);));
        let (number, text) = (self.spellings.len(), call.code.to_string());
        let spelling = self
            .spellings
            .iter()
            .position(|known| *known == text)
            .unwrap_or(number);
        self.spellings.push(text);

        let Call {
            name,
            code,
            stored,
            span,
            ..
        } = call;
        let [reals, data, slots_name, stored_name] =
            ["reals", "data", "slots", "stored"].map(local);
        let site = quote!(__k::Site { number: #number, spelling: #spelling, name: #name });
        let (receiver, closure) = (local_at("build", *span), local_at("code", *span));
        let made = quote_spanned! {*span=>
            let #closure = { type __Real = __karush::AnyReal; __k::code(&#data, |#reals, (#slots_name, #stored_name)| #code) };
            #receiver.call(#site, #mark, #data, ((#closure,).0.generic(),).0)
        };
        quote!({
            let #mark = #build.mark();
            #(let #names = (#build.listed(#mark), #slots);)*
            #(#ends)*
            let #data = ((#(#names,)*), (#(#stored,)*));
            #made
        })
    }

    /// Code that keeps the data of a call which its element makes, and gives the call's handle.
    pub(super) fn handle(&mut self, call: &Call) -> TokenStream {
        let Call {
            name,
            code,
            stored,
            span,
            ..
        } = call;
        let (number, arity) = (self.spellings.len(), call.reals.len());
        self.spellings.push(String::new());
        let [reals, data, slots, stored_name] = ["reals", "data", "slots", "stored"].map(local);
        let [build, first, second] = ["build", "code", "second"].map(|name| local_at(name, *span));
        let positions = 0..arity;
        let shapes = quote!(let #slots = (#((#positions, __k::of::<::core::primitive::f64>()),)*););
        let closure =
            quote_spanned!(*span=> __k::code(&#data, |#reals, #stored_name| { #shapes #code }));
        let made = quote_spanned! {*span=>
            let #first = { type __Real = __karush::AnyReal; #closure };
            let #second = { type __Real = __k::WithJet<#arity>; #closure };
            let #first = __k::returned(((#first,).0.generic(),).0);
            #build.inline::<#arity, _, _, _, _, _>((#number, #name), #data, (#first,).0, (#second,).0)
        };
        quote!({ let #data = (#(#stored,)*); #made })
    }

    /// Code that lists an argument's numbers. It gives their shape, or for a slice where they end.
    fn argument(&mut self, argument: &Argument, mark: &Ident) -> TokenStream {
        let build = local("build");
        match argument {
            Argument::Scalar(value) => {
                let list = self.list(value);
                quote!({ #list __k::of::<::core::primitive::f64>() })
            }
            Argument::Shaped(entries, value) => self.entries(entries, |this| this.list(value)),
            Argument::Slice(domain, value) => {
                let loops = self.loops(domain, |this| this.list(value));
                quote!({ #loops #build.listed(#mark) })
            }
        }
    }

    /// Code that adds a factor or an argument.
    pub(super) fn list(&mut self, value: &Expr) -> TokenStream {
        let (build, name, input) = (local("build"), local("listed"), self.as_input(value));
        quote!(let #name = #input; #build.list(#name);)
    }

    pub(super) fn binding(&mut self, binding: &Binding) -> TokenStream {
        match binding {
            Binding::Data(value) => on_borrow("entries", value),
            Binding::Call(call) => self.call(call),
            Binding::Scalar(value) => self.leaf(value, value.varies),
            Binding::Array(items) => {
                let varies = items.iter().any(|item| item.varies);
                let items: Vec<_> = items.iter().map(|item| self.leaf(item, varies)).collect();
                quote!([#(#items),*])
            }
            Binding::Vector(entries, value) => {
                let (array, index, length) = (self.fresh("array"), &entries.index, &entries.length);
                let blank = match value.varies {
                    true => quote!(__karush::Input::variable(0)),
                    false => quote!(0_f64),
                };
                let fill = self.entries(entries, |this| {
                    let leaf = this.leaf(value, value.varies);
                    quote!(#array[#index] = #leaf;)
                });
                quote!({ let mut #array = [#blank; #length]; #fill; #array })
            }
        }
    }

    /// An input, or a number.
    fn leaf(&mut self, value: &Expr, is_input: bool) -> TokenStream {
        match is_input {
            true => self.as_input(value),
            false => self.checked_data(value),
        }
    }
}
