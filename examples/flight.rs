//! The speeds at which a jet flies three legs on the least fuel, and arrives on time. Its drag and
//! its engines are known only as tables, whose figures are made up.

use karush::prelude::*;
use karush::{Spline, Surface};

/// The drag coefficient that lift adds, for a lift coefficient of 1.
const INDUCED: f64 = 0.042;

/// In kilometres.
struct Leg {
    length: f64,
    height: f64,
}

model! {
    Flight {
        fn appetite.at(1, m) -> kg/(N*s);

        param legs: Vec<Leg> in km;
        param allowed: f64 in min;
        param landing_mass: f64 in t;
        /// The drag coefficient without lift, by Mach number.
        param drag: Spline;
        /// The fuel for an impulse, by Mach number and height.
        param appetite: Surface;

        let n: usize = legs.len();
        let wing = (122 in m^2);
        let warmth(height) = (288.15 in K) - (6.5 in K/km) * height;
        let density(height) = (1.225 in kg/m^3) * (warmth(height) / warmth(0))^4.256;

        var mach[0..n] >= 0.4, <= 0.88, start 0.7;
        var mass[0..=n] in kg, >= landing_mass, start landing_mass;

        let height[k in 0..n] = legs[k].height;
        let speed[k in 0..n] = (20.05 in m/s/K^(1/2)) * sqrt(warmth(height[k])) * mach[k];
        let time[k in 0..n] = legs[k].length / speed[k];
        let force[k in 0..n] = density(height[k]) * speed[k]^2 / 2 * wing;
        let weight[k in 0..n] = (9.81 in m/s^2) * (mass[k] + mass[k + 1]) / 2;
        let thrust[k in 0..n] = drag.at(mach[k]) * force[k] + INDUCED * weight[k]^2 / force[k];

        minimize mass[0] - mass[n];
        subject to burn[k in 0..n]:
            mass[k] - mass[k + 1] == appetite.at(mach[k], height[k]) * thrust[k] * time[k];
        subject to on_time: sum(time[k] for k in 0..n) <= allowed, in min;
    }
}

fn main() -> Result<(), karush::Error> {
    let leg = |length, height| Leg { length, height };
    let flight = Flight {
        legs: vec![leg(400.0, 7.0), leg(1200.0, 10.0), leg(800.0, 11.0)],
        allowed: 165.0,
        landing_mass: 60.0,
        drag: Spline::monotone(
            &[0.3, 0.6, 0.7, 0.76, 0.8, 0.84, 0.9],
            &[0.0200, 0.0200, 0.0203, 0.0212, 0.0235, 0.0300, 0.0480],
        )?,
        appetite: Surface::new(
            &[0.3, 0.6, 0.9],
            &[0.0, 6e3, 12e3],
            &[
                [13.0e-6, 12.3e-6, 11.6e-6],
                [16.4e-6, 15.3e-6, 14.4e-6],
                [19.9e-6, 18.5e-6, 17.3e-6],
            ],
        )?,
    };
    let plan = flight.solve()?;
    println!("{plan:.5}\n");
    println!("A minute more would save {:.1} kg.", -plan.dual.on_time);
    assert!((plan.constraint.on_time - flight.allowed).abs() < 1e-4);
    Ok(())
}
