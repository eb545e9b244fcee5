//! Fits the four rates of the Lotka–Volterra equations to counts of prey and predators, by multiple
//! shooting: the state at each count is a variable, and constraints join the pieces.

use karush::prelude::*;

/// Runge–Kutta steps between two counts.
const STEPS: usize = 10;

/// The populations after some time.
fn advance<R: Real>(
    mut state: [R; 2],
    [growth, hunting, feeding, death]: [R; 4],
    time: f64,
) -> [R; 2] {
    let change = |[prey, predators]: [R; 2]| {
        [
            prey * (growth - hunting * predators),
            predators * (feeding * prey - death),
        ]
    };
    let step = time / STEPS as f64;
    for _ in 0..STEPS {
        let (mut slope, mut next) = ([R::zero(); 2], state);
        for (ahead, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            slope = change([0, 1].map(|at| state[at] + slope[at] * (ahead * step)));
            next = [0, 1].map(|at| next[at] + slope[at] * (weight * step / 6.0));
        }
        state = next;
    }
    state
}

model! {
    Fit<'a> {
        param times: &'a [f64];
        param counts: &'a [[f64; 2]];

        var rates[0..4] >= 0, start 0.5;
        var state[k in 0..times.len(), i in 0..2] >= 0, start counts[k][i];

        minimize sum((state[k, ..] - counts[k]).norm_squared() for k in 0..times.len());
        subject to joint[k in 1..times.len()]:
            state[k, ..] == advance(state[k - 1, ..], rates[..], times[k] - times[k - 1]);
    }
}

fn main() -> Result<(), karush::Error> {
    let truth = [1.1, 0.4, 0.1, 0.4];
    let times: Vec<f64> = (0..40)
        .map(|k| 0.7 * f64::from(k) + 0.2 * f64::from(k).sin())
        .collect();
    let (mut state, mut counts) = ([10.0, 5.0], Vec::new());
    for (k, time) in times.iter().enumerate() {
        state = advance(state, truth, time - times[k.saturating_sub(1)]);
        // Each count is off by up to 3%.
        counts.push([0, 1].map(|i| state[i] * (1.0 + 0.03 * ((7 * k + 3 * i) as f64).sin())));
    }

    let fit = Fit {
        times: &times,
        counts: &counts,
    }
    .solve()?;
    println!("rate     true  fitted");
    for (at, name) in ["growth", "hunting", "feeding", "death"]
        .into_iter()
        .enumerate()
    {
        println!("{name:8} {:4.2} {:7.4}", truth[at], fit.var.rates[at]);
        assert!((fit.var.rates[at] / truth[at] - 1.0).abs() < 0.03);
    }
    Ok(())
}
