//! A quadrotor flies to a goal under model-predictive control. The model, with its vectors and its
//! Runge–Kutta step, is in `models/quadrotor.rs`.

#[path = "models/quadrotor.rs"]
mod quadrotor;

use karush::prelude::*;
use quadrotor::{Quadrotor, STEP};

fn main() -> Result<(), karush::Error> {
    let mut solver = Solver::new(Quadrotor::new(20), Options::new())?;
    println!("time    east   north      up  iterations");
    for step in 0..80 {
        let plan = solver.run().optimal()?;
        if step % 10 == 0 {
            let (time, [east, north, up, ..]) = (f64::from(step) * STEP, solver.model().now);
            println!(
                "{time:4.1} {east:7.3} {north:7.3} {up:7.3} {:11}",
                plan.iterations
            );
        }
        let thrust = [0, 1, 2, 3].map(|rotor| plan.var.thrust[(0, rotor)]);
        solver.update(|model| model.now = model.frame.step(model.now, thrust))?;
        solver.edit_start(|start| {
            start.var.state.shift(1);
            start.var.thrust.shift(1);
            start.dual.motion.shift(1);
        });
    }
    let Quadrotor { now, goal, .. } = solver.model();
    let is_near = |(now, goal): (&f64, &f64)| (now - goal).abs() < 0.01;
    assert!(
        now.iter().zip(goal).all(is_near),
        "it should hover at the goal"
    );
    Ok(())
}
