//! `fn drag(m/s, m) -> N;`: the units of a Rust function or method.

use proc_macro2::{Delimiter, Ident, TokenTree};

use super::Pass;
use super::unit::Unit;
use crate::parse::Definition;
use crate::tokens::{self, error, ident, inside, is_word, starts_with};

#[derive(Clone)]
pub struct Signature {
    /// `drag`, `aero::drag` or `engine.thrust`.
    path: Vec<TokenTree>,
    name: Ident,
    /// `None` stands for `_`, which is passed as it is.
    pub arguments: Vec<Option<Unit>>,
    pub result: Unit,
    is_used: bool,
}

impl Signature {
    fn receiver(&self) -> Option<&Ident> {
        ident(self.path.first()).filter(|_| starts_with(&self.path[1..], "."))
    }

    /// A method of one value, which is called on another, would silently take pure numbers.
    pub fn unmatched(&self) -> Option<syn::Error> {
        let (receiver, name) = (self.receiver().filter(|_| !self.is_used)?, &self.name);
        let message = format!(
            "the model never calls `{name}` on `{receiver}`. For any receiver, write `fn {name}(…)`"
        );
        Some(error(&self.path, message))
    }
}

/// The names in a path, without its generic arguments.
fn segments(path: &[TokenTree]) -> Vec<&Ident> {
    let plain = (0..path.len()).take_while(|&at| !starts_with(&path[at..], "<"));
    plain.filter_map(|at| ident(path.get(at))).collect()
}

impl Pass {
    pub(super) fn read_signatures(&mut self, all: &[Definition], errors: &mut Vec<syn::Error>) {
        for statement in all.iter().filter(|it| !it.is_unit) {
            match self.read_signature(statement) {
                Ok(signature) => self.signatures.push(signature),
                Err(error) => errors.push(error),
            }
        }
    }

    fn read_signature(&mut self, statement: &Definition) -> syn::Result<Signature> {
        let (rest, all) = (&statement.rest[..], &statement.tokens[..]);
        let usage = || {
            let message = "`fn` states the units of a Rust function, which is written outside the model. \
                Write it as in `fn drag(m/s, m) -> N;`";
            error(all, message)
        };
        let listed = |at: usize| inside(rest.get(at), Delimiter::Parenthesis).map(|it| (at, it));
        let (at, listed) = (0..rest.len()).find_map(listed).ok_or_else(usage)?;
        let (path, after) = (&rest[..at], &rest[at + 1..]);
        let name = ident(path.last()).ok_or_else(usage)?.clone();
        let is_rust = inside(rest.last(), Delimiter::Brace).is_some();
        if is_rust || !(after.is_empty() || starts_with(after, "->")) {
            return Err(usage());
        }
        if path.len() == 1 && super::call::is_built_in(&name) {
            let message =
                format!("`{name}` is built in, and has its own rule for units. Remove this");
            return Err(error(path, message));
        }
        if (self.signatures.iter()).any(|other| segments(&other.path) == segments(path)) {
            let message = format!("the units of `{name}` are stated twice. Remove one of the two");
            return Err(error(path, message));
        }
        let mut unit =
            |tokens: &[TokenTree]| match is_word(tokens.first(), "_") && tokens.len() == 1 {
                true => Ok(None),
                false => self.catalog.unit(tokens, all).map(Some),
            };
        let arguments = tokens::split(&listed, ",")
            .into_iter()
            .map(|argument| match argument {
                [TokenTree::Ident(_), colon @ ..] if starts_with(colon, ":") => unit(&colon[1..]),
                _ => unit(argument),
            });
        let arguments = arguments.collect::<syn::Result<_>>()?;
        let result = after.get(2..).map(unit).transpose()?.flatten();
        Ok(Signature {
            path: path.to_vec(),
            name,
            arguments,
            result: result.unwrap_or(Unit::ONE),
            is_used: false,
        })
    }

    pub(super) fn has_signature(&self, name: &Ident) -> bool {
        self.signatures.iter().any(|it| it.name == *name)
    }

    /// That which names this very receiver, or the collection that it is an element of.
    pub(super) fn receivers_signature(
        &mut self,
        receiver: &[TokenTree],
        name: &Ident,
    ) -> Option<Signature> {
        let names = Vec::from_iter(
            receiver
                .iter()
                .filter_map(|it| ident(Some(it)))
                .chain([name]),
        );
        let found = (self.signatures.iter_mut())
            .find(|it| it.receiver().is_some() && segments(&it.path) == names)?;
        found.is_used = true;
        Some(found.clone())
    }

    /// That with this path, or else the one whose path ends like it, or with which it ends.
    pub(super) fn signature(&mut self, path: &[TokenTree]) -> Option<Signature> {
        let called = segments(path);
        let all = self.signatures.iter().filter(|it| it.receiver().is_none());
        if let Some(exact) = all.clone().find(|it| segments(&it.path) == called) {
            return Some(exact.clone());
        }
        let fits = |it: &&Signature| {
            let stated = segments(&it.path);
            stated.ends_with(&called) || called.ends_with(&stated)
        };
        let fitting = Vec::from_iter(all.filter(fits).cloned());
        if let [first, _, ..] = &fitting[..] {
            let name = &first.name;
            let message = format!(
                "several `fn` statements fit this `{name}`. Name a method by its receiver, as in `fn engine.{name}(…)`"
            );
            self.refuse(path, message);
        }
        fitting.into_iter().next()
    }
}
