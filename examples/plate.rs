//! Control of a partial differential equation. The model is in `models/plate.rs`.
//!
//! `cargo run --release --example plate -- 200` sets the points along a side.

#[path = "models/plate.rs"]
mod plate;

use karush::prelude::*;
use plate::Plate;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = std::env::args().nth(1).map_or(Ok(30), |n| n.parse())?;
    let solution = Plate { n }.solve()?;
    println!("{solution}\n");
    println!("{:#.1?}", solution.timings);
    Ok(())
}
