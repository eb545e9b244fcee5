//! As published, a method refuses what its paper does not cover, and says why.

use karush::prelude::*;
use karush::{Error, SetupError};

use crate::cases::{Hs6, Hs10, Hs71};
use crate::published;
use crate::table1::AnyModel;

fn assert_refused(model: &dyn AnyModel, method: Method, words: [&str; 2]) {
    let error = model.run(published(method)).unwrap_err();
    assert!(matches!(
        error,
        Error::Setup(SetupError::OutsideClass { .. })
    ));
    assert!(
        words.iter().all(|word| error.to_string().contains(word)),
        "{error}"
    );
}

#[test]
fn qp_free_needs_inequalities_and_a_feasible_start() {
    assert_refused(&Hs6, Method::QpFree, ["`parabola`", "is an equality"]);
    assert_refused(&Hs10, Method::QpFree, ["`ellipse`", "by 6.0e2"]);
}

#[test]
fn equality_sqp_needs_a_start_that_satisfies_the_inequalities() {
    assert_refused(&Hs10, Method::EqualitySqp, ["`ellipse`", "violates"]);
    assert!(
        Hs71.run(published(Method::EqualitySqp).max_iterations(1))
            .is_ok()
    );
}

#[test]
fn broyden_needs_equalities_alone() {
    assert_refused(&Hs10, Method::BroydenKkt, ["`ellipse`", "is an inequality"]);
    let bounded = &crate::table1::rows()[0].model;
    assert_refused(
        &**bounded,
        Method::BroydenKkt,
        ["a bound on `x2`", "no bounds"],
    );
}
