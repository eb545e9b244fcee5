//! Units where a model meets plain Rust. `one` is 1, and turns data into a row.

use karush::Spline;
use karush::prelude::*;

use crate::assert_rows;

fn drag<R: Real>(speed: R, height: f64) -> R {
    speed * speed / height
}

fn shifted<R: Real>([a, b]: [R; 2], by: [f64; 2], times: usize) -> [R; 2] {
    [a + by[0] * times as f64, b + by[1]]
}

fn total<R: Real>(parts: &[R]) -> R {
    parts.iter().fold(R::from(0.0), |sum, part| sum + *part)
}

fn double<R: Real>(x: R) -> R {
    x * 2.0
}

#[derive(Clone)]
struct Engine(f64);

impl Engine {
    fn thrust<R: Real>(&self, speed: R, height: R) -> R {
        speed * self.0 + height
    }
}

model! {
    Calls {
        fn drag(m/s, m) -> N;
        fn shifted(km, km, _) -> km;
        fn total(m) -> m;
        fn thrust(speed: km/h, height: km) -> kN;
        fn lift.at(deg) -> kN;

        param base: f64 in km;
        param by: [f64; 2] in m;
        param engines: Vec<Engine>;
        param lift: Spline;
        param cost: Spline in kg;
        param n: usize;

        var one start 1;
        var v in km/h, start 36;
        var x[0..2] in cm, start 300;
        var y[0..n] in mm, start 5000;
        var share in percent, start 50;
        let drag = drag(v, base);

        subject to drag >= 0, in mN;
        subject to drag(v, base / 2 + (500 in m)) + drag(v, (1/2 in km)) >= 0;
        subject to one * drag((10 in m/s), base) >= 0;
        subject to shifted(x[..], by, 2) >= [0, 0], in m;
        subject to total(&x[..]) + total(&y[..]) >= 0;
        subject to sum(e.thrust(v, x[0]) for e in engines) + engines[0].thrust(v, y[0]) >= 0, in kN;
        subject to lift.at(asin(share)) >= 0;
        subject to cost.at(share) * double(share) >= 0, in g;
    }
}

#[test]
fn arguments_and_results_are_converted() {
    let line = || Spline::new(&[0.0, 50.0, 100.0], &[0.0, 100.0, 200.0]).unwrap();
    let model = Calls {
        base: 2.0,
        by: [10.0, 20.0],
        engines: vec![Engine(2.0)],
        lift: line(),
        cost: line(),
        n: 3,
    };
    let expected = [
        50.0,
        1.0 / 15.0 + 0.2,
        0.05,
        23.0,
        23.0,
        21.0,
        144.008,
        60_000.0,
        1000.0,
    ];
    assert_rows(&model, &expected);
}

model! {
    Plain {
        param horizon: f64 in h;
        param step: f64 in min;
        param hours: usize in h;
        param lengths: Vec<f64> in km;
        param reach: f64 in m;
        param demand: fn(usize) -> f64 in kW;

        let n: usize = (horizon / step).round() as usize;
        let last: usize = hours - 1;
        let whole: f64 = lengths.iter().sum();
        let longest: f64 = lengths.iter().copied().fold(0.0, f64::max);
        let squares: f64 in km^2 = lengths.iter().map(|l| l * l).sum();
        let doubled: Vec<f64> = lengths.iter().map(|l| l * 2.0).collect();
        let near: Vec<usize> = (0..lengths.len()).filter(|&i| lengths[i] < 2.0).collect();
        let is_far: bool = lengths[0] > reach;
        let spare: f64 in m = lengths[0] - reach;
        let ratio = lengths[0] / reach;
        let half in percent = 50;

        var one start 1;
        var x[0..=(horizon / step) as usize] start 1;

        subject to sum(x[i] for i in 0..=n) + sum(x[i] for i in 0..hours) + x[last] >= 0;
        subject to one * (whole + longest + (whole in km) + sqrt(squares) + spare) >= 0;
        subject to one * sum((l in km) for l in doubled) >= 0;
        subject to one * near.len() * if is_far { 2 } else { 3 } >= 0;
        subject to one * { lengths[1] / reach } * { 7 / 2 } * ratio.floor() >= 0;
        subject to one * (f64::max(lengths[0], reach) + lengths[0].min(reach) + [reach, whole][1]) >= 0;
        subject to one * if lengths[0]^2 > reach * reach && !(reach < 0) { 1 } else { 0 } >= 0;
        subject to if step > horizon || one * reach > lengths[0] { 5 } else { one } >= 0;
        subject to one * if lengths.iter().any(|x| x.is_nan()) { 0 } else { demand(2) } >= 0;
        subject to one * if demand(1) > (1500 in W) { 1 } else { near.iter().filter(|x| **x < 9).count() + 1 } >= 0;
        subject to (half * 7).ceil() * x[(half * n) as usize] >= 0;
    }
}

#[test]
fn arithmetic_and_comparisons_in_plain_rust_are_converted() {
    let model = Plain {
        horizon: 2.0,
        step: 15.0,
        hours: 2,
        lengths: vec![1.5, 2.0],
        reach: 400.0,
        demand: |hour| hour as f64,
    };
    assert_rows(
        &model,
        &[
            12.0, 12_600.0, 7000.0, 2.0, 45.0, 5400.0, 1.0, 1.0, 2000.0, 2.0, 4.0,
        ],
    );
}
