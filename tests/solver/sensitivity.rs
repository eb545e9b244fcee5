//! Derivatives of answers, against calculus and against differences of new solves.

use std::f64::consts::PI;

use karush::prelude::*;
use karush::{Error, Model};

use crate::assert_close;
use crate::closed_loops::cart_pole::CartPole;
use crate::closed_loops::crane::Crane;
use crate::closed_loops::quadrotor::Quadrotor;
use crate::rocket::Rocket;

model! {
    Can {
        param volume: f64;
        var radius >= 0, start 1;
        var height >= 0, start 1;
        minimize 2 * PI * radius * (radius + height);
        subject to holds: PI * radius^2 * height >= volume;
    }

    /// Each param stands in another kind of place.
    Mixed {
        param p: [f64; 7];
        var fixed == p[0];
        var pinned start 1;
        var held <= p[1];
        var free[0..2] start 1;
        var kinked;
        maximize p[2] * held - (free[0] - fixed * pinned)^2 - exp(free[1] * held) - free[1]^2
            - 3 * abs(kinked - p[6]) - kinked^2;
        subject to pin: p[3] * pinned + fixed == 4;
        subject to row: free[0] + p[4] * free[1] * pinned >= p[5];
        subject to slack: free[0]^2 <= 100 * p[5];
    }

    Corner {
        param target: f64;
        var x <= 1;
        var y;
        minimize (x - target)^2 + (y - 2)^2;
        subject to lid: y <= target + 2;
    }

    Twice {
        param total: f64;
        var x[0..3];
        minimize x[..].norm_squared();
        subject to once: x[0] + x[1] == total;
        subject to other: x[1] == x[2];
        subject to again: 3 * x[0] + 3 * x[1] == 3 * total;
    }

    /// Only the product counts.
    Product {
        param value: f64;
        var a start 1;
        var b start 3;
        var c;
        minimize (a * b - value)^2 + (c - value)^2;
    }
}

fn solved<M: Model>(model: M, options: Options) -> Solver<M> {
    let mut solver = Solver::new(model, options).unwrap();
    solver.run().optimal().unwrap();
    solver
}

#[test]
fn the_can_grows_as_the_cube_root_of_its_volume_by_any_method() {
    let choices = [
        (Method::Auto, Hessian::Exact),
        (Method::QpFree, Hessian::Bfgs),
        (Method::InteriorPoint, Hessian::Lbfgs),
    ];
    for (method, hessian) in choices {
        for volume in [330.0, 3.3e-4] {
            let mut solver = solved(
                Can { volume },
                Options::new().method(method).hessian(hessian),
            );
            let change = solver.sensitivity(|can| &mut can.volume).unwrap();
            let radius = (volume / (2.0 * PI)).cbrt();
            let slope = radius / (3.0 * volume);
            assert_close(
                &[
                    change.objective,
                    change.var.radius,
                    change.var.height,
                    change.dual.holds,
                ],
                &[
                    2.0 / radius,
                    slope,
                    2.0 * slope,
                    -2.0 * slope / radius.powi(2),
                ],
            );
            assert_eq!(solver.model().volume, volume);
        }
    }
}

/// Compares the objective and what `list` gives of a change with central differences of solves.
macro_rules! assert_differences {
    ($model:expr, $($param:ident).+ $([$at:expr])?, |$it:ident| $list:expr) => {{
        let mut solver = solved($model, Options::new().tolerance(1e-11));
        let step = 1e-5 * solver.model().$($param).+$([$at])?.abs().max(1.0);
        let $it = solver.sensitivity(|model| &mut model.$($param).+$([$at])?).unwrap();
        let found: Vec<Vec<f64>> = [$list, vec![vec![$it.objective]]].concat();
        let [up, down] = [step, -2.0 * step].map(|change| {
            solver.update(|model| model.$($param).+$([$at])? += change).unwrap();
            let $it = solver.run().optimal().unwrap();
            [$list, vec![vec![$it.objective]]].concat()
        });
        for (part, ((found, up), down)) in found.iter().zip(up).zip(down).enumerate() {
            let expected: Vec<f64> = (up.iter().zip(down).map(|(a, b)| (a - b) / (2.0 * step))).collect();
            let size = expected.iter().fold(1e-4, |most, slope| slope.abs().max(most));
            for (found, expected) in found.iter().zip(expected) {
                assert!((found - expected).abs() <= 1e-5 * size, "part {part}: {found} for {expected}");
            }
        }
    }};
}

#[test]
fn a_param_may_stand_in_a_bound_a_limit_a_coefficient_or_a_corner() {
    for at in 0..7 {
        assert_differences!(
            Mixed {
                p: [1.5, 0.7, 9.0, 2.0, 0.5, 4.0, 0.4]
            },
            p[at],
            |it| vec![
                vec![
                    it.var.fixed,
                    it.var.pinned,
                    it.var.held,
                    it.var.free[0],
                    it.var.free[1],
                    it.var.kinked
                ],
                vec![it.dual.pin, it.dual.row, it.dual.slack],
                vec![
                    it.reduced_cost.fixed,
                    it.reduced_cost.held,
                    it.reduced_cost.pinned
                ],
            ]
        );
    }
}

#[test]
fn the_examples_of_control_agree_with_new_solves() {
    assert_differences!(
        Rocket {
            n: 50,
            max_thrust: 3.5
        },
        max_thrust,
        |it| vec![
            it.var.thrust.to_vec(),
            it.var.h.to_vec(),
            it.dual.speed.to_vec()
        ]
    );
    assert_differences!(Crane::new(30), now[2], |it| vec![
        it.var.push.to_vec(),
        it.dual.swing.to_vec()
    ]);
    assert_differences!(Crane::new(30), target, |it| vec![it.var.angle.to_vec()]);
    assert_differences!(CartPole::new(40), now[3], |it| vec![
        it.var.force.to_vec(),
        it.dual.first.to_vec()
    ]);
    assert_differences!(Quadrotor::new(6), frame.mass, |it| vec![
        it.var.thrust.to_vec(),
        it.dual.motion.to_vec()
    ]);
}

#[track_caller]
fn assert_names<T: std::fmt::Debug>(result: Result<T, Error>, words: &[&str]) {
    let Err(Error::Sensitivity(message)) = result else {
        panic!("{result:?}");
    };
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn where_there_is_no_derivative_the_error_names_the_cause() {
    for method in [Method::Auto, Method::InteriorPoint, Method::Sqp] {
        let change = |target| {
            let mut solver = solved(Corner { target }, Options::new().method(method));
            solver.sensitivity(|model| &mut model.target)
        };
        assert_close(
            &[change(0.5).unwrap().var.x, change(1.5).unwrap().var.x],
            &[1.0, 0.0],
        );
        assert_names(change(1.0), &["bound of `x`", "weakly active"]);
        assert_names(change(0.0), &["`lid`", "weakly active"]);
        let mut solver = solved(Twice { total: 1.0 }, Options::new().method(method));
        let change = solver.sensitivity(|model| &mut model.total);
        assert!(!format!("{change:?}").contains("`other`"));
        assert_names(change, &["`once`", "`again`", "depend on each other"]);
        let mut solver = solved(Product { value: 6.0 }, Options::new().method(method));
        let change = solver.sensitivity(|model| &mut model.value);
        assert!(!format!("{change:?}").contains("`c`"));
        assert_names(change, &["`a`", "`b`", "does not determine"]);
    }
}

#[test]
fn only_the_answer_of_the_present_model_has_derivatives() {
    let mut solver = Solver::new(Can { volume: 1.0 }, Options::new()).unwrap();
    assert_names(
        solver.sensitivity(|can| &mut can.volume),
        &["no run has ended `Optimal`"],
    );
    let price = solver.run().dual.holds;
    solver.edit_start(|start| start.var.radius = 7.0);
    assert_close(
        &[solver.sensitivity(|can| &mut can.volume).unwrap().objective],
        &[price],
    );
    solver.update(|can| can.volume = 8.0).unwrap();
    assert_names(
        solver.sensitivity(|can| &mut can.volume),
        &["no run has ended `Optimal`"],
    );
    solver.run();
    assert_close(
        &[solver.sensitivity(|can| &mut can.volume).unwrap().objective],
        &[price / 2.0],
    );
}
