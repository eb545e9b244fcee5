//! The Hessians that come from a model's structure, by what defines each.

use karush::prelude::*;
use karush::{Pattern, Problem, Structure};

use crate::assert_close;

const PARTITIONED: [Hessian; 2] = [Hessian::PartitionedBfgs, Hessian::PartitionedSr1];

fn with(hessian: Hessian) -> Options {
    Options::new().hessian(hessian)
}

fn refusal(model: impl karush::Model, hessian: Hessian) -> String {
    let solver = Solver::new(model, with(hessian));
    solver.expect_err("it is refused").to_string()
}

/// The Gauss–Newton matrix at `x`, as a full lower triangle.
fn gauss_newton(model: &impl karush::Model, x: &[f64], weight: f64, y: &[f64]) -> Vec<f64> {
    let mut evaluator = model.evaluator().unwrap();
    let estimate = evaluator.problem().gauss_newton().unwrap();
    let pattern = estimate.patterns().0.clone();
    let mut values = vec![f64::NAN; pattern.len()];
    estimate.evaluate(x, weight, y, &mut values);
    let value = |(row, column)| pattern.position(row, column).map_or(0.0, |at| values[at]);
    Pattern::lower_triangle(x.len())
        .entries()
        .map(value)
        .collect()
}

fn decay<R: Real>(a: R, b: R, t: f64) -> R {
    a * (-b * t).exp()
}

model! {
    /// 3r² for r = ab − 1, spelled in one of several ways.
    Spelled {
        param way: usize;
        param two: f64;
        var a;
        var b;
        let r = a * b - 1;
        minimize 7
            + sum(3 * r^2 for _ in 0..usize::from(way == 0))
            + sum(r * 3 * r for _ in 0..usize::from(way == 1))
            + sum(6 * abs(r)^two / two for _ in 0..usize::from(way == 2))
            + sum(sqrt(r^2 + 2 * (1 - a * b)^2)^2 for _ in 0..usize::from(way == 3))
            + sum(3 * sum(a * b / k - 0.5 for k in [2.0, 2.0])^2 for _ in 0..usize::from(way == 4));
    }

    Constrained {
        var a;
        var b;
        maximize -(a * b - 1)^2;
        subject to (a * b - 1)^2 + a^3 <= 4;
    }

    #[derive(Clone)]
    Decay {
        param size: f64;
        var a start 1;
        var b start 1;
        minimize sum((decay(a, b, t as f64) - size * exp(-0.3 * t))^2 for t in 0..10);
    }

    Line {
        var a;
        var b;
        minimize (a - 1)^2 + (a + b - 2)^2 + (a + 2 * b - 4)^2;
    }

    NoSquares {
        param weights: [f64; 3];
        var a;
        var b;
        minimize (a - 1)^2 + weights[0] * b + weights[1] * b^2
            + sum(exp(b) for _ in 0..weights[2] as usize);
    }

    /// The optimum is 0, where every x is 1. Its long sum stays a link.
    Chained {
        param n: usize;
        var x[0..n] start 0.8;
        minimize sum((x[i] - 1)^2 + 4 * (x[i] - x[i - 1]^2)^2 for i in 1..n)
            + (x[0] - 1)^2 + (sum(x[i] for i in 0..n) / n - 1)^2;
    }

    /// A string under its own weight, whose terms have rank one.
    Sag {
        param n: usize;
        var x[i in 0..=n] start sin(i);
        minimize n * (x[0]^2 + sum((x[i] - x[i - 1])^2 for i in 1..=n)) / 2 + x[n];
    }

    /// The Hessian is a band with one full row.
    Arrow {
        param n: usize;
        var x[0..n] start 3;
        var hub start 3;
        minimize sum((x[i] - x[i - 1] - 1)^2 for i in 1..n) + sum((x[i] - hub)^2 for i in 0..n)
            + hub^2;
    }

    Disc {
        var a;
        var b;
        minimize (a - 3)^2 + (b - 4)^2;
        subject to a^2 + b^2 <= 1;
    }
}

#[test]
fn gauss_newton_is_twice_the_product_of_the_residuals_jacobian() {
    // At (2, 5), ∇r = (5, 2).
    for way in 0..5 {
        let matrix = gauss_newton(&Spelled { way, two: 2.0 }, &[2.0, 5.0], 0.5, &[]);
        assert_close(&matrix, &[75.0, 30.0, 12.0]);
    }
    // Where a = 2 and b = 0, ∇r = (1, −2t), and Σt = 45, Σt² = 285.
    let matrix = gauss_newton(&Decay { size: 2.0 }, &[2.0, 0.0], 1.0, &[]);
    assert_close(&matrix, &[20.0, -180.0, 2280.0]);
}

#[test]
fn gauss_newton_keeps_the_whole_curvature_of_constraints() {
    // The constraint's Hessian is 2∇r∇rᵀ + 2r∇²r + diag(6a, 0), with r = 9.
    let matrix = gauss_newton(&Constrained, &[2.0, 5.0], -1.0, &[10.0]);
    assert_close(&matrix, &[50.0 + 620.0, 20.0 + 380.0, 8.0 + 80.0]);
}

#[test]
fn gauss_newton_fits_a_line_in_one_step_and_follows_new_data() {
    let line = Line.solve_with(with(Hessian::GaussNewton)).unwrap();
    assert_close(&line.x, &[5.0 / 6.0, 1.5]);
    assert_eq!((line.iterations, line.counts.hessians), (1, 0));
    let mut solver = Solver::new(Decay { size: 2.0 }, with(Hessian::GaussNewton)).unwrap();
    assert_close(&solver.run().x, &[2.0, 0.3]);
    solver.update(|model| model.size = 50.0).unwrap();
    assert_close(&solver.run().x, &[50.0, 0.3]);
}

#[test]
fn gauss_newton_says_what_is_no_square() {
    for (weights, cause) in [
        ([1.0, 1.0, 0.0], "a linear term in `b`"),
        ([0.0, -1.0, 0.0], "has the wrong sign"),
        ([0.0, 1.0, 1.0], "is not a square"),
    ] {
        let message = refusal(NoSquares { weights }, Hessian::GaussNewton);
        assert!(
            message.contains("sum of squares") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_partition_has_the_pattern_and_the_links_of_the_exact_hessian() {
    let mut evaluator = Chained { n: 500 }.evaluator().unwrap();
    let problem = evaluator.problem();
    let (links, exact) = (
        problem.link_pattern().cloned(),
        problem.hessian_pattern().cloned(),
    );
    let partition: &dyn karush_core::Curvature = problem.partition().unwrap();
    assert!(links.is_some());
    assert_eq!(partition.patterns(), (&exact.unwrap(), links.as_ref()));
}

#[test]
fn partitioned_updates_learn_terms_of_rank_one_from_one_step() {
    for (hessian, n) in PARTITIONED
        .into_iter()
        .flat_map(|it| [(it, 10), (it, 3000)])
    {
        let solution = Sag { n }.solve_with(with(hessian)).unwrap();
        assert_close(&[solution.objective], &[-0.5 * (n + 1) as f64 / n as f64]);
        assert!(
            solution.iterations <= 3,
            "{hessian}: {}",
            solution.iterations
        );
        assert_eq!(solution.counts.hessians, 0);
    }
}

#[test]
fn differences_take_a_gradient_for_each_colour_and_find_a_quadratic_at_once() {
    let exact = Arrow { n: 300 }.solve().unwrap();
    let found = Arrow { n: 300 }
        .solve_with(with(Hessian::FiniteDifference))
        .unwrap();
    assert_close(&[found.objective], &[exact.objective]);
    assert!(found.iterations <= 3 && found.counts.hessians == 0);
    // Three colours for the band and one for the hub, and the point itself.
    let most = exact.counts.derivatives + 6 * found.iterations;
    assert!(found.counts.derivatives <= most, "{:?}", found.counts);
}

#[test]
fn every_method_takes_every_hessian() {
    for (&method, &hessian) in Method::ALL
        .iter()
        .flat_map(|m| Hessian::VARIANTS.iter().map(move |h| (m, h)))
    {
        let options = with(hessian).method(method);
        assert_close(&Disc.solve_with(options.clone()).unwrap().x, &[0.6, 0.8]);
        assert_close(
            &Decay { size: 2.0 }.solve_with(options).unwrap().x,
            &[2.0, 0.3],
        );
    }
    for &hessian in Hessian::VARIANTS {
        assert_close(
            &Chained { n: 200 }.solve_with(with(hessian)).unwrap().x,
            &[1.0; 200],
        );
    }
}

#[test]
fn differences_refuse_a_full_block_that_is_too_large() {
    let message = refusal(Chained { n: 6000 }, Hessian::FiniteDifference);
    assert!(
        message.contains("6000") && message.contains("partitioned-sr1"),
        "{message}"
    );
}

/// min Σ(xᵢ − 2)² with x ≤ 1, which is not defined outside its bounds and has no Hessian.
struct Walled(Structure);

impl Problem for Walled {
    fn structure(&self) -> &Structure {
        &self.0
    }

    fn values(&mut self, x: &[f64], _: &mut [f64]) -> f64 {
        x.iter().map(|x| (x - 2.0).powi(2)).sum()
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], _: &mut [f64]) {
        assert!(x.iter().all(|&x| x <= 1.0));
        (gradient.iter_mut().zip(x)).for_each(|(slope, x)| *slope = 2.0 * (x - 2.0));
    }
}

#[test]
fn a_problem_of_ones_own_takes_differences_inside_its_bounds_and_has_no_terms() {
    let mut structure = Structure::new(Pattern::dense(0, 3));
    (structure.upper, structure.start) = (vec![1.0; 3], vec![1.0, 0.0, 1.0]);
    let options = with(Hessian::FiniteDifference).method(Method::Sqp);
    assert_close(
        &Solver::new(Walled(structure.clone()), options)
            .unwrap()
            .run()
            .x,
        &[1.0; 3],
    );
    for hessian in PARTITIONED.into_iter().chain([Hessian::GaussNewton]) {
        let refused = Solver::new(Walled(structure.clone()), with(hessian));
        let message = refused.err().unwrap().to_string();
        assert!(message.contains("does not show its terms"), "{message}");
    }
}
