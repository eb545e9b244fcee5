//! The model's kernels, and the groups of like elements that run them.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use crate::ir::local;

/// Elements of the same shape share a kernel and a group, whichever statement they come from.
#[derive(Default)]
pub struct Groups {
    kernels: Vec<String>,
}

fn kernel_name(kernel: usize) -> Ident {
    format_ident!("__KERNEL{kernel}")
}

fn group_name(group: usize) -> Ident {
    local(&format!("group{group}"))
}

impl Groups {
    /// The group for an element with this kernel.
    pub fn add(&mut self, source: String) -> Ident {
        let known = self.kernels.iter().position(|known| *known == source);
        group_name(known.unwrap_or_else(|| {
            self.kernels.push(source);
            self.kernels.len() - 1
        }))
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
        let groups = (0..self.kernels.len()).map(group_name);
        let kernels = (0..self.kernels.len()).map(kernel_name);
        quote!(#(let #groups = #build.group(&#kernels);)*)
    }
}
