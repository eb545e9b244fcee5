//! A model at run time: elements that add into rows, and the plans that evaluate them.

mod builder;
mod calls;
mod chain;
mod estimate;
mod evaluate;
mod explain;
mod export;
mod first;
mod group;
mod ids;
mod lanes;
mod links;
mod pass;
mod refresh;
mod second;
mod smooth;
mod sorting;
mod sweep;
mod terms;
mod threads;
mod wide;

pub use builder::Builder;
pub use calls::{Calls, Mismatch};
pub use estimate::{Curvature, Partition, Sample};
pub(crate) use ids::LIMIT;
pub use ids::{GroupId, Input, Names, Row, TooLarge};

use std::sync::Arc;

use crate::{Pattern, Structure};
use chain::Store;
use estimate::Estimates;
use first::FirstOrder;
use second::SecondOrder;
use smooth::Smoothness;
use sweep::Sweep;
use terms::Terms;
use threads::Workers;

/// A [`Problem`](crate::Problem) with exact sparse derivatives, which a [`Builder`] makes.
///
/// Evaluating it does not allocate, hash or search.
///
/// If many constraints share a wide sum, solvers take the smooth form, and the model's own Jacobian
/// may not fit in memory. Its pattern is then empty until `plan_own_derivatives`.
pub struct Model {
    structure: Structure,
    /// The smooth form shares these two.
    names: Arc<dyn Names>,
    terms: Arc<Terms>,
    smoothness: Smoothness,
    /// The values of each level.
    levels: Vec<Sweep>,
    /// The shared sums that the smooth form holds in variables, to keep its Jacobian sparse.
    wide: Vec<Row>,
    /// Whether `first`, and what depends on it, has been made.
    is_planned: bool,
    first: FirstOrder,
    /// Made when it is first needed.
    second: Option<Result<SecondOrder, TooLarge>>,
    estimates: Estimates,
    link_pattern: Option<Pattern>,
    link_values: Vec<f64>,
    workers: Workers,
    /// The point that `known` speaks of, if there are intermediates.
    last_x: Vec<f64>,
    known: Known,
    /// The side array of values, and the one in which a level is summed while the first is read.
    sums: Vec<f64>,
    growing_sums: Vec<f64>,
    /// The derivative of the Lagrangian in each of `sums`.
    adjoints: Vec<f64>,
    store: Store,
    /// A zero for each reduced column, for the chain rule to work in.
    dense: Vec<f64>,
    /// Takes the Jacobian when only the intermediates' derivatives are wanted.
    spare_jacobian: Vec<f64>,
    /// How the calls of users' functions became groups.
    records: calls::Records,
    /// Memory for new numbers, and for the check of calls.
    refresh_room: refresh::Room,
    check_room: Option<Box<calls::CheckRoom>>,
}

/// How much has been computed of the intermediates at the last point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Nothing,
    Values,
    Derivatives,
}

impl Model {
    fn new(builder: Builder, names: Arc<dyn Names>) -> Result<Self, TooLarge> {
        let (builder, records) = calls::resolve(builder, None)?;
        let (terms, structure) = Terms::new(builder)?;
        let wide = wide::shared_sums(&terms);
        let model = Self::plan(terms, structure, names, wide)?;
        Ok(Self { records, ..model })
    }

    fn plan(
        mut terms: Terms,
        mut structure: Structure,
        names: Arc<dyn Names>,
        wide: Vec<Row>,
    ) -> Result<Self, TooLarge> {
        // An estimate's groups make the calls of those that they come from.
        if let Some(sites) = (terms.groups.iter()).find_map(|group| group.kernel.sites().cloned()) {
            calls::lend(&sites, &mut terms.groups);
        }
        structure.linear = terms.linear_constraints();
        let levels = (0..terms.levels.keys()).map(|level| Sweep::of_level(&terms, level));
        let mut model = Self {
            structure,
            names,
            levels: levels.collect(),
            wide,
            is_planned: false,
            first: FirstOrder::default(),
            second: None,
            estimates: Estimates::default(),
            link_values: Vec::new(),
            link_pattern: None,
            workers: Workers {
                limit: usize::MAX,
                registers: pass::Registers::new(&terms),
            },
            last_x: if_chained(&terms, terms.variables),
            known: Known::Nothing,
            sums: vec![0.0; terms.sums()],
            growing_sums: vec![0.0; terms.sums()],
            adjoints: vec![0.0; terms.sums()],
            store: Store::default(),
            dense: Vec::new(),
            spare_jacobian: Vec::new(),
            records: calls::Records::default(),
            refresh_room: refresh::Room::default(),
            check_room: None,
            terms: Arc::new(terms),
            smoothness: Smoothness::Unknown,
        };
        if model.wide.is_empty() {
            model.plan_derivatives()?;
        } else {
            let (starts, columns) = (vec![0; model.terms.constraints + 1], model.terms.variables);
            model.structure.jacobian = Pattern::from_rows(columns, starts, Vec::new());
        }
        Ok(model)
    }

    /// Finds the Jacobian's pattern and the place of every first derivative, unless that is done.
    fn plan_derivatives(&mut self) -> Result<(), TooLarge> {
        if self.is_planned {
            return Ok(());
        }
        let (first, jacobian, store) = FirstOrder::new(&self.terms)?;
        let reduced = self.terms.variables + first.links.len();
        self.link_pattern = (!first.links.is_empty()).then(|| {
            let (mut starts, mut indices) = (vec![0], Vec::new());
            for &link in &first.links {
                indices.extend(store.columns(link).iter().map(|&column| column as usize));
                starts.push(indices.len());
            }
            Pattern::from_rows(reduced, starts, indices)
        });
        self.link_values = vec![0.0; self.link_pattern.as_ref().map_or(0, Pattern::len)];
        self.dense = if_chained(&self.terms, reduced);
        (self.first, self.structure.jacobian, self.store) = (first, jacobian, store);
        self.is_planned = true;
        Ok(())
    }

    /// The same for the second derivatives.
    fn plan_second_order(&mut self) -> Result<&SecondOrder, TooLarge> {
        self.plan_derivatives()?;
        let plan = || SecondOrder::new(&self.terms, &self.first, &mut self.store);
        let second = self.second.get_or_insert_with(plan);
        second.as_ref().map_err(TooLarge::clone)
    }

    /// Becomes the builder's model. Returns whether the two differ only in their numbers, in which
    /// case all patterns and slots are kept.
    ///
    /// # Errors
    /// If the new model is past the limits of size. This one is then unchanged.
    pub fn update(&mut self, builder: Builder, names: Box<dyn Names>) -> Result<bool, TooLarge> {
        self.rebuild(builder, names.into())
    }

    fn rebuild(&mut self, builder: Builder, names: Arc<dyn Names>) -> Result<bool, TooLarge> {
        let (builder, records) = calls::resolve(builder, Some(self))?;
        let (terms, mut structure) = Terms::new(builder)?;
        if !terms.has_structure_of(&self.terms) {
            let limit = self.workers.limit;
            let wide = wide::shared_sums(&terms);
            *self = Self::plan(terms, structure, names, wide)?;
            (self.workers.limit, self.records) = (limit, records);
            return Ok(false);
        }
        std::mem::swap(&mut structure.jacobian, &mut self.structure.jacobian);
        std::mem::swap(&mut structure.linear, &mut self.structure.linear);
        self.first.refresh(&terms);
        // Other data may have given a function a longer program.
        let registers = &mut self.workers.registers;
        if pass::register_count(&terms) > registers.lanes().len() {
            *registers = pass::Registers::new(&terms);
            let second = self.second.iter_mut().flatten().map(|plan| &mut plan.sweep);
            let sweeps = self.levels.iter_mut().chain([&mut self.first.sweep]);
            sweeps.chain(second).for_each(Sweep::take_back);
        }
        (self.terms, self.structure, self.names) = (Arc::new(terms), structure, names);
        self.records = records;
        self.forget();
        Ok(true)
    }

    /// Drops what was worked out from the numbers.
    fn forget(&mut self) {
        // The signs of the new data decide which kinks are in convex position.
        self.smoothness = Smoothness::Unknown;
        self.estimates = Estimates::default();
        self.known = Known::Nothing;
    }
}

/// Zeros that only a model with intermediates needs.
fn if_chained(terms: &Terms, len: usize) -> Vec<f64> {
    vec![0.0; if terms.has_intermediates() { len } else { 0 }]
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Model")
            .field("variables", &self.terms.variables)
            .field("constraints", &self.terms.constraints)
            .field("intermediates", &(self.terms.sums() - 1))
            .field("links", &self.first.links.len())
            .field("groups", &self.terms.groups.len())
            .finish_non_exhaustive()
    }
}
