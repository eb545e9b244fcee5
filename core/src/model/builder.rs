//! Collects a model's variables, rows and terms.

use std::borrow::Cow;
use std::sync::Arc;

use super::group::Group;
use super::ids::SIDE;
use super::terms::Linear;
use super::{Calls, GroupId, Input, Model, Names, Row, TooLarge};
use crate::function::Sites;
use crate::kernel::Interpreter;
use crate::{
    Binary, Compiled, Function, Graph, Id, Kernel, Node, Pattern, Sense, Shape, Structure,
};

/// Lists begin this long, since growing them from nothing takes a twentieth of a small solve.
const FIRST_ROOM: usize = 64;

/// A [`Model`] under construction.
///
/// Each row is a sum of constants, linear terms and elements, which may be added in any order.
/// Intermediates may read each other, but not in a cycle.
pub struct Builder {
    pub(super) structure: Structure,
    pub(super) constraint_constants: Vec<f64>,
    /// Of the objective, and then of each intermediate.
    pub(super) side_constants: Vec<f64>,
    pub(super) linear: Vec<(Row, Linear)>,
    pub(super) groups: Vec<Group>,
    pub(super) calls: Vec<(Arc<dyn Function>, Calls)>,
    sites: Sites,
    /// Where `sites` go when a model is to share them.
    pub(super) sealed: Option<Arc<Sites>>,
    /// The emptied groups of the last model, its first on top.
    pub(super) spare: Vec<Group>,
    products: Option<GroupId>,
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl Builder {
    /// A minimisation of 0, with no variables.
    pub fn new() -> Self {
        let mut structure = Structure::new(Pattern::dense(0, 0));
        for values in [
            &mut structure.lower,
            &mut structure.upper,
            &mut structure.start,
            &mut structure.constraint_lower,
            &mut structure.constraint_upper,
        ] {
            values.reserve(FIRST_ROOM);
        }
        Self {
            structure,
            constraint_constants: Vec::with_capacity(FIRST_ROOM),
            side_constants: vec![0.0],
            linear: Vec::with_capacity(FIRST_ROOM),
            groups: Vec::new(),
            calls: Vec::new(),
            sites: Sites::default(),
            sealed: None,
            spare: Vec::new(),
            products: None,
        }
    }

    /// Begins again after [`Model::refresh`], in the same memory. `take_back` gets each function's
    /// emptied calls, in the order in which they were added.
    pub fn clear(&mut self, mut take_back: impl FnMut(Calls)) {
        let structure = &mut self.structure;
        (structure.sense, structure.objective_size) = (Sense::Minimize, 0.0);
        structure.start_duals = None;
        for values in [
            &mut structure.lower,
            &mut structure.upper,
            &mut structure.start,
            &mut structure.constraint_lower,
            &mut structure.constraint_upper,
            &mut structure.variable_sizes,
            &mut structure.constraint_sizes,
            &mut self.constraint_constants,
            &mut self.side_constants,
        ] {
            values.clear();
        }
        self.side_constants.push(0.0);
        self.linear.clear();
        self.products = None;
        self.spare.clear();
        for mut group in self.groups.drain(..).rev() {
            group.rows.clear();
            group.inputs.clear();
            group.data.clear();
            self.spare.push(group);
        }
        for (_, calls) in self.calls.drain(..) {
            take_back(calls.emptied());
        }
        match self.sealed.as_mut().and_then(Arc::get_mut) {
            Some(sealed) => std::mem::swap(&mut self.sites, sealed),
            None => self.sealed = None,
        }
        self.sites.clear();
    }

    /// Ends the adding of inlined calls.
    pub(super) fn seal(&mut self) {
        if !self.sites.is_empty() {
            let sites = std::mem::take(&mut self.sites);
            match self.sealed.as_mut().and_then(Arc::get_mut) {
                Some(sealed) => *sealed = sites,
                None => self.sealed = Some(Arc::new(sites)),
            }
        }
    }

    /// A copy of a sealed builder, for a model to consume.
    pub(super) fn copy(&self) -> Self {
        Self {
            structure: self.structure.clone(),
            constraint_constants: self.constraint_constants.clone(),
            side_constants: self.side_constants.clone(),
            linear: self.linear.clone(),
            groups: self.groups.clone(),
            calls: self.calls.clone(),
            sites: Sites::default(),
            sealed: self.sealed.clone(),
            spare: Vec::new(),
            products: self.products,
        }
    }

    /// The number of variables so far.
    #[inline]
    pub fn variables(&self) -> usize {
        self.structure.lower.len()
    }

    /// The number of constraints so far.
    #[inline]
    pub fn constraints(&self) -> usize {
        self.constraint_constants.len()
    }

    /// The number of intermediates so far.
    #[inline]
    pub fn intermediates(&self) -> usize {
        self.side_constants.len() - 1
    }

    /// Sets the direction of optimisation.
    pub fn sense(&mut self, sense: Sense) {
        self.structure.sense = sense;
    }

    /// Sets an estimate of each constraint's shadow price.
    pub fn start_duals(&mut self, duals: Vec<f64>) {
        self.structure.start_duals = Some(duals);
    }

    /// Adds a variable.
    #[inline]
    pub fn variable(&mut self, lower: f64, upper: f64, start: f64) -> Input {
        self.structure.lower.push(lower);
        self.structure.upper.push(upper);
        self.structure.start.push(start);
        Input::variable(self.variables() - 1)
    }

    /// Gives a variable its typical size.
    pub fn variable_size(&mut self, index: usize, size: f64) {
        set_size(&mut self.structure.variable_sizes, index, size);
    }

    /// Gives a constraint or the objective its typical size.
    pub(crate) fn row_size(&mut self, row: Row, size: f64) {
        match row.as_constraint() {
            Some(index) => set_size(&mut self.structure.constraint_sizes, index, size),
            None => self.structure.objective_size = size,
        }
    }

    /// Adds a constraint with these limits.
    #[inline]
    pub fn constraint(&mut self, lower: f64, upper: f64) -> Row {
        self.structure.constraint_lower.push(lower);
        self.structure.constraint_upper.push(upper);
        self.constraint_constants.push(0.0);
        Row::constraint(self.constraints() - 1)
    }

    /// Changes the limits of a constraint.
    #[inline]
    pub fn limits(&mut self, constraint: Row, lower: f64, upper: f64) {
        self.structure.constraint_lower[constraint.0 as usize] = lower;
        self.structure.constraint_upper[constraint.0 as usize] = upper;
    }

    /// Adds a sum that other terms can read, as [`Row::input`].
    #[inline]
    pub fn intermediate(&mut self) -> Row {
        self.side_constants.push(0.0);
        Row(SIDE | self.intermediates() as u32)
    }

    /// Adds a number to a row.
    #[inline]
    pub fn constant(&mut self, row: Row, value: f64) {
        match super::ids::side(row.0) {
            Some(position) => self.side_constants[position] += value,
            None => self.constraint_constants[row.0 as usize] += value,
        }
    }

    /// Adds a multiple of an input to a row. A coefficient of 0 keeps its place in the pattern.
    #[inline]
    pub fn linear(&mut self, row: Row, input: Input, coefficient: f64) {
        self.linear.push((row, Linear { input, coefficient }));
    }

    /// Opens a group of like elements.
    pub fn group(&mut self, kernel: impl Kernel + 'static) -> GroupId {
        self.groups.push(Group::new(Arc::new(kernel)));
        GroupId(self.groups.len() - 1)
    }

    /// Opens a group for a compiled kernel, in the memory that it had before [`Self::clear`].
    pub fn compiled(&mut self, kernel: &'static Compiled) -> GroupId {
        let is_same = |group: &mut Group| std::ptr::eq(group.shape(), &kernel.shape);
        let Some(group) = self.spare.pop_if(is_same) else {
            return self.group(kernel);
        };
        self.groups.push(group);
        GroupId(self.groups.len() - 1)
    }

    /// Opens a group for the expression at `root`, which is interpreted.
    pub fn interpreted(&mut self, graph: &Graph, root: Id, inputs: usize, data: usize) -> GroupId {
        self.group(Interpreter::new(graph.extract(&[root]).0, inputs, data))
    }

    /// Adds the group's expression of these inputs and data to a row.
    #[inline]
    pub fn element(&mut self, group: GroupId, row: Row, inputs: &[Input], data: &[f64]) {
        let group = &mut self.groups[group.0];
        debug_assert_eq!([inputs.len(), data.len()], group.widths);
        group.rows.push(row);
        group.inputs.extend_from_slice(inputs);
        group.data.extend_from_slice(data);
    }

    /// Gives a group all its elements at once.
    pub(crate) fn set_elements(
        &mut self,
        group: GroupId,
        rows: Vec<Row>,
        inputs: Vec<Input>,
        data: Vec<f64>,
    ) {
        let group = &mut self.groups[group.0];
        (group.rows, group.inputs, group.data) = (rows, inputs, data);
    }

    /// Adds the calls of one function, which give their results to intermediates of their own.
    pub fn calls(&mut self, function: Arc<dyn Function>, calls: Calls) {
        self.calls.push((function, calls));
    }

    /// The functions that elements call themselves.
    #[inline]
    pub fn sites(&mut self) -> &mut Sites {
        &mut self.sites
    }

    /// The product of any number of factors, as a balanced tree of intermediates. It has no
    /// division or logarithm, so factors may be 0 or negative.
    pub fn product(&mut self, factors: &[Input]) -> Input {
        if let [only] = factors {
            return *only;
        }
        let row = self.intermediate();
        if factors.is_empty() {
            self.constant(row, 1.0);
        } else {
            let (left, right) = factors.split_at(factors.len() / 2);
            let halves = [self.product(left), self.product(right)];
            let group = self.products.unwrap_or_else(|| self.compiled(&PRODUCT));
            self.products = Some(group);
            self.element(group, row, &halves, &[]);
        }
        row.input()
    }

    /// Finds the Jacobian's pattern and the place of every first derivative in it.
    ///
    /// # Errors
    /// If the model is past the limits of size.
    pub fn finish(self, names: Box<dyn Names>) -> Result<Model, TooLarge> {
        Model::new(self, names.into())
    }
}

fn set_size(sizes: &mut Vec<f64>, index: usize, size: f64) {
    sizes.resize(sizes.len().max(index + 1), 0.0);
    sizes[index] = size;
}

static PRODUCT: Compiled = Compiled {
    shape: Shape {
        nodes: Cow::Borrowed(&[
            Node::Input(0),
            Node::Input(1),
            Node::Binary(Binary::Mul, 0, 1),
        ]),
        inputs: 2,
        data: 0,
        gradient: Cow::Borrowed(&[0, 1]),
        hessian: Cow::Borrowed(&[(1, 0)]),
    },
    registers: 0,
    code: [
        |block, _| block.map::<3>(|mut lane| lane[2] = lane[0] * lane[1]),
        |block, _| block.map::<4>(|mut lane| (lane[2], lane[3]) = (lane[1], lane[0])),
        |block, _| block.map::<3>(|mut lane| lane[2] = 1.0),
    ],
};
