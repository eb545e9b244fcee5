//! Writes new numbers into a model whose structure stands, without allocating.

use std::sync::Arc;

use super::group::Group;
use super::terms::Terms;
use super::{Builder, Model, Names, TooLarge};
use crate::Structure;
use crate::function::Tape;

/// What one refresh leaves for the next.
#[derive(Default)]
pub(super) struct Room {
    /// Where the next linear term of each row stands.
    places: Vec<usize>,
    pub start: Vec<f64>,
    pub tape: Tape,
}

impl Model {
    /// Like [`Self::update`], and leaves the builder to be [cleared](Builder::clear) and used again.
    /// After [`Self::release`], only the numbers are written if the structure is the same.
    ///
    /// # Errors
    /// If the new model is past the limits of size. This one must then not be evaluated until an
    /// update succeeds.
    pub fn refresh(
        &mut self,
        builder: &mut Builder,
        names: Arc<dyn Names>,
    ) -> Result<bool, TooLarge> {
        self.forget();
        builder.seal();
        builder.spare.clear();
        builder.spare.reserve(builder.groups.len());
        if self.take_numbers(builder).is_some() {
            self.names = names;
            return Ok(true);
        }
        let has_same_patterns = self.rebuild(builder.copy(), names)?;
        self.make_room();
        Ok(has_same_patterns)
    }

    /// Gives up at the first difference in structure, with only some numbers written.
    fn take_numbers(&mut self, builder: &Builder) -> Option<()> {
        let terms = Arc::get_mut(&mut self.terms)?;
        terms.take_numbers(builder, &mut self.refresh_room.places)?;
        self.records.hand_over(builder, &mut terms.groups)?;
        copy_numbers(&builder.structure, &mut self.structure);
        terms.complete_sizes(&mut self.structure);
        self.first.refresh(terms);
        self.record_calls_again()
    }

    /// After a rebuild, takes the memory that the next refresh needs.
    fn make_room(&mut self) {
        let room = &mut self.refresh_room;
        room.places.resize(self.terms.rows(), 0);
        room.start.resize(self.terms.variables, 0.0);
        self.records.make_room(&mut room.tape);
    }
}

impl Terms {
    /// Those of calls are left out.
    fn take_numbers(&mut self, builder: &Builder, places: &mut Vec<usize>) -> Option<()> {
        let own_groups = self.groups.iter().take_while(|it| it.call().is_none());
        let is_as_large = self.variables == builder.variables()
            && self.constraints == builder.constraints()
            && self.sums() == builder.side_constants.len()
            && self.linear.items.len() == builder.linear.len()
            && own_groups.count() == builder.groups.len();
        is_as_large.then_some(())?;
        let (of_constraints, of_sums) = self.constants.split_at_mut(self.constraints);
        of_constraints.copy_from_slice(&builder.constraint_constants);
        of_sums.copy_from_slice(&builder.side_constants);

        // A row's terms stand in the order in which they came.
        places.clear();
        places.extend((0..self.rows()).map(|index| self.linear.span(index).start));
        for &(row, term) in &builder.linear {
            let index = self.index(row);
            let place = places[index];
            let is_same = place < self.linear.span(index).end
                && self.linear.items[place].input.0 == term.input.0;
            is_same.then_some(())?;
            (self.linear.items[place], places[index]) = (term, place + 1);
        }
        let mut groups = self.groups.iter_mut().zip(&builder.groups);
        groups.try_for_each(|(group, added)| group.take_data(added))
    }
}

impl Group {
    /// `added` is a builder's group: in the order of adding, and element by element.
    fn take_data(&mut self, added: &Self) -> Option<()> {
        let (len, [inputs, data]) = (self.rows.len(), self.widths);
        (std::ptr::eq(self.shape(), added.shape()) && len == added.rows.len()).then_some(())?;
        for element in 0..len {
            let origin = self.origin(element);
            let its_inputs = added.inputs[origin * inputs..][..inputs].iter().copied();
            let is_same = self.rows[element] == added.rows[origin];
            (is_same && self.inputs_of(element).eq(its_inputs)).then_some(())?;
            for (position, &datum) in added.data[origin * data..][..data].iter().enumerate() {
                self.data[position * len + element] = datum;
            }
        }
        Some(())
    }
}

/// All that does not follow from the terms.
fn copy_numbers(from: &Structure, to: &mut Structure) {
    let Structure {
        sense,
        lower,
        upper,
        start,
        constraint_lower,
        constraint_upper,
        start_duals,
        variable_sizes,
        constraint_sizes,
        objective_size,
        linear: _,
        jacobian: _,
    } = from;
    (to.sense, to.objective_size) = (*sense, *objective_size);
    to.lower.clone_from(lower);
    to.upper.clone_from(upper);
    to.start.clone_from(start);
    to.constraint_lower.clone_from(constraint_lower);
    to.constraint_upper.clone_from(constraint_upper);
    to.start_duals.clone_from(start_duals);
    to.variable_sizes.clone_from(variable_sizes);
    to.constraint_sizes.clone_from(constraint_sizes);
}
