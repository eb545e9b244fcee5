//! Model-predictive control of a quadrotor, whose attitude is a quaternion.

use std::array::from_fn;

use karush::prelude::*;

/// The seconds between two decisions.
pub const STEP: f64 = 0.05;
const GRAVITY: f64 = 9.81;

/// Position, velocity, attitude and rate of turn.
pub const STATES: usize = 13;
pub type State = [f64; STATES];

/// The airframe, with its four rotors in a cross.
#[derive(Clone)]
pub struct Frame {
    pub mass: f64,
    pub arm: f64,
    pub inertia: [f64; 3],
    /// A rotor's torque for each newton of its thrust.
    pub twist: f64,
}

impl Frame {
    /// How the state changes under the rotors' thrusts.
    fn rates<R: Real>(&self, state: [R; STATES], [a, b, c, d]: [R; 4]) -> [R; STATES] {
        let [_, _, _, east, north, up, w, x, y, z, p, q, r] = state;
        let (lift, [i, j, k]) = ((a + b + c + d) / self.mass, self.inertia);
        [
            east,
            north,
            up,
            (x * z + w * y) * lift * 2.0,
            (y * z - w * x) * lift * 2.0,
            ((x * x + y * y) * -2.0 + 1.0) * lift - GRAVITY,
            (x * p + y * q + z * r) * -0.5,
            (w * p + y * r - z * q) * 0.5,
            (w * q + z * p - x * r) * 0.5,
            (w * r + x * q - y * p) * 0.5,
            ((b - d) * self.arm + q * r * (j - k)) / i,
            ((c - a) * self.arm + r * p * (k - i)) / j,
            ((a - b + c - d) * self.twist + p * q * (i - j)) / k,
        ]
    }

    /// One step of the classical Runge–Kutta method.
    pub fn step<R: Real>(&self, state: [R; STATES], thrust: [R; 4]) -> [R; STATES] {
        let after = |rates: [R; STATES], time: f64| {
            self.rates(from_fn(|at| state[at] + rates[at] * time), thrust)
        };
        let first = self.rates(state, thrust);
        let second = after(first, STEP / 2.0);
        let third = after(second, STEP / 2.0);
        let fourth = after(third, STEP);
        from_fn(|at| {
            state[at] + (first[at] + (second[at] + third[at]) * 2.0 + fourth[at]) * (STEP / 6.0)
        })
    }
}

model! {
    /// The thrusts that bring the quadrotor to hover at the goal.
    pub Quadrotor {
        param stages: usize;
        param frame: Frame;
        param now: State;
        param goal: State;

        let hover = frame.mass * GRAVITY / 4;

        var state[0..=stages, i in 0..STATES] start now[i];
        var thrust[0..stages, 0..4] >= 0, <= 2.5 * hover, start hover;

        minimize sum(
            10 * (state[k, 0..3] - [goal[0], goal[1], goal[2]]).norm_squared()
                + (state[k, ..] - goal).norm_squared()
                + 0.1 * (thrust[k - 1, ..] - hover * [1, 1, 1, 1]).norm_squared()
            for k in 1..=stages
        );

        subject to first: state[0, ..] == now;
        subject to motion[k in 0..stages]: state[k + 1, ..] == frame.step(state[k, ..], thrust[k, ..]);
    }
}

impl Quadrotor {
    /// Level and at rest at the origin, with a goal 1.5 m away.
    pub fn new(stages: usize) -> Self {
        let hovering_at =
            |[x, y, z]: [f64; 3]| [x, y, z, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        Self {
            stages,
            frame: Frame {
                mass: 1.2,
                arm: 0.17,
                inertia: [0.010, 0.012, 0.020],
                twist: 0.016,
            },
            now: hovering_at([0.0; 3]),
            goal: hovering_at([1.0, -1.0, 0.5]),
        }
    }
}
