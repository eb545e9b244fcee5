//! Our half of `benches/loops.py`: runs one closed loop, and prints it as JSON.
//!
//! `cargo bench --bench loops -- MODEL REPEATS` runs one, for example under a profiler.

#[path = "../examples/models/closed_loops.rs"]
mod closed_loops;

use std::time::Instant;

use closed_loops::Controller;
use closed_loops::cart_pole::CartPole;
use closed_loops::crane::Crane;
use closed_loops::quadrotor::Quadrotor;
use karush::prelude::*;
use serde_json::{Value, json};

const STEPS: usize = 100;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments: Vec<String> = std::env::args().skip(1).collect();
    arguments.retain(|argument| argument != "--bench");
    let [model, repeats] = &arguments[..] else {
        println!("`python3 benches/loops.py` runs this benchmark, with MODEL REPEATS.");
        return Ok(());
    };
    let repeats = repeats.parse()?;
    let result = match model.as_str() {
        "cart_pole" => race(|| CartPole::new(40), repeats),
        "crane" => race(|| Crane::new(30), repeats),
        "quadrotor" => race(|| Quadrotor::new(20), repeats),
        _ => return Err(format!("there is no model `{model}`").into()),
    };
    println!("{}", result?);
    Ok(())
}

/// The loop repeats exactly, so a step's least time is its own, without the machine's other work.
fn race<C: Controller>(new: impl Fn() -> C, repeats: usize) -> Result<Value, karush::Error> {
    let (mut seconds, mut result) = ([f64::INFINITY; STEPS], json!({}));
    for repeat in 0..repeats {
        let mut solver = Solver::new(new(), Options::new().threads(1))?;
        let mut plan = solver.run().optimal()?;
        result = json!({ "first": plan.x, "params": solver.model().measurement().as_ref() });
        let mut steps = Vec::new();
        for (step, least) in seconds.iter_mut().enumerate() {
            let measured = solver.model().measure_after(C::controls(&plan), step);
            let params = measured.as_ref().to_vec();
            let began = Instant::now();
            solver.update(|model| model.take_in(measured))?;
            solver.edit_start(C::shift);
            solver.run_into(&mut plan);
            *least = least.min(began.elapsed().as_secs_f64());
            plan = plan.optimal()?;
            if repeat + 1 == repeats {
                let work = (plan.iterations, plan.counts.factorizations);
                steps.push(json!({
                    "params": params,
                    "controls": C::controls(&plan),
                    "seconds": *least,
                    "iterations": work.0,
                    "factorizations": work.1,
                }));
            }
        }
        result["steps"] = steps.into();
    }
    Ok(result)
}
