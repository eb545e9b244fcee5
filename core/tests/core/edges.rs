//! Derivatives at the edges of domains, which are one-sided and never NaN.

use karush_core::{Binary, Graph, Id, Row, Unary};

use crate::support::{Dense, FREE, add_all, assert_near, finish, with_variables};

const INF: f64 = f64::INFINITY;

/// Checks the value and both derivatives of a function of `x` and of a datum, on a lone element
/// and on a block of them.
#[track_caller]
fn check(x: f64, datum: f64, expected: [f64; 3], expression: impl Fn(&mut Graph, Id, Id) -> Id) {
    for count in [1, 9] {
        let (mut builder, inputs) = with_variables(count);
        let elements = inputs.iter().map(|&input| (Row::OBJECTIVE, [input]));
        add_all(&mut builder, elements, &[datum], |graph, [x]| {
            let datum = graph.datum(0);
            expression(graph, x, datum)
        });
        let dense = Dense::of(&mut finish(builder), &vec![x; count], &[1.0]);
        let found = [
            dense.values[0] / count as f64,
            dense.first[0][0],
            dense.second[0][0],
        ];
        assert_near(&found, &expected, 1e-14);
    }
}

#[test]
fn powers_with_literal_and_with_data_exponents() {
    let cases = [
        (-2.0, 3.0, [-8.0, 12.0, -12.0]),
        (-2.0, -2.0, [0.25, 0.25, 0.375]),
        (-1.0, 21.0, [-1.0, 21.0, -420.0]),
        (0.0, 0.0, [1.0, 0.0, 0.0]),
        (0.0, 1.0, [0.0, 1.0, 0.0]),
        (0.0, 2.0, [0.0, 0.0, 2.0]),
        (0.0, 0.5, [0.0, INF, -INF]),
        (0.0, 1.5, [0.0, 0.0, INF]),
        (0.0, 2.5, [0.0, 0.0, 0.0]),
        (1e-110, -1.0, [1e110, -1e220, INF]),
    ];
    for (x, p, expected) in cases {
        check(x, p, expected, |graph, x, p| {
            graph.binary(Binary::Pow, x, p)
        });
        check(x, 0.0, expected, |graph, x, _| {
            let p = graph.constant(p);
            graph.binary(Binary::Pow, x, p)
        });
    }
    check(2.0, 0.0, [0.0; 3], |graph, x, p| {
        graph.binary(Binary::Pow, p, x)
    });
}

#[test]
fn functions_at_their_edges() {
    let right_angle = std::f64::consts::FRAC_PI_2;
    let cases = [
        (Unary::Sqrt, 0.0, [0.0, INF, -INF]),
        (Unary::Sqrt, -0.0, [0.0, INF, -INF]),
        (Unary::Cbrt, 0.0, [0.0, INF, -INF]),
        (Unary::Xlogx, 0.0, [0.0, -INF, INF]),
        (Unary::Tanh, 1000.0, [1.0, 0.0, 0.0]),
        (Unary::Tanh, -1000.0, [-1.0, 0.0, 0.0]),
        (Unary::Asin, 1.0, [right_angle, INF, INF]),
        (Unary::Asin, -1.0, [-right_angle, INF, -INF]),
        (Unary::Acos, 1.0, [0.0, -INF, -INF]),
        (Unary::Acos, -1.0, [2.0 * right_angle, -INF, INF]),
        (Unary::Acosh, 1.0, [0.0, INF, -INF]),
        (Unary::Abs, 0.0, [0.0, 1.0, 0.0]),
    ];
    for (op, x, expected) in cases {
        println!("{op:?} at {x}");
        check(x, 0.0, expected, |graph, x, _| graph.unary(op, x));
    }
    check(0.0, 2.0, [right_angle, -0.5, 0.0], |graph, x, y| {
        graph.binary(Binary::Atan2, y, x)
    });
}

#[test]
fn a_branch_that_is_not_taken_has_no_effect() {
    let branches = |graph: &mut Graph, x, zero| {
        let (root, logarithm) = (graph.unary(Unary::Sqrt, x), graph.unary(Unary::Ln, x));
        let then = graph.binary(Binary::Mul, root, logarithm);
        let otherwise = graph.binary(Binary::Mul, x, x);
        let positive = graph.binary(Binary::Less, zero, x);
        graph.select(positive, then, otherwise)
    };
    check(-3.0, 0.0, [9.0, -6.0, 2.0], branches);
    check(0.0, 0.0, [0.0, 0.0, 2.0], branches);
}

#[test]
fn nor_has_an_intermediate_in_that_branch() {
    let (mut builder, x) = with_variables(1);
    let sum = builder.intermediate();
    add_all(&mut builder, [(sum, [x[0]])], &[], |graph, [x]| {
        graph.unary(Unary::Sqrt, x)
    });
    add_all(
        &mut builder,
        [(Row::OBJECTIVE, [x[0], sum.input()])],
        &[],
        |graph, [x, u]| {
            let (zero, then) = (graph.constant(0.0), graph.unary(Unary::Exp, u));
            let (positive, square) = (
                graph.binary(Binary::Less, zero, x),
                graph.binary(Binary::Mul, x, x),
            );
            graph.select(positive, then, square)
        },
    );
    let dense = Dense::of(&mut finish(builder), &[-3.0], &[1.0]);
    assert_eq!(
        [dense.values[0], dense.first[0][0], dense.second[0][0]],
        [9.0, -6.0, 2.0]
    );
}

#[test]
fn singular_data_is_not_differentiated() {
    check(3.0, 0.0, [9.0, 6.0, 2.0], |graph, x, p| {
        let root = graph.unary(Unary::Sqrt, p);
        let sum = graph.binary(Binary::Add, root, x);
        graph.binary(Binary::Mul, sum, x)
    });
    check(0.0, 0.0, [0.0; 3], |graph, x, weight| {
        let entropy = graph.unary(Unary::Xlogx, x);
        graph.binary(Binary::Mul, weight, entropy)
    });
}

#[test]
fn a_product_may_have_a_zero_factor() {
    let (mut builder, x) = with_variables(3);
    let product = builder.product(&x);
    builder.linear(Row::OBJECTIVE, product, 1.0);
    let dense = Dense::of(&mut finish(builder), &[0.0, 2.0, 3.0], &[1.0]);
    assert_eq!(dense.values, [0.0]);
    assert_eq!(dense.first, [[6.0, 0.0, 0.0]]);
    assert_eq!(
        dense.second,
        [[0.0, 3.0, 2.0], [3.0, 0.0, 0.0], [2.0, 0.0, 0.0]]
    );
}

#[test]
fn an_infinite_slope_in_one_variable_leaves_the_others_alone() {
    let (mut builder, x) = with_variables(2);
    add_all(
        &mut builder,
        [(Row::OBJECTIVE, [x[0], x[1]])],
        &[],
        |graph, [x, z]| {
            let product = graph.binary(Binary::Mul, x, z);
            let [outer, inner] = [product, z].map(|radicand| graph.unary(Unary::Sqrt, radicand));
            let sum = graph.binary(Binary::Add, x, inner);
            let term = graph.binary(Binary::Mul, x, sum);
            graph.binary(Binary::Add, term, outer)
        },
    );
    let dense = Dense::of(&mut finish(builder), &[3.0, 0.0], &[1.0]);
    assert_eq!(
        (dense.first[0][0], dense.first[0][1], dense.second[0][0]),
        (6.0, INF, 2.0)
    );
}

#[test]
fn a_zero_weight_hides_an_infinite_curvature() {
    let (mut builder, x) = with_variables(1);
    let (sum, row) = (builder.intermediate(), builder.constraint(FREE.0, FREE.1));
    let roots = [
        (Row::OBJECTIVE, [x[0]]),
        (sum, [x[0]]),
        (row, [sum.input()]),
    ];
    add_all(&mut builder, roots, &[], |graph, [x]| {
        graph.unary(Unary::Sqrt, x)
    });
    assert_eq!(
        Dense::of(&mut finish(builder), &[0.0], &[0.0, 0.0]).second,
        [[0.0]]
    );
}
