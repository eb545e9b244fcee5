//! Recognises two references to the same thing, so that an element reads it once.
//!
//! With `let drag[i in …] = v[i]^2`, the `v[i - 1]` inside `drag[i - 1]` is the one beside it.
//! Missing a match costs only speed.

use std::collections::BTreeMap;

use quote::ToTokens;

use crate::ir::{Expr, Reference, Whole};
use crate::tokens;

/// Equal keys in one scope mean equal values.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    name: String,
    indices: Vec<Affine>,
    /// Whether the name is source text, which means nothing outside its own scope.
    is_text: bool,
}

/// Whole multiples of pieces of Rust, by their text. The empty text stands for 1.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Affine(BTreeMap<String, i64>);

impl Affine {
    fn of(whole: &Whole) -> Self {
        let mut sum = Self::default();
        sum.add_whole(whole, 1);
        sum
    }

    fn add_whole(&mut self, whole: &Whole, factor: i64) {
        match whole {
            Whole::Literal(value) => self.add(String::new(), factor.wrapping_mul(*value)),
            Whole::Rust(leaf) => self.add(leaf.to_token_stream().to_string(), factor),
            Whole::Constant(length) => self.add(length.to_string(), factor),
            Whole::Key(keys, index, _) => {
                self.add(format!("{keys} {:?}", Self::of(index).0), factor)
            }
            Whole::Negated(inner) => self.add_whole(inner, -factor),
            Whole::Binary(operator @ (syn::BinOp::Add(_) | syn::BinOp::Sub(_)), left, right) => {
                self.add_whole(left, factor);
                self.add_whole(
                    right,
                    if matches!(operator, syn::BinOp::Sub(_)) {
                        -factor
                    } else {
                        factor
                    },
                );
            }
            Whole::Binary(operator, left, right) => {
                let (left, right) = (Self::of(left).0, Self::of(right).0);
                self.add(
                    format!("{left:?} {} {right:?}", operator.to_token_stream()),
                    factor,
                );
            }
        }
    }

    fn add(&mut self, text: String, factor: i64) {
        let total = self.0.remove(&text).unwrap_or(0).wrapping_add(factor);
        if total != 0 {
            self.0.insert(text, total);
        }
    }

    /// The same with arguments in place of parameters, unless one is buried in other Rust, or has
    /// no argument of its own.
    fn substitute(&self, parameters: &[String], arguments: &[Affine]) -> Option<Self> {
        let mut sum = Self::default();
        for (text, &factor) in &self.0 {
            if let Some(position) = parameters
                .iter()
                .rposition(|name| !name.is_empty() && name == text)
            {
                for (text, inner) in &arguments.get(position)?.0 {
                    sum.add(text.clone(), factor.wrapping_mul(*inner));
                }
            } else if text
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .any(|word| {
                    parameters
                        .iter()
                        .any(|name| !word.is_empty() && name.trim_start_matches("r#") == word)
                })
            {
                return None;
            } else {
                sum.add(text.clone(), factor);
            }
        }
        Some(sum)
    }
}

impl Key {
    pub fn of_reference(reference: &Reference) -> Self {
        let indices = reference.indices.iter().map(Affine::of).collect();
        Self {
            name: reference.statement.to_string(),
            indices,
            is_text: false,
        }
    }

    pub fn of_text(expr: &Expr) -> Self {
        Self {
            name: format!("{} {}", tokens::text(&expr.tokens), expr.tag),
            indices: Vec::new(),
            is_text: true,
        }
    }

    /// A key that matches nothing else.
    pub fn unique(number: usize) -> Self {
        Self {
            name: format!("#{number}"),
            indices: Vec::new(),
            is_text: true,
        }
    }

    /// The key of a `let`'s leaf, as seen from a reference to that `let`.
    pub fn through(&self, reference: &Reference, parameters: &[String], position: usize) -> Self {
        let outer = Self::of_reference(reference);
        let indices = self
            .indices
            .iter()
            .map(|index| index.substitute(parameters, &outer.indices));
        match indices.collect::<Option<Vec<_>>>() {
            Some(indices) if !self.is_text => Self {
                indices,
                ..self.clone()
            },
            _ => Self {
                name: format!("{}.{position}", outer.name),
                ..outer
            },
        }
    }
}
