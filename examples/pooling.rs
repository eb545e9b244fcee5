//! Haverly's pooling problem, by names: crudes of different sulphur contents flow to two blends,
//! some of them through a pool in which they mix. It has several local optima, and the best earns 400.

use std::collections::BTreeMap;

use karush::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Crude {
    Sour,
    Sweet,
    Medium,
}

struct Source {
    cost: f64,
    sulphur: f64,
    pooled: bool,
}

struct Blend {
    price: f64,
    demand: f64,
    most_sulphur: f64,
}

model! {
    Pooling {
        param crudes: BTreeMap<Crude, Source>;
        param blends: BTreeMap<String, Blend>;

        var feed[c: Crude in crudes.keys() if crudes[c].pooled] >= 0, <= 300;
        var direct[c: Crude in crudes.keys() if !crudes[c].pooled, b: String in blends.keys()] >= 0, <= 300;
        var draw[b: String in blends.keys()] >= 0, <= 300;
        var quality >= 1, <= 3;

        let made[b: String in blends.keys()] =
            draw[b] + sum(direct[c, b] for (c, crude) in crudes if !crude.pooled);
        let bought[c: Crude in crudes.keys()] =
            if crudes[c].pooled { feed[c] } else { sum(direct[c, b] for b in blends.keys()) };

        maximize sum(blend.price * made[b] for (b, blend) in blends)
            - sum(crude.cost * bought[c] for (c, crude) in crudes);

        subject to pool: sum(feed[c] for (c, crude) in crudes if crude.pooled) == sum(draw[b] for b in blends.keys());
        subject to mixing: sum((crude.sulphur - quality) * feed[c] for (c, crude) in crudes if crude.pooled) == 0;
        subject to demand[b: String in blends.keys()]: made[b] <= blends[b].demand;
        subject to sulphur[b: String in blends.keys()]:
            quality * draw[b] + sum(crude.sulphur * direct[c, b] for (c, crude) in crudes if !crude.pooled)
                <= blends[b].most_sulphur * made[b];
    }
}

fn main() -> Result<(), karush::Error> {
    let source = |cost, sulphur, pooled| Source {
        cost,
        sulphur,
        pooled,
    };
    let blend = |price, demand, most_sulphur| Blend {
        price,
        demand,
        most_sulphur,
    };
    let pooling = Pooling {
        crudes: BTreeMap::from([
            (Crude::Sour, source(6.0, 3.0, true)),
            (Crude::Sweet, source(16.0, 1.0, true)),
            (Crude::Medium, source(10.0, 2.0, false)),
        ]),
        blends: BTreeMap::from([
            ("regular".to_owned(), blend(9.0, 100.0, 2.5)),
            ("premium".to_owned(), blend(15.0, 200.0, 1.5)),
        ]),
    };
    let optima = pooling.multistart(16, 1, Options::new())?;
    let best = &optima[0];
    println!("{best:.4}\n");
    println!(
        "One more unit of demand for premium is worth {:.2}.",
        best.dual.demand["premium"]
    );
    assert!((best.objective - 400.0).abs() < 1e-4);
    assert!((best.var.feed[&Crude::Sweet] - 100.0).abs() < 1e-4);
    Ok(())
}
