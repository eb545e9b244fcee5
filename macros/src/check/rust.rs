//! The plain Rust inside a model: what it may mention, and how it reaches params and `let`s.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat};

use super::reference::keyed_entry;
use super::scope::{Role, Scope, looks_local};
use crate::ir::{declared, local_at};
use crate::tokens::{self, error, ident, starts_with, stream};

/// Where a piece of Rust stands, which decides the remedy for a variable in it.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Index,
    Set,
    Data,
    TypedLet,
}

impl Place {
    fn refuse(self, name: &Ident) -> syn::Error {
        let reason = match self {
            Self::Index => "an index is fixed before solving. Compute it from data",
            Self::Set => {
                "a set is fixed before solving. Use data here, or move the test into an `if`"
            }
            Self::Data => {
                "this is plain Rust, which is not differentiated. \
                Write it as mathematics, or pass it to a function that is generic over `Real`"
            }
            Self::TypedLet => "a `let` with a type is plain Rust. Drop the type",
        };
        syn::Error::new(name.span(), format!("`{name}` varies, but {reason}"))
    }
}

impl Scope {
    /// Turns `y[i, j]` into `y[(i, j)]`, which Rust's grammar accepts.
    pub fn with_tuple_indices(&self, tokens: TokenStream) -> TokenStream {
        let mut output: Vec<TokenTree> = Vec::new();
        for token in tokens {
            let TokenTree::Group(group) = &token else {
                output.push(token);
                continue;
            };
            let mut inner = self.with_tuple_indices(group.stream());
            if group.delimiter() == Delimiter::Bracket
                && ident(output.last()).is_some_and(|name| self.lookup(name).is_some())
                && tokens::split(&inner.clone().into_iter().collect::<Vec<_>>(), ",").len() > 1
            {
                inner = quote_spanned!(group.span()=> (#inner));
            }
            let mut rebuilt = Group::new(group.delimiter(), inner);
            rebuilt.set_span(group.span());
            output.push(rebuilt.into());
        }
        output.into_iter().collect()
    }

    /// Reads a Rust expression. `context` takes the blame if there is none.
    pub fn parse_rust(&self, tokens: &[TokenTree], context: &[TokenTree]) -> syn::Result<Expr> {
        if tokens.is_empty() {
            return Err(error(
                context,
                "an expression is missing. Write a number, a name or `(…)`",
            ));
        }
        syn::parse2(self.with_tuple_indices(stream(tokens))).map_err(|cause| {
            let message = format!("this is plain Rust, and does not parse: {cause}. Give mathematics a name with `let`");
            error(tokens, message)
        })
    }

    /// The tokens as Rust, if they are Rust and mention no variable.
    pub fn as_plain_rust(&mut self, tokens: &[TokenTree]) -> Option<Expr> {
        let expr: Expr = self.parse_rust(tokens, tokens).ok()?;
        let depth = self.bound.len();
        let varies = self.walk(&mut expr.clone(), Place::Data).varies;
        self.bound.truncate(depth);
        (!varies).then_some(expr)
    }

    /// Checks the expression, and points its names at the model's fields and locals. What an
    /// `if let` condition binds stays in scope.
    pub fn rust(&mut self, mut expr: Expr, place: Place) -> syn::Result<Expr> {
        self.walk(&mut expr, place).error.map_or(Ok(expr), Err)
    }

    fn walk(&mut self, expr: &mut Expr, place: Place) -> Findings {
        let mut walker = Walker {
            scope: self,
            place,
            blocks: 0,
            findings: Findings::default(),
        };
        walker.visit_expr_mut(expr);
        walker.findings
    }

    /// Puts a pattern's names in scope.
    pub fn bind(&mut self, pattern: &mut Pat) {
        struct Names<'a>(&'a mut Vec<Ident>);
        impl VisitMut for Names<'_> {
            fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
                self.0.push(pattern.ident.clone());
                visit_mut::visit_pat_ident_mut(self, pattern);
            }
        }
        self.members
            .retain(|(position, _)| *position < self.bound.len());
        Names(&mut self.bound).visit_pat_mut(pattern);
    }
}

/// The name, if the expression is nothing else.
pub fn bare_name(expr: &Expr) -> Option<&Ident> {
    match expr {
        Expr::Path(path) if path.qself.is_none() => path.path.get_ident(),
        Expr::Group(group) => bare_name(&group.expr),
        _ => None,
    }
}

#[derive(Default)]
struct Findings {
    error: Option<syn::Error>,
    varies: bool,
}

struct Walker<'a> {
    scope: &'a mut Scope,
    place: Place,
    /// How many blocks enclose the place.
    blocks: usize,
    findings: Findings,
}

impl Walker<'_> {
    fn fail(&mut self, error: syn::Error) {
        self.findings.error.get_or_insert(error);
    }

    fn scoped(&mut self, walk: impl FnOnce(&mut Self)) {
        let depth = self.scope.bound.len();
        walk(self);
        self.scope.bound.truncate(depth);
    }

    /// What stands for one of the model's names in generated code.
    fn replacement(&mut self, name: &Ident) -> Option<TokenStream> {
        match self.scope.lookup(name)?.role {
            Role::Param => {
                let model = local_at("model", name.span());
                return Some(quote_spanned!(name.span()=> (#model.#name)));
            }
            Role::Rust | Role::Let { varies: false, .. } => {
                let local = declared(name);
                return Some(quote_spanned!(name.span()=> (#local)));
            }
            Role::Function(_) => {
                self.findings.varies = true;
                let message = format!(
                    "`{name}` is a function of the model's mathematics, and this is plain Rust. \
                    Give its value a name, with `let`"
                );
                self.fail(syn::Error::new(name.span(), message));
            }
            Role::Variable(_) | Role::Let { .. } | Role::Argument(_) => {
                self.findings.varies = true;
                self.fail(self.place.refuse(name));
            }
            Role::Later | Role::Broken => self.fail(Scope::not_yet_declared(name)),
        }
        None
    }

    /// An argument may name a function, which is spelt like a local.
    fn argument(&mut self, argument: &mut Expr) {
        if bare_name(argument).is_none_or(|name| self.scope.is_local(name)) {
            self.visit_expr_mut(argument);
        }
    }

    /// A macro's input has no known grammar, so whatever looks like a use of a name is one.
    fn macro_input(&mut self, input: TokenStream) -> TokenStream {
        let tokens: Vec<_> = input.into_iter().collect();
        let mut output = TokenStream::new();
        for (at, token) in tokens.iter().enumerate() {
            let before =
                |text: &str| at >= text.len() && starts_with(&tokens[at - text.len()..], text);
            let is_member = (before(".") && !before(".."))
                || before("::")
                || starts_with(&tokens[at + 1..], ":");
            output.extend(match token {
                TokenTree::Ident(name) if !is_member => {
                    self.replacement(name).unwrap_or_else(|| quote!(#name))
                }
                TokenTree::Group(group) => {
                    let mut rebuilt =
                        Group::new(group.delimiter(), self.macro_input(group.stream()));
                    rebuilt.set_span(group.span());
                    rebuilt.into_token_stream()
                }
                _ => token.into_token_stream(),
            });
        }
        output
    }
}

impl VisitMut for Walker<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(name) = bare_name(expr).cloned() {
            if let Some(replacement) = self.replacement(&name) {
                *expr = Expr::Verbatim(replacement);
            } else if self.blocks == 0
                && self.place != Place::TypedLet
                && looks_local(&name)
                && !self.scope.is_local(&name)
            {
                self.fail(self.scope.unknown(&name));
            }
            return;
        }
        if let Expr::Index(indexed) = expr
            && let Some(name) = bare_name(&indexed.expr).cloned()
            && let Some(Role::Let {
                domain,
                varies: false,
            }) = self.scope.lookup(&name).map(|entry| &entry.role)
            && domain.has_keys()
        {
            let (domain, index) = (domain.clone(), &indexed.index);
            let text = format!(
                "{name}[{}]",
                tokens::text(&quote!(#index).into_iter().collect::<Vec<_>>())
            );
            self.visit_expr_mut(&mut indexed.index);
            *expr = Expr::Verbatim(keyed_entry(&name, &domain, &indexed.index, &text));
            return;
        }
        match expr {
            Expr::Call(call) => {
                // A variable or an untyped `let` is never called, so it hides no function.
                let role = bare_name(&call.func)
                    .map(|name| self.scope.lookup(name).map(|entry| &entry.role));
                if matches!(
                    role,
                    None | Some(Some(Role::Param | Role::Rust | Role::Function(_)))
                ) {
                    self.visit_expr_mut(&mut call.func);
                }
                call.args
                    .iter_mut()
                    .for_each(|argument| self.argument(argument));
            }
            Expr::MethodCall(call) => {
                self.visit_expr_mut(&mut call.receiver);
                call.args
                    .iter_mut()
                    .for_each(|argument| self.argument(argument));
            }
            Expr::Binary(syn::ExprBinary {
                op: op @ syn::BinOp::BitXor(_),
                ..
            }) if self.blocks == 0 => {
                let message = "`^` would be xor here, as this is plain Rust. \
                    Write `.pow(…)` or `.powf(…)` for a power, or put xor in a `{ block }`";
                let error = syn::Error::new_spanned(op, message);
                self.fail(error);
                visit_mut::visit_expr_mut(self, expr);
            }
            Expr::Closure(closure) => self.scoped(|walker| {
                closure
                    .inputs
                    .iter_mut()
                    .for_each(|input| walker.scope.bind(input));
                walker.visit_expr_mut(&mut closure.body);
            }),
            Expr::Let(binding) => {
                self.visit_expr_mut(&mut binding.expr);
                self.scope.bind(&mut binding.pat);
            }
            Expr::If(choice) => {
                self.scoped(|walker| {
                    walker.visit_expr_mut(&mut choice.cond);
                    walker.visit_block_mut(&mut choice.then_branch);
                });
                if let Some((_, otherwise)) = &mut choice.else_branch {
                    self.visit_expr_mut(otherwise);
                }
            }
            Expr::ForLoop(repeat) => self.scoped(|walker| {
                walker.visit_expr_mut(&mut repeat.expr);
                walker.scope.bind(&mut repeat.pat);
                walker.visit_block_mut(&mut repeat.body);
            }),
            Expr::While(_) => self.scoped(|walker| visit_mut::visit_expr_mut(walker, expr)),
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.blocks += 1;
        self.scoped(|walker| visit_mut::visit_block_mut(walker, block));
        self.blocks -= 1;
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        if let Some(value) = &mut local.init {
            self.visit_local_init_mut(value);
        }
        self.scope.bind(&mut local.pat);
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|walker| {
            walker.scope.bind(&mut arm.pat);
            visit_mut::visit_arm_mut(walker, arm);
        });
    }

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        // `Point { n }` must be spelt out once `n` is replaced.
        field.colon_token.get_or_insert_default();
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        call.tokens = self.macro_input(call.tokens.clone());
    }

    /// Items cannot see the model.
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
