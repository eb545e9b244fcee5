//! The answers, the rate at which they are reached, and the growth with size.

use karush::prelude::*;

use crate::chains::Discs;
use crate::path::follow;
use crate::table1::AnyModel;
use crate::{HESSIANS, METHODS, cases, published, safeguarded};

model! {
    /// Powell's example of the Maratos effect, with its minimum at (1, 0): from a point of the
    /// circle the SQP step raises the objective. Inside, the step leaves the feasible set instead.
    #[derive(Clone)]
    Circle {
        param least: f64;
        param most: f64;
        param radius: f64;
        param weight: f64;
        var x start radius * cos(0.8);
        var y start radius * sin(0.8);
        minimize weight * (x^2 + y^2 - 1) - x;
        subject to least <= x^2 + y^2 <= most;
    }
}

const ON: Circle = Circle {
    least: 1.0,
    most: 1.0,
    radius: 1.001,
    weight: 2.0,
};
const OUTSIDE: Circle = Circle {
    most: f64::INFINITY,
    ..ON
};
const INSIDE: Circle = Circle {
    least: f64::NEG_INFINITY,
    most: 1.0,
    radius: 0.999,
    weight: -0.2,
};

/// The last three steps are full. They shrink the distance by a mean factor of 30, and the best of
/// them by 100.
fn assert_superlinear(model: &Circle, options: Options) {
    let (path, _) = follow(model, options.clone().tolerance(1e-10)).unwrap();
    let distances = path
        .iter()
        .map(|visit| (visit.x[0] - 1.0).hypot(visit.x[1]));
    let distances: Vec<f64> = distances.collect();
    let steps: Vec<f64> = path.iter().map(|visit| visit.step).collect();
    let label = format!("{options:?}\n{distances:?}\n{steps:?}");
    let last = distances
        .iter()
        .position(|&distance| distance < 1e-7)
        .expect(&label);
    assert!(last >= 3 && steps[last - 2..=last] == [1.0; 3], "{label}");
    assert!(
        distances[last] < distances[last - 3] / 30f64.powi(3),
        "{label}"
    );
    assert!(distances[last] < distances[last - 1] / 100.0, "{label}");
}

macro_rules! superlinear {
    ($($name:ident: $method:ident,)*) => {$(
        #[test]
        fn $name() {
            for hessian in [Hessian::Exact, Hessian::Bfgs] {
                for model in [ON, OUTSIDE, INSIDE] {
                    assert_superlinear(&model, safeguarded(Method::$method).hessian(hessian));
                }
                assert_superlinear(&OUTSIDE, published(Method::$method).hessian(hessian));
            }
        }
    )*};
}

superlinear! {
    penalty_sqp_is_superlinear: PenaltySqp,
    panier_tits_is_superlinear: PanierTits,
    jian_is_superlinear: Jian,
    gao_wu_is_superlinear: GaoWu,
    gao_wu_arc_is_superlinear: GaoWuArc,
    subfeasible_lp_is_superlinear: SubfeasibleLp,
    subfeasible_is_superlinear: Subfeasible,
    strongly_subfeasible_is_superlinear: StronglySubfeasible,
    general_feasible_is_superlinear: GeneralFeasible,
}

#[test]
fn every_method_reaches_the_published_optima_with_every_hessian() {
    // These have other stationary points, or a start that is one.
    let several = ["HS25", "HS25'", "HS33", "HS44", "HS57"];
    for case in cases::all() {
        for (method, hessian) in METHODS.into_iter().flat_map(|m| HESSIANS.map(|h| (m, h))) {
            let outcome = case
                .model
                .run(safeguarded(method).hessian(hessian))
                .unwrap();
            let label = format!(
                "{method} with {hessian} on {}: {}",
                case.name, outcome.message
            );
            assert_eq!(outcome.status, Status::Optimal, "{label}");
            let gap = (outcome.objective - case.optimum) / case.optimum.abs().max(1.0);
            assert!(
                gap.abs() < 1e-6 || (gap > 0.0 && several.contains(&case.name)),
                "{label}"
            );
            assert_eq!(
                outcome.counts.hessians > 0,
                hessian == Hessian::Exact,
                "{label}"
            );
        }
    }
}

#[test]
fn every_method_solves_ten_thousand_discs_in_fifty_iterations() {
    let discs = Discs {
        n: 10_000,
        from: 0.0,
    };
    // The model is convex, so a method of another family must find the same minimum.
    let expected = discs
        .run(safeguarded(Method::InteriorPoint))
        .unwrap()
        .objective;
    for method in METHODS {
        let outcome = discs.run(safeguarded(method).max_iterations(50)).unwrap();
        assert_eq!(outcome.status, Status::Optimal, "{method}");
        assert!(
            (outcome.objective / expected - 1.0).abs() < 1e-6,
            "{method}"
        );
    }
}
