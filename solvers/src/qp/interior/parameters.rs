//! The settings of the interior phase.

crate::api::parameters! {
    /// The first guess puts each side this share of the point's size from its limit. After a whole
    /// step, that is the least share of the step, and of the first force.
    first_share: f64 = 0.1,
    /// Without a gradient, the first force is this share of curvature times distance.
    first_force: f64 = 1e-3,
    /// The share of each distance that a step may use up, far from and near the solution.
    boundary_shares: (f64, f64) = (0.99, 0.9999),
    /// Mehrotra's second-order term misleads after a shorter affine step, and is then scaled down.
    long_step: f64 = 0.1,
    /// A working set that a step leaves as it was is tried, once residuals and products have fallen
    /// to this share, and again when the products have fallen by the second.
    clear_progress: f64 = 1e-4,
    retry: f64 = 1e-2,
    /// The products are negligible when their mean is this share of force times length, where a
    /// length counts as at least the second share of the point's.
    least_gap: f64 = 1e-17,
    least_length: f64 = 1e-6,
    /// A loose answer keeps this share of its looseness of the first residuals.
    loose_residual: f64 = 0.1,
    /// So many steps in a row shorter than the second number, with rows still missed, show that the
    /// multipliers began too small. It starts anew with larger forces, at most so often.
    blocked: (usize, f64) = (3, 0.2),
    force_growth: f64 = 10.0,
    most_restarts: usize = 2,
    /// Hard rows conflict if the products grow by this factor while the residuals stay.
    divergence: f64 = 1e4,
    /// It is stuck when so many steps have halved neither its products nor its residuals, or the
    /// second number of steps once the products are negligible.
    patience: (usize, usize) = (20, 3),
    /// It then still answers if the rows miss by less than this many times their tolerance.
    stuck_error: f64 = 1e9,
    most_steps: usize = 150,
    /// The share of its compliance that keeps the multiplier of a dependent equality in place.
    row_proximity: f64 = 1e-14,
    /// The proximal terms grow by this factor while the matrix is singular, up to the second.
    proximity_growth: f64 = 100.0,
    most_proximity: f64 = 1e6,
}
