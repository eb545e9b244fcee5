//! Rows that say that a product of factors of known sign must be 0.
//!
//! Beside the bounds x, y ≥ 0, the row x·y = 0 has multipliers of any size and sign, which make
//! points look stationary that are not. The bounds imply x·y ≥ 0, so only x·y ≤ 0 is kept.

use std::cell::Cell;

use super::interval::Interval;
use super::ranges::Ranges;
use crate::model::group::Group;
use crate::model::ids::side;
use crate::model::terms::{Elements, Terms};
use crate::{Binary, Node, Row, Structure, Unary};

/// A quick test that nearly all models without such a row fail.
pub(super) fn may_vanish(terms: &Terms, structure: &Structure) -> bool {
    let may_count = |row: Row| match row.as_constraint() {
        Some(index) => must_vanish(terms, structure, index),
        None => row != Row::OBJECTIVE,
    };
    let is_bounded = |at: usize| structure.lower[at].is_finite() || structure.upper[at].is_finite();
    let has_candidate = |group: &Group| {
        group.rows.iter().enumerate().any(|(number, &row)| {
            let mut inputs = group.inputs_of(number);
            may_count(row) && inputs.all(|input| input.as_variable().is_none_or(is_bounded))
        })
    };
    (0..terms.constraints).any(|index| must_vanish(terms, structure, index))
        && (terms.used_groups()).any(|group| is_sum_of_products(group) && has_candidate(group))
}

/// The limits of each constraint in the smooth form, and whether any has changed.
pub(super) fn relaxed_limits(
    ranges: &mut Ranges<'_>,
    elements: &Elements,
) -> (Vec<Interval>, bool) {
    let (terms, structure) = (ranges.terms, ranges.structure);
    let is_product = rows_of_products(terms, elements);
    let (mut all, mut is_relaxed) = (Vec::with_capacity(terms.constraints), false);
    for (index, &is_product) in is_product[..terms.constraints].iter().enumerate() {
        let (lower, upper) = (
            structure.constraint_lower[index],
            structure.constraint_upper[index],
        );
        let mut limits = Interval { lower, upper };
        if is_product && must_vanish(terms, structure, index) {
            let range = ranges.of_row(Row::constraint(index), elements);
            if range.lower >= lower {
                (limits.lower, is_relaxed) = (f64::NEG_INFINITY, true);
            } else if range.upper <= upper {
                (limits.upper, is_relaxed) = (f64::INFINITY, true);
            }
        }
        all.push(limits);
    }
    (all, is_relaxed)
}

/// Whether the constraint says that its nonlinear terms add up to 0.
fn must_vanish(terms: &Terms, structure: &Structure, index: usize) -> bool {
    let limit = structure.constraint_lower[index];
    let mut linear = terms.linear.get(index).iter();
    limit == structure.constraint_upper[index]
        && limit == terms.constants[index]
        && linear.all(|term| side(term.input.0).is_some())
}

/// Whether each row has terms, and all are products, by [`Terms::index`].
fn rows_of_products(terms: &Terms, elements: &Elements) -> Vec<bool> {
    let of_groups: Vec<bool> = terms.groups.iter().map(is_sum_of_products).collect();
    let mut of_rows = vec![false; terms.rows()];
    for index in (terms.intermediates().chain(terms.final_rows())).map(|row| terms.index(row)) {
        let (linear, elements) = (terms.linear.get(index), elements.get(index));
        let is_product = |input: u32| side(input).is_some_and(|at| of_rows[terms.constraints + at]);
        of_rows[index] = linear.len() + elements.len() > 0
            && linear.iter().all(|term| is_product(term.input.0))
            && elements.iter().all(|element| of_groups[element.0 as usize]);
    }
    of_rows
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Data,
    Products,
    Other,
}

/// Whether the expression is a weighted sum of products of different factors.
fn is_sum_of_products(group: &Group) -> bool {
    use Kind::{Data, Other, Products};
    thread_local! {
        /// This is asked after each update, which is not to allocate.
        static KINDS: Cell<Vec<Kind>> = const { Cell::new(Vec::new()) };
    }
    let mut kinds = KINDS.take();
    kinds.clear();
    for &node in group.shape().nodes.iter() {
        let mut is_data = !matches!(node, Node::Input(_));
        node.for_each_operand(|operand| is_data &= kinds[operand as usize] == Data);
        kinds.push(match node {
            _ if is_data => Data,
            Node::Unary(Unary::Neg, a) => kinds[a as usize],
            Node::Binary(op, a, b) => match (op, kinds[a as usize], kinds[b as usize]) {
                (Binary::Mul, Data, kind) | (Binary::Mul | Binary::Div, kind, Data) => kind,
                (Binary::Mul, ..) if a != b => Products,
                (Binary::Add | Binary::Sub, Products, Products) => Products,
                _ => Other,
            },
            _ => Other,
        });
    }
    let is_sum = kinds.last() == Some(&Products);
    KINDS.set(kinds);
    is_sum
}
