//! The names in force, and the model's own functions, which take arguments in any units.

use proc_macro2::{Delimiter, Ident, Literal, TokenTree};
use quote::quote;

use super::Pass;
use super::held::Held;
use super::value::{Value, list, quoted, regroup, with_commas};
use crate::check::MAX_USES;
use crate::tokens::{self, error, inside, starts_with};

#[derive(Clone)]
pub struct Name {
    pub held: Held,
    pub varies: bool,
    /// Whether the user wrote its unit, and so knows what numbers plain Rust would see.
    pub is_stated: bool,
}

/// A `let` with parameters.
pub struct Function {
    pub statement: usize,
    pub parameters: Vec<Ident>,
    pub formula: Vec<TokenTree>,
    /// Whether its formula mentions a variable.
    pub varies: bool,
    pub is_open: bool,
    pub instances: Vec<Instance>,
}

/// A function's formula for arguments of certain units, each with whether it varies.
pub struct Instance {
    arguments: Vec<(Held, bool)>,
    formula: Value,
}

impl Function {
    pub fn into_formulas(self) -> Vec<Vec<TokenTree>> {
        let instances = self.instances.into_iter();
        instances.map(|it| it.formula.tokens).collect()
    }
}

/// Whether the token at this position is a name that stands for a value: no field, method, part of
/// a path or function.
pub fn is_a_use(tokens: &[TokenTree], at: usize) -> bool {
    let after = |text: &str| at >= text.len() && starts_with(&tokens[at - text.len()..], text);
    let is_member = (after(".") && !after("..")) || after("::");
    !is_member
        && !starts_with(&tokens[at + 1..], ":")
        && inside(tokens.get(at + 1), Delimiter::Parenthesis).is_none()
}

/// Whether any name, at any depth, passes the test, which gets its neighbours and its position.
pub fn any_name(
    tokens: &[TokenTree],
    test: &mut impl FnMut(&Ident, &[TokenTree], usize) -> bool,
) -> bool {
    tokens.iter().enumerate().any(|(at, token)| match token {
        TokenTree::Ident(name) => test(name, tokens, at),
        TokenTree::Group(group) => any_name(&list(group.stream()), test),
        _ => false,
    })
}

/// The same outside closures and Rust's statements, whose own names may hide the model's, and in
/// which no mathematics can stand.
fn any_open_name(
    tokens: &[TokenTree],
    test: &impl Fn(&Ident, &[TokenTree], usize) -> bool,
) -> bool {
    let has = |text| (0..tokens.len()).any(|at| starts_with(&tokens[at..], text));
    let mut parts = tokens::split(tokens, ",")
        .into_iter()
        .filter(|part| !is_closure(part));
    !has(";")
        && !has("=>")
        && parts.any(|part| {
            part.iter().enumerate().any(|(at, token)| match token {
                TokenTree::Ident(name) => test(name, part, at),
                TokenTree::Group(group) => any_open_name(&list(group.stream()), test),
                _ => false,
            })
        })
}

pub fn is_closure(tokens: &[TokenTree]) -> bool {
    starts_with(tokens, "|") || tokens::is_word(tokens.first(), "move")
}

impl Pass {
    pub(super) fn lookup(&self, name: &Ident) -> Option<&Name> {
        let bound = self.bound.iter().rfind(|(bound, _)| name == bound);
        (bound.map(|(_, name)| name)).or_else(|| self.names.get(&name.to_string()))
    }

    fn is_bound(&self, name: &Ident) -> bool {
        self.bound.iter().any(|(bound, _)| name == bound)
    }

    /// What a name holds. One that is not the model's is a pure number.
    pub(super) fn held_by(&mut self, name: &Ident) -> Held {
        self.excused |= !self.is_bound(name) && self.broken.contains(&name.to_string());
        self.lookup(name).map_or(Held::PURE, |it| it.held.clone())
    }

    pub(super) fn bind(&mut self, pattern: &syn::Pat, held: &Held) {
        held.destructure(pattern, &mut |name, held| {
            let entry = Name {
                held,
                varies: false,
                is_stated: true,
            };
            self.bound.push((name.to_string(), entry));
        });
    }

    /// The model's function that is called at this position.
    fn called(&self, name: &Ident, tokens: &[TokenTree], at: usize) -> Option<&Function> {
        let is_call = inside(tokens.get(at + 1), Delimiter::Parenthesis).is_some()
            && !(at > 0 && starts_with(&tokens[at - 1..], "."));
        self.function(name).filter(|_| is_call)
    }

    pub(super) fn function(&self, name: &Ident) -> Option<&Function> {
        (self.functions.get(&name.to_string())).filter(|_| !self.is_bound(name))
    }

    /// Whether a param or typed `let` is a closure whose results have a unit, or may have.
    pub(super) fn is_callable(&self, name: &Ident) -> bool {
        let held = self.lookup(name).map(|it| &it.held);
        held.is_some_and(|it| matches!(it, Held::Each(_) | Held::Unstated(_)) && !it.is_bare())
    }

    pub(super) fn varies(&self, tokens: &[TokenTree]) -> bool {
        any_open_name(tokens, &|name, tokens, at| {
            self.called(name, tokens, at).is_some_and(|it| it.varies)
                || (is_a_use(tokens, at) && self.lookup(name).is_some_and(|it| it.varies))
        })
    }

    /// Whether the second pass would take the tokens as plain Rust, where it has the choice.
    pub(super) fn is_plain(&self, tokens: &[TokenTree]) -> bool {
        !self.varies(tokens)
            && !any_open_name(tokens, &|name, tokens, at| {
                self.called(name, tokens, at).is_some()
                    || super::call::reduction(name, tokens.get(at + 1)).is_some()
            })
    }

    /// A use of one of the model's functions. A last argument `#n` picks any formula but the first.
    pub(super) fn apply(&mut self, name: &Ident, written: &[TokenTree]) -> syn::Result<Value> {
        let listed = inside(written.last(), Delimiter::Parenthesis).unwrap_or_default();
        let (mut passed, mut arguments) = (Vec::new(), Vec::new());
        for argument in tokens::split(&listed, ",") {
            let value = self.piece(argument, written)?;
            let held = self.unit_of(&value).map_or(Held::Any, Held::Number);
            arguments.push((held, self.varies(argument)));
            passed.push(value.tokens);
        }
        self.excused |= self.broken.contains(&name.to_string());
        let held = match self.instance(name, arguments, written)? {
            Some(number) => {
                let instance = &self.functions[&name.to_string()].instances[number];
                let marker = Literal::usize_unsuffixed(number);
                let hash = proc_macro2::Punct::new('#', proc_macro2::Spacing::Alone);
                passed.extend((number > 0).then(|| list(quote!(#hash #marker))));
                instance.formula.held.clone()
            }
            None => {
                // The second pass has the better words for this.
                self.refuse(written, format!("`{name}` cannot be used like this"));
                Held::Any
            }
        };
        let call = vec![
            written[0].clone(),
            regroup(&written[1], &with_commas(passed)),
        ];
        Ok(Value::new(call, held, written))
    }

    /// The number of the formula for these arguments, unless they are too few or too many, or the
    /// function uses itself.
    fn instance(
        &mut self,
        name: &Ident,
        arguments: Vec<(Held, bool)>,
        written: &[TokenTree],
    ) -> syn::Result<Option<usize>> {
        let key = name.to_string();
        let instances = self.functions.values().map(|it| it.instances.len());
        if instances.sum::<usize>() > MAX_USES {
            let message = format!("the model uses its own functions more than {MAX_USES} times");
            return Err(error(written, message));
        }
        let usable = |it: &&mut Function| !it.is_open && it.parameters.len() == arguments.len();
        let Some(function) = self.functions.get_mut(&key).filter(usable) else {
            return Ok(None);
        };
        let known = (function.instances.iter()).position(|it| it.arguments == arguments);
        if known.is_some() {
            return Ok(known);
        }
        let parameters = function.parameters.iter().zip(arguments.clone());
        let bound = parameters.map(|(parameter, (held, varies))| {
            let name = Name {
                held,
                varies,
                is_stated: false,
            };
            (parameter.to_string(), name)
        });
        let outer = std::mem::replace(&mut self.bound, bound.collect());
        let (formula, earlier) = (function.formula.clone(), self.mismatch.take());
        function.is_open = true;
        let value = self.within(false, |pass| pass.expression(&formula, written));
        self.bound = outer;

        let own = std::mem::replace(&mut self.mismatch, earlier);
        if let Some(own) = own {
            let (call, line) = (quoted(written), tokens::line(name.span()));
            let message = format!("in {call}, on line {line}: {own}");
            self.mismatch.get_or_insert(tokens::reworded(&own, message));
        }
        if self.mismatch.is_some() || self.excused {
            // Its other uses would show the same mistake again.
            self.broken.insert(key.clone());
        }
        let Some(function) = self.functions.get_mut(&key) else {
            return Ok(None);
        };
        function.is_open = false;
        function.instances.push(Instance {
            arguments,
            formula: value?,
        });
        Ok(Some(function.instances.len() - 1))
    }
}
