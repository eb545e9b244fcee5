//! Three controllers in closed loop with plants that are disturbed in ways which they ignore.

#[path = "cart_pole.rs"]
pub mod cart_pole;
#[path = "crane.rs"]
pub mod crane;
#[path = "quadrotor.rs"]
pub mod quadrotor;

use cart_pole::CartPole;
use crane::Crane;
use karush::{Model, Solution, Start};
use quadrotor::Quadrotor;

/// A model of predictive control, with its plant.
pub trait Controller: Model {
    /// What the plant reports.
    type Measurement: AsRef<[f64]>;

    /// The first controls of a plan.
    fn controls(plan: &Solution<Self>) -> &[f64];

    /// Moves the plant through the step of this number.
    fn measure_after(&self, controls: &[f64], step: usize) -> Self::Measurement;

    /// The last that it has taken in.
    fn measurement(&self) -> Self::Measurement;

    fn take_in(&mut self, measurement: Self::Measurement);

    /// Moves a plan on by one step.
    fn shift(start: &mut Start<Self::Variables, Self::Constraints>);
}

/// A number between −1 and 1 that changes from step to step, differently in each channel.
fn gust(step: usize, channel: usize) -> f64 {
    let (step, channel) = (step as f64, channel as f64);
    (0.7 * step + 2.0 * channel).sin() * (0.13 * step * (1.0 + channel)).cos()
}

impl Controller for CartPole {
    type Measurement = cart_pole::State;

    fn controls(plan: &Solution<Self>) -> &[f64] {
        &plan.var.force.as_slice()[..1]
    }

    fn measure_after(&self, controls: &[f64], step: usize) -> cart_pole::State {
        let mut next = cart_pole::step(self.now, controls[0] + 0.5 * gust(step, 0));
        next[3] += 0.05 * gust(step, 1);
        next
    }

    fn measurement(&self) -> cart_pole::State {
        self.now
    }

    fn take_in(&mut self, now: cart_pole::State) {
        self.now = now;
    }

    fn shift(start: &mut Start<Self::Variables, Self::Constraints>) {
        start.var.state.shift(1);
        start.var.force.shift(1);
        start.dual.motion.shift(1);
    }
}

impl Controller for Quadrotor {
    type Measurement = quadrotor::State;

    fn controls(plan: &Solution<Self>) -> &[f64] {
        &plan.var.thrust.as_slice()[..4]
    }

    fn measure_after(&self, controls: &[f64], step: usize) -> quadrotor::State {
        let mut next = (self.frame).step(self.now, std::array::from_fn(|rotor| controls[rotor]));
        // The wind pushes it and turns it.
        for (channel, at) in [3, 4, 5, 10, 11, 12].into_iter().enumerate() {
            next[at] += 0.05 * gust(step, channel);
        }
        next
    }

    fn measurement(&self) -> quadrotor::State {
        self.now
    }

    fn take_in(&mut self, now: quadrotor::State) {
        self.now = now;
    }

    fn shift(start: &mut Start<Self::Variables, Self::Constraints>) {
        start.var.state.shift(1);
        start.var.thrust.shift(1);
        start.dual.motion.shift(1);
    }
}

impl Controller for Crane {
    /// The state, and then the target.
    type Measurement = [f64; 5];

    fn controls(plan: &Solution<Self>) -> &[f64] {
        &plan.var.push.as_slice()[..1]
    }

    fn measure_after(&self, controls: &[f64], step: usize) -> [f64; 5] {
        let mut plant = Self { ..*self };
        plant.advance(controls[0], step);
        plant.measurement()
    }

    fn measurement(&self) -> [f64; 5] {
        let [position, speed, angle, rate] = self.now;
        [position, speed, angle, rate, self.target]
    }

    fn take_in(&mut self, [now @ .., target]: [f64; 5]) {
        (self.now, self.target) = (now, target);
    }

    fn shift(Start { var, dual, .. }: &mut Start<Self::Variables, Self::Constraints>) {
        let states = [
            &mut var.position,
            &mut var.speed,
            &mut var.angle,
            &mut var.rate,
        ];
        let duals = [
            &mut dual.travel,
            &mut dual.drive,
            &mut dual.turn,
            &mut dual.swing,
        ];
        for family in states.into_iter().chain(duals).chain([&mut var.push]) {
            family.shift(1);
        }
    }
}
