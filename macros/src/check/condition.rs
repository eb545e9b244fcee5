//! `if`, on data or on variables.

use karush_core::{Binary, Unary};
use proc_macro2::{Delimiter, TokenTree};

use super::rust::Place;
use super::scope::Scope;
use super::vector::scalar;
use crate::ir::{Comparison, Expr, Kind};
use crate::parse::grammar::{Grammar, Syntax};
use crate::tokens::{self, error, inside, starts_with};

/// A test in plain Rust, and the `&&` or `||` after it.
type Guard = (syn::Expr, &'static str);

impl Scope {
    pub fn choice(
        &mut self,
        condition: &[TokenTree],
        then: &TokenTree,
        otherwise: &Syntax,
        tokens: &[TokenTree],
    ) -> syn::Result<Expr> {
        let outer = self.bound.len();
        let (guard, rest) = self.guard(condition)?;
        let truth = (!rest.is_empty())
            .then(|| self.truth(rest, condition))
            .transpose()?;
        let then = self.enclosed(then)?;
        self.bound.truncate(outer);
        let otherwise = self.resolve(otherwise)?;

        let select = |truth| {
            Expr::new(
                Kind::Select([truth, then.clone(), otherwise.clone()].into()),
                tokens,
            )
        };
        let undecided = truth.map_or_else(|| then.clone(), select);
        let (test, branches) = match guard {
            None => return Ok(undecided),
            Some((test, "||")) if !rest.is_empty() => (test, [then, undecided]),
            Some((test, _)) => (test, [undecided, otherwise]),
        };
        Ok(Expr::new(
            Kind::Choose(test.into(), branches.into()),
            tokens,
        ))
    }

    /// The plain Rust with which a condition begins, the operator after it, and the rest. As in
    /// Rust, `i > 0 && x[i - 1] > 0` does not reach its second half at `i = 0`.
    fn guard<'a>(
        &mut self,
        condition: &'a [TokenTree],
    ) -> syn::Result<(Option<Guard>, &'a [TokenTree])> {
        let operator = if tokens::split(condition, "||").len() > 1 {
            "||"
        } else {
            "&&"
        };
        let ends = (1..=condition.len()).rev();
        for end in
            ends.filter(|&end| end == condition.len() || starts_with(&condition[end..], operator))
        {
            if let Some(test) = self.as_plain_rust(&condition[..end]) {
                let rest = condition.get(end + operator.len()..).unwrap_or_default();
                return Ok((Some((self.rust(test, Place::Data)?, operator)), rest));
            }
        }
        Ok((None, condition))
    }

    /// A condition as mathematics that is 1 where it holds, and else 0.
    fn truth(&mut self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Expr> {
        let expr = |kind| Expr::new(kind, tokens);
        if let Some(test) = self.as_plain_rust(tokens) {
            let branches = [1.0, 0.0].map(|value| expr(Kind::Number(value)));
            return Ok(expr(Kind::Choose(
                self.rust(test, Place::Data)?.into(),
                branches.into(),
            )));
        }
        for (operator, op) in [("||", Binary::Or), ("&&", Binary::And)] {
            if let [first, _, ..] = tokens::split(tokens, operator)[..] {
                let rest = &tokens[first.len() + operator.len()..];
                return Ok(expr(Kind::Binary(
                    op,
                    [self.truth(first, tokens)?, self.truth(rest, tokens)?].into(),
                )));
            }
        }
        if starts_with(tokens, "!") {
            return Ok(expr(Kind::Unary(
                Unary::Not,
                self.truth(&tokens[1..], tokens)?.into(),
            )));
        }
        let only = tokens.first().filter(|_| tokens.len() == 1);
        if let Some(inner) =
            inside(only, Delimiter::Parenthesis).or_else(|| inside(only, Delimiter::None))
        {
            return self.truth(&inner, tokens);
        }

        let mut grammar = Grammar::new(tokens, context);
        let left = grammar.sum()?;
        let Some((Some(comparison), _)) = grammar.comparison() else {
            return Err(error(
                tokens,
                "a condition on variables compares them. Write it as in `x > 0`",
            ));
        };
        let right = grammar.sum()?;
        if let Some((_, second)) = grammar.comparison() {
            return Err(error(
                second,
                "a condition makes one comparison at a time. Join them with `&&`",
            ));
        }
        grammar.finish()?;
        let (left, right) = (
            scalar(self.resolve(&left)?)?,
            scalar(self.resolve(&right)?)?,
        );
        let (op, pair) = match comparison {
            Comparison::Less => (Binary::Less, [left, right]),
            Comparison::LessEqual => (Binary::LessEqual, [left, right]),
            Comparison::Equal => (Binary::Equal, [left, right]),
            Comparison::NotEqual => (Binary::NotEqual, [left, right]),
            Comparison::GreaterEqual => (Binary::LessEqual, [right, left]),
            Comparison::Greater => (Binary::Less, [right, left]),
        };
        Ok(expr(Kind::Binary(op, pair.into())))
    }
}
