//! A checked model, in which every name is resolved.

use std::rc::Rc;

use karush_core::{Binary, Unary};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

/// What the checker makes of a model.
pub struct Model {
    /// What each statement means, in the source's order; nothing for one with a mistake.
    pub meanings: Vec<Option<Meaning>>,
    /// How a solution gives each statement's values. It is known even after a mistake in a
    /// statement's body.
    pub indexing: Vec<Indexing>,
    /// Variables that nothing refers to.
    pub unused: Vec<Ident>,
    /// Names in lower case that stand for a number but are not the model's. Each must be an item
    /// of the surrounding module.
    pub outer_names: Vec<Ident>,
    pub errors: Vec<syn::Error>,
}

/// How a solution gives a statement's values.
pub enum Indexing {
    /// By so many integers.
    Numbered(usize),
    /// By keys of this type.
    Keyed(TokenStream),
}

/// One statement.
pub enum Meaning {
    Param(syn::Type),
    Variable(Box<Variable>),
    /// A named piece of mathematics.
    Let(Domain, Expr),
    /// A `let` with parameters, which only its uses build.
    Function,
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
    /// A last loop, inside the sets.
    pub entries: Option<Rc<Entries>>,
}

impl Domain {
    /// That of a statement with no sets.
    pub fn single() -> Self {
        Self {
            sets: Vec::new(),
            rectangular: true,
            entries: None,
        }
    }

    pub fn over(entries: Entries) -> Self {
        Self {
            entries: Some(entries.into()),
            ..Self::single()
        }
    }

    pub fn has_keys(&self) -> bool {
        self.sets.iter().any(|set| set.key.is_some())
    }

    /// A set for each index of a declaration, that of a vector's entries included.
    pub fn index_sets(&self) -> Vec<Set> {
        let entries = self.entries.iter().map(|entries| {
            let (index, length) = (&entries.index, entries.length.clone().unwrap_or_default());
            let range = Range {
                start: Whole::Literal(0),
                text: format!("0..{length}"),
                end: length
                    .to_string()
                    .parse()
                    .map_or(Whole::Constant(length), Whole::Literal),
                inclusive: false,
                kind: None,
            };
            Set::unnamed(syn::parse_quote!(#index), Items::Range(range.into()))
        });
        self.sets.iter().cloned().chain(entries).collect()
    }

    /// The type of a declaration's whole keys: a tuple, unless it has one index.
    pub fn key_type(&self) -> TokenStream {
        let kinds = self.index_sets().into_iter().map(|set| match set.key {
            Some(key) => key.kind.into_token_stream(),
            None => quote!(::core::primitive::usize),
        });
        match &kinds.collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            kinds => quote!((#(#kinds),*)),
        }
    }
}

/// A loop over the entries of a vector.
#[derive(Clone)]
pub struct Entries {
    /// Locals that are worked out once, before the loop.
    pub bindings: Vec<(Ident, Binding)>,
    /// Code whose type is the vector's shape, and which compiles only if the lengths in it agree.
    pub shape: TokenStream,
    pub index: Ident,
    /// The one entry to visit, and how the user wrote it.
    pub only: Option<(Whole, String)>,
    /// The length as a constant expression, which a declaration needs before its loops.
    pub length: Option<TokenStream>,
}

/// What a local holds: inputs if it varies, and else numbers.
#[derive(Clone)]
pub enum Binding {
    /// A number or an array, in plain Rust.
    Data(Box<syn::Expr>),
    /// A function's results.
    Call(Box<Call>),
    Scalar(Expr),
    Array(Vec<Expr>),
    /// An array of the value at each entry.
    Vector(Box<Entries>, Expr),
}

/// Code that stands for the shape of a vector of this length.
pub fn array_shape(length: &TokenStream) -> TokenStream {
    quote!(__k::of::<[::core::primitive::f64; #length]>())
}

/// One loop.
#[derive(Clone)]
pub struct Set {
    pub pattern: syn::Pat,
    /// The names that the pattern binds.
    pub names: Vec<Ident>,
    pub items: Items,
    pub filter: Option<syn::Expr>,
    pub key: Option<Key>,
}

impl Set {
    /// One that the user did not write, and that messages do not speak of.
    pub fn unnamed(pattern: syn::Pat, items: Items) -> Self {
        Self {
            pattern,
            names: Vec::new(),
            items,
            filter: None,
            key: None,
        }
    }
}

/// The type of a set's members, and the local that numbers them.
#[derive(Clone)]
pub struct Key {
    pub kind: syn::Type,
    pub keys: Ident,
}

impl Key {
    pub fn is_integer(&self) -> bool {
        let name = self.kind.to_token_stream().to_string();
        let width = name.strip_prefix(['i', 'u']);
        matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
    }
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
    /// The members' type, if the set gives it.
    pub kind: Option<syn::Type>,
}

/// Checked, signed arithmetic on integers.
#[derive(Clone)]
pub enum Whole {
    Literal(i64),
    Rust(syn::Expr),
    /// The length of a vector.
    Constant(TokenStream),
    /// The number of an integer key, among these keys, in the reference with this text.
    Key(Ident, Box<Whole>, String),
    Negated(Box<Whole>),
    Binary(syn::BinOp, Box<Whole>, Box<Whole>),
}

impl Whole {
    pub fn plus(self, other: Self) -> Self {
        match (&self, &other) {
            (Self::Literal(0), _) => other,
            (_, Self::Literal(0)) => self,
            _ => Self::Binary(syn::parse_quote!(+), self.into(), other.into()),
        }
    }

    /// It as a part that is no literal, if it has one, plus a literal.
    pub fn offset(&self) -> (Option<&Self>, i64) {
        if let Some(value) = self.literal() {
            return (None, value);
        }
        let Self::Binary(operator, left, right) = self else {
            return (Some(self), 0);
        };
        let (base, offset) = left.offset();
        match (operator, right.literal()) {
            (syn::BinOp::Add(_), Some(step)) => (base, offset.saturating_add(step)),
            (syn::BinOp::Sub(_), Some(step)) => (base, offset.saturating_sub(step)),
            _ => (Some(self), 0),
        }
    }

    /// It in Rust's own arithmetic, which a constant expression can hold.
    pub fn arithmetic(&self) -> TokenStream {
        match self {
            Self::Literal(value) => {
                proc_macro2::Literal::i64_unsuffixed(*value).into_token_stream()
            }
            Self::Rust(value) => value.to_token_stream(),
            Self::Constant(length) => length.clone(),
            Self::Key(_, index, _) => index.arithmetic(),
            Self::Negated(inner) => {
                let inner = inner.arithmetic();
                quote!((-#inner))
            }
            Self::Binary(operator, left, right) => {
                let (left, right) = (left.arithmetic(), right.arithmetic());
                quote!((#left #operator #right))
            }
        }
    }

    /// The value, if only literals make it up.
    pub fn literal(&self) -> Option<i64> {
        match self {
            Self::Literal(value) => Some(*value),
            Self::Constant(length) => length.to_string().parse().ok(),
            Self::Rust(_) | Self::Key(..) => None,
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
    /// Tells apart the entries of a vector, which have the same tokens.
    pub tag: String,
    /// If it is a vector, its length as a constant expression. No vector outlives the second pass.
    pub length: Option<TokenStream>,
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
    /// Code that gives an input, or an array of them.
    Input(TokenStream),
    /// A vector along the index at this position, from the reference to its first entry.
    Slice(Box<Expr>, usize),
    Array(Vec<Expr>),
    /// A vector's entries from this one on.
    Part(Box<Expr>, Box<Whole>),
    Cross(Box<[Expr; 2]>),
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
    pub span: Span,
    /// The call, with its arguments taken from the locals `reals`, `slots` and `stored`.
    pub code: TokenStream,
    pub reals: Vec<Argument>,
    /// Code that keeps each data argument.
    pub stored: Vec<TokenStream>,
}

/// An argument that mentions a variable.
#[derive(Clone)]
pub enum Argument {
    Scalar(Expr),
    /// A number or an array, with its value at each entry.
    Shaped(Box<Entries>, Expr),
    /// A slice whose length the data decides.
    Slice(Domain, Expr),
}

impl Argument {
    fn value(&self) -> &Expr {
        let (Self::Scalar(value) | Self::Shaped(_, value) | Self::Slice(_, value)) = self;
        value
    }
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
            tag: String::new(),
            length: None,
        };
        if let Kind::Terms(_)
        | Kind::Binary(..)
        | Kind::Sum(..)
        | Kind::Choose(..)
        | Kind::Select(_) = expr.kind
        {
            expr.length = expr
                .operands()
                .iter()
                .find_map(|operand| operand.length.clone());
        }
        expr.varies = match &expr.kind {
            Kind::Variable(reference) | Kind::Let(reference) => reference.varies,
            Kind::Call(_) | Kind::Input(_) => true,
            _ => expr.operands().iter().any(|operand| operand.varies),
        };
        expr
    }

    pub fn vector(kind: Kind, length: TokenStream, tokens: &[TokenTree]) -> Self {
        Self {
            length: Some(length),
            ..Self::new(kind, tokens)
        }
    }

    pub fn tagged(self, index: &TokenStream) -> Self {
        let tag = index.to_string();
        Self { tag, ..self }
    }

    /// Whether it is arithmetic on a function's result, whose type the macro cannot see.
    pub fn may_be_array(&self) -> bool {
        match self.kind {
            Kind::Terms(_) | Kind::Binary(Binary::Mul | Binary::Div, _) => {
                self.operands().into_iter().any(Self::may_be_array)
            }
            _ => matches!(self.kind, Kind::Call(_)),
        }
    }

    /// Where its errors belong.
    pub fn span(&self) -> Span {
        self.tokens
            .first()
            .map_or_else(Span::call_site, TokenTree::span)
    }

    pub fn number(&self) -> Option<f64> {
        match self.kind {
            Kind::Number(value) => Some(value),
            _ => None,
        }
    }

    pub fn operands(&self) -> Vec<&Self> {
        match &self.kind {
            Kind::Number(_) | Kind::Data(_) | Kind::Variable(_) | Kind::Let(_) | Kind::Input(_) => {
                Vec::new()
            }
            Kind::Array(items) => items.iter().collect(),
            Kind::Slice(inner, _) | Kind::Part(inner, _) => vec![inner],
            Kind::Terms(terms) => terms.iter().map(|(_, term)| term).collect(),
            Kind::Unary(_, inner) | Kind::Sum(_, inner) | Kind::Product(_, inner) => vec![inner],
            Kind::Binary(_, pair) | Kind::Choose(_, pair) | Kind::Cross(pair) => {
                pair.iter().collect()
            }
            Kind::Select(parts) => parts.iter().collect(),
            Kind::Call(call) => call.reals.iter().map(Argument::value).collect(),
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
