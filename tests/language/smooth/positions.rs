//! What is rewritten, and what is left alone.

use karush::prelude::*;

use super::helpers;

const INFINITY: f64 = f64::INFINITY;

/// The helpers of a model with the free variables x and y, a positive p and a non-negative q.
macro_rules! helpers_of {
    ($x:ident $y:ident $p:ident $q:ident; $({ $($statement:tt)* })*) => {[$({
        model! {
            Case {
                var $x; var $y; var $p >= 1; var $q >= 0;
                subject to $x + $y + $p + $q <= 9;
                $($statement)*
            }
        }
        helpers(&Case)
    }),*]};
}

#[test]
fn monotone_functions_pass_a_position_on() {
    let found = helpers_of! { x y p q;
        { minimize 1 - abs(x) / -2; }
        { maximize exp(min(x, y)); }
        { maximize min(x, y)^0.7; }
        { minimize ln(1 + abs(x)); }
        { minimize (1 + abs(x))^2; }
        { minimize p * abs(x); }
        { minimize max(x, y) / p; }
        { minimize if x > y { x } else { y }; }
        { subject to x >= max(y, p); }
        { let all = sum(abs(x) for _ in 0..1); minimize all; subject to -all >= -1; }
    };
    assert_eq!(found, [Some(1); 10]);
}

#[test]
fn other_positions_are_left_alone() {
    let found = helpers_of! { x y p q;
        { maximize abs(x); }
        { minimize min(x, y); }
        { subject to abs(x) >= 1; }
        { subject to abs(x) == y; }
        { subject to 1 <= max(x, y) <= 2; }
        { minimize y * abs(x); }
        { minimize sin(abs(x)); }
        { minimize (abs(x) - 1)^2; }
        { minimize max(x, y)^2; }
        { minimize 1 / (1 + abs(x)); }
        { minimize if y > 0 { abs(x) } else { 1 }; }
        { let all = sum(abs(x) for _ in 0..1); minimize all; subject to all >= 1; }
    };
    assert_eq!(found, [None; 12]);
}

/// In each of these, a helper would add optima, widen the domain, or spoil a smooth function.
#[test]
fn a_position_that_is_only_weakly_convex_is_left_alone() {
    let found = helpers_of! { x y p q;
        { minimize q * (abs(x) - 1); }
        { minimize min(abs(x), 1); }
        { minimize tanh(abs(x)); }
        { minimize sqrt(abs(x) - 1); }
        { minimize abs(x)^3; }
        { minimize max(0, x)^2; }
        { minimize abs(q); }
        { minimize max(0, x - INFINITY); }
        { let idle = sum(abs(x) for _ in 0..1); minimize 0 * idle; }
    };
    assert_eq!(found, [None; 9]);
}

#[test]
fn each_element_has_the_sign_of_its_own_data() {
    model! {
        Mixed {
            param weight: [f64; 4];
            var x[0..4];
            minimize sum(weight[i] * abs(x[i]) + x[i]^2 for i in 0..4);
        }
    }
    let mut built = Mixed {
        weight: [2.0, -1.0, 0.0, 3.0],
    }
    .evaluator()
    .unwrap();
    let form = built.problem().smooth_form().unwrap();
    let mut x = [-1.0, -2.0, -3.0, -4.0, 0.0, 0.0];
    form.fill_helpers(&mut x);
    assert_eq!(x[4..], [1.0, 4.0]);
    assert_eq!(form.values(&x, &mut [0.0; 4]), 2.0 - 2.0 + 12.0 + 30.0);
}

#[test]
fn only_products_of_one_sign_lose_a_limit() {
    model! {
        Products {
            param factor: f64;
            var x[0..3] >= 0, <= 1; var free; var debt <= 0;
            subject to x[0] * x[1] == 0;
            subject to x[0] * x[1] * x[2] / 2 + 3 * x[1] * x[2] == 0;
            subject to sum(x[i] * (1 - x[i]) for i in 0..3) == 0;
            subject to 2 * prod(x[i] for i in 0..3) == 0;

            subject to factor * x[0] * x[1] == 0;
            subject to x[0] * debt == 0;

            subject to x[0] * free == 0;
            subject to x[0] * x[1] - x[1] * x[2] == 0;
            subject to x[0] * x[1] == x[2];
            subject to x[0] * x[1] + 1 == 1.5;
            subject to (x[0] - x[1])^2 == 0;
        }
    }
    let mut built = Products { factor: -2.0 }.evaluator().unwrap();
    let own = built.structure().clone();
    let form = built.problem().smooth_form().unwrap().structure();
    let (mut lower, mut upper) = (own.constraint_lower.clone(), own.constraint_upper.clone());
    assert_eq!(lower, upper);
    lower[..4].fill(-INFINITY);
    upper[4..6].fill(INFINITY);
    assert_eq!(
        (&form.constraint_lower, &form.constraint_upper),
        (&lower, &upper)
    );
    assert_eq!(form.jacobian, own.jacobian);
    assert_eq!(built.structure(), &own);

    let found = helpers_of! { x y p q;
        { subject to x * q == 0; }
        { subject to p * q - q * q == 0; }
    };
    assert_eq!(found, [None; 2]);
}
