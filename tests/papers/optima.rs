//! The methods reach the optima that Hock and Schittkowski print.

use karush::prelude::*;

use crate::cases::{self, Case};
use crate::{HESSIANS, METHODS, SURVEY, published, safeguarded};

model! {
    /// At the start both bounds and the row are active: three gradients in two variables.
    #[derive(Clone)]
    Corner {
        var x >= 0;
        var y >= 0;
        minimize (x - 2)^2 + (y - 1)^2;
        subject to x + y >= 0;
    }
}

#[test]
fn as_published_a_generalised_projection_leaves_a_degenerate_corner() {
    for method in [
        Method::GaoWuArc,
        Method::Subfeasible,
        Method::StronglySubfeasible,
    ] {
        let solution = Corner.solve_with(published(method)).unwrap();
        assert!(
            (solution.var.x - 2.0).hypot(solution.var.y - 1.0) < 1e-5,
            "{method}"
        );
    }
}

#[test]
fn every_method_solves_the_general_models_with_every_hessian() {
    for Case {
        name,
        model,
        optimum,
    } in cases::general()
    {
        for (method, hessian) in METHODS.into_iter().flat_map(|m| HESSIANS.map(|h| (m, h))) {
            let outcome = model.run(safeguarded(method).hessian(hessian)).unwrap();
            let label = format!("{name} {method} {hessian}: {}", outcome.message);
            assert_eq!(outcome.status, Status::Optimal, "{label}");
            assert!((outcome.objective - optimum).abs() < 1e-6, "{label}");
            assert_eq!(outcome.methods, [method]);
            assert_eq!(outcome.counts.hessians > 0, hessian == Hessian::Exact);
        }
    }
}

#[test]
fn every_method_solves_the_models_of_table_1_with_every_hessian() {
    // These have other stationary points, or a start that is one.
    let several = ["HS25", "HS25'", "HS33", "HS44", "HS57"];
    for case in cases::feasible() {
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
fn as_published_the_survey_solves_five_regular_problems() {
    let regular = ["HS12", "HS29", "HS35", "HS43", "HS76"];
    for case in cases::feasible()
        .iter()
        .filter(|case| regular.contains(&case.name))
    {
        for method in SURVEY.iter().copied() {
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
