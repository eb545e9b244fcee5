//! The pass between the first and the second: checks units, and rewrites a model that has any into
//! one that has none.
//!
//! Each expression stays in the unit that its parts give it, so `mm` times `km` is in `mm*km`.
//! A factor is written only where units must meet: in a sum, a relation or an argument.

mod arithmetic;
mod call;
mod catalog;
mod held;
mod known;
mod logic;
mod method;
mod names;
mod operand;
mod plain;
mod ratio;
mod signature;
mod statement;
#[cfg(test)]
mod tests;
mod unit;
mod value;

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenTree;

use crate::check::build_order;
use crate::parse::Source;
use crate::tokens::error;
use catalog::Catalog;
use names::{Function, Name};
use signature::Signature;

/// The state of the pass.
#[derive(Default)]
struct Pass {
    catalog: Catalog,
    signatures: Vec<Signature>,
    names: BTreeMap<String, Name>,
    /// Names that patterns and parameters bind, innermost last.
    bound: Vec<(String, Name)>,
    functions: BTreeMap<String, Function>,
    /// Names whose own statement has a mistake.
    broken: BTreeSet<String>,
    /// Whether the place is plain Rust, where real arithmetic must be spelt out.
    in_rust: bool,
    /// The current statement's first mistake in its units.
    mismatch: Option<syn::Error>,
    /// Whether the current statement uses a broken name, and so has no message of its own.
    excused: bool,
}

impl Pass {
    fn refuse(&mut self, tokens: &[TokenTree], message: impl std::fmt::Display) {
        self.note(error(tokens, message));
    }

    fn note(&mut self, mismatch: syn::Error) {
        if !self.excused {
            self.mismatch.get_or_insert(mismatch);
        }
    }
}

/// Takes the units out of the model. What cannot be read goes to the source's errors.
///
/// Gives the mismatches, which count only if the second pass finds nothing: a misspelt name is a
/// pure number here, and its own message is the better one.
pub fn convert(source: &mut Source) -> Vec<syn::Error> {
    if source.definitions.is_empty() && !source.statements.iter().any(statement::has_a_unit) {
        return Vec::new();
    }
    let (mut errors, mut mismatches) = (Vec::new(), Vec::new());
    let mut pass = Pass {
        catalog: Catalog::new(&source.definitions, &mut errors),
        ..Pass::default()
    };
    pass.read_signatures(&source.definitions, &mut errors);
    for position in build_order(&source.statements) {
        let statement = &mut source.statements[position];
        let error = pass.statement(statement, position).err();
        let (mismatch, excused) = (pass.mismatch.take(), std::mem::take(&mut pass.excused));
        if error.is_some() || mismatch.is_some() || excused {
            pass.broken.extend(statement::declared_name(statement));
        }
        errors.extend(error);
        mismatches.extend(mismatch);
    }
    if mismatches.is_empty() {
        mismatches.extend(pass.signatures.iter().filter_map(Signature::unmatched));
    }
    for function in pass.functions.into_values() {
        let statement = &mut source.statements[function.statement];
        statement.formulas = function.into_formulas();
    }
    // A statement that could not be read may have defined a unit.
    if source.errors.is_empty() {
        source.errors = distinct(errors);
    }
    mismatches
}

/// One unknown or ill-defined unit is one mistake, however often it is used.
fn distinct(mut errors: Vec<syn::Error>) -> Vec<syn::Error> {
    let mut seen = BTreeSet::new();
    errors.retain(|error| seen.insert(error.to_string()));
    errors
}
