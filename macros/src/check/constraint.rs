//! Constraints: which side is the body, and which the limit.

use proc_macro2::TokenTree;

use super::scope::Scope;
use super::vector::{Prelude, checked};
use crate::ir::{Comparison, Domain, Entries, Expr, Kind, Limits, Row, array_shape};
use crate::parse::grammar::Grammar;
use crate::tokens::{error, starts_with};

const FORMS: &str = "Write `a <= b`, `a >= b`, `a == b` or `lo <= e <= hi`";

impl Scope {
    /// A relation between vectors gives the domain a loop over their entries.
    pub fn constraint(
        &mut self,
        domain: &mut Domain,
        tokens: &[TokenTree],
        context: &[TokenTree],
    ) -> syn::Result<Vec<Row>> {
        let mut grammar = Grammar::new(tokens, context);
        let (mut sides, mut comparisons) = (vec![grammar.sum()?], Vec::new());
        while let Some((comparison, spelling)) = grammar.comparison() {
            let comparison = match comparison {
                None if ["<", ">"]
                    .iter()
                    .any(|sign| starts_with(grammar.rest(), sign)) =>
                {
                    return Err(error(spelling, "the `=` comes second. Write `<=` or `>=`"));
                }
                None => return Err(error(spelling, "`=` cannot be a constraint. Write `==`")),
                Some(
                    closed @ (Comparison::LessEqual | Comparison::GreaterEqual | Comparison::Equal),
                ) => closed,
                Some(open) => return Err(not_closed(open, spelling, "constraint")),
            };
            if !comparisons.is_empty()
                && (comparisons != [comparison] || comparison == Comparison::Equal)
            {
                return Err(error(
                    spelling,
                    format!("these comparisons make no range. {FORMS}"),
                ));
            }
            comparisons.push(comparison);
            sides.push(grammar.sum()?);
        }
        grammar.finish()?;
        let mut sides = sides
            .iter()
            .map(|side| self.resolve(side))
            .collect::<syn::Result<Vec<_>>>()?;
        let Some(&comparison) = comparisons.first() else {
            return Err(error(
                tokens,
                format!("this constraint compares nothing. {FORMS}"),
            ));
        };
        if !sides.iter().any(|side| side.varies) {
            let message = "this constraint has no variable. Declare one with `var`, or check data in plain Rust";
            return Err(self
                .recent_outer_names
                .first()
                .map_or_else(|| error(tokens, message), |name| self.unknown(name)));
        }

        if let Some(length) = sides.iter().find_map(|side| side.length.clone()) {
            let (mut prelude, index) = (Prelude::default(), self.fresh("entry"));
            let mut shape = array_shape(&length);
            let entries: Vec<_> = (sides.iter())
                .map(|side| self.entry(&mut prelude, side, &quote::quote!(#index)))
                .collect();
            for (side, entry) in sides.iter_mut().zip(entries) {
                shape = checked("side", Some(&shape), &entry.shape, side);
                *side = entry.value;
            }
            let length = Some(length);
            domain.entries = Some(
                Entries {
                    length,
                    ..prelude.close(index, shape)
                }
                .into(),
            );
        }
        Ok(match &sides[..] {
            [first, middle, last] if first.varies || last.varies => {
                vec![
                    row(middle, mirrored(comparison), first, tokens),
                    row(middle, comparison, last, tokens),
                ]
            }
            [first, body, last] => {
                let (lower, upper) = if comparison == Comparison::LessEqual {
                    (first, last)
                } else {
                    (last, first)
                };
                uncrossed(Some(lower), Some(upper), "limit")?;
                vec![Row {
                    body: body.clone(),
                    limits: Limits::Between(Some(lower.clone()), Some(upper.clone())),
                }]
            }
            sides => vec![row(&sides[0], comparison, &sides[1], tokens)],
        })
    }
}

/// The limit is the side with no variable, or else the right side. That fixes the dual's sign.
fn row(left: &Expr, comparison: Comparison, right: &Expr, tokens: &[TokenTree]) -> Row {
    let (body, comparison, limit) = match (left.varies, right.varies) {
        (true, true) => {
            let difference = Kind::Terms(vec![(false, left.clone()), (true, right.clone())]);
            (
                Expr::new(difference, tokens),
                comparison,
                Expr::new(Kind::Number(0.0), tokens),
            )
        }
        (false, true) => (right.clone(), mirrored(comparison), left.clone()),
        (_, false) => (left.clone(), comparison, right.clone()),
    };
    let limits = match comparison {
        Comparison::LessEqual => Limits::Between(None, Some(limit)),
        Comparison::GreaterEqual => Limits::Between(Some(limit), None),
        _ => Limits::Equal(limit),
    };
    Row { body, limits }
}

fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::LessEqual => Comparison::GreaterEqual,
        Comparison::GreaterEqual => Comparison::LessEqual,
        other => other,
    }
}

/// The error for `<`, `>` or `!=` as a constraint or bound.
pub fn not_closed(comparison: Comparison, spelling: &[TokenTree], what: &str) -> syn::Error {
    let (symbol, remedy) = match comparison {
        Comparison::Less => ("<", "Write `<=`"),
        Comparison::Greater => (">", "Write `>=`"),
        _ => ("!=", "Choose a side, with `<=` or `>=`"),
    };
    error(
        spelling,
        format!("`{symbol}` cannot be a {what}: an optimum may lie on the boundary. {remedy}"),
    )
}

/// Fails if both are literals, and the lower lies above the upper.
pub fn uncrossed(lower: Option<&Expr>, upper: Option<&Expr>, what: &str) -> syn::Result<()> {
    let (Some(lower), Some(upper)) = (lower, upper) else {
        return Ok(());
    };
    match (lower.number(), upper.number()) {
        (Some(low), Some(high)) if low > high => {
            let message = format!(
                "the {what}s cross: the lower is {low}, and the upper is {high}. Swap or correct them"
            );
            Err(error(&upper.tokens, message))
        }
        _ => Ok(()),
    }
}
