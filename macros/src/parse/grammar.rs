//! The operator grammar of mathematics, where `^` is the power.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = signed { ("*" | "/") signed }
//! signed  = ("-" | "+") signed | primary [ "^" signed ]
//! primary = "if" … "else" … | operand
//! ```

use karush_core::Binary;
use proc_macro2::{Delimiter, TokenTree};

use crate::ir::Comparison;
use crate::tokens::{angle_length, error, ident, inside, is_word, starts_with};

/// The most operators and brackets inside one another. It keeps the compiler's stack safe.
pub const MAX_NESTING: usize = 200;

/// A piece of mathematics, and the tokens that spell it.
pub struct Syntax<'a> {
    pub tokens: &'a [TokenTree],
    pub form: Form<'a>,
}

/// The outermost operation.
pub enum Form<'a> {
    /// A literal, name, group or call, with its indices, fields, methods and casts.
    Operand,
    /// Terms, each with whether it is subtracted.
    Terms(Vec<(bool, Syntax<'a>)>),
    Binary(Binary, Box<Syntax<'a>>, Box<Syntax<'a>>),
    /// The branches keep their braces.
    If {
        condition: &'a [TokenTree],
        then: &'a TokenTree,
        otherwise: Box<Syntax<'a>>,
    },
    /// The braces after `else`.
    Branch,
}

/// A cursor over one level of tokens.
pub struct Grammar<'a> {
    tokens: &'a [TokenTree],
    at: usize,
    depth: usize,
    /// Where to complain if there are no tokens.
    context: &'a [TokenTree],
}

/// The error for an expression past [`MAX_NESTING`].
pub fn too_deep(tokens: &[TokenTree]) -> syn::Error {
    let message =
        format!("this is nested more than {MAX_NESTING} deep. Name parts of it with `let`");
    error(tokens, message)
}

impl<'a> Grammar<'a> {
    pub fn new(tokens: &'a [TokenTree], context: &'a [TokenTree]) -> Self {
        Self {
            tokens,
            at: 0,
            depth: 0,
            context,
        }
    }

    /// Reads all of the tokens as one expression.
    pub fn whole(tokens: &'a [TokenTree], context: &'a [TokenTree]) -> syn::Result<Syntax<'a>> {
        let mut grammar = Self::new(tokens, context);
        let syntax = grammar.sum()?;
        grammar.finish().map(|()| syntax)
    }

    /// The tokens not yet read.
    pub fn rest(&self) -> &'a [TokenTree] {
        &self.tokens[self.at..]
    }

    fn eat(&mut self, operator: &str) -> bool {
        let found = starts_with(self.rest(), operator);
        self.at += if found { operator.len() } else { 0 };
        found
    }

    fn node(&self, begin: usize, form: Form<'a>) -> Syntax<'a> {
        Syntax {
            tokens: &self.tokens[begin..self.at],
            form,
        }
    }

    /// Reads a comparison and gives its tokens. A lone `=` has no meaning.
    pub fn comparison(&mut self) -> Option<(Option<Comparison>, &'a [TokenTree])> {
        let rest = self.rest();
        let spellings = [
            ("<=", Some(Comparison::LessEqual)),
            (">=", Some(Comparison::GreaterEqual)),
            ("==", Some(Comparison::Equal)),
            ("!=", Some(Comparison::NotEqual)),
            ("<", Some(Comparison::Less)),
            (">", Some(Comparison::Greater)),
            ("=", None),
        ];
        let (spelling, comparison) = spellings.into_iter().find(|(text, _)| self.eat(text))?;
        Some((comparison, &rest[..spelling.len()]))
    }

    /// Fails unless every token has been read.
    pub fn finish(&self) -> syn::Result<()> {
        let Some(next) = self.rest().get(..1) else {
            return Ok(());
        };
        // Without a value after it, `scale` is more likely a factor with that name.
        let has_value = match self.rest().get(1) {
            Some(TokenTree::Literal(_)) => true,
            after => ident(after).is_some(),
        };
        let message = if is_word(next.first(), "start") {
            "a comma is missing. Write `, start`"
        } else if is_word(next.first(), "scale") && has_value {
            "a comma is missing. Write `, scale`"
        } else if is_word(next.first(), "for") {
            "`for` belongs to a sum or product. Write `sum(term for i in 0..n)`"
        } else if is_word(next.first(), "in") {
            "a number with a unit goes in parentheses, as in `(3 in m/s)`, and a statement's own unit after a comma"
        } else if starts_with(next, ":") {
            "only a constraint has a name. Write `minimize e` or `subject to name: a <= b`"
        } else if starts_with(self.rest(), "&&") {
            "`&&` joins conditions only. Give each constraint a `subject to` of its own"
        } else if ["<", ">", "="].iter().any(|sign| starts_with(next, sign)) {
            "no comparison belongs here. Put a comma between bounds, and `subject to` before a constraint"
        } else if matches!(next[0], TokenTree::Punct(_)) {
            "this is no operator of mathematics. Use `+`, `-`, `*`, `/` or `^`, or put Rust in a `{ block }`"
        } else {
            "an operator is missing before this. Write `*` for a product"
        };
        Err(error(next, message))
    }

    pub fn sum(&mut self) -> syn::Result<Syntax<'a>> {
        let begin = self.at;
        let mut terms = vec![(false, self.product()?)];
        loop {
            let subtracted = self.eat("-");
            if !subtracted && !self.eat("+") {
                break;
            }
            terms.push((subtracted, self.product()?));
        }
        Ok(if terms.len() == 1 {
            terms.remove(0).1
        } else {
            self.node(begin, Form::Terms(terms))
        })
    }

    fn product(&mut self) -> syn::Result<Syntax<'a>> {
        let begin = self.at;
        let mut left = self.signed()?;
        for _ in 0..MAX_NESTING {
            let rest = self.rest();
            let operator = if self.eat("**") {
                return Err(error(
                    &rest[..2],
                    "`**` is not the power. Write `^`, as in `x^2`",
                ));
            } else if self.eat("%") {
                let message = "`%` is Rust, not mathematics. Put it in a block, as in `{ i % 2 }`";
                return Err(error(&rest[..1], message));
            } else if self.eat("*") {
                Binary::Mul
            } else if self.eat("/") {
                Binary::Div
            } else {
                return Ok(left);
            };
            let right = self.signed()?;
            left = self.node(begin, Form::Binary(operator, left.into(), right.into()));
        }
        Err(too_deep(left.tokens))
    }

    fn signed(&mut self) -> syn::Result<Syntax<'a>> {
        let begin = self.at;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(too_deep(self.tokens));
        }
        let negative = self.eat("-");
        let syntax = if negative || self.eat("+") {
            let term = self.signed()?;
            self.node(begin, Form::Terms(vec![(negative, term)]))
        } else {
            let base = if is_word(self.rest().first(), "if") {
                self.choice()?
            } else {
                self.operand()?
            };
            if self.eat("^") {
                let exponent = self.signed()?;
                self.node(
                    begin,
                    Form::Binary(Binary::Pow, base.into(), exponent.into()),
                )
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(syntax)
    }

    fn choice(&mut self) -> syn::Result<Syntax<'a>> {
        let (begin, rest) = (self.at, self.rest());
        let braced = |at: usize| inside(rest.get(at), Delimiter::Brace).is_some();
        let then = (2..rest.len()).find(|&at| braced(at) && is_word(rest.get(at + 1), "else"));
        let Some(then) = then.filter(|&at| braced(at + 2) || is_word(rest.get(at + 2), "if"))
        else {
            let message = "this `if` needs a value either way. Write `if c { a } else { b }`";
            return Err(error(&rest[..1], message));
        };
        self.at += then + 2;
        let otherwise = if braced(then + 2) {
            self.at += 1;
            self.node(self.at - 1, Form::Branch)
        } else {
            self.choice()?
        };
        let (condition, then) = (&rest[1..then], &rest[then]);
        Ok(self.node(
            begin,
            Form::If {
                condition,
                then,
                otherwise: otherwise.into(),
            },
        ))
    }

    /// Finds where an operand ends, without judging it.
    fn operand(&mut self) -> syn::Result<Syntax<'a>> {
        let begin = self.at;
        while self.eat("*") || self.eat("&") {}
        let rest = self.rest();
        if is_word(rest.first(), "match") || is_word(rest.first(), "unsafe") {
            let body = (1..rest.len()).find(|&at| inside(rest.get(at), Delimiter::Brace).is_some());
            self.at += body.unwrap_or(0) + 1;
        } else if matches!(
            rest.first(),
            Some(TokenTree::Literal(_) | TokenTree::Group(_))
        ) {
            self.at += 1;
        } else if !self.path() {
            let last = self
                .tokens
                .get(self.at.saturating_sub(1)..self.at)
                .filter(|last| !last.is_empty());
            let place = rest.get(..1).or(last).unwrap_or(self.context);
            return Err(error(
                place,
                "an expression is missing. Write a number, a name or `(…)`",
            ));
        }
        loop {
            let rest = self.rest();
            if starts_with(rest, ".") && matches!(rest.get(1), Some(TokenTree::Literal(_))) {
                self.at += 2;
            } else if (starts_with(rest, ".") || is_word(rest.first(), "as"))
                && ident(rest.get(1)).is_some()
            {
                self.at += 1;
                self.path();
            } else if starts_with(rest, "!") && matches!(rest.get(1), Some(TokenTree::Group(_))) {
                self.at += 2;
            } else if matches!(rest.first(), Some(TokenTree::Group(_))) {
                self.at += 1;
            } else {
                return Ok(self.node(begin, Form::Operand));
            }
        }
    }

    /// Reads `name`, `a::b::<T>` or `<T as Trait>::c`, if one comes next.
    fn path(&mut self) -> bool {
        let begin = self.at;
        self.eat("::");
        loop {
            if ident(self.rest().first()).is_some() {
                self.at += 1;
            } else if starts_with(self.rest(), "<") && !starts_with(self.rest(), "<=") {
                self.at += angle_length(self.rest());
            }
            if !self.eat("::") {
                return self.at > begin;
            }
        }
    }
}
