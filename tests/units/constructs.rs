//! Units in each construct of the language. `one` is 1, and turns data into a row.

use std::collections::{BTreeMap, HashMap};
use std::f64::consts::PI;

use karush::prelude::*;

use crate::{assert_near, assert_rows};

model! {
    Corners {
        param power: f64;
        var one start 1;
        var a in km, start 3;
        var b in m, start 4000;
        var angle in deg, start 30;
        var share[0..2] in percent, start 50;

        subject to sqrt(a^2 + b^2) >= 0, in km;
        subject to cbrt(a * a * b) >= -0.0;
        subject to hypot(a, b) + max(a, b) - a.min(b) + abs(-a) <= f64::INFINITY, in m;
        subject to atan2(b, a) >= 0, in deg;
        subject to sin(angle) + angle.cos()^2 + angle.to_radians() >= 0;
        subject to a / b >= 0;
        subject to 1 + share[0] >= 0, in percent;
        subject to prod(share[i] for i in 0..2) >= 0;
        subject to (a / b)^power + 2^share[0] + ln(b / (1 in km)) >= 0;
        subject to a^(3/2) * b^-0.5 + a.powi(2) * b.recip() >= 0, in m;
        subject to if a > b { a } else if b > (5 in km) { 0 } else { b } >= 0, in km;
        subject to (2 * share[0] in kW) * (1/2 in h) * one >= 0;
        subject to (1 in km) <= b <= 2 * a, in km;
    }
}

#[test]
fn hard_corners() {
    let expected = [
        5.0,
        1e3 * 36_f64.cbrt(),
        9000.0,
        (4_f64 / 3.0).atan().to_degrees(),
        1.25 + PI / 6.0,
        0.75,
        150.0,
        0.25,
        0.75_f64.powf(2.5) + 2_f64.sqrt() + 4_f64.ln(),
        1e3 * (27_f64.sqrt() / 2.0 + 2.25),
        4.0,
        1.8e6,
        4.0,
        -2.0,
    ];
    assert_rows(&Corners { power: 2.5 }, &expected);
}

model! {
    Bounds {
        param cap: f64 in km;
        param pure: f64;
        var a >= 5, in m, <= cap, start cap / 2, scale cap;
        var b[i in 0..2] in deg, >= -pure, <= if i == 0 { (PI in rad) } else { f64::INFINITY }, start atan(1);
        var c in percent, >= (100 in ppm), <= 80, start pure;
        var d == (25 in percent);
        var e in mm/m, >= (0.1 in percent), <= (3 in mm/m);
        minimize e + a / cap + b[0] + b[1] + c + d;
    }
}

#[test]
fn a_pure_bound_is_in_the_variables_own_unit() {
    let (cap, pure) = (2.0, 7.0);
    let mut evaluator = Bounds { cap, pure }.evaluator().unwrap();
    let structure = evaluator.problem().structure();
    assert_eq!(structure.lower, [5.0, -7.0, -7.0, 0.01, 0.25, 1.0]);
    assert_eq!(
        structure.upper,
        [2000.0, 180.0, f64::INFINITY, 80.0, 0.25, 3.0]
    );
    assert_eq!(structure.start[..4], [1000.0, 45.0, 45.0, 7.0]);
    assert_eq!(structure.variable_sizes[0], 2000.0);
}

struct Line {
    from: usize,
    length: f64,
}

model! {
    Collections<'a> {
        unit USD;
        param need: HashMap<String, f64> in t;
        param price: BTreeMap<(u32, String), f64> in USD/kg;
        param grid: Vec<Vec<f64>> in cm;
        param arcs: &'a [(usize, f64)] in km;
        param lines: Vec<Line>;
        param spans: Vec<Line> in km;
        param hours: Vec<u32> in h;
        param reach: f64 in m;

        var one start 1;
        var ship[t: String in need.keys()] in kg, start need[t] / 2;
        var x[i in 0..2, j in 0..=i if grid[i][j] < reach] in m, start grid[i][j];
        let spare[t: String in need.keys()] = need[t] - ship[t];
        let far[i in 0..arcs.len()] = arcs[i].1 + reach;

        subject to sum(spare[t] for t in need.keys()) >= 0, in kg;
        subject to sum(year * cost * ship[t] for ((year, t), cost) in price) >= 0;
        subject to one * sum(v for v in need.values()) >= 0, in kg;
        subject to one * sum(i * v for (i, row) in grid.iter().enumerate(), v in row if *v < reach) >= 0;
        subject to sum(i * d * x[*i, 0] for (i, d) in arcs) >= 0;
        subject to one * sum((line.length in km) for line in lines) >= 0;
        subject to one * sum(s.length for s in spans, i in 0..1 if s.from == i && s.length > reach) >= 0;
        subject to one * sum(d / t for ((_, d), t) in arcs.iter().zip(&hours)) >= 0, in m/h;
        subject to one * need.get("Leeds").copied().unwrap_or(0.0) / need.len() >= 0;
        subject to one * (far[0] + grid[1].iter().sum::<f64>() + hours[0] as f64 * (1 in m/h)) >= 0;
        subject to [t: String in need.keys() if need[t] > (1500 in kg)]: ship[t] >= 0, in g;
        subject to if let Some(most) = need.get("York") { ship["York"] + most } else { 0 } >= 0;
    }
}

#[test]
fn a_unit_holds_for_each_number_in_a_collection() {
    let lines = || [(0, 2.0), (0, 0.001), (1, 5.0)].map(|(from, length)| Line { from, length });
    let model = Collections {
        need: [("Leeds".to_owned(), 2.0), ("York".to_owned(), 1.0)].into(),
        price: [((3, "Leeds".to_owned()), 5.0)].into(),
        grid: vec![vec![100.0], vec![200.0, 900.0]],
        arcs: &[(0, 4.0), (1, 6.0)],
        lines: lines().into(),
        spans: lines().into(),
        hours: vec![2, 3],
        reach: 3.0,
    };
    let expected = [
        1500.0, 15_000.0, 3000.0, 2.0, 12_000.0, 7001.0, 2000.0, 4000.0, 1000.0, 4016.0, 1e6,
        1500.0,
    ];
    assert_rows(&model, &expected);
}

model! {
    Vectors {
        param goal: [f64; 3] in km;
        var x[0..2, i in 0..3] in m, start goal[i] / 2;
        var f[0..3] in kN, start 1;
        var h in cm, start 50;
        let gap[k in 0..2]: [Real; 3] = goal - x[k, ..];
        let both(a, b) = a + b;
        let twice(a) = both(a, a);
        let density(h) = (1.2 in kg/m^3) * exp(-h / (8 in km));
        let height in km = x[0, 0] + h;

        subject to gap[0].norm() >= 0, in km;
        subject to (x[0, ..] - goal).norm_squared() + x[1, ..].dot(goal) >= 0;
        subject to x[0, ..].cross(f[..]) == [0.0; 3];
        subject to [h, 0, (1 in m)] + gap[1, ..] >= 0, in m;
        subject to both(h, x[0, 0]) + both(goal[0], h) + twice(h) + both(0, h) >= 0;
        subject to twice(f[..]).sum() >= 0;
        subject to density(height) - density(goal[1]) >= 0, in g/L;
    }
}

#[test]
fn vectors_and_functions_of_the_model() {
    let density = |height: f64| 1.2 * (-height / 8000.0).exp();
    let expected = [
        7.0,
        49e6 + 98e6,
        -3e6,
        4e6,
        -1e6,
        2000.5,
        3000.0,
        6001.0,
        6002.5,
        6000.0,
        density(2000.5) - density(6000.0),
    ];
    assert_rows(
        &Vectors {
            goal: [4.0, 6.0, 12.0],
        },
        &expected,
    );
}

model! {
    Median {
        param marks: [f64; 3] in km;
        var x in m, start 1;
        var y in cm;
        minimize sum(abs(x - mark) for mark in marks) + if y <= x { x } else { y } / 2 + sqrt((y - x)^2), in km;
    }
}

#[test]
fn corners_are_still_solved_exactly() {
    let best = Median {
        marks: [1.0, 2.0, 9.0],
    }
    .solve()
    .unwrap();
    assert_near(best.var.x, 2000.0, 1e-6);
    assert_near(best.var.y, 2e5, 1e-6);
    assert_near(best.objective, 9.0, 1e-6);
}

macro_rules! holds {
    ($value:ident in $list:expr) => {
        $list.contains(&$value)
    };
}

model! {
    /// Has no unit, and so may use `%` and integers as it likes.
    Words {
        param unit: Vec<usize>;
        param pick: fn(usize) -> usize;
        var m[0..2] start 2;
        var h start 3;
        let s: usize = { let mut s = 0; for u in unit.iter() { s += u } s };
        subject to unit: sum(m[pick(*unit)] * h for
            unit in unit if holds!(unit in [&1])) + s >= 0;
    }

    Clashes {
        param unit: f64 in m;
        var m in kg, start 2;
        var h in m, start 3;
        var min in h, start 1;
        subject to m * (h + unit) / min + (1 in kg*m/min) * sum(m for m in 1..=2) >= 0, in kg*m/h;
    }
}

macro_rules! stretched {
    ($name:ident, $kind:ty, $value:expr, $($unit:tt)*) => {
        model! {
            $name {
                param least: $kind in $($unit)*;
                var x in m, start least[0] + ($value in $($unit)*);
                subject to x >= 0;
            }
        }
    };
}

stretched!(Stretched, Vec<f64>, 1 + 2, km);

#[test]
fn units_capture_no_name() {
    let (unit, pick) = (vec![1, 4], |at| at);
    assert_rows(&Words { unit, pick }, &[11.0]);
    assert_rows(&Clashes { unit: 1.0 }, &[188.0]);
    assert_rows(&Stretched { least: vec![4.0] }, &[7000.0]);
}
