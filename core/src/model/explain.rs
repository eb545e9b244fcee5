//! Finds the operation that makes a value or a derivative infinite or NaN.

use super::group::Group;
use super::ids::{fetch, side};
use super::pass::Point;
use super::{GroupId, Model, Row};
use crate::expression::steepness;
use crate::function::Slopes;
use crate::{Binary, Id, Node, Order, Problem};

/// An element, with the value of each node of its expression.
struct Element<'a> {
    group: &'a Group,
    id: GroupId,
    number: usize,
    values: Vec<f64>,
}

impl Model {
    pub(super) fn explain(&mut self, x: &[f64]) -> Option<String> {
        if let Some(index) = x.iter().position(|value| !value.is_finite()) {
            let name = self.names.variable(index);
            return Some(format!("variable `{name}` is {}", x[index]));
        }
        let mut constraints = vec![0.0; self.terms.constraints];
        self.values(x, &mut constraints);
        let is_bad = |row: &Row| !fetch(&constraints, &self.sums, row.0).is_finite();
        if let Some(row) = self.terms.final_rows().find(is_bad) {
            return Some(self.explain_value(x, row));
        }
        self.plan_derivatives().ok()?;
        // Weights that do not cancel tell which intermediates matter here.
        let weights = (0..constraints.len()).map(|index| (index as f64 + 2.0).sqrt());
        self.find_adjoints(x, 1.0, &weights.collect::<Vec<_>>());
        self.explain_derivative(x, Order::Gradient)
            .or_else(|| self.explain_derivative(x, Order::Hessian))
    }

    /// Follows a bad value down through the intermediates to where it arises.
    fn explain_value(&self, x: &[f64], mut row: Row) -> String {
        let elements = self.terms.elements_by_row();
        loop {
            let index = self.terms.index(row);
            let mut inputs = self.terms.linear.get(index).iter().map(|term| term.input.0);
            if let Some(input) = inputs.find(|&input| !fetch(x, &self.sums, input).is_finite()) {
                row = Row(input);
                continue;
            }
            let mut elements = elements
                .get(index)
                .iter()
                .map(|&(group, number)| self.element(x, group as usize, number as usize));
            let Some(element) = elements.find(|element| !element.value().is_finite()) else {
                let place = self.names.place(row, None);
                return format!("{place}: a sum overflows, or has a term that is not finite");
            };
            let culprit = element.first_bad_node();
            match element.group.shape().nodes[culprit] {
                Node::Input(at) => row = Row(element.group.input(element.number, at).0),
                _ => {
                    let (place, value) = (self.place(&element), element.values[culprit]);
                    return format!("{place}: {} is {value}", element.describe(culprit));
                }
            }
        }
    }

    fn explain_derivative(&self, x: &[f64], order: Order) -> Option<String> {
        let mut registers = self.workers.registers.clone();
        let Self { structure, .. } = self;
        for (id, group) in self.terms.groups.iter().enumerate() {
            let shape = group.shape();
            for number in 0..group.rows.len() {
                let point = Point {
                    weights: [&[], &self.adjoints],
                    ..Point::new(x, &self.sums)
                };
                let groups = &self.terms.groups[id..];
                let outputs = point.evaluate(groups, order, (number, 1), registers.lanes());
                let moves = |position: u32| {
                    let variable = group.input(number, position).as_variable();
                    variable.is_none_or(|at| structure.lower[at] != structure.upper[at])
                };
                let matters = |output: usize| match order {
                    Order::Hessian => {
                        moves(shape.hessian[output].0) && moves(shape.hessian[output].1)
                    }
                    _ => moves(shape.gradient[output]),
                };
                // A call's second derivatives have been weighted already.
                let counts = |output: usize| {
                    let row = groups[group.result_of(order, output)].rows[number];
                    (order == Order::Hessian && group.call().is_some())
                        || side(row.0).is_none_or(|at| self.adjoints[at] != 0.0)
                };
                let is_bad = |at: usize| !outputs[at][0].is_finite() && matters(at) && counts(at);
                if (0..shape.outputs(order)).any(is_bad) {
                    let element = self.element(x, id, number);
                    let which = if order == Order::Hessian {
                        "second "
                    } else {
                        ""
                    };
                    let of = element
                        .steep_node(order)
                        .map_or_else(|| "a term".to_owned(), |culprit| element.describe(culprit));
                    let place = self.place(&element);
                    return Some(format!(
                        "{place}: the {which}derivative of {of} is not finite"
                    ));
                }
            }
        }
        None
    }

    fn place(&self, element: &Element<'_>) -> String {
        self.place_of(element.id, element.number)
    }

    /// Where an element stands in the source. A call is known by the row of its result.
    pub(super) fn place_of(&self, id: GroupId, number: usize) -> String {
        let group = &self.terms.groups[id.0];
        let element = (group.call().is_none()).then(|| (id, group.origin(number)));
        self.names.place(group.rows[number], element)
    }

    fn element(&self, x: &[f64], id: usize, number: usize) -> Element<'_> {
        let group = &self.terms.groups[id];
        let mut values = Vec::new();
        group.node_values(number, |input| fetch(x, &self.sums, input.0), &mut values);
        Element {
            group,
            id: GroupId(id),
            number,
            values,
        }
    }
}

impl Element<'_> {
    fn value(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The operands whose values reach a node.
    fn operands(&self, id: usize) -> Vec<usize> {
        let nodes = &self.group.shape().nodes;
        let operands = match nodes[id] {
            Node::Select(condition, _, b) if self.values[condition as usize] == 0.0 => vec![b],
            Node::Select(_, a, _) | Node::Unary(_, a) => vec![a],
            Node::Binary(_, a, b) => vec![a, b],
            Node::Call(last) => self.group.call_at(self.number, last, &self.values).1,
            _ => Vec::new(),
        };
        operands.into_iter().map(|id| id as usize).collect()
    }

    /// The node that is not finite though its operands are, below a result that is not finite.
    fn first_bad_node(&self) -> usize {
        let mut id = self.values.len() - 1;
        let is_bad = |operand: &usize| !self.values[*operand].is_finite();
        while let Some(operand) = self.operands(id).into_iter().find(is_bad) {
            id = operand;
        }
        id
    }

    /// The innermost operation that counts and has no finite derivative of this order.
    fn steep_node(&self, order: Order) -> Option<usize> {
        let nodes = &self.group.shape().nodes;
        let mut counts = vec![false; nodes.len()];
        counts[nodes.len() - 1] = true;
        for id in (0..nodes.len()).rev() {
            for operand in self.operands(id) {
                counts[operand] |= counts[id];
            }
        }
        let second = order == Order::Hessian;
        let is_steep = |&id: &usize| match nodes[id] {
            Node::Call(last) => self.group.call().is_some() || self.is_steep_call(last, order),
            node => !steepness(node, &self.values, second)
                .iter()
                .all(|d| d.is_finite()),
        };
        (0..nodes.len()).filter(|&id| counts[id]).find(is_steep)
    }

    fn is_steep_call(&self, last: Id, order: Order) -> bool {
        let (call, arguments) = self.group.call_at(self.number, last, &self.values);
        let (mut slopes, mut is_steep) = (Slopes::default(), false);
        slopes.record(call, arguments.iter().map(|&at| self.values[at as usize]));
        let note = |_, _, entry: f64| is_steep |= !entry.is_finite();
        match order {
            Order::Hessian => slopes.second(&[1.0], note),
            _ => slopes.first(note),
        }
        is_steep
    }

    /// An operation with the values of its operands, such as "`ln` of -1".
    fn describe(&self, id: usize) -> String {
        let operands = self.operands(id).into_iter();
        let operands: Vec<String> = operands.map(|at| number(self.values[at])).collect();
        let name = match self.group.shape().nodes[id] {
            Node::Binary(Binary::Add, ..) => return format!("`{}`", operands.join(" + ")),
            Node::Binary(Binary::Sub, ..) => return format!("`{}`", operands.join(" - ")),
            Node::Binary(Binary::Mul, ..) => return format!("`{}`", operands.join(" * ")),
            Node::Binary(Binary::Div, ..) => return format!("`{}`", operands.join(" / ")),
            Node::Binary(Binary::Pow, ..) => return format!("`({})`", operands.join(") ^ (")),
            Node::Binary(op, ..) => op.name(),
            Node::Unary(op, _) => op.name(),
            Node::Call(last) => self
                .group
                .call_at(self.number, last, &self.values)
                .0
                .function
                .name(),
            _ => return "a constant".to_owned(),
        };
        format!("`{name}` of {}", operands.join(" and "))
    }
}

/// Plain digits, unless there would be very many.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e9).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
