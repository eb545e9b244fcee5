//! The settings of the barrier iteration. Symbols are Wächter and Biegler's.

crate::api::parameters! {
    /// δ_c = this·μ^¼ is given to rows whose linearisations are dependent (section 3.1).
    dual_regularization: f64 = 1e-8,
    /// Rows are nearly dependent when one step would raise the multipliers by this factor.
    wild_growth: f64 = 1e4,
    /// A corrector is kept if it allows this step, or one as long as the predictor does.
    long_step: f64 = 0.9,
    /// A μ below this share of the least so far is progress.
    mu_record: f64 = 0.9,
    /// A step takes at least this fraction of the way to a bound (τ_min), and at most the second.
    fractions: (f64, f64) = (0.99, 1.0 - 1e-10),
    /// A step that raises the merit may reset slacks by this many times max(1, the violation).
    largest_overshoot: f64 = 10.0,
    /// p_max and κ_soc: each further correction must leave at most this share of the violation.
    most_corrections: usize = 4,
    correction_gain: f64 = 0.99,
    /// After so many shortened steps in a row, the watchdog allows so many unchecked ones.
    watchdog_trigger: usize = 10,
    unchecked_steps: usize = 3,
    /// In the test for tiny steps (section 3.9), the size that a variable at 0 counts as having,
    /// and the largest residual.
    least_size: f64 = 1e-8,
    tiny_residual: f64 = 1e-6,
    /// So many of them in a row end the iteration.
    most_tiny_steps: usize = 5,
    /// A long sum can err by this share of its value, so a smaller predicted gain cannot be checked.
    merit_noise: f64 = 1e-11,
    /// λ_max: larger first multipliers come from nearly dependent gradients.
    largest_estimate: f64 = 1e3,
    /// Bound multipliers above this come back from restoration as 1: they belong to its problem.
    largest_kept_multiplier: f64 = 1e3,
    /// In a warm start, a bound's multiplier exceeds μ/distance by at most this factor.
    most_off_centre: f64 = 1e3,
    /// A Newton step on a quadratic gains half its slope. One that gains this share has stopped
    /// short, as it does on an exponential wall or near a singular minimum.
    short_gain: f64 = 0.58,
    most_doublings: usize = 10,
    /// Among more variables, a longer shifted step throws some of them across ridges.
    few_variables: usize = 20,
    /// A step that bounds cut below this is also tried bent along them.
    blocked: f64 = 0.5,
    /// Such steps take at most this fraction of any distance.
    bent_fraction: f64 = 0.9,
}
