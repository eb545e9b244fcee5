//! Conditions and sets.

use proc_macro2::TokenTree;
use syn::parse::Parser;

use super::Pass;
use super::held::Held;
use super::operand::label;
use super::value::{Meeting, Value, list, regroup, with_commas};
use crate::ir::Comparison;
use crate::parse::grammar::Grammar;
use crate::tokens::{self, is_word, parenthesized, starts_with, stream};

fn position(tokens: &[TokenTree], word: &str) -> Option<usize> {
    tokens.iter().position(|token| is_word(Some(token), word))
}

/// The pattern with which the tokens begin.
fn pattern(tokens: &[TokenTree]) -> Option<syn::Pat> {
    let leading = |input: syn::parse::ParseStream| {
        let pattern = syn::Pat::parse_multi(input)?;
        input.parse::<proc_macro2::TokenStream>().map(|_| pattern)
    };
    leading.parse2(stream(tokens)).ok()
}

impl Pass {
    /// Leaves in scope what an `if let` binds.
    pub(super) fn condition(&mut self, tokens: &[TokenTree]) -> syn::Result<Vec<TokenTree>> {
        for operator in ["||", "&&"] {
            if let [first, _, ..] = tokens::split(tokens, operator)[..] {
                let (operator, rest) = tokens[first.len()..].split_at(2);
                let first = self.condition(first)?;
                return Ok([&first, operator, &self.condition(rest)?].concat());
            }
        }
        if is_word(tokens.first(), "let") {
            let is_equals = |at: &usize| {
                starts_with(&tokens[*at..], "=") && !starts_with(&tokens[at - 1..], ".=")
            };
            let equals = (1..tokens.len()).find(is_equals);
            let (head, value) = tokens.split_at(equals.map_or(tokens.len(), |at| at + 1));
            let value = self.rust(value)?;
            pattern(&head[1..]).inspect(|pattern| self.bind(pattern, &value.held));
            return Ok([head, &value.tokens].concat());
        }
        if self.is_plain(tokens) && !self.concerns_units(tokens) {
            return Ok(tokens.to_vec());
        }
        if starts_with(tokens, "!") {
            return Ok([&tokens[..1], &self.condition(&tokens[1..])?].concat());
        }
        if let Some(inner) = parenthesized(tokens).filter(|inner| label(inner).is_none()) {
            return Ok(vec![regroup(&tokens[0], &self.condition(&inner)?)]);
        }
        self.within(self.is_plain(tokens), |pass| pass.comparison(tokens))
    }

    fn comparison(&mut self, tokens: &[TokenTree]) -> syn::Result<Vec<TokenTree>> {
        let mut grammar = Grammar::new(tokens, tokens);
        let (left, sign) = (grammar.sum(), grammar.comparison());
        let right = Grammar::whole(grammar.rest(), tokens);
        let (Ok(left), Some((Some(comparison), sign)), Ok(right)) = (left, sign, right) else {
            if !self.in_rust {
                // The second pass has the better words for this.
                self.refuse(tokens, "this is no comparison");
            }
            let test = self.rust(tokens)?;
            self.decides(&test.held.units(), tokens);
            return Ok(test.tokens);
        };
        let sides = vec![self.node(&left)?, self.node(&right)?];
        if self.in_rust && sides.iter().any(Value::is_unstated) {
            let test = self.unfollowed(tokens)?;
            self.decides(&test.held.units(), tokens);
            return Ok(test.tokens);
        }
        // A field of a struct may be a name or an index, which is tested against one like it.
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let is_opaque = |side: &Value| matches!(side.held, Held::Each(_)) && side.real.is_none();
        let is_plain = sides.iter().all(|side| side.held.is_bare())
            || (is_equality && sides.iter().any(is_opaque) && self.may_be_no_number(&sides));
        let sides = match self.in_rust && is_plain {
            true => sides.into_iter().map(|side| side.tokens).collect(),
            false => {
                let sides = self.agreed(sides, Meeting::Relation).0.into_iter();
                Vec::from_iter(sides.map(|side| match self.in_rust {
                    true => list(side.as_real()),
                    false => side.tokens,
                }))
            }
        };
        Ok([&sides[0], sign, &sides[1]].concat())
    }

    /// Whether the only quantity on either side is a part of an opaque value, in one unit.
    fn may_be_no_number(&self, sides: &[Value]) -> bool {
        let units = Vec::from_iter(sides.iter().flat_map(|side| side.held.units()));
        let is_known_number = |side: &Value| match &side.held {
            Held::Each(unit) if side.real.is_some() => {
                !unit.is_one() || tokens::text(&side.written).contains('.')
            }
            Held::Each(_) => false,
            held => *held == Held::Any || !held.units().is_empty(),
        };
        !sides.iter().any(is_known_number) && units.iter().all(|unit| unit.is_same(&units[0]))
    }

    /// Leaves the names of the sets in scope.
    pub(super) fn sets(&mut self, tokens: &[TokenTree]) -> syn::Result<Vec<TokenTree>> {
        let (mut sets, mut begun) = (Vec::new(), Vec::new());
        for part in tokens::split(tokens, ",") {
            begun.push(part.to_vec());
            // The type of a key may have commas between its angle brackets.
            let has_type = |it: &[TokenTree]| starts_with(it, ":") && !starts_with(it, "::");
            let is_open = begun[0].get(1..).is_some_and(has_type) && position(part, "in").is_none();
            if !is_open {
                sets.push(self.set(&with_commas(begun.drain(..)))?);
            }
        }
        Ok(with_commas(sets.into_iter().chain(begun)))
    }

    fn set(&mut self, tokens: &[TokenTree]) -> syn::Result<Vec<TokenTree>> {
        let start = position(tokens, "in").filter(|_| !is_word(tokens.first(), "if"));
        let (head, rest) = tokens.split_at(start.map_or(0, |at| at + 1));
        // After `in`, an `if` begins the set itself.
        let skipped = usize::from(!head.is_empty()).min(rest.len());
        let is_filter = |&at: &usize| {
            is_word(rest.get(at), "if") && !(at > 0 && is_word(rest.get(at - 1), "else"))
        };
        let end = (skipped..rest.len()).find(is_filter);
        let (source, filter) = rest.split_at(end.unwrap_or(rest.len()));
        let source = self.rust(source)?;
        if let Held::Unstated(units) = &source.held {
            self.decides(units, &source.written);
        }
        pattern(head).inspect(|pattern| self.bind(pattern, &source.held.item()));
        let mut output = [head, &source.tokens].concat();
        if let [word, condition @ ..] = filter {
            output.push(word.clone());
            output.extend(self.condition(condition)?);
        }
        Ok(output)
    }
}
