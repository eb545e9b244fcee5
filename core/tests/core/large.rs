//! Models whose size would show a quadratic cost, and evaluation on several threads.

use karush_core::{Binary, Input, Model, Problem, Row, Unary, jacobian_matrix};

use crate::support::{FREE, add_all, assert_near, finish, with_variables};

fn hessian(model: &mut Model, x: &[f64], multipliers: &[f64]) -> Vec<f64> {
    let mut values = vec![f64::NAN; model.hessian_pattern().unwrap().len()];
    model.hessian(x, 1.0, multipliers, &mut values);
    values
}

#[test]
fn a_long_sum_inside_a_function_is_a_link() {
    const N: usize = 100_000;
    let (mut builder, x) = with_variables(N);
    let sum = builder.intermediate();
    add_all(
        &mut builder,
        x.iter().map(|&x| (sum, [x])),
        &[],
        |g, [x]| g.unary(Unary::Exp, x),
    );
    add_all(
        &mut builder,
        [(Row::OBJECTIVE, [sum.input()])],
        &[],
        |g, [u]| g.unary(Unary::Ln, u),
    );
    let (mut model, x, share) = (finish(builder), vec![0.0; N], 1.0 / N as f64);

    assert_eq!(jacobian_matrix(&mut model, &x).0, vec![share; N]);
    let expected = [vec![share; N], vec![-share * share]].concat();
    assert_eq!(hessian(&mut model, &x, &[]), expected);
    assert_eq!(model.link_pattern().unwrap().rows(), 1);
    assert_eq!(model.link_values(), vec![1.0; N]);
}

#[test]
fn many_sums_over_the_same_variables_are_multiplied_out() {
    let (mut builder, x) = with_variables(200);
    let sums: Vec<Row> = (0..300).map(|_| builder.intermediate()).collect();
    for (&sum, &x) in sums.iter().flat_map(|sum| x.iter().map(move |x| (sum, x))) {
        builder.linear(sum, x, 0.5);
    }
    let squares = sums.iter().map(|sum| (Row::OBJECTIVE, [sum.input()]));
    add_all(&mut builder, squares, &[], |g, [u]| {
        g.binary(Binary::Mul, u, u)
    });
    let mut model = finish(builder);
    assert!(model.link_pattern().is_none());
    assert_eq!(
        hessian(&mut model, &[1.0; 200], &[]),
        vec![150.0; 200 * 201 / 2]
    );
}

#[test]
fn a_long_chain_and_a_long_product_take_linear_space() {
    const N: usize = 20_000;
    let (mut builder, x) = with_variables(N);
    let mut chain: Vec<Input> = vec![x[0]];
    let mut steps = Vec::new();
    for &x in &x[1..] {
        let next = builder.intermediate();
        steps.push((next, [chain[chain.len() - 1], x]));
        chain.push(next.input());
    }
    add_all(&mut builder, steps, &[], |g, [a, b]| {
        g.binary(Binary::Mul, a, b)
    });
    let (row, product) = (builder.constraint(0.0, 0.0), builder.product(&x));
    builder.linear(row, chain[N - 1], 1.0);
    builder.linear(row, product, 2.0);
    let mut model = finish(builder);
    assert_eq!(
        jacobian_matrix(&mut model, &vec![1.0; N]).1.data(),
        vec![3.0; N]
    );
    assert!(model.hessian_pattern().unwrap().len() < 200 * N);
}

#[test]
fn threads_give_the_same_numbers_and_repeat_exactly() {
    const N: usize = 60_000;
    let random = &mut fastrand::Rng::with_seed(0);
    let (mut builder, x) = with_variables(N);
    let mut rows: Vec<Row> = (0..N / 2)
        .map(|_| builder.constraint(FREE.0, FREE.1))
        .collect();
    rows.push(Row::OBJECTIVE);
    let sum = builder.intermediate();
    add_all(
        &mut builder,
        x.iter().map(|&x| (sum, [x])),
        &[],
        |g, [x]| g.unary(Unary::Sin, x),
    );
    add_all(&mut builder, [(rows[0], [sum.input()])], &[], |g, [u]| {
        g.unary(Unary::Asinh, u)
    });
    let element = |at: usize| {
        (
            rows[random.usize(..rows.len())],
            [x[at], x[random.usize(..N)], x[0]],
        )
    };
    add_all(&mut builder, (0..N).map(element), &[], |g, [a, b, c]| {
        let product = g.binary(Binary::Mul, a, b);
        g.binary(Binary::Hypot, product, c)
    });
    let mut model = finish(builder);
    let x: Vec<f64> = (0..N).map(|_| 0.5 + random.f64()).collect();

    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    let mut evaluate = |threads: usize| {
        pool.install(|| {
            model.limit_threads(threads);
            let mut values = vec![0.0; N / 2 + 1];
            model.values(&vec![1.0; N], &mut values[1..]);
            values[0] = model.values(&x, &mut values[1..]);
            let (gradient, jacobian) = jacobian_matrix(&mut model, &x);
            let second = hessian(&mut model, &x, &x[..N / 2]);
            [&values, &gradient, jacobian.data(), &second].concat()
        })
    };
    let [one, three, two, three_again, one_again] = [1, 3, 2, 3, 1].map(&mut evaluate);
    assert_near(&two, &one, 1e-11);
    assert_near(&three, &one, 1e-11);
    assert!(one != three, "the work was not shared");
    assert!(three == three_again && one == one_again);
}
