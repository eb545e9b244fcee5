//! An updated model must equal one that is built from the same data.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use karush_core::{hessian_matrix, jacobian_matrix};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::Compiled;
use crate::{Problem, Real, Spline, Structure, model};

/// Its program has `a` and `b` as constants, as one datum or as two, and `power` in its form.
fn flow<R: Real>([x, y]: [R; 2], a: f64, b: f64, power: usize, reads: bool) -> [R; 2] {
    let high = (0..power).fold(y * b, |product, _| product * x);
    let sign = if reads && x > 0.7 { -1.0 } else { 1.0 };
    [(x * a).sin() * sign + y * b, high + a]
}

fn weighted<R: Real>(x: &[R], weights: &[f64]) -> R {
    let terms = x.iter().zip(weights.iter().cycle());
    terms.map(|(&x, &weight)| x * x * weight).sum()
}

fn bent<R: Real>(x: R, by: f64) -> R {
    (x * by).cos()
}

model! {
    #[derive(Clone)]
    Mixed {
        param n: usize;
        param first: usize;
        param turn: usize;
        param power: usize;
        param width: usize;
        param flags: [bool; 3];
        param open: [bool; 4];
        param towns: Vec<String>;
        param p: [f64; 6];
        param rates: [f64; 4];
        param weights: Vec<f64>;
        param curve: Spline;

        var x[k in 0..=n, i in 0..2] >= -p[0] - 1, <= 9 + p[1], start p[2] * k + i;
        var y[first..first + 4], scale 1 + p[3]^2;
        var z[0..width];
        var stock[t: String in towns] >= t.len() as f64 * p[4];
        var some[i in 0..4 if open[i]];

        let gain[i in 0..4] = p[i] * rates[i];
        let worth[t: String in towns] = p[5] + t.len() as f64;
        let deep[k in 0..n] = if k % 2 == turn % 2 { sum(x[j, 0] * x[k, 1] for j in 0..=k)^2 } else { x[k, 0] };
        let next[k in 0..n]: [Real; 2] = flow([deep[k], x[k, 1]], rates[k % 4], p[1], power, flags[0]);

        minimize p[0] + sum(gain[i] * y[first + i] * y[first + (i + turn) % 4] for i in 0..4)
            + sum(worth[t] * stock[t]^2 for t in towns)
            + sum(bent(x[k, 0], rates[k % 4]) * curve.at(x[k, 1]) for k in 0..n)
            + prod(some[i] + p[i] for i in 0..4 if open[i])
            + sum(exp(p[3] * sum(gain[k % 4] * sin(deep[j]) for j in 0..k) / 99) for k in 0..n)
            + weighted(&z[..], &weights)
            + if flags[1] { p[2] * abs(y[first]) } else { 0 };

        subject to motion[k in 0..n]: x[k + 1, ..] == flow(next[k, ..], p[4], rates[k / 2], 1, false);
        subject to line[i in 0..4]: p[0] - 5 <= gain[i] * y[first + (i * turn) % 4] + p[i] <= p[5] + 5;
        subject to keep[t: String in towns]: stock[t] * p[3] >= worth[t];
        subject to [(k, is_open) in open.iter().enumerate() if *is_open]: x[0, ..] * some[k] <= [p[k], 1];
        subject to if flags[2] { x[0, 0] } else { x[0, 1] } + curve.at(y[first]) == p[1];
    }
}

fn curve(top: f64) -> Spline {
    Spline::new(&[0.0, 0.5, 1.0, 2.0], &[0.0, top, 0.3, 1.0]).unwrap()
}

fn mixed() -> Mixed {
    Mixed {
        n: 3,
        first: 0,
        turn: 1,
        power: 2,
        width: 3,
        flags: [false; 3],
        open: [true, false, true, true],
        towns: ["York", "Leeds", "Hull"].map(String::from).to_vec(),
        p: [0.5; 6],
        rates: [0.5; 4],
        weights: vec![1.0, 2.0],
        curve: curve(1.0),
    }
}

/// Most changes leave the structure, and the numbers often coincide.
fn change(model: &mut Mixed, (kind, at, number): (usize, usize, f64)) {
    // While a call is wide enough to be split, every update is a rebuild.
    model.width = model.width.min(3);
    match kind {
        0 => model.n = at % 5,
        1 => model.first = at % 2,
        2 => model.turn = at,
        3 => model.power = at % 3,
        4 => model.width = [0, 3, 3, 3, 3, 70][at],
        5 => model.flags[at % 3] ^= true,
        6 => model.open[at % 4] ^= true,
        7 => model.open.rotate_left(1),
        8 => model.towns.rotate_left(1),
        9 => model.towns[at % 2] = ["Bath", "York", "Ely", "Ripon", "Wells", "Derby"][at].into(),
        10 if model.towns.len() > 2 => model.towns.truncate(2),
        10 => model.towns.push("Truro".into()),
        11 => model.weights = vec![number; 1 + at],
        12 | 13 => model.weights[0] = number,
        14 | 15 => model.curve = curve(number),
        16 | 17 => model.rates = [number; 4],
        18..24 => model.rates[at % 4] = number,
        _ => model.p[at] = number,
    }
}

/// Values and derivatives by their places. An entry of 0 says nothing, since a program that has
/// once met other data keeps the places for it.
fn numbers(problem: &mut dyn Problem) -> BTreeMap<(&'static str, usize, usize), f64> {
    problem.plan_own_derivatives().unwrap();
    let spread = |len: usize| Vec::from_iter((0..len).map(|at| 0.6 + 0.3 * (at as f64).sin()));
    let x = spread(problem.structure().variables());
    let multipliers = spread(problem.structure().constraints());
    let mut values = multipliers.clone();
    let objective = problem.values(&x, &mut values);
    let (gradient, jacobian) = jacobian_matrix(problem, &x);
    let hessian = hessian_matrix(problem, &x, 0.7, &multipliers).unwrap();
    let mut all = BTreeMap::from([(("objective", 0, 0), objective)]);
    for (name, vector) in [("value", values), ("gradient", gradient)] {
        all.extend((0..).zip(vector).map(|(at, it)| ((name, at, 0), it)));
    }
    for (name, matrix) in [("Jacobian", jacobian), ("Hessian", hessian)] {
        all.extend(matrix.iter().map(|(&it, (i, j))| ((name, i, j), it)));
    }
    all
}

fn assert_same(updated: &mut dyn Problem, fresh: &mut dyn Problem) {
    let (ours, theirs) = (numbers(updated), numbers(fresh));
    for place in ours.keys().chain(theirs.keys()) {
        let [a, b] = [&ours, &theirs].map(|all| all.get(place).copied().unwrap_or(0.0));
        assert!(
            (a - b).abs() <= 1e-11 * (1.0 + b.abs()),
            "{place:?}: {a}, not {b}"
        );
    }
    let describe = |problem: &dyn Problem| {
        let mut structure: Structure = problem.structure().clone();
        let variables = (0..structure.variables()).map(|at| problem.variable_name(at));
        let constraints = (0..structure.constraints()).map(|at| problem.constraint_name(at));
        let names = Vec::from_iter(variables.chain(constraints));
        structure.jacobian = crate::Pattern::dense(0, 0);
        (structure, names)
    };
    assert_eq!(describe(updated), describe(fresh));
    match (updated.smooth_form(), fresh.smooth_form()) {
        (Some(updated), Some(fresh)) => assert_same(updated, fresh),
        (updated, fresh) => assert_eq!(updated.is_some(), fresh.is_some()),
    }
}

fn patterns(problem: &mut dyn Problem) -> impl PartialEq + std::fmt::Debug + use<> {
    let hessian = problem.hessian_pattern().cloned();
    (problem.structure().jacobian.clone(), hessian)
}

/// A rebuild moves them.
fn bounds_address(compiled: &Compiled) -> usize {
    compiled.problem.structure().lower.as_ptr().addr()
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(14), max_shrink_iters: 0, failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_updated_model_equals_a_new_one(
        changes in prop::collection::vec(
            (0..36_usize, 0..6_usize, prop_oneof![Just(0.0), Just(0.5), Just(1.0), -1.0..1.0, -1.0..1.0]),
            50,
        ),
    ) {
        let mut model = mixed();
        let mut compiled = Compiled::new(&model).unwrap();
        let mut in_place = 0;
        for step in changes {
            let before = patterns(&mut compiled.problem);
            // Updates that fail early, late or by a panic come between the others.
            let mut broken = model.clone();
            match step {
                (34, at, _) => broken.p[at] = f64::NAN,
                (35, 0..3, _) => broken.weights.clear(),
                (35, ..) => broken.n = 9,
                _ => {}
            }
            if step.0 >= 34 {
                let result = catch_unwind(AssertUnwindSafe(|| compiled.update(&broken)));
                prop_assert!(broken.weights.is_empty() || !matches!(result, Ok(Ok(_))));
            }
            change(&mut model, step);
            let memory = bounds_address(&compiled);
            match (compiled.update(&model), Compiled::new(&model)) {
                (Ok(has_same_patterns), Ok(mut fresh)) => {
                    in_place += usize::from(memory == bounds_address(&compiled));
                    prop_assert_eq!(&compiled.layout, &fresh.layout);
                    assert_same(&mut compiled.problem, &mut fresh.problem);
                    if has_same_patterns && !broken.weights.is_empty() {
                        prop_assert_eq!(before, patterns(&mut compiled.problem));
                    }
                }
                (Err(ours), Err(theirs)) => {
                    prop_assert_eq!(ours.to_string(), theirs.to_string());
                    model.towns = mixed().towns;
                    compiled.update(&model).unwrap();
                }
                (ours, _) => panic!("only one of the two has failed: {ours:?}"),
            }
        }
        prop_assert!((5..50).contains(&in_place), "both ways are to be tried: {in_place}");
    }
}

#[test]
fn new_numbers_keep_the_layout_and_the_patterns() {
    let mut model = mixed();
    let mut compiled = Compiled::new(&model).unwrap();
    let mut update = |step: usize| {
        let number = |at: usize| (0.1 + (7 * step + at) as f64).sin();
        (model.p, model.rates) = (std::array::from_fn(number), std::array::from_fn(number));
        (model.weights[1], model.curve) = (number(0), curve(number(1)));
        let has_same_patterns = compiled.update(&model).unwrap();
        assert_same(
            &mut compiled.problem,
            &mut Compiled::new(&model).unwrap().problem,
        );
        let layout = Arc::clone(&compiled.layout);
        (has_same_patterns, layout, bounds_address(&compiled))
    };
    let (_, layout, memory) = update(0);
    for step in 1..5 {
        let (has_same_patterns, now, address) = update(step);
        assert!(has_same_patterns && Arc::ptr_eq(&layout, &now) && address == memory);
    }
}
