//! A model that is saved and read back is the same model.

use std::sync::Arc;

use karush_core::nl::{Reader, save};
use karush_core::{AnyReal, Binary, Calls, Function, Model, Problem, Real, Row};

use crate::random::Recipe;
use crate::support::{Dense, add_all, finish, objective_file, parse, with_variables};

/// Saves a model, and checks the copy against it in the model's own order, found by the names.
fn check_round_trip(model: &mut Model, x: &[f64], weights: &[f64]) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.nl");
    save(model, &path).unwrap();
    let mut copy = Reader::default().open(&path).unwrap().model;
    let index = |name: String| name[2..name.len() - 1].parse::<usize>().unwrap();
    let columns: Vec<_> = (0..x.len())
        .map(|at| index(copy.variable_name(at)))
        .collect();
    let constraints: Vec<_> = (1..weights.len())
        .map(|at| index(copy.constraint_name(at - 1)))
        .collect();
    let rows: Vec<_> = [0]
        .into_iter()
        .chain(constraints.iter().map(|at| at + 1))
        .collect();
    let pick =
        |values: &[f64], order: &[usize]| order.iter().map(|&at| values[at]).collect::<Vec<_>>();

    let (ours, theirs) = (model.structure(), copy.structure());
    assert_eq!(theirs.sense, ours.sense);
    assert_eq!(theirs.lower, pick(&ours.lower, &columns));
    assert_eq!(theirs.upper, pick(&ours.upper, &columns));
    assert_eq!(theirs.start, pick(&ours.start, &columns));
    assert_eq!(
        theirs.constraint_lower,
        pick(&ours.constraint_lower, &constraints)
    );
    assert_eq!(
        theirs.constraint_upper,
        pick(&ours.constraint_upper, &constraints)
    );

    let dense = Dense::of(model, x, weights);
    let expected = Dense {
        values: pick(&dense.values, &rows),
        first: rows
            .iter()
            .map(|&at| pick(&dense.first[at], &columns))
            .collect(),
        second: columns
            .iter()
            .map(|&at| pick(&dense.second[at], &columns))
            .collect(),
    };
    Dense::of(&mut copy, &pick(x, &columns), &pick(weights, &rows)).assert_near(&expected, 1e-12);
}

#[test]
fn random_models_come_back_the_same() {
    for seed in 0..400 {
        println!("seed {seed}");
        let variables = if seed % 50 == 0 {
            200
        } else {
            1 + seed as usize % 20
        };
        let recipe = Recipe::random(seed, variables);
        check_round_trip(&mut finish(recipe.builder()), &recipe.x, &recipe.weights);
    }
}

/// The saved file, on one line.
fn records(model: &Model) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.nl");
    save(model, &path).unwrap();
    std::fs::read_to_string(path).unwrap().replace('\n', " ")
}

#[test]
fn min_and_max_are_written_as_choices_whose_size_stays_linear() {
    const LEVELS: usize = 40;
    let (mut builder, x) = with_variables(2);
    add_all(
        &mut builder,
        [(Row::OBJECTIVE, [x[0], x[1]])],
        &[],
        |graph, [x, y]| {
            [Binary::Min, Binary::Max]
                .iter()
                .cycle()
                .take(LEVELS)
                .fold(x, |inner, &op| {
                    let product = graph.binary(Binary::Mul, inner, x);
                    graph.binary(op, product, y)
                })
        },
    );
    let mut model = finish(builder);
    for x in [[0.9, 0.3], [-1.1, 0.3], [1.0, 1.0]] {
        check_round_trip(&mut model, &x, &[1.0]);
    }
    let records = records(&model);
    // The codes of `min` and `max`.
    assert!(!records.contains("o11") && !records.contains("o12"));
    assert!(records.split(' ').count() < 100 * LEVELS);
}

#[test]
fn no_branch_is_a_bare_variable() {
    let mut model = parse(objective_file(2, "o2 v0 o35 o22 v0 v1 v1 v0"));
    check_round_trip(&mut model, &[0.3, 0.7], &[1.0]);
    // o35 is `if`, o22 is `<` and o16 is a minus sign.
    assert!(records(&model).contains("o35 o22 v0 v1 o16 o16 v1 o16 o16 v0"));
}

/// A function of one number and a count.
struct Counted(&'static str, [usize; 2], fn(AnyReal, usize) -> AnyReal);

impl Function for Counted {
    fn name(&self) -> &'static str {
        self.0
    }

    fn results(&self) -> usize {
        1
    }

    fn evaluate(&self, data: usize, arguments: &[AnyReal], results: &mut [AnyReal]) {
        results[0] = self.2(arguments[0], self.1[data]);
    }
}

/// f(f(x, second datum), first datum): the order of adding is not that of evaluation.
fn calling(function: Counted) -> Model {
    let (mut builder, x) = with_variables(1);
    let (inner, outer) = (builder.intermediate(), builder.intermediate());
    let mut calls = Calls::default();
    calls.push(0, &[inner.input()], outer);
    calls.push(1, &[x[0]], inner);
    builder.calls(Arc::new(function), calls);
    builder.linear(Row::OBJECTIVE, outer.input(), 1.0);
    finish(builder)
}

#[test]
fn a_users_function_is_traced() {
    /// Each step uses the last one twice, so written as a tree it would never end.
    fn iterate<R: Real>(start: R, steps: usize) -> R {
        (0..steps).fold(start, |x, _| x + (x * 0.5).sin().powi(2) / 1000.0)
    }
    let mut model = calling(Counted("iterate", [3, 300], iterate));
    assert_eq!(model.values(&[0.3], &mut []), iterate(iterate(0.3, 300), 3));
    check_round_trip(&mut model, &[0.3], &[1.0]);
}

#[test]
fn a_function_that_looks_at_a_value_is_refused_and_nothing_is_written() {
    fn halve_until_small<R: Real>(x: R) -> R {
        let mut x = x + 100.0;
        loop {
            x /= 2.0;
            if x < 1.0 {
                return x;
            }
        }
    }
    fn freeze<R: Real>(x: R) -> R {
        x * x.re()
    }
    let folder = tempfile::tempdir().unwrap();
    let refusal = |function| save(&calling(function), &folder.path().join("a.nl")).unwrap_err();
    let compares = Counted("halve", [0; 2], |x, _| halve_until_small(x));
    assert!(
        refusal(compares)
            .to_string()
            .contains("`halve` cannot be written")
    );
    let reads = Counted("freeze", [0; 2], |x, _| freeze(x));
    assert!(
        refusal(reads)
            .to_string()
            .contains("`freeze` cannot be written")
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_failure_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.nl");
    std::fs::write(&path, "old").unwrap();
    std::fs::create_dir(path.with_extension("row")).unwrap();
    let error = save(&finish(with_variables(1).0), &path).unwrap_err();
    assert!(error.to_string().contains("a.row"), "{error}");
    assert_eq!(std::fs::read(&path).unwrap(), b"old");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}
