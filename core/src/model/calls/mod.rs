//! Turns the calls of users' functions into groups.
//!
//! Each call is recorded once, at the start. Calls with the same record share one program for their
//! derivatives. A function that reads a value has no such program, and is recorded at every point.

mod check;
mod like;
mod records;
mod screen;
mod start;

pub(super) use check::CheckRoom;
pub use check::Mismatch;
pub(super) use records::Records;

use std::ops::Range;
use std::sync::Arc;

use super::group::Group;
use super::{Builder, Input, Model, Row, TooLarge};
use crate::function::{Bound, Sites, Tape};
use crate::kernel::{self, Calling, Traced};
use crate::lower::lower;
use crate::{Function, Graph, Id, Node};
use like::Like;
use records::{Record, Trace};
use start::Start;

/// A function of more numbers is split at its sums, as a formula from a file is, since it would
/// carry long gradients through all its operations.
const MAX_TRACED_INPUTS: usize = 64;

/// A longer record is mostly a loop over data, whose program would not fit in the cache.
const MAX_TRACED_NODES: usize = 50_000;

/// Each form that the data gives a function costs a program, so later ones get none.
const MAX_FORMS: usize = 32;

/// The most first or second derivatives of a call with no program. They are dense, and each takes
/// a register.
const MAX_DENSE_ENTRIES: usize = 250_000;

/// The calls of one [`Function`].
#[derive(Clone, Default)]
pub struct Calls {
    calls: Vec<Call>,
    inputs: Vec<Input>,
}

#[derive(Clone)]
struct Call {
    data: usize,
    inputs: Range<usize>,
    first_result: Row,
}

impl Calls {
    /// Adds a call with at least one input, and the data arguments of this number. Its results go to
    /// the intermediates from `first_result` on, which have no other terms.
    #[inline]
    pub fn push(&mut self, data: usize, inputs: &[Input], first_result: Row) {
        let first = self.inputs.len();
        self.inputs.extend_from_slice(inputs);
        self.calls.push(Call {
            data,
            inputs: first..self.inputs.len(),
            first_result,
        });
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.calls.len()
    }

    pub(super) fn emptied(mut self) -> Self {
        self.calls.clear();
        self.inputs.clear();
        self
    }

    fn inputs_of(&self, call: usize) -> &[Input] {
        &self.inputs[self.calls[call].inputs.clone()]
    }
}

type Site = (Arc<dyn Function>, Calls);
type Program = (Arc<Traced>, Trace);

/// Gives the inlined functions to the groups that call them and lack them.
pub(super) fn lend(sites: &Arc<Sites>, groups: &mut [Group]) {
    for group in groups {
        let calls = (group.shape().nodes.iter()).any(|node| matches!(node, Node::Call(_)));
        if calls && group.call().is_none() && group.kernel.sites().is_none() {
            let (kernel, sites) = (Arc::clone(&group.kernel), Arc::clone(sites));
            group.kernel = Arc::new(Calling { kernel, sites });
        }
    }
}

/// Gives the builder the groups of its calls. The programs of an `earlier` model are used again.
pub(super) fn resolve(
    mut builder: Builder,
    earlier: Option<&Model>,
) -> Result<(Builder, Records), TooLarge> {
    builder.seal();
    if let Some(sites) = &builder.sealed {
        lend(sites, &mut builder.groups);
    }
    let sites = std::mem::take(&mut builder.calls);
    if sites.is_empty() {
        return Ok((builder, Records::default()));
    }
    let programs = (earlier.iter().flat_map(|model| &model.terms.groups))
        .filter_map(|group| group.call()?.traced.clone());
    let mut resolver = Resolver {
        start: Start::new(&builder, &sites),
        programs: programs.collect(),
        earlier: earlier.map(|model| &model.records),
        records: Vec::new(),
        first_group: builder.groups.len(),
        groups: Vec::new(),
        graph: Graph::new(),
        roots: Vec::new(),
    };
    for (number, site) in sites.iter().enumerate() {
        for like in resolver.sort(site) {
            resolver.add_groups(number, site, &like)?;
        }
    }
    let records = Records {
        likes: resolver.records,
        has_split: !resolver.roots.is_empty(),
    };
    let (groups, graph, (rows, roots)): (_, _, (Vec<_>, Vec<_>)) = (
        resolver.groups,
        resolver.graph,
        resolver.roots.into_iter().unzip(),
    );
    builder.groups.extend(groups);
    if roots.is_empty() {
        return Ok((builder, records));
    }
    let (nodes, roots) = graph.extract(&roots);
    let roots: Vec<_> = rows.into_iter().zip(roots).collect();
    Ok((lower(builder, &nodes, &roots).0, records))
}

struct Resolver<'a> {
    start: Start<'a>,
    programs: Vec<Arc<Traced>>,
    earlier: Option<&'a Records>,
    records: Vec<Record>,
    /// The number that the first of `groups` will have.
    first_group: usize,
    groups: Vec<Group>,
    /// The calls that are to be split at their sums, and the rows of their results.
    graph: Graph,
    roots: Vec<(Row, Id)>,
}

impl Resolver<'_> {
    /// Sorts a function's calls by their records.
    fn sort(&mut self, (function, calls): &Site) -> Vec<Like> {
        let (mut forms, mut tape, mut arguments) =
            (Vec::<Like>::new(), Tape::default(), Vec::new());
        let (mut recorded, mut like, mut is_traced) = (None, 0, true);
        for (number, call) in calls.calls.iter().enumerate() {
            let inputs = calls.inputs_of(number);
            let is_wide = inputs.len() > MAX_TRACED_INPUTS;
            let is_new =
                recorded.replace((call.data, inputs.len())) != Some((call.data, inputs.len()));
            if is_new && (is_traced || is_wide) {
                arguments.clear();
                arguments.extend(inputs.iter().map(|&input| self.start.value(input)));
                let (function, data) = (&**function, call.data);
                tape.record(Bound { function, data }, arguments.iter().copied());
                is_traced &= !tape.was_read
                    && tape.values.len() <= MAX_TRACED_NODES
                    && forms.len() < MAX_FORMS;
            }
            if is_wide && !tape.was_read {
                self.split(&tape, inputs, call.first_result);
                continue;
            }
            let record = Some(&tape).filter(|_| is_traced && !is_wide);
            if !is_new {
                forms[like].repeat(number);
                continue;
            }
            let known = forms
                .iter()
                .rposition(|like| like.fits(inputs.len(), record));
            like = known.unwrap_or_else(|| {
                forms.push(Like::new(inputs.len(), tape.values.len(), record));
                forms.len() - 1
            });
            forms[like].add(number, record);
        }
        forms
    }

    fn split(&mut self, tape: &Tape, inputs: &[Input], first_result: Row) {
        let input = |input: &Input| self.graph.add(Node::Input(input.code()));
        let arguments: Vec<_> = inputs.iter().map(input).collect();
        let results = tape
            .copy(&mut self.graph, &arguments)
            .into_iter()
            .enumerate();
        (self.roots).extend(results.map(|(result, id)| (first_result.later(result), id)));
    }

    /// The program of like calls, and the data of each call.
    fn program(&mut self, like: &Like, is_free: Option<&[bool]>) -> Option<(Program, Vec<f64>)> {
        let (formula, data, trace) = like.common_formula(is_free)?;
        let widths = [like.arity, data.len() / like.calls.len()];
        let is_same = |known: &&Arc<Traced>| known.widths == widths && known.formula == formula;
        if let Some(known) = self.programs.iter().find(is_same) {
            return Some(((Arc::clone(known), trace), data));
        }
        let program = Arc::new(Traced::new(formula, widths)?);
        self.programs.push(Arc::clone(&program));
        Some(((program, trace), data))
    }

    fn add_groups(
        &mut self,
        site: usize,
        (function, calls): &Site,
        like: &Like,
    ) -> Result<(), TooLarge> {
        let earlier = self.earlier.zip(like.formula.as_ref());
        let is_free = earlier.and_then(|(records, formula)| records.free_numbers(site, formula));
        // With fewer constants to fold, the program may be too long.
        let freed = is_free.and_then(|_| self.program(like, is_free));
        let (program, data) = freed.or_else(|| self.program(like, None)).unzip();
        let (traced, trace) = program.unzip();
        let first = self.first_group + self.groups.len();
        let groups = first..first + function.results();
        self.records.push(Record {
            site,
            groups,
            trace,
        });
        let entries = like.arity * function.results().max(like.arity.div_ceil(2));
        if traced.is_none() && entries > MAX_DENSE_ENTRIES {
            return Err(TooLarge(format!(
                "`{}` reads the value of an argument, so its derivatives are dense, and a call has \
                {entries} of them where {MAX_DENSE_ENTRIES} is the most. Call it on fewer numbers",
                function.name()
            )));
        }
        let mut data = data.unwrap_or_default();
        for kernel in kernel::Call::kernels(function, (like.arity, like.size), traced) {
            let result = kernel.result;
            let mut group = Group::new(Arc::new(kernel));
            group.data = std::mem::take(&mut data);
            for &number in &like.calls {
                let call = &calls.calls[number];
                group.rows.push(call.first_result.later(result));
                group.inputs.extend_from_slice(calls.inputs_of(number));
                group.origins.push(call.data as u32);
            }
            self.groups.push(group);
        }
        Ok(())
    }
}
