//! Every built-in function, in both spellings, and derivatives at the edges of their domains.

use karush::Model;
use karush::num_dual::DualNum;
use karush::prelude::*;

use crate::oracle::{Dual, agrees, assert_near, c, entry};

/// Each function as a call and as a method on variables, and as a call on data.
macro_rules! functions_of_one_argument {
    ($($name:ident $domain:expr;)*) => {$(
        #[test]
        fn $name() {
            model! {
                Function {
                    param p: f64;
                    var x;
                    var y;
                    minimize $name(x * y);
                    subject to (x * y).$name() + $name(p * p) * x == 0;
                }
            }
            let p: f64 = $domain.end;
            agrees(&Function { p }, $domain, |v| {
                let value = (v[0] * v[1]).$name();
                vec![value, value + v[0] * (p * p).$name()]
            });
        }
    )*};
}

functions_of_one_argument! {
    sqrt 0.1..3.0;
    cbrt -3.0..3.0;
    exp -2.0..2.0;
    exp_m1 -2.0..2.0;
    ln 0.1..3.0;
    ln_1p 0.1..3.0;
    log2 0.1..3.0;
    log10 0.1..3.0;
    sin -3.0..3.0;
    cos -3.0..3.0;
    tan -1.1..1.1;
    asin -0.9..0.9;
    acos -0.9..0.9;
    atan -3.0..3.0;
    sinh -2.0..2.0;
    cosh -2.0..2.0;
    tanh -2.0..2.0;
    asinh -2.0..2.0;
    acosh 1.1..3.0;
    atanh -0.9..0.9;
}

fn larger(a: Dual, b: Dual) -> Dual {
    if a.re >= b.re { a } else { b }
}

#[test]
fn functions_with_corners_or_two_arguments() {
    model! {
        Functions {
            var x;
            var y;
            subject to atan2(x * y, y - x) == 0;
            subject to hypot(x, 2 * y) + x.hypot(3) == 0;
            subject to abs(x^3 - y) == 0;
            subject to min(x^2, y) + x.min(0.5)^2 == 0;
            subject to max(x * y, y^3) == 0;
        }
    }
    agrees(&Functions, -2.0..2.0, |v| {
        let (x, y) = (v[0], v[1]);
        let cubic = x.powi(3) - y;
        vec![
            c(0.0),
            (x * y).atan2(y - x),
            (x * x + y * y * 4.0).sqrt() + (x * x + 9.0).sqrt(),
            larger(cubic, -cubic),
            -larger(-x * x, -y) + larger(-x, c(-0.5)).powi(2),
            larger(x * y, y.powi(3)),
        ]
    });
}

#[test]
fn powers_and_logarithms() {
    model! {
        Powers {
            param k: i32;
            var x;
            var y;
            subject to x^y + 2^x + x^k + y^-2 + x^(1/3) == 0;
            subject to x.powi(3) * y.powf(1.5) + x.powf(y) + y.powi(k) == 0;
            subject to xlogx(x * y) + log(x) + y.log(3) == 0;
            subject to x.recip() + y.exp2() + x.to_radians() * y.to_degrees() == 0;
        }
    }
    agrees(&Powers { k: -3 }, 0.3..2.0, |v| {
        let (x, y) = (v[0], v[1]);
        vec![
            c(0.0),
            x.powd(y) + x.exp2() + x.powi(-3) + y.powi(-2) + x.cbrt(),
            x.powi(3) * y.powf(1.5) + x.powd(y) + y.powi(-3),
            x * y * (x * y).ln() + x.ln() + y.log(3.0),
            x.recip() + y.exp2() + x * y,
        ]
    });
}

/// The value, slope and curvature of a model with one variable.
#[track_caller]
pub fn assert_at(model: &impl Model, x: f64, expected: [f64; 3]) {
    let mut model = model.evaluator().unwrap();
    assert_near(
        model.values(&[x]).unwrap().0,
        expected[0],
        1e-15,
        "the value",
    );
    assert_near(
        model.gradient(&[x]).unwrap()[0],
        expected[1],
        1e-15,
        "the slope",
    );
    assert_near(
        entry(&model.hessian(&[x], 1.0, &[]).unwrap(), 0, 0),
        expected[2],
        1e-15,
        "the curvature",
    );
}

model! {
    WholePower { param p: i32; var x; minimize x^p; }
    RealPower { param p: f64; var x; minimize x^p; }
}

#[test]
fn whole_powers_of_a_negative_base() {
    model! { InverseSquare { var x; minimize x^-2; } }
    assert_at(&WholePower { p: 3 }, -2.0, [-8.0, 12.0, -12.0]);
    assert_at(&RealPower { p: 3.0 }, -2.0, [-8.0, 12.0, -12.0]);
    assert_at(&InverseSquare, -2.0, [0.25, 0.25, 0.375]);
}

#[test]
fn whole_powers_of_zero() {
    for (p, expected) in [
        (0, [1.0, 0.0, 0.0]),
        (1, [0.0, 1.0, 0.0]),
        (2, [0.0, 0.0, 2.0]),
    ] {
        assert_at(&WholePower { p }, 0.0, expected);
        assert_at(&RealPower { p: p.into() }, 0.0, expected);
    }
}

#[test]
fn derivatives_at_the_edge_of_a_domain_are_one_sided() {
    model! {
        ThreeHalves { var x; minimize x^1.5; }
        FiveHalves { var x; minimize x^2.5; }
        Root { var x; minimize sqrt(x); }
        Entropy { var x; minimize xlogx(x); }
    }
    let infinity = f64::INFINITY;
    assert_at(&ThreeHalves, 0.0, [0.0, 0.0, infinity]);
    assert_at(&RealPower { p: 1.5 }, 0.0, [0.0, 0.0, infinity]);
    assert_at(&FiveHalves, 0.0, [0.0; 3]);
    assert_at(&RealPower { p: 2.5 }, 0.0, [0.0; 3]);
    assert_at(&Root, 0.0, [0.0, infinity, -infinity]);
    assert_at(&Entropy, 0.0, [0.0, -infinity, infinity]);
}

#[test]
fn the_branch_not_taken_has_no_effect() {
    model! {
        Branch { var x; minimize if x > 0 { 5 * sqrt(x) * ln(x) } else { x^2 }; }
        BranchWithSum { var x; minimize if x > 0 { sum(k * ln(x) for k in 1..4)^2 } else { x^2 }; }
        BranchWithData { param p: f64; var x; minimize if x > 0 { ln(p) * x } else { x^2 }; }
    }
    for (x, expected) in [(-3.0, [9.0, -6.0, 2.0]), (0.0, [0.0, 0.0, 2.0])] {
        assert_at(&Branch, x, expected);
        assert_at(&BranchWithSum, x, expected);
        assert_at(&BranchWithData { p: -1.0 }, x, expected);
    }
}

#[test]
fn data_is_never_differentiated() {
    model! {
        RootOfData { param p: f64; var x; minimize sqrt(p) * x + x^2; }
        PowerOfData { param p: f64; var x; minimize p^x; }
    }
    assert_at(&RootOfData { p: 0.0 }, 3.0, [9.0, 6.0, 2.0]);
    assert_at(&PowerOfData { p: 0.0 }, 2.0, [0.0; 3]);
}

#[test]
fn a_product_with_a_zero_factor() {
    model! { Product { var x[0..3]; minimize prod(x[i] for i in 0..3); } }
    let (mut model, x) = (Product.evaluator().unwrap(), [0.0, 2.0, 3.0]);
    assert_eq!(model.values(&x).unwrap().0, 0.0);
    assert_eq!(model.gradient(&x).unwrap(), [6.0, 0.0, 0.0]);
    let hessian = model.hessian(&x, 1.0, &[]).unwrap();
    let dense = [0, 1, 2].map(|row| [0, 1, 2].map(|column| entry(&hessian, row, column)));
    assert_eq!(dense, [[0.0; 3], [3.0, 0.0, 0.0], [2.0, 0.0, 0.0]]);
}

#[test]
fn tanh_saturates() {
    model! { Saturation { var x; minimize tanh(x); } }
    assert_at(&Saturation, 1000.0, [1.0, 0.0, 0.0]);
}
