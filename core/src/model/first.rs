//! The plan of the first derivatives: the Jacobian's pattern, the slots, and the chain rule.
//!
//! The gradient of an intermediate is a sparse row over the *reduced* columns: the variables, and
//! then the links. It is built forwards from those that it reads. A link stops that growth: the
//! gradient of a constraint or of the objective is carried back through its links instead.

use super::chain::{Products, Span, Store, Term};
use super::ids::{SIDE, side};
use super::lanes::Target;
use super::links::LinkRule;
use super::sorting::{Buckets, ColumnSet};
use super::sweep::{Sweep, for_each_block};
use super::terms::Terms;
use super::{Row, TooLarge};
use crate::{Order, Pattern};

/// How a reader of an intermediate sees it.
#[derive(Clone, Copy, Default)]
pub(super) struct Source {
    /// Its gradient. That of a link is a 1 in the link's column.
    pub gradient: Span,
    pub is_link: bool,
}

#[derive(Default)]
pub(super) struct FirstOrder {
    pub sweep: Sweep,
    pub products: Products,
    /// By side position.
    pub sources: Vec<Source>,
    /// The gradient of each link.
    pub links: Vec<Span>,
    /// Each row's derivatives in the intermediates that it reads itself, which are the columns.
    /// A row stands after those that it reads.
    pub reads: Vec<(Row, Span)>,
    linear_slots: Vec<u32>,
    /// The constant parts of the Jacobian and of the store.
    pub constant_main: Vec<f64>,
    pub constant_side: Vec<f64>,
}

impl FirstOrder {
    /// The plan, the Jacobian's pattern, and a store that begins with the objective's gradient.
    pub fn new(terms: &Terms) -> Result<(Self, Pattern, Store), TooLarge> {
        let mut planner = Planner::new(terms);
        let mut rule = LinkRule::new(terms, &planner.outputs);
        for row in terms.intermediates() {
            planner.plan_intermediate(row, &mut rule);
            TooLarge::check(planner.store.columns.len(), "first derivatives")?;
        }
        let mut starts = Vec::with_capacity(terms.constraints + 1);
        let mut indices = Vec::with_capacity(planner.outputs.items.len());
        for row in (0..terms.constraints).map(Row::constraint) {
            starts.push(indices.len());
            planner.plan_constraint(row, &mut indices);
            TooLarge::check(indices.len(), "first derivatives")?;
        }
        starts.push(indices.len());
        indices.shrink_to_fit();
        planner.plan_objective();

        let (mut plan, mut store) = (planner.plan, planner.store);
        drop(planner.outputs);
        TooLarge::check(store.columns.len(), "first derivatives")?;
        store.values = vec![0.0; store.columns.len()];
        plan.constant_side = vec![0.0; store.columns.len()];
        plan.constant_main = vec![0.0; indices.len()];
        plan.add_constants(terms);
        let pattern = Pattern::from_rows(terms.variables, starts, indices);
        Ok((plan, pattern, store))
    }

    /// Takes the linear coefficients of a model of the same structure.
    pub fn refresh(&mut self, terms: &Terms) {
        self.constant_main.fill(0.0);
        self.constant_side.fill(0.0);
        self.add_constants(terms);
    }

    fn add_constants(&mut self, terms: &Terms) {
        let target = Target::new(&mut self.constant_main, &mut self.constant_side);
        for (&slot, term) in self.linear_slots.iter().zip(&terms.linear.items) {
            target.add(slot, term.coefficient);
        }
        for link in self.sources.iter().filter(|source| source.is_link) {
            target.add(link.gradient.slot(0), 1.0);
        }
    }
}

struct Planner<'a> {
    terms: &'a Terms,
    plan: FirstOrder,
    store: Store,
    /// The elements' first derivatives by row: the input, and the position of the slot.
    outputs: Buckets<(u32, u32)>,
    /// The reduced columns of the row under way, and the intermediates that it reads.
    columns: ColumnSet,
    read: ColumnSet,
    partials: Span,
}

impl<'a> Planner<'a> {
    fn new(terms: &'a Terms) -> Self {
        let mut sweep = Sweep::over_all(terms, Order::Gradient);
        let outputs = Buckets::sort(terms.rows(), |buckets| {
            for_each_block(terms, &sweep.stretches, |groups, elements, mut at| {
                let group = &groups[0];
                for (output, &position) in group.shape().gradient.iter().enumerate() {
                    let rows = &groups[group.result_of(Order::Gradient, output)].rows;
                    for element in elements.clone() {
                        let (row, input) = (rows[element], group.input(element, position).0);
                        if row == Row::OBJECTIVE && input < SIDE {
                            sweep.slots[at] = SIDE | input;
                        } else {
                            buckets.add(terms.index(row), (input, at as u32));
                        }
                        at += 1;
                    }
                }
            });
        });
        Self {
            terms,
            plan: FirstOrder {
                sweep,
                products: Products::default(),
                sources: vec![Source::default(); terms.sums()],
                links: Vec::new(),
                reads: Vec::new(),
                linear_slots: vec![0; terms.linear.items.len()],
                constant_main: Vec::new(),
                constant_side: Vec::new(),
            },
            store: Store {
                columns: (0..terms.variables as u32).collect(),
                values: Vec::new(),
            },
            outputs,
            columns: ColumnSet::new(terms.variables + terms.sums()),
            read: ColumnSet::new(terms.sums()),
            partials: Span::default(),
        }
    }

    fn plan_intermediate(&mut self, row: Row, rule: &mut LinkRule) {
        self.collect_columns(row);
        self.columns.sort();
        let mut gradient = self.store.push(self.columns.members());
        self.assign_slots(row, |columns, at| gradient.slot(columns.position(at)));
        let products = &mut self.plan.products;
        products.finish_sum(gradient.slot(0), gradient.len as usize);
        let is_link = rule.decide(row, self.columns.members());
        if is_link {
            let column = self.terms.variables + self.plan.links.len();
            self.plan.links.push(gradient);
            gradient = self.store.push(&[column as u32]);
        }
        self.plan.sources[(row.0 & !SIDE) as usize] = Source { gradient, is_link };
    }

    fn plan_constraint(&mut self, row: Row, indices: &mut Vec<usize>) {
        self.collect_columns(row);
        let len = self.pass_through_links();
        let start = indices.len() as u32;
        indices.extend(self.columns.members()[..len].iter().map(|&at| at as usize));
        self.assign_slots(row, |columns, at| start + columns.position(at));
        self.plan.products.finish_sum(start, len);
    }

    fn plan_objective(&mut self) {
        self.collect_columns(Row::OBJECTIVE);
        self.pass_through_links();
        self.assign_slots(Row::OBJECTIVE, |_, variable| SIDE | variable);
        self.plan.products.finish_sum(SIDE, self.terms.variables);
    }

    /// Finds a row's reduced columns, and plans a term for each intermediate that it reads.
    fn collect_columns(&mut self, row: Row) {
        let index = self.terms.index(row);
        self.columns.clear();
        self.read.clear();
        let linear = self.terms.linear.get(index).iter().map(|term| term.input.0);
        let others = self.outputs.get(index).iter().map(|output| output.0);
        linear.chain(others).for_each(|input| match side(input) {
            Some(position) => self.read.insert(position as u32),
            None => self.columns.insert(input),
        });
        if self.read.members().is_empty() {
            return;
        }
        self.partials = self.store.push(self.read.members());
        self.plan.reads.push((row, self.partials));
        for (offset, &position) in (0..).zip(self.read.members()) {
            let term = Term {
                factor: self.partials.slot(offset),
                row: self.plan.sources[position as usize].gradient,
            };
            let products = &mut self.plan.products;
            products.push(term, &self.store, &mut self.columns);
        }
    }

    /// Plans to replace each link by its gradient, the latest first. Returns how many of the
    /// columns, now sorted, are variables.
    fn pass_through_links(&mut self) -> usize {
        let (variables, links) = (self.terms.variables, &self.plan.links);
        let link = |column: u32| Some(links[(column as usize).checked_sub(variables)?]);
        let mut next = 0;
        while !links.is_empty() && next < self.columns.members().len() {
            if let Some(gradient) = link(self.columns.members()[next]) {
                self.columns.extend(self.store.columns(gradient));
            }
            next += 1;
        }
        self.columns.sort();
        let mut len = self.columns.members().len();
        for &factor in self.columns.members().iter().rev() {
            let Some(row) = link(factor) else { break };
            self.plan.products.push_known(Term { factor, row });
            len -= 1;
        }
        len
    }

    fn assign_slots(&mut self, row: Row, of_variable: impl Fn(&ColumnSet, u32) -> u32) {
        let index = self.terms.index(row);
        let slot = |input: u32| match side(input) {
            Some(position) => self.partials.slot(self.read.position(position as u32)),
            None => of_variable(&self.columns, input),
        };
        for at in self.terms.linear.span(index) {
            self.plan.linear_slots[at] = slot(self.terms.linear.items[at].input.0);
        }
        for &(input, at) in self.outputs.get(index) {
            self.plan.sweep.slots[at as usize] = slot(input);
        }
    }
}
