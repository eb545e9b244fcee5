//! Each method takes the step that defines it, so no two are the same, and neither are the two
//! forms of one. The expected steps are the papers' formulas, in dense arithmetic with B = I.

use karush::prelude::*;

use crate::cases;
use crate::dense::{Linearization, dot, eliminate, norm, plus};
use crate::path::follow;
use crate::{METHODS, published, safeguarded};

/// For each of some models that the options admit, the iterates one after the other.
fn paths(options: &Options) -> Vec<Option<Vec<f64>>> {
    let names = ["HS12", "HS29", "HS43", "HS100", "HS6", "HS10", "HS42"];
    let iterates = |case: cases::Case| {
        let (path, _) = follow(&*case.model, options.clone().max_iterations(500)).ok()?;
        Some(path.into_iter().flat_map(|visit| visit.x).collect())
    };
    let cases = cases::all().filter(|case| names.contains(&case.name));
    cases.map(iterates).collect()
}

#[test]
fn no_two_forms_of_the_twelve_take_the_same_path() {
    let forms = METHODS.map(|m| [safeguarded(m), published(m)].map(|form| (m, paths(&form))));
    let forms = forms.as_flattened();
    let part =
        |(a, b): &(&Vec<f64>, &Vec<f64>)| a.iter().zip(*b).any(|(a, b)| (a - b).abs() > 1e-5);
    for (index, (first, first_paths)) in forms.iter().enumerate() {
        for (second, second_paths) in &forms[..index] {
            let pairs = first_paths.iter().zip(second_paths);
            let shared: Vec<_> = pairs
                .filter_map(|(a, b)| a.as_ref().zip(b.as_ref()))
                .collect();
            // As published, `BroydenKkt` takes only equalities, and most others take none.
            let disjoint = shared.is_empty() && [first, second].contains(&&Method::BroydenKkt);
            assert!(disjoint || shared.iter().any(part), "{first} and {second}");
        }
    }
}

model! {
    /// From the starts below the ball stops the QP's step. The lid is near, but does not.
    #[derive(Clone)]
    Ball {
        param from: f64;
        param least: f64;
        param lid: f64;
        param bend: f64;
        var x start from;
        var y start 0;
        var z start 0;
        minimize bend * y^2 - 0.5 * x - 0.2 * y;
        subject to least <= x^2 + y^2 + z^2 <= 1;
        subject to z + 0.1 * y^2 <= lid;
    }
}

const INSIDE: Ball = Ball {
    from: 0.97,
    least: f64::NEG_INFINITY,
    lid: 0.05,
    bend: 0.0,
};
const OUTSIDE: Ball = Ball {
    from: 1.05,
    ..INSIDE
};
const SPHERE: Ball = Ball {
    least: 1.0,
    ..INSIDE
};
const BOTH: &[usize] = &[0, 1];
const GRADIENT: [f64; 3] = [-0.5, -0.2, 0.0];

impl Ball {
    /// The rows fⱼ ≤ 0 after a step from the start.
    fn rows(&self, d: &[f64]) -> [f64; 2] {
        let x = plus(&[self.from, 0.0, 0.0], 1.0, d);
        [dot(&x, &x) - 1.0, x[2] + 0.1 * x[1] * x[1] - self.lid]
    }

    fn linearize(&self) -> Linearization {
        Linearization {
            values: self.rows(&[0.0; 3]),
            gradients: [[2.0 * self.from, 0.0, 0.0], [0.0, 0.0, 1.0]],
            diagonal: [0.0; 2],
        }
    }

    /// The first move of a method, and its λ.
    fn first_step(&self, options: Options) -> (Vec<f64>, f64) {
        let (path, _) = follow(self, options.max_iterations(1)).unwrap();
        (plus(&path[1].x, -1.0, &path[0].x), path[1].step)
    }

    /// The published method moves by λd + λ²d̃.
    #[track_caller]
    fn assert_arc(&self, method: Method, d: &[f64], correction: &[f64]) {
        let (step, t) = self.first_step(published(method));
        let miss = plus(&plus(&step, -t, d), -t * t, correction);
        assert!(
            t > 0.1 && norm(&miss) < 1e-10,
            "{method}: {step:?} at {t} misses by {miss:?}"
        );
    }

    #[track_caller]
    fn assert_whole(&self, method: Method, d: &[f64], correction: &[f64]) {
        assert_eq!(self.first_step(published(method)).1, 1.0, "{method}");
        self.assert_arc(method, d, correction);
    }
}

#[test]
fn penalty_sqp_and_jian_correct_the_sqp_step_on_its_active_set_and_only_jian_pushes() {
    let at = INSIDE.linearize();
    let d = at.minimize(&GRADIENT, [0.0; 2]);
    for (method, push) in [
        (Method::PenaltySqp, 0.0),
        (Method::Jian, norm(&d).powf(2.5)),
    ] {
        let correction = at.project(&[0], [INSIDE.rows(&d)[0] + push, 0.0]);
        INSIDE.assert_whole(method, &d, &correction);
    }
}

#[test]
fn panier_tits_tilts_by_a_second_qp_which_leaves_an_inactive_row_alone() {
    let at = INSIDE.linearize();
    let length = norm(&at.minimize(&GRADIENT, [0.0; 2]));
    let d = at.minimize(&GRADIENT, [-length.powi(3); 2]);
    let correction = at.project(&[0], [INSIDE.rows(&d)[0] + length.powf(2.5), 0.0]);
    INSIDE.assert_arc(Method::PanierTits, &d, &correction);
    let (step, _) = INSIDE.first_step(safeguarded(Method::PanierTits).hessian(Hessian::Bfgs));
    assert!(step[2].abs() < 1e-12, "{step:?}");
}

#[test]
fn gao_wu_tilts_by_a_projection_which_pushes_off_every_nearby_row() {
    let at = INSIDE.linearize();
    let master = at.minimize(&GRADIENT, [0.0; 2]);
    let (tilt, push) = (norm(&master).powi(3), norm(&master).powf(2.5));
    let d = plus(&master, 1.0, &at.project(BOTH, [tilt; 2]));
    let correction = at.project(BOTH, [INSIDE.rows(&d)[0] + push, push]);
    INSIDE.assert_arc(Method::GaoWu, &d, &correction);
    let (step, _) = INSIDE.first_step(safeguarded(Method::GaoWu).hessian(Hessian::Bfgs));
    assert!(step[2] < -1e-4, "{step:?}");
}

#[test]
fn gao_wu_arc_tilts_by_a_generalised_projection_that_keeps_half_the_descent() {
    for from in [0.9, 0.97, 0.999, 1.0] {
        let ball = Ball { from, ..INSIDE };
        let mut at = ball.linearize();
        let master = at.minimize(&GRADIENT, [0.0; 2]);
        at.diagonal = at.values.map(|value| -value);
        let (length, estimates) = (norm(&master), at.solve(BOTH, &GRADIENT, [0.0; 2]).1);
        let tilt = length.powi(3) / (1.0 + 2.0 * length * (estimates[0] + estimates[1]).abs());
        let (d, push) = (
            plus(&master, 1.0, &at.project(BOTH, [tilt; 2])),
            length.powf(2.5),
        );
        let correction = at.project(BOTH, [ball.rows(&d)[0] + push, push]);
        ball.assert_arc(Method::GaoWuArc, &d, &correction);
        assert!(dot(&GRADIENT, &d) <= -0.5 * length * length);
    }
}

#[test]
fn subfeasible_lp_keeps_the_worst_violation_in_its_qp_and_removes_it_by_the_correction() {
    let at = OUTSIDE.linearize();
    let d = at.minimize(&GRADIENT, [at.values[0]; 2]);
    let correction = at.project(&[0], [OUTSIDE.rows(&d)[0] + norm(&d).powf(2.5), 0.0]);
    OUTSIDE.assert_whole(Method::SubfeasibleLp, &d, &correction);
}

#[test]
fn subfeasible_lifts_every_row_and_strongly_subfeasible_only_the_violated_one() {
    let worst = OUTSIDE.linearize().values[0];
    for (method, level) in [
        (Method::Subfeasible, worst),
        (Method::StronglySubfeasible, 0.0),
    ] {
        let mut at = OUTSIDE.linearize();
        let master = at.minimize(&GRADIENT, [worst, level]);
        at.diagonal = [0.0, level - at.values[1]];
        // Only the ball has a multiplier, and that is positive.
        let (length, cost) = (norm(&master), at.solve(BOTH, &GRADIENT, [0.0; 2]).1[0]);
        let tilt = (length.sqrt().min(0.5) * length * length + worst.sqrt()) / (1.0 + cost);
        let d = plus(&master, 1.0, &at.project(BOTH, [tilt; 2]));
        let correction = at.project(BOTH, [OUTSIDE.rows(&master)[0] - worst, 0.0]);
        // The objective rises too much for the one corrected trial of 3.4, which goes on straight.
        assert!(dot(&GRADIENT, &plus(&d, 1.0, &correction)) > 0.25 * dot(&GRADIENT, &d));
        let bent = method == Method::Subfeasible;
        OUTSIDE.assert_arc(method, &d, if bent { &correction } else { &[0.0; 3] });
    }
}

#[test]
fn jian_and_subfeasible_lp_turn_to_another_direction_rather_than_shorten_the_sqp_step() {
    // The objective curves up so fast that the whole step raises it.
    let ball = Ball {
        bend: 50.0,
        ..INSIDE
    };
    let d = ball.linearize().minimize(&GRADIENT, [0.0; 2]);
    assert!(d[2] == 0.0 && dot(&GRADIENT, &d) + ball.bend * d[1] * d[1] > 0.0);
    for method in [Method::Jian, Method::SubfeasibleLp] {
        // Neither d₀ nor its correction moves z. The first-order direction backs off the lid.
        let (step, t) = Ball { lid: 0.01, ..ball }.first_step(published(method));
        assert!(t < 1.0 && step[2] < -1e-3 * t, "{method}: {step:?} at {t}");
    }
}

#[test]
fn general_feasible_steps_on_the_objective_less_the_penalised_equality() {
    let at = SPHERE.linearize();
    // The estimated multiplier is positive, so c stays at 1.
    let master = at.minimize(&plus(&GRADIENT, -1.0, &at.gradients[0]), [0.0; 2]);
    let d = plus(&master, 1.0, &at.project(BOTH, [norm(&master).powi(3); 2]));
    let push = norm(&d).powf(2.5);
    let correction = at.project(BOTH, [SPHERE.rows(&d)[0] + push, push]);
    SPHERE.assert_arc(Method::GeneralFeasible, &d, &correction);
}

#[test]
fn equality_sqp_holds_its_working_set_as_equalities_and_corrects_on_all_rows() {
    let mut at = SPHERE.linearize();
    let d = at.solve(&[0], &GRADIENT, [-at.values[0], 0.0]).0; // (2.6)
    let push = norm(&d).powf(2.5);
    at.diagonal[1] = at.values[1].powi(2);
    let correction = at.project(BOTH, [SPHERE.rows(&d)[0] + push, push]); // (2.10)
    SPHERE.assert_whole(Method::EqualitySqp, &d, &correction);
}

#[test]
fn qp_free_bends_its_direction_by_linear_systems_with_one_matrix() {
    let at = INSIDE.linearize();
    let slacks = at.values.map(|value| -value);
    let push = norm(&GRADIENT).powi(3) + norm(&slacks).powi(3);
    let fast = at
        .solve(BOTH, &GRADIENT, slacks.map(|slack| slack - push))
        .0; // (2.3)
    assert!(dot(&GRADIENT, &fast) > -0.8 * dot(&fast, &fast)); // It fails (2.4).
    let (descent, y) = at.solve(BOTH, &GRADIENT, [0.0; 2]); // (2.6)
    let v = [0, 1].map(|row| slacks[row].min(y[row]));
    let bend = -0.2 * (dot(&GRADIENT, &descent) - dot(&y, &v)) / (1.0 + y[0].abs() + y[1].abs());
    let d = at.solve(BOTH, &GRADIENT, v.map(|v| v - bend)).0; // (2.7)
    INSIDE.assert_arc(Method::QpFree, &d, &[0.0; 3]);
}

#[test]
fn broyden_kkt_takes_the_steps_of_broydens_dense_formula_without_another_hessian() {
    let sphere = Ball {
        lid: f64::INFINITY,
        ..SPHERE
    };
    let residual = |z: &[f64]| {
        let mut residual = plus(&GRADIENT, 2.0 * z[3], &z[..3]);
        residual.push(dot(&z[..3], &z[..3]) - 1.0);
        residual
    };
    // The multiplier of least squares, and the KKT matrix with it.
    let (a, y) = (2.0 * sphere.from, 0.25 / sphere.from);
    let mut z = vec![sphere.from, 0.0, 0.0, y];
    let mut matrix = vec![
        vec![2.0 * y, 0.0, 0.0, a],
        vec![0.0, 2.0 * y, 0.0, 0.0],
        vec![0.0, 0.0, 2.0 * y, 0.0],
        vec![a, 0.0, 0.0, 0.0],
    ];
    let (path, outcome) = follow(&sphere, published(Method::BroydenKkt)).unwrap();
    for visit in &path[1..4] {
        let step = eliminate(matrix.clone(), plus(&[0.0; 4], -1.0, &residual(&z)));
        z = plus(&z, 1.0, &step);
        assert!(norm(&plus(&visit.x, -1.0, &z[..3])) < 1e-7, "{z:?}");
        // (5), in which q − Bp is the new residual.
        for (row, miss) in matrix.iter_mut().zip(residual(&z)) {
            *row = plus(row, miss / dot(&step, &step), &step);
        }
    }
    assert_eq!(outcome.counts.hessians, 1);
}
