//! Every construct of the language, against dense dual numbers.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU as tau};

use karush::num_dual::DualNum;
use karush::prelude::*;

use crate::oracle::{Dual, agrees, c};

#[test]
fn arithmetic_is_that_of_mathematics() {
    model! {
        Arithmetic {
            param n: usize;
            var x;
            var y;
            minimize -x^2 + y;
            subject to x^2^0.5 - 2^-y + 2^3^2 == 0;
            subject to 1/2 * x - y / 4 / x + 1 / n - (n + 1)^2 * y == 0;
            subject to x - (y - x) - -x * +y - 3 * (x * y - 2 * (x + 1)) == 0;
            subject to 1e-1 * x + 2. * y + 1_000 + 0x10 + 2f32 + -2^2 == 0;
        }
    }
    agrees(&Arithmetic { n: 4 }, 0.5..2.0, |v| {
        let (x, y) = (v[0], v[1]);
        vec![
            y - x * x,
            x.powf(2_f64.sqrt()) - (-y).exp2() + 512.0,
            x * 0.5 - y / (x * 4.0) + 0.25 - y * 25.0,
            x * 8.0 - y - x * y * 2.0 + 6.0,
            x * 0.1 + y * 2.0 + 1014.0,
        ]
    });
}

#[derive(Clone)]
struct Line {
    from: usize,
    to: usize,
    weight: f32,
}

fn lines() -> Vec<Line> {
    [(0, 1, 0.5), (2, 1, 2.0), (2, 2, 3.0)]
        .map(|(from, to, weight)| Line { from, to, weight })
        .into()
}

#[test]
fn leaves_are_rust() {
    fn demand(t: usize) -> u32 {
        3 * u32::try_from(t).unwrap()
    }
    model! {
        Leaves<'a> {
            param t: &'a [f64];
            param table: Vec<Vec<i8>>;
            param pair: (u8, Option<f64>);
            var x[0..2];
            let demand[i in 0..2] = demand(i + 1) / 2;
            minimize sum(t[i] * table[i][1] * x[i]^2 + { i % 2 } * x[i] for i in 0..t.len());
            subject to PI * x[0] + tau + t.len() as f64 * x[1] + pair.0 + demand[1] == 0;
            subject to x[0] * t.iter().map(|x| x * x).sum::<f64>() + { (pair.0 ^ 1) as f64 } == 0;
            subject to x[1] * match pair.1 { Some(p) => p, None => 0.0 } + f64::max(demand[0], 1.0) == 0;
            subject to sum(*w * x[0] + w * x[1] for w in t) + vec![0; t.len()].len() == 0;
        }
    }
    let model = Leaves {
        t: &[2.0, 3.0],
        table: vec![vec![0, 5], vec![0, -7]],
        pair: (6, Some(4.0)),
    };
    agrees(&model, -2.0..2.0, |x| {
        vec![
            x[0] * x[0] * 10.0 - x[1] * x[1] * 21.0 + x[1],
            x[0] * PI + x[1] * 2.0 + 2.0 * PI + 9.0,
            x[0] * 13.0 + 7.0,
            x[1] * 4.0 + 1.5,
            (x[0] + x[1]) * 5.0 + 2.0,
        ]
    });
}

#[test]
fn sets_are_patterns_over_iterators() {
    fn near(i: usize, j: usize) -> bool {
        j - i == 1
    }
    model! {
        Sets {
            param n: usize;
            param lines: Vec<Line>;
            param groups: Vec<Vec<usize>>;
            param prices: BTreeMap<usize, f64>;
            var x[0..n];
            let inner: std::ops::Range<usize> = 1..n - 1;
            minimize sum(line.weight * x[line.from] * x[line.to] for line in lines);
            subject to [i in 0..n, j in i + 1..n if near(i, j)]: x[i] * x[j] >= 0;
            subject to [(k, line) in lines.iter().enumerate()]: k * x[line.to]^2 >= 0;
            subject to [group in groups]: sum(x[j] for j in group)^2 >= 0;
            subject to [g in 0..groups.len()]: sum(x[j]^3 for j in groups[g]) >= 0;
            subject to sum(price * x[i] for (i, price) in prices) >= 0;
            subject to sum(x[i] for i in (0..n - 1 + 1).step_by(2)) + sum(x[i]^2 for i in inner) >= 0;
            subject to sum(k * x[1 + k] for k in -1..=1) + sum(x[to] for &Line { to, .. } in &lines) >= 0;
            subject to [i in 0..n]: x[(i - 1 + n) % n] * x[i] >= 0;
        }
    }
    let model = Sets {
        n: 3,
        lines: lines(),
        groups: vec![vec![0, 2], vec![]],
        prices: [(0, 2.0), (2, 5.0)].into(),
    };
    agrees(&model, -2.0..2.0, |x| {
        let mut rows = vec![x[0] * x[1] * 0.5 + x[2] * x[1] * 2.0 + x[2] * x[2] * 3.0];
        rows.extend([
            x[0] * x[1],
            x[1] * x[2],
            c(0.0),
            x[1] * x[1],
            x[2] * x[2] * 2.0,
        ]);
        rows.extend([
            (x[0] + x[2]).powi(2),
            c(0.0),
            x[0].powi(3) + x[2].powi(3),
            c(0.0),
        ]);
        rows.extend([
            x[0] * 2.0 + x[2] * 5.0,
            x[0] + x[2] + x[1] * x[1],
            (x[2] + x[1]) * 2.0 - x[0],
        ]);
        rows.extend([x[2] * x[0], x[0] * x[1], x[1] * x[2]]);
        rows
    });
}

#[test]
fn sums_and_products_go_anywhere() {
    model! {
        Nested {
            param a: [[f64; 4]; 2];
            var x[0..4];
            minimize sum((sum(a[i][j] * x[j] for j in 0..4) - i)^2 for i in 0..2) / 2;
            subject to ln(sum(exp(x[i]) for i in 0..4)) <= 0;
            subject to x[0] * sum(x[i] * x[j] for i in 0..4, j in 0..=i) <= 0;
            subject to prod(1 + sum(x[j] for j in 0..i) for i in 0..4) <= 0;
            subject to sum(prod(x[j] for j in 0..i) for i in 0..=4) <= 0;
            subject to prod(prod(sin(x[j]) for j in i..2) for i in 0..2) <= 0;
            subject to x[1] * sum(k^2 for k in 1..=3) * prod(k for k in 1..=4) <= 0;
        }
    }
    let a = [[1.0, -2.0, 3.0, 0.5], [0.0, 4.0, -1.0, 2.0]];
    agrees(&Nested { a }, -1.0..1.0, |x| {
        let residual = |i: usize| (0..4).map(|j| x[j] * a[i][j]).sum::<Dual>() - i as f64;
        vec![
            (residual(0).powi(2) + residual(1).powi(2)) / 2.0,
            x.iter().map(Dual::exp).sum::<Dual>().ln(),
            x[0] * (0..4)
                .flat_map(|i| (0..=i).map(move |j| x[i] * x[j]))
                .sum::<Dual>(),
            (0..4).map(|i| x[..i].iter().sum::<Dual>() + 1.0).product(),
            (0..=4).map(|i| x[..i].iter().product::<Dual>()).sum(),
            x[0].sin() * x[1].sin().powi(2),
            x[1] * 14.0 * 24.0,
        ]
    });
}

#[test]
fn long_sums_inside_functions() {
    model! {
        Long {
            param n: usize;
            var x[0..n];
            let total = sum(x[i]^2 for i in 0..n);
            minimize ln(sum(exp(x[i]) for i in 0..n)) + sqrt(total);
            subject to total * x[0] <= 1;
        }
    }
    agrees(&Long { n: 40 }, -1.0..1.0, |x| {
        let total: Dual = x.iter().map(|x| x * x).sum();
        vec![
            x.iter().map(Dual::exp).sum::<Dual>().ln() + total.sqrt(),
            total * x[0],
        ]
    });
}

#[test]
fn wide_expressions_are_cut() {
    model! {
        Wide {
            var x[0..14];
            minimize (x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7] + x[8] + x[9] + x[10] + x[11] + x[12] - x[13])^2;
            subject to x[0] * x[1] * x[2] * x[3] * x[4] * x[5] * x[6] * x[7] * x[8] * x[9] * x[10] * x[11] * x[12] / x[13] <= 0;
        }
    }
    agrees(&Wide, 0.5..1.5, |x| {
        vec![
            (x[..13].iter().sum::<Dual>() - x[13]).powi(2),
            x[..13].iter().product::<Dual>() / x[13],
        ]
    });
}

#[test]
fn lets_name_data_and_expressions() {
    model! {
        Lets {
            param n: usize;
            param next: Vec<usize>;
            let last: usize = n - 1;
            let step = 1 / n;
            let weight[i in 0..n, j in 1..=2] = i + j * step;
            var y[1..=n, 0..2];
            let slope[i in 1..n] = (y[i + 1, 0] - y[i, 0]) / step;
            let bend[i in 2..n] = slope[i] * slope[i - 1] + weight[i, 2];
            let hop[i in 0..n] = y[next[i], 1] * y[i + 1, 1];
            let gap[i in 1..=n, j in i + 1..=n if j != 2] = y[i, 1] - y[j, 1]^2;
            let ends = 2 * (y[1, 0] - 3) - y[n, 1]^2 / step;
            minimize ends + bend[last];
            subject to [i in 1..n]: slope[i] <= 1;
            subject to hop[0] * hop[1] * y[1, 1] <= 1;
            subject to gap[1, 3] * gap[2, 3] <= 1;
            subject to [i in 0..n if weight[i, 1] > 1.0]: f64::abs(step) * y[i, 0] <= 1;
        }
    }
    let model = Lets {
        n: 3,
        next: vec![3, 1, 2],
    };
    agrees(&model, -1.0..1.0, |x| {
        let y = |i: usize, j: usize| x[2 * (i - 1) + j];
        let slope = |i: usize| (y(i + 1, 0) - y(i, 0)) * 3.0;
        vec![
            (y(1, 0) - 3.0) * 2.0 - y(3, 1).powi(2) * 3.0 + slope(2) * slope(1) + 8.0 / 3.0,
            slope(1),
            slope(2),
            y(3, 1) * y(1, 1).powi(3) * y(2, 1),
            (y(1, 1) - y(3, 1).powi(2)) * (y(2, 1) - y(3, 1).powi(2)),
            y(1, 0) / 3.0,
            y(2, 0) / 3.0,
        ]
    });
    assert_eq!(
        model.evaluator().unwrap().structure().linear,
        [true, true, false, false, true, true]
    );
}

#[test]
fn ifs_on_data_build_one_branch() {
    model! {
        Choices {
            param extra: Option<f64>;
            var x[0..3];
            minimize sum((if i > 0 { x[i - 1] } else { 0 } - x[i])^2 for i in 0..3);
            subject to [i in 0..3]: 2 * if i % 2 == 1 { 1/2 } else if i == 0 { x[i]^3 } else { x[i - 2] } >= 0;
            subject to if let Some(p) = extra { p * x[0]^2 } else { x[7 - 7] } >= 0;
        }
    }
    agrees(&Choices { extra: Some(3.0) }, -2.0..2.0, |x| {
        let objective = x[0].powi(2) + (x[0] - x[1]).powi(2) + (x[1] - x[2]).powi(2);
        vec![
            objective,
            x[0].powi(3) * 2.0,
            c(1.0),
            x[0] * 2.0,
            x[0].powi(2) * 3.0,
        ]
    });
}

#[test]
fn ifs_on_variables_select() {
    model! {
        Selections {
            var x[0..2];
            minimize if x[0]^2 < x[1] { x[0]^3 } else if x[1] >= -1/2 { x[1]^4 } else { 7 };
            subject to [i in 0..2]: if i > 0 && x[i - 1] > 0 { x[i]^2 } else { -x[i] } >= 0;
            subject to [i in 0..2]: if i == 0 || x[i - 1] <= 0 { x[i]^2 } else { -x[i] } >= 0;
            subject to if !(x[0] > 0 && true) || (x[0] + x[1]) * 2 > 1 && x[0] != x[1] { exp(x[0]) } else { 0 } >= 0;
        }
    }
    agrees(&Selections, -1.5..1.5, |x| {
        let (a, b) = (x[0].re, x[1].re);
        let pick = |test: bool, i: usize| if test { x[i] * x[i] } else { -x[i] };
        let objective = if a * a < b {
            x[0].powi(3)
        } else if b >= -0.5 {
            x[1].powi(4)
        } else {
            c(7.0)
        };
        let last = if a <= 0.0 || a + b > 0.5 {
            x[0].exp()
        } else {
            c(0.0)
        };
        vec![
            objective,
            pick(false, 0),
            pick(a > 0.0, 1),
            pick(true, 0),
            pick(a <= 0.0, 1),
            last,
        ]
    });
}

fn drag<R: Real>(v: R, h: R, area: f64) -> R {
    v * v * (-h).exp() * area
}

fn polynomial<R: Real>(coefficients: &[f64], x: R) -> R {
    coefficients
        .iter()
        .rev()
        .fold(R::from(0.0), |sum, &coefficient| sum * x + coefficient)
}

impl Line {
    fn loss<R: Real>(&self, flow: R) -> R {
        flow.cosh() * f64::from(self.weight)
    }
}

#[test]
fn users_functions_are_differentiated() {
    fn owned<R: Real>(x: R, name: String, power: i32) -> R {
        x.powi(power) * name.into_bytes().len() as f64
    }
    model! {
        Calls {
            param areas: Vec<f64>;
            param name: String;
            param lines: Vec<Line>;
            var x[0..3];
            let drag[i in 0..2] = drag(x[i]^2, x[i + 1] / 2, areas[i]);
            minimize drag[0] * drag[1] + drag(x[0], x[0], 2.0);
            subject to [k in 2..4]: owned(polynomial(&areas, x[1]), name, k as i32) + owned(x[2], name, 2) <= 0;
            subject to sum(line.loss(x[line.from]) for line in lines) <= 0;
            subject to self::drag(sum(x[i] for i in 0..3), x[1], PI) <= 0;
        }
    }
    let model = Calls {
        areas: vec![0.5, 3.0],
        name: "abc".into(),
        lines: lines(),
    };
    agrees(&model, -1.0..1.0, |x| {
        let part = |i: usize, area: f64| drag(x[i] * x[i], x[i + 1] / 2.0, area);
        let row = |k: i32| ((x[1] * 3.0 + 0.5).powi(k) + x[2] * x[2]) * 3.0;
        vec![
            part(0, 0.5) * part(1, 3.0) + drag(x[0], x[0], 2.0),
            row(2),
            row(3),
            x[0].cosh() * 0.5 + x[2].cosh() * 5.0,
            drag(x[0] + x[1] + x[2], x[1], PI),
        ]
    });
}

#[test]
fn data_arguments_may_borrow_and_are_coerced_as_in_rust() {
    const SLOPE: [f64; 2] = [0.0, 2.0];
    fn loss<R: Real>(flow: R, line: &Line) -> R {
        line.loss(flow)
    }
    fn times<R: Real>(x: R, factor: fn(f64) -> f64) -> R {
        x * factor(4.0)
    }
    fn power<R: Real>(x: R, exponent: i32) -> R {
        x.powi(exponent)
    }
    fn half(value: f64) -> f64 {
        value / 2.0
    }
    model! {
        Borrowing<'a, const N: i32> {
            param areas: &'a [f64];
            param rows: Vec<Vec<f64>>;
            param lines: Vec<Line>;
            var x[0..3];
            minimize sum(drag(x[0], x[1], area) for area in areas);
            subject to polynomial(areas, x[0]) * polynomial(&areas, x[1]) <= 0;
            subject to sum(polynomial(row, x[2]) for row in rows) <= 0;
            subject to sum(loss(x[line.from], line) for line in lines) <= 0;
            subject to polynomial(&SLOPE, x[0]) * polynomial(&[1.0, 1.0], x[1]) <= 0;
            subject to times(x[0], half) * x[0].mul_add(x[1], x[2]) <= 0;
            subject to sum(power(x[0], k) for k in [2, 3]) + power(x[1], N) <= 0;
        }
    }
    let model = Borrowing::<3> {
        areas: &[0.5, 3.0],
        rows: vec![vec![1.0, 0.0, 2.0], vec![0.0, 5.0]],
        lines: lines(),
    };
    agrees(&model, -1.0..1.0, |x| {
        vec![
            drag(x[0], x[1], 3.5),
            (x[0] * 3.0 + 0.5) * (x[1] * 3.0 + 0.5),
            x[2] * x[2] * 2.0 + x[2] * 5.0 + 1.0,
            x[0].cosh() * 0.5 + x[2].cosh() * 5.0,
            x[0] * 2.0 * (x[1] + 1.0),
            x[0] * 2.0 * (x[0] * x[1] + x[2]),
            x[0] * x[0] * (x[0] + 1.0) + x[1] * x[1] * x[1],
        ]
    });
}

#[test]
fn the_limit_is_the_side_with_no_variable() {
    model! {
        Sides {
            param p: f64;
            var x;
            var y;
            subject to x + 1 <= p;
            subject to p^2 <= x * y;
            subject to x >= y + 2;
            subject to -p <= x - y <= p;
            subject to 4 >= y >= p;
            subject to -y <= x^2 <= 9;
        }
    }
    let model = Sides { p: 3.0 };
    agrees(&model, -2.0..2.0, |v| {
        let (x, y) = (v[0], v[1]);
        vec![
            c(0.0),
            x + 1.0,
            x * y,
            x - y - 2.0,
            x - y,
            y,
            x * x + y,
            x * x,
        ]
    });
    let (evaluator, far) = (model.evaluator().unwrap(), f64::INFINITY);
    assert_eq!(
        evaluator.structure().constraint_lower,
        [-far, 9.0, 0.0, -3.0, 3.0, 0.0, -far]
    );
    assert_eq!(
        evaluator.structure().constraint_upper,
        [3.0, far, far, 3.0, 4.0, far, 9.0]
    );
}

#[test]
fn bounds_and_starts_come_in_any_order() {
    model! {
        Bounds {
            param n: u32;
            var a start 1;
            var b[i in 1..=n] start i / n, <= i^2, >= -1;
            var c == n / 4;
            var d[i in 0..2, j in 3..5] >= 10 * i + j;
            minimize a + b[1] + c + d[0, 3];
        }
    }
    let (evaluator, far) = (Bounds { n: 2 }.evaluator().unwrap(), f64::INFINITY);
    let structure = evaluator.structure();
    assert_eq!(
        structure.lower,
        [-far, -1.0, -1.0, 0.5, 3.0, 4.0, 13.0, 14.0]
    );
    assert_eq!(structure.upper, [far, 1.0, 4.0, 0.5, far, far, far, far]);
    assert_eq!(structure.start[..3], [1.0, 0.5, 1.0]);
}

/// Far more terms than the macro gives kernels of their own.
#[test]
fn terms_that_are_written_out_share_kernels() {
    macro_rules! written_out {
        ($($k:literal)*) => {
            model! {
                WrittenOut {
                    var x;
                    var y;
                    minimize 0 $(+ $k * (x - $k / 7)^2 * y)*;
                    $(subject to $k * exp(x * y / $k) + 2^x - if y > 1 / $k { y^3 } else { 1 } <= 0;)*
                }
            }
        };
    }
    written_out!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28);
    agrees(&WrittenOut, -1.0..1.0, |v| {
        let (x, y, ks) = (v[0], v[1], (1..=28).map(f64::from));
        let objective = ks.clone().map(|k| (x - k / 7.0).powi(2) * y * k).sum();
        let row = |k: f64| {
            (x * y / k).exp() * k + x.exp2() - if y.re > 1.0 / k { y.powi(3) } else { c(1.0) }
        };
        std::iter::once(objective).chain(ks.map(row)).collect()
    });
}

/// Copied out in full, the last `let` would have a million terms.
#[test]
fn a_chain_of_lets_stays_small() {
    macro_rules! chain {
        ($($name:ident)*; $($before:ident)*; $first:ident $last:ident) => {
            model! {
                Growth {
                    var $first;
                    $(let $name = $before + $before / 10;)*
                    minimize $last + $last^2;
                }
            }
        };
    }
    chain!(b c d e f g h i j k l m n o p q r s t u; a b c d e f g h i j k l m n o p q r s t; a u);
    agrees(&Growth, -1.0..1.0, |x| {
        let last = x[0] * 1.1_f64.powi(20);
        vec![last + last * last]
    });
}
