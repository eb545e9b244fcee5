//! A whole model as one graph over its variables, for writing to a file.

use super::group::Group;
use super::ids::{fetch, side};
use super::{GroupId, Input, Model};
use crate::function::Tape;
use crate::{Binary, Graph, Id, Node};

/// A user's function that cannot be recorded, and where it is called.
pub(crate) struct Opaque {
    pub function: &'static str,
    pub place: String,
}

impl Model {
    /// The linear terms in variables of a constraint, or of the objective, which comes last.
    pub(crate) fn linear_part(&self, index: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let terms = self.terms.linear.get(index).iter();
        terms.filter_map(|term| Some((term.input.as_variable()?, term.coefficient)))
    }

    /// The rest of each constraint, and then of the objective.
    pub(crate) fn nonlinear_parts(&self) -> Result<(Graph, Vec<Id>), Opaque> {
        let terms = &self.terms;
        let elements = terms.elements_by_row();
        let mut graph = Graph::new();
        let x = self.structure.start_within_bounds();
        let has_calls = terms.groups.iter().any(has_call);
        let sums = if has_calls {
            terms.sums_at(&x)
        } else {
            Vec::new()
        };
        let value = |input: Input| fetch(&x, &sums, input.0);
        let mut roots = vec![0; terms.rows()];
        for row in terms.intermediates().chain(terms.final_rows()) {
            let index = terms.index(row);
            let read = |graph: &mut Graph, input: Input| match side(input.0) {
                Some(position) => roots[terms.constraints + position],
                None => graph.input(input.0 as usize),
            };
            let mut sum = graph.constant(terms.constants[index]);
            for term in terms.linear.get(index) {
                if row.as_intermediate().is_some() || term.input.as_variable().is_none() {
                    let graph = &mut graph;
                    let (factor, input) =
                        (graph.constant(term.coefficient), read(graph, term.input));
                    let term = graph.binary(Binary::Mul, factor, input);
                    sum = graph.binary(Binary::Add, sum, term);
                }
            }
            for &(group, number) in elements.get(index) {
                let element = (GroupId(group as usize), number as usize);
                let term = self.instantiate(&mut graph, element, read, value)?;
                sum = graph.binary(Binary::Add, sum, term);
            }
            roots[index] = sum;
        }
        roots.truncate(terms.constraints + 1);
        Ok((graph, roots))
    }

    /// An element's expression, with its own inputs and data put in.
    fn instantiate(
        &self,
        graph: &mut Graph,
        (id, number): (GroupId, usize),
        read: impl Fn(&mut Graph, Input) -> Id,
        value: impl Fn(Input) -> f64,
    ) -> Result<Id, Opaque> {
        let group = &self.terms.groups[id.0];
        let (mut values, mut ids) = (Vec::new(), Vec::<Id>::new());
        if has_call(group) {
            group.node_values(number, value, &mut values);
        }
        for &node in group.shape().nodes.iter() {
            ids.push(match node {
                Node::Input(at) => read(graph, group.input(number, at)),
                Node::Datum(at) => graph.constant(group.datum(number, at)),
                Node::Argument(operand, _) => ids[operand as usize],
                Node::Call(last) => {
                    let (call, arguments) = group.call_at(number, last, &values);
                    let mut tape = Tape::default();
                    tape.unfolds_tables = true;
                    tape.record(call, arguments.iter().map(|&at| values[at as usize]));
                    if tape.was_read {
                        return Err(Opaque {
                            function: call.function.name(),
                            place: self.place_of(id, number),
                        });
                    }
                    let arguments: Vec<_> = arguments.iter().map(|&at| ids[at as usize]).collect();
                    tape.copy(graph, &arguments)[group.call().map_or(0, |call| call.result)]
                }
                _ => graph.add(node.map(|operand| ids[operand as usize])),
            });
        }
        Ok(ids[ids.len() - 1])
    }
}

fn has_call(group: &Group) -> bool {
    group.call().is_some() || group.kernel.sites().is_some()
}
