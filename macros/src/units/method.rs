//! Methods: of numbers, of vectors, of Rust's collections and iterators, and users' own.

use proc_macro2::{Delimiter, Ident, TokenTree};
use quote::quote;

use super::Pass;
use super::call::{Rule, rule};
use super::held::Held;
use super::known;
use super::names::is_closure;
use super::operand::unrelated;
use super::ratio::Ratio;
use super::unit::Unit;
use super::value::{Value, list, regroup, with_commas};
use crate::tokens::{self, inside, is_word};

fn is_among(name: &Ident, names: &str) -> bool {
    names.split_whitespace().any(|it| name == it)
}

/// Whether the second pass reads the receiver as mathematics.
pub fn is_mathematical(name: &Ident) -> bool {
    is_among(name, "dot cross norm norm_squared sum to_radians")
        || (1..=2).any(|operands| rule(name, operands, true).is_some())
}

/// Whether the result is the same in any unit.
pub fn ignores_numbers(name: &Ident) -> bool {
    is_among(
        name,
        "len count is_empty keys contains_key nrows ncols is_some is_none is_finite is_infinite is_nan signum",
    )
}

/// What a method of Rust's collections, iterators and options gives.
fn adapted(name: &Ident, held: &Held, arguments: &[&[TokenTree]]) -> Option<Held> {
    const KEEP: &str = "copied cloned clone to_vec to_owned as_slice as_ref borrow rev skip take step_by \
        filter skip_while take_while cycle";
    const PICK: &str = "first last next nth find min max min_by max_by min_by_key max_by_key";
    let is_extreme = |function: &[TokenTree]| {
        is_word(function.first(), "f64")
            && (is_word(function.last(), "min") || is_word(function.last(), "max"))
    };
    let fits_any = |value: &[TokenTree]| unrelated(value) == Held::Any;
    Some(match (&*name.to_string(), arguments) {
        _ if ignores_numbers(name) => Held::PURE,
        ("any" | "all" | "position", [test]) if is_closure(test) => Held::PURE,
        _ if is_among(name, KEEP) => held.clone(),
        _ if is_among(name, PICK) => held.item().list(),
        ("iter" | "into_iter", []) => held.item().list(),
        ("values", []) | ("get", [_]) => held.element().list(),
        ("unwrap" | "unwrap_or_default" | "sum", []) | ("expect", [_]) => held.element(),
        ("unwrap_or", [other]) if fits_any(other) => held.element(),
        ("fold", [first, function]) if fits_any(first) && is_extreme(function) => held.element(),
        ("reduce", [function]) if is_extreme(function) => held.clone(),
        ("enumerate", []) => Held::Tuple(vec![Held::PURE, held.item()]).list(),
        ("windows" | "chunks" | "chunks_exact", [_]) => held.item().list().list(),
        ("flatten" | "concat", []) => held.item().item().list(),
        // Pairs may become a map.
        ("collect", []) if !matches!(held.item(), Held::Tuple(_)) => held.clone(),
        _ => return None,
    })
}

impl Pass {
    /// `receiver.name(…)`, of which `suffix` is all after the receiver.
    pub(super) fn method(
        &mut self,
        mut receiver: Value,
        name: &Ident,
        suffix: &[TokenTree],
        written: &[TokenTree],
    ) -> syn::Result<Value> {
        let (callee, group) = suffix.split_at(suffix.len() - 1);
        let listed = inside(group.first(), Delimiter::Parenthesis).unwrap_or_default();
        let (arguments, path) = (tokens::split(&listed, ","), &callee[1..2]);
        let mut signature = self.receivers_signature(&receiver.written, name);
        let rule = rule(name, 1 + arguments.len(), true).filter(|_| signature.is_none());
        let is_of_vectors = match arguments.len() {
            0 => is_among(name, "norm norm_squared sum"),
            count => count == 1 && is_among(name, "dot cross"),
        };
        let is_taken = match receiver.held {
            Held::Each(_) if self.is_plain(&receiver.written) => false,
            _ => is_of_vectors || adapted(name, &receiver.held, &arguments).is_some(),
        };
        if signature.is_none() && rule.is_none() && !is_taken {
            signature = self.signature(path);
        }
        let is_known = rule.is_some() || (is_of_vectors && signature.is_none());
        let (passed, held) = if receiver.is_unstated() && is_known {
            return self.unfollowed(written);
        } else if is_known {
            let mut operands = vec![receiver];
            for argument in &arguments {
                operands.push(self.piece(argument, written)?);
            }
            let held;
            (operands, held) = match rule {
                Some(rule) => self.of_numbers(name, rule, operands, written),
                None => {
                    let held = self.of_vectors(name, &operands, written);
                    (operands, held)
                }
            };
            receiver = operands.remove(0);
            if self.in_rust && rule == Some(Rule::Power) && !held.is_bare() {
                let (base, exponent) = (receiver.as_real(), operands[0].as_real());
                return Ok(Value::new(
                    list(quote!(#base.powf(#exponent))),
                    held,
                    written,
                ));
            }
            (with_commas(operands.into_iter().map(|it| it.tokens)), held)
        } else if name == "to_radians" && arguments.is_empty() {
            let unit = self.unit_of(&receiver).unwrap_or(Unit::ONE);
            let degree = known::unit("deg").filter(|degree| degree.is_same(&unit));
            if degree.is_none() && !unit.is_bare() {
                let found = receiver.described(&unit);
                let message = format!(
                    "`to_radians` takes degrees, not {found}. Drop it: angles are converted"
                );
                self.refuse(written, message);
            }
            (
                Vec::new(),
                known::unit("rad").map_or(Held::PURE, Held::Number),
            )
        } else if signature.is_none() && is_among(name, "floor ceil round trunc fract") {
            return self.rounded(receiver, suffix, written);
        } else if !self.is_plain(&receiver.written) {
            // A method of `Real`, or of the user's own trait on it.
            let own = signature
                .as_mut()
                .filter(|it| it.arguments.len() > arguments.len());
            let wanted = own
                .and_then(|it| it.arguments.remove(0))
                .unwrap_or(Unit::ONE);
            receiver = self.required(receiver, &wanted, |found| {
                format!("`{name}` cannot be called on {found}. State its units with `fn`, the receiver's first")
            });
            self.arguments(path, signature.as_ref(), &arguments, written)?
        } else if signature.is_some() {
            self.arguments(path, signature.as_ref(), &arguments, written)?
        } else {
            match self.of_data(&receiver, name, &listed, written)? {
                Some(found) => found,
                None => return self.unfollowed(written),
            }
        };
        let call = [&receiver.tokens, callee, &[regroup(&group[0], &passed)]].concat();
        Ok(Value::new(call, held, written))
    }

    fn of_numbers(
        &mut self,
        name: &Ident,
        rule: Rule,
        operands: Vec<Value>,
        written: &[TokenTree],
    ) -> (Vec<Value>, Held) {
        let is_bare = operands.iter().all(|it| it.held.is_bare());
        let (mut operands, held) = self.built_in(name, rule, operands, written);
        if self.in_rust && !is_bare && rule != Rule::Power {
            for operand in &mut operands {
                operand.tokens = list(operand.as_real());
            }
        }
        (operands, held)
    }

    fn of_vectors(&mut self, name: &Ident, operands: &[Value], written: &[TokenTree]) -> Held {
        match operands {
            [a, b] => self.product(a, b, Ratio::ONE, written),
            _ => {
                let power = Ratio::whole(if name == "norm_squared" { 2 } else { 1 });
                self.raised(&operands[0], power, written)
            }
        }
    }

    /// The arguments and the result of a method of data that has no `fn` statement, unless it is
    /// Rust that the pass cannot follow.
    fn of_data(
        &mut self,
        receiver: &Value,
        name: &Ident,
        listed: &[TokenTree],
        written: &[TokenTree],
    ) -> syn::Result<Option<(Vec<TokenTree>, Held)>> {
        let (arguments, held) = (tokens::split(listed, ","), &receiver.held);
        let is_plain = self.is_plain(written);
        if let (true, [other]) = (is_plain, &arguments[..])
            && is_among(name, "zip chain unwrap_or")
            && (name == "zip" || self.concerns_units(other))
        {
            let other = self.rust(other)?;
            return Ok(match &*name.to_string() {
                "zip" => Some((
                    other.tokens,
                    Held::Tuple(vec![held.item(), other.held.item()]).list(),
                )),
                "chain" => (held.item() == other.held.item()).then(|| (other.tokens, held.clone())),
                _ => match held.element() {
                    Held::Number(unit) | Held::Each(unit) if !other.is_unstated() => {
                        let other = self.required(other, &unit, |found| {
                            format!("{found} cannot stand in for a value in {unit}")
                        });
                        Some((other.tokens, held.element()))
                    }
                    _ => None,
                },
            });
        }
        let has_closure = arguments.iter().any(|it| is_closure(it));
        if let Some(result) = adapted(name, held, &arguments).filter(|_| is_plain) {
            if receiver.is_unstated() && !matches!(result.element(), Held::Unstated(_)) {
                self.decides(&held.units(), written);
            }
            // A key may be a field of a struct that has a unit, but a quantity is an argument.
            let earlier = self.mismatch.clone();
            let is_key = is_among(name, "get contains_key")
                && !matches!(self.rust(listed)?.held, Held::Number(_));
            self.mismatch = earlier;
            if !has_closure && (!held.units().is_empty() || is_key) {
                return Ok(Some((self.indices(listed)?, result)));
            } else if has_closure {
                let units = [held.units(), self.unfollowed(listed)?.held.units()].concat();
                self.decides(&units, written);
                return Ok(Some((listed.to_vec(), result)));
            }
        }
        let path = [name.clone().into()];
        match held {
            _ if has_closure && is_plain => Ok(None),
            _ if held.units().is_empty() => {
                let (passed, result) = self.arguments(&path, None, &arguments, written)?;
                let kept = adapted(name, held, &arguments).filter(|_| result == Held::PURE);
                Ok(Some((passed, kept.unwrap_or(result))))
            }
            // A table with a unit gives its values in it.
            Held::Each(_) if name == "at" => {
                let (passed, _) = self.arguments(&path, None, &arguments, written)?;
                Ok(Some((passed, held.clone())))
            }
            _ if is_plain => Ok(None),
            _ => {
                let message = format!(
                    "`{name}` is a method of data with a unit, so its own are not known. \
                    State them, as in `fn {name}(m/s, m) -> N;`"
                );
                self.refuse(written, message);
                let (passed, _) = self.arguments(&path, None, &arguments, written)?;
                Ok(Some((passed, Held::Any)))
            }
        }
    }
}
