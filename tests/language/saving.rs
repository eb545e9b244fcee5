//! Models saved as `.nl` files. The oracle also sends each of its models through one.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use karush::prelude::*;
use karush::{Error, Evaluator, Problem};
use karush_core::nl::Reader;

use crate::oracle::{assert_near, entry};

fn fresh_path() -> PathBuf {
    static FILES: AtomicUsize = AtomicUsize::new(0);
    let number = FILES.fetch_add(1, Ordering::Relaxed);
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("saved-{number}.nl"))
}

/// The model, saved and read back.
pub fn read_back(model: &impl karush::Model) -> karush_core::Model {
    let path = fresh_path();
    model.save_nl(&path).unwrap();
    Reader::default().open(&path).unwrap().model
}

/// The file's position of each of the model's names.
fn positions(
    count: usize,
    ours: impl Fn(usize) -> String,
    theirs: impl Fn(usize) -> String,
) -> Vec<usize> {
    let find = |name: String| {
        (0..count)
            .find(|&at| theirs(at) == name)
            .expect("names are saved")
    };
    (0..count).map(ours).map(find).collect()
}

/// Under the same names, the file has the model's bounds, values and derivatives at `x`.
pub fn assert_same_at(model: &mut Evaluator, file: &mut karush_core::Model, x: &[f64]) {
    let (ours, theirs) = (model.structure().clone(), file.structure().clone());
    let named = model.problem();
    let columns = positions(
        ours.variables(),
        |at| named.variable_name(at),
        |at| file.variable_name(at),
    );
    let rows = positions(
        ours.constraints(),
        |at| named.constraint_name(at),
        |at| file.constraint_name(at),
    );
    let (mut point, mut values) = (x.to_vec(), vec![0.0; rows.len()]);
    for (ours_at, &at) in columns.iter().enumerate() {
        point[at] = x[ours_at];
        assert_eq!(
            (theirs.lower[at], theirs.upper[at]),
            (ours.lower[ours_at], ours.upper[ours_at])
        );
    }
    let (objective, constraints) = model.values(x).unwrap();
    assert_near(
        file.values(&point, &mut values),
        objective,
        1e-11,
        "the saved objective",
    );
    let (jacobian, saved) = (
        model.jacobian(x).unwrap(),
        karush_core::jacobian_matrix(file, &point).1,
    );
    for (row, &at) in rows.iter().enumerate() {
        // The format moves constants into the limits, so only distances to them compare.
        let limits = [
            (&ours.constraint_lower, &theirs.constraint_lower),
            (&ours.constraint_upper, &theirs.constraint_upper),
        ];
        for (our_limit, their_limit) in limits {
            assert_near(
                values[at] - their_limit[at],
                constraints[row] - our_limit[row],
                1e-11,
                "a saved constraint",
            );
        }
        for (column, &saved_column) in columns.iter().enumerate() {
            assert_near(
                entry(&saved, at, saved_column),
                entry(&jacobian, row, column),
                1e-11,
                "a saved slope",
            );
        }
    }
}

#[test]
fn a_function_that_branches_is_refused_by_name() {
    fn ramp<R: Real>(x: R) -> R {
        if x.re() > 0.0 { x * x } else { x * 0.0 }
    }
    model! { Ramp { var x; minimize ramp(x); } }
    let error = Ramp.save_nl(fresh_path()).unwrap_err();
    assert!(
        matches!(&error, Error::Save(message) if message.contains("ramp")),
        "{error}"
    );
}

#[test]
fn a_missing_folder_is_an_error() {
    model! { Bowl { var x; minimize x^2; } }
    assert!(matches!(
        Bowl.save_nl(fresh_path().join("missing/bowl.nl")),
        Err(Error::Save(_))
    ));
}
