//! A whole model as one graph over its variables, for writing to a file.

use super::ids::side;
use super::{GroupId, Input, Model, Row};
use crate::expression::arguments;
use crate::kernel::Tape;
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
        let mut tape = Tape::default();
        tape.x = self.structure.start_within_bounds();
        let mut roots = vec![0; terms.rows()];
        for row in terms.intermediates().chain(terms.final_rows()) {
            let index = terms.index(row);
            let read = |graph: &mut Graph, input: Input| match side(input.0) {
                Some(position) => roots[terms.constraints + position],
                None => graph.input(input.0 as usize),
            };
            let mut sum = tape.graph.constant(terms.constants[index]);
            for term in terms.linear.get(index) {
                if row.as_intermediate().is_some() || term.input.as_variable().is_none() {
                    let graph = &mut tape.graph;
                    let (factor, input) =
                        (graph.constant(term.coefficient), read(graph, term.input));
                    let term = graph.binary(Binary::Mul, factor, input);
                    sum = graph.binary(Binary::Add, sum, term);
                }
            }
            for &(group, number) in elements.get(index) {
                let element = (GroupId(group as usize), number as usize);
                let term = self.instantiate(&mut tape, row, element, read)?;
                sum = tape.graph.binary(Binary::Add, sum, term);
            }
            roots[index] = sum;
        }
        roots.truncate(terms.constraints + 1);
        Ok((tape.graph, roots))
    }

    /// An element's expression, with its own inputs and data put in.
    fn instantiate(
        &self,
        tape: &mut Tape,
        row: Row,
        (id, number): (GroupId, usize),
        read: impl Fn(&mut Graph, Input) -> Id,
    ) -> Result<Id, Opaque> {
        let group = &self.terms.groups[id.0];
        let (nodes, origin) = (&group.shape().nodes, group.calls(number).origin());
        let mut ids: Vec<Id> = Vec::with_capacity(nodes.len());
        for &node in nodes.iter() {
            let new = |operand: Id| ids[operand as usize];
            ids.push(match node {
                Node::Input(at) => read(&mut tape.graph, group.input(number, at)),
                Node::Datum(at) => tape.graph.constant(group.datum(number, at)),
                Node::Argument(value, _) => new(value),
                Node::Call(function, _, last) => {
                    let function = &group.functions[function as usize];
                    let operands: Vec<_> = arguments(nodes, last).into_iter().map(new).collect();
                    function
                        .trace(tape, origin, &operands)
                        .ok_or_else(|| Opaque {
                            function: function.name,
                            place: self.names.place(row, Some((id, origin))),
                        })?
                }
                _ => tape.graph.add(node.map(new)),
            });
        }
        Ok(ids[ids.len() - 1])
    }
}
