//! Small problems with answers known in closed form, each with a trait that misleads solvers.

use std::f64::consts::{E, LN_2};
use std::ops::ControlFlow;

use karush::prelude::*;
use karush::{Model, Outcome};

use crate::{assert_close, is_close, run_with};

fn run<M: Model>(model: M) -> Outcome {
    run_with(model, Method::Auto)
}

#[track_caller]
fn assert_optimum(outcome: &Outcome, minimizers: &[&[f64]], objective: f64) {
    assert_eq!(outcome.status, Status::Optimal, "{}", outcome.message);
    let found = minimizers.iter().any(|x| is_close(&outcome.x, x));
    assert!(found, "{:?} is none of {minimizers:?}", outcome.x);
    assert_close(&[outcome.objective], &[objective]);
}

model! {
    ValleyWall {
        var x >= -4, <= 2, start -3;
        var y >= -10, <= 10, start 4;
        minimize (x - 3)^2 + 40 * (y - exp(x / 2))^2;
    }
    SteepStart {
        var x start 40;
        var y;
        minimize exp(x) - 2 * x + (y - x)^2;
    }
    FlatBudget {
        var x >= 1, start 2e6;
        var y >= 1, start 2e6;
        maximize 3 * ln(x) + ln(y);
        subject to x + y == 4e6;
    }
    FarMinimum {
        var x >= 1, start 1;
        minimize 1e-10 * x - ln(x);
    }
}

model! {
    /// Problem 24 of Hock and Schittkowski (1981), with variables in millionths.
    Millions {
        var a >= 0, start 1e6;
        var b >= 0, start 5e5;
        let x = a / 1e6;
        let y = b / 1e6;
        minimize ((x - 3)^2 - 9) * y^3 / (27 * sqrt(3));
        subject to x / sqrt(3) >= y;
        subject to 0 <= x + sqrt(3) * y <= 6;
    }
}

#[test]
fn a_guess_at_the_curvature_does_not_excuse_a_slope_in_large_variables() {
    // Its objective is no sum of squares.
    for &hessian in Hessian::VARIANTS
        .iter()
        .filter(|&&it| it != Hessian::GaussNewton)
    {
        let solution = Millions
            .solve_with(Options::new().hessian(hessian))
            .unwrap();
        assert_optimum(&solution, &[&[3e6, 3f64.sqrt() * 1e6]], -1.0);
    }
}

#[test]
fn valley_wall() {
    let outcome = run(ValleyWall);
    assert_optimum(&outcome, &[&[2.0, E]], 1.0);
    assert_eq!(outcome.x[0], 2.0);
}

#[test]
fn steep_start() {
    assert_optimum(&run(SteepStart), &[&[LN_2, LN_2]], 2.0 - 2.0 * LN_2);
}

#[test]
fn flat_budget() {
    let outcome = run(FlatBudget);
    assert_optimum(&outcome, &[&[3e6, 1e6]], 3.0 * 3e6f64.ln() + 1e6f64.ln());
    assert_close(&outcome.duals, &[1e-6]);
}

#[test]
fn far_minimum() {
    assert_optimum(&run(FarMinimum), &[&[1e10]], 1.0 - 1e10f64.ln());
}

model! {
    ObjectiveScale {
        param s: f64;
        var x;
        var y;
        minimize s * ((x - 3)^2 + (y - 4)^2);
        subject to x^2 + y^2 <= 4;
    }
    ConstraintScale {
        param s: f64;
        var x >= 0.1, start 1;
        var y >= 0.1, start 1;
        minimize x + 2 * y;
        subject to s * x * y >= 8 * s;
    }
    TinyBox {
        var x >= 2e-10, <= 6e-10, start 4e-10;
        minimize (1e10 * x - 1)^2;
    }
}

#[test]
fn objective_scale() {
    for s in [1e-8, 1e8] {
        let outcome = run(ObjectiveScale { s });
        assert_optimum(&outcome, &[&[1.2, 1.6]], 9.0 * s);
        assert_close(&outcome.duals, &[-1.5 * s]);
    }
}

#[test]
fn constraint_scale() {
    for s in [1e-8, 1e8] {
        let outcome = run(ConstraintScale { s });
        assert_optimum(&outcome, &[&[4.0, 2.0]], 8.0);
        assert_close(&outcome.duals, &[0.5 / s]);
    }
}

#[test]
fn tiny_box() {
    let outcome = run(TinyBox);
    assert_optimum(&outcome, &[&[2e-10]], 1.0);
    assert_eq!(outcome.x, [2e-10]);
}

model! {
    StartOutside {
        var x >= 1, start -5;
        var y <= 2, start 9;
        minimize (x - 1)^2.5 + 2 * x + (2 - y)^2.5 + 2.5 * y;
    }
    LogDomain {
        param from: f64;
        var x start from;
        minimize x - 3 * ln(x);
    }
    SingularStart {
        var x >= 0;
        var y >= 0;
        var z >= 0;
        minimize x^1.5 - 3 * x + y - 4 * sqrt(y) + xlogx(z);
    }
    DeadBranch {
        param p: f64;
        var x start 3;
        minimize x^p + 4 * x + (if x > 0 { x^2 * sqrt(x) } else { 0 });
    }
}

#[test]
fn start_outside() {
    let solution = Solver::new(StartOutside, Options::new())
        .unwrap()
        .run_with(|iterate| {
            assert!(iterate.x[0] >= 1.0 && iterate.x[1] <= 2.0);
            ControlFlow::Continue(())
        });
    assert_optimum(&solution, &[&[1.0, 1.0]], 5.5);
    assert_eq!(solution.var.x, 1.0);
}

#[test]
fn log_domain() {
    for from in [20.0, -1.0] {
        assert_optimum(&run(LogDomain { from }), &[&[3.0]], 3.0 - 3.0 * 3f64.ln());
    }
}

#[test]
fn singular_start() {
    assert_optimum(&run(SingularStart), &[&[4.0, 4.0, 1.0 / E]], -8.0 - 1.0 / E);
}

#[test]
fn dead_branch() {
    assert_optimum(&run(DeadBranch { p: 4.0 }), &[&[-1.0]], -3.0);
}

model! {
    SaddleStart {
        var x;
        var y;
        minimize x^4 + y^4 - 4 * x * y;
    }
    SymmetricPath {
        var x start 2;
        var y start 2;
        minimize x * y;
        subject to x^2 + y^2 == 2;
    }
    /// Convex at the start, from which one Newton step leads to the saddle at the origin.
    HiddenSaddle {
        var x start 2;
        var y;
        minimize x^2 + (x^2 - 0.5) * y^2 + y^4;
    }
    /// The origin has negative curvature only in directions that leave the bounds.
    BarredSaddle {
        var x >= 0;
        var y >= 0;
        minimize x^2 + y^2 + 4 * x * y;
    }
}

#[test]
fn saddle_start() {
    assert_optimum(&run(SaddleStart), &[&[1.0, 1.0], &[-1.0, -1.0]], -2.0);
}

#[test]
fn symmetric_path() {
    let outcome = run(SymmetricPath);
    assert_optimum(&outcome, &[&[1.0, -1.0], &[-1.0, 1.0]], -1.0);
    assert_close(&outcome.duals, &[-0.5]);
}

#[test]
fn hidden_saddle() {
    assert_optimum(&run(HiddenSaddle), &[&[0.0, 0.5], &[0.0, -0.5]], -0.0625);
}

#[test]
fn barred_saddle() {
    assert_optimum(&run(BarredSaddle), &[&[0.0, 0.0]], 0.0);
}

model! {
    DiscAndLine {
        var x;
        var y;
        minimize (x - 1)^2 + y^2;
        subject to x^2 + y^2 <= 1;
        subject to x + y >= 2;
    }
    OpenHyperbola {
        var x;
        var y start 2;
        minimize y - 2 * x;
        subject to y >= sqrt(1 + x^2);
    }
}

#[test]
fn disc_and_line() {
    assert_eq!(run(DiscAndLine).status, Status::Infeasible);
}

#[test]
fn open_hyperbola() {
    assert_eq!(run(OpenHyperbola).status, Status::Unbounded);
}

model! {
    Duplicate {
        var x;
        var y;
        var z;
        minimize x^2 + 2 * y^2 + 3 * z^2;
        subject to x + y + z == 11;
        subject to 2 * x + 2 * y + 2 * z == 22;
    }
    Surplus {
        var x start 3;
        var y start 0.5;
        minimize x^2 + y^2;
        subject to x + y == 3;
        subject to x * y == 2;
        subject to x^2 - y^2 == 3;
    }
    FixedSingular {
        var x;
        var z == 0;
        minimize (x - 2)^2 + x * sqrt(z);
        subject to x + z <= 1;
    }
    AllFixed {
        param b: f64;
        var x == 2;
        var y == 3;
        minimize x * y;
        subject to x + y <= b;
    }
}

#[test]
fn duplicate() {
    let outcome = run(Duplicate);
    assert_optimum(&outcome, &[&[6.0, 3.0, 2.0]], 66.0);
    assert_close(&[outcome.duals[0] + 2.0 * outcome.duals[1]], &[12.0]);
}

#[test]
fn surplus() {
    assert_optimum(&run(Surplus), &[&[2.0, 1.0]], 5.0);
}

#[test]
fn fixed_singular() {
    let outcome = run(FixedSingular);
    assert_optimum(&outcome, &[&[1.0, 0.0]], 1.0);
    assert_close(&outcome.duals, &[-2.0]);
}

#[test]
fn all_fixed() {
    let outcome = run(AllFixed { b: 6.0 });
    assert_optimum(&outcome, &[&[2.0, 3.0]], 6.0);
    assert_eq!(outcome.duals, [0.0]);
    assert_eq!(run(AllFixed { b: 4.0 }).status, Status::Infeasible);
}

model! {
    ZeroJacobian {
        var x;
        var y;
        minimize x^2 + y^2;
        subject to x * y == 4;
    }
    NoMultiplier {
        var x start 1;
        var y start 1;
        minimize x;
        subject to y >= x^2;
        subject to y <= 0;
    }
    DualSigns {
        var x;
        var y;
        var z;
        var u;
        var v;
        minimize (x - 5)^2 + (y + 1)^2 + (z - 4)^2 + (u + 3)^2 + v^2;
        subject to x <= 2;
        subject to y >= 1;
        subject to 0 <= z <= 3;
        subject to -2 <= u <= 7;
        subject to v == 5;
    }
    DualSignsOfMaximum {
        var x;
        var y;
        var z;
        var u;
        var v;
        maximize -((x - 5)^2 + (y + 1)^2 + (z - 4)^2 + (u + 3)^2 + v^2);
        subject to x <= 2;
        subject to y >= 1;
        subject to 0 <= z <= 3;
        subject to -2 <= u <= 7;
        subject to v == 5;
    }
}

#[test]
fn zero_jacobian() {
    let outcome = run(ZeroJacobian);
    assert_optimum(&outcome, &[&[2.0, 2.0], &[-2.0, -2.0]], 8.0);
    assert_close(&outcome.duals, &[2.0]);
}

#[test]
fn no_multiplier() {
    let outcome = run(NoMultiplier);
    assert!(matches!(outcome.status, Status::Optimal | Status::Stalled));
    assert!(outcome.x.iter().all(|x| x.abs() <= 2e-4), "{:?}", outcome.x);
}

#[test]
fn dual_signs() {
    let (x, duals) = ([2.0, 1.0, 3.0, -2.0, 5.0], [-6.0, 4.0, -2.0, 2.0, 10.0]);
    for (outcome, sign) in [(run(DualSigns), 1.0), (run(DualSignsOfMaximum), -1.0)] {
        assert_optimum(&outcome, &[&x], 40.0 * sign);
        assert_close(&outcome.duals, &duals.map(|dual| sign * dual));
    }
}

/// The cases that need no test of curvature, which only the default makes.
#[test]
fn sqp_and_qp_free_find_the_same_optima() {
    #[track_caller]
    fn check<M: Model>(model: impl Fn() -> M, minimizers: &[&[f64]], objective: f64) {
        for method in [Method::Sqp, Method::QpFree] {
            assert_optimum(&run_with(model(), method), minimizers, objective);
        }
    }
    check(|| Millions, &[&[3e6, 3f64.sqrt() * 1e6]], -1.0);
    check(|| ValleyWall, &[&[2.0, E]], 1.0);
    check(|| SteepStart, &[&[LN_2, LN_2]], 2.0 - 2.0 * LN_2);
    check(
        || FlatBudget,
        &[&[3e6, 1e6]],
        3.0 * 3e6f64.ln() + 1e6f64.ln(),
    );
    check(|| FarMinimum, &[&[1e10]], 1.0 - 1e10f64.ln());
    for s in [1e-8, 1e8] {
        check(|| ObjectiveScale { s }, &[&[1.2, 1.6]], 9.0 * s);
        check(|| ConstraintScale { s }, &[&[4.0, 2.0]], 8.0);
    }
    check(|| TinyBox, &[&[2e-10]], 1.0);
    check(|| StartOutside, &[&[1.0, 1.0]], 5.5);
    check(
        || LogDomain { from: -1.0 },
        &[&[3.0]],
        3.0 - 3.0 * 3f64.ln(),
    );
    check(|| SingularStart, &[&[4.0, 4.0, 1.0 / E]], -8.0 - 1.0 / E);
    check(|| DeadBranch { p: 4.0 }, &[&[-1.0]], -3.0);
    check(|| Duplicate, &[&[6.0, 3.0, 2.0]], 66.0);
    check(|| Surplus, &[&[2.0, 1.0]], 5.0);
    check(|| FixedSingular, &[&[1.0, 0.0]], 1.0);
    check(|| AllFixed { b: 6.0 }, &[&[2.0, 3.0]], 6.0);
    check(|| ZeroJacobian, &[&[2.0, 2.0], &[-2.0, -2.0]], 8.0);
    check(|| DualSigns, &[&[2.0, 1.0, 3.0, -2.0, 5.0]], 40.0);
    for method in [Method::Sqp, Method::QpFree] {
        let status = run_with(DiscAndLine, method).status;
        assert_eq!(status, Status::Infeasible);
        let status = run_with(OpenHyperbola, method).status;
        assert_eq!(status, Status::Unbounded);
    }
}
