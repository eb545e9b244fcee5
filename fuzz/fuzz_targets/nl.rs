//! Any bytes are read or refused, and what is read can be evaluated and explained.
//!
//! CONTRIBUTING.md says how to run it.

#![no_main]

use karush_core::nl::Reader;
use karush_core::{Problem, hessian_matrix, jacobian_matrix};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let reader = Reader {
        relax_integers: true,
        objective: None,
    };
    if let Ok(mut file) = reader.parse(bytes) {
        let model = &mut file.model;
        let x = model.structure().start.clone();
        let mut constraints = vec![0.0; model.structure().constraints()];
        model.values(&x, &mut constraints);
        jacobian_matrix(model, &x);
        hessian_matrix(model, &x, 1.0, &constraints);
        model.explain_failure(&x);
    }
});
