//! Many starts give the distinct local optima, best first.

use karush::prelude::*;

model! {
    /// The slope is -(x + 1)·x·(x − 2), so the maxima are 8/3 at 2, and 5/12 at −1.
    Humps {
        var x start -1.5;
        maximize x^2 + x^3 / 3 - x^4 / 4;
    }

    Himmelblau {
        var x >= -5, <= 5;
        var y >= -5, <= 5;
        minimize (x^2 + y - 11)^2 + (x + y^2 - 7)^2;
    }
}

#[test]
fn optima_are_distinct_and_sorted() {
    let optima = Humps.multistart(20, 1, Options::new()).unwrap();
    assert_eq!(optima.len(), 2);
    assert!((optima[0].objective - 8.0 / 3.0).abs() < 1e-8 && (optima[1].var.x + 1.0).abs() < 1e-6);
    assert_eq!(
        Himmelblau.multistart(60, 1, Options::new()).unwrap().len(),
        4
    );
}

#[test]
fn a_seed_gives_the_same_points_on_any_number_of_threads() {
    let points = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let optima = pool.install(|| Himmelblau.multistart(30, 7, Options::new()).unwrap());
        optima
            .iter()
            .map(|optimum| optimum.x.clone())
            .collect::<Vec<_>>()
    };
    assert_eq!(points(1), points(3));
}

#[test]
fn finding_nothing_is_an_error() {
    model! { Impossible { var x; subject to x^2 <= -1; } }
    let error = Impossible.multistart(3, 0, Options::new()).unwrap_err();
    assert_eq!(error.status(), Some(Status::Infeasible));
    assert!(Humps.multistart(0, 0, Options::new()).is_err());
}
