//! Which calls of users' functions stand inside their elements.
//!
//! That is the faster way for a function of a few numbers. But such a call is made for each element,
//! and an element that has one keeps its kinks. So the others get intermediates of their own.

use std::collections::BTreeMap;

use karush_core::{Binary, Unary};
use proc_macro2::Ident;

use super::key::Key;
use crate::ir::{Argument, Domain, Expr, Kind, Meaning, Model};
use crate::tokens;

/// The derivatives of an inlined call are dense, and a record finds the zeros among more.
const MAX_ARGUMENTS: usize = 4;

#[derive(Default)]
pub struct Inlining {
    /// How often each call stands in the source, and each `let` by its statement.
    calls: BTreeMap<Key, usize>,
    lets: BTreeMap<usize, usize>,
    any_kink: bool,
    kink_in_a_let: bool,
    /// The names of each set that encloses the place.
    pub sets: Vec<Vec<Ident>>,
    /// Whether the element under way may have calls.
    pub is_allowed: bool,
}

impl Inlining {
    pub fn new(model: &Model) -> Self {
        let mut this = Self::default();
        for meaning in model.meanings.iter().flatten() {
            match meaning {
                Meaning::Let(_, value) => {
                    this.kink_in_a_let |= value.find(&is_kink).is_some();
                    this.count(value);
                }
                Meaning::Objective(value) => this.count(value),
                Meaning::Constraint(_, rows) => rows.iter().for_each(|row| this.count(&row.body)),
                _ => {}
            }
        }
        this
    }

    fn count(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Call(_) => *self.calls.entry(Key::of_text(expr)).or_default() += 1,
            Kind::Let(reference) => *self.lets.entry(reference.statement).or_default() += 1,
            _ => self.any_kink |= is_kink(expr),
        }
        expr.operands().iter().for_each(|part| self.count(part));
    }

    pub fn allows_in_term(&self, term: &Expr) -> bool {
        let may_be_kink = |part: &Expr| {
            is_kink(part)
                || (self.kink_in_a_let && part.varies && matches!(part.kind, Kind::Let(_)))
        };
        term.find(&may_be_kink).is_none()
    }

    /// A short `let` is copied into its users, and its calls with it.
    pub fn allows_in_let(&self, statement: usize, domain: &Domain) -> bool {
        !self.any_kink && !domain.sets.is_empty() && self.lets.get(&statement) == Some(&1)
    }

    /// A call that stands twice, or that a loop does not change, is better made once.
    pub fn takes(&self, expr: &Expr) -> bool {
        let Kind::Call(call) = &expr.kind else {
            return false;
        };
        let changes = |names: &Vec<Ident>| {
            tokens::mentions(tokens::stream(&expr.tokens), &|name| names.contains(name))
        };
        self.is_allowed
            && call.reals.len() <= MAX_ARGUMENTS
            && (call.reals.iter()).all(|real| matches!(real, Argument::Scalar(_)))
            && expr.operands().iter().any(|real| real.varies)
            && self.calls.get(&Key::of_text(expr)) == Some(&1)
            && self.sets.iter().all(changes)
    }
}

/// Whether the smooth form may want to replace it.
fn is_kink(expr: &Expr) -> bool {
    let is_square = |base: &Expr| matches!(base.kind, Kind::Binary(Binary::Mul | Binary::Pow, _));
    expr.varies
        && match &expr.kind {
            Kind::Unary(Unary::Abs, _) | Kind::Binary(Binary::Min | Binary::Max, _) => true,
            Kind::Select(_) => true,
            Kind::Unary(Unary::Sqrt, base) => is_square(base),
            Kind::Binary(Binary::Pow, pair) => pair[1].number() == Some(0.5) && is_square(&pair[0]),
            _ => false,
        }
}
