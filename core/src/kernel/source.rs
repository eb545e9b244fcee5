//! Prints an expression's program as Rust.

use crate::expression::{Program, arguments};
use crate::{Binary, Graph, Id, Node, Order, Unary};

/// The source of a constant expression of the type [`Compiled`](crate::Compiled), for the
/// expression at `root`, whose elements have so many `inputs` and `data`.
///
/// Where it is compiled, `__karush` must name this crate.
pub fn kernel_source(graph: &Graph, root: Id, inputs: usize, data: usize) -> String {
    let program = Program::new(graph.extract(&[root]).0, inputs, data);
    let shape = &program.shape;
    let nodes = join(shape.nodes.iter().map(|&node| description(node)));
    let code = join(Order::ALL.map(|order| closure(&program, order)));
    format!(
        "__karush::Compiled {{
            shape: __karush::Shape {{
                nodes: __karush::printed::Borrowed(&[{nodes}]),
                inputs: {inputs},
                data: {data},
                gradient: __karush::printed::Borrowed(&{:?}),
                hessian: __karush::printed::Borrowed(&{:?}),
            }},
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
        Node::Constant(_) | Node::Input(_) | Node::Datum(_) | Node::Select(..) => {
            format!("{node:?}")
        }
        Node::Unary(op, a) => format!("Unary(__karush::Unary::{op:?}, {a})"),
        Node::Binary(op, a, b) => format!("Binary(__karush::Binary::{op:?}, {a}, {b})"),
        Node::Derivative(op, order, a) => {
            format!("Derivative(__karush::Unary::{op:?}, {order}, {a})")
        }
        Node::Argument(a, before) => format!("Argument({a}, __karush::printed::{before:?})"),
        Node::Call(function, partial, last) => {
            format!("Call({function}, __karush::Partial::{partial:?}, {last})")
        }
    };
    format!("__karush::Node::{variant}")
}

fn closure(program: &Program, order: Order) -> String {
    let (nodes, outputs) = program.code(order);
    if outputs.is_empty() {
        return "|_| {}".to_owned();
    }
    let statement = |(id, &node): (usize, &Node)| {
        operation(node, &nodes).map(|value| format!("let __t{id} = {value};\n"))
    };
    let body: String = nodes.iter().enumerate().filter_map(statement).collect();
    format!(
        "|__block| __block.map::<{}, {}, {}>(|__x, __d, __calls| {{\n{body}[{}]\n}})",
        program.shape.inputs,
        program.shape.data,
        outputs.len(),
        names(&outputs)
    )
}

/// The Rust that computes a node, if it has a value.
fn operation(node: Node, nodes: &[Node]) -> Option<String> {
    let call =
        |name: &str, operands: &[Id]| format!("__karush::elementary::{name}({})", names(operands));
    Some(match node {
        Node::Constant(bits) => literal(f64::from_bits(bits)),
        Node::Input(position) => format!("__x[{position}]"),
        Node::Datum(position) => format!("__d[{position}]"),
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
        Node::Argument(..) => return None,
        Node::Call(function, partial, last) => format!(
            "__calls.call({function}, __karush::Partial::{partial:?}, &[{}])",
            names(&arguments(nodes, last))
        ),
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
