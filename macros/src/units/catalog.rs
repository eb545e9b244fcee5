//! The units that a model may name, and how they are written.
//!
//! ```text
//! unit   = power { ("*" | "/") power }         the `*` may go after leading numbers: `1000 USD`
//! power  = (name | number | "(" unit ")") [ "^" ["-"] (number | "(" ratio ")") ]
//! ```

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenTree};

use super::known;
use super::ratio::{Ratio, number};
use super::unit::{Dimension, MAX_EXPONENT, Unit};
use crate::parse::{self, grammar::MAX_NESTING};
use crate::tokens::{self, error, ident, parenthesized, starts_with};

/// The model's own units. They may be defined in any order.
#[derive(Default)]
pub struct Catalog {
    own: BTreeMap<String, Definition>,
    /// The definitions that are being read, innermost last.
    open: Vec<String>,
}

struct Definition {
    name: Ident,
    /// What follows the name.
    rest: Vec<TokenTree>,
    value: Option<syn::Result<Unit>>,
}

/// The error for a unit whose exponent or size is out of range.
pub fn out_of_range(tokens: &[TokenTree]) -> syn::Error {
    let message = format!(
        "this unit is out of range: an exponent may reach {MAX_EXPONENT}, and a factor 1e308. \
        Divide by a quantity first, as in `(x / (1 in m))^n`"
    );
    error(tokens, message)
}

impl Catalog {
    pub fn new(statements: &[parse::Definition], errors: &mut Vec<syn::Error>) -> Self {
        let mut catalog = Self::default();
        for statement in statements.iter().filter(|it| it.is_unit) {
            errors.extend(catalog.declare(statement).err());
        }
        for name in Vec::from_iter(catalog.own.values().map(|own| own.name.clone())) {
            errors.extend(catalog.named(&name).err());
        }
        catalog
    }

    fn declare(&mut self, statement: &parse::Definition) -> syn::Result<()> {
        let Some(name) = ident(statement.rest.first()) else {
            return Err(error(&statement.tokens, DEFINITIONS));
        };
        let spelling = name.to_string();
        let message = if let Some(first) = self.own.get(&spelling) {
            let line = tokens::line(first.name.span());
            format!("the unit `{name}` is defined twice, first on line {line}. Remove one of them")
        } else if let Some(known) = known::unit(&spelling) {
            let quantity = known::quantity(&known.dimension).unwrap_or("an SI unit");
            format!("`{name}` is a unit already, {quantity}. Remove this, or choose another name")
        } else if has_an_offset(&spelling) {
            return Err(offset(name));
        } else {
            let definition = Definition {
                name: name.clone(),
                rest: statement.rest[1..].to_vec(),
                value: None,
            };
            self.own.insert(spelling, definition);
            return Ok(());
        };
        Err(syn::Error::new(name.span(), message))
    }

    /// Reads all of the tokens as a unit. `context` takes the blame if there are none.
    pub fn unit(&mut self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Unit> {
        let unit = self.product(tokens, context)?;
        let name = unit.to_string();
        // A stated `mm/m` is a unit like `percent`, and no ratio that the arithmetic left behind.
        let is_ratio = unit.is_dimensionless() && !unit.names_a_number() && !name.is_empty();
        Ok(if is_ratio { unit.renamed(&name) } else { unit })
    }

    fn product(&mut self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Unit> {
        let (mut unit, mut rest, mut sign) = (Unit::ONE, tokens, Ratio::ONE);
        let mut only_numbers = true;
        loop {
            let Some(first) = rest.get(..1) else {
                let place = if tokens.is_empty() { context } else { tokens };
                return Err(error(place, format!("a unit is missing. {EXAMPLES}")));
            };
            only_numbers &= number(first).is_some();
            let factor = self.factor(first)?;
            let (power, length) = exponent(&rest[1..])?;
            let product = power.times(sign).and_then(|it| unit.times(&factor, it));
            unit = product.ok_or_else(|| out_of_range(tokens))?;
            rest = &rest[1 + length..];
            (sign, rest) = match rest.first() {
                None => return Ok(unit),
                Some(_) if starts_with(rest, "*") => (Ratio::ONE, &rest[1..]),
                Some(_) if starts_with(rest, "/") => (Ratio::INVERSE, &rest[1..]),
                Some(TokenTree::Ident(_) | TokenTree::Group(_)) if only_numbers => {
                    (Ratio::ONE, rest)
                }
                Some(_) => return Err(unexpected(rest)),
            };
        }
    }

    fn factor(&mut self, token: &[TokenTree]) -> syn::Result<Unit> {
        if let Some(inner) = parenthesized(token) {
            return self.product(&inner, token);
        }
        match (ident(token.first()), number(token)) {
            (Some(name), _) => self.named(name),
            (_, Some(1.0)) => Ok(Unit::ONE),
            (_, Some(size)) if size > 0.0 => {
                Ok(Unit::new(&token[0].to_string(), size, Dimension::new()))
            }
            _ if starts_with(token, "%") => Err(error(token, "`%` is no unit. Write `percent`")),
            _ => Err(error(token, format!("this is no unit. {EXAMPLES}"))),
        }
    }

    /// A definition's mistake is given again at each use, and shown once.
    fn named(&mut self, name: &Ident) -> syn::Result<Unit> {
        let spelling = name.to_string();
        let Some(definition) = self.own.get(&spelling) else {
            return known::unit(&spelling).ok_or_else(|| self.unknown(name));
        };
        if let Some(value) = &definition.value {
            return value.clone();
        }
        let (rest, place) = (definition.rest.clone(), [definition.name.clone().into()]);
        if let Some(first) = self.open.iter().position(|open| *open == spelling) {
            let circle = self.open[first..].join("` needs `");
            let message = format!(
                "these units are defined in a circle: `{circle}` needs `{name}`. \
                Make one a base unit, as in `unit {name};`"
            );
            return Err(syn::Error::new(name.span(), message));
        } else if self.open.len() == MAX_NESTING {
            let message = format!("this unit is defined through more than {MAX_NESTING} others");
            return Err(syn::Error::new(name.span(), message));
        }
        self.open.push(spelling.clone());
        let value = match &rest[..] {
            [] => Ok(Unit::base(&spelling)),
            [_, value @ ..] if starts_with(&rest, "=") => {
                self.product(value, &place).map(|it| it.renamed(&spelling))
            }
            _ => Err(error(&rest, DEFINITIONS)),
        };
        self.open.pop();
        if let Some(definition) = self.own.get_mut(&spelling) {
            definition.value = Some(value.clone());
        }
        value
    }

    fn unknown(&self, name: &Ident) -> syn::Error {
        let spelling = name.to_string();
        if has_an_offset(&spelling) {
            return offset(name);
        }
        let remedy = match self.nearest(&spelling) {
            Some(nearest) => format!("Did you mean `{nearest}`? Or define it"),
            None => "Define it".to_owned(),
        };
        let message =
            format!("unknown unit `{name}`. {remedy}, with `unit {name};` or `unit {name} = …;`");
        syn::Error::new(name.span(), message)
    }

    fn nearest(&self, word: &str) -> Option<String> {
        let names = Vec::from_iter(self.own.keys().cloned().chain(known::names()));
        let find = |test: &dyn Fn(&String) -> bool| names.iter().find(|it| test(it)).cloned();
        let stem = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
        let symbol = known::symbol_for(word).map(str::to_owned);
        (symbol.or_else(|| find(&|name| name == stem).map(|it| it + "^" + &word[stem.len()..])))
            .or_else(|| find(&|name| name.get(..1) == word.get(..1) && same_letters(name, word)))
            .or_else(|| find(&|name| same_letters(name, word)))
            .or_else(|| find(&|name| word.strip_suffix('s') == Some(name)))
            .or_else(|| find(&|name| word.len() > 2 && tokens::one_edit_apart(name, word)))
    }
}

const EXAMPLES: &str = "Write one as in `km`, `1/s` or `kg*m/s^2`";
const DEFINITIONS: &str = "this defines no unit. Write `unit USD;` or `unit kUSD = 1000 USD;`";

fn same_letters(a: &str, b: &str) -> bool {
    a.eq_ignore_ascii_case(b)
}

fn has_an_offset(name: &str) -> bool {
    let scales = ["degC", "degF", "celsius", "fahrenheit"];
    scales.iter().any(|scale| same_letters(scale, name))
}

fn offset(name: &Ident) -> syn::Error {
    let kelvin = match name.to_string().contains(['C', 'c']) {
        true => "t + 273.15",
        false => "(t + 459.67) / 1.8",
    };
    let message = format!(
        "`{name}` does not start at zero, so no factor converts it. \
        Use `K`, and write a reading `t` as `({kelvin} in K)`"
    );
    syn::Error::new(name.span(), message)
}

/// The exponent with which the tokens begin, or else 1, and how many tokens it takes.
fn exponent(tokens: &[TokenTree]) -> syn::Result<(Ratio, usize)> {
    if !starts_with(tokens, "^") {
        return Ok((Ratio::ONE, 0));
    }
    let length = (2 + usize::from(starts_with(&tokens[1..], "-"))).min(tokens.len());
    let written = &tokens[1..length];
    let message =
        "a unit's exponent is a literal or a ratio of literals, as in `s^-2` or `m^(1/2)`";
    match Ratio::of_tokens(written) {
        Some(power) => Ok((power, length)),
        None if number(written).is_some() => Err(out_of_range(written)),
        None => Err(error(&tokens[..length], message)),
    }
}

fn unexpected(rest: &[TokenTree]) -> syn::Error {
    let begins_a_clause = ["<", ">", "="].iter().any(|sign| starts_with(rest, sign))
        || ["start", "scale"]
            .iter()
            .any(|word| tokens::is_word(rest.first(), word));
    let message = if begins_a_clause {
        "the unit ends here. Put a comma after it"
    } else if starts_with(rest, "..") {
        "`in` gives a unit, and this is a range. Sets go in brackets, as in `var x[i in 0..n]`"
    } else {
        "the unit ends here. Join units with `*` and `/`, and put a quantity in parentheses: `(3 in N*m)`"
    };
    error(&rest[..1], message)
}
