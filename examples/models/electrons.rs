//! Thomson's problem. Every pair of electrons has a term, so the Hessian is dense.

use karush::prelude::*;

model! {
    /// Where electrons come to rest on the unit sphere.
    pub Electrons {
        param n: usize;

        // The start is a spiral from pole to pole.
        let latitude[i in 0..n] = asin((2 * i + 1) / n - 1);
        var x[i in 0..n] start cos(latitude[i]) * cos(2.4 * i);
        var y[i in 0..n] start cos(latitude[i]) * sin(2.4 * i);
        var z[i in 0..n] start sin(latitude[i]);

        minimize sum(
            1 / sqrt((x[i] - x[j])^2 + (y[i] - y[j])^2 + (z[i] - z[j])^2)
            for i in 0..n, j in 0..i
        );
        subject to sphere[i in 0..n]: x[i]^2 + y[i]^2 + z[i]^2 == 1;
    }
}
