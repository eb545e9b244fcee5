//! The suffix `scaling_factor`, whose reciprocal is a typical size.

use karush_core::nl::{Reader, save};
use karush_core::{Model, Problem};

use crate::support::parse;

/// Three variables, two constraints of which the second is nonlinear, and two objectives.
fn file(suffixes: &str) -> String {
    format!(
        "g3 1 1 0\n 3 2 2 0 0\n 1 0\n 0 0\n 1 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n\
         {suffixes}C0\nn0\nC1\no41\nv0\nO0 0\nn0\nO1 0\nn0\nr\n1 1\n1 2\nb\n3\n3\n3\n"
    )
}

fn sizes(model: &Model) -> (Vec<f64>, Vec<f64>, f64) {
    let all = model.structure().clone();
    (all.variable_sizes, all.constraint_sizes, all.objective_size)
}

const SUFFIXES: &str = "S4 2 scaling_factor\n1 0.25\n0 0\nS1 1 scaling_factor\n0 8\n\
                        S6 2 scaling_factor\n0 -0.5\n1 16\nS4 1 priority\n2 5\n";

#[test]
fn a_size_is_the_reciprocal_of_the_factor() {
    let expected = (vec![0.0, 4.0, 0.0], vec![0.125, 0.0], 2.0);
    assert_eq!(sizes(&parse(file(SUFFIXES))), expected);
    let second = Reader {
        objective: Some(1),
        ..Reader::default()
    };
    let second = second.parse(file(SUFFIXES).as_bytes()).unwrap();
    assert_eq!(second.model.structure().objective_size, 0.0625);
}

#[test]
fn a_factor_that_gives_no_size_counts_as_absent() {
    let useless = "S4 3 scaling_factor\n0 0\n1 Infinity\n2 1e-320\nS7 1 scaling_factor\n0 2\n";
    for suffixes in ["", useless] {
        assert_eq!(sizes(&parse(file(suffixes))), (vec![], vec![], 0.0));
    }
}

#[test]
fn sizes_are_saved_in_the_order_of_the_new_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.nl");
    save(&parse(file(SUFFIXES)), &path).unwrap();
    let copy = Reader::default().open(&path).unwrap().model;
    assert_eq!(sizes(&copy), (vec![0.0, 4.0, 0.0], vec![0.0, 0.125], 2.0));
}
