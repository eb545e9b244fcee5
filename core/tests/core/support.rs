//! Dense views of a model, and short ways to make one.

use karush_core::nl::Reader;
use karush_core::{
    Builder, Graph, Id, Input, Model, Problem, Row, hessian_matrix, jacobian_matrix,
};

pub const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

/// Everything about a model at one point. Row 0 is the objective.
#[derive(Clone, Debug, PartialEq)]
pub struct Dense {
    pub values: Vec<f64>,
    pub first: Vec<Vec<f64>>,
    /// The Lagrangian's, whole.
    pub second: Vec<Vec<f64>>,
}

impl Dense {
    pub fn of(model: &mut Model, x: &[f64], weights: &[f64]) -> Self {
        let mut second = vec![vec![0.0; x.len()]; x.len()];
        for (&value, (i, j)) in &hessian_matrix(model, x, weights[0], &weights[1..]).unwrap() {
            assert!(j <= i);
            (second[i][j], second[j][i]) = (value, value);
        }
        let mut values = vec![f64::NAN; weights.len()];
        values[0] = model.values(x, &mut values[1..]);
        let (gradient, jacobian) = jacobian_matrix(model, x);
        let mut first = vec![vec![0.0; x.len()]; weights.len()];
        first[0] = gradient;
        for (&value, (i, j)) in &jacobian {
            first[i + 1][j] = value;
        }
        Self {
            values,
            first,
            second,
        }
    }

    #[track_caller]
    pub fn assert_near(&self, expected: &Self, tolerance: f64) {
        assert_near(&self.values, &expected.values, tolerance);
        assert_near(&self.first.concat(), &expected.first.concat(), tolerance);
        assert_near(&self.second.concat(), &expected.second.concat(), tolerance);
    }
}

/// Each entry must agree to `tolerance` times max(1, its size).
#[track_caller]
pub fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (a, b)) in found.iter().zip(expected).enumerate() {
        let is_near = b.is_finite() && (a - b).abs() <= tolerance * b.abs().max(1.0);
        assert!(a == b || is_near, "entry {index} is {a}, not {b}");
    }
}

pub fn with_variables(count: usize) -> (Builder, Vec<Input>) {
    let mut builder = Builder::new();
    let variables = (0..count).map(|_| builder.variable(FREE.0, FREE.1, 0.0));
    let variables = variables.collect();
    (builder, variables)
}

/// Adds the same expression of each list of inputs, and of the data, to its row.
pub fn add_all<const K: usize>(
    builder: &mut Builder,
    elements: impl IntoIterator<Item = (Row, [Input; K])>,
    data: &[f64],
    expression: impl FnOnce(&mut Graph, [Id; K]) -> Id,
) {
    let mut graph = Graph::new();
    let inputs = std::array::from_fn(|position| graph.input(position));
    let root = expression(&mut graph, inputs);
    let group = builder.interpreted(&graph, root, K, data.len());
    for (row, inputs) in elements {
        builder.element(group, row, &inputs, data);
    }
}

pub fn finish(builder: Builder) -> Model {
    builder.finish(Box::new(())).unwrap()
}

/// A file that minimises an expression, whose records are parted by spaces, over free variables.
pub fn objective_file(variables: usize, expression: &str) -> String {
    format!(
        "g3 1 1 0\n {variables} 0 1 0 0\n 0 1\n 0 0\n 0 {variables} 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n \
         0 0\n 0 0 0 0 0\nO0 0\n{}\nb\n{}",
        expression.split_whitespace().collect::<Vec<_>>().join("\n"),
        "3\n".repeat(variables)
    )
}

pub fn parse(text: impl AsRef<[u8]>) -> Model {
    Reader::default().parse(text.as_ref()).unwrap().model
}
