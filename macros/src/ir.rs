//! A checked model, in which every name is resolved.

use std::rc::Rc;

use karush_core::{Binary, Unary};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::format_ident;

/// What the checker makes of a model.
pub struct Model {
    /// What each statement means, in the source's order; nothing for one with a mistake.
    pub meanings: Vec<Option<Meaning>>,
    /// The number of indices with which a solution gives each statement's values. It is known
    /// even after a mistake in a statement's body.
    pub dimensions: Vec<usize>,
    /// Variables that nothing refers to.
    pub unused: Vec<Ident>,
    /// Names in lower case that stand for a number but are not the model's. Each must be an item
    /// of the surrounding module.
    pub outer_names: Vec<Ident>,
    pub errors: Vec<syn::Error>,
}

/// One statement.
pub enum Meaning {
    Param(syn::Type),
    Variable(Variable),
    /// A named piece of mathematics.
    Let(Domain, Expr),
    /// A `let` with a type.
    Rust(syn::Type, syn::Expr),
    Objective(Expr),
    /// One row for each member of the sets, or two for a range with a variable at an end.
    Constraint(Domain, Vec<Row>),
}

/// A variable, or a family of them.
#[derive(Default)]
pub struct Variable {
    pub domain: Domain,
    pub lower: Option<Expr>,
    pub upper: Option<Expr>,
    pub fixed: Option<Expr>,
    pub start: Option<Expr>,
    /// The typical size.
    pub scale: Option<Expr>,
}

/// A constraint's body, between limits that are data.
pub struct Row {
    pub body: Expr,
    pub limits: Limits,
}

/// The limits of a row.
pub enum Limits {
    Equal(Expr),
    Between(Option<Expr>, Option<Expr>),
}

/// Nested loops. With no set, the body runs once.
#[derive(Clone, Default)]
pub struct Domain {
    pub sets: Vec<Set>,
    /// Whether the sets are independent, unfiltered ranges.
    pub rectangular: bool,
}

impl Domain {
    /// That of a statement with no sets.
    pub fn single() -> Self {
        Self {
            sets: Vec::new(),
            rectangular: true,
        }
    }
}

/// One loop.
#[derive(Clone)]
pub struct Set {
    pub pattern: syn::Pat,
    /// The names that the pattern binds.
    pub names: Vec<Ident>,
    pub items: Items,
    pub filter: Option<syn::Expr>,
}

/// What a loop runs over.
#[derive(Clone)]
pub enum Items {
    Range(Box<Range>),
    /// Methods called on a range, which the expression calls `local("range")`.
    Adapted(Box<Range>, syn::Expr),
    /// A value that is a `usize` range.
    RangeValue(syn::Expr),
    /// A param or typed `let`, iterated by reference.
    Collection(syn::Expr),
    /// A field or element of something, which cannot be moved out.
    Place(syn::Expr),
    Iterator(syn::Expr),
}

/// `start..end` or `start..=end`.
#[derive(Clone)]
pub struct Range {
    pub start: Whole,
    pub end: Whole,
    pub inclusive: bool,
    pub text: String,
}

/// Checked, signed arithmetic on integers.
#[derive(Clone)]
pub enum Whole {
    Literal(i64),
    Rust(syn::Expr),
    Negated(Box<Whole>),
    Binary(syn::BinOp, Box<Whole>, Box<Whole>),
}

impl Whole {
    /// The value, if only literals make it up.
    pub fn literal(&self) -> Option<i64> {
        match self {
            Self::Literal(value) => Some(*value),
            Self::Rust(_) => None,
            Self::Negated(inner) => inner.literal()?.checked_neg(),
            Self::Binary(operator, left, right) => {
                let (left, right) = (left.literal()?, right.literal()?);
                match operator {
                    syn::BinOp::Add(_) => left.checked_add(right),
                    syn::BinOp::Sub(_) => left.checked_sub(right),
                    syn::BinOp::Mul(_) => left.checked_mul(right),
                    _ => None,
                }
            }
        }
    }
}

/// How two numbers are compared.
#[derive(Clone, Copy, PartialEq)]
pub enum Comparison {
    Less,
    LessEqual,
    Equal,
    NotEqual,
    GreaterEqual,
    Greater,
}

/// A piece of mathematics.
#[derive(Clone)]
pub struct Expr {
    pub kind: Kind,
    /// Whether it mentions a variable.
    pub varies: bool,
    pub tokens: Rc<[TokenTree]>,
}

/// The outermost operation of an [`Expr`].
#[derive(Clone)]
pub enum Kind {
    Number(f64),
    /// A leaf of plain Rust.
    Data(Box<syn::Expr>),
    Variable(Reference),
    Let(Reference),
    /// Terms, each with whether it is subtracted.
    Terms(Vec<(bool, Expr)>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<[Expr; 2]>),
    Sum(Domain, Box<Expr>),
    Product(Domain, Box<Expr>),
    /// An `if` on plain Rust, of which one branch is built.
    Choose(Box<syn::Expr>, Box<[Expr; 2]>),
    /// An `if` on mathematics: a condition that is 1 or 0, and the branches.
    Select(Box<[Expr; 3]>),
    Call(Box<Call>),
}

/// A use of a variable or of a `let`.
#[derive(Clone)]
pub struct Reference {
    pub name: Ident,
    /// The position of the statement that declares it.
    pub statement: usize,
    pub varies: bool,
    pub indices: Vec<Whole>,
}

/// A call of a user's generic function.
#[derive(Clone)]
pub struct Call {
    pub name: String,
    /// The call, with its arguments taken from `local("reals")` and `local("stored")`.
    pub code: TokenStream,
    pub reals: Vec<Expr>,
    pub stored: Vec<syn::Expr>,
    /// Whether it needs neither data nor the model's generics, so that an item can hold the code.
    pub stands_alone: bool,
}

impl Expr {
    /// An operation on numbers alone becomes a number, so that literal bounds can be compared.
    pub fn new(kind: Kind, tokens: &[TokenTree]) -> Self {
        let value = match &kind {
            Kind::Terms(terms) => terms.iter().try_fold(0.0, |sum, (subtracted, term)| {
                term.number()
                    .map(|term| if *subtracted { sum - term } else { sum + term })
            }),
            Kind::Unary(op, operand) => operand.number().map(|operand| op.apply(operand)),
            Kind::Binary(op, pair) => pair[0]
                .number()
                .zip(pair[1].number())
                .map(|(a, b)| op.apply(a, b)),
            _ => None,
        };
        let kind = value
            .filter(|value| value.is_finite())
            .map_or(kind, Kind::Number);
        let mut expr = Self {
            kind,
            varies: false,
            tokens: tokens.into(),
        };
        expr.varies = match &expr.kind {
            Kind::Variable(reference) | Kind::Let(reference) => reference.varies,
            _ => expr.operands().iter().any(|operand| operand.varies),
        };
        expr
    }

    pub fn number(&self) -> Option<f64> {
        match self.kind {
            Kind::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn operands(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Number(_) | Kind::Data(_) | Kind::Variable(_) | Kind::Let(_) => Vec::new(),
            Kind::Terms(terms) => terms.iter().map(|(_, term)| term).collect(),
            Kind::Unary(_, inner) | Kind::Sum(_, inner) | Kind::Product(_, inner) => vec![inner],
            Kind::Binary(_, pair) | Kind::Choose(_, pair) => pair.iter().collect(),
            Kind::Select(parts) => parts.iter().collect(),
            Kind::Call(call) => call.reals.iter().collect(),
        }
    }

    /// The first part, this one included, that passes the test.
    pub fn find(&self, test: &impl Fn(&Self) -> bool) -> Option<&Self> {
        if test(self) {
            return Some(self);
        }
        self.operands()
            .into_iter()
            .find_map(|operand| operand.find(test))
    }
}

/// A local of the generated code. Hygiene hides it from the user's locals, and the underscores
/// from the user's constants, which hygiene does not cover.
pub fn local(name: &str) -> Ident {
    format_ident!("__{name}", span = Span::mixed_site())
}

/// Like [`local`], with its errors at a place in the user's source.
pub fn local_at(name: &str, place: Span) -> Ident {
    format_ident!("__{name}", span = Span::mixed_site().located_at(place))
}

/// The local that stands for a declared name. It has the name's place, for go-to-definition.
pub fn declared(name: &Ident) -> Ident {
    format_ident!(
        "__{}_",
        name,
        span = Span::mixed_site().located_at(name.span())
    )
}
