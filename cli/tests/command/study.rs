//! The library's `Study`, on which `karush compare` rests.

use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};

use karush::lab::{Results, Study, load};
use karush::prelude::*;
use karush::{Error, Pattern, Problem, Structure};

use crate::{DISC, FILE, Folder, assert_near};

/// Long enough for any machine, and spent only by a test that fails.
const PATIENCE: Duration = Duration::from_secs(60);

model! {
    Fit<'a> {
        param targets: &'a [f64];
        var x start 3;
        minimize sum(exp(x) - t * x for t in targets);
    }
}

/// Minimises (x − 2)², with no second derivatives.
#[derive(Clone)]
struct Parabola {
    structure: Structure,
    panics: bool,
}

fn parabola(panics: bool) -> Parabola {
    let structure = Structure::new(Pattern::dense(0, 1));
    Parabola { structure, panics }
}

impl Problem for Parabola {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn values(&mut self, x: &[f64], _: &mut [f64]) -> f64 {
        assert!(!self.panics, "the table\nhas no such entry");
        (x[0] - 2.0).powi(2)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], _: &mut [f64]) {
        gradient[0] = 2.0 * (x[0] - 2.0);
    }
}

fn failing(_: Options) -> Result<karush::Outcome, Error> {
    Err(Error::Model("-1 is no size".to_owned()))
}

#[test]
fn models_and_problems_run_beside_a_refusal_and_a_panic() {
    let targets = vec![0.5, 1.5];
    let study = Study::new()
        .methods([Method::Sqp])
        .model("a model", Fit { targets: &targets })
        .problem("b panics", parabola(true))
        .problem("c by hand", parabola(false));
    let results = study.run().unwrap();
    let [exact, bfgs, _, panicked, refused, own] = results.runs() else {
        panic!("{results}");
    };
    assert_near([exact, bfgs, own].map(|r| r.objective), &[2.0, 2.0, 0.0]);
    assert!(exact.counts.hessians > 0 && bfgs.counts.hessians == 0);
    assert_eq!(panicked.message, "panic: the table\\nhas no such entry");
    assert_eq!((panicked.status, refused.status), (None, None));
    assert!(results.to_string().contains("c by hand, refused: "));

    // In one variable these are Newton's method and the secant method.
    assert!((exact.order().unwrap() - 2.0).abs() < 0.15, "{exact:?}");
    assert!((bfgs.order().unwrap() - 1.618).abs() < 0.15, "{bfgs:?}");
}

#[test]
fn runs_go_on_at_the_same_time() {
    let (arrived, changed) = (Mutex::new(0), Condvar::new());
    let meet = |options| {
        let mut count = arrived.lock().unwrap();
        *count += 1;
        changed.notify_all();
        let waited = changed.wait_timeout_while(count, PATIENCE, |count| *count < 2);
        assert!(!waited.unwrap().1.timed_out());
        failing(options)
    };
    let study = Study::new().options(Options::new().threads(2));
    let results = study.problem_with("meets", meet).run().unwrap();
    let messages: Vec<&str> = results.runs().iter().map(|run| &*run.message).collect();
    assert_eq!(messages, ["-1 is no size"; 2]);
}

#[test]
fn a_row_is_in_the_file_before_the_next_run_ends() {
    let folder = Folder::with(DISC);
    let watch = |options| {
        let start = Instant::now();
        while !folder.read("live.csv").contains("first") {
            assert!(start.elapsed() < PATIENCE);
            std::thread::yield_now();
        }
        failing(options)
    };
    let study = Study::new()
        .hessians([Hessian::Exact])
        .csv(folder.path("live.csv"))
        .problem_with("first", failing)
        .problem_with("second", watch);
    assert_eq!(study.run().unwrap().runs()[1].message, "-1 is no size");
}

#[test]
fn names_stay_text_in_a_spreadsheet_and_come_back_the_same() {
    let folder = Folder::with(DISC);
    let risky = ["=1+1", "+x", "-x", "@x", "'x", "007", "1-2", "TRUE", "mar1"];
    let mut study = Study::new().csv(folder.path("names.csv"));
    for name in risky.iter().chain(&["hs071", "a;=1", "a\n=1"]) {
        study = study.problem_with(name, failing);
    }
    let results = study.run().unwrap();
    let text = folder.read("names.csv");
    for name in risky {
        assert!(text.contains(&format!("\n\"'{name}\",")), "{name}");
    }
    for cell in ["\"hs071\"", "\"a;=1\"", "\"a\\n=1\"", "\"'-1 is no size\""] {
        assert!(text.contains(cell), "{cell}");
    }
    let read = Results::read([folder.path("names.csv")]).unwrap();
    assert_eq!(format!("{read:?}"), format!("{results:?}"));
}

#[test]
fn a_long_history_fits_a_cell_and_keeps_its_end() {
    let folder = Folder::with(DISC);
    let long = |options| {
        let mut outcome = Fit { targets: &[1.0] }.solve_with(options)?.into_outcome();
        outcome.history = vec![outcome.history[0]; 50_000];
        Ok(outcome)
    };
    let study = Study::new().csv(folder.path("long.csv"));
    study.problem_with("long", long).run().unwrap();
    let text = folder.read("long.csv");
    assert!(text.lines().all(|line| line.len() < 32_767));
    assert!(text.contains("[0:") && text.contains(" 49998:") && text.contains(" 49999:"));
}

#[test]
fn a_study_that_makes_no_sense_is_refused() {
    let one = || Study::new().problem_with("a", failing);
    for (study, cause) in [
        (Study::new(), "one problem"),
        (one().methods([]), "one method"),
        (one().problem_with("a ", failing), "named `a`"),
        (one().problem_with("", failing), "empty"),
        (one().shard(1, 0), "no shard 1/0"),
        (one().resume(true), "none is named"),
        (one().sweep("bfgs.damping", [0.0; 0]), "needs a value"),
        (one().files(["no such folder"]), "no such folder: "),
        (one().options(Options::new().tolerance(-1.0)), "tolerance"),
    ] {
        let error = study.run().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_file_loads_from_rust() {
    let folder = Folder::with(DISC);
    let results = Study::new().files([folder.path("")]).run().unwrap();
    assert_near(results.runs().iter().map(|run| run.objective), &[2.0; 2]);
    let mut solver = Solver::new(load(folder.path(FILE)).unwrap(), Options::new()).unwrap();
    assert_near(solver.run().x.clone(), &[1.0; 2]);
}

model! {
    Flat {
        var x start 1;
        var y start 2;
        minimize (x - 3)^4 + (y - x)^2;
    }
}

/// On a fourth power, Newton's method keeps two thirds of the distance, and the secant method 0.755.
#[test]
fn a_singular_minimum_is_reached_linearly() {
    let study = Study::new().methods([Method::Sqp]).model("flat", Flat);
    let results = study.run().unwrap();
    assert_eq!(results.runs()[0].order(), Some(1.0));
    assert!(results.runs()[1].order().is_none_or(|order| order < 1.15));
}
