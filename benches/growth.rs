//! How the iterations, time and memory of a method grow with the size of a model.
//!
//! `cargo bench --bench growth` runs every case. `cargo bench --bench growth -- discs qp-free exact
//! 100000` runs one. Each case has a process of its own, so that the peak memory is its own.

#[path = "../examples/models/chains.rs"]
mod chains;
mod memory;

use std::error::Error;
use std::process::Command;
use std::time::Instant;

use chains::{Discs, Hanging, Links, Obstacle};
use karush::Outcome;
use karush::prelude::*;

/// Model, method, Hessian and sizes.
const CASES: [(&str, &str, &str, &[usize]); 12] = [
    ("discs", "qp-free", "exact", &[10_000, 100_000, 1_000_000]),
    ("discs-infeasible", "qp-free", "exact", &[10_000, 100_000]),
    ("obstacle", "qp-free", "exact", &[10_000, 100_000]),
    ("discs", "qp-free", "lbfgs", &[10_000, 100_000]),
    ("discs", "qp-free", "partitioned-bfgs", &[10_000, 100_000]),
    (
        "obstacle",
        "qp-free",
        "partitioned-bfgs",
        &[10_000, 100_000],
    ),
    ("discs", "equality-sqp", "exact", &[10_000, 100_000]),
    ("discs", "broyden-kkt", "exact", &[10_000, 100_000]),
    ("hanging", "auto", "exact", &[6_000]),
    ("hanging", "sqp", "exact", &[6_000]),
    ("links", "equality-sqp", "exact", &[10_000, 100_000]),
    ("links", "broyden-kkt", "exact", &[10_000, 100_000]),
];
/// A case is repeated until it has solved this many variables. Its time includes the set-up.
const VARIABLES_TIMED: usize = 100_000;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    arguments.retain(|argument| argument != "--bench");
    match &arguments[..] {
        [] => run_all(),
        [model, method, hessian, size] => {
            let options = Options::new()
                .method(method.parse()?)
                .hessian(hessian.parse()?);
            run_one(model, &options.threads(1), size.parse()?)
        }
        _ => Err("give no arguments, or MODEL METHOD HESSIAN VARIABLES".into()),
    }
}

fn run_all() -> Result<(), Box<dyn Error>> {
    println!(
        "| model | method | Hessian | variables | status | iterations | factorisations | ms an iteration | MB | growth of time | of memory |"
    );
    println!("{}|", "|---".repeat(11));
    for (model, method, hessian, sizes) in CASES {
        let mut smaller: Option<[f64; 2]> = None;
        for size in sizes {
            let mut command = Command::new(std::env::current_exe()?);
            let output = command
                .args([model, method, hessian, &size.to_string()])
                .output()?;
            let line = String::from_utf8(output.stdout)?;
            let cells: Vec<&str> = line.trim().split(" | ").collect();
            let [.., time, memory] = cells[..] else {
                return Err(String::from_utf8(output.stderr)?.into());
            };
            let figures: [f64; 2] = [time.parse()?, memory.parse()?];
            let growth = [0, 1].map(|index| match smaller {
                Some(smaller) => format!("{:.1}", figures[index] / smaller[index]),
                None => String::new(),
            });
            println!(
                "| {model} | {method} | {hessian} | {size} | {} | {} |",
                line.trim(),
                growth.join(" | ")
            );
            smaller = Some(figures);
        }
    }
    Ok(())
}

fn run_one(model: &str, options: &Options, n: usize) -> Result<(), Box<dyn Error>> {
    let run = || match model {
        "discs" => solve(Discs { n, from: 0.0 }, options),
        "discs-infeasible" => solve(Discs { n, from: 2.0 }, options),
        "obstacle" => solve(Obstacle { n }, options),
        "hanging" => solve(Hanging { n: n / 2 }, options),
        "links" => solve(Links { n }, options),
        _ => Err("the models are discs, discs-infeasible, obstacle, hanging and links".into()),
    };
    let (began, repeats) = (Instant::now(), (VARIABLES_TIMED / n.max(1000)).max(1));
    let outcome = run()?;
    let megabytes = memory::peak_megabytes();
    for _ in 1..repeats {
        run()?;
    }
    let seconds = processor_seconds().unwrap_or_else(|| began.elapsed().as_secs_f64());
    let (status, iterations) = (outcome.status, outcome.iterations);
    let milliseconds = 1e3 * seconds / (repeats * iterations.max(1)) as f64;
    let factorizations = outcome.counts.factorizations;
    println!("{status} | {iterations} | {factorizations} | {milliseconds:.2} | {megabytes:.0}");
    Ok(())
}

fn solve(model: impl karush::Model, options: &Options) -> Result<Outcome, Box<dyn Error>> {
    Ok(Solver::new(model, options.clone())?.run().into_outcome())
}

/// The processor time of this process, which other work on the machine disturbs less than the
/// clock. Linux gives it in hundredths of a second, as fields 14 and 15.
fn processor_seconds() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/stat").ok()?;
    let ticks = status
        .rsplit(')')
        .next()?
        .split_whitespace()
        .skip(11)
        .take(2);
    ticks
        .map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0))
        .sum()
}
