//! The filter, the search, the penalty and the damping, on cases that can be worked by hand.

use karush_core::{Pattern, Problem, Structure};

use super::{Backtracking, Damping, Filter, L1Merit, Measures, Origin, Trial};
use super::{is_sufficient, raise_penalty};
use crate::api::{Hessian, Options};
use crate::kkt::Layouts;
use crate::problem::{Nlp, Point, Reduction};

/// Example 15.4 of Nocedal and Wright: min 2(x² + y² − 1) − x with x² + y² = 1.
struct Maratos(Structure);

impl Problem for Maratos {
    fn structure(&self) -> &Structure {
        &self.0
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        constraints[0] = x[0] * x[0] + x[1] * x[1] - 1.0;
        2.0 * constraints[0] - x[0]
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        gradient.copy_from_slice(&[4.0 * x[0] - 1.0, 4.0 * x[1]]);
        jacobian.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]);
    }
}

fn at<T>(x: [f64; 2], test: impl FnOnce(&mut Nlp, Point) -> T) -> T {
    let mut structure = Structure::new(Pattern::dense(1, 2));
    (structure.constraint_lower, structure.constraint_upper) = (vec![0.0], vec![0.0]);
    let (mut problem, options) = (Maratos(structure), Options::new().hessian(Hessian::Bfgs));
    let (reduction, mut layouts) = (Reduction::new(&mut problem, &options), Layouts::default());
    let mut nlp = Nlp::new(&mut problem, &reduction, &options, &mut layouts, None);
    let mut point = nlp.point(x.to_vec());
    assert!(nlp.evaluate(&mut point) && nlp.differentiate(&mut point));
    test(&mut nlp, point)
}

fn measures(violation: f64, merit: f64) -> Measures {
    Measures { violation, merit }
}

fn origin(violation: f64, slope: f64) -> Origin {
    let measures = measures(violation, 0.0);
    Origin { measures, slope }
}

#[test]
fn the_filter_admits_what_beats_each_entry_in_one_measure_by_its_margin() {
    let mut filter = Filter::new(1.0);
    filter.remember(measures(1.0, 5.0));
    filter.remember(measures(3.0, 2.0));
    for (violation, merit) in [(0.9999, 9.0), (2.0, 4.9999), (1e4, 1.0)] {
        assert!(filter.admits(measures(violation, merit)));
    }
    for (violation, merit) in [(1.0, 5.0), (0.999999, 9.0), (4.0, 3.0), (1.1e4, -9.0)] {
        assert!(!filter.admits(measures(violation, merit)));
    }
    filter.clear();
    assert!(filter.admits(measures(4.0, 6.0)));
}

#[test]
fn a_nearly_feasible_point_must_descend_and_another_may_lower_either_measure() {
    let mut filter = Filter::new(1.0);
    filter.remember(measures(0.2, 2.0));
    for (from, trial, expected) in [
        (origin(1e-6, -1.0), measures(1e-3, -0.5), Trial::Descended),
        (origin(1e-6, -1.0), measures(0.0, 0.1), Trial::Rejected),
        (origin(1.0, 1.0), measures(0.5, 1.0), Trial::Improved),
        (origin(1.0, 1.0), measures(2.0, -1.0), Trial::Improved),
        (origin(1.0, 1.0), measures(0.5, 3.0), Trial::Filtered),
        (origin(1.0, 1.0), measures(1.0, 0.0), Trial::Rejected),
        (origin(1.0, -9.0), measures(11.0, -9.0), Trial::Rejected),
    ] {
        assert!(filter.judge(from, 1.0, trial) == expected, "{trial:?}");
    }
}

/// Equation 23 of Wächter and Biegler.
#[test]
fn the_least_step_is_a_twentieth_of_the_smallest_that_could_pass() {
    let least = |from| Filter::new(1.0).least_step(from) / 0.05;
    assert!((least(origin(1.0, 1.0)) / 1e-5 - 1.0).abs() < 1e-12);
    assert!((least(origin(2.0, -4.0)) / 5e-9 - 1.0).abs() < 1e-12);
    assert!((least(origin(1e-10, -1e10)) / 1e-34 - 1.0).abs() < 1e-12);
}

#[test]
fn backtracking_takes_the_first_step_that_passes_and_gives_up_below_the_shortest() {
    // (1 − 8t)² has the slope −16. At t = ¼ it is back at its first value, and at ⅛ it is 0.
    let change = |t: f64| (1.0 - 8.0 * t).powi(2) - 1.0;
    let accepts = |_: &mut Nlp, t: f64| Ok(is_sufficient(change(t), -16.0 * t, 0.0));
    at([1.0, 0.0], |nlp, _| {
        let mut search = |factor, shortest| {
            let search = Backtracking { factor, shortest };
            search.search(nlp, 1.0, accepts).unwrap()
        };
        assert_eq!(search(0.5, 0.125), Some(0.125));
        assert_eq!(search(0.25, 1e-9), Some(0.0625));
        assert_eq!(search(0.5, 0.2), None);
    });
}

#[test]
fn the_penalty_exceeds_the_multipliers_makes_the_step_descend_and_falls_by_halves() {
    at([2.0, 0.0], |nlp, point| {
        let mut merit = L1Merit::default();
        // (18.32), then (18.36) with ρ = 0.1, then Powell's mean of the old and what is needed.
        for (largest, change, expected) in [(10.0, -1.0, 11.0), (1.0, 54.0, 20.0), (0.0, 0.0, 10.0)]
        {
            merit.update(nlp, &point, largest, change, 3.0);
            assert!((merit.penalty - expected).abs() < 1e-12);
        }
        assert!((merit.value(nlp, &point) - (4.0 + 10.0 * 3.0)).abs() < 1e-12);
        // The gradient is (7, 0).
        assert!(!merit.make_elastic(nlp, &point, Some(1e4)));
        assert!(merit.make_elastic(nlp, &point, Some(1e6)) && merit.penalty == 70.0);
        assert!(merit.make_elastic(nlp, &point, None));
    });
}

#[test]
fn the_penalty_of_the_published_methods_never_falls_and_rises_by_a_least_amount() {
    let raised = [-7.0, 5.0, 5.1, 9.0].map(|needed| raise_penalty(5.0, needed, 1.0));
    assert_eq!(raised, [5.0, 5.0, 6.0, 9.0]);
}

#[test]
fn the_second_order_correction_defeats_the_maratos_effect() {
    let (sin, cos) = 0.1f64.sin_cos();
    let search = |share: f64| {
        at([cos, sin], |nlp, point| {
            let (mut merit, mut trial) = (L1Merit::default(), point.clone());
            merit.set(2.0);
            // The SQP step has the slope −sin²θ, and raises both f and c by sin²θ.
            let (step, expected) = ([sin * sin, -sin * cos], (sin * sin, 0.0));
            let correct = |_: &Nlp, trial: &Point| {
                let length = -share * trial.constraints[0] / 2.0;
                Ok(vec![length * cos, length * sin])
            };
            let found = merit.search(nlp, (&point, &mut trial), (&step, 1.0), expected, correct);
            (found.unwrap(), (trial.x[0] - 1.0).hypot(trial.x[1]))
        })
    };
    // Along the step φ changes by (4t² − t)sin²θ, which is negative only for t < ¼.
    assert_eq!(search(0.0).0, Some(0.125));
    let (step, distance) = search(1.0);
    assert!(step == Some(1.0) && distance < 0.1 * 0.1);
    // A correction that is longer than the step is dropped.
    assert_eq!(search(100.0).0, Some(0.125));
}

#[test]
fn damping_grows_after_failures_and_short_steps_and_ends_after_whole_ones() {
    let mut damping = Damping::default();
    assert!(damping.raise(0.0) && damping.shift == 1e-4);
    assert!(damping.raise(2.0) && damping.shift == 20.0);
    for (step, expected) in [(0.01, 80.0), (0.5, 80.0), (1.0, 0.8)] {
        damping.note_step(step, 0.0);
        assert_eq!(damping.shift, expected);
    }
    (0..3).for_each(|_| damping.note_step(1.0, 0.0));
    assert_eq!(damping.shift, 0.0);
    assert!(damping.raise(1e8) && !damping.raise(1e10));
}
