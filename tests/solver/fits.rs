//! Standard errors and covariances of least-squares fits.

use karush::Error;
use karush::prelude::*;

use crate::assert_close;

model! {
    Misra1a {
        param pressures: [f64; 14];
        param volumes: [f64; 14];
        var b1 start 500;
        var b2 start 1e-4;
        minimize sum((b1 * (1 - exp(-b2 * pressures[i])) - volumes[i])^2 for i in 0..14);
    }

    Rat43 {
        param weights: [f64; 15];
        var b[i in 0..4] start { [700.0, 5.0, 0.75, 1.3][i] };
        minimize sum((b[0] / (1 + exp(b[1] - b[2] * (i + 1)))^(1 / b[3]) - weights[i])^2 for i in 0..15);
    }

    /// A straight line, as a chain: each height is a variable, one slope above the last.
    Line {
        param seen: Vec<f64>;
        param steepest: f64;
        var slope <= steepest;
        var height[0..seen.len()];
        maximize -sum((height[i] - seen[i])^2 / 2 for i in 0..seen.len());
        subject to [i in 1..seen.len()]: height[i] == height[i - 1] + slope;
    }

    Unfit {
        param fee: f64;
        param points: usize;
        var a start 1;
        var b start 2;
        var c;
        minimize sum((a * b * i + c - sqrt(i))^2 for i in 0..points) + fee * c;
    }
}

fn solved<M: karush::Model>(model: M) -> Solver<M> {
    let mut solver = Solver::new(model, Options::new()).unwrap();
    solver.run().optimal().unwrap();
    solver
}

/// The data and the certified values are from NIST's Statistical Reference Datasets: Misra (1978)
/// and Ratkowsky (1983).
#[test]
fn standard_errors_are_those_that_nist_certifies() {
    let errors = solved(Misra1a {
        pressures: [
            77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1,
            689.1, 760.0,
        ],
        volumes: [
            10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40,
            75.47, 81.78,
        ],
    })
    .standard_errors()
    .unwrap();
    assert_close(
        &[errors.var.b1, errors.var.b2, errors.residual],
        &[2.7070075241, 7.2668688436e-6, 0.10187876330],
    );
    assert_eq!(errors.degrees_of_freedom, 12);
    let errors = solved(Rat43 {
        weights: [
            16.08, 33.83, 65.80, 97.20, 191.55, 326.20, 386.87, 520.53, 590.03, 651.92, 724.93,
            699.56, 689.96, 637.56, 717.41,
        ],
    })
    .standard_errors()
    .unwrap();
    assert_close(
        errors.var.b.as_slice(),
        &[16.302297817, 2.0828735829, 0.19566123451, 0.68761936385],
    );
}

/// The textbook's formulas for simple regression, in which the middle height and the slope are
/// independent.
#[test]
fn a_long_chain_has_the_errors_of_the_line_that_it_is() {
    let count = 2001;
    let seen: Vec<f64> = (0..count)
        .map(|i| 0.5 * i as f64 + (i as f64).powi(2).sin())
        .collect();
    let (n, middle) = (count as f64, 1000.0);
    let spread = n * (n * n - 1.0) / 12.0;
    for (steepest, is_free) in [(9.0, true), (0.4999, false)] {
        let mut solver = solved(Line {
            seen: seen.clone(),
            steepest,
        });
        let variance = -2.0 * solver.run().objective / (n - 1.0 - f64::from(is_free));
        let of_slope = f64::from(is_free) * variance / spread;
        let between = |i: f64, j: f64| variance / n + (i - middle) * (j - middle) * of_slope;
        let errors = solver.standard_errors().unwrap();
        let expected: Vec<f64> = (0..count)
            .map(|i| between(i as f64, i as f64).sqrt())
            .collect();
        assert_close(errors.var.height.as_slice(), &expected);
        assert_close(&[errors.var.slope], &[of_slope.sqrt()]);
        let matrix = solver
            .covariance(|var| vec![&var.height[7], &var.slope, &var.height[1500]])
            .unwrap();
        assert_close(
            &matrix[0],
            &[between(7.0, 7.0), -993.0 * of_slope, between(7.0, 1500.0)],
        );
        assert_close(&matrix[1], &[-993.0 * of_slope, of_slope, 500.0 * of_slope]);
    }
}

#[test]
fn a_fit_that_has_no_errors_says_why() {
    let cause = |fee, points| match solved(Unfit { fee, points }).standard_errors() {
        Err(Error::Sensitivity(message)) => message,
        other => panic!("{other:?}"),
    };
    let message = cause(0.0, 9);
    assert!(
        message.contains("`a`") && message.contains("`b`") && !message.contains("`c`"),
        "{message}"
    );
    assert!(cause(1.0, 9).contains("linear term in `c`"));
    let mut exact = solved(Line {
        seen: vec![1.0, 2.0],
        steepest: 9.0,
    });
    assert!(
        exact
            .standard_errors()
            .unwrap_err()
            .to_string()
            .contains("2 residuals for 2")
    );
    assert!(
        exact
            .covariance(|_| vec![&0.0])
            .unwrap_err()
            .to_string()
            .contains("no variable")
    );
}
