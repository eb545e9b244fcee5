//! How users' functions are evaluated: what is shared, what is sparse, and what holds at edges.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use karush::prelude::*;

use crate::functions::assert_at;
use crate::oracle::{agrees, are_twins, assert_near, c, entry, refusal};

/// With `reads`, it looks at a value, and so is recorded anew at every point.
fn mixed<R: Real>(x: [R; 6], t: f64, reads: bool) -> [R; 3] {
    let sign = if reads && x[0] < -100.0 { -1.0 } else { 1.0 };
    let shared = (x[0] * x[1] * t).sin() / (x[2].powi(3) + 9.0);
    [
        shared.exp() * sign,
        x[3].hypot(shared).max(x[4]) * x[4],
        x[5].atan2(x[4]).powi(2) + x[5].powd(x[3]),
    ]
}

#[test]
fn traced_or_not_the_derivatives_are_those_of_the_formula() {
    model! {
        Called { param reads: bool; var x[0..3, 0..6]; subject to [k in 0..3]: mixed(x[k, ..], k as f64, reads) == [0.0; 3]; }
        Written {
            var x[0..3, 0..6];
            let shared[k in 0..3] = sin(x[k, 0] * x[k, 1] * k) / (x[k, 2]^3 + 9);
            subject to [k in 0..3]: [
                exp(shared[k]), max(hypot(x[k, 3], shared[k]), x[k, 4]) * x[k, 4], atan2(x[k, 5], x[k, 4])^2 + x[k, 5]^x[k, 3]
            ] == 0;
        }
    }
    for reads in [false, true] {
        are_twins(&Called { reads }, &Written, 0.3..2.0);
    }
    let mut traced = Called { reads: false }.evaluator().unwrap();
    assert_eq!(traced.structure().jacobian.len(), 3 * (3 + 5 + 3));
    // The first five meet each other, and the last meets the two before it and itself.
    assert_eq!(
        traced.problem().hessian_pattern().unwrap().len(),
        3 * (15 + 3)
    );
}

#[test]
fn one_evaluation_serves_all_results_derivatives_and_equal_calls() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn counted<R: Real>(x: [R; 5], scale: f64) -> [R; 5] {
        CALLS.fetch_add(1, Relaxed);
        x.map(|entry| {
            if entry > 0.0 {
                entry * x[0] * scale
            } else {
                entry
            }
        })
    }
    model! {
        Shared {
            param scale: f64;
            var x[0..2, 0..5];
            minimize counted(x[0, ..], scale).norm_squared();
            subject to [k in 0..2, i in 0..5]: counted(x[k, ..], scale)[i] <= 1;
        }
    }
    let mut model = Shared { scale: 2.0 }.evaluator().unwrap();
    CALLS.store(0, Relaxed);
    model.hessian(&[1.0; 10], 1.0, &[1.0; 10]).unwrap();
    // Two distinct calls, each for its values, its slopes and its curvatures.
    assert_eq!(CALLS.load(Relaxed), 2 * 3);
}

#[test]
fn data_is_copied_once_and_told_apart() {
    static COPIES: AtomicUsize = AtomicUsize::new(0);
    struct Table(Vec<f64>);
    impl Clone for Table {
        fn clone(&self) -> Self {
            COPIES.fetch_add(1, Relaxed);
            Self(self.0.clone())
        }
    }
    impl Table {
        fn times<R: Real>(&self, x: R) -> R {
            x * self.0[0]
        }
    }
    fn times<R: Real>(table: &Table, x: R) -> R {
        table.times(x)
    }
    fn first<R: Real>(numbers: &[f64], x: R) -> R {
        x * numbers[0]
    }
    model! {
        Copies {
            param tables: Vec<Table>;
            param rows: Vec<[f64; 9]>;
            var x;
            minimize sum(times(&tables[i % 2], x) + tables[i % 2].times(x) + first(&vec![i as f64], x) for i in 0..10)
                + sum(times(table, x) + first(&table.0, x) for _ in 0..10, table in tables)
                + sum(first(&row[..], x) for &row in rows);
        }
    }
    let model = Copies {
        tables: vec![Table(vec![1.0]), Table(vec![100.0])],
        rows: vec![[0.25; 9], [0.5; 9]],
    };
    let slope = model.evaluator().unwrap().gradient(&[1.0]).unwrap()[0];
    assert_eq!(slope, 30.0 * 101.0 + 45.0 + 0.75);
    assert_eq!(COPIES.load(Relaxed), 2);
}

#[test]
fn functions_follow_the_models_rules_at_edges() {
    fn edge<R: Real>(x: R, which: usize, reads: bool) -> R {
        let zero = if reads { x.re() * 0.0 } else { 0.0 };
        match which {
            0 => x.tanh(),
            1 => x.powd(R::from(3.0)),
            2 => x.powf(1.5),
            3 => (x * zero).sqrt() + x,
            4 => x.hypot(0.0),
            _ => x.min(0.0).powi(2) + x.max(1.0).ln(),
        }
    }
    model! { Edge { param which: usize; param reads: bool; var x; minimize edge(x, which, reads); } }
    let cases = [
        (400.0, [1.0, 0.0, 0.0]),
        (-2.0, [-8.0, 12.0, -12.0]),
        (0.0, [0.0, 0.0, f64::INFINITY]),
        (1.0, [1.0, 1.0, 0.0]),
        (0.0, [0.0; 3]),
        (-3.0, [9.0, -6.0, 2.0]),
    ];
    for (which, (x, expected)) in cases.into_iter().enumerate() {
        for reads in [false, true] {
            assert_at(&Edge { which, reads }, x, expected);
        }
    }
}

#[test]
fn a_result_that_nothing_reads_may_be_undefined() {
    fn both<R: Real>(x: R) -> [R; 2] {
        [x.powi(3), x.ln().exp()]
    }
    model! { Half { var x; minimize both(x)[0]; } }
    assert_at(&Half, -1.0, [-1.0, 3.0, -6.0]);
}

#[test]
fn data_may_change_what_a_function_does() {
    fn power<R: Real>(x: R, times: usize) -> R {
        (0..times).fold(R::from(0.5), |product, _| product * x)
    }
    model! { Powers { param n: usize; var x; minimize sum(power(x, k) for k in 0..n); } }
    agrees(&Powers { n: 40 }, -1.0..1.0, |v| {
        vec![(0..40).map(|k| power(v[0], k)).sum()]
    });

    model! { Root { param n: usize; var x >= 0, start 2; subject to power(x, n) == 32; } }
    let mut solver = Solver::new(Root { n: 2 }, Options::new()).unwrap();
    for (n, root) in [(2, 8.0), (6, 2.0), (3, 4.0)] {
        solver.update(|model| model.n = n).unwrap();
        assert_near(
            solver.run().optimal().unwrap().var.x,
            root,
            1e-7,
            "the root",
        );
    }
}

fn chained<R: Real>(x: &[R], reads: bool) -> R {
    let sum: R = x.windows(2).map(|pair| (pair[0] - pair[1]).powi(2)).sum();
    if reads && sum < 0.0 { -sum } else { sum }
}

model! { Long { param n: usize; param reads: bool; var x[0..n]; var y; minimize chained(&x[..], reads) + y; } }

#[test]
fn a_function_of_many_numbers_keeps_its_sparsity() {
    let n = 2000;
    let mut model = Long { n, reads: false }.evaluator().unwrap();
    let hessian = model.hessian(&vec![1.0; n + 1], 1.0, &[]).unwrap();
    assert_eq!(
        (hessian.nnz(), entry(&hessian, 7, 7), entry(&hessian, 8, 7)),
        (2 * n - 1, 4.0, -2.0)
    );
    let message = refusal(&Long { n, reads: true });
    assert!(message.contains("`chained` reads the value"), "{message}");
    are_twins(
        &Long { n: 70, reads: true },
        &Long {
            n: 70,
            reads: false,
        },
        -1.0..1.0,
    );
    agrees(&Long { n: 0, reads: false }, -1.0..1.0, |v| {
        vec![v[0] + c(0.0)]
    });
}

#[test]
fn a_function_that_reads_meets_a_value_that_the_model_can_give() {
    fn pick<R: Real>(x: R) -> R {
        assert!((7.0..=9.0).contains(&x.re()));
        x * x
    }
    fn twice<R: Real>(x: R) -> R {
        x + x
    }
    model! { Picked { var x >= 2, <= 2.1; minimize pick(twice(x^2 - 1) + 1); } }
    assert_near(Picked.solve().unwrap().objective, 49.0, 1e-6, "the least");
}

#[test]
fn a_function_may_use_other_threads() {
    fn apart<R: Real + Send>(x: R) -> R {
        let cube = std::thread::scope(|scope| scope.spawn(move || x * x * x).join().unwrap());
        cube + x * x
    }
    model! { Threads { var x; minimize apart(x); } }
    assert_at(&Threads, 2.0, [12.0, 16.0, 14.0]);
}

#[test]
fn remainders_and_bessel_functions_have_their_slopes() {
    fn special<R: Real>(x: R, which: usize) -> R {
        [x.sph_j0(), x.sph_j1(), x.sph_j2(), (x * x) % 0.7][which]
    }
    model! { Special { param which: usize; var x; minimize special(x, which); } }
    for (which, x) in (0..4).flat_map(|which| [(which, 0.4), (which, 1.3)]) {
        let mut model = Special { which }.evaluator().unwrap();
        let dual = karush::num_dual::Dual64::new(x, 1.0);
        let expected = if which < 3 {
            special3(dual)[which]
        } else {
            dual * dual - (x * x - x * x % 0.7)
        };
        assert_near(
            model.values(&[x]).unwrap().0,
            expected.re,
            1e-12,
            "the value",
        );
        assert_near(
            model.gradient(&[x]).unwrap()[0],
            expected.eps,
            1e-12,
            "the slope",
        );
    }
}

fn special3<R: Real>(x: R) -> [R; 3] {
    [x.sph_j0(), x.sph_j1(), x.sph_j2()]
}

/// Every operation whose derivatives an inlined call works out itself.
fn assorted<R: Real>(a: R, b: R, c: R, d: R, t: f64) -> R {
    let roots = (a * b).sqrt() + (c - d * 3.0).cbrt() / b + (a * t).ln() / 2.0;
    let waves = (a - c).sin() * (-b).cos() + (c * d).sinh() - (d / a).cosh() + (b * d).tanh();
    let pairs = a.powd(b * c) + (c * a).atan2(d * b) + (a * d).hypot(b * c) + (b * c).powf(t);
    let kinks = (a * b).max(c * d) * (a * c).min(b) + (a * a - d).abs();
    roots * waves + pairs * kinks + (a + b).exp() * (c * d).atan()
}

#[test]
fn a_call_inside_an_element_agrees_with_a_recorded_one() {
    fn of_array<R: Real>([a, b, c, d]: [R; 4], t: f64) -> R {
        assorted(a, b, c, d, t)
    }
    fn sine<R: Real>(x: R) -> R {
        x.sin()
    }
    fn cosine<R: Real>(x: R) -> R {
        x.cos()
    }
    // More members than a block has, and two functions that share a kernel.
    model! {
        Inside {
            var x[0..73];
            let r[i in 0..70] = sine(x[i] * i / 70) - 1;
            minimize sum(r[i]^2 + sine(x[i + 1]) * cosine(x[i + 1]) + sine(x[i + 2])^2 + cosine(x[i + 3])^2 for i in 0..70);
            subject to [i in 0..70]: sin(assorted(x[i], exp(x[i + 1] - 1), x[i + 2] * x[i], x[i + 3], 1.5 + i as f64 / 70.0) / 1e4) * x[i] == 0;
        }
        Recorded {
            var x[0..73];
            minimize sum((sin(x[i] * i / 70) - 1)^2 + sin(x[i + 1]) * cos(x[i + 1]) + sin(x[i + 2])^2 + cos(x[i + 3])^2 for i in 0..70);
            subject to [i in 0..70]: sin(of_array([x[i], exp(x[i + 1] - 1), x[i + 2] * x[i], x[i + 3]], 1.5 + i as f64 / 70.0) / 1e4) * x[i] == 0;
        }
    }
    are_twins(&Inside, &Recorded, 0.6..1.5);
}

#[test]
fn a_scalar_call_that_repeats_is_made_once() {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    fn counted<R: Real>(x: R) -> R {
        CALLS.fetch_add(1, Relaxed);
        // A function that reads no value is called only to record it.
        if x > 0.0 { x * x } else { x }
    }
    model! {
        Repeats {
            var x[0..9];
            let named = counted(x[2]);
            minimize counted(x[0]) + sum(counted(x[1]) * x[i] for i in 0..9);
            subject to counted(x[0]) <= 1;
            subject to [i in 0..9]: named * x[i] <= 1;
        }
    }
    let mut model = Repeats.evaluator().unwrap();
    CALLS.store(0, Relaxed);
    model.values(&[1.0; 9]).unwrap();
    assert_eq!(CALLS.load(Relaxed), 3);
}

#[test]
fn a_kink_around_a_call_is_still_smoothed() {
    fn cube<R: Real>(x: R) -> R {
        x * x * x
    }
    model! { Median { var x, start 1; minimize sum(abs(cube(x + 0 * y) - y) for y in [1.0, 8.0, 90.0]); } }
    assert_near(
        Median.solve().unwrap().var.x,
        2.0,
        1e-6,
        "the median's root",
    );
}

#[test]
fn one_wrong_slope_among_many_calls_is_found() {
    fn flawed<R: Real>(x: R, is_wrong: bool) -> R {
        if is_wrong {
            R::from(x.re().exp())
        } else {
            x.exp()
        }
    }
    model! {
        Many { var x[0..100]; minimize sum(flawed(-2 * x[i], i == 77) + (x[i] - 1)^2 for i in 0..100); }
    }
    let message = Many.solve().unwrap_err().to_string();
    assert!(
        message.contains("`flawed` has the slope") && message.contains("i = 77"),
        "{message}"
    );
}

#[test]
fn users_traits_keep_the_names_of_the_methods_of_real() {
    trait Smooth: Real {
        fn max(self, other: Self, sharpness: f64) -> Self {
            ((self * sharpness).exp() + (other * sharpness).exp()).ln() / sharpness
        }

        fn chain(self) -> Self {
            self * 2.0
        }
    }
    impl<R: Real> Smooth for R {}
    trait Extension {
        fn hypot(self) -> Self;
    }
    impl<R: Real> Extension for R {
        fn hypot(self) -> Self {
            self * self
        }
    }
    fn own<R: Smooth>(x: R) -> R {
        x.max(x, 1.0).chain().hypot()
    }
    model! { Own { var x; minimize own(x); } }
    let inner = 1.0 + 2.0_f64.ln();
    let slope = Own.evaluator().unwrap().gradient(&[1.0]).unwrap()[0];
    assert_near(slope, 8.0 * inner, 1e-14, "the slope");
}

#[test]
fn a_typed_let_gives_its_length_to_branches_and_sums_of_calls() {
    fn powers<R: Real>(x: R, p: i32) -> [R; 2] {
        [x.powi(p), x * f64::from(p)]
    }
    model! {
        Told {
            var x[0..2];
            let by_data[k in 0..2]: [Real; 2] = if k == 0 { powers(x[k], 2) } else { powers(x[k], 3) };
            let by_value: [Real; 2] = if x[0] > 0 { powers(x[1], 2) } else { 2 * powers(x[1], 3) };
            let total: [Real; 2] = sum(powers(x[k], 2) for k in 0..2);
            subject to by_data[0] + by_data[1] + by_value + total == 0;
        }
    }
    agrees(&Told, -1.0..1.0, |v| {
        let chosen = if v[0].re > 0.0 {
            powers(v[1], 2)
        } else {
            powers(v[1], 3).map(|entry| entry * 2.0)
        };
        let row = |at: usize| {
            powers(v[0], 2)[at] * 2.0 + powers(v[1], 3)[at] + chosen[at] + powers(v[1], 2)[at]
        };
        vec![c(0.0), row(0), row(1)]
    });
}
