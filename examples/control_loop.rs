//! Model-predictive control: solve, apply the first move, measure, and solve again from the last
//! plan, moved on by a step. After its first round the loop allocates nothing but what it prints.
//! The model is in `models/cart_pole.rs`.

#[path = "models/cart_pole.rs"]
mod cart_pole;

use cart_pole::{CartPole, STEP};
use karush::prelude::*;

fn main() -> Result<(), karush::Error> {
    let mut solver = Solver::new(CartPole::new(40), Options::new())?;
    let mut plan = solver.run().optimal()?;

    println!(" time  position    angle    force  iterations");
    for step in 0..100 {
        let (force, [position, angle, ..]) = (plan.var.force[0], solver.model().now);
        let (time, iterations) = (f64::from(step) * STEP, plan.iterations);
        println!("{time:5.2} {position:9.3} {angle:8.3} {force:8.3} {iterations:11}");

        // The real cart feels a wind that the model ignores.
        let wind = 0.5 * (0.7 * f64::from(step)).sin();
        solver.update(|model| model.now = cart_pole::step(model.now, force + wind))?;
        solver.edit_start(|start| {
            start.var.state.shift(1);
            start.var.force.shift(1);
            start.dual.motion.shift(1);
        });
        solver.run_into(&mut plan);
        assert_eq!(plan.status, Status::Optimal, "{}", plan.message);
    }

    let gain = solver.sensitivity(|model| &mut model.now[1])?.var.force[0];
    println!("\nNear the top, the controller answers a radian with {gain:.1} N.");
    assert!(solver.model().now[1].cos() < -0.99, "the pole should stand");
    Ok(())
}
