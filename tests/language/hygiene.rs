//! The macro works whatever surrounds it.

use karush::prelude::*;

/// No prelude, the crate under another name, and items that hide what generated code might use.
#[no_implicit_prelude]
#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
mod crowded {
    use ::karush as optimiser;

    mod karush {}
    mod core {}
    mod std {}
    struct Result;
    struct Option;
    struct Vec;
    struct Ok;
    struct Some;
    struct f64;
    struct Model;
    const x: u8 = 0;
    const n: u8 = 0;
    const lower: u8 = 0;
    const gravity: u8 = 2;

    fn sum(a: u8, b: u8) -> u8 {
        a + b
    }

    fn twice<R: optimiser::Real>(value: R, _: u8) -> R {
        value * 2.0
    }

    optimiser::model! {
        pub Crowded {
            param n: usize;
            var x[0..n] >= 0;
            let lower = sum(1, 2);
            minimize sum(twice(x[i] - lower, n as u8)^2 + gravity for i in 0..n);
            subject to n[i in 0..n]: x[i] <= lower - 1;
        }
    }
}

#[test]
fn users_items_do_not_disturb_it() {
    let solution = crowded::Crowded { n: 2 }.solve().unwrap();
    assert!((solution.objective - 12.0).abs() < 1e-6 && (solution.dual.n[1] + 8.0).abs() < 1e-6);
}

// Public and with no comments of its own, under `deny(missing_docs)`.
model! {
    pub Undocumented<T: Copy + Into<f64>, const N: usize> where T: Default {
        param targets: [T; N];
        var X[0..N];
        var r#type >= 1;
        minimize sum((X[i] - Into::<f64>::into(targets[i]))^2 for i in 0..N) + r#type;
        subject to Cap: r#type <= 5;
    }

    #[cfg(any())]
    Absent { param gone: NoSuchType; var x; minimize gone * x; }
}

#[test]
fn generics_and_unusual_names_pass_through() {
    let solution = Undocumented { targets: [1_u8, 2] }.solve().unwrap();
    assert!((solution.var.X[1] - 2.0).abs() < 1e-6 && (solution.var.r#type - 1.0).abs() < 1e-6);
}

#[test]
fn names_of_statements_and_functions_are_free() {
    model! {
        Words {
            param max: f64;
            param model: f64;
            var var start 1;
            var sum[0..1];
            var start <= max;
            let exp = exp(0);
            minimize (var - model)^2 + sum((sum[i] - exp)^2 for i in 0..1) + (start - max(max, 9))^2;
        }
    }
    let var = Words {
        max: 4.0,
        model: 3.0,
    }
    .solve()
    .unwrap()
    .var;
    assert!((var.var - 3.0).abs() + (var.sum[0] - 1.0).abs() + (var.start - 4.0).abs() < 1e-6);
}

#[test]
fn another_macro_may_write_the_model() {
    macro_rules! nearest {
        ($name:ident, $x:ident, $p:ident: $kind:ty, $target:expr, $function:path) => {
            model! { $name { param $p: $kind; var $x; minimize $function($x - 2 * $target); } }
        };
    }
    fn square<R: Real>(x: R) -> R {
        x * x
    }
    nearest!(Nearest, x, p: i32, p + 1, square);
    assert!((Nearest { p: 2 }.solve().unwrap().var.x - 6.0).abs() < 1e-6);
}
