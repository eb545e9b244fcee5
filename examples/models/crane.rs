//! Model-predictive control of a crane: a trolley with a load that swings on a cable of 1 m.

use karush::prelude::*;

/// The seconds between two decisions.
const STEP: f64 = 0.1;
const GRAVITY: f64 = 9.81;

/// The trolley's position and speed, and the cable's angle and its rate.
pub type State = [f64; 4];

model! {
    /// The pushes that bring the load to rest above the target, by the trapezoidal rule.
    pub Crane {
        param horizon: usize;
        param now: State;
        param target: f64 in m;

        var position[0..=horizon] in m;
        var speed[0..=horizon] in m/s;
        var angle[0..=horizon] in rad;
        var rate[0..=horizon] in rad/s;
        var push[0..horizon] in m/s^2, >= -2, <= 2;

        minimize sum(
            (position[i] + (1 in m) * sin(angle[i]) - target)^2
                + (0.1 in s^2) * speed[i]^2 + (0.1 in m^2*s^2) * rate[i]^2
                + (0.05 in s^4) * push[i - 1]^2
            for i in 1..=horizon
        );

        subject to travel[i in 0..horizon]:
            position[i + 1] == position[i] + (STEP in s) * (speed[i] + speed[i + 1]) / 2;
        subject to drive[i in 0..horizon]: speed[i + 1] == speed[i] + (STEP in s) * push[i];
        subject to turn[i in 0..horizon]:
            angle[i + 1] == angle[i] + (STEP in s) * (rate[i] + rate[i + 1]) / 2;
        subject to swing[i in 0..horizon]: rate[i + 1] == rate[i] - (STEP in s) / (2 in m) * (
            (GRAVITY in m/s^2) * (sin(angle[i]) + sin(angle[i + 1]))
                + push[i] * (cos(angle[i]) + cos(angle[i + 1]))
        );
        subject to position[0] == (now[0] in m);
        subject to speed[0] == (now[1] in m/s);
        subject to angle[0] == (now[2] in rad);
        subject to rate[0] == (now[3] in rad/s);
    }
}

impl Crane {
    /// A crane at rest, with its first order.
    pub fn new(horizon: usize) -> Self {
        Self {
            horizon,
            now: [0.0; 4],
            target: target(0),
        }
    }

    /// Moves the real crane through the step of this number, in a wind that the model ignores.
    pub fn advance(&mut self, push: f64, step: usize) {
        const PARTS: usize = 20;
        let (dt, wind) = (STEP / PARTS as f64, 0.5 * (0.7 * step as f64).sin());
        let [position, speed, angle, rate] = &mut self.now;
        for _ in 0..PARTS {
            *speed += dt * push;
            *rate += dt * ((wind - push) * angle.cos() - GRAVITY * angle.sin());
            *position += dt * *speed;
            *angle += dt * *rate;
        }
        self.target = target(step + 1);
    }
}

/// A new order comes every five seconds.
fn target(step: usize) -> f64 {
    [3.0, -1.0, 4.0, 0.0][step / 50 % 4]
}
