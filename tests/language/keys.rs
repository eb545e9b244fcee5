//! Families with keys, and over ragged ranges.

use std::collections::HashMap;

use karush::prelude::*;
use proptest::prelude::*;

use crate::oracle::{are_twins, assert_near, refusal};
use crate::saving::read_back;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Plant {
    North,
    South,
}

model! {
    Supply {
        param plants: Vec<Plant>;
        param towns: Vec<String>;
        param need: HashMap<String, f64>;
        param road: HashMap<(Plant, String), f64>;

        var make[p: Plant in plants] >= 0;
        var ship[p: Plant in plants, t: String in towns if road.contains_key(&(*p, t.clone()))] >= 0;

        minimize sum(make[p]^2 for p in plants) + sum(cost * ship[p, t] for ((p, t), cost) in road);
        subject to send[p: Plant in plants]: make[p] == sum(ship[q, t] for (q, t) in road.keys() if q == p);
        subject to meet[t: String in towns]: sum(ship[p, u] for (p, u) in road.keys() if u == t) >= need[t];
    }
}

/// Only the north reaches York. Both reach Leeds, where 2·north + 1 = 2·south + 3 and north + south = 9.
fn supply() -> Supply {
    let [york, leeds] = ["York", "Leeds"].map(String::from);
    Supply {
        plants: vec![Plant::North, Plant::South],
        towns: vec![york.clone(), leeds.clone()],
        need: [(york.clone(), 3.0), (leeds.clone(), 6.0)].into(),
        road: HashMap::from([
            ((Plant::North, york), 2.0),
            ((Plant::North, leeds.clone()), 1.0),
            ((Plant::South, leeds), 3.0),
        ]),
    }
}

#[test]
fn a_solution_is_read_by_keys() {
    let solution = supply().solve().unwrap();
    let ship = &solution.var.ship;
    for (actual, expected) in [
        (solution.var.make[&Plant::North], 5.0),
        (ship[&(Plant::South, "Leeds".to_owned())], 4.0),
        (solution.dual.meet["Leeds"], 11.0),
        (solution.dual.meet["York"], 12.0),
    ] {
        assert_near(actual, expected, 1e-6, "a value");
    }
    let keys: Vec<_> = ship
        .keys()
        .map(|(plant, town)| (*plant, &town[..]))
        .collect();
    assert_eq!(
        keys,
        [
            (Plant::North, "York"),
            (Plant::North, "Leeds"),
            (Plant::South, "Leeds")
        ]
    );
    assert!(
        ship.entries()
            .all(|(key, value)| ship.get(key) == Some(value))
    );
    assert_eq!(ship.as_slice(), &solution.x[2..]);
    assert_eq!(ship.get(&(Plant::South, "York".to_owned())), None);
}

#[test]
fn tables_and_files_show_keys() {
    use karush::Problem;
    let table = supply().solve().unwrap().to_string();
    assert!(
        table.contains(r#"ship[South, "Leeds"]"#) && table.contains(r#"meet["York"]"#),
        "{table}"
    );
    let file = read_back(&supply());
    assert!((0..5).any(|at| file.variable_name(at) == r#"ship[South, "Leeds"]"#));
}

#[test]
fn a_missing_or_repeated_key_is_named_with_its_statement() {
    model! {
        Typo { var x[t: String in ["a", "b"]]; subject to cap[t: &'static str in ["a", "c"]]: x[t] <= 1; }
        Gap { var x[p: Plant in [Plant::North, Plant::South], k in 0..2 if k > 0 || p == Plant::North]; minimize x[Plant::South, 0]; }
        Before { var x[t: usize in 0..3]; subject to rise[t: usize in 0..3]: x[t] >= x[t - 1]; }
    }
    let mut twice = supply();
    twice.towns.push("York".to_owned());
    for (message, parts) in [
        (
            refusal(&Typo),
            [
                r#"constraint `cap["c"]` at line"#,
                r#"t = "c": `x[t]` asks for the key "c""#,
            ],
        ),
        (
            refusal(&Gap),
            ["the objective", "is `x[South, 0]`, outside the sets of `x`"],
        ),
        (
            refusal(&Before),
            ["constraint `rise[0]`", "`x[t - 1]` asks for the key -1"],
        ),
        (
            refusal(&twice),
            [
                "variable `ship` at line",
                r#"the key [North, "York"] comes twice"#,
            ],
        ),
    ] {
        assert!(parts.iter().all(|part| message.contains(part)), "{message}");
    }
}

#[test]
fn a_failed_evaluation_shows_the_key() {
    model! { Logs { var x[t: char in ['a', 'b']] == if t == 'a' { 1 } else { -1 }; var y; subject to log[t: char in ['a', 'b']]: ln(x[t]) * y <= 1; } }
    let message = Logs.solve().unwrap_err().to_string();
    assert!(
        message.contains("log['b']") && message.contains("t = 'b'"),
        "{message}"
    );
}

model! {
    Triangle {
        param n: usize;
        var pair[i in 0..n, j in 0..i];
        var odd[i in 0..n if i % 2 == 1];
        minimize sum((pair[i, j] - 10 * i - j)^2 for i in 0..n, j in 0..i) + sum((odd[i] - i)^2 for i in (1..n).step_by(2));
        subject to counted[i in 0..n, j in 0..i]: pair[i, j] <= 100;
        subject to typed[i: usize in 0..n, j in 0..i]: pair[i, j] <= 20.5;
    }
}

#[test]
fn ragged_ranges_need_no_type() {
    let solution = Triangle { n: 3 }.solve().unwrap();
    assert_near(solution.var.pair[(2, 0)], 20.0, 1e-6, "a pair");
    assert_near(solution.var.odd[1], 1.0, 1e-6, "an odd one");
    assert_near(solution.constraint.counted[2], 20.5, 1e-6, "the third row");
    assert_near(solution.dual.typed[(2, 1)], -1.0, 1e-6, "a price");
    assert_eq!(
        Triangle { n: 0 }
            .evaluator()
            .unwrap()
            .structure()
            .variables(),
        0
    );
}

model! {
    Arcs<'a> {
        param nodes: &'a [String];
        param arcs: &'a [(String, String)];
        var level[n: String in nodes] start n.len();
        var flow[(a, b): (String, String) in arcs, t: i32 in -1..=0] >= a.len() - b.len() + t;
        let toll[n: String in nodes] = n.len() / 2;
        let drop[(a, b): (String, String) in arcs] = level[a] - toll[b] * level[b];
        minimize sum(flow[arc, t]^2 * drop[arc] for arc in arcs, t in -1..=0);
        subject to [(a, b): (String, String) in arcs if toll[a] > 0.75]: sin(drop[a, b]) * level[a] <= flow[(a, b), 0 - 1];
    }

    NumberedArcs<'a> {
        param nodes: usize;
        param arcs: &'a [(usize, usize)];
        var level[n in 0..nodes] start n + 1;
        var flow[k in 0..arcs.len(), t in 0..2] >= arcs[k].0 - arcs[k].1 + t - 1;
        let drop[k in 0..arcs.len()] = level[arcs[k].0] - (arcs[k].1 + 1) / 2 * level[arcs[k].1];
        minimize sum(flow[k, t]^2 * drop[k] for k in 0..arcs.len(), t in 0..2);
        subject to [k in 0..arcs.len() if arcs[k].0 > 0]: sin(drop[k]) * level[arcs[k].0] <= flow[k, 0];
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_keyed_model_is_its_numbered_twin(arcs in prop::collection::btree_set((0..5_usize, 0..5_usize), 0..8)) {
        let nodes: Vec<_> = (1..=5).map(|length| "n".repeat(length)).collect();
        let arcs = Vec::from_iter(arcs);
        let named: Vec<_> = arcs.iter().map(|&(a, b)| (nodes[a].clone(), nodes[b].clone())).collect();
        are_twins(&Arcs { nodes: &nodes, arcs: &named }, &NumberedArcs { nodes: 5, arcs: &arcs }, -2.0..2.0);
    }
}

#[test]
fn members_that_are_far_apart_are_found() {
    model! { Diagonal { var x[i in 0..40, j in 0..40 if i + j == 39]; minimize sum((x[i, 39 - i] - i)^2 for i in 0..40); } }
    assert_near(
        Diagonal.solve().unwrap().var.x[(7, 32)],
        7.0,
        1e-6,
        "a member",
    );
}

#[test]
fn an_update_may_change_the_keys() {
    model! { Named { param names: Vec<String>; var x[n: String in names]; minimize sum((x[n] - n.len())^2 for n in names); } }
    let mut solver = Solver::new(
        Named {
            names: vec!["a".into(), "bb".into()],
        },
        Options::new(),
    )
    .unwrap();
    let first = solver.run();
    solver
        .update(|model| model.names[0] = "ccc".into())
        .unwrap();
    let second = solver.run();
    assert_near(first.var.x["a"], 1.0, 1e-6, "the old key");
    assert_near(second.var.x["ccc"], 3.0, 1e-6, "the new key");
    assert!(!second.var.x.contains_key("a"));
}

#[cfg(feature = "serde")]
#[test]
fn keys_are_stored_if_their_type_can_be() {
    use karush::{Outcome, Solution};
    use serde_json::{from_value, to_value};
    model! { Towns { var x[t: String in ["a", "b"], k in 1..3] >= k; minimize sum(x[t, k] for t in ["a", "b"], k in 1..3); subject to cap[t: String in ["b"]]: -x[t, 2] <= x[t, 1] <= x[t, 2]; } }
    let solution = Towns.solve().unwrap();
    let stored = to_value(&solution).unwrap();
    let read: Solution<Towns> = from_value(stored.clone()).unwrap();
    assert!(read == solution && read.to_string() == solution.to_string());
    assert_eq!(to_value(&read).unwrap(), stored);
    let mut damaged = stored;
    damaged["keys"]["0"].as_array_mut().unwrap().pop();
    assert!(from_value::<Solution<Towns>>(damaged).is_err());

    let stored = to_value(supply().solve().unwrap()).unwrap();
    assert_eq!(stored["layout"]["variables"][0]["names"][1], "make[South]");
    assert!(from_value::<Outcome>(stored.clone()).is_ok());
    let error = from_value::<Solution<Supply>>(stored)
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("`make`") && error.contains("`Deserialize`"),
        "{error}"
    );
}
