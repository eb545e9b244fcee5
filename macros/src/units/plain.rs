//! Plain Rust. Its arithmetic on quantities is converted as mathematics is. What the pass cannot
//! follow, such as a closure, sees numbers in their declared units, and gives a value with no known
//! unit. That is refused wherever it could hide a missing conversion.

use proc_macro2::{Delimiter, Ident, TokenTree};

use super::Pass;
use super::held::Held;
use super::method;
use super::names::{any_name, is_a_use};
use super::operand::{find_label, label, unrelated};
use super::unit::Unit;
use super::value::{Value, list, quoted, regroup};
use crate::tokens::{self, error, ident, is_word, parenthesized, starts_with};

/// What a piece of Rust reads.
#[derive(Default)]
struct Reading {
    units: Vec<Unit>,
    /// A name whose numbers are in a unit that the user never wrote.
    inferred: Option<Ident>,
    /// A function whose units are stated.
    function: Option<Ident>,
}

impl Reading {
    /// Whether the numbers can be left as they are.
    fn is_harmless(&self) -> bool {
        self.inferred.is_none() && self.function.is_none() && clash(&self.units).is_none()
    }
}

/// Two units whose numbers cannot be used together without a factor.
fn clash(units: &[Unit]) -> Option<(&Unit, &Unit)> {
    let scaled = units.iter().find(|unit| !unit.is_coherent())?;
    Some((scaled, units.iter().find(|unit| !unit.is_same(scaled))?))
}

/// The length of the `,`, `..` or `..=` with which the tokens begin.
fn separator(tokens: &[TokenTree]) -> Option<usize> {
    let found = ["..=", "..", ","]
        .into_iter()
        .find(|it| starts_with(tokens, it));
    found.map(str::len)
}

impl Pass {
    fn read(&mut self, tokens: &[TokenTree], hidden: &[Ident], reading: &mut Reading) {
        let (mut hidden, mut in_bars) = (hidden.to_vec(), false);
        for (at, token) in tokens.iter().enumerate() {
            let rest = &tokens[at + 1..];
            match token {
                TokenTree::Group(_) if in_bars => {
                    any_name(&tokens[at..=at], &mut |name, _, _| {
                        hidden.push(name.clone());
                        false
                    });
                }
                TokenTree::Ident(name) if in_bars => hidden.push(name.clone()),
                TokenTree::Group(group) => self.read(&list(group.stream()), &hidden, reading),
                TokenTree::Punct(bar) if bar.as_char() == '|' => {
                    let leads = at == 0
                        || starts_with(&tokens[at - 1..], ",")
                        || is_word(tokens.get(at - 1), "move");
                    in_bars = !in_bars && leads;
                }
                TokenTree::Ident(name) if !hidden.contains(name) => {
                    let is_member = at > 0 && starts_with(&tokens[at - 1..], ".");
                    let is_call = starts_with(rest, "::")
                        || parenthesized(&rest[..rest.len().min(1)]).is_some();
                    let is_use = (is_a_use(tokens, at) && self.lookup(name).is_some())
                        || (is_call && !is_member && self.is_callable(name));
                    let is_counted = starts_with(rest, ".")
                        && ident(rest.get(1)).is_some_and(method::ignores_numbers);
                    if !is_use && (is_call || !is_member) && self.has_signature(name) {
                        reading.function = Some(name.clone());
                    } else if is_use && !is_counted {
                        let units = self.held_by(name).units();
                        let is_stated = self.lookup(name).is_some_and(|it| it.is_stated);
                        if !is_stated && !units.iter().all(Unit::is_coherent) {
                            reading.inferred = Some(name.clone());
                        }
                        reading.units.extend(units);
                    }
                }
                _ => {}
            }
        }
    }

    fn reading(&mut self, tokens: &[TokenTree]) -> Reading {
        let mut reading = Reading::default();
        self.read(tokens, &[], &mut reading);
        reading
    }

    pub(super) fn concerns_units(&mut self, tokens: &[TokenTree]) -> bool {
        let reading = self.reading(tokens);
        !reading.units.is_empty()
            || reading.function.is_some()
            || find_label(tokens).is_some()
            || label(tokens).is_some()
            || any_name(tokens, &mut |name, tokens, at| {
                is_a_use(tokens, at)
                    && (self.lookup(name))
                        .is_some_and(|it| it.held == Held::Any || !it.held.is_bare())
            })
    }

    /// Whether Rust may be left as it is, since all its numbers are in units that fit together.
    pub(super) fn is_harmless(&mut self, tokens: &[TokenTree]) -> bool {
        self.reading(tokens).is_harmless() && find_label(tokens).is_none()
    }

    /// An expression of plain Rust.
    pub(super) fn rust(&mut self, tokens: &[TokenTree]) -> syn::Result<Value> {
        if !self.concerns_units(tokens) {
            return Ok(Value::unchanged(tokens, unrelated(tokens)));
        }
        // The form of an argument or a set decides how it is borrowed, so a label leaves no trace.
        let inner = parenthesized(tokens).filter(|inner| label(inner).is_some());
        let value = self.within(true, |pass| {
            pass.piece(inner.as_deref().unwrap_or(tokens), tokens)
        });
        value.map(|value| Value {
            written: tokens.to_vec(),
            ..value
        })
    }

    /// Rust that is no arithmetic: a range, or something that the pass cannot follow.
    pub(super) fn other_rust(&mut self, tokens: &[TokenTree]) -> syn::Result<Value> {
        let has = |text: &str| (0..tokens.len()).any(|at| starts_with(&tokens[at..], text));
        let has_braces = |it| tokens::inside(Some(it), Delimiter::Brace).is_some();
        let is_more = [";", ",", "|"].into_iter().any(has) || tokens.iter().any(has_braces);
        if !has("..") || is_more {
            return self.unfollowed(tokens);
        }
        let mut counted = Vec::new();
        for end in tokens::split(tokens, "..") {
            let reading = self.reading(end);
            counted.extend(
                reading
                    .is_harmless()
                    .then_some(reading.units)
                    .into_iter()
                    .flatten(),
            );
        }
        self.decides(&counted, tokens);
        Ok(Value::new(self.indices(tokens)?, Held::PURE, tokens))
    }

    pub(super) fn unfollowed(&mut self, tokens: &[TokenTree]) -> syn::Result<Value> {
        const REMEDY: &str = "Name it with `let`, as mathematics";
        if let Some(label) = find_label(tokens) {
            let message = format!("a quantity cannot stand in this kind of plain Rust. {REMEDY}");
            return Err(error(&[label], message));
        }
        let reading = self.reading(tokens);
        if let Some(name) = reading.function {
            let message = format!(
                "`{name}` has units, which cannot be converted in this kind of plain Rust. {REMEDY}"
            );
            self.refuse(&[name.into()], message);
        } else if let Some(name) = reading.inferred {
            let message = format!(
                "plain Rust would see `{name}` in a unit that the model does not state. \
                Write this as mathematics, or state the unit, as in `let {name} in km = …;`"
            );
            self.refuse(&[name.into()], message);
        }
        // Two sizes of one dimension are wrong, whatever unit is later claimed for the result.
        for unit in &reading.units {
            let alike = reading
                .units
                .iter()
                .filter(|it| it.dimension == unit.dimension);
            self.decides(&Vec::from_iter(alike.cloned()), tokens);
        }
        Ok(Value::unchanged(tokens, Held::unstated(reading.units)))
    }

    /// Refuses Rust that decides something from numbers in units that do not fit together.
    pub(super) fn decides(&mut self, units: &[Unit], written: &[TokenTree]) {
        if let Some((a, b)) = clash(units) {
            let message = format!(
                "{} is plain Rust that mixes numbers in {a} and in {b}, with no conversion. \
                Write it as arithmetic and comparisons, or declare both in one unit",
                quoted(written)
            );
            self.refuse(written, message);
        }
    }

    /// Indices, or the ends of a range. A quantity there counts in its declared unit.
    pub(super) fn indices(&mut self, tokens: &[TokenTree]) -> syn::Result<Vec<TokenTree>> {
        let (mut output, mut rest) = (Vec::new(), tokens);
        while !rest.is_empty() {
            let end = (0..rest.len()).find(|&at| separator(&rest[at..]).is_some());
            let (index, after) = rest.split_at(end.unwrap_or(rest.len()));
            let (between, after) = after.split_at(separator(after).unwrap_or(0));
            output.extend(
                self.index(index)?
                    .into_iter()
                    .chain(between.iter().cloned()),
            );
            rest = after;
        }
        Ok(output)
    }

    fn index(&mut self, tokens: &[TokenTree]) -> syn::Result<Vec<TokenTree>> {
        // In `(share * total) as usize`, a share in percent needs its factor.
        let is_cast = tokens::mentions(tokens::stream(tokens), &|word| word == "as");
        let has_factor = is_cast
            && self
                .reading(tokens)
                .units
                .iter()
                .any(Unit::is_dimensionless);
        let has_call = any_name(tokens, &mut |name, tokens, at| {
            tokens::inside(tokens.get(at + 1), Delimiter::Parenthesis).is_some()
                && !method::ignores_numbers(name)
        });
        if self.is_harmless(tokens) && !has_factor && !has_call {
            return Ok(tokens.to_vec());
        }
        let (borrow, key) = tokens.split_at(starts_with(tokens, "&").into());
        if let Some(parts) = parenthesized(key).filter(|parts| label(parts).is_none()) {
            return Ok([borrow, &[regroup(&key[0], &self.indices(&parts)?)]].concat());
        }
        let value = self.rust(tokens)?;
        self.decides(&value.held.units(), tokens);
        Ok(value.tokens)
    }

    /// A cast to an integer, or a method such as `floor`, whose result depends on the unit.
    pub(super) fn rounded(
        &mut self,
        value: Value,
        suffix: &[TokenTree],
        written: &[TokenTree],
    ) -> syn::Result<Value> {
        let unit = (!value.is_unstated()).then(|| self.unit_of(&value).unwrap_or(Unit::ONE));
        // `angle.floor()` means whole degrees, but `(share * total).floor()` a pure number.
        let is_pure =
            |unit: &Unit| unit.is_one() || (unit.is_dimensionless() && value.real.is_some());
        if unit.is_none_or(|unit| !is_pure(&unit) && self.is_harmless(written)) {
            return self.unfollowed(written);
        }
        let value = self.pure(value, "rounding takes");
        Ok(Value::new(
            [&value.tokens, suffix].concat(),
            Held::PURE,
            written,
        ))
    }
}
