//! What a study rests on: the record, the counts, settings, stopping rules and a user's update.

use std::sync::{Arc, Mutex};

use karush::lab::{Results, Study};
use karush::prelude::*;
use karush::{HessianUpdate, Iteration, Outcome, Pattern, Problem, Setting, StoppingRule};
use karush::{Structure, Symmetric, Updated};
use serde_json::Value;

use crate::{DISC, FILE, Folder, assert_near};

/// Rosenbrock's function of (a, b) in the unit disc, or on its edge, with its calls counted.
#[derive(Clone)]
struct Disc(Structure, Pattern, Arc<Mutex<[usize; 3]>>);

fn disc(on_edge: bool) -> Disc {
    let mut structure = Structure::new(Pattern::dense(1, 2));
    structure.start = if on_edge {
        vec![0.8, 0.6]
    } else {
        vec![-0.5, 0.7]
    };
    structure.constraint_lower = vec![if on_edge { 1.0 } else { f64::NEG_INFINITY }];
    structure.constraint_upper = vec![1.0];
    Disc(structure, Pattern::lower_triangle(2), Arc::default())
}

impl Problem for Disc {
    fn structure(&self) -> &Structure {
        &self.0
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        self.2.lock().unwrap()[0] += 1;
        constraints[0] = x[0] * x[0] + x[1] * x[1];
        (x[1] - x[0] * x[0]).powi(2) * 5.0 + (1.0 - x[0]).powi(2)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.2.lock().unwrap()[1] += 1;
        let gap = 10.0 * (x[1] - x[0] * x[0]);
        gradient.copy_from_slice(&[-2.0 * x[0] * gap - 2.0 * (1.0 - x[0]), gap]);
        jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        Some(&self.1)
    }

    fn hessian(&mut self, x: &[f64], weight: f64, y: &[f64], out: &mut [f64]) {
        self.2.lock().unwrap()[2] += 1;
        let first = weight * (60.0 * x[0] * x[0] - 20.0 * x[1] + 2.0) + 2.0 * y[0];
        out.copy_from_slice(&[first, -20.0 * weight * x[0], 10.0 * weight + 2.0 * y[0]]);
    }
}

fn solve(problem: Disc, options: Options) -> Outcome {
    Solver::new(problem, options).unwrap().run().into_outcome()
}

fn published(method: Method) -> Options {
    let options = Options::new().method(method).hessian(Hessian::Bfgs);
    options.as_published(true).max_iterations(60)
}

/// Each method in each of its forms, with a problem that it takes.
fn every_form() -> impl Iterator<Item = (Method, bool, Options)> {
    Method::ALL.iter().flat_map(|&method| {
        let has_paper = !matches!(method, Method::Auto | Method::InteriorPoint | Method::Sqp);
        let forms = [Options::new().method(method)].into_iter();
        let forms = forms.chain(has_paper.then(|| published(method)));
        forms.map(move |options| (method, method == Method::BroydenKkt, options))
    })
}

#[test]
fn counts_are_those_of_the_calls() {
    for (_, on_edge, options) in every_form() {
        for hessian in [
            Hessian::Exact,
            Hessian::Bfgs,
            Hessian::Lbfgs,
            Hessian::FiniteDifference,
        ] {
            let (problem, options) = (disc(on_edge), options.clone().hessian(hessian));
            let calls = Arc::clone(&problem.2);
            let mut solver = Solver::new(problem, options.clone()).unwrap();
            for _ in 0..2 {
                let counts = solver.run().counts;
                let calls = std::mem::take(&mut *calls.lock().unwrap());
                assert_eq!(
                    [counts.values, counts.derivatives, counts.hessians],
                    calls,
                    "{options:?}"
                );
            }
        }
    }
}

#[test]
fn the_record_describes_each_step_and_changes_none() {
    for (method, on_edge, options) in every_form() {
        let plain = solve(disc(on_edge), options.clone());
        let run = solve(disc(on_edge), options.clone().record(true));
        assert!(plain.iterates.is_empty());
        assert_eq!((&run.history, run.counts), (&plain.history, plain.counts));
        assert_eq!(run.iterates.len(), run.iterations + 1);
        for pair in run.iterates.windows(2) {
            let [old, new]: &[Iteration; 2] = pair.try_into().unwrap();
            assert_near((0..2).map(|j| old.x[j] + new.displacement[j]), &new.x);
            let (mut gradient, mut row) = ([0.0; 2], [0.0; 2]);
            disc(on_edge).derivatives(&new.x, &mut gradient, &mut row);
            assert_near(
                (0..2).map(|j| gradient[j] - new.duals[0] * row[j]),
                &new.reduced_costs,
            );
            if new.step > 0.0 && !matches!(method, Method::Auto | Method::InteriorPoint) {
                let set = new
                    .working_set
                    .as_ref()
                    .unwrap_or_else(|| panic!("{method}"));
                assert_eq!(set.constraints.len(), run.history[new.number].working_set);
            }
        }
    }
}

model! {
    Bowl {
        var x start 1;
        var y start 1;
        minimize x^2 / 4 + 3 * y^2 / 4;
    }

    Hill {
        var x start 0.3;
        minimize x^4 - x^2;
    }
}

#[test]
fn the_record_has_the_secant_error_the_shift_and_the_fate_of_each_update() {
    // The first step of B = I is s = (−½, −³⁄₂), so Bs − y = (−¼, ¾), which is half as long.
    let bowl = Bowl
        .solve_with(published(Method::QpFree).record(true))
        .unwrap();
    let first = &bowl.iterates[1];
    assert_near(first.displacement.clone(), &[-0.5, -1.5]);
    assert_near(first.secant_error, &[0.5]);
    assert_eq!(
        (&*first.branch, first.update),
        ("S1.3", Some(Updated::Applied))
    );

    // The curvature at the start is −0.92.
    let first =
        |options: Options| Hill.solve_with(options.record(true)).unwrap().iterates[1].clone();
    for method in [
        Method::InteriorPoint,
        Method::Sqp,
        Method::EqualitySqp,
        Method::Jian,
    ] {
        assert!(first(Options::new().method(method)).shift > 0.0, "{method}");
    }
    let short = Options::new().method(Method::Sqp).hessian(Hessian::Bfgs);
    let short = short.set("quasi-newton.first", 10).unwrap();
    assert_eq!(first(short.clone()).update, Some(Updated::Damped));
    assert_eq!(
        first(short.set("bfgs.damping", 0).unwrap()).update,
        Some(Updated::Skipped)
    );
}

#[test]
fn the_command_traces_the_full_record() {
    let folder = Folder::with(DISC);
    folder.run(&[
        "solve",
        FILE,
        "--method",
        "sqp",
        "--hessian",
        "bfgs",
        "--trace",
        "t.jsonl",
    ]);
    let last: Value = serde_json::from_str(folder.read("t.jsonl").lines().last().unwrap()).unwrap();
    assert!(
        (last["duals"][0].as_f64().unwrap() - 0.5).abs() < 1e-4,
        "{last}"
    );
    assert_eq!(last["working_set"]["constraints"], serde_json::json!([0]));
    assert_eq!(last["update"], "applied");
}

#[test]
fn a_setting_at_its_default_changes_nothing_and_is_refused_outside_its_range() {
    let hessians = [Hessian::Bfgs, Hessian::Lbfgs, Hessian::Sr1];
    for setting in Setting::ALL {
        let mut all = every_form().flat_map(|form| hessians.map(|it| form.2.clone().hessian(it)));
        let options = all.find(|options| setting.applies_to(options)).unwrap();
        let set = options.clone().set(setting.name, setting.default).unwrap();
        assert_eq!(
            solve(disc(false), set).history,
            solve(disc(false), options).history
        );
        for wrong in [-1.0, f64::NAN, f64::INFINITY] {
            let error = Options::new().set(setting.name, wrong).unwrap_err();
            assert!(error.to_string().contains(&setting.range()), "{error}");
        }
    }
    let idle = Options::new()
        .method(Method::QpFree)
        .set("qp-free.eta", 2.4);
    let error = Bowl.solve_with(idle.unwrap()).unwrap_err().to_string();
    assert!(error.contains("qp-free, as published"), "{error}");
}

#[test]
fn settings_reach_their_methods() {
    let lbfgs = Options::new().hessian(Hessian::Lbfgs);
    for (options, name, value) in [
        (Options::new(), "interior-point.mu", 50.0),
        (Options::new(), "interior-point.adaptive", 0.0),
        (lbfgs.clone(), "lbfgs.memory", 1.0),
        (lbfgs, "quasi-newton.first", 3.0),
        (Options::new().hessian(Hessian::Sr1), "sr1.r", 0.9),
        (published(Method::EqualitySqp), "equality-sqp.nu", 0.9),
        (published(Method::GaoWu), "survey.beta", 0.3),
    ] {
        let set = options.clone().set(name, value).unwrap();
        assert_ne!(
            solve(disc(false), set).history,
            solve(disc(false), options).history,
            "{name}"
        );
    }
    // Every step is a power of β.
    let run = solve(
        disc(false),
        published(Method::QpFree).set("qp-free.beta", 0.4).unwrap(),
    );
    let powers = Vec::from_iter(run.history[1..].iter().map(|it| it.step.log(0.4)));
    assert_near(powers.iter().map(|power| power.round()), &powers);
    assert!(powers.iter().any(|&power| power > 0.5));
}

#[test]
fn each_rule_ends_a_run_alone() {
    let run = |rule, stop| {
        let options = published(Method::QpFree)
            .stopping_rule(rule)
            .tolerance(1e-6);
        solve(
            disc(false),
            options.set("qp-free.epsilon_stop", stop).unwrap(),
        )
    };
    let (early, ours) = (
        run(StoppingRule::Paper, 1e-2),
        run(StoppingRule::Ours, 1e-2),
    );
    assert_eq!(
        (early.status, ours.status),
        (Status::PaperRule, Status::Optimal)
    );
    assert_eq!(run(StoppingRule::Either, 1e-2).status, Status::Stalled);
    assert!(early.iterations < ours.iterations);
    let loose = published(Method::QpFree).tolerance(1e-2);
    let paper = solve(
        disc(false),
        loose.clone().stopping_rule(StoppingRule::Paper),
    );
    assert!(paper.iterations > solve(disc(false), loose).iterations);

    let options = published(Method::QpFree).stopping_rule(StoppingRule::Paper);
    let study = Study::new()
        .methods([Method::QpFree])
        .hessians([Hessian::Bfgs]);
    let study = study.options(options.set("qp-free.epsilon_stop", 1e-2).unwrap());
    let table = study
        .problem("disc", disc(false))
        .run()
        .unwrap()
        .to_string();
    assert!(
        table.contains("1 of 1") && table.contains("paper's own stopping rule"),
        "{table}"
    );
}

#[test]
fn broyden_starts_from_the_given_multipliers() {
    for as_published in [true, false] {
        let options = Options::new().method(Method::BroydenKkt).record(true);
        let options = options.as_published(as_published);
        let step = |dual: f64| {
            let mut problem = disc(true);
            problem.0.start_duals = Some(vec![dual]);
            solve(problem, options.clone()).iterates[1].x.clone()
        };
        assert_ne!(step(-0.1), step(-7.0));
    }
    let mut solver = Solver::new(disc(true), published(Method::BroydenKkt).record(true)).unwrap();
    solver.start_from(&[0.8, 0.6], Some(&[-7.0])).unwrap();
    assert_near(solver.run().iterates[0].duals.clone(), &[-7.0]);
}

/// BFGS without damping, from this multiple of I if there is one.
#[derive(Clone)]
struct Textbook(&'static str, Option<f64>);

impl HessianUpdate for Textbook {
    fn name(&self) -> &str {
        self.0
    }

    fn update(&mut self, matrix: &mut Symmetric, s: &[f64], y: &[f64]) -> Updated {
        let (product, dot) = (matrix.times(s), |a: &[f64]| a[0] * s[0] + a[1] * s[1]);
        if dot(y) <= 0.0 {
            // Which is undone.
            matrix.scale(f64::NAN);
        }
        matrix.add_outer(-1.0 / dot(&product), &product, &product);
        matrix.add_outer(1.0 / dot(y), y, y);
        Updated::Applied
    }

    fn first_matrix(&mut self, size: usize) -> Option<Symmetric> {
        (self.1).map(|scale| Symmetric::from_fn(size, |i, j| scale * f64::from(i == j)))
    }

    fn is_positive_definite(&self) -> bool {
        true
    }
}

#[test]
fn a_users_own_bfgs_takes_the_steps_of_ours() {
    for (_, on_edge, options) in every_form() {
        for first in [None, Some(4.0)] {
            let options = options.clone().record(true).max_iterations(6);
            let ours = options
                .clone()
                .hessian(Hessian::Bfgs)
                .set("bfgs.damping", 0)
                .unwrap();
            let ours = solve(
                disc(on_edge),
                ours.set("quasi-newton.first", first.unwrap_or(0.0))
                    .unwrap(),
            );
            let own = solve(disc(on_edge), options.update(Textbook("own", first)));
            for (own, ours) in own.iterates.iter().zip(&ours.iterates) {
                assert_near(own.x.clone(), &ours.x);
                assert_eq!(own.update, ours.update);
            }
        }
    }
}

#[test]
fn a_users_update_has_its_name_in_a_study_and_is_not_lost_in_a_file() {
    let folder = Folder::with(DISC);
    let study = |name| {
        Study::new()
            .update(Textbook(name, None))
            .model("bowl", Bowl)
    };
    let results = study("=<b>").csv(folder.path("a.csv")).run().unwrap();
    let read = Results::read([folder.path("a.csv")]).unwrap();
    assert_eq!(read.runs()[2].update.as_deref(), Some("=<b>"));
    assert_eq!(read.to_string(), results.to_string());
    read.save_html(folder.path("a.html")).unwrap();
    assert!(!folder.read("a.html").contains("<b>"));
    assert!(
        study("bfgs")
            .run()
            .unwrap_err()
            .to_string()
            .contains("name of its own")
    );

    let stored = serde_json::to_string(&Options::new().update(Textbook("own", None))).unwrap();
    let error = serde_json::from_str::<Options>(&stored).unwrap_err();
    assert!(error.to_string().contains("`own` is code"), "{error}");
}
