//! What the added variables and rows of a smooth form stand for: their values and their names.

use std::sync::Arc;

use crate::model::ids::{GroupId, fetch, side};
use crate::model::terms::Terms;
use crate::{Id, Names, Row, Structure};

/// A part of the original model: a row, or one of its elements, by its group and its position there.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Source {
    pub row: Row,
    pub element: Option<(u32, u32)>,
}

/// A variable that stands for a node of an element, or for a whole intermediate.
pub(super) struct Helper {
    pub source: Source,
    pub node: Id,
    /// The function, and the constraint or objective, that its name speaks of.
    pub name: &'static str,
    pub owner: Row,
}

/// The original model's rows, intermediates and groups keep their numbers in the smooth form.
/// These lists are of what follows them.
pub(crate) struct Helpers {
    pub(super) original: Arc<Terms>,
    pub(super) names: Arc<dyn Names>,
    pub(super) variables: Vec<Helper>,
    /// The helper that each constraint belongs to.
    pub(super) constraints: Vec<u32>,
    pub(super) intermediates: Vec<Source>,
}

impl Helpers {
    /// The form's start, with its helpers at the point where a solver begins.
    pub(super) fn start(&self, form: &Structure) -> Vec<f64> {
        let (mut x, own) = (form.start_within_bounds(), self.original.variables);
        self.fill(&mut x, form);
        x[..own].copy_from_slice(&form.start[..own]);
        x
    }

    /// Where a value is undefined, its helper gets a finite one, so that a message blames the
    /// operation and not the helper.
    pub fn fill(&self, x: &mut [f64], form: &Structure) {
        assert_eq!(x.len(), form.variables(), "one value for each variable");
        let (x, helpers) = x.split_at_mut(self.original.variables);
        let (sums, mut values, mut last) = (self.original.sums_at(x), Vec::new(), None);
        for (at, (helper, out)) in (x.len()..).zip(self.variables.iter().zip(helpers)) {
            let value = match helper.source.element {
                Some((group, number)) => {
                    if last.replace(helper.source) != Some(helper.source) {
                        let group = &self.original.groups[group as usize];
                        group.node_values(
                            number as usize,
                            |input| fetch(x, &sums, input.0),
                            &mut values,
                        );
                    }
                    values[helper.node as usize]
                }
                None => fetch(x, &sums, helper.source.row.0),
            };
            *out = if value.is_finite() {
                value
            } else {
                form.lower[at].max(0.0).min(form.upper[at])
            };
        }
    }

    /// The helper that a constraint belongs to, unless it is one of the original's.
    fn of_constraint(&self, index: usize) -> Option<&Helper> {
        let added = index.checked_sub(self.original.constraints)?;
        Some(&self.variables[self.constraints[added] as usize])
    }

    /// What a row of the smooth form was made from.
    pub(super) fn source(&self, row: Row) -> Source {
        let added = match side(row.0) {
            Some(at) => (at.checked_sub(self.original.sums())).map(|at| self.intermediates[at]),
            None => self
                .of_constraint(row.0 as usize)
                .map(|helper| helper.source),
        };
        added.unwrap_or(Source { row, element: None })
    }

    /// As in "abs in budget[2]".
    fn name(&self, helper: &Helper) -> String {
        match helper.owner.as_constraint() {
            Some(index) => format!("{} in {}", helper.name, self.names.constraint(index)),
            None => format!("{} in the objective", helper.name),
        }
    }
}

impl Names for Helpers {
    fn variable(&self, index: usize) -> String {
        match index.checked_sub(self.original.variables) {
            Some(added) => self.name(&self.variables[added]),
            None => self.names.variable(index),
        }
    }

    fn constraint(&self, index: usize) -> String {
        match self.of_constraint(index) {
            Some(helper) => self.name(helper),
            None => self.names.constraint(index),
        }
    }

    fn place(&self, row: Row, element: Option<(GroupId, usize)>) -> String {
        let (groups, source) = (&self.original.groups, self.source(row));
        let kept = element.filter(|(group, _)| group.0 < groups.len());
        let rewritten = source.element.map(|(group, number)| {
            let origin = groups[group as usize].origin(number as usize);
            (GroupId(group as usize), origin)
        });
        self.names.place(source.row, kept.or(rewritten))
    }
}
