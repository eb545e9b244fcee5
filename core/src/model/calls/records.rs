//! How calls became groups, so that the same calls with other data can be written in place.
//!
//! A program has the numbers that were the same in all calls folded into it. Once such a number has
//! changed, the program is made again with that number as a datum, and stays so.

use std::sync::{Arc, LazyLock};

use super::Calls;
use crate::function::{Formula, Sites, Tape};
use crate::kernel::Held;
use crate::model::group::Group;
use crate::model::ids::fetch;
use crate::{AnyReal, Builder, Function, Model, Structure};

/// What became of one plain number of a record.
#[derive(Clone, Copy)]
pub(super) enum Use {
    /// It is in the program, with these bits.
    Constant(u64),
    /// It is this datum of each call.
    Datum(usize),
    /// It equalled this datum in each call.
    SameAs(usize),
}

/// The record that a program was made from.
pub(super) struct Trace {
    pub formula: Formula,
    pub uses: Vec<Use>,
    /// Whether each plain number needs a datum of its own, whatever its values are.
    pub is_free: Vec<bool>,
}

/// Like calls of one function.
pub(super) struct Record {
    pub site: usize,
    /// A group for each result.
    pub groups: std::ops::Range<usize>,
    /// None if the calls have no program.
    pub trace: Option<Trace>,
}

/// All of a model's calls.
#[derive(Default)]
pub(in crate::model) struct Records {
    pub(super) likes: Vec<Record>,
    /// Whether a call was split at its sums, and so lost among the other terms.
    pub(super) has_split: bool,
}

/// Stands in for a function that a model has released.
struct Absent;

impl Function for Absent {
    fn name(&self) -> &'static str {
        ""
    }

    fn results(&self) -> usize {
        0
    }

    fn evaluate(&self, _: usize, _: &[AnyReal], _: &mut [AnyReal]) {
        unreachable!("a released model is refreshed before it is evaluated")
    }
}

impl Model {
    /// Lets go of users' functions, so that the memory of their data can take new data. The model
    /// must then not be evaluated until an update succeeds.
    pub fn release(&mut self) {
        static ABSENT: LazyLock<(Arc<Absent>, Arc<Sites>)> =
            LazyLock::new(|| (Arc::new(Absent), Arc::default()));
        self.forget();
        let terms = Arc::get_mut(&mut self.terms).into_iter();
        for held in (terms.flat_map(|terms| &mut terms.groups)).filter_map(Group::held) {
            match held {
                Held::Function(function) => *function = ABSENT.0.clone(),
                Held::Sites(sites) => *sites = ABSENT.1.clone(),
            }
        }
    }

    /// Records each call that has a program, and takes its plain numbers if the program still holds.
    pub(in crate::model) fn record_calls_again(&mut self) -> Option<()> {
        let mut start = std::mem::take(&mut self.refresh_room.start);
        let mut traced = self.records.likes.iter().filter(|it| it.trace.is_some());
        let reads_sums = traced.any(|record| {
            let mut inputs = self.terms.groups[record.groups.start].inputs.iter();
            inputs.any(|input| input.as_variable().is_none())
        });
        start.clear();
        start.extend(within_bounds(&self.structure));
        // A record that reads no value is the same at any point. But the new data may make a function
        // read, and it must then meet arguments that the model can give it.
        if reads_sums {
            self.move_to(&start);
            // Programs have given their part of the sums with their old data.
            self.forget();
        }
        let room = &mut self.refresh_room;
        room.start = start;
        let (groups, mut fits) = (&mut Arc::get_mut(&mut self.terms)?.groups, true);
        for record in &mut self.records.likes {
            let (group, mut recorded) = (&mut groups[record.groups.start], None);
            let Some(trace) = &mut record.trace else {
                continue;
            };
            let len = group.rows.len();
            for element in 0..len {
                let data = group.origin(element);
                if recorded.replace(data) == Some(data) {
                    for column in group.data.chunks_exact_mut(len) {
                        column[element] = column[element - 1];
                    }
                    continue;
                }
                let inputs = group.inputs[element..].iter().step_by(len);
                let arguments = inputs.map(|input| fetch(&room.start, &self.sums, input.0));
                room.tape.record(group.call()?.bound(data), arguments);
                if room.tape.was_read || room.tape.formula != trace.formula {
                    return None;
                }
                // It goes on, to learn of every number that has changed before the one rebuild.
                fits &= trace.write(&room.tape.data, group, element);
            }
        }
        fits.then_some(())
    }
}

fn within_bounds(structure: &Structure) -> impl Iterator<Item = f64> {
    (0..structure.start.len()).map(|at| super::start::of_variable(structure, at))
}

impl Trace {
    /// Gives an element the plain numbers of its call, and says whether the program allows them.
    fn write(&mut self, numbers: &[f64], group: &mut Group, element: usize) -> bool {
        let (len, mut fits) = (group.rows.len(), true);
        for ((&number, &used), is_free) in numbers.iter().zip(&self.uses).zip(&mut self.is_free) {
            let expected = match used {
                Use::Constant(bits) => bits,
                Use::SameAs(datum) => group.data[datum * len + element].to_bits(),
                Use::Datum(datum) => {
                    group.data[datum * len + element] = number;
                    continue;
                }
            };
            if number.to_bits() != expected {
                (*is_free, fits) = (true, false);
            }
        }
        fits
    }
}

impl Records {
    /// Which plain numbers of such a record have been seen to change.
    pub(super) fn free_numbers(&self, site: usize, formula: &Formula) -> Option<&[bool]> {
        let own = self.likes.iter().filter(|record| record.site == site);
        let mut traces = own.filter_map(|record| record.trace.as_ref());
        Some(&traces.find(|trace| trace.formula == *formula)?.is_free)
    }

    pub(in crate::model) fn make_room(&self, tape: &mut Tape) {
        let traces = self.likes.iter().filter_map(|record| record.trace.as_ref());
        traces.for_each(|trace| tape.make_room(&trace.formula));
    }

    /// Gives the groups the builder's functions, if it has the same calls.
    pub(in crate::model) fn hand_over(&self, builder: &Builder, all: &mut [Group]) -> Option<()> {
        let made: usize = builder.calls.iter().map(|site| site.1.calls.len()).sum();
        let kept = |record: &Record| Some(all.get(record.groups.clone())?.first()?.rows.len());
        let kept: Option<usize> = self.likes.iter().map(kept).sum();
        (!self.has_split && kept == Some(made)).then_some(())?;
        for group in all.iter_mut().filter(|it| it.kernel.sites().is_some()) {
            let Held::Sites(sites) = group.held()? else {
                return None;
            };
            sites.clone_from(builder.sealed.as_ref()?);
        }
        for record in &self.likes {
            let (function, calls) = builder.calls.get(record.site)?;
            (function.results() == record.groups.len()).then_some(())?;
            let groups = &mut all[record.groups.clone()];
            calls.take_places_in(groups)?;
            for group in groups {
                let Held::Function(held) = group.held()? else {
                    return None;
                };
                held.clone_from(function);
            }
        }
        Some(())
    }
}

impl Calls {
    /// Finds the call of each element by its row, and gives the element that call's data arguments.
    fn take_places_in(&self, results: &mut [Group]) -> Option<()> {
        let (first, others) = results.split_first_mut()?;
        for (element, &row) in first.rows.iter().enumerate() {
            let found = (self.calls).binary_search_by_key(&row, |call| call.first_result);
            let inputs = self.inputs_of(found.ok()?).iter().copied();
            first.inputs_of(element).eq(inputs).then_some(())?;
            first.origins[element] = self.calls[found.ok()?].data as u32;
        }
        for other in others {
            other.origins.copy_from_slice(&first.origins);
        }
        Some(())
    }
}
