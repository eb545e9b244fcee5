//! What calls of cheap functions of a few numbers cost: `cargo bench --bench calls`.
//!
//! It uses nothing that version 0.1.0 lacks, so that two versions can be compared.

use std::hint::black_box;
use std::time::Instant;

use karush::Model;
use karush::prelude::*;

const CALLS: usize = 10_000;
const ROUNDS: usize = 15;

fn cubic<R: Real>(x: R) -> R {
    x * x * x + x
}

fn decay<R: Real>(a: R, k: R, t: f64) -> R {
    a * (-k * t).exp()
}

fn spring<R: Real>(a: R, b: R) -> R {
    ((a - b).powi(2) + 1.0).sqrt()
}

fn huber<R: Real>(r: R, width: f64) -> R {
    if r.abs() <= width {
        r * r * 0.5
    } else {
        (r.abs() - 0.5 * width) * width
    }
}

model! {
    Cubics {
        var x[0..CALLS], start 1;
        minimize sum((x[i] - 2)^2 for i in 0..CALLS);
        subject to [i in 0..CALLS]: cubic(x[i]) <= 3;
    }

    Springs {
        var x[0..=CALLS];
        minimize sum(spring(x[i], x[i + 1]) + (x[i + 1] - sin(i))^2 for i in 0..CALLS) + x[0]^2;
    }

    Decay<'a> {
        param t: &'a [f64];
        param y: &'a [f64];
        var a, start 1;
        var k, start 1;
        minimize sum((decay(a, k, t[i]) - y[i])^2 for i in 0..CALLS);
    }

    Huber<'a> {
        param t: &'a [f64];
        param y: &'a [f64];
        var a;
        var b;
        minimize sum(huber(a * t[i] + b - y[i], 1.0) for i in 0..CALLS);
    }

    NamedResiduals<'a> {
        param t: &'a [f64];
        param y: &'a [f64];
        var a, start 1;
        var k, start 1;
        let residual[i in 0..CALLS] = decay(a, k, t[i]) - y[i];
        minimize sum(residual[i]^2 for i in 0..CALLS);
    }

    Nested {
        var x[0..=CALLS], start 1;
        minimize sum(spring(cubic(x[i]), x[i + 1]) for i in 0..CALLS) + x[0]^2;
    }

    NestedByName {
        var x[0..=CALLS], start 1;
        let inner[i in 0..CALLS] = cubic(x[i]);
        minimize sum(spring(inner[i], x[i + 1]) for i in 0..CALLS) + x[0]^2;
    }
}

/// The least milliseconds of some rounds.
fn least(mut work: impl FnMut() -> Result<(), karush::Error>) -> Result<f64, karush::Error> {
    (0..ROUNDS).try_fold(f64::INFINITY, |least, _| {
        let began = Instant::now();
        work()?;
        Ok(least.min(began.elapsed().as_secs_f64() * 1e3))
    })
}

fn measure(title: &str, model: &impl Model) -> Result<(), karush::Error> {
    let build = least(|| {
        black_box(model.evaluator()?.problem().hessian_pattern());
        Ok(())
    })?;
    let mut iterations = 0;
    let solve = least(|| {
        iterations = model.solve_with(Options::new().threads(1))?.iterations;
        Ok(())
    })?;
    println!(
        "{title} | build {build:.2} ms | build and solve {solve:.2} ms | {iterations} iterations"
    );
    Ok(())
}

fn main() -> Result<(), karush::Error> {
    let t = &Vec::from_iter((0..CALLS).map(|at| at as f64 / CALLS as f64));
    let noisy = |&t: &f64| 2.0 * (-1.5 * t).exp() + 1.5 * (t * 12_345.0).sin().powi(5);
    let y = &Vec::from_iter(t.iter().map(noisy));
    measure("a cubic in each row", &Cubics)?;
    measure("springs", &Springs)?;
    measure("a decay fit", &Decay { t, y })?;
    measure("the same with a `let`", &NamedResiduals { t, y })?;
    measure("a Huber fit", &Huber { t, y })?;
    measure("a call of a call", &Nested)?;
    measure("the same with a `let` between", &NestedByName)
}
