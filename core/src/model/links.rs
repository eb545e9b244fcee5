//! Which intermediates are multiplied out, and which are kept as links.
//!
//! Multiplying out an intermediate with the gradient g puts g·gᵀ into the Hessian. A link costs
//! the solver two more rows instead.

use super::ids::side;
use super::sorting::Buckets;
use super::terms::Terms;
use super::{Input, Row};

/// Up to this many entries of g, the dense block is cheaper to factorise than a link is to handle.
const SHORT: usize = 128;

/// A sum is multiplied out if long sums fill at least one part in so many of its block anyway.
const COVERED: usize = 4;

/// The entries that all gradients together may have, per term of the model, before sums that
/// leave the Hessian alone are cut too. Only a long chain of sums gets there.
const BUDGET: usize = 16;

pub(super) struct LinkRule {
    /// How often long sums mention each variable.
    cover: Vec<u32>,
    /// Whether the gradient of each intermediate can meet another's in the Hessian.
    curved: Vec<bool>,
    budget: usize,
}

impl LinkRule {
    /// `reads` has the inputs that each row's elements depend on.
    pub fn new(terms: &Terms, reads: &Buckets<(u32, u32)>) -> Self {
        let mut rule = Self {
            cover: Vec::new(),
            curved: vec![false; terms.sums()],
            budget: BUDGET * (SHORT * SHORT + reads.items.len() + terms.linear.items.len()),
        };
        if !terms.has_intermediates() {
            return rule;
        }
        rule.mark_curved_inputs(terms);
        rule.cover = vec![0; terms.variables];
        for row in terms.intermediates().rev() {
            let index = terms.index(row);
            let (linear, others) = (terms.linear.get(index), reads.get(index));
            let is_long = linear.len() + others.len() > SHORT;
            let is_curved = rule.curved[index - terms.constraints];
            let linear = linear.iter().map(|term| term.input.0);
            for input in linear.chain(others.iter().map(|read| read.0)) {
                match side(input) {
                    Some(position) => rule.curved[position] |= is_curved,
                    None => rule.cover[input as usize] += u32::from(is_long),
                }
            }
        }
        rule
    }

    fn mark_curved_inputs(&mut self, terms: &Terms) {
        for group in &terms.groups {
            let shape = group.shape();
            let is_variable = |input: &Input| side(input.0).is_none();
            if group.inputs.iter().all(is_variable) {
                continue;
            }
            for element in 0..group.rows.len() {
                for &(a, b) in shape.hessian.iter() {
                    if let [Some(a), Some(b)] = [a, b].map(|at| side(group.input(element, at).0)) {
                        (self.curved[a], self.curved[b]) = (true, true);
                    }
                }
            }
        }
    }

    /// Whether this intermediate, whose gradient has these columns, is to be a link.
    pub fn decide(&mut self, row: Row, columns: &[u32]) -> bool {
        self.budget = self.budget.saturating_sub(columns.len());
        let is_curved = side(row.0).is_some_and(|position| self.curved[position]);
        if columns.len() <= SHORT || (!is_curved && self.budget > 0) {
            return false;
        }
        let cover = columns.iter().filter_map(|&at| self.cover.get(at as usize));
        let cover: usize = cover
            .map(|&count| (count as usize).min(columns.len()))
            .sum();
        COVERED * cover < columns.len() * columns.len()
    }
}
