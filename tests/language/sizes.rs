//! The typical sizes that `scale` gives to variables.

use karush::Problem;
use karush::prelude::*;

use crate::bad_data::{assert_mentions, refusal};
use crate::saving::read_back;

fn sizes(model: &impl karush::Model) -> Vec<f64> {
    let built = model.evaluator().unwrap();
    built.structure().variable_sizes.clone()
}

model! {
    Circuit {
        param unit: f64;
        var gain;
        var charge[i in 1..=2] start 1, scale unit * i, >= 0;
        var load scale 1024;
        var offset;
        minimize gain + sum(charge[i] for i in 1..=2) + offset + load^2;
    }
}

#[test]
fn a_scale_may_depend_on_indices_and_data() {
    assert_eq!(
        sizes(&Circuit { unit: 0.25 }),
        [0.0, 0.25, 0.5, 1024.0, 0.0]
    );
    model! { Plain { var x; minimize x^2; } }
    assert!(sizes(&Plain).is_empty());
}

#[test]
fn scale_is_still_a_name() {
    fn scale<R: Real>(x: R) -> R {
        x * 3.0
    }
    model! {
        Param { param scale: f64; var x >= scale, start scale, scale scale * 2; minimize scale * x; }
        Variable { var scale scale 5; minimize (scale - 1)^2; }
        Function { var x start scale(2.0), scale scale(1.0); minimize scale(x); }
    }
    let param = Param { scale: 4.0 }.evaluator().unwrap();
    let structure = param.structure();
    assert_eq!((structure.lower[0], structure.start[0]), (4.0, 4.0));
    assert_eq!(structure.variable_sizes, [8.0]);
    assert_eq!(sizes(&Variable), [5.0]);
    assert_eq!(sizes(&Function), [3.0]);
    assert_eq!(Function.evaluator().unwrap().structure().start, [6.0]);
}

#[test]
fn a_scale_must_be_positive_and_finite() {
    for (unit, cause) in [
        (0.0, "the scale is 0, but must be positive and finite"),
        (-2.0, "the scale is -2"),
        (f64::INFINITY, "the scale is inf"),
        (f64::NAN, "is NaN"),
    ] {
        let message = refusal(&Circuit { unit });
        assert_mentions(&message, &["variable `charge[1]`", cause]);
    }
}

#[test]
fn sizes_follow_their_variables_into_a_file() {
    let file = read_back(&Circuit { unit: 0.25 });
    let names: Vec<_> = (0..5).map(|at| file.variable_name(at)).collect();
    assert_eq!(names, ["load", "gain", "charge[1]", "charge[2]", "offset"]);
    let sizes = &file.structure().variable_sizes;
    assert_eq!(sizes[..], [1024.0, 0.0, 0.25, 0.5, 0.0]);
}
