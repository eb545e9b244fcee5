//! What keys, tables and shared sums cost: `cargo bench --bench language`.
//!
//! Each case runs in a process of its own, so that its peak memory is its own.

mod memory;

use std::collections::HashMap;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use karush::Model;
use karush::prelude::*;

type Measured = Result<(), Box<dyn std::error::Error>>;

const ROUNDS: usize = 5;

model! {
    NumberedGrid {
        param n: usize;
        var ship[0..n, 0..n] >= 0;
        minimize sum(ship[p, t]^2 for p in 0..n, t in 0..n);
        subject to [p in 0..n]: sum(ship[p, t] for t in 0..n) <= 2;
        subject to [t in 0..n]: sum(ship[p, t] for p in 0..n) >= 1;
    }

    KeyedGrid<'a> {
        param names: &'a [String];
        var ship[p: String in names, t: String in names] >= 0;
        minimize sum(ship[p, t]^2 for p in names, t in names);
        subject to [p: String in names]: sum(ship[p, t] for t in names) <= 2;
        subject to [t: String in names]: sum(ship[p, t] for p in names) >= 1;
    }

    NumberedPairs<'a> {
        param partners: &'a [usize];
        var x[0..partners.len()] >= 0;
        minimize sum(x[i]^2 for i in 0..partners.len());
        subject to [i in 0..partners.len()]: x[i] * x[partners[i]] >= 1;
    }

    KeyedPairs<'a> {
        param names: &'a [String];
        param partners: &'a [(String, String)];
        var x[name: String in names] >= 0;
        minimize sum(x[name]^2 for name in names);
        subject to [(name, partner) in partners]: x[name] * x[partner] >= 1;
    }

    Lookups {
        param table: Vec<f64>;
        var x[i in 0..500] >= 0, <= 1, start 0.5;
        minimize sum((look_up(&table, x[i]) - i / 500)^2 for i in 0..500);
    }

    Shares {
        param n: usize;
        var x[0..n] >= 0, start 1;
        let total = sum(x[i] for i in 0..n);
        minimize sum((x[i] - 2 - sin(i))^2 for i in 0..n);
        subject to [i in 0..n]: x[i] <= 1.2 * total / n;
    }
}

/// Linear between values that are evenly spaced from 0 to 1.
fn look_up<R: Real>(table: &[f64], x: R) -> R {
    let place = x * (table.len() - 1) as f64;
    let left = (place.re() as usize).min(table.len() - 2);
    (place - left as f64) * (table[left + 1] - table[left]) + table[left]
}

/// The seconds from the params to the patterns of the Jacobian and the Hessian.
fn build(model: &impl Model) -> Result<f64, karush::Error> {
    let began = Instant::now();
    let mut built = model.evaluator()?;
    black_box(built.problem().hessian_pattern());
    Ok(began.elapsed().as_secs_f64())
}

fn twins(title: &str, numbered: &impl Model, keyed: &impl Model) -> Measured {
    let rounds = (0..ROUNDS).map(|_| Ok((build(numbered)?, build(keyed)?)));
    let mut rounds = rounds.collect::<Result<Vec<_>, karush::Error>>()?;
    rounds.sort_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0)));
    let (numbered, keyed) = rounds[ROUNDS / 2];
    println!(
        "{title} | numbered {numbered:.3} s | keyed {keyed:.3} s | {:.2} times",
        keyed / numbered
    );
    Ok(())
}

fn keys() -> Measured {
    const MEMBERS: usize = 1_000_000;
    let names: Vec<_> = (0..MEMBERS).map(|at| format!("place {at}")).collect();
    let n = MEMBERS.isqrt();
    twins(
        "1,000 by 1,000 names",
        &NumberedGrid { n },
        &KeyedGrid { names: &names[..n] },
    )?;
    for (order, stride) in [("neighbouring", 1), ("scattered", 387_419)] {
        let partners: Vec<_> = (0..MEMBERS).map(|at| (at * stride + 1) % MEMBERS).collect();
        let pair = |(at, &partner): (usize, &usize)| (names[at].clone(), names[partner].clone());
        let pairs: Vec<_> = partners.iter().enumerate().map(pair).collect();
        let numbered = NumberedPairs {
            partners: &partners,
        };
        let keyed = KeyedPairs {
            names: &names,
            partners: &pairs,
        };
        twins(
            &format!("1,000,000 names in {order} pairs"),
            &numbered,
            &keyed,
        )?;

        // What the numbered twin leaves to its user.
        let began = Instant::now();
        let numbers: HashMap<_, _> = names.iter().zip(0_usize..).collect();
        black_box(Vec::from_iter(
            pairs.iter().map(|(a, b)| (numbers[a], numbers[b])),
        ));
        println!(
            "numbering those pairs with a `HashMap` | {:.3} s",
            began.elapsed().as_secs_f64()
        );
    }
    Ok(())
}

fn solve(title: &str, model: &impl Model) -> Measured {
    let began = Instant::now();
    let iterations = model.solve_with(Options::new().threads(1))?.iterations;
    let milliseconds = began.elapsed().as_secs_f64() * 1e3 / iterations as f64;
    let megabytes = memory::peak_megabytes();
    println!("{title} | {iterations} iterations | {milliseconds:.2} ms each | {megabytes:.0} MB");
    Ok(())
}

fn main() -> Measured {
    match std::env::args()
        .nth(1)
        .filter(|case| case != "--bench")
        .as_deref()
    {
        Some("keys") => keys(),
        Some("table") => {
            let table = (0..100_000)
                .map(|at| (f64::from(at) / 1e5).sinh())
                .collect();
            solve("500 terms on a table of 100,000", &Lookups { table })
        }
        Some(size) => solve(
            &format!("a total in {size} rows"),
            &Shares { n: size.parse()? },
        ),
        None => {
            for case in ["keys", "table", "3000", "30000", "300000"] {
                if !Command::new(std::env::current_exe()?)
                    .arg(case)
                    .status()?
                    .success()
                {
                    return Err(format!("the case `{case}` failed").into());
                }
            }
            Ok(())
        }
    }
}
