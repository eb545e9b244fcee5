//! The settings of the safeguarded form.

crate::api::parameters! {
    /// ε₀ and M of (2.2).
    width: f64 = 0.5,
    largest_radius: f64 = 10.0,
    /// A side leaves the working set only if its slack is this many times its weight, and this
    /// many times its change along the last direction.
    slack_over_weight: f64 = 100.0,
    slack_over_change: f64 = 2.0,
    /// The range of the first weights, of all later ones, and of sᵢ/zᵢ, which stays finite.
    first_weights: (f64, f64) = (0.1, 1e3),
    weights: (f64, f64) = (1e-20, 1e20),
    ratios: (f64, f64) = (1e-100, 1e100),
    /// The least share of a weight, and of the gap, that a step keeps far from the solution.
    slowest_decay: f64 = 0.1,
    /// It vanishes with the error times this.
    caution: f64 = 1.0,
    /// The first penalty is this many times what the multipliers need.
    first_surplus: f64 = 1.0,
    /// A penalty is high enough once the objective's own multipliers are this share of it, if the step
    /// removes the second share of the equalities' violation.
    ample_penalty: (f64, f64) = (0.0, 0.1),
    /// A step that a side cuts short is shortened further, by up to this share.
    retreat: f64 = 0.0,
    /// So often, the sides outside the working set are taken in when one of them would cut the step to
    /// this share.
    readmissions: (usize, f64) = (0, 0.5),
    /// The further solves that may lengthen a step which sides cut below this.
    centrings: (usize, f64) = (0, 0.9),
    /// They look ahead to twice the step and this much more, aim each product there at the same share
    /// of μ at least, and must lengthen the step by that share and keep that share of the descent.
    centring_share: f64 = 0.1,
    /// The largest first penalty, and the one at which the objective is lost in rounding.
    penalties: (f64, f64) = (1e3, 1e13),
    /// The penalty is too low if an equality's multiplier falls below this share of it. It then
    /// becomes this multiple of what is needed, within these multiples of itself.
    penalty_margin: f64 = 0.1,
    penalty_surplus: f64 = 1.5,
    penalty_growth: (f64, f64) = (2.0, 10.0),
    /// 1 − α: bending may cost this share of the descent.
    bending_share: f64 = 0.8,
    /// The gap sᵀz is kept at this share of the descent of d⁰, or at the error if that is smaller.
    /// Slacks that close sooner leave only short steps along curved rows.
    least_gap: f64 = 0.1,
    /// The share of each slack that a step may use up, far from and near the solution. In between
    /// it leaves this share of the error: the step aims at all of it, and so is not cut.
    boundary_shares: (f64, f64) = (0.99, 1.0 - 1e-8),
    boundary_margin: f64 = 0.1,
    /// The longest step and a negligible one, as multiples of 1 + ‖x‖∞.
    reach: f64 = 100.0,
    negligible_step: f64 = 1e-12,
    /// The corrections that one step length gets.
    most_corrections: usize = 8,
    /// Without an interior, rows are relaxed by this share of what the tolerance allows.
    relaxation: f64 = 0.5,
}

impl Parameters {
    /// Among thousands of sides some one always comes too near its limit too soon, and then cuts every
    /// step. So the iterates keep further inside, and the equalities are drawn harder.
    pub fn for_large_models() -> Self {
        Self {
            caution: 1e3,
            first_surplus: 10.0,
            penalty_margin: 0.5,
            penalty_surplus: 4.0,
            ample_penalty: (0.01, 0.1),
            retreat: 0.3,
            readmissions: (2, 0.5),
            centrings: (2, 0.9),
            ..Self::default()
        }
    }
}
