//! Iterations do not grow with the size of a model. The `growth` benchmark has time and memory.

use karush::Outcome;
use karush::prelude::*;

use crate::chains::{Discs, Hanging, Links, Obstacle};
use crate::table1::AnyModel;
use crate::{METHODS, safeguarded};

fn solve(model: &dyn AnyModel, options: Options, most: usize) -> Outcome {
    let outcome = model.run(options.clone().max_iterations(most)).unwrap();
    assert_eq!(
        outcome.status,
        Status::Optimal,
        "{options:?}: {}",
        outcome.message
    );
    outcome
}

#[test]
fn every_method_solves_ten_thousand_discs_to_one_objective() {
    let discs = Discs {
        n: 10_000,
        from: 0.0,
    };
    // The model is convex, so a method of another family must find the same minimum.
    let expected = solve(&discs, safeguarded(Method::InteriorPoint), 50).objective;
    for method in METHODS {
        let objective = solve(&discs, safeguarded(method), 50).objective;
        assert!((objective / expected - 1.0).abs() < 1e-7, "{method}");
    }
}

#[test]
fn qp_free_solves_ten_thousand_variables_from_any_start_in_forty_iterations() {
    let (n, options) = (10_000, || safeguarded(Method::QpFree));
    let inside = solve(&Discs { n, from: 0.0 }, options(), 40);
    let outside = solve(&Discs { n, from: 2.0 }, options(), 40);
    assert!((outside.objective / inside.objective - 1.0).abs() < 1e-7);
    assert_eq!(inside.counts.analyses, 1);
    assert!(inside.history.last().unwrap().working_set < n / 2);
    solve(&Obstacle { n }, options(), 40);
}

#[test]
fn qp_free_solves_discs_without_second_derivatives() {
    let options = safeguarded(Method::QpFree).hessian(Hessian::Lbfgs);
    let outcome = solve(&Discs { n: 2000, from: 0.0 }, options, 200);
    assert_eq!(outcome.counts.hessians, 0);
}

#[test]
fn broyden_steps_save_hessians_and_factorisations() {
    let [newton, broyden] = [Method::EqualitySqp, Method::BroydenKkt]
        .map(|method| solve(&Links { n: 1000 }, safeguarded(method), 30));
    assert!((broyden.objective / newton.objective - 1.0).abs() < 1e-7);
    assert!(broyden.counts.factorizations < newton.counts.factorizations);
    assert!(3 * broyden.counts.hessians < broyden.iterations);
}

#[test]
fn qp_free_with_partitioned_bfgs_takes_at_most_three_times_the_exact_iterations() {
    let (discs, options) = (
        Discs {
            n: 10_000,
            from: 0.0,
        },
        safeguarded(Method::QpFree),
    );
    let exact = solve(&discs, options.clone(), 40);
    let found = solve(
        &discs,
        options.hessian(Hessian::PartitionedBfgs),
        3 * exact.iterations,
    );
    assert!((found.objective / exact.objective - 1.0).abs() < 1e-7);
}

#[test]
fn thousands_of_links_become_taut_in_a_few_hundred_factorisations() {
    // The catenary of length n and span 0.6n has sinh(u) = u/0.6, and its centre of mass at this depth.
    let (n, u): (usize, f64) = (3000, 1.838_6);
    let depth = 0.3 / u * (u.cosh() - u / u.sinh()) / 2.0;
    for method in [Method::Sqp, Method::QpFree, Method::PenaltySqp] {
        let outcome = solve(&Hanging { n }, safeguarded(method), 100);
        assert!(
            (outcome.objective / (n * n) as f64 + depth).abs() < 1e-4,
            "{method}"
        );
        assert!(
            outcome.counts.factorizations < 600,
            "{method}: {:?}",
            outcome.counts
        );
    }
}
