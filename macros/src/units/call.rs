//! Calls: sums and products, built-in functions, and users' functions.

use karush_core::Unary;
use proc_macro2::{Delimiter, Ident, TokenTree};
use quote::{format_ident, quote};

use super::Pass;
use super::held::Held;
use super::known;
use super::ratio::Ratio;
use super::signature::Signature;
use super::unit::Unit;
use super::value::{Meeting, Value, list, regroup, with_commas};
use crate::tokens::{self, error, ident, inside, is_word, starts_with};

/// What a built-in function does to units.
#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    /// Its arguments agree, and its result is like them.
    Like,
    /// Its arguments agree, and its result is an angle.
    Slope,
    Root(Ratio),
    Power,
    /// It takes pure numbers, and gives an angle.
    Inverse,
    Pure,
}

/// The rule of a function or method with so many operands, a receiver included.
pub fn rule(name: &Ident, operands: usize, is_method: bool) -> Option<Rule> {
    let name = name.to_string();
    let is_unary = |op: &Unary| op.name() == name && !matches!(op, Unary::Neg | Unary::Not);
    Some(match (&*name, operands, is_method) {
        ("abs", 1, _) | ("min" | "max" | "hypot", 2, _) => Rule::Like,
        ("atan2", 2, _) => Rule::Slope,
        ("sqrt", 1, _) => Rule::Root(Ratio::HALF),
        ("cbrt", 1, _) => Rule::Root(Ratio::THIRD),
        ("recip", 1, true) => Rule::Root(Ratio::INVERSE),
        ("powi" | "powf", 2, true) => Rule::Power,
        ("asin" | "acos" | "atan", 1, _) => Rule::Inverse,
        ("log", 1, _) | ("log", 2, true) | ("exp2" | "to_degrees", 1, true) => Rule::Pure,
        _ if operands == 1 && Unary::ALL.iter().any(is_unary) => Rule::Pure,
        _ => return None,
    })
}

pub fn is_built_in(name: &Ident) -> bool {
    (1..=2).any(|operands| rule(name, operands, false).is_some())
}

/// The inside of `sum(… for …)` or `prod(… for …)`, and the position of its `for`.
pub fn reduction(name: &Ident, group: Option<&TokenTree>) -> Option<(Vec<TokenTree>, usize)> {
    let listed = inside(
        group.filter(|_| name == "sum" || name == "prod"),
        Delimiter::Parenthesis,
    )?;
    let at = listed.iter().position(|it| is_word(Some(it), "for"))?;
    Some((listed, at))
}

impl Pass {
    /// `path(arguments)`.
    pub(super) fn call(&mut self, written: &[TokenTree]) -> syn::Result<Value> {
        let (path, group) = written.split_at(written.len() - 1);
        let listed = inside(group.first(), Delimiter::Parenthesis).unwrap_or_default();
        let arguments = tokens::split(&listed, ",");
        let called = |inner: Vec<TokenTree>, held| {
            Value::new(
                [path, &[regroup(&group[0], &inner)]].concat(),
                held,
                written,
            )
        };
        if let [TokenTree::Ident(name)] = path {
            if let Some((listed, at)) = reduction(name, group.first()) {
                let (inner, held) = self.reduction(name, &listed, at, written)?;
                return Ok(called(inner, held));
            } else if self.function(name).is_some() {
                return self.apply(name, written);
            } else if let Some(rule) = rule(name, arguments.len(), false) {
                let operands = arguments.iter().map(|it| self.piece(it, written));
                let operands = operands.collect::<syn::Result<_>>()?;
                let (operands, held) = self.built_in(name, rule, operands, written);
                return Ok(match self.in_rust {
                    true => in_rust(name, &operands, held, written),
                    false => called(with_commas(operands.into_iter().map(|it| it.tokens)), held),
                });
            }
        }
        // `f64::max(a, b)` is `a.max(b)`.
        if let Some(name) = ident(path.last()).filter(|_| is_word(path.first(), "f64"))
            && let Some(rule) = rule(name, arguments.len(), true)
        {
            let operands = arguments.iter().map(|it| self.rust(it));
            let operands = operands.collect::<syn::Result<_>>()?;
            let (operands, held) =
                self.within(true, |it| it.built_in(name, rule, operands, written));
            return Ok(called(
                with_commas(operands.into_iter().map(|it| it.tokens)),
                held,
            ));
        }
        let signature = self.signature(path);
        let (passed, mut held) = self.arguments(path, signature.as_ref(), &arguments, written)?;
        if let ([TokenTree::Ident(name)], None) = (path, signature)
            && self.is_callable(name)
        {
            held = match held {
                Held::Unstated(units) => {
                    Held::Unstated([units, self.held_by(name).units()].concat())
                }
                _ => self.held_by(name),
            };
        }
        Ok(called(passed, held))
    }

    fn reduction(
        &mut self,
        name: &Ident,
        listed: &[TokenTree],
        at: usize,
        written: &[TokenTree],
    ) -> syn::Result<(Vec<TokenTree>, Held)> {
        if self.in_rust {
            let message = format!(
                "`{name}` is mathematics, and this is plain Rust. Give it a name, with `let`"
            );
            return Err(error(written, message));
        }
        let outer = self.bound.len();
        let sets = self.sets(&listed[at + 1..])?;
        let mut term = self.expression(&listed[..at], written)?;
        self.bound.truncate(outer);
        let mut unit = self.unit_of(&term);
        if name == "prod" {
            // The number of factors is data, and would decide the unit.
            term = self.pure(term, "each factor of `prod` is");
            unit = Some(unit.map_or(Unit::ONE, |unit| unit.cancelled()));
        }
        let inner = [&term.tokens, &listed[at..=at], &sets].concat();
        Ok((inner, unit.map_or(Held::Any, Held::Number)))
    }

    /// The operands as they must be written, and what the result holds.
    pub(super) fn built_in(
        &mut self,
        name: &Ident,
        rule: Rule,
        operands: Vec<Value>,
        written: &[TokenTree],
    ) -> (Vec<Value>, Held) {
        let angle = known::unit("rad").map_or(Held::PURE, Held::Number);
        let parts = format!("the arguments of `{name}`");
        match rule {
            Rule::Like => self.agreed(operands, Meeting::Parts(&parts)),
            Rule::Slope => (self.agreed(operands, Meeting::Parts(&parts)).0, angle),
            Rule::Root(power) => {
                let held = self.raised(&operands[0], power, written);
                (operands, held)
            }
            Rule::Power => self.power(operands, written),
            Rule::Inverse | Rule::Pure => {
                let taker = format!("`{name}` takes");
                let operands = operands.into_iter().map(|it| self.pure(it, &taker));
                (
                    operands.collect(),
                    if rule == Rule::Pure {
                        Held::PURE
                    } else {
                        angle
                    },
                )
            }
        }
    }

    /// The arguments of a Rust function, in the units that it takes, and what its result holds.
    pub(super) fn arguments(
        &mut self,
        path: &[TokenTree],
        signature: Option<&Signature>,
        arguments: &[&[TokenTree]],
        written: &[TokenTree],
    ) -> syn::Result<(Vec<TokenTree>, Held)> {
        let name = tokens::text(path);
        if let Some(stated) = signature
            .map(|it| it.arguments.len())
            .filter(|it| *it != arguments.len())
        {
            let message = format!(
                "the arguments of `{name}` number {} here, and {stated} in its `fn` statement. \
                Give each a unit, `1` for a pure number, or `_` for other data",
                arguments.len()
            );
            self.refuse(written, message);
        }
        let (mut passed, mut unfollowed) = (Vec::new(), Vec::new());
        for (at, argument) in arguments.iter().enumerate() {
            let is_borrowed = starts_with(argument, "&") && !is_word(argument.get(1), "mut");
            let (borrow, argument) = argument.split_at(is_borrowed.into());
            let is_plain = self.is_plain(argument);
            let value = match is_plain {
                true => self.rust(argument)?,
                false => self.within(false, |pass| pass.piece(argument, written))?,
            };
            let is_number = matches!(value.held, Held::Number(_) | Held::Each(_));
            let wanted = signature.map(|it| it.arguments.get(at).cloned().flatten());
            let value = self.within(is_plain, |pass| match wanted {
                Some(Some(unit)) => pass.required(value, &unit, |found| {
                    let (ordinal, unit) = (at + 1, unit.described());
                    format!("`{name}` cannot take {found} for its argument {ordinal} ({unit})")
                }),
                Some(None) => pass.as_it_is(value, argument),
                // A function of whole collections, such as one that sorts, is Rust like any other.
                None if !is_number && pass.is_plain(written) => {
                    unfollowed.extend(value.held.units());
                    value
                }
                None => pass.required(value, &Unit::ONE, |found| {
                    format!(
                        "`{name}` takes pure numbers, not {found}. \
                        State its units, as in `fn {name}(m/s, m) -> N;`"
                    )
                }),
            });
            passed.push([borrow, &value.tokens].concat());
        }
        let held = signature.map_or_else(
            || Held::unstated(unfollowed),
            |it| Held::Each(it.result.clone()),
        );
        Ok((with_commas(passed), held))
    }

    /// An argument for `_`, whose numbers must be in a unit that the user knows.
    fn as_it_is(&mut self, value: Value, written: &[TokenTree]) -> Value {
        let is_data = self.in_rust && value.real.is_none() && self.is_harmless(written);
        if is_data || value.is_unstated() {
            return value;
        }
        self.required(value, &Unit::ONE, |found| {
            format!("`_` passes data as it is, and {found} needs a unit in the `fn` statement")
        })
    }
}

/// A built-in function where the second pass expects plain Rust.
fn in_rust(name: &Ident, operands: &[Value], held: Held, written: &[TokenTree]) -> Value {
    let name = if name == "log" {
        format_ident!("ln")
    } else {
        name.clone()
    };
    let reals = operands.iter().map(Value::as_real);
    Value::new(
        list(quote!(__karush::elementary::#name(#(#reals),*))),
        held,
        written,
    )
}
