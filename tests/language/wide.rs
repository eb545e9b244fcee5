//! Wide sums that many constraints share.

use karush::Problem;
use karush::prelude::*;

use crate::oracle::assert_near;
use crate::saving::read_back;

model! {
    /// No share may pass 1.5 times the mean, and only the first wants to.
    Shares {
        param n: usize;
        var x[0..n] start 1;
        let total = sum(x[i] for i in 0..n);
        minimize (x[0] - 5)^2 + sum((x[i] - 1)^2 for i in 1..n);
        subject to cap[i in 0..n]: x[i] <= 1.5 * total / n;
    }
}

fn solved_entries(problem: &mut dyn Problem) -> usize {
    let own = problem.structure().jacobian.len();
    problem
        .smooth_form()
        .map_or(own, |form| form.structure().jacobian.len())
}

#[test]
fn solvers_get_a_sparse_form_of_a_model_and_of_its_file() {
    let (n, model) = (300, Shares { n: 300 });
    let mut evaluator = model.evaluator().unwrap();
    assert_eq!(evaluator.jacobian(&vec![1.0; n]).unwrap().nnz(), n * n);
    assert_eq!(solved_entries(evaluator.problem()), 3 * n + 1);
    assert_eq!(solved_entries(&mut read_back(&model)), 3 * n + 1);
}

#[test]
fn sums_that_fill_the_jacobian_anyway_stay() {
    model! {
        Layer {
            var x[0..110];
            let unit[k in 0..100] = tanh(sum(sin(i * k) * x[i] for i in 0..110));
            subject to [j in 0..100]: sum(cos(j * k) * unit[k] for k in 0..100) <= 1;
        }
    }
    assert!(Layer.evaluator().unwrap().problem().smooth_form().is_none());
}

#[test]
fn the_helper_shows_in_no_solution() {
    // The target's projection on a·x ≤ 0, where a is the first unit vector less 1.5/n everywhere.
    let n = 20_000;
    let (share, count) = (1.5 / n as f64, n as f64);
    let price = (5.0 - share * (count + 4.0)) / (1.0 - 2.0 * share + count * share * share);
    let solution = Shares { n }.solve().unwrap();
    assert_eq!((solution.x.len(), solution.duals.len()), (n, n));
    assert_near(
        solution.var.x[0],
        5.0 - price * (1.0 - share),
        1e-5,
        "the first share",
    );
    assert_near(solution.dual.cap[0], -2.0 * price, 1e-5, "its price");
}

#[test]
fn a_method_that_runs_as_published_takes_the_models_own_jacobian() {
    let published = Options::new().method(Method::QpFree).as_published(true);
    let expected = Shares { n: 101 }.solve().unwrap().objective;
    let mut solver = Solver::new(Shares { n: 102 }, published.clone()).unwrap();
    solver.update(|model| model.n = 101).unwrap();
    for solution in [
        solver.run(),
        Shares { n: 101 }.solve_with(published).unwrap(),
    ] {
        assert_near(solution.objective, expected, 1e-5, "the objective");
    }
}
