//! Fits a curve that is an ordinary Rust function, generic over `Real`.

use karush::prelude::*;

/// The level of a drug in the blood, some hours after a dose. Plain numbers stand on the right.
fn level<R: Real>(dose: R, uptake: R, decay: R, hours: f64) -> R {
    dose * ((decay * -hours).exp() - (uptake * -hours).exp())
}

model! {
    /// The least squares fit of `level` to pairs of hours and levels.
    Fit<'a> {
        fn level(mg/L, 1/h, 1/h, h) -> mg/L;
        param samples: &'a [(f64, f64)];

        var dose in mg/L, >= 0, start 5;
        var uptake in 1/h, >= 0, start 1;
        var decay in 1/h, >= 0, start 0.1;

        minimize sum(
            (level(dose, uptake, decay, (hours in h)) - (seen in mg/L))^2 for (hours, seen) in samples
        ), in (mg/L)^2;
    }
}

fn main() -> Result<(), karush::Error> {
    let samples = [
        (0.5, 4.4),
        (1.0, 5.9),
        (2.0, 6.3),
        (4.0, 4.4),
        (8.0, 2.1),
        (12.0, 0.9),
    ];
    let fit = Fit { samples: &samples }.solve()?;
    println!("{fit}\n\nhours  seen  fitted");
    for (hours, seen) in samples {
        let fitted = level(fit.var.dose, fit.var.uptake, fit.var.decay, hours);
        println!("{hours:5.1} {seen:5.1} {fitted:7.2}");
    }
    Ok(())
}
