//! A smooth form under construction, which keeps track of where each added part comes from.

use super::helpers::{Helper, Helpers, Source};
use super::interval::Interval;
use crate::lower::lower;
use crate::model::group::Group;
use crate::model::ids::side;
use crate::{Builder, Graph, Id, Input, Model, Row};

pub(super) struct Draft {
    pub builder: Builder,
    helpers: Helpers,
    /// The variable that stands for an intermediate, by side position.
    stand_ins: Vec<Option<Input>>,
    /// The rewritten expressions, and the rows that they add to.
    pub graph: Graph,
    pub roots: Vec<(Row, Id)>,
}

impl Draft {
    /// Begins with the model's variables, rows and groups, but none of their terms.
    pub fn new(model: &Model, limits: &[Interval]) -> Self {
        let (terms, mut builder) = (&*model.terms, Builder::new());
        builder.structure = model.structure.clone();
        builder.structure.constraint_lower = limits.iter().map(|limits| limits.lower).collect();
        builder.structure.constraint_upper = limits.iter().map(|limits| limits.upper).collect();
        builder.constraint_constants = terms.constants[..terms.constraints].to_vec();
        builder.side_constants = terms.constants[terms.constraints..].to_vec();
        let emptied = |group: &Group| Group::new(group.kernel.clone());
        builder.groups = terms.groups.iter().map(emptied).collect();
        Self {
            builder,
            helpers: Helpers {
                original: model.terms.clone(),
                names: model.names.clone(),
                variables: Vec::new(),
                constraints: Vec::new(),
                intermediates: Vec::new(),
            },
            stand_ins: vec![None; terms.sums()],
            graph: Graph::new(),
            roots: Vec::new(),
        }
    }

    /// What the smooth form reads where the original reads this.
    pub fn input(&self, input: Input) -> Input {
        side(input.0)
            .and_then(|at| self.stand_ins[at])
            .unwrap_or(input)
    }

    pub fn add_helper(&mut self, helper: Helper, bounds: Interval) -> Input {
        self.helpers.variables.push(helper);
        self.builder.variable(bounds.lower, bounds.upper, 0.0)
    }

    /// Adds a constraint of the latest helper, which is its only term so far.
    pub fn add_row(&mut self, limits: Interval) -> Row {
        let row = self.builder.constraint(limits.lower, limits.upper);
        let helper = Input::variable(self.builder.variables() - 1);
        self.builder.linear(row, helper, 1.0);
        let latest = self.helpers.variables.len() as u32 - 1;
        self.helpers.constraints.push(latest);
        row
    }

    /// Adds a helper that equals an intermediate, for the terms to come to read in its place.
    pub fn add_stand_in(&mut self, row: Row, owner: Row) {
        let helper = Helper {
            source: Source { row, element: None },
            node: 0,
            name: "a sum",
            owner,
        };
        let helper = self.add_helper(helper, Interval::WHOLE);
        let definition = self.add_row(Interval::point(0.0));
        self.builder.linear(definition, row.input(), -1.0);
        let terms = &self.helpers.original;
        self.stand_ins[terms.index(row) - terms.constraints] = Some(helper);
    }

    /// Copies an element of the original group of this number. Its origin finds its place in the
    /// source, and the data of its functions.
    pub fn copy_element(&mut self, id: usize, from: &Group, number: usize) {
        for input in from.inputs_of(number) {
            let input = self.input(input);
            self.builder.groups[id].inputs.push(input);
        }
        let to = &mut self.builder.groups[id];
        to.rows.push(from.rows[number]);
        to.data
            .extend((0..from.widths[1] as u32).map(|at| from.datum(number, at)));
        to.origins.push(from.origin(number) as u32);
    }

    pub fn finish(mut self) -> (Builder, Helpers) {
        let (rows, roots): (Vec<Row>, Vec<Id>) = self.roots.into_iter().unzip();
        let (nodes, roots) = std::mem::take(&mut self.graph).extract(&roots);
        let roots: Vec<_> = rows.into_iter().zip(roots).collect();
        let (mut builder, owners) = lower(self.builder, &nodes, &roots);
        for owner in owners {
            self.helpers.intermediates.push(self.helpers.source(owner));
        }
        // A solver judges a row by the size of its limit, so that is where a constant belongs.
        let (structure, constants) = (&mut builder.structure, &mut builder.constraint_constants);
        let own = self.helpers.original.constraints;
        for (index, constant) in constants.iter_mut().enumerate().skip(own) {
            if constant.is_finite() {
                structure.constraint_lower[index] -= *constant;
                structure.constraint_upper[index] -= std::mem::take(constant);
            }
        }
        if let Some(duals) = &mut structure.start_duals {
            duals.resize(constants.len(), 0.0);
        }
        (builder, self.helpers)
    }
}
