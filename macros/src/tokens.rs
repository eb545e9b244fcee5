//! Looking at, cutting and printing slices of tokens.

use std::fmt::Display;

use proc_macro2::{Delimiter, Ident, Literal, Spacing, Span, TokenStream, TokenTree};

/// The tokens as a stream.
pub fn stream(tokens: &[TokenTree]) -> TokenStream {
    tokens.iter().cloned().collect()
}

/// An error that underlines all of the tokens.
pub fn error(tokens: &[TokenTree], message: impl Display) -> syn::Error {
    syn::Error::new_spanned(stream(tokens), message)
}

/// An error in the same place, with another message.
pub fn reworded(original: &syn::Error, message: impl Display) -> syn::Error {
    // The first and last tokens of `compile_error!` have the two ends of the place.
    syn::Error::new_spanned(original.to_compile_error(), message)
}

/// Whether the tokens begin with this operator, written without spaces.
pub fn starts_with(tokens: &[TokenTree], operator: &str) -> bool {
    operator.chars().enumerate().all(|(at, symbol)| {
        matches!(tokens.get(at), Some(TokenTree::Punct(punct))
            if punct.as_char() == symbol
                && (at + 1 == operator.len() || punct.spacing() == Spacing::Joint))
    })
}

/// Whether the token is this name or keyword.
pub fn is_word(token: Option<&TokenTree>, word: &str) -> bool {
    matches!(token, Some(TokenTree::Ident(ident)) if ident == word)
}

/// The token, if it is a name or keyword.
pub fn ident(token: Option<&TokenTree>) -> Option<&Ident> {
    match token {
        Some(TokenTree::Ident(ident)) => Some(ident),
        _ => None,
    }
}

/// What the token encloses, if it is a group with this delimiter.
pub fn inside(token: Option<&TokenTree>, delimiter: Delimiter) -> Option<Vec<TokenTree>> {
    match token {
        Some(TokenTree::Group(group)) if group.delimiter() == delimiter => {
            Some(group.stream().into_iter().collect())
        }
        _ => None,
    }
}

/// What the tokens enclose, if they are one pair of parentheses, or an outer macro's fragment.
pub fn parenthesized(tokens: &[TokenTree]) -> Option<Vec<TokenTree>> {
    let only = tokens.first().filter(|_| tokens.len() == 1);
    inside(only, Delimiter::Parenthesis).or_else(|| inside(only, Delimiter::None))
}

/// The literal's value, if it is a finite number.
pub fn number(literal: &Literal) -> Option<f64> {
    let is_plain = |suffix: &str| suffix.is_empty() || is_number_type(suffix);
    let value = match syn::Lit::new(literal.clone()) {
        syn::Lit::Int(whole) if is_plain(whole.suffix()) => whole.base10_parse().ok(),
        syn::Lit::Float(real) if is_plain(real.suffix()) => real.base10_parse().ok(),
        _ => None,
    };
    value.filter(|value: &f64| value.is_finite())
}

/// Whether the name is that of one of Rust's integers or floats.
pub fn is_number_type(name: &str) -> bool {
    let width = name.strip_prefix(['f', 'i', 'u']);
    matches!(width, Some("8" | "16" | "32" | "64" | "128" | "size"))
}

/// Whether adding, dropping or changing a letter, or swapping two, turns one word into the other.
pub fn one_edit_apart(a: &str, b: &str) -> bool {
    let (a, b) = (a.as_bytes(), b.as_bytes());
    let head = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let (a, b) = (&a[head..], &b[head..]);
    let tail = a
        .iter()
        .rev()
        .zip(b.iter().rev())
        .take_while(|(a, b)| a == b)
        .count();
    match (&a[..a.len() - tail], &b[..b.len() - tail]) {
        ([a0, a1], [b0, b1]) => a0 == b1 && a1 == b0,
        (a, b) => a.len() <= 1 && b.len() <= 1,
    }
}

/// The number of tokens from a leading `<` to its matching `>`.
pub fn angle_length(tokens: &[TokenTree]) -> usize {
    let mut depth = 0;
    for at in 0..tokens.len() {
        let arrow = at > 0 && starts_with(&tokens[at - 1..], "->");
        depth += i32::from(starts_with(&tokens[at..], "<"));
        depth -= i32::from(starts_with(&tokens[at..], ">") && !arrow);
        if depth == 0 {
            return at + 1;
        }
    }
    tokens.len()
}

/// Splits at an operator, except inside `::<…>` and a closure's `|…|`. A last, empty part is dropped.
pub fn split<'a>(tokens: &'a [TokenTree], operator: &str) -> Vec<&'a [TokenTree]> {
    let (mut parts, mut begin, mut at) = (Vec::new(), 0, 0);
    while at < tokens.len() {
        let rest = &tokens[at..];
        let leading = at == begin || is_word(tokens.get(at - 1), "move");
        if starts_with(rest, operator) {
            parts.push(&tokens[begin..at]);
            at += operator.len();
            begin = at;
        } else if starts_with(rest, "::") && starts_with(&rest[2..], "<") {
            at += 2 + angle_length(&rest[2..]);
        } else if leading && starts_with(rest, "|") {
            let closing = (1..rest.len()).find(|&end| starts_with(&rest[end..], "|"));
            at += closing.unwrap_or(0) + 1;
        } else {
            at += 1;
        }
    }
    if begin < tokens.len() {
        parts.push(&tokens[begin..]);
    }
    parts
}

/// Whether any name among the tokens, at any depth, passes the test.
pub fn mentions(tokens: TokenStream, test: &impl Fn(&Ident) -> bool) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Ident(ident) => test(&ident),
        TokenTree::Group(group) => mentions(group.stream(), test),
        _ => false,
    })
}

/// Whether groups lie more than `limit` deep inside each other.
pub fn is_deeper(tokens: TokenStream, limit: usize) -> bool {
    tokens.into_iter().any(|token| match token {
        TokenTree::Group(group) => limit == 0 || is_deeper(group.stream(), limit - 1),
        _ => false,
    })
}

/// The line of the user's file on which a token stands.
pub fn line(span: Span) -> usize {
    // Unit tests run outside the compiler, where tokens have no place.
    if cfg!(test) { 0 } else { span.unwrap().line() }
}

/// The tokens on one line, with a space wherever the source has a gap.
pub fn text(tokens: &[TokenTree]) -> String {
    if cfg!(test) {
        return stream(tokens).to_string();
    }
    let mut printer = Printer::default();
    printer.tokens(stream(tokens));
    printer.text
}

#[derive(Default)]
struct Printer {
    text: String,
    /// The line and column at which the last token ended.
    end: Option<(usize, usize)>,
}

impl Printer {
    fn tokens(&mut self, tokens: TokenStream) {
        for token in tokens {
            let TokenTree::Group(group) = &token else {
                self.word(&token.to_string(), token.span());
                continue;
            };
            let (open, close) = match group.delimiter() {
                Delimiter::Bracket => ("[", "]"),
                Delimiter::Brace => ("{", "}"),
                Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
            };
            self.word(open, group.span_open());
            self.tokens(group.stream());
            self.word(close, group.span_close());
        }
    }

    fn word(&mut self, word: &str, span: Span) {
        let (start, end) = (span.unwrap().start(), span.unwrap().end());
        let gap = self
            .end
            .is_some_and(|end| end != (start.line(), start.column()));
        let hugs = self.text.ends_with(['(', '[', '\'']) || matches!(word, ")" | "]");
        if gap && !hugs {
            self.text.push(' ');
        }
        self.text.push_str(word);
        self.end = Some((end.line(), end.column()));
    }
}
