//! Arranges a model as the format demands: its operators only, the nonlinear variables and
//! constraints first, and what is shared as defined variables.

use std::f64::consts::LN_2;

use rustc_hash::FxHashMap;

use crate::{Binary, Graph, Id, Node, Unary};

/// Shared expressions up to this size are repeated. Other solvers evaluate a defined variable even
/// in a branch that is not taken, so there should be few.
const MAX_REPEATED_SIZE: u32 = 40;

/// Other solvers read and evaluate by recursion, so a deeper expression is cut.
const MAX_DEPTH: u32 = 100;

/// Who uses a node in a nonlinear part. The format wants the kinds in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Use {
    Both,
    Constraints,
    Objective,
    Neither,
}

impl Use {
    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Neither, only) | (only, Self::Neither) => only,
            _ if self == other => self,
            _ => Self::Both,
        }
    }
}

pub(super) struct Layout {
    pub nodes: Vec<Node>,
    /// The constraints' roots in the model's order, and then the objective's.
    pub roots: Vec<Id>,
    /// The model's variables and constraints, and the defined variables, in the file's order.
    pub variables: Vec<(Use, usize)>,
    pub constraints: Vec<usize>,
    pub defined: Vec<(Use, Id)>,
    /// The file's number for each of the model's variables, and for each defined variable.
    pub columns: Vec<usize>,
    numbers: FxHashMap<Id, usize>,
}

impl Layout {
    pub fn new(graph: &Graph, roots: &[Id], variables: usize) -> Self {
        let (nodes, roots) = portable(graph, roots);
        let mut uses = vec![Use::Neither; nodes.len()];
        for (index, &root) in roots.iter().enumerate() {
            let is_objective = index + 1 == roots.len();
            let by = if is_objective {
                Use::Objective
            } else {
                Use::Constraints
            };
            uses[root as usize] = uses[root as usize].and(by);
        }
        let mut order: Vec<_> = (0..variables).map(|at| (Use::Neither, at)).collect();
        for (id, &node) in nodes.iter().enumerate().rev() {
            node.for_each_operand(|at| uses[at as usize] = uses[at as usize].and(uses[id]));
            if let Node::Input(variable) = node {
                order[variable as usize].0 = uses[id];
            }
        }
        order.sort_unstable();
        let mut columns = vec![0; variables];
        for (column, &(_, variable)) in order.iter().enumerate() {
            columns[variable] = column;
        }
        let mut constraints: Vec<usize> = (0..roots.len() - 1).collect();
        constraints.sort_by_key(|&index| nodes[roots[index] as usize].number().is_some());
        // What a node reads has its kind or the first, so this order defines each before its use.
        let defined = to_define(&nodes, &roots).into_iter();
        let mut defined: Vec<_> = defined.map(|id| (uses[id as usize], id)).collect();
        defined.sort_unstable();
        let numbers = defined.iter().map(|entry| entry.1).zip(variables..);
        Self {
            numbers: numbers.collect(),
            nodes,
            roots,
            variables: order,
            constraints,
            defined,
            columns,
        }
    }

    /// The file's number for a node that is a variable or a defined variable.
    pub fn number(&self, id: Id) -> Option<usize> {
        match self.nodes[id as usize] {
            Node::Input(variable) => Some(self.columns[variable as usize]),
            _ => self.numbers.get(&id).copied(),
        }
    }

    /// The columns that the expression of each root depends on.
    pub fn supports(&self) -> Vec<Vec<usize>> {
        let defined = self.defined.iter().map(|entry| entry.1);
        let mut supports: Vec<Vec<usize>> = Vec::new();
        for root in defined.chain(self.roots.iter().copied()) {
            let (mut support, mut unvisited) = (Vec::new(), vec![root]);
            while let Some(id) = unvisited.pop() {
                let number = self.number(id);
                match number.map(|number| number.checked_sub(self.columns.len())) {
                    Some(None) => support.extend(number),
                    Some(Some(at)) if at < supports.len() => support.extend(&supports[at]),
                    _ => self.nodes[id as usize].for_each_operand(|at| unvisited.push(at)),
                }
            }
            support.sort_unstable();
            support.dedup();
            supports.push(support);
        }
        supports.split_off(self.defined.len())
    }
}

/// Whether a node is true or false. The format keeps those apart from numbers.
pub(super) fn is_logical(node: Node) -> bool {
    use Binary::{And, Equal, Less, LessEqual, NotEqual, Or};
    matches!(
        node,
        Node::Unary(Unary::Not, _)
            | Node::Binary(Less | LessEqual | Equal | NotEqual | And | Or, ..)
    )
}

fn to_define(nodes: &[Node], roots: &[Id]) -> Vec<Id> {
    let mut readers = vec![0_u32; nodes.len()];
    for node in nodes {
        node.for_each_operand(|operand| readers[operand as usize] += 1);
    }
    for &root in roots {
        readers[root as usize] += 1;
    }
    let mut defined = Vec::new();
    let mut extents: Vec<(u32, u32)> = Vec::with_capacity(nodes.len());
    for (id, &node) in nodes.iter().enumerate() {
        // A sum of sums is written as one list.
        let step = u32::from(!matches!(node, Node::Binary(Binary::Add | Binary::Sub, ..)));
        let (mut size, mut depth) = (1_u32, 0);
        node.for_each_operand(|operand| {
            size = size.saturating_add(extents[operand as usize].0);
            depth = depth.max(extents[operand as usize].1 + step);
        });
        let is_shared = readers[id] > 1 && size > MAX_REPEATED_SIZE;
        if (is_shared || depth > MAX_DEPTH) && !is_logical(node) {
            defined.push(id as Id);
            (size, depth) = (1, 0);
        }
        extents.push((size, depth));
    }
    defined
}

/// The roots' expressions, with the functions that other solvers lack spelt out.
fn portable(graph: &Graph, roots: &[Id]) -> (Vec<Node>, Vec<Id>) {
    let mut new = Graph::new();
    let mut ids: Vec<Id> = Vec::with_capacity(graph.nodes().len());
    for node in graph.nodes() {
        ids.push(spell_out(
            &mut new,
            node.map(|operand| ids[operand as usize]),
        ));
    }
    new.extract(
        &roots
            .iter()
            .map(|&root| ids[root as usize])
            .collect::<Vec<_>>(),
    )
}

fn spell_out(graph: &mut Graph, node: Node) -> Id {
    let with = |graph: &mut Graph, op, a, number| {
        let b = graph.constant(number);
        graph.binary(op, a, b)
    };
    match node {
        Node::Unary(Unary::Cbrt, x) => {
            let size = graph.unary(Unary::Abs, x);
            let root = with(graph, Binary::Pow, size, 1.0 / 3.0);
            let (negative, negated) = (
                with(graph, Binary::Less, x, 0.0),
                graph.unary(Unary::Neg, root),
            );
            graph.select(negative, negated, root)
        }
        Node::Unary(Unary::ExpM1, x) => {
            let power = graph.unary(Unary::Exp, x);
            with(graph, Binary::Sub, power, 1.0)
        }
        Node::Unary(Unary::Ln1p, x) => {
            let sum = with(graph, Binary::Add, x, 1.0);
            graph.unary(Unary::Ln, sum)
        }
        Node::Unary(Unary::Log2, x) => {
            let logarithm = graph.unary(Unary::Ln, x);
            with(graph, Binary::Div, logarithm, LN_2)
        }
        // With a plain 0 at the edge, the slope there would be 0, and the edge would look optimal.
        Node::Unary(Unary::Xlogx, x) => {
            let is_zero = with(graph, Binary::Equal, x, 0.0);
            let edge = with(graph, Binary::Mul, x, f64::MIN_POSITIVE.ln());
            let logarithm = graph.unary(Unary::Ln, x);
            let product = graph.binary(Binary::Mul, x, logarithm);
            graph.select(is_zero, edge, product)
        }
        Node::Binary(Binary::Hypot, a, b) => {
            let [a, b] = [a, b].map(|side| with(graph, Binary::Pow, side, 2.0));
            let sum = graph.binary(Binary::Add, a, b);
            graph.unary(Unary::Sqrt, sum)
        }
        // The format has these, but the AMPL Solver Library can get their Hessians wrong, as
        // for x·max(sin x, 0.3), and can even abort.
        Node::Binary(op @ (Binary::Min | Binary::Max), a, b) => {
            let (low, high) = if op == Binary::Min { (a, b) } else { (b, a) };
            let first_wins = graph.binary(Binary::LessEqual, low, high);
            graph.select(first_wins, a, b)
        }
        Node::Binary(Binary::Scale, a, b) => graph.binary(Binary::Mul, a, b),
        _ => graph.add(node),
    }
}
