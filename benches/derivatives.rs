//! Value, Jacobian and Hessian of the rocket, beside the same elements in num-dual's dense
//! `Dual2SVec`: `cargo bench --bench derivatives`.
//!
//! Our time includes assembling the sparse matrices. The peer's does not: it only adds up its results.

#[path = "../examples/models/rocket.rs"]
mod rocket;

use std::hint::black_box;
use std::time::{Duration, Instant};

use karush::prelude::*;
use num_dual::{Dual2SVec64, DualNum};
use rocket::Rocket;

const STEPS: usize = 2000;
const ROUNDS: usize = 41;

/// The sums of the constraints, of the Jacobian, and of the whole symmetric Hessian.
type Sums = [f64; 3];

fn element<const K: usize>(
    sums: &mut Sums,
    inputs: [f64; K],
    formula: impl Fn([Dual2SVec64<K>; K]) -> Dual2SVec64<K>,
) {
    let result = formula(std::array::from_fn(|at| {
        Dual2SVec64::from_re(inputs[at]).derivative(at)
    }));
    sums[0] += result.re;
    sums[1] += result.v1.0.map_or(0.0, |gradient| gradient.sum());
    sums[2] += result.v2.0.map_or(0.0, |hessian| hessian.sum());
}

/// The linear terms are left out of the elements, as in the model. Their slopes cancel.
fn dense(x: &[f64]) -> Sums {
    let [h, v, m, thrust] = [0, 1, 2, 3].map(|family| &x[family * (STEPS + 1)..]);
    let (dt, mut sums) = (x[x.len() - 1], [0.0; 3]);
    let accel =
        |h: Dual2SVec64<9>, v: Dual2SVec64<9>, m, thrust: Dual2SVec64<9>| -> Dual2SVec64<9> {
            let drag = v * v * ((h - 1.0) * -500.0).exp() * 310.0;
            let force: Dual2SVec64<9> = thrust - drag;
            force * Dual2SVec64::recip(&m) - h.powi(-2)
        };
    // The four conditions at the ends.
    sums[0] += h[0] + v[0] + m[0] + m[STEPS];
    sums[1] += 4.0;
    for (i, j) in (1..=STEPS).zip(0..) {
        sums[0] += h[i] - h[j] + v[i] - v[j] + m[i] - m[j];
        element(&mut sums, [dt, v[i], v[j]], |[dt, a, b]| {
            dt * (a + b) * -0.5
        });
        element(&mut sums, [dt, thrust[i], thrust[j]], |[dt, a, b]| {
            dt * (a + b)
        });
        let inputs = [dt, h[i], v[i], m[i], thrust[i], h[j], v[j], m[j], thrust[j]];
        element(&mut sums, inputs, |u| {
            u[0] * (accel(u[1], u[2], u[3], u[4]) + accel(u[5], u[6], u[7], u[8])) * -0.5
        });
    }
    sums
}

fn time(mut work: impl FnMut()) -> Duration {
    let began = Instant::now();
    work();
    began.elapsed()
}

/// Nanoseconds for each time step, in the median round.
fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e9 / STEPS as f64
}

fn main() -> Result<(), karush::Error> {
    let rocket = Rocket {
        n: STEPS,
        max_thrust: 3.5,
    };
    let mut evaluator = rocket.evaluator()?;
    let problem = evaluator.problem();
    problem.limit_threads(1);
    let structure = problem.structure().clone();
    let pattern = problem
        .hessian_pattern()
        .expect("a model has a Hessian")
        .clone();
    let (x, multipliers) = (&structure.start, vec![1.0; structure.constraints()]);
    let (mut values, mut gradient) = (multipliers.clone(), x.clone());
    let (mut jacobian, mut hessian) = (
        vec![0.0; structure.jacobian.len()],
        vec![0.0; pattern.len()],
    );

    let mut times: [Vec<Duration>; 2] = Default::default();
    for _ in 0..ROUNDS {
        times[0].push(time(|| {
            problem.values(black_box(x), &mut values);
            problem.derivatives(black_box(x), &mut gradient, &mut jacobian);
            problem.hessian(black_box(x), 1.0, &multipliers, &mut hessian);
        }));
        times[1].push(time(|| _ = black_box(dense(black_box(x)))));
    }

    let both_halves = pattern
        .entries()
        .zip(&hessian)
        .map(|((i, j), value)| if i == j { *value } else { 2.0 * value });
    let ours: Sums = [
        values.iter().sum(),
        jacobian.iter().sum(),
        both_halves.sum(),
    ];
    for (ours, peer) in ours.into_iter().zip(dense(x)) {
        assert!(
            (ours - peer).abs() <= 1e-9 * peer.abs(),
            "we get {ours}, and the peer {peer}"
        );
    }
    let [ours, peer] = times.map(median);
    println!("nanoseconds for each of {STEPS} time steps (3 constraints), on one thread");
    println!("value, Jacobian and Hessian  {ours:8.1}");
    println!(
        "the same in dense Dual2SVec  {peer:8.1}  ({:.1} times ours)",
        peer / ours
    );
    Ok(())
}
