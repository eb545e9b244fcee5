//! Models whose size would show any dense or quadratic work.

use karush::prelude::*;

use crate::assert_close;

use crate::rocket;

const SIZE: usize = 100_000;

model! {
    SoftMaximum {
        param n: usize;
        var x[i in 0..n] start sin(i);
        minimize ln(sum(exp(x[i]) for i in 0..n)) + sum(x[i]^2 for i in 0..n) / (2 * n);
    }
    Simplex {
        param n: usize;
        var x[i in 0..n] >= 0, start 1 + sin(i) / 2;
        minimize sum(xlogx(x[i]) for i in 0..n);
        subject to total: sum(x[i] for i in 0..n) == 2 * n;
    }
}

#[test]
fn a_long_sum_inside_a_logarithm() {
    // By symmetry all are equal, and ln n + x + x²/2 is least at −1.
    let solution = SoftMaximum { n: SIZE }.solve().unwrap();
    assert_close(&[solution.objective], &[(SIZE as f64).ln() - 0.5]);
    assert!(solution.x.iter().all(|x| (x + 1.0).abs() < 1e-4));
}

#[test]
fn a_constraint_that_holds_every_variable() {
    let solution = Simplex { n: SIZE }.solve().unwrap();
    assert_close(&solution.x, &vec![2.0; SIZE]);
    assert_close(&[solution.dual.total], &[1.0 + 2f64.ln()]);
}

#[test]
fn the_rocket_reaches_its_published_height_on_a_fine_grid_too() {
    // Dolan, Moré and Munson's COPS 3.0 gives 1.01283.
    for n in [400, 10_000] {
        let solution = rocket::Rocket { n, max_thrust: 3.5 }.solve().unwrap();
        assert!(
            (1.01283..1.01284).contains(&solution.objective),
            "{}",
            solution.objective
        );
    }
}

#[test]
fn a_run_repeats_exactly() {
    for threads in [1, 2] {
        let model = rocket::Rocket {
            n: 3000,
            max_thrust: 3.5,
        };
        let run = || {
            model
                .solve_with(Options::new().threads(threads))
                .unwrap()
                .x
                .clone()
        };
        assert_eq!(run(), run());
    }
}
