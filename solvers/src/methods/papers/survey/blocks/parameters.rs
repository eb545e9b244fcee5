//! The parameters of Step 1, for which the survey gives only ranges, and those of the safeguards.
//! The scan garbles its Greek letters, so those are ours.

crate::api::parameters! {
    /// α and β of the searches, and where they give up.
    sufficient_decrease: f64 = 0.1,
    backtracking: f64 = 0.5,
    shortest_step: f64 = 1e-16,
    /// ν: the tilt into the interior is this power of the step, too small to spoil the rate.
    tilt_exponent: f64 = 3.0,
    /// τ: the correction's push is this power of the step, which outweighs terms of third order.
    push_exponent: f64 = 2.5,
    /// δ: a steep direction has a slope of at least this power of its length.
    steep_exponent: f64 = 2.1,
    /// M: no longer direction is used.
    longest: f64 = 1e3,
    /// σ of 3.3 and 3.4. With σ < 1 the push φ^σ exceeds a small violation φ, and so ends it.
    violation_exponent: f64 = 0.5,
    /// ε and c of the same: the tilt costs at most min(c, ‖d₀‖^ε) of d₀ᵀBd₀.
    length_exponent: f64 = 0.5,
    largest_cost: f64 = 0.5,
    /// ε and ε′ of 4.1: how far c stays above the estimated multipliers, and its least rise.
    penalty_margin: f64 = 1.0,
    penalty_rise: f64 = 1.0,

    /// A safeguarded push is at most this share of the step, and costs at most this share of the
    /// descent. Powers of ‖d₀‖ exceed the step as soon as it is longer than 1.
    largest_push: f64 = 0.01,
    dearest_push: f64 = 0.2,
    /// A tilted direction keeps this share of the descent.
    kept_descent: f64 = 0.1,
    /// A violated row is aimed beyond its limit by this share of the violation, up to a most. The
    /// others are pushed by the same share, lest they jam the step.
    overshoot: f64 = 0.1,
    largest_overshoot: f64 = 0.01,
    /// Rows that leave no interior are widened by this share of what the tolerance allows, and a
    /// push between them is at most the second share of that.
    relaxation: f64 = 0.2,
    cramped_push: f64 = 0.3,
    /// A linear row, which the subproblems keep, may err by this many times its rounding.
    linear_drift: f64 = 1e4,
    /// A safeguarded arc is given up below the first step. A line that must be cut below the second
    /// only creeps along a curved row.
    shortest_arc: f64 = 1e-10,
    shortest_line: f64 = 0.1,
    /// The largest share of the first-order direction q in a blend with d₀. While rows are
    /// violated, q is at most the same share of the longest step.
    first_order_share: f64 = 0.1,
    /// An equality's penalty is this many times what its multiplier needs, plus this share of the
    /// largest multiplier, which counts as at least that share.
    penalty_factor: f64 = 1.5,
    penalty_share: f64 = 0.1,
    /// It grows by this factor if the step closes less than this share of the equality's gap.
    penalty_growth: f64 = 4.0,
    closed_share: f64 = 0.1,
    largest_penalty: f64 = 1e20,
}

impl Parameters {
    /// The tilt ‖d‖^ν and the correction's push ‖d‖^τ, for a step of this length.
    pub fn powers(self, length: f64) -> (f64, f64) {
        let power = |exponent: f64| length.powf(exponent);
        (power(self.tilt_exponent), power(self.push_exponent))
    }
}
