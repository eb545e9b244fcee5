//! The functions that the language knows.

use karush_core::{Binary, Unary};
use proc_macro2::{Ident, TokenTree};

use crate::ir::{Expr, Kind};

/// A function that the language knows.
#[derive(Clone, Copy)]
pub enum Builtin {
    Unary(Unary),
    Binary(Binary),
    /// A method of `f64` that is spelt out in other functions, and its operands with the receiver.
    Derived(usize, fn(Vec<Expr>, &[TokenTree]) -> Kind),
}

impl Builtin {
    pub fn function(name: &str) -> Option<Self> {
        let name = if name == "log" { "ln" } else { name };
        let unary = Unary::ALL
            .iter()
            .filter(|op| !matches!(op, Unary::Neg | Unary::Not));
        let binary = [Binary::Atan2, Binary::Hypot, Binary::Min, Binary::Max];
        let unary = unary.copied().find(|op| op.name() == name).map(Self::Unary);
        unary.or_else(|| {
            binary
                .into_iter()
                .find(|op| op.name() == name)
                .map(Self::Binary)
        })
    }

    pub fn method(name: &str, arguments: usize) -> Option<Self> {
        fn with(op: Binary, number: f64, mut operands: Vec<Expr>, tokens: &[TokenTree]) -> Kind {
            Kind::Binary(
                op,
                [Expr::new(Kind::Number(number), tokens), operands.remove(0)].into(),
            )
        }
        Some(match name {
            "powi" | "powf" => Self::Binary(Binary::Pow),
            "recip" => Self::Derived(1, |operands, tokens| {
                with(Binary::Div, 1.0, operands, tokens)
            }),
            "exp2" => Self::Derived(1, |operands, tokens| {
                with(Binary::Pow, 2.0, operands, tokens)
            }),
            "to_radians" => Self::Derived(1, |operands, tokens| {
                with(Binary::Mul, 1_f64.to_radians(), operands, tokens)
            }),
            "to_degrees" => Self::Derived(1, |operands, tokens| {
                with(Binary::Mul, 1_f64.to_degrees(), operands, tokens)
            }),
            "log" if arguments == 1 => Self::Derived(2, |mut operands, tokens| {
                // Equal text must mean equal values, and the last two tokens spell the divisor.
                let spellings = [tokens, &tokens[tokens.len() - 2..]];
                let logarithms = spellings.map(|tokens| {
                    Expr::new(Kind::Unary(Unary::Ln, operands.remove(0).into()), tokens)
                });
                Kind::Binary(Binary::Div, logarithms.into())
            }),
            _ => return Self::function(name),
        })
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Unary(_) => 1,
            Self::Binary(_) => 2,
            Self::Derived(arity, _) => arity,
        }
    }

    pub fn apply(self, mut operands: Vec<Expr>, tokens: &[TokenTree]) -> Kind {
        match self {
            Self::Unary(op) => Kind::Unary(op, operands.remove(0).into()),
            Self::Binary(op) => Kind::Binary(op, [operands.remove(0), operands.remove(0)].into()),
            Self::Derived(_, make) => make(operands, tokens),
        }
    }
}

/// The message for a call with the wrong number of arguments.
pub fn wrong_arguments(name: &Ident, wanted: usize, given: usize, receivers: usize) -> String {
    let count = ["no argument", "1 argument", "2 arguments"][wanted];
    let (receiver, letters) = (["", "x."][receivers], ["", "a", "a, b"][wanted]);
    format!("`{name}` takes {count}, not {given}. Write `{receiver}{name}({letters})`")
}
