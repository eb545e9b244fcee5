//! What each row of a model is the sum of, in the order of evaluation.

use std::ops::Range;

use super::group::Group;
use super::ids::{SIDE, fetch, side};
use super::sorting::Buckets;
use super::{Builder, Input, Row, TooLarge};
use crate::{Order, Structure};

/// A multiple of an input. Packed, since models have millions.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct Linear {
    pub input: Input,
    pub coefficient: f64,
}

impl Default for Linear {
    fn default() -> Self {
        Self {
            input: Input(0),
            coefficient: 0.0,
        }
    }
}

/// Consecutive elements of one group.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    pub group: usize,
    pub start: usize,
    pub end: usize,
}

impl Run {
    pub fn elements(self) -> Range<usize> {
        self.start..self.end
    }
}

/// The group and the number of each row's elements, by [`Terms::index`].
pub(crate) type Elements = Buckets<(u32, u32)>;

/// Every term of a model.
///
/// An intermediate reads only those of lower *levels*. The last level is that of the objective
/// and the constraints.
pub(crate) struct Terms {
    pub variables: usize,
    pub constraints: usize,
    /// By [`Terms::index`], as is `linear`.
    pub constants: Vec<f64>,
    pub linear: Buckets<Linear>,
    pub groups: Vec<Group>,
    /// The side positions of each level's rows.
    pub levels: Buckets<u32>,
    /// The elements of each level.
    pub runs: Buckets<Run>,
}

impl Terms {
    pub fn new(builder: Builder) -> Result<(Self, Structure), TooLarge> {
        let (variables, constraints) = (builder.variables(), builder.constraints());
        let mut constants = builder.constraint_constants;
        constants.extend(&builder.side_constants);
        TooLarge::check(variables + constants.len(), "variables and rows")?;
        let slots = |group: &Group| {
            let outputs = Order::ALL.map(|order| group.shape().outputs(order));
            group.rows.len() * outputs[0].max(outputs[1])
        };
        let slots = builder.linear.len() + builder.groups.iter().map(slots).sum::<usize>();
        TooLarge::check(slots, "terms")?;

        let mut terms = Self {
            variables,
            constraints,
            constants,
            linear: Buckets::default(),
            groups: builder.groups,
            levels: Buckets::default(),
            runs: Buckets::default(),
        };
        terms.linear = Buckets::sort(terms.rows(), |buckets| {
            for &(row, term) in &builder.linear {
                buckets.add(terms.index(row), term);
            }
        });
        drop(builder.linear);
        terms.groups.iter_mut().for_each(Group::transpose);
        terms.arrange_levels();
        let mut structure = builder.structure;
        terms.complete_sizes(&mut structure);
        Ok((terms, structure))
    }

    /// A list of typical sizes is empty, or has them all.
    pub fn complete_sizes(&self, structure: &mut Structure) {
        for (sizes, len) in [
            (&mut structure.variable_sizes, self.variables),
            (&mut structure.constraint_sizes, self.constraints),
        ] {
            sizes.resize(if sizes.is_empty() { 0 } else { len }, 0.0);
        }
    }

    /// The number of rows of all kinds.
    pub fn rows(&self) -> usize {
        self.constants.len()
    }

    /// The number of intermediates, and one for the objective.
    pub fn sums(&self) -> usize {
        self.rows() - self.constraints
    }

    pub fn has_intermediates(&self) -> bool {
        self.sums() > 1
    }

    /// A row's position among all rows: the constraints, the objective, the intermediates.
    #[inline]
    pub fn index(&self, row: Row) -> usize {
        side(row.0).map_or(row.0 as usize, |position| self.constraints + position)
    }

    /// The intermediates, each after those that it reads.
    pub fn intermediates(&self) -> impl DoubleEndedIterator<Item = Row> + '_ {
        let sums = self.levels.items.iter().map(|&at| Row(SIDE | at));
        sums.filter(|&row| row != Row::OBJECTIVE)
    }

    /// The constraints, then the objective.
    pub fn final_rows(&self) -> impl Iterator<Item = Row> + use<> {
        let constraints = (0..self.constraints).map(Row::constraint);
        constraints.chain([Row::OBJECTIVE])
    }

    /// The constant and the linear terms of the row of this index.
    #[inline]
    pub fn affine_value(&self, index: usize, x: &[f64], sums: &[f64]) -> f64 {
        affine(self.constants[index], self.linear.get(index), x, sums)
    }

    /// The same for the constraints from `first` on.
    pub fn affine_values(&self, first: usize, x: &[f64], sums: &[f64], out: &mut [f64]) {
        let rows = self.linear.from(first).zip(&self.constants[first..]);
        for (out, (terms, &constant)) in out.iter_mut().zip(rows) {
            *out = affine(constant, terms, x, sums);
        }
    }

    /// The side array at a point, one element at a time and with no plan.
    pub fn sums_at(&self, x: &[f64]) -> Vec<f64> {
        let (mut sums, mut values) = (vec![0.0; self.sums()], Vec::new());
        for level in 0..self.levels.keys() - 1 {
            for at in self.levels.get(level).iter().map(|&at| at as usize) {
                sums[at] = self.affine_value(self.constraints + at, x, &sums);
            }
            for run in self.runs.get(level) {
                let group = &self.groups[run.group];
                for number in run.elements() {
                    group.node_values(number, |input| fetch(x, &sums, input.0), &mut values);
                    sums[self.index(group.rows[number]) - self.constraints] +=
                        values[values.len() - 1];
                }
            }
        }
        sums
    }

    /// What a row's linear terms and elements read.
    pub fn inputs_of(&self, row: Row, elements: &Elements) -> impl Iterator<Item = Input> {
        let linear = self
            .linear
            .get(self.index(row))
            .iter()
            .map(|term| term.input);
        let inputs =
            |&(group, number): &(u32, u32)| self.groups[group as usize].inputs_of(number as usize);
        linear.chain(elements.get(self.index(row)).iter().flat_map(inputs))
    }

    pub fn elements_by_row(&self) -> Elements {
        Buckets::sort(self.rows(), |buckets| {
            for (id, group) in (0..).zip(&self.groups) {
                for (number, &row) in (0..).zip(&group.rows) {
                    buckets.add(self.index(row), (id, number));
                }
            }
        })
    }

    /// The groups that have elements.
    pub fn used_groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().filter(|group| !group.rows.is_empty())
    }

    /// Whether each constraint is linear in the variables.
    pub fn linear_constraints(&self) -> Vec<bool> {
        let mut linear = vec![true; self.rows()];
        for &row in self.groups.iter().flat_map(|group| &group.rows) {
            linear[self.index(row)] = false;
        }
        if self.has_intermediates() {
            for row in self.intermediates().chain(self.final_rows()) {
                let mut terms = self.linear.get(self.index(row)).iter();
                linear[self.index(row)] &= terms
                    .all(|term| side(term.input.0).is_none_or(|at| linear[self.constraints + at]));
            }
        }
        linear.truncate(self.constraints);
        linear
    }

    /// Whether the two differ at most in their numbers.
    pub fn has_structure_of(&self, other: &Self) -> bool {
        fn slopes(group: &Group) -> Option<&[u32]> {
            group.call().map(|call| &call.slope_results[..])
        }
        let same_group = |(a, b): (&Group, &Group)| {
            a.shape() == b.shape()
                && slopes(a) == slopes(b)
                && a.rows == b.rows
                && a.inputs == b.inputs
        };
        let sizes = |terms: &Self| {
            let groups = terms.groups.len();
            (terms.variables, terms.constraints, terms.rows(), groups)
        };
        let mut linear = self.linear.items.iter().zip(&other.linear.items);
        sizes(self) == sizes(other)
            && (0..self.rows()).all(|row| self.linear.span(row) == other.linear.span(row))
            && linear.all(|(a, b)| a.input.0 == b.input.0)
            && self.groups.iter().zip(&other.groups).all(same_group)
    }

    fn arrange_levels(&mut self) {
        let mut levels = self.intermediate_levels();
        let last = levels[1..].iter().max().map_or(0, |deepest| deepest + 1);
        levels[0] = last;
        self.levels = Buckets::sort(last as usize + 1, |buckets| {
            for (position, &level) in levels.iter().enumerate() {
                buckets.add(level as usize, position as u32);
            }
        });
        let level = |row: Row| side(row.0).map_or(last, |position| levels[position]);
        if last > 0 {
            for group in &mut self.groups {
                group.sort_by_level(level);
            }
        }
        self.runs = Buckets::sort(last as usize + 1, |buckets| {
            for (group, Group { rows, .. }) in self.groups.iter().enumerate() {
                let mut start = 0;
                while let Some(current) = rows.get(start).map(|&row| level(row)) {
                    let end = start + rows[start..].partition_point(|&row| level(row) == current);
                    buckets.add(current as usize, Run { group, start, end });
                    start = end;
                }
            }
        });
    }

    /// The longest chain of intermediates below each, by Kahn's algorithm.
    fn intermediate_levels(&self) -> Vec<u32> {
        let mut levels = vec![0; self.sums()];
        if !self.has_intermediates() {
            return levels;
        }
        let readers = Buckets::sort(self.sums(), |buckets| {
            let mut read = |reader: usize, input: Input| {
                if let Some(position) = side(input.0) {
                    buckets.add(position, reader as u32);
                }
            };
            for reader in 1..self.sums() {
                for term in self.linear.get(self.constraints + reader) {
                    read(reader, term.input);
                }
            }
            for group in &self.groups {
                for (element, row) in group.rows.iter().enumerate() {
                    if let Some(reader) = row.as_intermediate() {
                        for position in 0..group.widths[0] {
                            read(reader + 1, group.input(element, position as u32));
                        }
                    }
                }
            }
        });
        let mut waiting = vec![0_u32; self.sums()];
        for &reader in &readers.items {
            waiting[reader as usize] += 1;
        }
        let mut ready: Vec<usize> = (1..self.sums()).filter(|&at| waiting[at] == 0).collect();
        while let Some(done) = ready.pop() {
            for reader in readers.get(done).iter().map(|&reader| reader as usize) {
                levels[reader] = levels[reader].max(levels[done] + 1);
                waiting[reader] -= 1;
                if waiting[reader] == 0 {
                    ready.push(reader);
                }
            }
        }
        debug_assert!(waiting.iter().all(|&count| count == 0), "a cycle");
        levels
    }
}

#[inline(always)]
fn affine(constant: f64, terms: &[Linear], x: &[f64], sums: &[f64]) -> f64 {
    let add = |sum, term: &Linear| sum + term.coefficient * fetch(x, sums, term.input.0);
    terms.iter().fold(constant, add)
}
