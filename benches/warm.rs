//! Warm runs against cold ones, over seeded changes of the examples' params.
//!
//! `cargo bench --bench warm` prints the table of `docs/control.md`. Words after `--` choose models.

#[path = "../examples/models/closed_loops.rs"]
#[allow(dead_code, reason = "the plants are not used")]
mod closed_loops;
#[path = "../examples/models/matpower/mod.rs"]
mod matpower;
#[path = "../examples/models/power_flow.rs"]
mod power_flow;
#[path = "../examples/models/rocket.rs"]
mod rocket;

use std::time::Instant;

use closed_loops::cart_pole::CartPole;
use closed_loops::crane::Crane;
use closed_loops::quadrotor::Quadrotor;
use karush::prelude::*;
use karush::{Error, Model};

/// The sizes of the changes, which take turns. Every other one is of 1%.
const CHANGES: [f64; 6] = [0.01, 0.001, 0.01, 0.1, 0.01, 0.5];
const SMALL: f64 = 0.01;
const CHANGES_OF_A_MODEL: usize = 25;
/// A time is the least of so many, from the same state.
const REPEATS: usize = 3;

model! {
    /// The can of least surface.
    Can {
        param volume: f64;
        var radius >= 0, start 1;
        var height >= 0, start 1;
        minimize 2 * std::f64::consts::PI * radius * (radius + height);
        subject to holds: std::f64::consts::PI * radius^2 * height >= volume;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("| Model | Cold run | Warm over cold, median after 1% | Median of all | Worst |");
    println!("|---|---|---|---|---|");
    let all = &mut Vec::new();
    compare(all, "can", |by| Can {
        volume: 330.0 * by[0],
    })?;
    for n in [50, 400, 4000] {
        let rocket = |by: Factors| rocket::Rocket {
            n,
            max_thrust: 3.5 * by[0],
        };
        compare(all, &format!("rocket, {n} steps"), rocket)?;
    }
    compare(all, "crane", |by| Crane {
        now: [0.5 * by[0], 0.3 * by[1], 0.1 * by[2], 0.0],
        target: 3.0 * by[3],
        ..Crane::new(30)
    })?;
    compare(all, "cart-pole", |by| CartPole {
        now: [0.2 * by[0], 2.0 * by[1], -0.5 * by[2], 3.0 * by[3]],
        ..CartPole::new(40)
    })?;
    compare(all, "quadrotor", |by| {
        let mut model = Quadrotor::new(20);
        (0..3).for_each(|axis| model.goal[axis] *= by[axis]);
        model
    })?;
    let case = include_bytes!("../examples/models/six_buses.m");
    compare(all, "power flow", |by| {
        let mut grid = matpower::read(case).expect("the example's case is sound");
        for (bus, by) in grid.buses.iter_mut().zip(by.iter().cycle()) {
            // The network cannot carry much more than it does.
            bus.demand.0 *= 0.7 * by;
        }
        power_flow::PowerFlow {
            grid: Box::leak(Box::new(grid)),
        }
    })?;
    show(&format!("All {} changes", all.len()), all);
    Ok(())
}

/// What a model's params are multiplied by.
type Factors = [f64; 4];

/// Each is 1 ± the change, with seeded signs.
fn changed(from: Factors, change: f64, seed: usize) -> Factors {
    std::array::from_fn(|at| {
        let bits = ((4 * seed + at + 1) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let bits = (bits ^ (bits >> 31)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let ratio = if bits >> 63 == 1 {
            1.0 + change
        } else {
            1.0 / (1.0 + change)
        };
        // The walk stays within a factor of 1.6 of where it began.
        if (from[at] * ratio).ln().abs() < 1.6_f64.ln() {
            from[at] * ratio
        } else {
            from[at] / ratio
        }
    })
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// A cold time is that of `solve`, and a warm one that of `update` and `run`.
fn compare<M: Model>(
    all: &mut Vec<Pair>,
    name: &str,
    model: impl Fn(Factors) -> M,
) -> Result<(), Error> {
    let mut words = std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .peekable();
    if words.peek().is_some() && !words.any(|word| name.contains(&word)) {
        return Ok(());
    }
    let (options, mut factors) = (Options::new().threads(1), [1.0; 4]);
    let mut solvers = Vec::new();
    for _ in 0..REPEATS {
        let mut solver = Solver::new(model(factors), options.clone())?;
        solver.run().optimal()?;
        solvers.push(solver);
    }
    let first = all.len();
    for (seed, &change) in CHANGES.iter().cycle().take(CHANGES_OF_A_MODEL).enumerate() {
        factors = changed(factors, change, seed);
        let (mut cold, mut warm) = (f64::INFINITY, f64::INFINITY);
        for solver in &mut solvers {
            let (fresh, next, began) = (model(factors), model(factors), Instant::now());
            fresh.solve_with(options.clone())?;
            cold = cold.min(began.elapsed().as_secs_f64());
            let began = Instant::now();
            solver.update(|model| *model = next)?;
            solver.run().optimal()?;
            warm = warm.min(began.elapsed().as_secs_f64());
        }
        all.push(Pair { change, cold, warm });
    }
    show(name, &all[first..]);
    Ok(())
}

/// The seconds of both runs after one change.
struct Pair {
    change: f64,
    cold: f64,
    warm: f64,
}

fn show(name: &str, pairs: &[Pair]) {
    let ratio = |pair: &Pair| pair.warm / pair.cold;
    let cold = 1e3 * median(pairs.iter().map(|pair| pair.cold));
    let small = median(pairs.iter().filter(|pair| pair.change == SMALL).map(ratio));
    let (all, worst) = (
        median(pairs.iter().map(ratio)),
        pairs.iter().map(ratio).fold(0.0, f64::max),
    );
    println!("| {name} | {cold:.2} ms | {small:.2} | {all:.2} | {worst:.2} |");
}
