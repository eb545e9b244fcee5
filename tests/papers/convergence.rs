//! Superlinear convergence with full steps, on Powell's example of the Maratos effect: at any
//! point of the circle, the Newton step raises the objective and leaves the circle.

use karush::prelude::*;

use crate::path::follow;
use crate::table1::AnyModel;
use crate::{published, safeguarded};

model! {
    #[derive(Clone)]
    OnCircle {
        param angle: f64;
        var x start cos(angle);
        var y start sin(angle);
        minimize 2 * (x^2 + y^2 - 1) - x;
        subject to x^2 + y^2 == 1;
    }

    #[derive(Clone)]
    OutsideCircle {
        param angle: f64;
        var x start 1.001 * cos(angle);
        var y start 1.001 * sin(angle);
        minimize 2 * (x^2 + y^2 - 1) - x;
        subject to x^2 + y^2 >= 1;
    }
}

/// The last three steps are full, and shrink the distance to (1, 0) by a mean factor of 30, which
/// no linear rate of these methods comes near.
fn assert_superlinear(model: &dyn AnyModel, options: &Options) {
    let (path, outcome) = follow(model, options.clone().tolerance(1e-10)).unwrap();
    let distances: Vec<f64> = (path.iter().map(|v| (v.x[0] - 1.0).hypot(v.x[1]))).collect();
    let steps: Vec<f64> = path.iter().map(|visit| visit.step).collect();
    let label = format!("{options:?}\n{distances:?}\n{steps:?}\n{}", outcome.message);
    let last = path.len() - 1;
    assert!(last >= 3 && distances[last] < 1e-7, "{label}");
    assert!(steps[last - 2..].iter().all(|&step| step == 1.0), "{label}");
    assert!(
        distances[last] < distances[last - 3] / 30f64.powi(3),
        "{label}"
    );
    let ratio = |k: usize| distances[k] / distances[k - 1];
    assert!(
        ratio(last).min(ratio(last - 1)) < ratio(1).min(1e-2),
        "{label}"
    );
}

fn assert_safeguarded_is_superlinear(method: Method) {
    for hessian in [Hessian::Exact, Hessian::Bfgs] {
        let options = safeguarded(method).hessian(hessian);
        assert_superlinear(&OnCircle { angle: 0.8 }, &options);
        assert_superlinear(&OutsideCircle { angle: 0.8 }, &options);
    }
}

#[test]
fn qp_free() {
    assert_safeguarded_is_superlinear(Method::QpFree);
    assert_superlinear(&OutsideCircle { angle: 0.8 }, &published(Method::QpFree));
}

#[test]
fn equality_sqp() {
    assert_safeguarded_is_superlinear(Method::EqualitySqp);
    let options = published(Method::EqualitySqp);
    assert_superlinear(&OutsideCircle { angle: 0.8 }, &options);
}

#[test]
fn broyden_kkt() {
    assert_safeguarded_is_superlinear(Method::BroydenKkt);
    assert_superlinear(&OnCircle { angle: 0.5 }, &published(Method::BroydenKkt));
}
