//! From a model to a typed solution, once and repeatedly.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use karush::prelude::*;
use karush::{Error, Pattern, Problem, Solution, Structure};

use crate::oracle::assert_near;

#[track_caller]
fn near(actual: f64, expected: f64) {
    assert_near(actual, expected, 1e-6, "the result");
}

model! {
    #[derive(Clone, Debug)]
    pub Can {
        param volume: f64;
        var radius >= 0, start 1;
        var height >= 0, start 1;
        minimize 2 * PI * radius * (radius + height);
        subject to holds: PI * radius^2 * height >= volume;
    }

    /// Each variable is drawn to its target, and held back by a cap or by its bound.
    pub Capped<'a> {
        param targets: &'a [f64];
        var x[1..=targets.len()] >= 0;
        minimize sum((x[k + 1] - target)^2 for (k, target) in targets.iter().enumerate());
        subject to cap[i in 1..=targets.len()]: x[i] <= 2;
    }
}

#[test]
fn the_can_has_its_known_radius_and_price() {
    let solution = Can { volume: 330.0 }.solve().unwrap();
    let radius = (330.0 / (2.0 * PI)).cbrt();
    assert_eq!(solution.status, Status::Optimal);
    near(solution.var.radius, radius);
    near(solution.dual.holds, 2.0 / radius);
    near(solution.constraint.holds, 330.0);
    near(solution.objective, 6.0 * PI * radius * radius);
    assert_eq!(solution.history.len(), solution.iterations + 1);
}

#[test]
fn a_solution_has_the_models_indices_and_outlives_its_data() {
    let solution: Solution<Capped> = Capped {
        targets: &[5.0, 1.0, -3.0].map(f64::from),
    }
    .solve()
    .unwrap();
    for (i, x, dual, cost) in [(1, 2.0, -6.0, 0.0), (2, 1.0, 0.0, 0.0), (3, 0.0, 0.0, 6.0)] {
        near(solution.var.x[i], x);
        near(solution.dual.cap[i], dual);
        near(solution.reduced_cost.x[i], cost);
    }
    assert_eq!((solution.var.x.len(), solution.var.x.get(0)), (3, None));
    assert_eq!(solution.var.x.as_slice(), solution.x);
    near(solution.var.x.iter().sum(), 3.0);
}

#[test]
fn rectangles_keep_their_indices_and_other_sets_count_from_zero() {
    model! {
        Floors {
            var y[1..3, 2..=3];
            minimize sum(y[i, j]^2 for i in 1..3, j in 2..=3);
            subject to grid[i in 1..3, j in 2..3]: y[i, j] >= 10 * i + j;
            subject to listed[i in 1..3, j in 2..=3 if j == 3]: y[i, j] >= i;
        }
    }
    let solution = Floors.solve().unwrap();
    near(solution.var.y[(2, 2)], 22.0);
    near(solution.dual.grid[(1, 2)], 24.0);
    near(solution.dual.listed[0], 2.0);
    near(solution.dual.listed[1], 4.0);
}

#[test]
fn a_dual_is_the_price_of_the_limit_on_whichever_side() {
    model! {
        Prices {
            var x[0..5];
            var zero == 0;
            maximize -sum((x[i] - 5)^2 for i in 0..5);
            subject to left: 2 >= x[0];
            subject to both: x[1] + 1 <= zero;
            subject to flipped: zero >= x[2] + 1;
            subject to range: 9 >= x[3] >= 7;
            subject to moving: zero - 1 <= x[4] <= zero + 1;
        }
    }
    let dual = Prices.solve().unwrap().dual;
    for (price, expected) in [
        (dual.left, 6.0),
        (dual.both, 12.0),
        (dual.flipped, -12.0),
        (dual.range, -4.0),
        (dual.moving, 8.0),
    ] {
        near(price, expected);
    }
}

#[test]
fn a_model_with_no_objective_asks_for_a_feasible_point() {
    model! { Root { var x start 1; subject to x^2 == 2; } }
    near(Root.solve().unwrap().var.x, 2_f64.sqrt());
}

#[test]
fn empty_families_and_models_have_the_natural_answer() {
    model! {
        Nothing { minimize 3; }
        Chain {
            param n: usize;
            var x[0..n];
            minimize sum(x[i]^2 for i in 0..n) + prod(1 + x[i]^2 for i in 0..n);
            subject to step[i in 0..n - 1]: x[i + 1] - x[i] >= 1;
        }
    }
    assert_eq!(Nothing.solve().unwrap().objective, 3.0);
    let solution = Chain { n: 0 }.solve().unwrap();
    assert!(solution.var.x.is_empty() && solution.dual.step.is_empty());
    assert_eq!(solution.objective, 1.0);
}

#[test]
fn only_an_optimum_is_ok() {
    let error = Can { volume: 330.0 }
        .solve_with(Options::new().max_iterations(1))
        .unwrap_err();
    assert_eq!(error.status(), Some(Status::IterationLimit));
    assert_eq!(error.x().map(<[f64]>::len), Some(2));

    let error = Can { volume: 330.0 }
        .solve_with(Options::new().tolerance(-1.0))
        .unwrap_err();
    assert!(matches!(error, Error::Setup(_)) && error.status().is_none() && error.x().is_none());
}

#[test]
fn a_later_run_starts_from_the_last() {
    let mut solver = Solver::new(Can { volume: 330.0 }, Options::new()).unwrap();
    let first = solver.run();
    solver.update(|can| can.volume = 331.0).unwrap();
    let mut points = Vec::new();
    let second = solver.run_with(|iterate| {
        assert_eq!(iterate.number, points.len());
        points.push(iterate.x.to_vec());
        ControlFlow::Continue(())
    });
    near(points[0][0], first.var.radius);
    near(
        second.var.radius,
        (solver.model().volume / (2.0 * PI)).cbrt(),
    );
    assert!(second.iterations < first.iterations);
}

#[test]
fn an_update_may_change_the_sizes() {
    let mut solver = Solver::new(Capped { targets: &[1.0] }, Options::new()).unwrap();
    assert_eq!(solver.run().var.x.len(), 1);
    solver.update(|model| model.targets = &[1.0, 7.0]).unwrap();
    near(solver.run().var.x[2], 2.0);
}

#[test]
fn after_a_failed_update_the_old_model_is_not_solved() {
    let mut solver = Solver::new(Can { volume: 330.0 }, Options::new()).unwrap();
    assert!(solver.update(|can| can.volume = f64::NAN).is_err());
    let refused = solver.run();
    assert_eq!(refused.status, Status::EvaluationError);
    assert!(refused.message.contains("`volume` is NaN") && refused.var.radius.is_nan());
    solver.update(|can| can.volume = 2.0 * PI).unwrap();
    near(solver.run().var.radius, 1.0);
}

#[test]
fn a_start_can_be_supplied_and_a_run_interrupted() {
    let mut solver = Solver::new(Can { volume: 330.0 }, Options::new()).unwrap();
    assert!(solver.start_from(&[4.0], None).is_err());
    solver.start_from(&[4.0, 7.0], Some(&[0.5])).unwrap();
    let solution = solver.run_with(|iterate| {
        assert_eq!(iterate.x, [4.0, 7.0]);
        ControlFlow::Break(())
    });
    assert_eq!(solution.status, Status::Interrupted);
}

/// Minimise (x − target)², with derivatives by hand.
struct Parabola {
    structure: Structure,
    target: f64,
}

impl Problem for Parabola {
    fn structure(&self) -> &Structure {
        &self.structure
    }

    fn values(&mut self, x: &[f64], _: &mut [f64]) -> f64 {
        (x[0] - self.target).powi(2)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], _: &mut [f64]) {
        gradient[0] = 2.0 * (x[0] - self.target);
    }

    fn variable_name(&self, _: usize) -> String {
        format!("near {}", self.target)
    }
}

#[test]
fn a_problem_of_ones_own_uses_the_same_solver() {
    let parabola = Parabola {
        structure: Structure::new(Pattern::dense(0, 1)),
        target: 3.0,
    };
    let mut solver = Solver::new(parabola, Options::new().hessian(Hessian::Bfgs)).unwrap();
    near(solver.run().var[0], 3.0);
    solver.update(|parabola| parabola.target = -1.0).unwrap();
    let solution = solver.run();
    near(solution.var[0], -1.0);
    assert!(
        format!("{solution:.3}").contains("\nnear -1     -1.00"),
        "{solution:.3}"
    );
}

#[test]
fn solvers_and_solutions_cross_threads() {
    fn solve_elsewhere<M: karush::Model + Send + 'static>(model: M) -> Result<Solution<M>, Error> {
        let mut solver = Solver::new(model, Options::new())?;
        std::thread::spawn(move || solver.run().optimal())
            .join()
            .unwrap()
    }
    near(
        solve_elsewhere(Can { volume: 2.0 * PI })
            .unwrap()
            .var
            .height,
        2.0,
    );
}

#[test]
fn an_evaluator_refuses_a_point_of_the_wrong_length() {
    let mut can = Can { volume: 1.0 }.evaluator().unwrap();
    assert!(
        can.values(&[1.0])
            .unwrap_err()
            .to_string()
            .contains("2 variables")
    );
    assert!(can.hessian(&[1.0, 1.0], 1.0, &[]).is_err());
}
