//! Runs that build on each other.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use karush::prelude::*;

use crate::assert_close;
use crate::closed_loops::Controller;
use crate::closed_loops::cart_pole::CartPole;
use crate::closed_loops::crane::Crane;
use crate::rocket::Rocket;

model! {
    /// The nearest point of a ball, which for a point outside it is radius·target/‖target‖.
    Projection {
        param target: Vec<f64>;
        param radius: f64;
        var x[0..target.len()];
        minimize sum((x[i] - target[i])^2 for i in 0..target.len());
        subject to ball: sum(x[i]^2 for i in 0..target.len()) <= radius^2;
    }
}

fn solver(options: Options) -> Solver<Projection> {
    let target = vec![3.0, 4.0];
    Solver::new(
        Projection {
            target,
            radius: 1.0,
        },
        options,
    )
    .unwrap()
}

#[test]
fn new_data_keeps_the_analysis_and_the_point() {
    let mut solver = solver(Options::new());
    assert_eq!(solver.run().counts.analyses, 1);
    solver.update(|model| model.radius = 1.01).unwrap();
    let second = solver.run();
    assert_close(&second.x, &[0.606, 0.808]);
    assert_eq!(
        (second.counts.analyses, &second.methods[..]),
        (0, &[Method::Sqp][..])
    );
    assert!(second.iterations <= 3, "{}", second.iterations);
}

#[test]
fn every_method_follows_a_change_of_the_active_set_and_of_the_size() {
    for &method in Method::ALL {
        let mut solver = solver(Options::new().method(method));
        assert_close(&solver.run().x, &[0.6, 0.8]);
        solver.update(|model| model.radius = 9.0).unwrap();
        assert_close(&solver.run().x, &[3.0, 4.0]);
        solver
            .update(|model| model.target = vec![8.0, 8.0, 14.0])
            .unwrap();
        assert_close(&solver.run().x, &[4.0, 4.0, 7.0]);
    }
}

#[test]
fn a_supplied_answer_takes_no_step() {
    let mut solver = solver(Options::new());
    // f = (5 − √limit)², whose slope at the limit 1 is −4.
    solver.start_from(&[0.6, 0.8], Some(&[-4.0])).unwrap();
    let solution = solver.run();
    assert_eq!((solution.status, solution.iterations), (Status::Optimal, 0));
    assert!(solver.start_from(&[0.6], None).is_err());
}

#[test]
fn a_run_that_was_cut_short_goes_on() {
    let mut solver = solver(Options::new().max_iterations(2));
    let statuses: Vec<Status> = (0..10).map(|_| solver.run().status).collect();
    assert_eq!(
        (statuses[0], statuses[9]),
        (Status::IterationLimit, Status::Optimal)
    );
}

#[test]
fn runs_of_one_step_take_the_path_of_one_whole_run() {
    for method in [
        Method::Auto,
        Method::Sqp,
        Method::QpFree,
        Method::PenaltySqp,
    ] {
        let options = Options::new().method(method);
        let whole = solver(options.clone()).run();
        let mut solver = solver(options.max_iterations(1));
        // The last run may only have to show that its start is the answer.
        let last = (0..=whole.iterations).map(|_| solver.run()).last().unwrap();
        assert_eq!(last.status, Status::Optimal, "{method}");
        assert_close(&last.x, &[0.6, 0.8]);
    }
}

#[test]
fn a_run_with_no_time_returns_its_start_and_keeps_it() {
    let mut solver = solver(Options::new().time_limit(Duration::ZERO));
    solver.start_from(&[0.5, 0.5], Some(&[-1.0])).unwrap();
    for _ in 0..2 {
        let solution = solver.run();
        assert_eq!(
            (solution.status, &solution.x[..]),
            (Status::TimeLimit, &[0.5, 0.5][..])
        );
    }
}

#[test]
fn one_step_for_each_measurement_brings_the_load_to_its_target() {
    let mut solver = Solver::new(Crane::new(30), Options::new().max_iterations(1)).unwrap();
    let mut plan = solver.run();
    for step in 0..49 {
        let measured = solver.model().measure_after(Crane::controls(&plan), step);
        solver.update(|crane| crane.take_in(measured)).unwrap();
        solver.edit_start(Crane::shift);
        solver.run_into(&mut plan);
        assert!(plan.iterations <= 1);
    }
    let Crane { now, target, .. } = solver.model();
    assert!((now[0] + now[2].sin() - target).abs() < 0.1, "{now:?}");
}

#[test]
fn an_update_that_panics_leaves_no_stale_answer() {
    let mut solver = solver(Options::new());
    solver.run();
    let broken = |model: &mut Projection| {
        model.radius = 2.0;
        std::panic::resume_unwind(Box::new("no measurement"));
    };
    assert!(catch_unwind(AssertUnwindSafe(|| solver.update(broken))).is_err());
    let refused = solver.run();
    assert_eq!(refused.status, Status::EvaluationError);
    assert!(refused.message.contains("panicked"), "{}", refused.message);
    solver.update(|_| ()).unwrap();
    assert_close(&solver.run().x, &[1.2, 1.6]);
}

model! {
    /// Each variable has a well at −1 and one at 1.
    Wells {
        var x[0..4, 0..2] start 1;
        var y[name: &'static str in ["a", "b"]] start 1;
        var t >= 0, start 2;
        minimize sum((x[k, i]^2 - 1)^2 for k in 0..4, i in 0..2) + (y["a"]^2 - 1)^2 + (y["b"]^2 - 1)^2 + t;
        subject to band[k in 1..3]: -t <= k + 0 * t <= t;
    }
}

#[test]
fn a_start_is_edited_by_name_and_shifted_along_the_first_index() {
    let mut solver = Solver::new(Wells, Options::new()).unwrap();
    solver.edit_start(|start| {
        (start.var.x[(1, 1)], start.var.x[(3, 0)], start.var.y["b"]) = (-1.0, -1.0, -1.0);
    });
    let mut solution = solver.run();
    assert_close(
        &solution.x,
        &[1., 1., 1., -1., 1., 1., -1., 1., 1., -1., 2.],
    );
    solver.edit_start(|start| {
        assert_eq!(start.dual, solution.dual);
        start.var.x.shift(1);
    });
    solver.run_into(&mut solution);
    assert_close(
        solution.var.x.as_slice(),
        &[1., -1., 1., 1., -1., 1., -1., 1.],
    );
    solver.edit_start(|start| start.var.x.shift(usize::MAX));
    solver.run_into(&mut solution);
    assert_close(
        solution.var.x.as_slice(),
        &[-1., 1., -1., 1., -1., 1., -1., 1.],
    );
}

#[test]
fn a_start_that_is_not_finite_is_named_and_undone() {
    let mut solver = Solver::new(Wells, Options::new()).unwrap();
    solver.edit_start(|start| (start.var.x[(0, 0)], start.var.x[(2, 1)]) = (-1.0, f64::NAN));
    let refused = solver.run();
    assert_eq!(refused.status, Status::EvaluationError);
    assert!(
        refused.message.contains("`x[2, 1]` is NaN"),
        "{}",
        refused.message
    );
    assert_close(solver.run().var.x.as_slice(), &[1.0; 8]);
}

#[test]
fn a_solution_of_another_size_is_replaced_whole() {
    let mut solver = solver(Options::new());
    let mut solution = solver.run();
    solver
        .update(|model| model.target = vec![2.0, 3.0, 6.0])
        .unwrap();
    solver.run_into(&mut solution);
    assert_close(
        solution.var.x.as_slice(),
        &[2.0 / 7.0, 3.0 / 7.0, 6.0 / 7.0],
    );
    assert_close(
        &[solution.dual.ball, solution.constraint.ball],
        &[-6.0, 1.0],
    );
}

#[test]
fn a_warm_run_notices_units_that_have_changed() {
    model! {
        /// The least of weight·(x − size)² + weight·size·x is at size/2.
        Scales {
            param size: f64;
            param weight: f64;
            var x >= 0, start 1;
            minimize weight * ((x - size)^2 + size * x);
        }
    }
    let mut solver = Solver::new(
        Scales {
            size: 1.0,
            weight: 1.0,
        },
        Options::new(),
    )
    .unwrap();
    solver.run();
    for (size, weight) in [
        (2.0, 1e-14),
        (3.0, 1e14),
        (1e9, 1.0),
        (2e9, 1e-20),
        (5.0, 1.0),
    ] {
        solver
            .update(|model| *model = Scales { size, weight })
            .unwrap();
        assert_close(&solver.run().optimal().unwrap().x, &[size / 2.0]);
    }
}

#[test]
fn warm_runs_find_the_cold_answer_in_fewer_factorisations() {
    let rocket = |max_thrust| Rocket { n: 100, max_thrust };
    let mut solver = Solver::new(rocket(3.5), Options::new()).unwrap();
    solver.run();
    let (mut warm_work, mut cold_work) = (0, 0);
    for max_thrust in [3.49, 3.525, 3.49, 3.2, 3.23, 4.5, 4.455, 3.0] {
        solver
            .update(|model| model.max_thrust = max_thrust)
            .unwrap();
        let (warm, cold) = (
            solver.run().optimal().unwrap(),
            rocket(max_thrust).solve().unwrap(),
        );
        assert!((warm.objective - cold.objective).abs() < 1e-7);
        assert!(2 * warm.counts.factorizations <= 3 * cold.counts.factorizations);
        warm_work += warm.counts.factorizations;
        cold_work += cold.counts.factorizations;
    }
    assert!(2 * warm_work < cold_work, "{warm_work} against {cold_work}");
}

#[test]
fn the_closed_loop_swings_the_pole_up() {
    let mut solver = Solver::new(CartPole::new(40), Options::new()).unwrap();
    let mut plan = solver.run();
    for step in 0..60 {
        let measured = solver
            .model()
            .measure_after(CartPole::controls(&plan), step);
        solver.update(|model| model.take_in(measured)).unwrap();
        solver.edit_start(CartPole::shift);
        solver.run_into(&mut plan);
        assert_eq!(
            (plan.status, &plan.methods[..]),
            (Status::Optimal, &[Method::Sqp][..])
        );
    }
    assert!(solver.model().now[1].cos() < -0.99);
}

#[test]
fn a_solver_can_be_shared_between_threads() {
    let solver = solver(Options::new());
    let radius = std::thread::scope(|scope| scope.spawn(|| solver.model().radius).join());
    assert_eq!(radius.unwrap(), 1.0);
}
