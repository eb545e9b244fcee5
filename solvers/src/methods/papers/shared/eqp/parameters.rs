//! The settings of the safeguarded equality-constrained iteration.

crate::api::parameters! {
    /// Larger first multipliers come from nearly dependent gradients, and mislead.
    largest_first_multiplier: f64 = 1e3,
    /// The longest step, as a multiple of 1 + ‖x‖∞.
    reach: f64 = 10.0,
    /// σ of (2.5).
    width: f64 = 0.1,
    /// A smaller violation does not bring a side into the first J.
    negligible_violation: f64 = 1e-9,
    /// A multiplier or a linearised value has the wrong sign from here on.
    wrong_sign: f64 = 1e-10,
    /// ε: this stands in D for dependent gradients. Each solve leaves about ε‖H‖ of the violation
    /// that it causes, which is kept below the second number, and so many solves are made.
    proximity: f64 = 1e-9,
    proximal_contraction: f64 = 1e-4,
    proximal_solves: usize = 3,
    most_rounds: usize = 10,
    /// Multipliers beyond this multiple of the penalty mean that the sides of J conflict.
    inconsistent: f64 = 1e3,
    /// The model is never evaluated outside a bound, so a bound is the last side to be given up.
    bound_share: f64 = 1e-3,
    /// The most that unsettled subproblems raise the penalty by.
    penalty_growth: f64 = 10.0,
    /// Above this violation, a step must remove the second share of it, or the penalty grows.
    small_violation: f64 = 1e-6,
    least_progress: f64 = 0.01,
    /// The solves of the fallback, and the least residual and weight of a side in it.
    fallback_solves: usize = 3,
    least_residual: f64 = 1e-8,
    least_weight: f64 = 0.1,
}
