//! The `model!` macro of karush. Programs reach it through the `karush` crate.
//!
//! It works in three passes: `parse` cuts a model into statements, `check` resolves their names
//! and gives the `ir`, and `expand` prints the Rust that builds the model at run time.
//! A model with units goes through `units` before `check`, and comes out with factors in their place.

mod check;
mod expand;
mod ir;
mod parse;
mod tokens;
mod units;

use proc_macro2::{TokenStream, TokenTree};
use syn::parse::ParseStream;

fn checked(source: &mut parse::Source) -> ir::Model {
    let mismatches = units::convert(source);
    let mut model = check::check(source);
    if model.errors.is_empty() {
        model.errors = mismatches;
    }
    model
}

/// Takes the path of the `karush` crate as one token, and then the models.
#[doc(hidden)]
#[proc_macro]
pub fn model(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let models = |input: ParseStream| {
        let karush: TokenTree = input.parse()?;
        let mut output = TokenStream::new();
        loop {
            let mut source: parse::Source = input.parse()?;
            let model = checked(&mut source);
            output.extend(expand::expand(&karush, &source, &model));
            if input.is_empty() {
                return Ok(output);
            }
        }
    };
    syn::parse_macro_input!(input with models).into()
}
