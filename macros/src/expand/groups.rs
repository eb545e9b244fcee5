//! The model's kernels, and the groups of like elements that run them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::ir::{Call, local};

/// Elements of the same shape share a kernel, whichever statement they come from, and they share
/// a group unless they call a user's function.
#[derive(Default)]
pub struct Groups {
    kernels: Vec<String>,
    /// Each group's kernel and calls.
    groups: Vec<(usize, Vec<Call>)>,
}

fn kernel_name(kernel: usize) -> Ident {
    format_ident!("__KERNEL{kernel}")
}

fn group_name(group: usize) -> Ident {
    local(&format!("group{group}"))
}

/// The list of each element's data arguments for one call.
fn store_name(group: usize, call: usize) -> Ident {
    local(&format!("store{group}_{call}"))
}

impl Groups {
    /// The group for an element, and the code that stores the data arguments of its calls.
    pub fn add(&mut self, source: String, calls: &[&(Call, Ident)]) -> (Ident, TokenStream) {
        let kernel = self
            .kernels
            .iter()
            .position(|known| *known == source)
            .unwrap_or_else(|| {
                self.kernels.push(source);
                self.kernels.len() - 1
            });
        let shared = self
            .groups
            .iter()
            .position(|group| group.0 == kernel && calls.is_empty());
        let group = shared.unwrap_or_else(|| {
            self.groups
                .push((kernel, calls.iter().map(|(call, _)| call.clone()).collect()));
            self.groups.len() - 1
        });
        let stores = (0..calls.len()).map(|call| store_name(group, call));
        let arguments = calls.iter().map(|(_, arguments)| arguments);
        (group_name(group), quote!(#(#stores.push(#arguments);)*))
    }

    pub fn kernel_count(&self) -> usize {
        self.kernels.len()
    }

    pub fn kernels(&self) -> TokenStream {
        let names = (0..self.kernels.len()).map(kernel_name);
        let sources = self
            .kernels
            .iter()
            .map(|source| source.parse::<TokenStream>().expect("a kernel is Rust"));
        quote!(#(static #names: __karush::Compiled = #sources;)*)
    }

    /// The code before the first element.
    pub fn open(&self) -> TokenStream {
        let build = local("build");
        let open = self
            .groups
            .iter()
            .enumerate()
            .map(|(group, (kernel, calls))| {
                let (name, kernel) = (group_name(group), kernel_name(*kernel));
                let stores = (0..calls.len()).map(|call| store_name(group, call));
                quote!(let #name = #build.group(&#kernel); #(let mut #stores = __k::Vec::new();)*)
            });
        open.collect()
    }

    /// The code after the last element.
    pub fn close(&self) -> TokenStream {
        let (build, reals, stored) = (local("build"), local("reals"), local("stored"));
        let mut code = TokenStream::new();
        for (group, (_, calls)) in self.groups.iter().enumerate() {
            for (number, call) in calls.iter().enumerate() {
                let (store, group) = (store_name(group, number), group_name(group));
                let (name, body) = (&call.name, &call.code);
                // A closure is checked once for each kind of number, and so are its mistakes. A
                // generic function is checked once, but it would have to name the data's types.
                let function = if call.stands_alone {
                    quote!({
                        fn __call<__AnyReal: __karush::Real>(#reals: &[__AnyReal], _: &()) -> __AnyReal { #body }
                        __karush::function!(#name, #store, __call)
                    })
                } else {
                    quote!(__karush::function!(#name, #store, |#reals, #stored| #body))
                };
                code.extend(quote!(#build.function(#group, #function);));
            }
        }
        code
    }
}
