//! Sums, products, powers and `if`.

use karush_core::Binary;
use proc_macro2::{Delimiter, TokenTree};
use quote::{format_ident, quote};

use super::Pass;
use super::catalog::out_of_range;
use super::held::Held;
use super::ratio::Ratio;
use super::unit::Unit;
use super::value::{Meeting, Value, list, regroup};
use crate::parse::grammar::{Form, Grammar, Syntax};
use crate::tokens::inside;

impl Pass {
    /// Reads something as plain Rust, or as mathematics.
    pub(super) fn within<T>(&mut self, in_rust: bool, read: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.in_rust, in_rust);
        let result = read(self);
        self.in_rust = outer;
        result
    }

    /// Reads all of the tokens. `context` takes the blame if there are none.
    pub(super) fn expression(
        &mut self,
        tokens: &[TokenTree],
        context: &[TokenTree],
    ) -> syn::Result<Value> {
        match Grammar::whole(tokens, context) {
            Ok(syntax) => self.node(&syntax),
            Err(_) if self.in_rust => self.other_rust(tokens),
            Err(error) => Err(error),
        }
    }

    pub(super) fn node(&mut self, syntax: &Syntax) -> syn::Result<Value> {
        let written = syntax.tokens;
        let parts = match &syntax.form {
            Form::Operand => return self.operand(written),
            Form::Branch => return self.branch(&written[0]),
            Form::If { .. } => return self.choice(syntax),
            Form::Terms(terms) => terms.iter().map(|(_, term)| term).collect(),
            Form::Binary(_, left, right) => vec![&**left, &**right],
        };
        let values = parts.iter().map(|part| self.node(part));
        let mut values = values.collect::<syn::Result<Vec<_>>>()?;
        if self.in_rust && values.iter().any(Value::is_unstated) {
            return self.unfollowed(written);
        }
        let is_bare = values.iter().all(|value| value.held.is_bare());
        let mut minus = Vec::new();
        let held;
        (values, held) = match &syntax.form {
            Form::Terms(terms) => {
                minus.extend(terms.iter().map(|(minus, _)| *minus));
                self.agreed(values, Meeting::Sum(&minus))
            }
            Form::Binary(Binary::Pow, ..) => self.power(values, written),
            form => {
                let divides = matches!(form, Form::Binary(Binary::Div, ..));
                let power = if divides { Ratio::INVERSE } else { Ratio::ONE };
                let held = self.product(&values[0], &values[1], power, written);
                (values, held)
            }
        };
        let parts = parts.iter().map(|part| part.tokens);
        let mut value = Value::new(spliced(written, parts.zip(&values)), held, written);
        if self.in_rust {
            let reals: Vec<_> = values.iter().map(Value::as_real).collect();
            let real = list(match &syntax.form {
                Form::Binary(op, ..) => {
                    let name = format_ident!("{}", op.name());
                    quote!(__karush::elementary::#name(#(#reals),*))
                }
                _ => {
                    let signs = minus
                        .iter()
                        .map(|it| if *it { quote!(-) } else { quote!(+) });
                    quote!((0_f64 #(#signs #reals)*))
                }
            });
            if !is_bare {
                value.tokens.clone_from(&real);
            }
            value.real = Some(real);
        }
        Ok(value)
    }

    /// What `left` times a power of `right` holds.
    pub(super) fn product(
        &mut self,
        left: &Value,
        right: &Value,
        power: Ratio,
        written: &[TokenTree],
    ) -> Held {
        match (self.unit_of(left), self.unit_of(right)) {
            (Some(left), Some(right)) => self.in_range(left.times(&right, power), written),
            _ => Held::Any,
        }
    }

    pub(super) fn raised(&mut self, base: &Value, power: Ratio, written: &[TokenTree]) -> Held {
        match self.unit_of(base) {
            Some(unit) => self.in_range(Unit::ONE.times(&unit, power), written),
            None if power == Ratio::ZERO => Held::PURE,
            None => Held::Any,
        }
    }

    fn in_range(&mut self, unit: Option<Unit>, written: &[TokenTree]) -> Held {
        if unit.is_none() {
            self.note(out_of_range(written));
        }
        unit.map_or(Held::Any, Held::Number)
    }

    /// Takes a base and an exponent, and gives them as they must be written.
    pub(super) fn power(
        &mut self,
        mut pair: Vec<Value>,
        written: &[TokenTree],
    ) -> (Vec<Value>, Held) {
        /// Up to this exponent, a pure number's factor waits, as a quantity's does.
        const SMALL: f64 = 4.0;
        let (base, exponent) = (pair.remove(0), pair.remove(0));
        let unit = self.unit_of(&base).unwrap_or(Unit::ONE);
        let literal = Ratio::of_tokens(&exponent.written);
        if let Some(power) =
            literal.filter(|it| !unit.is_dimensionless() || it.value().abs() <= SMALL)
        {
            let held = self.raised(&base, power, written);
            return (vec![base, exponent], held);
        }
        if !unit.is_dimensionless() && super::ratio::number(&exponent.written).is_some() {
            self.note(out_of_range(written));
        }
        let exponent = self.pure(exponent, "an exponent is");
        if !unit.is_dimensionless() {
            let message = format!(
                "the exponent of {} must be a literal or a ratio of literals, since it decides the unit. \
                For any other, divide the base by a quantity, such as `(1 in {unit})`",
                base.described(&unit)
            );
            self.refuse(&exponent.written, message);
        }
        let base = self.converted(base, &Unit::ONE);
        (vec![base, exponent], Held::Number(unit.cancelled()))
    }

    /// What stands between a branch's braces.
    fn branch(&mut self, braces: &TokenTree) -> syn::Result<Value> {
        let inner = inside(Some(braces), Delimiter::Brace).unwrap_or_default();
        self.expression(&inner, std::slice::from_ref(braces))
    }

    /// A chain of `if` and `else if`, all of whose branches agree.
    fn choice(&mut self, syntax: &Syntax) -> syn::Result<Value> {
        let (mut heads, mut values, mut last) = (Vec::new(), Vec::new(), syntax);
        while let Form::If {
            condition,
            then,
            otherwise,
        } = &last.form
        {
            let outer = self.bound.len();
            let mut head = vec![last.tokens[0].clone()];
            head.extend(self.condition(condition)?);
            values.push(self.branch(then)?);
            self.bound.truncate(outer);
            heads.push((head, *then, last.tokens.get(condition.len() + 2)));
            last = otherwise;
        }
        values.push(self.node(last)?);
        heads.push((Vec::new(), &last.tokens[0], None));
        if self.in_rust && values.iter().any(|value| value.is_unstated()) {
            return self.unfollowed(syntax.tokens);
        }
        let (values, held) = self.alike(values, "the branches of an `if`");
        let mut tokens = Vec::new();
        for ((head, braces, word), value) in heads.into_iter().zip(values) {
            tokens.extend(head);
            tokens.push(regroup(braces, &value));
            tokens.extend(word.cloned());
        }
        Ok(Value::new(tokens, held, syntax.tokens))
    }

    /// Branches or entries in one unit, and in plain Rust of one type.
    pub(super) fn alike(&mut self, values: Vec<Value>, parts: &str) -> (Vec<Vec<TokenTree>>, Held) {
        let mut kinds = values
            .iter()
            .map(|it| &it.held)
            .filter(|it| **it != Held::Any);
        let first = kinds.next().cloned().unwrap_or(Held::Any);
        if !matches!(first, Held::Number(_)) && kinds.all(|kind| *kind == first) {
            return (values.into_iter().map(|it| it.tokens).collect(), first);
        }
        let (values, held) = self.agreed(values, Meeting::Parts(parts));
        let spelt = |value: Value| match self.in_rust && !held.is_bare() {
            true => list(value.as_real()),
            false => value.tokens,
        };
        (values.into_iter().map(spelt).collect(), held.clone())
    }
}

/// The tokens, with each of these parts of them replaced. One operator stands before each part but
/// the first, and may stand before that too.
fn spliced<'a>(
    whole: &[TokenTree],
    parts: impl Iterator<Item = (&'a [TokenTree], &'a Value)>,
) -> Vec<TokenTree> {
    let parts: Vec<_> = parts.collect();
    let covered = parts.iter().map(|part| part.0.len() + 1).sum::<usize>();
    let (mut tokens, mut rest) = (Vec::new(), whole);
    for (at, (part, value)) in parts.into_iter().enumerate() {
        let operators = usize::from(at > 0 || covered == whole.len());
        tokens.extend(rest[..operators].iter().chain(&value.tokens).cloned());
        rest = &rest[operators + part.len()..];
    }
    tokens
}
