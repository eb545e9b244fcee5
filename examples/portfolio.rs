//! A portfolio with a limit on its risk, and what shadow prices say about its limits.

use karush::prelude::*;

/// An asset's yearly return is `gain`, plus `market` times the market's surprise, plus its `own`.
struct Asset {
    name: &'static str,
    gain: f64,
    market: f64,
    own: f64,
}

model! {
    /// The greatest expected return whose standard deviation is at most `max_risk`.
    Portfolio<'a> {
        param assets: &'a [Asset];
        param max_risk: f64;

        let n: usize = assets.len();
        var share[0..n] >= 0, <= 0.4, start 1 / n;

        let exposure = sum(assets[i].market * share[i] for i in 0..n);
        let variance = exposure^2 + sum((assets[i].own * share[i])^2 for i in 0..n);

        maximize sum(assets[i].gain * share[i] for i in 0..n);
        subject to budget: sum(share[i] for i in 0..n) == 1;
        subject to risk: sqrt(variance) <= max_risk;
    }
}

fn main() -> Result<(), karush::Error> {
    let assets = [
        ("bonds", 0.035, 0.02, 0.03),
        ("property", 0.06, 0.10, 0.09),
        ("shares", 0.08, 0.16, 0.05),
        ("ventures", 0.11, 0.22, 0.25),
        ("metals", 0.02, 0.08, 0.18),
    ]
    .map(|(name, gain, market, own)| Asset {
        name,
        gain,
        market,
        own,
    });
    let best = Portfolio {
        assets: &assets,
        max_risk: 0.1,
    }
    .solve()?;

    // A reduced cost is the return gained for each unit by which the share's bound is raised.
    println!("asset      share  reduced cost");
    for (i, asset) in assets.iter().enumerate() {
        let (share, cost) = (best.var.share[i], best.reduced_cost.share[i]);
        println!("{:9} {share:6.3} {cost:13.4}", asset.name);
    }
    println!("\nThe expected return is {:.3}%.", 100.0 * best.objective);

    let bolder = Portfolio {
        assets: &assets,
        max_risk: 0.101,
    }
    .solve()?;
    println!(
        "By its shadow price, 0.1% more risk earns {:.4}%. Solving again gives {:.4}%.",
        0.1 * best.dual.risk,
        100.0 * (bolder.objective - best.objective)
    );
    Ok(())
}
