//! Operands: a literal, name, group or call, and the indices, fields, methods and casts after it.

use proc_macro2::{Delimiter, Ident, TokenTree};

use super::Pass;
use super::held::Held;
use super::method;
use super::ratio::number;
use super::unit::Unit;
use super::value::{Value, list, quoted, regroup, with_commas};
use crate::tokens::{self, angle_length, ident, inside, is_word, parenthesized, starts_with};

/// What may follow an operand's head, with its tokens.
enum Suffix<'a> {
    Index,
    Field,
    /// The last token holds the arguments.
    Method(&'a Ident),
    Cast,
}

/// The two sides of `e in unit`, which is neither a loop nor a set.
pub fn label(tokens: &[TokenTree]) -> Option<(&[TokenTree], &[TokenTree])> {
    let at = tokens.iter().position(|it| is_word(Some(it), "in"))?;
    let is_loop = tokens[..at].iter().any(|it| is_word(Some(it), "for"));
    (at > 0 && !is_loop).then(|| (&tokens[..at], &tokens[at + 1..]))
}

/// The first `(e in unit)` at any depth. A macro's input is its own, and a `sum` has sets.
pub fn find_label(tokens: &[TokenTree]) -> Option<TokenTree> {
    tokens.iter().enumerate().find_map(|(at, token)| {
        let TokenTree::Group(group) = token else {
            return None;
        };
        let (inner, before) = (list(group.stream()), &tokens[..at]);
        let is_macro = matches!(before, [.., TokenTree::Ident(name), bang]
            if name != "if" && starts_with(std::slice::from_ref(bang), "!"));
        let has_sets = is_word(before.last(), "sum") || is_word(before.last(), "prod");
        let is_label = group.delimiter() == Delimiter::Parenthesis && label(&inner).is_some();
        match is_macro {
            true => None,
            false if is_label && !has_sets => Some(token.clone()),
            false => find_label(&inner),
        }
    })
}

/// The number of tokens in a leading `a::b::<T>`.
fn path_length(tokens: &[TokenTree]) -> usize {
    let mut at = 2 * usize::from(starts_with(tokens, "::"));
    loop {
        at += match ident(tokens.get(at)) {
            Some(_) => 1,
            None if starts_with(&tokens[at..], "<") => angle_length(&tokens[at..]),
            None => return at,
        };
        if !starts_with(&tokens[at..], "::") {
            return at;
        }
        at += 2;
    }
}

fn is_arguments(token: Option<&TokenTree>) -> bool {
    inside(token, Delimiter::Parenthesis).is_some()
}

/// What follows a head, unless it is Rust of another form.
fn suffixes(mut rest: &[TokenTree]) -> Option<Vec<(Suffix<'_>, &[TokenTree])>> {
    let mut suffixes = Vec::new();
    while let Some(first) = rest.first() {
        let path = 1 + path_length(&rest[1..]);
        let (suffix, length) = match ident(rest.get(1)) {
            _ if inside(Some(first), Delimiter::Bracket).is_some() => (Suffix::Index, 1),
            _ if is_word(Some(first), "as") => (Suffix::Cast, path),
            _ if !starts_with(rest, ".") => return None,
            Some(name) if is_arguments(rest.get(path)) => (Suffix::Method(name), path + 1),
            _ => (Suffix::Field, 2),
        };
        suffixes.push((suffix, rest.get(..length)?));
        rest = &rest[length..];
    }
    Some(suffixes)
}

impl Pass {
    pub(super) fn operand(&mut self, written: &[TokenTree]) -> syn::Result<Value> {
        let is_prefix =
            |it: &&TokenTree| matches!(it, TokenTree::Punct(it) if "*&".contains(it.as_char()));
        let (prefix, chain) = written.split_at(written.iter().take_while(is_prefix).count());
        let path = path_length(chain);
        let head = path + usize::from(path == 0 || is_arguments(chain.get(path)));
        let Some(suffixes) = chain.get(head..).and_then(suffixes) else {
            return self.unfollowed(written);
        };
        let is_rust = |(suffix, _): &(Suffix, _)| match suffix {
            Suffix::Method(name) => !method::is_mathematical(name),
            Suffix::Index | Suffix::Field => path == 0,
            Suffix::Cast => true,
        };
        let in_rust = self.in_rust || (suffixes.iter().any(is_rust) && self.is_plain(written));
        let is_arithmetic = number(written).is_some() || parenthesized(written).is_some();
        if self.in_rust && !is_arithmetic && !self.concerns_units(written) {
            return Ok(Value::unchanged(written, unrelated(written)));
        }
        self.within(in_rust, |pass| {
            let (mut value, mut end) = (pass.head(&chain[..head])?, head);
            for (suffix, tokens) in suffixes {
                end += tokens.len();
                value = pass.suffix(value, &suffix, tokens, &chain[..end])?;
            }
            if !prefix.is_empty() {
                value = Value::new([prefix, &value.tokens].concat(), value.held, written);
            }
            Ok(value)
        })
        .map(|value| Value {
            real: value.real.filter(|_| self.in_rust),
            ..value
        })
    }

    fn head(&mut self, written: &[TokenTree]) -> syn::Result<Value> {
        let mut value = match written {
            [TokenTree::Group(group)] => {
                let inner = list(group.stream());
                let mut value = match group.delimiter() {
                    Delimiter::Bracket => self.entries(&inner, written)?,
                    Delimiter::Brace => self.rust(&inner)?,
                    _ => self.piece(&inner, written)?,
                };
                value.tokens = vec![regroup(&written[0], &value.tokens)];
                value.real = value.real.filter(|_| group.delimiter() != Delimiter::Brace);
                value
            }
            [.., TokenTree::Group(_)] => return self.call(written),
            [TokenTree::Ident(name)] if self.lookup(name).is_some() => {
                Value::unchanged(written, self.held_by(name))
            }
            _ => Value::unchanged(written, unrelated(written)),
        };
        if self.in_rust && number(written).is_some() {
            value.real = number(written).map(|it| list(quote::quote!((#it))));
        }
        value.written = written.to_vec();
        Ok(value)
    }

    /// What stands in parentheses or between commas: an expression, or `e in unit`.
    pub(super) fn piece(
        &mut self,
        tokens: &[TokenTree],
        context: &[TokenTree],
    ) -> syn::Result<Value> {
        let is_tuple = self.in_rust && tokens::split(tokens, ",").len() > 1;
        let Some((number, unit)) = label(tokens).filter(|_| !is_tuple) else {
            return self.expression(tokens, context);
        };
        let unit = self.catalog.unit(unit, tokens)?;
        let value = self.expression(number, tokens)?;
        let mut value = self.labelled(value, &unit);
        if let Some(real) = &value.real {
            value.tokens.clone_from(real);
        }
        value.written = tokens.to_vec();
        Ok(value)
    }

    /// Gives a unit to a pure number, or to what plain Rust has made.
    pub(super) fn labelled(&mut self, mut value: Value, unit: &Unit) -> Value {
        let own = (!value.is_unstated())
            .then(|| self.unit_of(&value))
            .flatten();
        if let Some(own) = own.filter(|own| !own.is_same(unit)) {
            // `(a / b in percent)` could convert the ratio, or relabel it.
            let is_ambiguous = unit.is_dimensionless() && !unit.is_one() && !own.is_bare();
            if !own.is_dimensionless() {
                let message = format!(
                    "`in` gives a unit to a pure number, and {} has one. \
                    Drop the `in`: units are converted where they meet",
                    value.described(&own)
                );
                self.refuse(&value.written, message);
            } else if is_ambiguous {
                let message = format!(
                    "{} is made of quantities, so `in {unit}` could mean its value or its unit. \
                    Drop the `in` to keep its value, or multiply by `(1 in {unit})`",
                    quoted(&value.written)
                );
                self.refuse(&value.written, message);
            }
            value = self.converted(value, &Unit::ONE);
        }
        value.held = match value.real.is_some() || matches!(value.held, Held::Number(_)) {
            true => Held::Number(unit.clone()),
            false => Held::Each(unit.clone()),
        };
        value
    }

    /// The inside of `[a, b, c]` or `[a; n]`.
    fn entries(&mut self, inner: &[TokenTree], written: &[TokenTree]) -> syn::Result<Value> {
        if let [entry, _] = tokens::split(inner, ";")[..] {
            let value = self.rust(entry)?;
            let tokens = [&value.tokens, &inner[entry.len()..]].concat();
            return Ok(Value::new(tokens, value.held.list(), written));
        }
        let entries = tokens::split(inner, ",").into_iter();
        let values = entries.map(|entry| self.piece(entry, written));
        let values = values.collect::<syn::Result<Vec<_>>>()?;
        if self.in_rust && values.iter().any(Value::is_unstated) {
            return self.unfollowed(inner);
        }
        let (entries, held) = self.alike(values, "the entries of a vector");
        Ok(Value::new(with_commas(entries), held.list(), written))
    }

    fn suffix(
        &mut self,
        value: Value,
        suffix: &Suffix,
        tokens: &[TokenTree],
        written: &[TokenTree],
    ) -> syn::Result<Value> {
        let followed = |value: &Value, tokens: &[TokenTree], held| {
            Value::new([&value.tokens, tokens].concat(), held, written)
        };
        Ok(match suffix {
            Suffix::Method(name) => self.method(value, name, tokens, written)?,
            Suffix::Index => {
                let inner = inside(tokens.first(), Delimiter::Bracket).unwrap_or_default();
                let is_part = (0..inner.len()).any(|at| starts_with(&inner[at..], ".."));
                let held = match is_part {
                    true => value.held.clone(),
                    false => value.held.element(),
                };
                followed(&value, &[regroup(&tokens[0], &self.indices(&inner)?)], held)
            }
            // The compiler reads the `0.1` of `pair.0.1` as one token.
            Suffix::Field => {
                let field = tokens[1].to_string();
                let held = field.split('.').fold(value.held.clone(), |held, name| {
                    (name.parse()).map_or_else(|_| held.part(), |position| held.member(position))
                });
                followed(&value, tokens, held)
            }
            Suffix::Cast if is_word(tokens.last(), "f64") || is_word(tokens.last(), "f32") => {
                followed(&value, tokens, value.held.clone())
            }
            Suffix::Cast => self.rounded(value, tokens, written)?,
        })
    }
}

/// What Rust that mentions no quantity holds.
pub fn unrelated(tokens: &[TokenTree]) -> Held {
    let tokens = &tokens[usize::from(starts_with(tokens, "&") || starts_with(tokens, "-"))..];
    let is_infinite = path_length(tokens) == tokens.len()
        && (is_word(tokens.last(), "INFINITY") || is_word(tokens.last(), "NEG_INFINITY"));
    let is_zero = |it: &[TokenTree]| number(it) == Some(0.0);
    let listed = inside(
        tokens.first().filter(|_| tokens.len() == 1),
        Delimiter::Bracket,
    );
    let are_zeros = listed.is_some_and(|listed| {
        let entries = tokens::split(&listed, ";")
            .first()
            .copied()
            .unwrap_or_default();
        tokens::split(entries, ",").into_iter().all(is_zero)
    });
    match is_infinite || are_zeros || is_zero(tokens) {
        true => Held::Any,
        false => Held::PURE,
    }
}
