//! The nine methods of Jian's survey.

use karush::prelude::*;

use crate::chains::Discs;
use crate::path::{Visit, follow};
use crate::table1::AnyModel;
use crate::{HESSIANS, SUBFEASIBLE, SURVEY, cases, published, safeguarded};

model! {
    /// The common part of three discs. Distances have gradients of length 1, so the methods leave
    /// the rows unscaled, and their worst violation is the model's.
    #[derive(Clone)]
    Lens {
        param from: [f64; 2];
        var x start from[0];
        var y start from[1];
        minimize (x - 3)^2 + 2 * (y + 4)^2;
        subject to hypot(x, y) <= 2;
        subject to hypot(x - 2, y - 1) <= 2;
        subject to hypot(x - 1, y - 3) <= 3;
    }
}

/// Linear rows are kept by the subproblems, and so to rounding only.
const ROUNDING: f64 = 1e-9;

fn forms(method: Method) -> impl Iterator<Item = Options> {
    let published =
        [Hessian::Exact, Hessian::Bfgs].map(|hessian| published(method).hessian(hessian));
    (HESSIANS
        .map(|hessian| safeguarded(method).hessian(hessian))
        .into_iter())
    .chain(published)
}

/// From the first feasible iterate on, all are feasible and the objective does not rise.
fn assert_feasible_descent(path: &[Visit], label: &str) {
    let first = path.iter().position(|visit| visit.worst() <= 0.0);
    for pair in path[first.unwrap_or(path.len())..].windows(2) {
        assert!(pair[1].worst() <= ROUNDING, "{label}: {}", pair[1].worst());
        assert!(
            !pair[0].equalities.is_empty() || !pair[1].is_above(&pair[0]),
            "{label}"
        );
    }
    assert!(
        path.iter()
            .flat_map(|visit| &visit.bounds)
            .all(|&g| g <= 0.0),
        "{label}"
    );
}

#[test]
fn eight_methods_stay_feasible_and_descend() {
    for case in cases::all() {
        for options in SURVEY[1..].iter().flat_map(|&method| forms(method)) {
            let label = format!("{} with {options:?}", case.name);
            if let Ok((path, _)) = follow(&*case.model, options) {
                assert_feasible_descent(&path, &label);
            }
        }
    }
}

#[test]
fn a_nonlinear_equality_keeps_its_sign() {
    for method in &SURVEY[1..] {
        for (options, model) in forms(*method).flat_map(|options| {
            [
                (options.clone(), &cases::Hs6 as &dyn AnyModel),
                (options, &cases::Hs71),
            ]
        }) {
            let Ok((path, _)) = follow(model, options.clone()) else {
                continue;
            };
            let gaps = path.iter().map(|visit| visit.equalities[0]);
            let (least, most) = gaps.fold((0f64, 0f64), |(a, b), gap| (a.min(gap), b.max(gap)));
            assert!(least * most == 0.0, "{options:?}: {least}, {most}");
        }
    }
}

fn infeasible_starts() -> Vec<Box<dyn AnyModel>> {
    let starts = [
        [9.0, -7.0],
        [-1.5, 0.2],
        [3.5, 1.5],
        [1.0, 5.5],
        [-30.0, 40.0],
    ];
    let mut models: Vec<Box<dyn AnyModel>> =
        vec![Box::new(cases::Hs10), Box::new(Discs { n: 8, from: 2.0 })];
    models.extend(starts.map(|from| Box::new(Lens { from }) as Box<dyn AnyModel>));
    models
}

#[test]
fn the_worst_violation_of_a_subfeasible_method_falls_until_it_ends() {
    for (index, model) in infeasible_starts().iter().enumerate() {
        for options in SUBFEASIBLE.into_iter().flat_map(forms) {
            let label = format!("model {index} with {options:?}");
            let (path, _) = follow(&**model, options).unwrap();
            assert!(
                path[0].worst() > 0.0 && path[path.len() - 1].worst() < 1e-6,
                "{label}"
            );
            for pair in path.windows(2).filter(|pair| pair[0].worst() > 0.0) {
                assert!(pair[1].worst() < pair[0].worst(), "{label}");
            }
            assert_feasible_descent(&path, &label);
        }
    }
}

#[test]
fn a_row_that_holds_in_the_strongly_subfeasible_method_holds_for_good() {
    for (index, model) in infeasible_starts().iter().enumerate() {
        for options in forms(Method::StronglySubfeasible) {
            let (path, _) = follow(&**model, options.clone()).unwrap();
            for pair in path.windows(2) {
                let mut rows = pair[0].inequalities.iter().zip(&pair[1].inequalities);
                assert!(
                    rows.all(|(&old, &new)| old > 0.0 || new <= 0.0),
                    "{index}: {options:?}"
                );
            }
        }
    }
}

#[test]
fn the_bare_frame_takes_whole_steps_and_the_penalty_method_leaves_the_feasible_set() {
    let mut left = 0;
    for case in cases::all() {
        let (path, _) = follow(&*case.model, published(Method::PenaltySqp)).unwrap();
        assert!(
            path[1..].iter().all(|visit| visit.step == 1.0),
            "{}",
            case.name
        );
        let (path, _) = follow(&*case.model, safeguarded(Method::PenaltySqp)).unwrap();
        left +=
            usize::from(path[0].worst() <= 0.0 && path.iter().any(|visit| visit.worst() > 1e-3));
    }
    assert!(left >= 3);
}
