//! Electrons on a sphere. The model is in `models/electrons.rs`.
//!
//! `cargo run --release --example electrons -- 200` sets their number.

#[path = "models/electrons.rs"]
mod electrons;

use electrons::Electrons;
use karush::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = std::env::args().nth(1).map_or(Ok(12), |n| n.parse())?;
    let solution = Electrons { n }.solve()?;
    println!("{solution}\n");
    println!(
        "{n} electrons rest at an energy of {:.6}.",
        solution.objective
    );
    Ok(())
}
