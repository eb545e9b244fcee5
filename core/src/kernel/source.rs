//! Prints an expression's program as Rust.
//!
//! `exp`, `sin` and `cos` are taken of whole registers, and so are calls. They cut a program into
//! *stages*: one loop writes their arguments, and the next reads their values.

use crate::expression::{Program, arguments};
use crate::function::outputs;
use crate::{Binary, Graph, Id, Node, Order, Shape, Unary};

/// The source of a constant expression of the type [`Compiled`](crate::Compiled), for the
/// expression at `root`, whose elements have so many `inputs` and `data`.
///
/// Where it is compiled, `__karush` must name this crate.
pub fn kernel_source(graph: &Graph, root: Id, inputs: usize, data: usize) -> String {
    let program = Program::new(graph.extract(&[root]).0, inputs, data);
    let shape = &program.shape;
    let nodes = join(shape.nodes.iter().map(|&node| description(node)));
    let closures = Order::ALL.map(|order| closure(&program, order));
    let registers = closures.iter().map(|(_, used)| *used).max().unwrap_or(0);
    let code = join(closures.map(|(code, _)| code));
    format!(
        "__karush::Compiled {{
            shape: __karush::Shape {{
                nodes: __karush::printed::Borrowed(&[{nodes}]),
                inputs: {inputs},
                data: {data},
                gradient: __karush::printed::Borrowed(&{:?}),
                hessian: __karush::printed::Borrowed(&{:?}),
            }},
            registers: {registers},
            code: [{code}],
        }}",
        shape.gradient, shape.hessian
    )
}

fn join(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}

fn names(ids: &[Id]) -> String {
    join(ids.iter().map(|id| format!("__t{id}")))
}

/// The Rust that constructs a node.
fn description(node: Node) -> String {
    let variant = match node {
        Node::Constant(_)
        | Node::Input(_)
        | Node::Datum(_)
        | Node::Select(..)
        | Node::Call(_)
        | Node::Partial(..) => {
            format!("{node:?}")
        }
        Node::Unary(op, a) => format!("Unary(__karush::Unary::{op:?}, {a})"),
        Node::Binary(op, a, b) => format!("Binary(__karush::Binary::{op:?}, {a}, {b})"),
        Node::Derivative(op, order, a) => {
            format!("Derivative(__karush::Unary::{op:?}, {order}, {a})")
        }
        Node::Argument(a, None) => format!("Argument({a}, ::core::option::Option::None)"),
        Node::Argument(a, Some(b)) => format!("Argument({a}, ::core::option::Option::Some({b}))"),
    };
    format!("__karush::Node::{variant}")
}

/// The code of one order, and the registers that it uses.
fn closure(program: &Program, order: Order) -> (String, usize) {
    let (nodes, outputs) = program.code(order);
    if outputs.is_empty() {
        return ("|_, _| {}".to_owned(), 0);
    }
    let first_output = program.shape.inputs + program.shape.data;
    let mut printer = Printer::new(&nodes, &program.shape, first_output + outputs.len());
    let stage = || printer.next_stage().or_else(|| printer.next_call(order));
    let mut code: String = std::iter::from_fn(stage).collect();
    code += &printer.map(&outputs, first_output);
    (format!("|__block, __sites| {{\n{code}}}"), printer.used)
}

struct Printer<'a> {
    nodes: &'a [Node],
    /// The register that holds each node, if one does so far.
    registers: Vec<Option<usize>>,
    used: usize,
}

impl<'a> Printer<'a> {
    fn new(nodes: &'a [Node], shape: &Shape, used: usize) -> Self {
        let register = |node: &Node| match *node {
            Node::Input(position) => Some(position as usize),
            Node::Datum(position) => Some(shape.inputs + position as usize),
            _ => None,
        };
        Self {
            nodes,
            registers: nodes.iter().map(register).collect(),
            used,
        }
    }

    /// Each series that waits for no other: its node, its operation and its argument.
    fn ready_series(&self) -> Vec<(usize, Unary, Id)> {
        let (mut waits, mut ready) = (vec![false; self.nodes.len()], Vec::new());
        for (id, &node) in self.nodes.iter().enumerate() {
            match node {
                _ if self.registers[id].is_some() => {}
                Node::Unary(op @ (Unary::Exp | Unary::Sin | Unary::Cos), argument) => {
                    ready.extend((!waits[argument as usize]).then_some((id, op, argument)));
                    waits[id] = true;
                }
                Node::Call(_) => waits[id] = true,
                _ => node.for_each_operand(|operand| waits[id] |= waits[operand as usize]),
            }
        }
        ready
    }

    /// The code that puts those series in registers, if there are any.
    fn next_stage(&mut self) -> Option<String> {
        let series = self.ready_series();
        // A sine and a cosine of the same angle are one call.
        let call_of = |&(_, op, argument): &(usize, Unary, Id)| (argument, op == Unary::Exp);
        let mut calls: Vec<_> = series.iter().map(call_of).collect();
        calls.sort_unstable();
        calls.dedup();
        let first = self.used;
        let arguments: Vec<Id> = calls.iter().map(|call| call.0).collect();
        let mut code = self.map(&arguments, first);
        self.used += calls.len();
        for (register, &call) in (first..).zip(&calls) {
            let of_cosine = self.used;
            if call.1 {
                code += &format!("__block.exp({register});\n");
            } else {
                code += &format!("__block.sin_cos({register}, {of_cosine});\n");
                self.used += 1;
            }
            for &(id, op, _) in series.iter().filter(|series| call_of(series) == call) {
                self.registers[id] = Some(if op == Unary::Cos {
                    of_cosine
                } else {
                    register
                });
            }
        }
        (!series.is_empty()).then_some(code)
    }

    /// The code of the first call that is still to be made. It waits for no series that is not ready.
    fn next_call(&mut self, order: Order) -> Option<String> {
        let (call, last) = (0..).zip(self.nodes).find_map(|(id, &node)| match node {
            Node::Call(last) if self.registers[id as usize].is_none() => Some((id, last)),
            _ => None,
        })?;
        let (operands, first) = (arguments(self.nodes, last), self.used);
        let (arity, value) = (operands.len() - 1, first + operands.len());
        let code = self.map(&operands, first);
        self.used = value + outputs(arity, order);
        self.registers[call as usize] = Some(value);
        for (register, &node) in self.registers.iter_mut().zip(self.nodes) {
            if let Node::Partial(entry, of) = node
                && of == call
            {
                *register = Some(value + usize::from(entry));
            }
        }
        Some(format!(
            "{code}__block.call(__sites, {first}, {arity}, __karush::Order::{order:?});\n"
        ))
    }

    /// A loop that writes these nodes to the registers from `first` on.
    fn map(&self, results: &[Id], first: usize) -> String {
        let mut needed = vec![false; self.nodes.len()];
        results.iter().for_each(|&id| needed[id as usize] = true);
        let mut statements = Vec::new();
        for (id, &node) in self.nodes.iter().enumerate().rev() {
            let value = match self.registers[id] {
                _ if !needed[id] => None,
                Some(register) => Some(format!("__r[{register}]")),
                None => {
                    node.for_each_operand(|operand| needed[operand as usize] = true);
                    operation(node)
                }
            };
            statements.extend(value.map(|value| format!("let __t{id} = {value};\n")));
        }
        let store = |(register, id)| format!("__r[{register}] = __t{id};\n");
        let stores = (first..).zip(results).map(store);
        let body: String = statements.into_iter().rev().chain(stores).collect();
        let used = self.used.max(first + results.len());
        format!("__block.map::<{used}>(#[inline(always)] |mut __r| {{\n{body}}});\n")
    }
}

/// The Rust that computes a node, if it is an operation.
fn operation(node: Node) -> Option<String> {
    let call =
        |name: &str, operands: &[Id]| format!("__karush::elementary::{name}({})", names(operands));
    Some(match node {
        Node::Constant(bits) => literal(f64::from_bits(bits)),
        Node::Unary(Unary::Neg, a) => format!("-__t{a}"),
        Node::Unary(op, a) => call(op.name(), &[a]),
        Node::Binary(Binary::Add, a, b) => format!("__t{a} + __t{b}"),
        Node::Binary(Binary::Sub, a, b) => format!("__t{a} - __t{b}"),
        Node::Binary(Binary::Mul, a, b) => format!("__t{a} * __t{b}"),
        Node::Binary(Binary::Div, a, b) => format!("__t{a} / __t{b}"),
        Node::Binary(op, a, b) => call(op.name(), &[a, b]),
        Node::Select(condition, a, b) => call("select", &[condition, a, b]),
        Node::Derivative(op, order, a) => {
            format!("__karush::Unary::{op:?}.derivatives(__t{a})[{order}]")
        }
        Node::Input(_)
        | Node::Datum(_)
        | Node::Argument(..)
        | Node::Call(_)
        | Node::Partial(..) => return None,
    })
}

fn literal(value: f64) -> String {
    match value {
        f64::INFINITY => "__karush::printed::INFINITY".to_owned(),
        f64::NEG_INFINITY => "__karush::printed::NEG_INFINITY".to_owned(),
        _ if value.is_nan() => "__karush::printed::NAN".to_owned(),
        _ => format!("{value:e}_f64"),
    }
}
