//! The smooth form of files: equal to the model where the helpers are filled, and never better.

use fastrand::Rng;
use karush_core::{Binary, Model, Problem, Row, Unary};

use crate::support::{add_all, assert_near, finish, objective_file, parse, with_variables};

const VARIABLES: usize = 14;
const DEFINED: usize = 3;

/// A random expression in prefix order, of the variables below `known`.
fn expression(random: &mut Rng, depth: usize, known: usize) -> String {
    let number = |random: &mut Rng| ["n0", "n1", "n-1", "n0.7", "n-2.5"][random.usize(..5)];
    if depth == 0 {
        return match random.usize(..6) {
            0 => number(random).to_owned(),
            1 if known > VARIABLES => format!("v{}", random.usize(VARIABLES..known)),
            _ => format!("v{}", random.usize(..VARIABLES)),
        };
    }
    let [a, b, c] = [(); 3].map(|()| {
        let depth = random.usize(depth.saturating_sub(2)..depth);
        expression(random, depth, known)
    });
    match random.usize(..24) {
        0..=2 => format!("o15 {a}"),
        3 => format!("o12 3 {a} {b} {c}"),
        4 => format!("o11 3 {a} {b} {c}"),
        5 => format!("o6 {a} {b}"),
        6 => format!("o39 o5 {a} n2"),
        7 => format!("o5 o2 {a} {a} n0.5"),
        8 => format!("o35 o23 {a} {b} {b} {a}"),
        9 => format!("o35 o22 {a} {b} {a} {b}"),
        10 => format!("o35 o22 {a} {b} {c} {b}"),
        11 => format!("o2 {} {a}", number(random)),
        12 => format!("o3 {a} n-4"),
        13 => format!("o2 {a} {b}"),
        14 => format!("o52 o0 n1 o77 {a}"),
        15 => format!("o43 o0 n1 o15 {a}"),
        16 => format!("o50 {a}"),
        17 => format!("o41 {a}"),
        18 => format!("o77 {a}"),
        19 => format!("o77 o0 o15 {a} n{}", [-1, 1][random.usize(..2)]),
        20 => format!("o1 {a} {b}"),
        _ => format!("o54 3 {a} {b} {c}"),
    }
}

/// Rows with an upper limit, a lower one, both and none. Variable 0 is positive, 1 is negative, and
/// 2 may be 0.
fn random_file(random: &mut Rng) -> String {
    let mut text = format!(
        "g3 1 1 0\n {VARIABLES} 4 1 0 0\n 4 1\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n {DEFINED} 0 0 0 0\n"
    );
    let defined = (VARIABLES..VARIABLES + DEFINED).map(|at| (format!("V{at} 0 0"), at));
    let rows = ["C0", "C1", "C2", "C3", ["O0 0", "O0 1"][random.usize(..2)]];
    for (head, known) in defined.chain(rows.map(|head| (head.to_owned(), VARIABLES + DEFINED))) {
        let depth = random.usize(1..5);
        text += &format!(
            "{head}\n{}\n",
            expression(random, depth, known).replace(' ', "\n")
        );
    }
    text + "r\n1 1\n2 1\n0 0 1\n3\nb\n2 0.5\n1 -0.5\n2 0\n" + &"3\n".repeat(VARIABLES - 3)
}

/// The objective, and then the constraints.
fn values(problem: &mut dyn Problem, x: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; 1 + problem.structure().constraints()];
    values[0] = problem.values(x, &mut values[1..]);
    values
}

fn filled(form: &mut dyn Problem, x: &[f64]) -> Vec<f64> {
    let mut all = x.to_vec();
    all.resize(form.structure().variables(), f64::NAN);
    form.fill_helpers(&mut all);
    all
}

/// Whether all bounds hold, and the constraints after the model's own.
fn helpers_are_feasible(form: &mut dyn Problem, x: &[f64], own: usize) -> bool {
    let (rows, all) = (values(form, x), form.structure());
    let holds = |lower: f64, value: f64, upper: f64| lower - 1e-9 <= value && value <= upper + 1e-9;
    (0..x.len()).all(|at| holds(all.lower[at], x[at], all.upper[at]))
        && (own..all.constraints()).all(|at| {
            holds(
                all.constraint_lower[at],
                rows[at + 1],
                all.constraint_upper[at],
            )
        })
}

#[test]
fn a_smooth_form_is_equivalent_to_its_model() {
    let (mut forms, mut slack_points) = (0, 0);
    for seed in 0..1500 {
        let random = &mut Rng::with_seed(seed);
        let mut model = parse(random_file(random));
        let mut x: Vec<f64> = (0..VARIABLES).map(|_| 4.0 * random.f64() - 2.0).collect();
        (x[0], x[1], x[2]) = (x[0].abs() + 0.5, -x[1].abs() - 0.5, x[2].abs());
        let expected = values(&mut model, &x);
        let Some(form) = model.smooth_form() else {
            continue;
        };
        forms += 1;
        let mut x = filled(form, &x);
        assert_near(&values(form, &x)[..5], &expected, 1e-10);
        assert!(helpers_are_feasible(form, &x, 4), "seed {seed}");

        // Wherever else the helpers can go, they gain nothing.
        let worse = [1.0, -1.0][form.structure().sense as usize];
        for _ in 0..40 {
            let mut trial = x.clone();
            trial[random.usize(VARIABLES..x.len())] += 4.0 * random.f64() - 2.0;
            if helpers_are_feasible(form, &trial, 4) {
                let found = values(form, &trial);
                let rise = |row: usize| (found[row] - expected[row]) / expected[row].abs().max(1.0);
                let losses = [worse * rise(0), rise(1), -rise(2), -rise(3).abs()];
                assert!(
                    losses.iter().all(|&loss| loss > -1e-8),
                    "seed {seed}: {losses:?}"
                );
                (x, slack_points) = (trial, slack_points + 1);
            }
        }
    }
    assert!(
        forms > 500 && slack_points > 5000,
        "{forms}, {slack_points}"
    );
}

#[test]
fn numbers_that_are_not_finite_never_reach_a_helpers_bound_or_start() {
    for seed in 0..600 {
        let odd = ["nInfinity", "n-Infinity", "n1e308", "o43\nn-1"][seed as usize % 4];
        let mut model = parse(random_file(&mut Rng::with_seed(seed)).replace("n0.7", odd));
        if let Some(form) = model.smooth_form() {
            let all = form.structure().clone();
            assert!(all.start.iter().all(|x| x.is_finite()), "seed {seed}");
            assert!((0..all.variables()).all(|at| all.lower[at] < all.upper[at]));
            let is_defined = values(form, &all.start).iter().all(|x| x.is_finite());
            assert!(is_defined || form.explain_failure(&all.start).is_some());
        }
    }
}

/// The helpers and their rows, in a file that has no constraint of its own.
fn added(model: &mut Model) -> Option<(usize, usize)> {
    let own = model.structure().variables();
    let form = model.smooth_form()?.structure();
    assert!(form.linear.iter().all(|&linear| linear));
    Some((form.variables() - own, form.constraints()))
}

#[test]
fn each_spelling_of_a_kink_is_known() {
    let terms: Vec<_> = (0..30).map(|at| format!("o2 n{at}.5 v{at}")).collect();
    let long = format!("o54 30 {}", terms.join(" "));
    for (expression, rows) in [
        ("o15 v0".to_owned(), 2),
        ("o6 v0 v1".to_owned(), 1),
        ("o12 4 v0 v1 n3 o15 v2".to_owned(), 4),
        ("o16 o11 3 v0 v1 v2".to_owned(), 3),
        ("o39 o77 o1 v0 n2".to_owned(), 2),
        (format!("o76 o5 {long} n2 n0.5"), 2),
        (format!("o39 o2 {long} {long}"), 2),
        (format!("o35 o29 {long} v0 {long} o16 o16 v0"), 2),
        ("o35 o28 v0 n0 v0 n0".to_owned(), 1),
    ] {
        let mut model = parse(objective_file(30, &expression));
        assert_eq!(added(&mut model), Some((1, rows)), "{expression}");
    }
    for expression in ["o35 o23 v0 v1 v1 v2", "o39 o2 v0 v1", "o35 o23 v0 n1 n2 v0"] {
        assert_eq!(added(&mut parse(objective_file(3, expression))), None);
    }
}

#[test]
fn deep_nesting_takes_linear_room() {
    const DEPTH: usize = 30_000;
    let levels: String = (1..DEPTH).map(|at| format!("o12 2 v{at} o0 n1 ")).collect();
    let mut model = parse(objective_file(DEPTH, &(levels + "v0")));
    let form = model.smooth_form().unwrap();
    assert!(form.structure().jacobian.len() <= 4 * DEPTH);
    let x = filled(form, &vec![0.0; DEPTH]);
    assert_eq!(values(form, &x)[0], (DEPTH - 1) as f64);
    assert!(helpers_are_feasible(form, &x, 0));
}

#[test]
fn starting_duals_and_sizes_cover_the_helpers() {
    let mut model = parse(
        "g3 1 1 0\n 1 1 1 0 0\n 1 0\n 0 0\n 1 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n\
         S4 1 scaling_factor\n0 4\nS5 1 scaling_factor\n0 2\nS6 1 scaling_factor\n0 8\n\
         C0\no15\nv0\nO0 1\nv0\nd1\n0 3\nx1\n0 -7\nr\n1 1\nb\n2 -5\n",
    );
    let form = model.smooth_form().unwrap().structure();
    assert_eq!(form.start, [-7.0, 5.0]);
    assert_eq!(form.start_duals, Some(vec![3.0, 0.0, 0.0]));
    assert_eq!(form.variable_sizes, [0.25, 0.0]);
    assert_eq!(form.constraint_sizes, [0.5, 0.0, 0.0]);
    assert_eq!(form.objective_size, 0.125);
}

#[test]
fn an_update_of_the_data_renews_the_form() {
    // Minimise weight·|x − centre|.
    let build = |weight: f64, centre: f64| {
        let (mut builder, x) = with_variables(1);
        add_all(
            &mut builder,
            [(Row::OBJECTIVE, [x[0]])],
            &[weight, centre],
            |graph, [x]| {
                let (weight, centre) = (graph.datum(0), graph.datum(1));
                let distance = graph.binary(Binary::Sub, x, centre);
                let distance = graph.unary(Unary::Abs, distance);
                graph.binary(Binary::Mul, weight, distance)
            },
        );
        builder
    };
    let mut model = finish(build(1.0, 1.0));
    assert_eq!(added(&mut model), Some((1, 2)));
    assert!(model.update(build(-1.0, 1.0), Box::new(())).unwrap());
    assert_eq!(added(&mut model), None);
    assert!(model.update(build(2.0, 5.0), Box::new(())).unwrap());
    let form = model.smooth_form().unwrap();
    let x = filled(form, &[1.0]);
    assert_eq!((x[1], values(form, &x)[0]), (4.0, 8.0));
}
