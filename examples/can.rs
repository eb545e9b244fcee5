//! The can of a given volume that takes the least metal.

use std::f64::consts::PI;

use karush::prelude::*;

model! {
    /// A closed cylinder.
    pub Can {
        param volume: f64 in mL;

        var radius in cm, >= 0, start 1;
        var height in cm, >= 0, start 1;

        minimize 2 * PI * radius * (radius + height), in cm^2;
        subject to holds: PI * radius^2 * height >= volume, in mL;
    }
}

fn main() -> Result<(), karush::Error> {
    let solution = Can { volume: 330.0 }.solve()?;
    println!("{solution}\n");
    println!("The best radius is {:.3} cm.", solution.var.radius);
    println!(
        "One more millilitre takes {:.3} cm² of metal.",
        solution.dual.holds
    );
    Ok(())
}
