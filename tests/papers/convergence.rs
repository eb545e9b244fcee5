//! Superlinear convergence with full steps, on a problem with the Maratos effect.

use karush::prelude::*;

use crate::path::follow;
use crate::{METHODS, SURVEY, published, safeguarded};

model! {
    /// Powell's example of the Maratos effect, with its minimum at (1, 0): from a point of the
    /// circle the SQP step raises the objective. Inside, the step leaves the feasible set instead.
    #[derive(Clone)]
    Circle {
        param least: f64;
        param most: f64;
        param radius: f64;
        param weight: f64;
        param angle: f64;
        var x start radius * cos(angle);
        var y start radius * sin(angle);
        minimize weight * (x^2 + y^2 - 1) - x;
        subject to least <= x^2 + y^2 <= most;
    }
}

const ON: Circle = Circle {
    least: 1.0,
    most: 1.0,
    radius: 1.001,
    weight: 2.0,
    angle: 0.8,
};
const OUTSIDE: Circle = Circle {
    most: f64::INFINITY,
    ..ON
};
const INSIDE: Circle = Circle {
    least: f64::NEG_INFINITY,
    most: 1.0,
    radius: 0.999,
    weight: -0.2,
    ..ON
};

/// The last three steps are full, and shrink the distance to the minimum by a mean factor of 30,
/// which no linear rate of these methods comes near. One of the last two shrinks it by 100.
fn assert_superlinear(model: &Circle, options: Options) {
    let (path, outcome) = follow(model, options.clone().tolerance(1e-10)).unwrap();
    let distances: Vec<f64> = (path.iter().map(|v| (v.x[0] - 1.0).hypot(v.x[1]))).collect();
    let steps: Vec<f64> = path.iter().map(|visit| visit.step).collect();
    let label = format!("{options:?}\n{distances:?}\n{steps:?}");
    let near = distances.iter().position(|&d| d < 1e-7).expect(&label);
    let ratio = |k: usize| distances[k] / distances[k - 1];
    // Closer in, the survey's pushes against rounding set the distance.
    let (last, best) = match SURVEY.contains(&outcome.methods[0]) {
        true => (near, ratio(near)),
        false => (
            path.len() - 1,
            ratio(path.len() - 1).min(ratio(path.len() - 2)),
        ),
    };
    assert!(last >= 3 && distances[last] < 1e-7, "{label}");
    assert_eq!(steps[last - 2..=last], [1.0; 3], "{label}");
    assert!(
        distances[last] < distances[last - 3] / 30f64.powi(3),
        "{label}"
    );
    assert!(best < ratio(1).min(1e-2), "{label}");
}

fn assert_method_is_superlinear(method: Method) {
    for hessian in [Hessian::Exact, Hessian::Bfgs] {
        for model in [ON, OUTSIDE, INSIDE] {
            assert_superlinear(&model, safeguarded(method).hessian(hessian));
        }
        if SURVEY.contains(&method) {
            assert_superlinear(&OUTSIDE, published(method).hessian(hessian));
        }
    }
    if !METHODS.contains(&method) {
        return;
    }
    // As published, `BroydenKkt` takes only equalities, and converges only from nearby.
    let near = Circle {
        radius: 1.0,
        angle: 0.5,
        ..ON
    };
    let model = if method == Method::BroydenKkt {
        near
    } else {
        OUTSIDE
    };
    assert_superlinear(&model, published(method));
}

macro_rules! superlinear {
    ($($name:ident: $method:ident,)*) => {$(
        #[test]
        fn $name() {
            assert_method_is_superlinear(Method::$method);
        }
    )*};
}

superlinear! {
    interior_point: InteriorPoint,
    sqp: Sqp,
    qp_free: QpFree,
    equality_sqp: EqualitySqp,
    broyden_kkt: BroydenKkt,
    penalty_sqp: PenaltySqp,
    panier_tits: PanierTits,
    jian: Jian,
    gao_wu: GaoWu,
    gao_wu_arc: GaoWuArc,
    subfeasible_lp: SubfeasibleLp,
    subfeasible: Subfeasible,
    strongly_subfeasible: StronglySubfeasible,
    general_feasible: GeneralFeasible,
}
