//! The second pass: resolves names, tells mathematics from Rust, and finds mistakes.

mod builtin;
mod call;
mod condition;
mod constraint;
mod domain;
mod function;
mod generic;
mod math;
mod reference;
mod rust;
mod scope;
mod vector;

use proc_macro2::{Delimiter, TokenTree};
use syn::parse::{ParseStream, Parser};

use crate::ir::{Comparison, Domain, Expr, Indexing, Meaning, Model, Variable};
use crate::parse::grammar::Grammar;
use crate::parse::{Keyword, Source, Statement, only_documented};
use crate::tokens::{self, error, inside, is_word, starts_with, stream};
use domain::Purpose;
use function::Function;
pub use function::MAX_USES;
use scope::{Role, Scope};

/// Checks every statement, with at most one message for each.
pub fn check(source: &Source) -> Model {
    let statements = &source.statements;
    let mut errors = source.errors.clone();
    let mut scope = Scope::new(statements, &mut errors);
    let types = source.generics.type_params().map(|param| &param.ident);
    let constants = source.generics.const_params().map(|param| &param.ident);
    scope.generics = types.chain(constants).cloned().collect();
    let mut meanings: Vec<_> = statements.iter().map(|_| None).collect();
    for position in build_order(statements) {
        let statement = &statements[position];
        // A statement that could not be read may have declared the names that others use.
        let doubtful = !source.errors.is_empty() || scope.leans_on_a_mistake(statement);
        match scope.statement(position, statement) {
            Ok(meaning) => meanings[position] = Some(meaning),
            Err(error) => {
                scope.mark_broken(statement);
                errors.extend((!doubtful).then_some(error));
            }
        }
    }
    let indexing = (statements.iter().zip(&meanings))
        .map(|(statement, meaning)| scope.indexing(statement, meaning.as_ref()))
        .collect();
    Model {
        meanings,
        indexing,
        unused: scope.unused(),
        outer_names: scope.outer_names,
        errors,
    }
}

/// Params, then the other declarations, then the rest, which may thus stand anywhere.
pub fn build_order(statements: &[Statement]) -> Vec<usize> {
    let mut order: Vec<_> = (0..statements.len()).collect();
    order.sort_by_key(|&position| match statements[position].keyword {
        Keyword::Param => 0,
        Keyword::Var | Keyword::Let => 1,
        _ => 2,
    });
    order
}

impl Scope {
    fn statement(&mut self, position: usize, statement: &Statement) -> syn::Result<Meaning> {
        self.begin_statement();
        if statement.keyword != Keyword::Param {
            only_documented(&statement.attributes)?;
        }
        let (rest, all) = (&statement.rest[..], &statement.tokens[..]);
        let (meaning, role) = match statement.keyword {
            Keyword::Param => return param(statement),
            Keyword::Minimize | Keyword::Maximize => {
                return Ok(Meaning::Objective(self.math(rest, all)?));
            }
            Keyword::SubjectTo => {
                let mut domain = self.statement_domain(statement, Purpose::Constraint)?;
                let rows = self.constraint(&mut domain, rest, all)?;
                return Ok(Meaning::Constraint(domain, rows));
            }
            Keyword::Var => {
                let variable = self.variable(statement)?;
                let role = Role::Variable(variable.domain.clone());
                (Meaning::Variable(variable.into()), role)
            }
            Keyword::Let => self.definition(statement)?,
        };
        self.define(position, statement, role);
        Ok(meaning)
    }

    /// A `let` of any kind.
    fn definition(&mut self, statement: &Statement) -> syn::Result<(Meaning, Role)> {
        let (mut rest, all) = (&statement.rest[..], &statement.tokens[..]);
        if let Some(function) = Function::of(statement)? {
            return Ok((Meaning::Function, Role::Function(function)));
        }
        let length = self.vector_length(statement);
        if length.is_some() {
            rest = &rest[2..];
        } else if starts_with(rest, ":") {
            return Ok((self.typed_let(statement)?, Role::Rust));
        }
        let mut domain = self.statement_domain(statement, Purpose::Declaration)?;
        if !starts_with(rest, "=") {
            return Err(error(all, "this `let` has no value. Write `let name = …;`"));
        }
        let mut value = self.any(&rest[1..], all)?;
        if let Some(length) = length.or(value.length.clone()) {
            let (entries, entry) = self.entries_of_length(&value, &length);
            (domain.entries, value) = (Some(entries.into()), entry);
        }
        let role = Role::Let {
            domain: domain.clone(),
            varies: value.varies,
        };
        Ok((Meaning::Let(domain, value), role))
    }

    /// The N of `let name: [Real; N]`. A program may have a type `Real` of its own, so a `let` that
    /// is plain Rust stays so.
    fn vector_length(&mut self, statement: &Statement) -> Option<proc_macro2::TokenStream> {
        let kind = inside(statement.rest.get(1), Delimiter::Bracket)?;
        let is_real = is_word(kind.first(), "Real") && starts_with(&kind[1..], ";");
        let value = statement.rest.get(3..).unwrap_or_default();
        let is_plain = statement.sets.is_none() && self.as_plain_rust(value).is_some();
        statement.array_length().filter(|_| is_real && !is_plain)
    }

    /// Constraints over anything but a rectangle or keys are numbered by position.
    fn indexing(&mut self, statement: &Statement, meaning: Option<&Meaning>) -> Indexing {
        self.begin_statement();
        let is_constraint = statement.keyword == Keyword::SubjectTo;
        let purpose = if is_constraint {
            Purpose::Constraint
        } else {
            Purpose::Declaration
        };
        let domain = match meaning {
            Some(Meaning::Constraint(domain, _)) => Ok(domain.clone()),
            _ => self.statement_domain(statement, purpose),
        };
        // After a mistake, a slice shows that the relation was meant to be between vectors.
        let has_slice = |token| vector::is_slice(Some(token));
        let entries = usize::from(match (&domain, meaning) {
            (Ok(domain), Some(_)) => domain.entries.is_some(),
            _ => is_constraint && statement.rest.iter().any(has_slice),
        });
        match domain {
            Ok(domain) if domain.rectangular => Indexing::Numbered(domain.sets.len() + entries),
            Ok(domain) if domain.has_keys() || !is_constraint => Indexing::Keyed(domain.key_type()),
            _ if is_constraint => Indexing::Numbered(1 + entries),
            _ => Indexing::Numbered(statement.dimensions()),
        }
    }

    fn statement_domain(&mut self, statement: &Statement, purpose: Purpose) -> syn::Result<Domain> {
        match inside(statement.sets.as_ref(), Delimiter::Bracket) {
            Some(sets) => self.domain(&sets, statement.sets.as_slice(), purpose),
            None => Ok(Domain::single()),
        }
    }

    fn typed_let(&mut self, statement: &Statement) -> syn::Result<Meaning> {
        if statement.sets.is_some() {
            let message = "a `let` with a type is plain Rust, and has no sets. Drop the type, write `[Real; N]` for a vector, or build a `Vec`";
            return Err(error(statement.sets.as_slice(), message));
        }
        let outline = |input: ParseStream| {
            let kind: syn::Type = input.parse()?;
            input.parse::<syn::Token![=]>()?;
            Ok((kind, input.parse::<proc_macro2::TokenStream>()?))
        };
        let usage = |_| {
            error(
                &statement.tokens,
                "this `let` is incomplete. Write `let name: Type = …;`",
            )
        };
        let (kind, value) = outline
            .parse2(stream(&statement.rest[1..]))
            .map_err(usage)?;
        let value: Vec<_> = value.into_iter().collect();
        let value = self.parse_rust(&value, &statement.tokens)?;
        Ok(Meaning::Rust(
            kind,
            self.rust(value, rust::Place::TypedLet)?,
        ))
    }

    fn variable(&mut self, statement: &Statement) -> syn::Result<Variable> {
        let domain = self.statement_domain(statement, Purpose::Declaration)?;
        let mut variable = Variable {
            domain,
            ..Variable::default()
        };
        for clause in tokens::split(&statement.rest, ",")
            .into_iter()
            .filter(|clause| !clause.is_empty())
        {
            let (slot, head) = clause_slot(&mut variable, clause)?;
            if slot.is_some() {
                return Err(error(
                    head,
                    "the variable has this already. Remove one of the two",
                ));
            }
            let value = self.math(&clause[head.len()..], clause)?;
            if let Some(culprit) = value.find(&|part| part.varies && part.operands().is_empty()) {
                let message = if is_word(head.first(), "start") {
                    "a start cannot depend on a variable. Compute it from data"
                } else if is_word(head.first(), "scale") {
                    "a scale cannot depend on a variable. Compute it from data"
                } else {
                    "a bound cannot depend on a variable. Write a constraint, with `subject to`"
                };
                return Err(error(&culprit.tokens, message));
            }
            *slot = Some(value);
        }
        if let Some(scale) = &variable.scale
            && scale.number().is_some_and(|size| size <= 0.0)
        {
            let message =
                "a scale must be positive. Write the variable's typical size, with no sign";
            return Err(error(&scale.tokens, message));
        }
        let fixed = variable.fixed.as_ref();
        constraint::uncrossed(variable.lower.as_ref(), variable.upper.as_ref(), "bound")?;
        constraint::uncrossed(variable.lower.as_ref(), fixed, "bound")?;
        constraint::uncrossed(fixed, variable.upper.as_ref(), "bound")?;
        Ok(variable)
    }
}

/// The field that a clause such as `>= 0` sets, and the tokens that say so.
fn clause_slot<'a, 't>(
    variable: &'a mut Variable,
    clause: &'t [TokenTree],
) -> syn::Result<(&'a mut Option<Expr>, &'t [TokenTree])> {
    if is_word(clause.first(), "start") {
        return Ok((&mut variable.start, &clause[..1]));
    }
    if is_word(clause.first(), "scale") {
        return Ok((&mut variable.scale, &clause[..1]));
    }
    match Grammar::new(clause, clause).comparison() {
        Some((Some(Comparison::GreaterEqual), head)) => Ok((&mut variable.lower, head)),
        Some((Some(Comparison::LessEqual), head)) => Ok((&mut variable.upper, head)),
        Some((Some(Comparison::Equal), head)) => Ok((&mut variable.fixed, head)),
        Some((None, head)) => Err(error(
            head,
            "`=` is ambiguous here. Write `start` for a start, or `==` to fix the variable",
        )),
        Some((Some(strict), head)) => Err(constraint::not_closed(strict, head, "bound")),
        None => Err(error(
            &clause[..1],
            "this is no bound, start or scale. Write `>= e`, `<= e`, `== e`, `start e` or `scale e`",
        )),
    }
}

fn param(statement: &Statement) -> syn::Result<Meaning> {
    let typed = statement.sets.is_none() && starts_with(&statement.rest, ":");
    let kind = typed
        .then(|| syn::parse2(stream(&statement.rest[1..])).ok())
        .flatten();
    let message = "a `param` has a Rust type and nothing else. Write `param name: Type;`";
    kind.map(Meaning::Param)
        .ok_or_else(|| error(&statement.tokens, message))
}
