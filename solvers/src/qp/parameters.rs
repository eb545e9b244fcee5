//! The settings of the QP solver.

crate::api::parameters! {
    /// The first shift and the least, as shares of the largest curvature, and its growth.
    first_shift: f64 = 1e-6,
    least_shift: f64 = 1e-20,
    shift_growth: f64 = 4.0,
    /// A program begins its search for a shift at this share of the last one that was needed.
    shift_memory: f64 = 1.0 / 16.0,
    /// That last one counts as at most this many times the largest curvature.
    remembered_shift: f64 = 1.0,
    /// A variable without curvature is given this share of ‖g‖/‖x‖ as its curvature.
    least_curvature: f64 = 1e-2,
    /// The residuals that are aimed at, relative to the terms of their equations.
    accuracy: f64 = 1e-13,
    /// Where refinement stalls, residuals this many times larger pass.
    stalled_error: f64 = 1e3,
    /// Shorter steps count as 0, which no relative test can accept.
    negligible_step: f64 = 1e-22,
    /// Refinement goes on while it gains this factor, up to so many solves.
    least_gain: f64 = 2.0,
    most_solves: usize = 12,
    /// A solve that leaves this share of its right side shows rows that contradict each other.
    contradiction: f64 = 1e-3,
    /// The share of its curvature that keeps a variable in place where the solution is not unique.
    proximity: f64 = 1e-10,
    /// The share of its compliance that does the same for the multiplier of a dependent row.
    row_proximity: f64 = 1e-11,
    /// A row with less has no entries to speak of, and any compliance will do for it.
    least_compliance: f64 = 1e-200,
    /// Terms that cancel in H·d count towards the size of the gradient at this share, which excuses
    /// their rounding, and up to this many times the rest, which does not excuse a singular matrix.
    cancelled_share: f64 = 1e-2,
    most_cancelled: f64 = 1e4,
    /// A step this many times the point may follow a ray of a singular matrix. Its own terms, which
    /// are then noise, do not excuse its residual.
    runaway: f64 = 1e10,
    /// Exchanges may cycle, so they end when so many rounds have not lowered their number.
    idle_rounds: usize = 3,
    most_rounds: usize = 50,
    /// The rounds after an iteration of the method of multipliers, whose set is nearly right.
    finishing_rounds: usize = 2,
    /// μ and ρ relative to the curvature. Soft penalties let many rows change in one step, and hard
    /// ones make the multipliers converge at once, so they begin soft and harden.
    first_mu: f64 = 1e-1,
    least_mu: f64 = 1e-16,
    first_proximity: f64 = 1e-3,
    least_proximity: f64 = 1e-12,
    hardening: f64 = 0.05,
    /// Penalties this hard make a matrix convex if it is so on the null space of the working set.
    convexifying_mu: f64 = 1e-7,
    /// Where ρμ is smaller, rounding alone can give a pivot the wrong sign.
    trusted_product: f64 = 1e-14,
    most_iterations: usize = 20,
    /// A start's multipliers are dropped if they leave this many times the gradient.
    misleading: f64 = 3.0,
    /// The limit on Newton steps is this, and so many more for each constraint.
    least_steps: usize = 200,
    steps_per_constraint: usize = 5,
    /// Rows are inconsistent if no step up to this many times the present sizes satisfies them.
    /// The horizon closes in as the penalties harden: they would have drawn the step to any solution
    /// by then, and the multipliers grow too large for a finer proof.
    horizons: (f64, f64) = (1e2, 1e7),
    horizon_per_mu: f64 = 1e12,
    /// A ray may lean into a constraint by this share, and be curved by this share of the curvature.
    ray_tolerance: f64 = 1e-10,
    flatness: f64 = 1e-13,
    /// From so many rows and variables on, a program is large.
    large: usize = 100,
    /// The limit on its step is this many times wider.
    far_wall: f64 = 1e4,
    /// The least size of the gradient's terms in it, if it has no objective.
    idle_force: f64 = 1e-12,
    /// Its conditioning may keep the residuals of the rows and of the gradient this many times above
    /// the accuracy. That still gives an inexact Newton step, and no other phase would do better.
    inexact_errors: (f64, f64) = (1e6, 1e10),
    /// A round counts as idle too if it leaves more exchanges than the first number, and more than
    /// the second share of the fewest so far.
    slow_round: (usize, f64) = (10, 0.6),
    /// After a loose answer, a program that may be this loose does not try that working set.
    very_loose: f64 = 1e-3,
    /// A multiplier below this share of the largest may be 0.
    weak: f64 = 1e-7,
}

impl Parameters {
    /// Those that save factorisations: the shift follows the last one closely, exchanges soon give way
    /// to the interior phase, and the method of multipliers is only a short last resort.
    pub fn for_large_programs() -> Self {
        Self {
            shift_memory: 0.3,
            remembered_shift: 100.0,
            shift_growth: 8.0,
            idle_rounds: 2,
            least_steps: 100,
            steps_per_constraint: 0,
            ..Self::default()
        }
    }
}
