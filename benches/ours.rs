//! Our half of `benches/compare.py`: times one task on one model, and prints the result as JSON.
//!
//! `cargo bench --bench ours -- TASK MODEL SIZE` runs one, for example under a profiler. For
//! `power_flow`, the size is a MATPOWER file.

#[path = "../examples/models/chains.rs"]
mod chains;
#[path = "../examples/models/crane.rs"]
#[allow(dead_code, reason = "the plant is not used")]
mod crane;
#[path = "../examples/models/electrons.rs"]
mod electrons;
#[path = "../examples/models/matpower/mod.rs"]
mod matpower;
#[path = "../examples/models/plate.rs"]
mod plate;
#[path = "../examples/models/power_flow.rs"]
mod power_flow;
#[path = "../examples/models/quadrotor.rs"]
mod quadrotor;
#[path = "../examples/models/rocket.rs"]
mod rocket;

use std::hint::black_box;
use std::time::{Duration, Instant};

use karush::Model;
use karush::prelude::*;
use serde_json::{Value, json};

type Measured = Result<Value, Box<dyn std::error::Error>>;

/// Work is repeated for this long, and at least so often. The peer does the same.
const DURATION: Duration = Duration::from_millis(150);
const LEAST_SAMPLES: usize = 3;
/// Evaluations are timed in batches of about this many entries, so that the clock costs nothing.
const ENTRIES_OF_A_BATCH: usize = 100_000;

model! {
    /// Problem 71 of Hock and Schittkowski (1981).
    Hs071 {
        var x[i in 0..4] >= 1, <= 5, start if i == 0 || i == 3 { 1 } else { 5 };
        minimize x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
        subject to x[0] * x[1] * x[2] * x[3] >= 25;
        subject to sum(x[i]^2 for i in 0..4) == 40;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    arguments.retain(|argument| argument != "--bench");
    let [task, model, size] = &arguments[..] else {
        println!("`python3 benches/compare.py` runs this benchmark, with TASK MODEL SIZE.");
        return Ok(());
    };
    let n = size.parse();
    let result = match model.as_str() {
        "crane" => measure(task, &crane::Crane::new(n?)),
        "discs" => measure(task, &chains::Discs { n: n?, from: 0.0 }),
        "electrons" => measure(task, &electrons::Electrons { n: n? }),
        "hs071" => measure(task, &Hs071),
        "plate" => measure(task, &plate::Plate { n: n? }),
        "quadrotor" => measure(task, &quadrotor::Quadrotor::new(n?)),
        "rocket" => measure(
            task,
            &rocket::Rocket {
                n: n?,
                max_thrust: 3.5,
            },
        ),
        "power_flow" => {
            let grid = &matpower::read(&std::fs::read(size)?)?;
            measure(task, &power_flow::PowerFlow { grid })
        }
        _ => Err(format!("there is no model `{model}`").into()),
    };
    println!("{}", result?);
    Ok(())
}

fn measure(task: &str, model: &impl Model) -> Measured {
    match task {
        "build" => build(model),
        "derivatives" => derivatives(model, 1),
        "two-threads" => derivatives(model, 2),
        "solve" => solve(model),
        _ => Err("the tasks are build, derivatives, two-threads and solve".into()),
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The median seconds of some work, and its last result.
fn repeat<T>(mut work: impl FnMut() -> T) -> (f64, T) {
    let (began, mut samples) = (Instant::now(), Vec::new());
    loop {
        let before = Instant::now();
        let result = black_box(work());
        samples.push(before.elapsed().as_secs_f64());
        if samples.len() >= LEAST_SAMPLES && began.elapsed() >= DURATION {
            return (median(samples), result);
        }
    }
}

/// From the params to the patterns of the Jacobian and the Hessian.
fn build(model: &impl Model) -> Measured {
    let (seconds, built) = repeat(|| {
        let mut built = model.evaluator()?;
        black_box(built.problem().hessian_pattern());
        Ok::<_, karush::Error>(built)
    });
    let built = built?;
    let structure = built.structure();
    let checks = [structure.constraints(), structure.jacobian.len()];
    Ok(json!({ "seconds": seconds, "variables": structure.variables(), "checks": checks }))
}

/// Values, first derivatives and the Hessian, as three calls.
fn derivatives(model: &impl Model, threads: usize) -> Measured {
    let mut built = model.evaluator()?;
    let problem = built.problem();
    problem.limit_threads(threads);
    let structure = problem.structure().clone();
    // Two points take turns, so that nothing is remembered from the last evaluation.
    let points = [0.02, 0.01].map(|shift| {
        let moved = |(i, start): (u32, &f64)| start + shift * (2.0 + f64::from(i).sin());
        (0..).zip(&structure.start).map(moved).collect::<Vec<_>>()
    });
    let multipliers: Vec<f64> = (0..structure.constraints())
        .map(|i| (i as f64).cos())
        .collect();
    let (mut values, mut gradient) = (multipliers.clone(), structure.start.clone());
    let mut jacobian = vec![0.0; structure.jacobian.len()];
    let mut hessian = vec![0.0; problem.hessian_pattern().ok_or("no Hessian")?.len()];

    let batch = 2 * ENTRIES_OF_A_BATCH.div_ceil(jacobian.len() + hessian.len());
    let (seconds, objective) = repeat(|| {
        let mut objective = 0.0;
        for x in points.iter().cycle().take(batch) {
            objective = problem.values(x, &mut values);
            problem.derivatives(x, &mut gradient, &mut jacobian);
            problem.hessian(x, 1.0, &multipliers, &mut hessian);
        }
        objective
    });
    let nonzeros = [jacobian.len(), hessian.len()];
    let checks = [vec![objective], gradient, jacobian, hessian]
        .map(|entries| entries.iter().map(|entry| entry.abs()).sum::<f64>());
    Ok(json!({
        "seconds": seconds / batch as f64,
        "variables": structure.variables(),
        "checks": checks,
        "nonzeros": nonzeros,
    }))
}

/// Building and solving, from cold each time.
fn solve(model: &impl Model) -> Measured {
    let (seconds, solution) = repeat(|| model.solve_with(Options::new().threads(1)));
    let solution = solution?;
    Ok(json!({
        "seconds": seconds,
        "variables": solution.x.len(),
        "checks": [solution.objective],
        "iterations": solution.iterations,
        "timings": format!("{:.1?}", solution.timings),
    }))
}
