//! As published, a method refuses what its paper does not cover, and says why.

use karush::prelude::*;
use karush::{Error, SetupError};

use crate::cases::{Hs6, Hs10, Hs71};
use crate::table1::{self, AnyModel};
use crate::{METHODS, SUBFEASIBLE, published};

fn refusal(model: &dyn AnyModel, method: Method) -> Option<String> {
    let error = model.run(published(method).max_iterations(1)).err()?;
    assert!(matches!(
        error,
        Error::Setup(SetupError::OutsideClass { .. })
    ));
    Some(error.to_string())
}

#[track_caller]
fn assert_refused(model: &dyn AnyModel, method: Method, words: &str) {
    let refusal = refusal(model, method).unwrap_or_default();
    assert!(refusal.contains(words), "{method}: {refusal}");
}

#[test]
fn only_four_take_equalities() {
    for method in METHODS {
        match method {
            Method::BroydenKkt => assert_eq!(refusal(&Hs6, method), None),
            Method::EqualitySqp | Method::PenaltySqp | Method::GeneralFeasible => {
                assert_eq!(refusal(&Hs6, method), None);
                assert_eq!(refusal(&Hs71, method), None);
            }
            _ => assert_refused(&Hs6, method, "`parabola` is an equality"),
        }
    }
}

#[test]
fn only_four_take_a_start_that_violates_an_inequality() {
    for method in METHODS.into_iter().filter(|&m| m != Method::BroydenKkt) {
        match method == Method::PenaltySqp || SUBFEASIBLE.contains(&method) {
            true => assert_eq!(refusal(&Hs10, method), None),
            false => assert_refused(&Hs10, method, "violates the inequality `ellipse` by 6.0e2"),
        }
    }
}

#[test]
fn broyden_needs_equalities_alone() {
    assert_refused(&Hs10, Method::BroydenKkt, "`ellipse` is an inequality");
    let bounded = &*table1::rows()[0].model;
    assert_refused(
        bounded,
        Method::BroydenKkt,
        "no bounds, and a bound on `x2`",
    );
}
