//! The smooth form's names, messages and size.

use karush::prelude::*;

use super::{assert_all_near, solve_form};

#[test]
fn a_helper_is_named_after_its_statement() {
    model! {
        Named {
            var x[0..2] start -2;
            let total = sum(min(x[i], 5) for i in 0..1);
            minimize abs(x[0]);
            subject to floor[i in 3..4]: exp(total) >= i;
        }
    }
    let mut built = Named.evaluator().unwrap();
    let form = built.problem().smooth_form().unwrap();
    let variables: Vec<_> = (0..4).map(|at| form.variable_name(at)).collect();
    let (abs, min) = ("abs in the objective", "min in floor[3]");
    assert_eq!(variables, ["x[0]", "x[1]", min, abs]);
    let constraints: Vec<_> = (0..4).map(|at| form.constraint_name(at)).collect();
    assert_eq!(constraints, ["floor[3]", min, abs, abs]);
    assert_eq!(form.structure().start, [-2.0, -2.0, -2.0, 2.0]);
}

#[test]
fn a_failure_is_blamed_on_the_statement() {
    model! {
        Undefined {
            var x start -1; var y start 4;
            minimize abs(y) + sqrt(y);
            subject to near: abs(ln(x)) <= 1;
        }
    }
    let mut built = Undefined.evaluator().unwrap();
    let form = built.problem().smooth_form().unwrap();
    let mut x = form.structure().start.clone();
    let message = form.explain_failure(&x).unwrap();
    assert_eq!(message, "constraint `near`: `ln` of -1 is NaN");
    x[..2].copy_from_slice(&[1.0, -4.0]);
    let message = form.explain_failure(&x).unwrap();
    assert_eq!(message, "the objective: `sqrt` of -4 is NaN");
    x[1] = 4.0;
    assert_eq!(form.explain_failure(&x), None);
}

/// Moving one value from the mean costs 2(n − 1)/n a unit, which is more than it gains.
#[test]
fn a_shared_mean_does_not_fill_the_jacobian() {
    model! {
        Spread {
            param n: usize;
            var x[i in 0..n] start i;
            let mean = sum(x[i] for i in 0..n) / n;
            minimize sum(abs(x[i] - mean) for i in 0..n) - x[0];
            subject to mean == 3;
        }
    }
    let n = 500;
    let mut built = Spread { n }.evaluator().unwrap();
    let form = built.problem().smooth_form().unwrap();
    assert!(form.structure().jacobian.len() < 8 * n);
    let mut rows = vec![0.0; form.structure().constraints()];
    let start = form.structure().start.clone();
    assert_all_near(
        &[form.values(&start, &mut rows), rows[0]],
        &[62_500.0, 249.5],
    );
    let outcome = solve_form(built.problem());
    assert_all_near(&outcome.x[..n], &vec![3.0; n]);
    assert_all_near(&outcome.duals[..1], &[-1.0]);
}

/// The deviations of 0 to 200 from their median add up to 10,100.
#[test]
fn nor_do_the_helpers_of_a_shared_loss() {
    model! {
        Cover {
            param n: usize;
            var m; var reserve[0..n];
            let loss = sum(abs(m - i) for i in 0..n);
            minimize sum(reserve[j] for j in 0..n) / n;
            subject to [j in 0..n]: reserve[j] >= loss;
        }
    }
    let n = 201;
    let mut built = Cover { n }.evaluator().unwrap();
    let form = built.problem().smooth_form().unwrap();
    assert!(form.structure().jacobian.len() < 8 * n);
    let outcome = solve_form(built.problem());
    assert_all_near(&[outcome.x[0], outcome.objective], &[100.0, 10_100.0]);
}
