//! What each published form takes and refuses, and that no two methods are the same.

use karush::prelude::*;

use crate::cases::{self, Hs6, Hs10};
use crate::path::follow;
use crate::table1::AnyModel;
use crate::{METHODS, SUBFEASIBLE, published, safeguarded};

fn refusal(model: &dyn AnyModel, method: Method) -> Option<String> {
    (model.run(published(method)).err()).map(|error| error.to_string())
}

#[test]
fn only_two_take_equalities() {
    for method in METHODS {
        let refusal = refusal(&Hs6, method);
        match method {
            Method::PenaltySqp | Method::GeneralFeasible => assert_eq!(refusal, None),
            _ => assert!(refusal.unwrap().contains("`parabola` is an equality")),
        }
    }
}

#[test]
fn only_four_take_an_infeasible_start() {
    for method in METHODS {
        let refusal = refusal(&Hs10, method);
        match method == Method::PenaltySqp || SUBFEASIBLE.contains(&method) {
            true => assert_eq!(refusal, None),
            false => assert!(
                refusal
                    .unwrap()
                    .contains("violates the inequality `ellipse`")
            ),
        }
    }
}

#[test]
fn every_published_form_solves_five_regular_problems() {
    let regular = ["HS12", "HS29", "HS35", "HS43", "HS76"];
    for case in cases::feasible()
        .iter()
        .filter(|case| regular.contains(&case.name))
    {
        for method in METHODS {
            let outcome = case.model.run(published(method)).unwrap();
            assert_eq!(outcome.status, Status::Optimal, "{method} on {}", case.name);
            assert!(
                (outcome.objective - case.optimum).abs() < 1e-4,
                "{method} on {}",
                case.name
            );
        }
    }
}

/// The iterates of a run, one after the other.
fn iterates(model: &dyn AnyModel, options: Options) -> Option<Vec<f64>> {
    let (path, _) = follow(model, options).ok()?;
    Some(path.into_iter().flat_map(|visit| visit.x).collect())
}

#[test]
fn no_two_of_the_twelve_take_the_same_path() {
    let others = [Method::QpFree, Method::EqualitySqp, Method::BroydenKkt];
    let twelve: Vec<Method> = others.into_iter().chain(METHODS).collect();
    let names = ["HS12", "HS29", "HS43", "HS100", "HS6", "HS10", "HS42"];
    let cases: Vec<_> = cases::all()
        .filter(|case| names.contains(&case.name))
        .collect();
    for form in [safeguarded, published] {
        let paths = |&method: &Method| -> Vec<_> {
            (cases
                .iter()
                .map(|case| iterates(&*case.model, form(method))))
            .collect()
        };
        let paths: Vec<_> = twelve.iter().map(paths).collect();
        for (first, second) in (0..12).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let pairs = paths[first].iter().zip(&paths[second]);
            let shared: Vec<_> = pairs
                .filter_map(|(a, b)| a.as_ref().zip(b.as_ref()))
                .collect();
            let part = |(a, b): &(&Vec<f64>, &Vec<f64>)| {
                a.iter().zip(*b).any(|(a, b)| (a - b).abs() > 1e-5)
            };
            // As published, `BroydenKkt` takes only equalities, and most others take none.
            let disjoint = shared.is_empty() && twelve[second] == Method::BroydenKkt
                || shared.is_empty() && twelve[first] == Method::BroydenKkt;
            assert!(
                disjoint || shared.iter().any(part),
                "{} and {}",
                twelve[first],
                twelve[second]
            );
        }
    }
}
