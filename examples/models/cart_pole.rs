//! Model-predictive control of a cart that swings a pole up and balances it.

use std::array::from_fn;

use karush::prelude::*;

/// The seconds between two decisions.
pub const STEP: f64 = 0.05;
const GRAVITY: f64 = 9.81;
/// The masses of the cart and of the pole's tip, and the pole's length.
const CART: f64 = 1.0;
const TIP: f64 = 0.2;
const LENGTH: f64 = 0.6;

/// The cart's position, the pole's angle from hanging down, and the rates of both.
pub type State = [f64; 4];

fn rates<R: Real>([_, angle, speed, rate]: [R; 4], force: R) -> [R; 4] {
    let (sin, cos) = angle.sin_cos();
    let push = force + sin * (rate * rate * LENGTH + cos * GRAVITY) * TIP;
    let acceleration = push / (sin * sin * TIP + CART);
    [
        speed,
        rate,
        acceleration,
        (acceleration * cos + sin * GRAVITY) / -LENGTH,
    ]
}

/// One step of the classical Runge–Kutta method.
pub fn step<R: Real>(state: [R; 4], force: R) -> [R; 4] {
    let after = |by: [R; 4], time: f64| rates(from_fn(|at| state[at] + by[at] * time), force);
    let first = rates(state, force);
    let second = after(first, STEP / 2.0);
    let third = after(second, STEP / 2.0);
    let fourth = after(third, STEP);
    from_fn(|at| {
        state[at] + (first[at] + (second[at] + third[at]) * 2.0 + fourth[at]) * (STEP / 6.0)
    })
}

model! {
    /// The forces that bring the pole upright above the middle of the rail.
    pub CartPole {
        param stages: usize;
        param now: State;

        var state[0..=stages, i in 0..4] start now[i];
        var force[0..stages] >= -10, <= 10, start 1;

        minimize sum(
            state[k, 0]^2 + 10 * (1 + cos(state[k, 1])) + 0.1 * state[k, 2..4].norm_squared()
                + 0.01 * force[k - 1]^2
            for k in 1..=stages
        );

        subject to first: state[0, ..] == now;
        subject to motion[k in 0..stages]: state[k + 1, ..] == step(state[k, ..], force[k]);
    }
}

impl CartPole {
    /// At rest, with the pole hanging down.
    pub fn new(stages: usize) -> Self {
        let now = [0.0; 4];
        Self { stages, now }
    }
}
