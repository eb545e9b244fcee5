//! The three methods that solve only linear systems.

use karush::prelude::*;

use crate::cases::{self, Case};
use crate::path::{Visit, follow};
use crate::{HESSIANS, published, safeguarded};

/// Whether no equality has changed its sign since the `first` iterate, beyond the relaxation that a
/// model without an interior gets.
fn keeps_signs(first: &Visit, visit: &Visit, relaxation: f64) -> bool {
    let mut pairs = first.equalities.iter().zip(&visit.equalities);
    pairs.all(|(&first, &now)| {
        if first > 0.0 {
            now >= -relaxation
        } else {
            now <= relaxation
        }
    })
}

#[test]
fn qp_free_stays_feasible_and_never_rises() {
    let forms = HESSIANS.map(|hessian| safeguarded(Method::QpFree).hessian(hessian));
    for Case { name, model, .. } in cases::feasible() {
        for options in &forms {
            let (path, _) = follow(&*model, options.clone()).unwrap();
            assert!(
                path.iter().all(|visit| visit.worst() < 0.0),
                "{name} {options:?}"
            );
            assert!(
                !path.windows(2).any(|pair| pair[1].is_above(&pair[0])),
                "{name} {options:?}"
            );
        }
    }
}

#[test]
fn qp_free_as_published_is_strictly_feasible_after_its_start_and_descends_exactly() {
    for Case { name, model, .. } in cases::feasible() {
        let (path, _) = follow(&*model, published(Method::QpFree)).unwrap();
        assert!(path[0].worst() <= 0.0, "{name}");
        for pair in path.windows(2) {
            assert!(
                pair[1].worst() < 0.0 && pair[1].objective <= pair[0].objective,
                "{name}"
            );
        }
    }
}

#[test]
fn qp_free_stays_inside_once_it_is_there_and_meets_equalities_from_one_side() {
    for Case { name, model, .. } in cases::general() {
        for hessian in HESSIANS {
            let (path, _) = follow(&*model, safeguarded(Method::QpFree).hessian(hessian)).unwrap();
            assert!(
                path.iter()
                    .flat_map(|visit| &visit.bounds)
                    .all(|&g| g < 0.0)
            );
            let inside = &path[path.iter().position(|visit| visit.worst() < 0.0).unwrap()..];
            for visit in inside {
                assert!(
                    visit.worst() < 0.0 && keeps_signs(&inside[0], visit, 0.0),
                    "{name} {hessian}"
                );
            }
            // Phase 1 first moves off each equality that holds exactly, unless it fixes a variable.
            let zeros = |visit: &Visit| visit.equalities.iter().filter(|&&h| h == 0.0).count();
            let signed = (0..inside.len()).min_by_key(|&number| zeros(&inside[number]));
            assert_penalty_falls(&inside[signed.unwrap()..], name);
        }
    }
}

/// f + cV can only fall, whatever c and the rows' scales are, if f or some violation does.
fn assert_penalty_falls(path: &[Visit], name: &str) {
    for (number, pair) in path.windows(2).enumerate() {
        let mut violations = pair[0].violations().zip(pair[1].violations());
        let falls = !pair[1].is_above(&pair[0]) || violations.any(|(old, new)| new < old);
        assert!(falls, "{name}, step {number}");
    }
}

#[test]
fn equality_sqp_as_published_stays_in_its_region_and_descends() {
    let options = published(Method::EqualitySqp)
        .tolerance(1e-6)
        .max_iterations(100);
    let mut admitted = 0;
    for Case { name, model, .. } in cases::all() {
        let Ok((path, outcome)) = follow(&*model, options.clone()) else {
            continue;
        };
        admitted += 1;
        for visit in &path {
            assert!(
                visit.worst() <= 0.0 && keeps_signs(&path[0], visit, 0.0),
                "{name}"
            );
        }
        assert_penalty_falls(&path, name);
        // (2.9) needs independent gradients, and HS71 starts on six sides in four variables.
        assert!(
            name == "HS71" || !outcome.message.contains("(2.9)"),
            "{name}: {}",
            outcome.message
        );
    }
    // All but HS10 and HS14, whose starts violate an inequality.
    assert_eq!(admitted, 32);
}

#[test]
fn the_sqp_methods_hold_the_bounds_exactly_and_lower_their_penalty_function() {
    for method in [Method::EqualitySqp, Method::BroydenKkt] {
        for Case { name, model, .. } in cases::all() {
            for hessian in HESSIANS {
                let (path, _) = follow(&*model, safeguarded(method).hessian(hessian)).unwrap();
                assert!(
                    path.iter()
                        .flat_map(|visit| &visit.bounds)
                        .all(|&g| g <= 0.0)
                );
                assert_penalty_falls(&path, &format!("{name} {method} {hessian}"));
            }
        }
    }
}

#[test]
fn broyden_as_published_solves_a_quadratic_with_linear_equalities_in_one_step() {
    let outcome = cases::Hs28
        .solve_with(published(Method::BroydenKkt))
        .unwrap();
    assert_eq!(outcome.iterations, 1);
    assert!((outcome.var.x - 0.5).abs() < 1e-12 && (outcome.var.y + 0.5).abs() < 1e-12);
}

#[test]
fn broyden_as_published_holds_linear_rows_from_its_first_step_on_one_matrix() {
    let (path, outcome) = follow(&cases::CutSphere, published(Method::BroydenKkt)).unwrap();
    assert!(path.len() > 3);
    assert!(
        path[1..]
            .iter()
            .all(|visit| visit.equalities[0].abs() < 1e-12)
    );
    // One factorisation is for the first multipliers.
    assert_eq!(
        (outcome.counts.hessians, outcome.counts.factorizations),
        (1, 2)
    );
}
