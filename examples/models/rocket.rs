//! Goddard's rocket, in the scaled form of the COPS collection (Dolan, Moré and Munson, 2004).

use karush::prelude::*;

model! {
    /// How to burn a rocket's fuel so that it climbs highest, by the trapezoidal rule.
    pub Rocket {
        param n: usize;
        param max_thrust: f64;

        var h[0..=n] >= 1, start 1;
        var v[i in 0..=n] >= 0, start i / n * (1 - i / n);
        var m[i in 0..=n] >= 0.6, <= 1, start 1 - 0.4 * i / n;
        var thrust[0..=n] >= 0, <= max_thrust, start max_thrust / 2;
        var dt >= 0, start 1 / n;

        let drag[i in 0..=n] = 310 * v[i]^2 * exp(-500 * (h[i] - 1));
        let accel[i in 0..=n] = (thrust[i] - drag[i]) / m[i] - 1 / h[i]^2;

        maximize h[n];

        subject to climb[i in 1..=n]: h[i] == h[i - 1] + dt * (v[i] + v[i - 1]) / 2;
        subject to speed[i in 1..=n]: v[i] == v[i - 1] + dt * (accel[i] + accel[i - 1]) / 2;
        subject to burn[i in 1..=n]: m[i] == m[i - 1] - dt * (thrust[i] + thrust[i - 1]);
        subject to h[0] == 1;
        subject to v[0] == 0;
        subject to m[0] == 1;
        subject to m[n] == 0.6;
    }
}
