//! Finds the wide sums that many constraints share.
//!
//! With t = Σxᵢ read by each of n constraints, the Jacobian has n² entries. With a variable for t
//! and one more equality, it has 3n.

use super::ids::side;
use super::sorting::ColumnSet;
use super::terms::{Elements, Terms};
use super::{Input, Row};

/// A sum of up to this many terms is cheaper to repeat than to hold in one more equality.
pub(super) const MAX_REPEATED_TERMS: usize = 32;

/// So is one that only this many constraints depend on.
const FEW_CONSTRAINTS: usize = 8;

/// A variable for a nonlinear sum changes a solver's path, so the Jacobian must shrink by this
/// factor, from at least so many entries.
const LEAST_GAIN: usize = 4;
const LEAST_ENTRIES: usize = 10_000;

/// The intermediates that are better held in variables, sorted.
pub(super) fn shared_sums(terms: &Terms) -> Vec<Row> {
    if !terms.has_intermediates()
        || terms.constraints <= FEW_CONSTRAINTS
        || terms.constraints.saturating_mul(terms.variables) < LEAST_ENTRIES
    {
        return Vec::new();
    }
    let elements = terms.elements_by_row();
    let dependents = dependent_constraints(terms, &elements);
    let is_shared = |at: usize| dependents[at] > FEW_CONSTRAINTS;
    if !(1..terms.sums()).any(is_shared) {
        return Vec::new();
    }
    let (after, mut chosen) = Gradients::new(terms, &elements).jacobian_entries(is_shared);
    if chosen.is_empty() {
        return chosen;
    }
    let (before, _) = Gradients::new(terms, &elements).jacobian_entries(|_| false);
    if before < LEAST_ENTRIES.max(after.saturating_mul(LEAST_GAIN)) {
        chosen.clear();
    }
    chosen.sort_unstable();
    chosen
}

/// At most how many constraints depend on each intermediate, by side position.
fn dependent_constraints(terms: &Terms, elements: &Elements) -> Vec<usize> {
    let (mut counts, mut last_reader) = (vec![0_usize; terms.sums()], vec![None; terms.sums()]);
    let constraints = (0..terms.constraints).map(Row::constraint);
    for row in constraints.chain(terms.intermediates().rev()) {
        let own = side(row.0).map_or(1, |at| counts[at]);
        let sums = (terms.inputs_of(row, elements)).filter_map(|input| side(input.0));
        for at in sums.filter(|&at| last_reader[at].replace(row) != Some(row)) {
            counts[at] = counts[at].saturating_add(own);
        }
    }
    counts
}

/// The gradient of an intermediate: its columns if they are few, and else a bound on their number.
#[derive(Clone)]
enum Gradient {
    Short(Vec<u32>),
    Long(usize),
}

struct Gradients<'a> {
    terms: &'a Terms,
    elements: &'a Elements,
    /// By side position.
    sums: Vec<Gradient>,
    /// Of the row under way. A sum that is held in a variable has the column of its side position,
    /// after those of the variables.
    columns: ColumnSet,
    long: ColumnSet,
}

impl<'a> Gradients<'a> {
    fn new(terms: &'a Terms, elements: &'a Elements) -> Self {
        Self {
            terms,
            elements,
            sums: vec![Gradient::Long(0); terms.sums()],
            columns: ColumnSet::new(terms.variables + terms.sums()),
            long: ColumnSet::new(terms.sums()),
        }
    }

    /// The size of the Jacobian if each long sum that is shared gets a variable, and those sums.
    fn jacobian_entries(mut self, is_shared: impl Fn(usize) -> bool) -> (usize, Vec<Row>) {
        let (terms, mut entries, mut chosen) = (self.terms, 0_usize, Vec::new());
        for row in terms.intermediates() {
            let (at, length) = (terms.index(row) - terms.constraints, self.length(row));
            self.sums[at] = if length <= MAX_REPEATED_TERMS {
                Gradient::Short(self.columns.members().to_vec())
            } else if is_shared(at) {
                entries += length + 1;
                chosen.push(row);
                Gradient::Short(vec![(terms.variables + at) as u32])
            } else {
                Gradient::Long(length)
            };
        }
        let constraints = (0..terms.constraints).map(|index| self.length(Row::constraint(index)));
        (constraints.fold(entries, usize::saturating_add), chosen)
    }

    /// At most how many entries a row's gradient has.
    fn length(&mut self, row: Row) -> usize {
        self.columns.clear();
        self.long.clear();
        for Input(input) in self.terms.inputs_of(row, self.elements) {
            match side(input).map(|at| (at, &self.sums[at])) {
                None => self.columns.insert(input),
                Some((_, Gradient::Short(columns))) => self.columns.extend(columns),
                Some((at, Gradient::Long(_))) => self.long.insert(at as u32),
            }
        }
        let long = (self.long.members().iter()).map(|&at| match self.sums[at as usize] {
            Gradient::Long(length) => length,
            Gradient::Short(_) => 0,
        });
        let short = self.columns.members().len();
        (long.fold(short, usize::saturating_add)).min(short.max(self.terms.variables))
    }
}
