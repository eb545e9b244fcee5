//! Control of the equation −Δt + t³ = heat on the unit square, by five-point differences.

use karush::prelude::*;

model! {
    /// How to heat a plate with cold edges so that it comes near a wanted temperature, and is
    /// nowhere too hot. The grid has `n` by `n` inner points.
    pub Plate {
        param n: usize;

        let h = 1 / (n + 1);
        let wanted[i in 1..=n, j in 1..=n] = 1 - 2 * (i * h * (1 - i * h) + j * h * (1 - j * h));

        var t[1..=n, 1..=n] <= 0.185;
        var heat[1..=n, 1..=n] >= 1.5, <= 4.5, start 3;

        minimize sum((t[i, j] - wanted[i, j])^2 + 0.001 * heat[i, j]^2 for i in 1..=n, j in 1..=n);
        subject to balance[i in 1..=n, j in 1..=n]:
            4 * t[i, j] + h^2 * (t[i, j]^3 - heat[i, j])
                == sum(t[k, j] for k in [i - 1, i + 1] if 1 <= k && k <= n)
                    + sum(t[i, k] for k in [j - 1, j + 1] if 1 <= k && k <= n);
    }
}
