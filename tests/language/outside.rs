//! Code that knows only `f64`, and the check that keeps its mistakes from ending `Optimal`.

use karush::Error;
use karush::prelude::*;

use crate::functions::assert_at;
use crate::oracle::assert_near;

/// The exponential of `x / unit`, with its two derivatives times these factors.
fn wrapped<R: Real>(x: R, unit: f64, [first, second]: [f64; 2]) -> R {
    let value = (x.re() / unit).exp();
    x.chain(value, first * value / unit, second * value / (unit * unit))
}

model! {
    /// Least at ln 2 units.
    Wrapped {
        param unit: f64;
        param factors: [f64; 2];
        var x >= -unit, <= 3 * unit, scale unit;
        minimize wrapped(x, unit, factors) - 2 * x / unit;
    }
}

#[test]
fn chain_gives_outside_code_its_derivatives() {
    let model = |unit| Wrapped {
        unit,
        factors: [1.0; 2],
    };
    assert_at(&model(0.5), 0.0, [1.0, -2.0, 4.0]);
    for unit in [1e-4, 1.0, 1e4] {
        assert_near(
            model(unit).solve().unwrap().var.x / unit,
            2_f64.ln(),
            1e-5,
            "x",
        );
    }
    for (unit, x) in [
        (1e-9, 0.0),
        (1e-9, 3e-9),
        (1.0, 1e-17),
        (1.0, -1.0),
        (1e9, 5.0),
    ] {
        model(unit).check_derivatives(&[x]).unwrap();
    }
    let dual = wrapped(
        karush::num_dual::Dual2_64::from_re(0.0).derivative(),
        0.5,
        [1.0; 2],
    );
    assert_eq!([dual.re, dual.v1, dual.v2], [1.0, 2.0, 4.0]);
    assert_eq!(0_f64.chain(3.0, f64::INFINITY, f64::NAN), 3.0);
}

#[test]
fn a_lost_derivative_never_ends_optimal() {
    fn lost<R: Real>(x: R) -> R {
        R::from((x.re() - 3.0).powi(2))
    }
    model! { Lost { var x[0..2]; minimize x[0]^2 + x[1]^2 + sum(lost(x[i]) for i in 1..2); } }
    let error = Lost.solve().unwrap_err();
    assert_eq!(error.status(), Some(Status::EvaluationError));
    for part in [
        "the objective",
        "outside.rs, where i = 1",
        "`lost`",
        "x.chain(",
    ] {
        assert!(error.to_string().contains(part), "{error}");
    }
    model! { Inner { var x; minimize x^2 + lost(2 * x + 1); } }
    assert_eq!(
        Inner.solve().unwrap_err().status(),
        Some(Status::EvaluationError)
    );
    let outcome = Solver::new(Lost, Options::new()).unwrap().run();
    assert_eq!(outcome.status, Status::EvaluationError);
    assert!(Lost.multistart(3, 1, Options::new()).is_err());
}

#[test]
fn wrong_derivatives_are_found_at_any_scale() {
    for (unit, x) in [
        (1e-9, 0.0),
        (1e-9, 2e-9),
        (1.0, 1e-15),
        (1.0, 3.0),
        (1e9, 1e9),
    ] {
        for (factors, word) in [
            ([0.0, 0.0], "slope"),
            ([1.01, 1.0], "slope"),
            ([1.0, 0.5], "curvature"),
        ] {
            let result = Wrapped { unit, factors }.check_derivatives(&[x]);
            let is_named = |message: &str| {
                message.contains(&format!("`wrapped` has the {word}"))
                    && message.contains("the objective")
            };
            assert!(
                matches!(&result, Err(Error::Derivatives(message)) if is_named(message)),
                "{unit} {x} {factors:?}: {result:?}"
            );
        }
    }
    let model = Wrapped {
        unit: 1.0,
        factors: [1.0; 2],
    };
    assert!(matches!(model.check_derivatives(&[]), Err(Error::Setup(_))));
}

#[test]
fn corners_noise_and_cancellation_raise_no_alarm() {
    #[allow(
        clippy::cast_possible_truncation,
        reason = "the noise of single precision"
    )]
    fn awkward<R: Real>(x: R, which: usize) -> R {
        match which {
            0 if x > 1.0 => x * 5.0 - 4.0,
            0 => x,
            1 => x.chain(f64::from((x.re() as f32).exp()), x.re().exp(), x.re().exp()),
            _ if x > 1e9 => x,
            _ => (x + 1e6) - 1e6,
        }
    }
    model! { Awkward { param which: usize; param at: f64; var x == at; var y; minimize awkward(x, which) + (y - x)^2; } }
    let points = [0.0, 1e-13, 0.3, 1.0 - 1e-9, 1.0, 1.0 + 1e-7, 2.7];
    for (which, at) in (0..3).flat_map(|which| points.map(|at| (which, at))) {
        model! { Free { param which: usize; var x; minimize awkward(x, which); } }
        model! { Shifted { param which: usize; var x; minimize awkward(x + 0.5, which); } }
        Shifted { which }.check_derivatives(&[at - 0.5]).unwrap();
        Free { which }.check_derivatives(&[at]).unwrap();
        Awkward { which, at }.solve().unwrap();
    }
}

#[test]
fn a_wrong_slope_is_named_when_the_run_stalls() {
    fn backwards<R: Real>(x: R) -> R {
        x.chain(x.re().powi(2), -2.0 * x.re(), 2.0)
    }
    model! { Uphill { var x start 1; minimize backwards(x); } }
    let outcome = Solver::new(Uphill, Options::new()).unwrap().run();
    assert_eq!(outcome.status, Status::Stalled, "{}", outcome.message);
    let words = "`backwards` has the slope";
    assert!(outcome.message.contains(words), "{}", outcome.message);
}
