//! Models of any size whose variables are coupled in a chain.

#![allow(dead_code, reason = "each program that includes this uses a part")]

use std::f64::consts::PI;

use karush::prelude::*;

model! {
    /// A smooth fit to a wave, with each pair of neighbours inside the unit disc. About two in
    /// five of the discs are active.
    #[derive(Clone)]
    pub Discs {
        param n: usize;
        /// The start of every variable. From 0.71 on it is infeasible.
        param from: f64;

        var x[1..=n] start from;

        minimize sum((x[i] - 1 - 0.8 * sin(i))^2 for i in 1..=n) / 2
            + sum((x[i + 1] - x[i])^2 for i in 1..n) / 2;
        subject to disc[i in 1..n]: x[i]^2 + x[i + 1]^2 <= 1;
    }

    /// A loaded string that sags onto an obstacle, and touches it over most of its length.
    #[derive(Clone)]
    pub Obstacle {
        param n: usize;

        let h = 1 / (n + 1);
        var x[i in 1..=n] >= 0.1 * sin(3 * PI * i * h) - 0.5;

        minimize (x[1]^2 + sum((x[i + 1] - x[i])^2 for i in 1..n) + x[n]^2) / (2 * h)
            + 20 * h * sum(x[i] for i in 1..=n);
    }

    /// A chain of n links of length 1, which starts slack and straight between ends 0.6n apart.
    #[derive(Clone)]
    pub Hanging {
        param n: usize;

        var x[i in 0..=n] start 0.6 * i;
        var y[0..=n];

        minimize sum(y[i] for i in 0..=n);
        subject to link[i in 0..n]: (x[i + 1] - x[i])^2 + (y[i + 1] - y[i])^2 <= 1;
        subject to x[0] == 0;
        subject to y[0] == 0;
        subject to x[n] == 0.6 * n;
        subject to y[n] == 0;
    }

    /// The fit of `Discs`, on a chain of equalities.
    #[derive(Clone)]
    pub Links {
        param n: usize;

        var x[1..=n] start 1;

        minimize sum((x[i] - 1 - 0.8 * sin(i))^2 for i in 1..=n) / 2
            + sum((x[i + 1] - x[i])^2 for i in 1..n) / 2;
        subject to link[k in 1..n.div_ceil(2)]: x[2 * k - 1]^2 + x[2 * k]^2 + x[2 * k + 1] / 2 == 1;
    }
}
