//! Runs that build on each other.

use karush::prelude::*;

use crate::assert_close;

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
