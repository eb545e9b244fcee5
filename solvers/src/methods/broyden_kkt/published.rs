//! Algorithm A of Hu and Zhu, with the sign of its step corrected: full steps, and no search.
//!
//! The paper leaves the start open. Here λ₀ comes from least squares, and B₀ is the KKT matrix.

use super::inverse::Updates;
use crate::hessian::HessianModel;
use crate::kkt::{Inertia, SOLVED};
use crate::methods::parts::{Bounds, Constraints, Direction, Reporter, StepSystem};
use crate::prepare::{Sides, Start};
use crate::run::Run;
use crate::stop::{Ending, Stop};
use crate::vector::{add_scaled, all_finite, dot};

/// ε, as a share of the tolerance. The paper's test is absolute and the verdict's is relative.
const OWN_TOLERANCE_SHARE: f64 = 1e-2;
/// The updates may hold this many numbers, which is 1 GB.
const MOST_NUMBERS: usize = 125_000_000;

pub fn solve(run: &mut Run<'_>, start: &Start) -> Ending {
    let mut point = run.begin(&start.x, 0.0)?;
    let sides = Sides::new(&run.model);
    let mut constraints = Constraints::new(&run.model, sides, Bounds::Rows, &point);
    let mut hessian = HessianModel::new(run);
    let mut system = StepSystem::new(run, Some(&hessian.matrix), &constraints)?;
    let (mut reporter, mut solution) = (Reporter::new(&run.model), Direction::zero(&constraints));

    system.estimate_multipliers(&constraints, &point.gradient, &mut solution)?;
    let mut multipliers = solution.multipliers.clone();
    reporter.set_admissible(&constraints, &multipliers);
    hessian.evaluate(&mut run.model, &point.x, 1.0, &reporter.multipliers);
    system.diagonal.fill(0.0);
    system.assemble(Some(&hessian.matrix), &constraints);
    let right = |side: usize| -constraints.values[side];
    if system.kkt.factorize(0.0)? == Inertia::Singular
        || system.solve(&constraints, &point.gradient, right, &mut solution)? > SOLVED
    {
        reporter.report(run, &point, 0.0)?;
        return Err(Stop::Stalled("the first KKT matrix is singular"));
    }

    let (mut updates, mut last, mut step) = (Updates::default(), Vec::new(), Vec::new());
    loop {
        let at = (&point, &constraints, &multipliers[..]);
        let residual = updates.propose((&mut system, &mut solution), at, &mut step)?;
        let regular = last.is_empty() || updates.update(&last, &last, &mut step, 0.0);
        let (primal, dual) = step.split_at(point.x.len());
        reporter.set_admissible(&constraints, &multipliers);
        reporter.report(run, &point, dot(&point.gradient, primal))?;
        if residual <= OWN_TOLERANCE_SHARE * run.options.tolerance {
            return Err(Stop::OwnRule);
        }
        if !(regular && all_finite(&step)) {
            return Err(Stop::Stalled("Broyden's matrix has become singular"));
        }
        if 2 * step.len() * updates.len() > MOST_NUMBERS {
            return Err(Stop::Stalled("Broyden's updates have outgrown 1 GB"));
        }
        add_scaled(&mut point.x, 1.0, primal);
        add_scaled(&mut multipliers, 1.0, dual);
        if !(run.model.evaluate(&mut point) && run.model.differentiate(&mut point)) {
            return Err(Stop::NotFinite(point.x));
        }
        constraints.linearize(&run.model, &point);
        reporter.moved(1.0, constraints.len(), true);
        std::mem::swap(&mut last, &mut step);
    }
}
