//! Model-predictive control: solve, apply the first move, measure, and solve again from the last
//! solution. The model and the plant are in `models/crane.rs`.

#[path = "models/crane.rs"]
mod crane;

use crane::Crane;
use karush::prelude::*;

fn main() -> Result<(), karush::Error> {
    let mut solver = Solver::new(Crane::new(30), Options::new())?;
    let mut plan = solver.run().optimal()?;
    let mut iterations = Vec::new();

    println!("step  target  position   angle    push");
    for step in 0..200 {
        let push = plan.var.push[0];
        if step % 10 == 0 {
            let Crane {
                now: [position, _, angle, _],
                target,
                ..
            } = solver.model();
            println!("{step:4} {target:7.3} {position:9.3} {angle:7.3} {push:7.3}");
        }
        solver.update(|crane| crane.advance(push, step))?;
        plan = solver.run().optimal()?;
        iterations.push(plan.iterations);
    }

    iterations.sort();
    let (median, most) = (
        iterations[iterations.len() / 2],
        iterations[iterations.len() - 1],
    );
    println!("\nIterations a re-solve: median {median}, most {most}.");
    assert!(median <= 3, "a warm start should take at most 3 iterations");
    Ok(())
}
