//! Exact exponents.

use std::fmt;

use karush_core::Binary;
use proc_macro2::TokenTree;

use crate::parse::grammar::{Form, Grammar, Syntax};
use crate::tokens::parenthesized;

/// A fraction in lowest terms, with a positive denominator. Arithmetic that overflows gives `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ratio(i64, i64);

impl Ratio {
    pub const ZERO: Self = Self(0, 1);
    pub const ONE: Self = Self(1, 1);
    pub const INVERSE: Self = Self(-1, 1);
    pub const HALF: Self = Self(1, 2);
    pub const THIRD: Self = Self(1, 3);

    pub fn whole(value: i64) -> Self {
        Self(value, 1)
    }

    fn new(top: i128, bottom: i128) -> Option<Self> {
        let (mut a, mut b) = (top.abs(), bottom.abs());
        while b != 0 {
            (a, b) = (b, a % b);
        }
        let divisor = a * bottom.signum();
        let part = |part: i128| i64::try_from(part.checked_div(divisor)?).ok();
        Some(Self(part(top)?, part(bottom)?))
    }

    fn wide(self) -> (i128, i128) {
        (self.0.into(), self.1.into())
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * d + c * b, b * d)
    }

    pub fn times(self, other: Self) -> Option<Self> {
        let ((a, b), (c, d)) = (self.wide(), other.wide());
        Self::new(a * c, b * d)
    }

    pub fn value(self) -> f64 {
        self.0 as f64 / self.1 as f64
    }

    /// The value of literals that are joined by `+`, `-`, `*` and `/`.
    pub fn of(syntax: &Syntax) -> Option<Self> {
        match &syntax.form {
            Form::Operand => Self::of_operand(syntax.tokens),
            Form::Terms(terms) => terms.iter().try_fold(Self::ZERO, |sum, (minus, term)| {
                let sign = if *minus { Self::INVERSE } else { Self::ONE };
                sum.plus(Self::of(term)?.times(sign)?)
            }),
            Form::Binary(Binary::Mul, left, right) => Self::of(left)?.times(Self::of(right)?),
            Form::Binary(Binary::Div, left, right) => {
                let (top, bottom) = Self::of(right)?.wide();
                Self::of(left)?.times(Self::new(bottom, top)?)
            }
            _ => None,
        }
    }

    pub fn of_tokens(tokens: &[TokenTree]) -> Option<Self> {
        Self::of(&Grammar::whole(tokens, tokens).ok()?)
    }

    fn of_operand(tokens: &[TokenTree]) -> Option<Self> {
        if let Some(inner) = parenthesized(tokens) {
            return Self::of_tokens(&inner);
        }
        // Rust prints the shortest decimal that has this value, which is what the user wrote.
        let decimal = number(tokens)?.to_string();
        let (whole, fraction) = decimal.split_once('.').unwrap_or((&decimal, ""));
        let bottom = 10_i128.checked_pow(fraction.len().try_into().ok()?)?;
        Self::new(format!("{whole}{fraction}").parse().ok()?, bottom)
    }
}

/// As it stands after `^`, with no sign.
impl fmt::Display for Ratio {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.unsigned_abs(), self.1) {
            (top, 1) => write!(formatter, "{top}"),
            (_, bottom) if bottom > 4 && 1_000_000 % bottom == 0 => {
                write!(formatter, "{}", self.value().abs())
            }
            (top, bottom) => write!(formatter, "({top}/{bottom})"),
        }
    }
}

/// The value, if the tokens are one literal number.
pub fn number(tokens: &[TokenTree]) -> Option<f64> {
    match tokens {
        [TokenTree::Literal(literal)] => crate::tokens::number(literal),
        _ => None,
    }
}
