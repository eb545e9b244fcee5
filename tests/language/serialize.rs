//! Options and solutions through JSON.

use std::time::Duration;

use karush::prelude::*;
use karush::{Outcome, Solution};
use serde_json::{from_value, json, to_value};

use crate::solving::{Can, Capped};

#[test]
fn options_read_back() {
    let options = Options::new()
        .hessian(Hessian::Bfgs)
        .time_limit(Duration::from_millis(1500));
    for options in [options.clone(), options.tolerance(f64::INFINITY)] {
        let text = serde_json::to_string(&options).unwrap();
        assert_eq!(serde_json::from_str::<Options>(&text).unwrap(), options);
    }
}

#[test]
fn a_solution_reads_back_with_its_names() {
    let solution = Capped {
        targets: &[5.0, 1.0],
    }
    .solve()
    .unwrap();
    let value = to_value(&solution).unwrap();
    assert_eq!(value["status"], "optimal");
    assert_eq!(
        from_value::<Solution<Capped>>(value.clone()).unwrap(),
        solution
    );
    assert_eq!(
        from_value::<Outcome>(value).unwrap(),
        solution.into_outcome()
    );
}

#[test]
fn nan_and_infinity_survive_json() {
    let mut outcome = Can { volume: 1.0 }.solve().unwrap().into_outcome();
    (outcome.objective, outcome.x) = (f64::NAN, vec![f64::INFINITY, f64::NEG_INFINITY, 0.5]);
    outcome.history[0].violation = f64::INFINITY;
    let read: Outcome = serde_json::from_str(&serde_json::to_string(&outcome).unwrap()).unwrap();
    assert!(
        read.objective.is_nan()
            && read.x == outcome.x
            && read.history[0].violation == f64::INFINITY
    );
}

#[test]
fn a_damaged_solution_or_another_models_is_refused() {
    let mut value = to_value(Can { volume: 1.0 }.solve().unwrap()).unwrap();
    let error = from_value::<Solution<Capped>>(value.clone()).unwrap_err();
    assert!(error.to_string().contains("`Can`"), "{error}");
    value["x"] = json!([1.0]);
    assert!(from_value::<Solution<Can>>(value).is_err());
}
