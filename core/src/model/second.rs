//! The plan of the second derivatives: the Hessian's pattern, the slots, and the chain rule.
//!
//! The elements give a symmetric W over the reduced columns r and the other intermediates u, each
//! weighted by its row's share in the Lagrangian. With G = ∂u/∂r, the Hessian is
//! W_rr + W_ru·G + Gᵀ·W_ur + Gᵀ·(W_uu·G).

use super::chain::{Products, Span, Store, Term};
use super::first::FirstOrder;
use super::ids::{SIDE, side};
use super::sorting::{Buckets, ColumnSet};
use super::sweep::{Sweep, for_each_block};
use super::terms::Terms;
use super::{Input, TooLarge};
use crate::{Order, Pattern};

const WHAT: &str = "second derivatives";

pub(super) struct SecondOrder {
    pub sweep: Sweep,
    pub products: Products,
    pub pattern: Pattern,
}

impl SecondOrder {
    /// Appends the rows of W_u and of W_uu·G to the store.
    pub fn new(terms: &Terms, first: &FirstOrder, store: &mut Store) -> Result<Self, TooLarge> {
        let groups = terms.groups.iter();
        let slots = groups.map(|group| group.rows.len() * group.shape().hessian.len());
        TooLarge::check(slots.sum(), WHAT)?;
        let mut planner = Planner::new(terms, first, store);
        let inner = planner.plan_inner_rows()?;
        let coupled = planner.plan_coupling(&inner)?;
        let row_terms = planner.terms_by_row(&inner, &coupled);
        let pattern = planner.plan_rows(&row_terms)?;
        let (sweep, products) = (planner.sweep, planner.products);
        store.values.resize(store.columns.len(), 0.0);
        Ok(Self {
            sweep,
            products,
            pattern,
        })
    }
}

struct Planner<'a> {
    first: &'a FirstOrder,
    store: &'a mut Store,
    /// The number of reduced columns. In W, the other intermediates follow, by side position.
    reduced: usize,
    /// The lower triangle of W by row: the column, and the position of the slot.
    outputs: Buckets<(u32, u32)>,
    columns: ColumnSet,
    sweep: Sweep,
    products: Products,
}

impl<'a> Planner<'a> {
    fn new(terms: &Terms, first: &'a FirstOrder, store: &'a mut Store) -> Self {
        let reduced = terms.variables + first.links.len();
        let column = |input: Input| match side(input.0).map(|at| (at, first.sources[at])) {
            None => input.0,
            Some((_, source)) if source.is_link => store.columns(source.gradient)[0],
            Some((position, _)) => (reduced + position) as u32,
        };
        let mut sweep = Sweep::over_all(terms, Order::Hessian);
        let outputs = Buckets::sort(reduced + terms.sums(), |buckets| {
            sweep.doubled.clear();
            for_each_block(terms, &sweep.stretches, |groups, elements, first_slot| {
                let (group, mut at) = (&groups[0], first_slot as u32);
                for &(p, q) in group.shape().hessian.iter() {
                    for element in elements.clone() {
                        let [a, b] = [p, q].map(|position| column(group.input(element, position)));
                        buckets.add(a.max(b) as usize, (a.min(b), at));
                        if a == b && p != q {
                            sweep.doubled.push(at);
                        }
                        at += 1;
                    }
                }
            });
        });
        Self {
            first,
            store,
            reduced,
            outputs,
            columns: ColumnSet::new(reduced + terms.sums()),
            sweep,
            products: Products::default(),
        }
    }

    fn gradient(&self, position: usize) -> Span {
        self.first.sources[position].gradient
    }

    /// The row of W of each intermediate.
    fn plan_inner_rows(&mut self) -> Result<Vec<Span>, TooLarge> {
        let mut rows = Vec::with_capacity(self.first.sources.len());
        for row in self.reduced..self.outputs.keys() {
            self.columns.clear();
            self.place_outputs(row, SIDE | self.store.columns.len() as u32);
            rows.push(self.store.push(self.columns.members()));
            TooLarge::check(self.store.columns.len(), WHAT)?;
        }
        Ok(rows)
    }

    /// The row of W_uu·G of each intermediate.
    fn plan_coupling(&mut self, inner: &[Span]) -> Result<Vec<Span>, TooLarge> {
        let terms = Buckets::sort(inner.len(), |buckets| {
            for (u, &span) in inner.iter().enumerate() {
                for (offset, &column) in (0..).zip(self.store.columns(span)) {
                    let Some(v) = (column as usize).checked_sub(self.reduced) else {
                        continue;
                    };
                    let factor = span.slot(offset);
                    let [of_u, of_v] = [u, v].map(|at| self.gradient(at));
                    buckets.add(u, Term { factor, row: of_v });
                    if u != v {
                        buckets.add(v, Term { factor, row: of_u });
                    }
                }
            }
        });
        let mut rows = Vec::with_capacity(inner.len());
        for u in 0..inner.len() {
            self.columns.clear();
            for &term in terms.get(u) {
                self.products.push(term, self.store, &mut self.columns);
            }
            self.columns.sort();
            let span = self.store.push(self.columns.members());
            TooLarge::check(self.store.columns.len(), WHAT)?;
            self.products.finish_sum(span.slot(0), span.len as usize);
            rows.push(span);
        }
        Ok(rows)
    }

    /// What the intermediates add to each row of the Hessian's lower triangle.
    fn terms_by_row(&self, inner: &[Span], coupled: &[Span]) -> Buckets<Term> {
        Buckets::sort(self.reduced, |buckets| {
            let mut outer_product = |left: Span, right: Span| {
                if right.len == 0 {
                    return;
                }
                for (offset, &row) in (0..).zip(self.store.columns(left)) {
                    let term = Term {
                        factor: left.slot(offset),
                        row: self.store.before(right, row + 1),
                    };
                    buckets.add(row as usize, term);
                }
            };
            for (u, (&inner, &coupled)) in inner.iter().zip(coupled).enumerate() {
                let mixed = self.store.before(inner, self.reduced as u32);
                outer_product(mixed, self.gradient(u));
                outer_product(self.gradient(u), mixed);
                outer_product(self.gradient(u), coupled);
            }
        })
    }

    fn plan_rows(&mut self, terms: &Buckets<Term>) -> Result<Pattern, TooLarge> {
        let (mut starts, mut indices) = (Vec::with_capacity(self.reduced + 1), Vec::new());
        for row in 0..self.reduced {
            self.columns.clear();
            for &term in terms.get(row) {
                if self.columns.members().len() > row {
                    self.products.push_known(term);
                } else {
                    self.products.push(term, self.store, &mut self.columns);
                }
            }
            let start = indices.len();
            self.place_outputs(row, start as u32);
            starts.push(start);
            indices.extend(self.columns.members().iter().map(|&at| at as usize));
            TooLarge::check(indices.len(), WHAT)?;
            self.products
                .finish_sum(start as u32, indices.len() - start);
        }
        starts.push(indices.len());
        indices.shrink_to_fit();
        Ok(Pattern::from_rows(self.reduced, starts, indices))
    }

    /// Completes the columns of a row with the elements' own, and gives those their slots.
    fn place_outputs(&mut self, row: usize, first_slot: u32) {
        for &(column, _) in self.outputs.get(row) {
            self.columns.insert(column);
        }
        self.columns.sort();
        for &(column, at) in self.outputs.get(row) {
            self.sweep.slots[at as usize] = first_slot + self.columns.position(column);
        }
    }
}
