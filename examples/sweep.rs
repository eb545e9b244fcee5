//! Uses all cores: for many starts of one model, and for many values of a param.

use karush::prelude::*;
use rayon::prelude::*;

model! {
    /// The six-hump camel function, on a slope.
    Camel {
        param slope: f64;

        var x >= -2, <= 2, start 0.1;
        var y >= -1, <= 1, start -0.5;

        minimize (4 - 2.1 * x^2 + x^4 / 3) * x^2 + x * y + 4 * (y^2 - 1) * y^2 + slope * x;
    }
}

fn main() -> Result<(), karush::Error> {
    let (starts, seed) = (64, 1);
    println!("The local minima on level ground:");
    for minimum in (Camel { slope: 0.0 }).multistart(starts, seed, Options::new())? {
        let (x, y) = (minimum.var.x, minimum.var.y);
        println!("{:8.4} at ({x:7.4}, {y:7.4})", minimum.objective);
    }

    let slopes = [0.0, 0.25, 0.5, 0.75, 1.0];
    let sweep: Vec<_> = slopes
        .par_iter()
        .map(|&slope| Camel { slope }.solve())
        .collect();
    println!("\nThe minimum that the model's own start leads to:");
    for (slope, solution) in slopes.iter().zip(sweep) {
        println!("{:8.4} at a slope of {slope}", solution?.objective);
    }
    Ok(())
}
