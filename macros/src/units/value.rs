//! A rewritten expression, and how it is brought to another unit.

use proc_macro2::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};
use quote::quote_spanned;

use super::Pass;
use super::held::Held;
use super::unit::Unit;
use crate::tokens::{self, stream};

/// An expression with no unit left in it.
#[derive(Clone)]
pub struct Value {
    pub tokens: Vec<TokenTree>,
    pub held: Held,
    /// In plain Rust, arithmetic as the model's mathematics means it, where `1/2` is 0.5.
    pub real: Option<Vec<TokenTree>>,
    /// What the user wrote.
    pub written: Vec<TokenTree>,
}

/// What brings values together, as a message says it.
#[derive(Clone, Copy)]
pub enum Meeting<'a> {
    /// Whether each term is subtracted.
    Sum(&'a [bool]),
    Relation,
    /// As in "the branches of an `if`".
    Parts(&'a str),
}

pub fn list(tokens: TokenStream) -> Vec<TokenTree> {
    tokens.into_iter().collect()
}

/// A group like this one, with other contents.
pub fn regroup(original: &TokenTree, inner: &[TokenTree]) -> TokenTree {
    let delimiter = match original {
        TokenTree::Group(group) => group.delimiter(),
        _ => Delimiter::Parenthesis,
    };
    let mut group = Group::new(delimiter, stream(inner));
    group.set_span(original.span());
    group.into()
}

pub fn with_commas(parts: impl IntoIterator<Item = Vec<TokenTree>>) -> Vec<TokenTree> {
    let parts = parts.into_iter().map(|part| stream(&part));
    list(quote::quote!(#(#parts),*))
}

/// The tokens in backticks, cut to what fits in a sentence.
pub fn quoted(tokens: &[TokenTree]) -> String {
    const LONGEST: usize = 72;
    let text = tokens::text(tokens);
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

impl Value {
    pub fn new(tokens: Vec<TokenTree>, held: Held, written: &[TokenTree]) -> Self {
        Self {
            tokens,
            held,
            real: None,
            written: written.to_vec(),
        }
    }

    pub fn unchanged(written: &[TokenTree], held: Held) -> Self {
        Self::new(written.to_vec(), held, written)
    }

    pub fn span(&self) -> Span {
        let first = self.written.first();
        first.map_or_else(Span::call_site, TokenTree::span)
    }

    pub fn is_unstated(&self) -> bool {
        matches!(self.held, Held::Unstated(_))
    }

    /// Plain Rust of the type `f64`, which is one operand.
    pub fn as_real(&self) -> TokenStream {
        let tokens = stream(&self.tokens);
        match &self.real {
            Some(real) => stream(real),
            None => quote_spanned!(self.span()=> __k::number(&(#tokens))),
        }
    }

    /// As in "`diameter` (mm, a length)".
    pub fn described(&self, unit: &Unit) -> String {
        format!("{} ({})", quoted(&self.written), unit.described())
    }
}

impl Pass {
    /// The unit of a value's numbers, or `None` if any fits.
    pub(super) fn unit_of(&mut self, value: &Value) -> Option<Unit> {
        let mut held = &value.held;
        while let Held::List(inner) = held {
            held = inner;
        }
        match held {
            Held::Any => None,
            Held::Number(unit) | Held::Each(unit) => Some(unit.clone()),
            Held::Unstated(_) => {
                let written = quoted(&value.written);
                let message = format!(
                    "the unit of {written} is not known, since plain Rust made it from quantities. \
                    Write it as mathematics, or state its unit: `(… in km)`"
                );
                self.refuse(&value.written, message);
                None
            }
            _ => Some(held.units().pop().unwrap_or(Unit::ONE)),
        }
    }

    /// The value in a unit of its own dimension.
    pub(super) fn converted(&mut self, value: Value, to: &Unit) -> Value {
        let factor = self.unit_of(&value).map_or(1.0, |from| from.factor_to(to));
        if factor == 1.0 {
            return value;
        }
        let literal = format!("{factor:?}").parse::<Literal>().ok();
        let Some(mut literal) = literal.filter(|_| factor.is_normal()) else {
            self.note(super::catalog::out_of_range(&value.written));
            return value;
        };
        let span = value.span();
        literal.set_span(span);
        let inner = stream(value.real.as_ref().unwrap_or(&value.tokens));
        let tokens = match self.in_rust {
            true => quote_spanned!(span=> __k::converted(&(#inner), #literal)),
            false => quote_spanned!(span=> (#literal * (#inner))),
        };
        Value::new(list(tokens), Held::Number(to.clone()), &value.written)
    }

    /// The value in this unit. `complaint` makes the message from the value's description.
    pub(super) fn required(
        &mut self,
        value: Value,
        wanted: &Unit,
        complaint: impl FnOnce(String) -> String,
    ) -> Value {
        match self.unit_of(&value) {
            Some(unit) if unit.dimension != wanted.dimension => {
                self.refuse(&value.written, complaint(value.described(&unit)));
                value
            }
            _ => self.converted(value, wanted),
        }
    }

    /// The value as a pure number. `taker` is what needs one, with its verb.
    pub(super) fn pure(&mut self, value: Value, taker: &str) -> Value {
        let unit = self.unit_of(&value).unwrap_or(Unit::ONE);
        self.required(value, &Unit::ONE, |found| {
            let is_short = unit.to_string().len() <= SHORT;
            let unit = if is_short { unit } else { unit.coherent() };
            format!("{taker} a pure number, not {found}. Divide it by a quantity, such as `(1 in {unit})`")
        })
    }

    /// The unit that values share, which is `None` if any fits. It does not depend on their order,
    /// so that `if a <= b { b } else { a }` is still seen to be a maximum.
    ///
    /// If they differ, the blame goes to the first that is unlike most, and `stated` has a vote.
    pub(super) fn common(
        &mut self,
        values: &[Value],
        meeting: Meeting,
        stated: Option<&Unit>,
    ) -> Option<Unit> {
        let units = values.iter().enumerate();
        let units: Vec<_> = (units.filter_map(|(at, it)| Some((at, self.unit_of(it)?)))).collect();
        let first = &units.first()?.1;
        if units.iter().all(|it| it.1.dimension == first.dimension) {
            let units = units.into_iter().map(|(_, unit)| unit);
            return units.reduce(|best, unit| {
                let is_finer = unit.factor_to(&best) < 1.0;
                let wins = !unit.is_bare() && (best.is_bare() || is_finer);
                if wins { unit } else { best }
            });
        }
        // A tie goes to a quantity, since a forgotten unit is the commonest mistake.
        let votes = |unit: &Unit| {
            let voters = units.iter().map(|it| &it.1).chain(stated);
            let votes = voters.filter(|it| it.dimension == unit.dimension).count();
            (votes, !unit.is_bare())
        };
        let (usual, unit) = units.iter().rev().max_by_key(|it| votes(&it.1))?;
        let (odd, odd_unit) = units.iter().find(|it| it.1.dimension != unit.dimension)?;
        let (culprit, other) = (&values[*odd], values[*usual].described(unit));
        let found = culprit.described(odd_unit);
        let mut message = match meeting {
            Meeting::Sum(minus) if minus[*odd] => format!("cannot subtract {found} from {other}"),
            Meeting::Sum(minus) if minus[*usual] => format!("cannot subtract {other} from {found}"),
            Meeting::Sum(_) => format!("cannot add {found} to {other}"),
            Meeting::Relation => format!("cannot compare {found} with {other}"),
            Meeting::Parts(parts) => format!("{parts} must agree, but {found} is unlike {other}"),
        };
        if odd_unit.is_bare() && tokens::text(&culprit.written).len() <= SHORT {
            let text = tokens::text(&culprit.written);
            message += &format!(". To give it a unit, write `({text} in {unit})`");
        }
        self.refuse(&culprit.written, message);
        None
    }

    /// The values in the unit that they share, and what a result in that unit holds.
    pub(super) fn agreed(&mut self, values: Vec<Value>, meeting: Meeting) -> (Vec<Value>, Held) {
        let Some(unit) = self.common(&values, meeting, None) else {
            return (values, Held::Any);
        };
        let values = values.into_iter().map(|it| self.converted(it, &unit));
        (values.collect(), Held::Number(unit))
    }
}

/// A remedy repeats a term or a unit only if it has at most this many letters.
const SHORT: usize = 24;
