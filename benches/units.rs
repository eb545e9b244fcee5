//! A model in mixed units, beside its twin with the factors written out: `cargo bench --bench units`.

use std::hint::black_box;
use std::time::Instant;

use karush::Model;
use karush::prelude::*;

const STEPS: usize = 20_000;
const ROUNDS: usize = 41;

model! {
    /// A train that covers its line on the least energy.
    WithUnits {
        param n: usize;
        param step: f64 in min;
        param mass: f64 in t;
        param height: Vec<f64> in m;
        var place[i in 0..=n] in km, start i;
        var speed[0..=n] in km/h, >= 0, start 100;
        var pull[0..n] in kN, start 50;
        let drag[i in 0..n] = (6 in kg/m) * speed[i]^2 * exp(-height[i] / (8 in km));
        minimize sum(pull[i] * speed[i] * step for i in 0..n), in kWh;
        subject to [i in 0..n]: place[i + 1] == place[i] + step * speed[i], in km;
        subject to [i in 0..n]: mass * (speed[i + 1] - speed[i]) / step == pull[i] - drag[i], in kN;
        subject to [i in 0..n]: hypot(pull[i], drag[i]) * speed[i] <= (5 in MW), in MW;
    }

    ByHand {
        param n: usize;
        param step: f64;
        param mass: f64;
        param height: Vec<f64>;
        var place[i in 0..=n] start i;
        var speed[0..=n] >= 0, start 100;
        var pull[0..n] start 50;
        let drag[i in 0..n] = 6 / 3.6^2 / 1000 * speed[i]^2 * exp(-height[i] / 8000);
        minimize sum(pull[i] * speed[i] * step for i in 0..n) / 216;
        subject to [i in 0..n]: place[i + 1] == place[i] + step * speed[i] / 60;
        subject to [i in 0..n]: mass * (speed[i + 1] - speed[i]) / step / 216 == pull[i] - drag[i];
        subject to [i in 0..n]: hypot(pull[i], drag[i]) * speed[i] / 3600 <= 5;
    }
}

/// The seconds to build the model and to evaluate all its derivatives, and the sum of the results.
fn measure(model: &impl Model) -> Result<[f64; 3], karush::Error> {
    let began = Instant::now();
    let mut evaluator = model.evaluator()?;
    let problem = evaluator.problem();
    let curvatures = problem.hessian_pattern().map_or(0, |pattern| pattern.len());
    let building = began.elapsed().as_secs_f64();

    problem.limit_threads(1);
    let structure = problem.structure().clone();
    let (x, weights) = (&structure.start, vec![1.0; structure.constraints()]);
    let lengths = [weights.len(), x.len(), structure.jacobian.len(), curvatures];
    let [mut rows, mut gradient, mut jacobian, mut hessian] = lengths.map(|len| vec![1.0; len]);
    let began = Instant::now();
    let objective = problem.values(black_box(x), &mut rows);
    problem.derivatives(black_box(x), &mut gradient, &mut jacobian);
    problem.hessian(black_box(x), 1.0, &weights, &mut hessian);
    let evaluating = began.elapsed().as_secs_f64();
    let results = [rows, gradient, jacobian, hessian].into_iter().flatten();
    Ok([building, evaluating, objective + results.sum::<f64>()])
}

fn main() -> Result<(), karush::Error> {
    let (n, step, mass) = (STEPS, 0.5, 400.0);
    let height = || Vec::from_iter((0..n).map(|at| (at % 900) as f64));
    let with_units = WithUnits {
        n,
        step,
        mass,
        height: height(),
    };
    let by_hand = ByHand {
        n,
        step,
        mass,
        height: height(),
    };
    let mut rounds = Vec::new();
    for round in 0..ROUNDS {
        // Each goes first in turn, since the second finds the allocator warm.
        let early = (round % 2 == 0).then(|| measure(&by_hand));
        let ours = measure(&with_units)?;
        let twin = early.unwrap_or_else(|| measure(&by_hand))?;
        assert!((ours[2] / twin[2] - 1.0).abs() < 1e-9, "the twins differ");
        rounds.push((ours, twin));
    }
    for (at, task) in ["building", "values and derivatives"]
        .into_iter()
        .enumerate()
    {
        rounds.sort_by(|a, b| (a.0[at] / a.1[at]).total_cmp(&(b.0[at] / b.1[at])));
        let (ours, twin) = (
            rounds[ROUNDS / 2].0[at] * 1e3,
            rounds[ROUNDS / 2].1[at] * 1e3,
        );
        println!(
            "{task} | by hand {twin:.2} ms | with units {ours:.2} ms | {:.2} times",
            ours / twin
        );
    }
    Ok(())
}
