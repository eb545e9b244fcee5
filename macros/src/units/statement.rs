//! Statements: where each has its `in unit`, and what must fit it.

use proc_macro2::{Delimiter, TokenTree};

use super::Pass;
use super::held::{Held, has_reals};
use super::names::{Function, Name};
use super::operand::find_label;
use super::unit::Unit;
use super::value::{Meeting, Value, quoted, regroup, with_commas};
use crate::parse::grammar::Grammar;
use crate::parse::{Keyword, Statement};
use crate::tokens::{self, error, ident, inside, is_word, starts_with, stream};

/// The name by which other statements know it.
pub fn declared_name(statement: &Statement) -> Option<String> {
    let name = statement.name.as_ref();
    name.filter(|_| statement.keyword != Keyword::SubjectTo)
        .map(ToString::to_string)
}

pub fn has_a_unit(statement: &Statement) -> bool {
    !cut_units(statement).1.is_empty() || find_label(&statement.tokens).is_some()
}

/// What follows the statement's name without its own `in unit`, and each such clause.
fn cut_units(statement: &Statement) -> (Vec<TokenTree>, Vec<Vec<TokenTree>>) {
    let (mut rest, mut clauses) = (statement.rest.clone(), Vec::new());
    if matches!(statement.keyword, Keyword::Param | Keyword::Let) {
        let end = match statement.keyword {
            Keyword::Let => equals(&rest).unwrap_or(0),
            _ => rest.len(),
        };
        if let Some(at) = rest[..end].iter().position(|it| is_word(Some(it), "in")) {
            clauses.push(rest.drain(at..end).collect());
            if at > 0 && starts_with(&rest[at - 1..], ",") {
                rest.remove(at - 1);
            }
        }
    }
    let is_var = statement.keyword == Keyword::Var;
    let begins = |rest: &[TokenTree], at: usize| {
        is_word(rest.get(at), "in")
            && at
                .checked_sub(1)
                .map_or(is_var, |it| starts_with(&rest[it..], ","))
    };
    while let Some(at) = (0..rest.len()).find(|&at| begins(&rest, at)) {
        let end = (at..rest.len()).find(|&end| starts_with(&rest[end..], ","));
        clauses.push(rest.drain(at..end.unwrap_or(rest.len())).collect());
        rest.drain(at.saturating_sub(1)..at);
    }
    (rest, clauses)
}

/// The position of a `let`'s own `=`, which is outside the angle brackets of its type.
fn equals(rest: &[TokenTree]) -> Option<usize> {
    let mut at = 0;
    while at < rest.len() && !starts_with(&rest[at..], "=") {
        let opens = starts_with(&rest[at..], "<");
        at += if opens {
            tokens::angle_length(&rest[at..])
        } else {
            1
        };
    }
    (at < rest.len()).then_some(at)
}

impl Pass {
    /// Rewrites the statement. Its own `in unit` is gone even after an error.
    pub(super) fn statement(
        &mut self,
        statement: &mut Statement,
        position: usize,
    ) -> syn::Result<()> {
        self.bound.clear();
        let (rest, clauses) = cut_units(statement);
        statement.rest = rest;
        let stated = clauses.first().map(|it| self.catalog.unit(&it[1..], it));
        if let Some(sets) = &statement.sets {
            let inner = inside(Some(sets), Delimiter::Bracket).unwrap_or_default();
            statement.sets = Some(regroup(sets, &self.sets(&inner)?));
        }
        let stated = stated.transpose()?;
        if let Some(second) = clauses.get(1) {
            return Err(error(
                second,
                "this has a unit already. Remove one of the two",
            ));
        }
        let (mut varies, is_stated) = (statement.keyword == Keyword::Var, stated.is_some());
        let held = match statement.keyword {
            Keyword::Param => param(statement, stated.as_ref())?,
            Keyword::Var => {
                let unit = stated.unwrap_or(Unit::ONE);
                statement.rest = self.clauses(statement, &unit)?;
                statement.unit = unit.to_string();
                Held::Number(unit)
            }
            Keyword::Let if inside(statement.rest.first(), Delimiter::Parenthesis).is_some() => {
                return match clauses.first() {
                    Some(clause) => Err(error(
                        clause,
                        "a function has the unit of its formula. Remove this",
                    )),
                    None => {
                        self.define_function(statement, position);
                        Ok(())
                    }
                };
            }
            Keyword::Let => {
                varies = self.varies(&statement.rest);
                self.definition(statement, stated.as_ref())?
            }
            _ => return self.row(statement, stated),
        };
        let entry = Name {
            held,
            varies,
            is_stated,
        };
        self.names
            .extend(declared_name(statement).map(|name| (name, entry)));
        Ok(())
    }

    /// A variable's bounds, start and scale.
    fn clauses(&mut self, statement: &Statement, unit: &Unit) -> syn::Result<Vec<TokenTree>> {
        let mut clauses = Vec::new();
        for clause in tokens::split(&statement.rest, ",") {
            let (what, length) = match Grammar::new(clause, clause).comparison() {
                Some((_, sign)) => ("bound", sign.len()),
                None if is_word(clause.first(), "start") => ("start", 1),
                None if is_word(clause.first(), "scale") => ("scale", 1),
                None => {
                    clauses.push(clause.to_vec());
                    continue;
                }
            };
            let (head, value) = clause.split_at(length);
            let value = self.expression(value, clause)?;
            let own = self.unit_of(&value).unwrap_or(Unit::ONE);
            let name = declared_name(statement).unwrap_or_default();
            if unit.is_dimensionless()
                && !unit.is_one()
                && !own.is_bare()
                && own.is_dimensionless()
                && !own.names_a_number()
            {
                let message = format!(
                    "{} is a ratio of quantities, which could be the value of `{name}` or its number of {unit}. \
                    Multiply it by `(100 in percent)` for the first, or by `(1 in {unit})` for the second",
                    quoted(&value.written)
                );
                self.refuse(&value.written, message);
            }
            let is_pure = own.is_dimensionless()
                && (!own.names_a_number() || (own.is_one() && !unit.is_dimensionless()));
            let wanted = if is_pure { Unit::ONE } else { unit.clone() };
            let value = self.required(value, &wanted, |found| {
                format!(
                    "{found} cannot be a {what} of `{name}` ({})",
                    unit.described()
                )
            });
            clauses.push([head, &value.tokens].concat());
        }
        Ok(with_commas(clauses))
    }

    fn define_function(&mut self, statement: &Statement, position: usize) {
        let listed = inside(statement.rest.first(), Delimiter::Parenthesis).unwrap_or_default();
        let parameters = Vec::from_iter(listed.iter().filter_map(|it| ident(Some(it)).cloned()));
        for parameter in &parameters {
            self.bind(&syn::parse_quote!(#parameter), &Held::Any);
        }
        let formula = statement.rest.get(2..).unwrap_or_default().to_vec();
        let function = Function {
            statement: position,
            parameters,
            varies: self.varies(&formula),
            formula,
            is_open: false,
            instances: Vec::new(),
        };
        self.functions
            .extend(declared_name(statement).map(|name| (name, function)));
    }

    /// A `let` with no parameters.
    fn definition(
        &mut self,
        statement: &mut Statement,
        stated: Option<&Unit>,
    ) -> syn::Result<Held> {
        let Some(at) = equals(&statement.rest) else {
            return Ok(Held::Any);
        };
        let (head, written) = statement.rest.split_at(at + 1);
        let kind = head
            .get(1..at)
            .and_then(|it| syn::parse2::<syn::Type>(stream(it)).ok());
        let is_vector =
            inside(head.get(1), Delimiter::Bracket).is_some_and(|it| is_word(it.first(), "Real"));
        let kind = kind.filter(|_| !is_vector);
        let mut value = match &kind {
            Some(kind) => self.typed_value(kind, written)?,
            None => self.expression(written, &statement.tokens)?,
        };
        self.in_rust = kind.is_some();
        let name = declared_name(statement).unwrap_or_default();
        if let Some(unit) = stated {
            // Data that is a pure number takes the unit, as a param does.
            let is_label = value.is_unstated() || (value.held.is_bare() && !self.varies(written));
            if !is_label {
                value = self.required(value, unit, |found| {
                    format!(
                        "{found} cannot be the value of `{name}` ({})",
                        unit.described()
                    )
                });
            }
            value.held =
                kind.map_or_else(|| Held::Number(unit.clone()), |kind| Held::of(&kind, unit));
        } else if let Held::Number(unit) = value.held.clone()
            && unit.is_dimensionless()
            && !unit.names_a_number()
        {
            // Plain Rust may read a ratio such as `km/m`, and expects the pure number.
            value = self.converted(value, &Unit::ONE);
            value.held = Held::Number(unit.cancelled());
        } else if let (Held::Unstated(units), Some(kind)) = (&value.held, &kind) {
            // Real numbers may yet be given a unit, but anything else is a decision.
            if !has_reals(kind) {
                self.decides(units, written);
            }
        } else if kind.is_none() {
            value.held = self.unit_of(&value).map_or(Held::Any, Held::Number);
        }
        self.in_rust = false;
        statement.rest = [head, &value.tokens].concat();
        Ok(value.held)
    }

    fn typed_value(&mut self, kind: &syn::Type, written: &[TokenTree]) -> syn::Result<Value> {
        let spelling = quote::quote!(#kind).to_string();
        if spelling == "bool" {
            return Ok(Value::new(self.condition(written)?, Held::PURE, written));
        }
        let earlier = self.mismatch.clone();
        let value = self.rust(written)?;
        // Rust's own arithmetic on integers, such as `hours - 1`, stays as it is.
        let is_whole = tokens::is_number_type(&spelling) && !spelling.starts_with('f');
        let is_real = value.real.is_some() && (self.mismatch.is_some() || !value.held.is_bare());
        if is_whole && is_real && self.is_harmless(written) {
            self.mismatch = earlier;
            return self.unfollowed(written);
        }
        Ok(value)
    }

    /// An objective or a constraint, with each side in the stated unit, or else in SI.
    fn row(&mut self, statement: &mut Statement, stated: Option<Unit>) -> syn::Result<()> {
        let mut grammar = Grammar::new(&statement.rest, &statement.tokens);
        let (mut sides, mut signs) = (Vec::new(), vec![&[][..]]);
        loop {
            sides.push(self.node(&grammar.sum()?)?);
            match grammar.comparison() {
                Some((Some(_), sign)) => signs.push(sign),
                // The second pass has the better words for this.
                Some((None, sign)) => {
                    self.refuse(sign, "this is no comparison");
                    return Ok(());
                }
                None => break grammar.finish()?,
            }
        }
        let common = self.common(&sides, Meeting::Relation, stated.as_ref());
        let unit = stated
            .or(common.as_ref().map(Unit::coherent))
            .unwrap_or(Unit::ONE);
        let mut rest = Vec::new();
        for (sign, side) in signs.into_iter().zip(sides) {
            let side = self.required(side, &unit, |found| {
                format!(
                    "cannot give {found} in the stated unit ({})",
                    unit.described()
                )
            });
            rest.extend(sign.iter().cloned().chain(side.tokens));
        }
        (statement.rest, statement.unit) = (rest, unit.to_string());
        Ok(())
    }
}

fn param(statement: &Statement, stated: Option<&Unit>) -> syn::Result<Held> {
    let kind = statement.rest.get(1..).unwrap_or_default();
    let (Some(unit), Ok(parsed)) = (stated, syn::parse2(stream(kind))) else {
        return Ok(Held::PURE);
    };
    let held = Held::of(&parsed, unit);
    match held.units().is_empty() && !unit.is_one() {
        true => Err(error(
            kind,
            "this type holds no number, so it has no unit. Remove the `in`",
        )),
        false => Ok(held),
    }
}
