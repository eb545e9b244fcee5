//! A model under construction, which checks its data and knows the place of a mistake.

use std::sync::Arc;

use karush_core::{Builder, GroupId, Input, Row, Sense};

use super::calls::Calls;
use super::names::{Question, SourceNames};
use super::shelf::Shelf;
use super::trail::Trail;
use super::{Built, Grid, List, MAX_COUNT, Outline, Role, Room, Show, Statement, fault, too_many};
use crate::codec::Codec;
use crate::keyed::{KeyList, KeySet};
use crate::layout::{Axis, Block, Layout, count, indexed, shortened};
use crate::typed::Typed;
use crate::{Error, Solvable};

/// What generated code fills.
pub struct Assembly {
    pub(super) builder: Builder,
    pub(super) layout: Layout,
    /// The blocks of the last assembly, by statement.
    spare_blocks: Vec<Option<Block>>,
    pub(super) shelf: Shelf,
    outline: &'static Outline,
    statement: usize,
    pub(super) trail: Trail,
    /// Linear terms and elements so far.
    terms: usize,
    /// The factors and arguments of the products and calls that have been begun, innermost last.
    pub(super) inputs: Vec<Input>,
    pub(super) calls: Calls,
    /// How the rows of the last family of constraints are numbered.
    numbering: Numbering,
    /// Whether a typed set has been met, and whether its keys are written out for messages.
    has_keys: bool,
    shows_keys: bool,
    /// A part of the model whose place in the source is sought.
    question: Option<Question>,
    pub(super) answer: Option<String>,
}

#[derive(Clone, Copy)]
enum Numbering {
    /// By ranges or by keys.
    Own,
    /// From 0, and then by the entry of a vector of this length, if the relation is between vectors.
    Listed(Option<usize>),
}

impl Assembly {
    pub(crate) fn of<M: Solvable>(model: &M, question: Option<Question>) -> Result<Self, Error> {
        Self::new::<M>(question, question.is_some()).run(model)
    }

    /// Assembles in the memory that the last assembly left, if there was one, and keeps it for the
    /// next. The builder then has all calls.
    pub(super) fn again<M: Solvable>(last: Option<Self>, model: &M) -> Result<Self, Error> {
        let mut this = last.unwrap_or_else(|| Self::new::<M>(None, false));
        this.clear();
        let mut this = this.run(model)?;
        this.close();
        Ok(this)
    }

    fn clear(&mut self) {
        self.calls.clear_with(&mut self.builder);
        self.shelf.rewind();
        (self.spare_blocks).resize_with(self.outline.statements.len(), || None);
        let Layout {
            variables,
            constraints,
            ..
        } = &mut self.layout;
        for block in variables.drain(..).chain(constraints.drain(..)) {
            let statement = block.statement;
            self.spare_blocks[statement] = Some(block);
        }
        (self.statement, self.terms, self.numbering) = (0, 0, Numbering::Own);
        (self.has_keys, self.shows_keys) = (false, false);
    }

    fn run<M: Solvable>(mut self, model: &M) -> Result<Self, Error> {
        match model.assemble(&mut self) {
            Ok(()) => Ok(self),
            // Writing out every key would slow each model, so that waits for a mistake.
            Err(_) if self.has_keys && !self.shows_keys => {
                drop(self);
                Self::new::<M>(None, true).run(model)
            }
            Err(cause) => Err(Error::Model(format!("{}: {}", self.place(), cause.0))),
        }
    }

    fn new<M: Solvable>(question: Option<Question>, shows_keys: bool) -> Self {
        Self {
            builder: Builder::new(),
            layout: Layout::new(M::OUTLINE.name, M::Variables::UNITS),
            spare_blocks: Vec::new(),
            shelf: Shelf::default(),
            outline: M::OUTLINE,
            statement: 0,
            trail: Trail::default(),
            terms: 0,
            inputs: Vec::new(),
            calls: Calls::default(),
            numbering: Numbering::Own,
            has_keys: false,
            shows_keys,
            question,
            answer: None,
        }
    }

    pub(crate) fn into_layout(mut self) -> Layout {
        self.close_block();
        self.layout
    }

    fn close(&mut self) {
        self.close_block();
        self.calls.add_to(&mut self.builder, self.shelf.keeps);
    }

    pub(super) fn finish(mut self) -> (Builder, SourceNames) {
        self.close();
        (self.builder, SourceNames::new(self.layout))
    }

    fn current(&self) -> &'static Statement {
        &self.outline.statements[self.statement]
    }

    /// As in "constraint `climb[0]` at line 12 of src/main.rs, where i = 0".
    fn place(&self) -> String {
        let statement = self.current();
        let kind = match statement.role {
            Role::Param => "param",
            Role::Variable => "variable",
            Role::Let => "let",
            Role::Objective => "the objective",
            Role::Constraint => "constraint",
        };
        let sets = if statement.name.is_empty() || self.trail.depth() < statement.sets {
            0
        } else {
            statement.sets
        };
        let name = indexed(&shortened(statement.label()), self.trail.labels(sets));
        let (line, file, loops) = (statement.line, self.outline.file, self.trail.describe());
        let separator = if loops.is_empty() { "" } else { ", where " };
        let unit = match self.layout.units.of(self.statement) {
            "" => String::new(),
            unit => format!(" (in {unit})"),
        };
        format!("{kind} `{name}`{unit} at line {line} of {file}{separator}{loops}")
    }

    /// Notes the place if this is the row, or the element, that is sought.
    #[inline]
    fn watch(&mut self, row: Row, group: Option<GroupId>) {
        if self
            .question
            .as_mut()
            .is_some_and(|question| question.is_answered_by(row, group))
        {
            self.answer = Some(self.place());
            self.question = None;
        }
    }

    /// Starts on the statement at this position in the source.
    pub fn begin(&mut self, statement: usize) {
        self.close_block();
        self.statement = statement;
        if self.current().role == Role::Objective {
            self.watch(Row::OBJECTIVE, None);
        }
    }

    /// The size of a family with filtered sets is known only at its end.
    fn close_block(&mut self) {
        if let Some(block) = self.layout.constraints.last_mut() {
            block.len = (self.builder.constraints() - block.first) / block.sides;
            if let Numbering::Listed(Some(entries)) = self.numbering {
                let lens = [block.len.checked_div(entries).unwrap_or(0), entries];
                let axes = lens.map(|len| Axis { start: 0, len });
                axes[..].clone_into(block.axes.get_or_insert_default());
            }
        }
    }

    #[inline]
    pub fn enter(&mut self, names: &'static [&'static str]) {
        self.trail.enter(names);
    }

    /// Moves the innermost loop on. Only loops make a model large, so its size is checked here.
    #[inline]
    pub fn step<const N: usize>(&mut self, keys: [i64; N]) -> Built<()> {
        self.trail.step(keys);
        if self.terms > MAX_COUNT {
            return too_many("terms");
        }
        Ok(())
    }

    /// Moves on a loop over a typed set, to the key of this number.
    #[inline]
    pub fn step_to_key(&mut self, keys: &dyn Show, number: i64) -> Built<()> {
        self.has_keys = true;
        if self.shows_keys {
            self.trail.show(keys.show(number));
        }
        self.step([number])
    }

    #[inline]
    pub fn leave(&mut self) {
        self.trail.leave();
    }

    /// Fails if a lower bound of the terms to come is too many. A mistake that the count meets is
    /// left for the loops to report, since they know its indices.
    pub fn expect_terms(&self, count: impl FnOnce() -> Built<usize>) -> Built<()> {
        match count() {
            Ok(count) if self.terms.saturating_add(count) > MAX_COUNT => too_many("terms"),
            _ => Ok(()),
        }
    }

    pub fn maximize(&mut self) {
        self.builder.sense(Sense::Maximize);
    }

    /// An empty list, for the members of a family or the entries of a `let`.
    pub fn room<T: Send + 'static>(&mut self) -> Room<T> {
        self.shelf.room()
    }

    fn block(&mut self, first: usize, axes: Option<&[Axis]>, sides: usize) -> Block {
        let statement = self.current();
        let spare = (self.spare_blocks.get_mut(self.statement)).and_then(Option::take);
        let (room, mut keys) = spare.map(|it| (it.axes, it.keys)).unwrap_or_default();
        keys.clear();
        Block {
            label: statement.label().into(),
            named: !statement.name.is_empty(),
            statement: self.statement,
            first,
            len: axes.map_or(0, count),
            sides,
            axes: axes.map(|axes| {
                let mut room = room.unwrap_or_default();
                axes.clone_into(&mut room);
                room
            }),
            keys,
            names: Vec::new(),
            members: None,
        }
    }

    /// Opens a family of variables, which [`Self::variable`] then adds one by one.
    pub fn variables<const N: usize>(&mut self, axes: [Axis; N]) -> Built<Grid<[Axis; N]>> {
        let first = self.builder.variables();
        if count(&axes) > MAX_COUNT - first {
            return too_many("variables");
        }
        let block = self.block(first, Some(&axes), 1);
        self.layout.variables.push(block);
        Ok(Grid {
            first,
            members: axes,
        })
    }

    /// Closes a family of variables over any other sets, whose members have just been added.
    pub fn listed_variables<const N: usize>(
        &mut self,
        members: Arc<List<N>>,
    ) -> Built<Grid<Arc<List<N>>>> {
        if self.builder.variables() > MAX_COUNT {
            return too_many("variables");
        }
        let len = members.members.len();
        let first = self.builder.variables() - len;
        let block = self.block(first, None, 1);
        self.layout.variables.push(Block { len, ..block });
        Ok(Grid { first, members })
    }

    /// Gives the statement's family its keys, which `keys` puts together from their numbers.
    pub fn name_members<K: Send + Sync + 'static, const N: usize>(
        &mut self,
        list: &Arc<List<N>>,
        keys: impl FnOnce(&[[i64; N]]) -> KeySet<K> + Send + 'static,
        codec: Codec<K>,
    ) {
        let (place, known) = self.shelf.next::<(Arc<List<N>>, Arc<KeyList<K>>)>();
        let known = known.filter(|known| Arc::ptr_eq(&known.0, list));
        let named = known.unwrap_or_else(|| {
            let (all, each) = (Arc::clone(list), Arc::clone(list));
            let keys = move || keys(&all.members);
            let show = move |member: usize| each.show(&each.members[member]);
            Arc::new((Arc::clone(list), KeyList::new(keys, show, codec)))
        });
        self.shelf.put(place, &named);
        let blocks = match self.current().role {
            Role::Variable => &mut self.layout.variables,
            _ => &mut self.layout.constraints,
        };
        if let Some(block) = blocks.last_mut() {
            block.members = Some(named.1.clone());
        }
    }

    #[inline]
    pub fn variable(
        &mut self,
        lower: Option<f64>,
        upper: Option<f64>,
        fixed: Option<f64>,
        start: Option<f64>,
    ) -> Built<()> {
        let (mut lower, mut upper) = interval(lower, upper, "bound")?;
        if let Some(value) = fixed {
            (lower, upper) = interval(Some(lower.max(value)), Some(upper.min(value)), "bound")?;
        }
        let start = start.unwrap_or(0.0);
        if !start.max(lower).min(upper).is_finite() {
            return fault(move || format!("the start is {start}, but must be finite"));
        }
        self.builder.variable(
            lower,
            upper,
            if start.is_finite() {
                start
            } else {
                start.max(lower).min(upper)
            },
        );
        Ok(())
    }

    /// Gives the last variable its typical size.
    #[inline]
    pub fn scale(&mut self, size: f64) -> Built<()> {
        if !(size > 0.0 && size.is_finite()) {
            return fault(move || format!("the scale is {size}, but must be positive and finite"));
        }
        self.builder
            .variable_size(self.builder.variables() - 1, size);
        Ok(())
    }

    /// Opens a family of constraints over a rectangle, with `sides` rows for each member.
    pub fn constraints(&mut self, axes: &[Axis], sides: usize) -> Built<()> {
        let first = self.builder.constraints();
        if count(axes).saturating_mul(sides) > MAX_COUNT - first {
            return too_many("constraints");
        }
        self.open_constraints(Some(axes), sides, Numbering::Own);
        Ok(())
    }

    /// Opens a family of constraints with keys.
    pub fn keyed_constraints(&mut self, sides: usize) {
        self.open_constraints(None, sides, Numbering::Own);
    }

    /// Opens a family of constraints over any other sets, between numbers or vectors of a length.
    pub fn listed_constraints(&mut self, sides: usize, entries: Option<usize>) {
        // The lengths are known when the block is closed.
        let axes = entries.map(|_| &[Axis { start: 0, len: 0 }; 2][..]);
        self.open_constraints(axes, sides, Numbering::Listed(entries));
    }

    fn open_constraints(&mut self, axes: Option<&[Axis]>, sides: usize, numbering: Numbering) {
        let block = self.block(self.builder.constraints(), axes, sides);
        self.layout.constraints.push(block);
        self.numbering = numbering;
    }

    #[inline]
    pub fn constraint(&mut self) -> Built<Row> {
        if self.builder.constraints() == MAX_COUNT {
            return too_many("constraints");
        }
        if let (Numbering::Listed(_), Some(block)) =
            (self.numbering, self.layout.constraints.last_mut())
        {
            block.keys.extend(self.trail.indices(usize::MAX));
        }
        let row = self.builder.constraint(f64::NEG_INFINITY, f64::INFINITY);
        self.watch(row, None);
        Ok(row)
    }

    #[inline]
    pub fn limits(&mut self, row: Row, lower: Option<f64>, upper: Option<f64>) -> Built<()> {
        let (lower, upper) = interval(lower, upper, "limit")?;
        self.builder.limits(row, lower, upper);
        Ok(())
    }

    #[inline]
    pub fn intermediate(&mut self) -> Row {
        let row = self.builder.intermediate();
        self.watch(row, None);
        self.terms += 1;
        row
    }

    #[inline]
    pub fn constant(&mut self, row: Row, value: f64) {
        self.builder.constant(row, value);
    }

    #[inline]
    pub fn linear(&mut self, row: Row, input: Input, coefficient: f64) {
        self.builder.linear(row, input, coefficient);
        self.terms += 1;
    }

    pub fn group(&mut self, kernel: &'static karush_core::Compiled) -> GroupId {
        self.builder.compiled(kernel)
    }

    #[inline]
    pub fn element(&mut self, group: GroupId, row: Row, inputs: &[Input], data: &[f64]) {
        self.builder.element(group, row, inputs, data);
        self.watch(row, Some(group));
        self.terms += 1;
    }

    /// The mark that [`Self::product`] and [`Self::call`] take.
    pub fn mark(&self) -> usize {
        self.inputs.len()
    }

    /// Adds a factor or an argument.
    #[inline]
    pub fn list(&mut self, input: Input) {
        self.inputs.push(input);
        self.terms += 1;
    }

    /// How many have been added since the mark.
    #[inline]
    pub fn listed(&self, mark: usize) -> usize {
        self.inputs.len() - mark
    }

    /// The product of the factors since the mark.
    pub fn product(&mut self, mark: usize) -> Input {
        let before = self.builder.intermediates();
        let product = self.builder.product(&self.inputs[mark..]);
        self.inputs.truncate(mark);
        let made = before..self.builder.intermediates();
        if let Some(row) = self.question.map(|question| question.row)
            && row
                .as_intermediate()
                .is_some_and(|number| made.contains(&number))
        {
            self.answer = Some(self.place());
        }
        product
    }
}

/// Bounds or limits that leave room for a finite value. Neither is NaN.
#[inline]
fn interval(lower: Option<f64>, upper: Option<f64>, what: &'static str) -> Built<(f64, f64)> {
    let (lower, upper) = (
        lower.unwrap_or(f64::NEG_INFINITY),
        upper.unwrap_or(f64::INFINITY),
    );
    if lower <= upper && lower != f64::INFINITY && upper != f64::NEG_INFINITY {
        return Ok((lower, upper));
    }
    fault(move || {
        if lower > upper {
            format!("the {what}s cross: the lower is {lower}, and the upper is {upper}")
        } else {
            format!("no finite value lies between the {what}s {lower} and {upper}")
        }
    })
}
