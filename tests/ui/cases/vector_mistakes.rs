use karush::prelude::*;

model! {
    Mistakes {
        param n: usize;
        var x[0..n, 0..3];
        var y[0..n];
        minimize x[0, ..]; // mistake
        subject to y[..].norm() <= 1; // mistake
        subject to x[0, ..] * x[1, ..] == 0; // mistake
        subject to sin(x[0, ..]) == 0; // mistake
        subject to x[0..2, ..] == 0; // mistake
        subject to x[0, 1..5] == 0; // mistake
        subject to x[0, ..].dot() == 0; // mistake
    }

    Generic<const N: usize> {
        var x[0..N];
        subject to x[1..] == 0; // mistake
    }

    Functions {
        var x;
        let rate(c, t) = c * exp(-1 / t);
        let typed(c: f64) = c; // mistake
        let endless(c) = endless(c); // mistake
        minimize rate(x); // mistake
        subject to endless(x) == 0;
        subject to x <= { rate(1, 2) }; // mistake
    }
}

fn main() {}
