//! Optimal control: how to burn a rocket's fuel. The model is in `models/rocket.rs`.
//!
//! `cargo run --release --example rocket -- 10000` sets the number of time steps.

#[path = "models/rocket.rs"]
mod rocket;

use karush::prelude::*;
use rocket::Rocket;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = std::env::args().nth(1).map_or(Ok(400), |n| n.parse())?;
    let rocket = Rocket { n, max_thrust: 3.5 };
    println!("{rocket}\n");
    let solution = rocket.solve()?;
    println!("{solution}\n");
    println!("The rocket reaches {:.6} Earth radii.", solution.var.h[n]);
    Ok(())
}
