//! The algebra of units, and what the pass refuses. `tests/units/` runs the models that it accepts.

mod random;

use proc_macro2::TokenTree;

use super::catalog::Catalog;
use super::unit::Unit;
use super::value::list;
use crate::ir::Model;
use crate::parse::Source;

fn lexed(text: &str) -> Vec<TokenTree> {
    list(text.parse().unwrap())
}

fn unit(text: &str) -> syn::Result<Unit> {
    Catalog::default().unit(&lexed(text), &[])
}

fn checked(statements: &str) -> Model {
    let mut source: Source = syn::parse_str(&format!("Model {{ {statements} }}")).unwrap();
    crate::checked(&mut source)
}

/// The factors are those of NIST SP 811, appendix B, which gives seven digits unless they are exact.
#[test]
fn factors_are_the_published_ones() {
    let exact = [
        ("inch", "m", 0.0254),
        ("mile", "ft", 5280.0),
        ("ft", "inch", 12.0),
        ("lb", "g", 453.592_37),
        ("atm", "kPa", 101.325),
        ("mbar", "hPa", 1.0),
        ("kWh", "MJ", 3.6),
        ("kcal", "J", 4184.0),
        ("cm^3", "mL", 1.0),
        ("µm", "um", 1.0),
        ("μs", "ns", 1000.0),
        ("day", "min", 1440.0),
        ("Mt", "kg", 1e9),
        ("percent", "ppm", 1e4),
        ("km/m", "1", 1000.0),
        ("V*A", "N*m/s", 1.0),
        ("kΩ*uF", "ms", 1.0),
        ("H/ohm*Hz", "S*Ohm", 1.0),
        ("T*m^2", "V*s", 1.0),
        ("Wb/A", "H", 1.0),
        ("C/V", "F", 1.0),
        ("Gy*kg", "Pa*m^3", 1.0),
        ("lx*m^2", "cd*sr", 1.0),
        ("kat", "mol*Bq", 1.0),
        ("L/(100 km)", "mm^2", 0.01),
        ("1/12 ft", "inch", 1.0),
        ("cm^(1/2)", "m^0.5", 0.1),
        ("ms^-2", "1/s/s", 1e6),
    ];
    let rounded = [
        ("psi", "Pa", 6.894_757e3),
        ("deg", "mrad", 17.453_29),
        ("MeV", "J", 1.602_177e-13),
        ("ft^3/min", "L/s", 4.719_474e-1),
        ("lb/ft^3", "kg/m^3", 1.601_846e1),
    ];
    for (cases, tolerance) in [(&exact[..], 0.0), (&rounded, 5e-7)] {
        for &(from, to, factor) in cases {
            let (a, b) = (unit(from).unwrap(), unit(to).unwrap());
            assert_eq!(a.dimension, b.dimension, "{from}");
            let error = (a.factor_to(&b) - factor).abs();
            assert!(error <= tolerance * factor, "{from} is {}", a.factor_to(&b));
        }
    }
}

#[test]
fn no_name_can_be_read_in_two_ways() {
    let mut names = std::collections::BTreeSet::new();
    for name in super::known::names() {
        assert!(names.insert(name.clone()), "{name}");
    }
}

#[test]
fn the_default_unit_is_si_with_a_short_name() {
    let cases = [
        ("km/h", "m/s"),
        ("kW*h", "J"),
        ("N*m", "N*m"),
        ("lb*ft/min^2", "N"),
        ("bar/km", "Pa/m"),
        ("percent", ""),
        ("1/min", "1/s"),
        ("mm^(1/3)/(g*h^1.85)", "m^(1/3)/(kg*s^1.85)"),
    ];
    for (written, shown) in cases {
        assert_eq!(unit(written).unwrap().coherent().to_string(), shown);
    }
}

#[test]
fn a_misspelt_unit_gets_the_nearest() {
    let cases = [
        ("kwh", "kWh"),
        ("Kg", "kg"),
        ("mpa", "mPa"),
        ("meters", "m"),
        ("hr", "h"),
        ("m2", "m^2"),
        ("Nm", "N*m"),
        ("days", "day"),
        ("precent", "percent"),
        ("in", "inch"),
    ];
    for (written, meant) in cases {
        let message = unit(written).unwrap_err().to_string();
        assert!(message.contains(&format!("mean `{meant}`")), "{message}");
    }
}

/// Each of these would give a wrong number, or could mean two things.
#[test]
fn what_cannot_be_converted_is_refused() {
    let names = "param a: f64 in km; param b: f64 in m; param all: Vec<f64> in km; param n: usize; \
        var x in m; var p in percent; var q in deg; var y;";
    let cases = [
        (
            "minimize y * { all.iter().map(|v| v * v).sum::<f64>() };",
            "is not known",
        ),
        (
            "let t: f64 = { let c = a; c }; minimize y * t;",
            "is not known",
        ),
        ("minimize y * a.floor();", "is not known"),
        (
            "minimize y * (a + b).ceil();",
            "rounding takes a pure number",
        ),
        (
            "minimize sum(y for v in all.iter().filter(|v| **v < b));",
            "mixes numbers",
        ),
        (
            "minimize sum(y for i in 0..n if all.iter().any(|v| *v < b));",
            "mixes numbers",
        ),
        (
            "minimize sum(y for i in 0..n if a % b == 0.0);",
            "mixes numbers",
        ),
        (
            "minimize sum(y for i in 0..n if all[i] > 5.0);",
            "cannot compare `5.0`",
        ),
        (
            "minimize sum(y for i in 0..n if is_far(a));",
            "takes pure numbers",
        ),
        (
            "let c = a * b; minimize y * ({ c % 2.0 } in m^2);",
            "does not state",
        ),
        (
            "minimize y * match n { 0 => (1 in m), _ => b };",
            "cannot stand in",
        ),
        (
            "fn f(m) -> m; let t: f64 in m = all.iter().map(|v| f(*v)).sum();",
            "cannot be converted",
        ),
        ("minimize y * (a in m);", "has one"),
        ("minimize (q in rad) + (p in deg);", "could mean"),
        ("var z in percent, <= b / a;", "ratio of quantities"),
        ("var z <= a;", "cannot be a bound"),
        ("minimize (2 * p).to_radians();", "takes degrees"),
        ("minimize all.weigh(y);", "a method of data with a unit"),
        ("minimize x.chain(1.0, 2.0, 3.0);", "cannot be called on"),
        ("fn f(_) -> m; minimize f(x);", "needs a unit"),
        ("fn f(m) -> m; minimize f(x, x);", "number 2 here"),
        ("minimize y * ({ a % b } in m);", "mixes numbers"),
        (
            "param t: f64 in s; minimize y * all.iter().filter_map(|v| g(v, t)).count();",
            "mixes numbers",
        ),
        (
            "param t: f64 in s; let v: Vec<usize> = all.iter().filter_map(|v| g(v, t)).collect();",
            "mixes numbers",
        ),
        (
            "let g: fn(f64) -> f64 = |v| v * a; minimize y * g(1.0);",
            "is not known",
        ),
        (
            "param i: usize in h; param j: usize in min; minimize sum(y for k in i..j);",
            "mixes numbers",
        ),
        (
            "minimize y * { let mut t = 0.0; for i in 0..n { t += all[i] } t };",
            "is not known",
        ),
        (
            "param body: Body in km; minimize y * body.position();",
            "is not known",
        ),
        ("minimize y * TABLE[slot(a)];", "takes pure numbers"),
        ("minimize y * TABLE.get(a);", "takes pure numbers"),
        ("fn n.f(1) -> m; minimize all.len() * y;", "never calls"),
        ("fn A::f(m); fn B::f(km); minimize n.f(x);", "several"),
        ("fn sqrt(m^2) -> m;", "built in"),
        ("fn f(m); fn f(km);", "twice"),
        ("fn f(x: f64) -> f64 { x }", "outside the model"),
        ("let f(c) = f(c) + x; minimize f(x);", "its own formula"),
        (
            "let f(c) = c + x; minimize f(y); subject to f(y) >= 0;",
            "in `f (y)`",
        ),
        ("let c in s = x;", "cannot be the value"),
        ("var z in m, in km;", "a unit already"),
        ("var z in m >= 0;", "Put a comma"),
        ("var z in;", "missing"),
        ("var z in J/kg K;", "Join units"),
        ("var z in m^n;", "exponent"),
        ("var z in Qm^99;", "out of range"),
        ("minimize x^1e300;", "out of range"),
        ("minimize ((x^99)^99)^99;", "out of range"),
        ("minimize x^(1/0);", "exponent"),
        ("unit none = 0 m;", "no unit"),
        ("unit km = 1000 m;", "a unit already"),
        ("unit e = e; var z in e;", "circle"),
        ("param s: Vec<String> in m;", "holds no number"),
        ("subject to x >= 3 in m;", "parentheses"),
        ("subject to x = b;", "Write `==`"),
        (
            "var width in m; minimize widht + x;",
            "Did you mean `width`",
        ),
    ];
    for (statements, expected) in cases {
        let errors = checked(&format!("{names} {statements}")).errors;
        let is_right = errors.len() == 1 && errors[0].to_string().contains(expected);
        assert!(is_right, "{statements} gives {errors:?}");
    }
}

/// No statement that is cut short, or that lacks a token, may make the macro panic.
#[test]
fn damaged_statements_give_errors() {
    let statements = [
        "unit u = 2 m ^ - 1 / ( s * h )",
        "fn a . f ( m , _ ) -> km",
        "var z [ i : usize in 0 .. 2 if a > b ] in mm , >= a , start 1",
        "let z : f64 in m = a . max ( b ) as f64 . 0",
        "let g ( c ) = c + a ; minimize g ( x ) , in km",
        "minimize sum ( if let Some ( v ) = a . get ( 0 ) { v } else { x } for i in a , if a < b )",
        "subject to ( 1 in m ) <= [ x , a ] . norm ( ) + f64 :: max ( a , b ) <= { a } , in km",
    ];
    for statement in statements {
        let words = Vec::from_iter(statement.split(' '));
        for (at, length) in
            (0..words.len()).flat_map(|at| (1..=words.len() - at).map(move |n| (at, n)))
        {
            let rest = [&words[..at], &words[at + length..]].concat().join(" ");
            let text =
                format!("M {{ param a: f64 in km; param b: f64 in m; var x in m; {rest}; }}");
            if let Ok(mut source) = syn::parse_str::<Source>(&text) {
                let model = crate::checked(&mut source);
                let is_whole = model.meanings.iter().all(Option::is_some);
                assert!(is_whole || !model.errors.is_empty(), "{rest}");
            }
        }
    }
}
