//! Mistakes that show only at run time name their statement, indices and line.

use karush::Error;
use karush::prelude::*;

/// The message with which a model is refused.
#[track_caller]
pub fn refusal(model: &impl karush::Model) -> String {
    match model.evaluator() {
        Err(Error::Model(message)) => message,
        other => panic!("the model was not refused: {other:?}"),
    }
}

#[track_caller]
pub fn assert_mentions(message: &str, parts: &[&str]) {
    for part in parts {
        assert!(message.contains(part), "{part:?} is not in {message:?}");
    }
}

#[test]
fn an_index_below_its_range() {
    let line = line!() + 5;
    model! {
        Chain {
            param cost: Vec<f64>;
            var x[0..3];
            subject to step[i in 0..3]: cost[i - 1] * x[i - 1] <= x[i];
        }
    }
    let expected = format!(
        "constraint `step[0]` at line {line} of {}, where i = 0: \
        `x[i - 1]` is `x[-1]`, outside the index range of `x`, which is 0..=2",
        file!()
    );
    assert_eq!(refusal(&Chain { cost: vec![1.0; 3] }), expected);
}

#[test]
fn an_index_that_would_land_on_another_variable() {
    model! {
        Grid { param m: usize; var y[1..=2, 0..2]; minimize sum(y[i, j]^2 for i in 1..=2, j in 0..m); }
        Named { param n: usize; var x[0..9]; let gap[i in 1..n] = x[i] - x[i - 1]; subject to gap[n] >= 0; }
        Inside { param n: usize; var x[0..n]; let gap[i in 0..n] = x[i + 1] - x[i]; minimize gap[0]; }
        Huge { param k: usize; var x[0..3]; minimize x[k * k]; }
    }
    assert_mentions(
        &refusal(&Grid { m: 3 }),
        &["the objective", "i = 1, j = 2", "`y[1, 2]`", "1..=2, 0..=1"],
    );
    assert_mentions(
        &refusal(&Named { n: 4 }),
        &["constraint `gap[n] >= 0`", "`gap[4]`", "1..=3"],
    );
    assert_mentions(&refusal(&Inside { n: 4 }), &["let `gap[3]`", "`x[4]`"]);
    assert_mentions(&refusal(&Huge { k: 1 << 32 }), &["`x[k * k]` overflows"]);
    assert_mentions(&refusal(&Huge { k: usize::MAX }), &["overflows"]);
}

#[test]
fn a_range_of_usize_cannot_start_below_zero() {
    model! { Window { var x[0..3]; subject to [i in 0..3]: sum(x[j] for j in i - 1..=i) <= 1; } }
    assert_mentions(&refusal(&Window), &["i = 0", "`i - 1..=i` is -1..=0"]);
}

model! {
    Data {
        param bound: f64;
        param weights: [f64; 2];
        param limit: f64;
        var x[i in 0..2] >= i, <= bound;
        minimize sum(w * x[0]^2 for w in weights);
        subject to floor[i in 0..2 if i > 0]: 0 <= x[i] <= sqrt(limit) - 1;
    }
}

const SOUND: Data = Data {
    bound: 5.0,
    weights: [1.0; 2],
    limit: 9.0,
};

#[test]
fn nan_data() {
    assert_mentions(
        &refusal(&Data {
            bound: f64::NAN,
            ..SOUND
        }),
        &["variable `x[0]`", "`bound` is NaN"],
    );
    assert_mentions(
        &refusal(&Data {
            weights: [1.0, f64::NAN],
            ..SOUND
        }),
        &["`w` is at position 1", "`w` is NaN"],
    );
    assert_mentions(
        &refusal(&Data {
            limit: -1.0,
            ..SOUND
        }),
        &["constraint `floor[1]`", "`sqrt(limit) - 1` is NaN"],
    );
}

#[test]
fn bounds_and_limits_that_cross() {
    assert_mentions(
        &refusal(&Data {
            bound: 0.5,
            ..SOUND
        }),
        &["variable `x[1]`", "bounds cross", "0.5"],
    );
    assert_mentions(
        &refusal(&Data {
            limit: 0.25,
            ..SOUND
        }),
        &["constraint `floor[1]`", "limits cross"],
    );
}

#[test]
fn infinity_is_a_missing_bound_and_no_coefficient() {
    model! { Far { param lower: f64; param start: f64; var x >= lower, start start; minimize x^2; } }
    let far = f64::INFINITY;
    assert!(
        Data {
            bound: far,
            limit: far,
            ..SOUND
        }
        .solve()
        .is_ok()
    );
    assert_mentions(
        &refusal(&Data {
            weights: [far, 1.0],
            ..SOUND
        }),
        &["the objective", "coefficient", "inf"],
    );
    assert_mentions(
        &refusal(&Far {
            lower: far,
            start: 0.0,
        }),
        &["variable `x`", "no finite value"],
    );
    assert_mentions(
        &refusal(&Far {
            lower: 0.0,
            start: far,
        }),
        &["variable `x`", "the start is inf"],
    );
}

#[test]
fn absurd_sizes_are_refused_before_any_work() {
    model! {
        Sizes {
            param n: [usize; 4];
            var x[0..n[0], 0..n[0]];
            let table[i in 0..n[1], j in 0..n[1]] = i + j;
            minimize sum(x[0, 0] * table[0, 0] for _ in 0..n[2]);
            subject to [0..n[3], 0..n[3]]: x[0, 0] >= 0;
        }
    }
    for (place, name) in ["variable `x`", "let `table`", "the objective", "constraint"]
        .iter()
        .enumerate()
    {
        for size in [
            usize::MAX,
            1 << 40,
            if place == 2 { 1 << 32 } else { 1 << 16 },
        ] {
            let mut n = [1; 4];
            n[place] = size;
            assert_mentions(&refusal(&Sizes { n }), &[name, "too large"]);
        }
    }
}

#[test]
fn nested_sets_of_absurd_size_are_refused_before_any_term_is_made() {
    fn weight() -> f64 {
        panic!("a term was made")
    }
    model! {
        Square { param n: usize; var x; minimize exp(sum(weight() * x for _ in 0..n, _ in 0..n)); }
        Pairs { param n: usize; var x; minimize sum(prod(weight() * x for _ in 0..i) for i in 0..n); }
        Rows { param n: usize; var x; subject to [0..n]: sum(weight() * x for _ in 0..n) <= 1; }
        Apart { param n: usize; var x; subject to [i in 0..n, j in i + 1..n]: weight() * x >= j; }
        Named { param n: usize; var x; let s[0..n] = sum(weight() * x for _ in 0..n); minimize s[0]; }
    }
    // The fewest terms here are n(n − 1)/2, which is just over the limit of 10⁸.
    let n = 14_143;
    for message in [
        refusal(&Square { n }),
        refusal(&Pairs { n }),
        refusal(&Rows { n }),
        refusal(&Apart { n }),
        refusal(&Named { n }),
    ] {
        assert_mentions(&message, &["at line", "at most 100000000 terms"]);
    }
}

#[test]
fn sets_that_are_never_reached_do_not_count() {
    model! {
        Spared {
            param n: usize;
            var x;
            minimize sum(x for _ in 0..0, _ in 0..n, _ in 0..n)
                + if n == 0 { sum(x for _ in 0..n, _ in 0..n) } else { x^2 };
            subject to [i in 0..2 if i > 2]: sum(x for _ in 0..n, _ in 0..n) <= 1;
        }
    }
    let values = Spared { n: 1 << 20 }.evaluator().unwrap().values(&[3.0]);
    assert_eq!(values.unwrap(), (9.0, vec![]));
}

#[test]
#[should_panic(expected = "index out of bounds")]
fn a_panic_in_the_users_rust_passes_through() {
    model! { Short { param cost: Vec<f64>; var x; minimize cost[99] * x; } }
    let _ = Short { cost: Vec::new() }.solve();
}

#[test]
fn an_evaluation_error_names_the_statement_and_its_indices() {
    // The bounds leave no defined point to move to.
    model! {
        InObjective { var x[i in 1..=4] <= 2.5 - i, start 2.5 - i; minimize sum(ln(x[i]) for i in 1..=4); }
        InLet {
            var x[i in 0..3] <= 1.5 - i, start 1.5 - i;
            let total[k in 0..2] = sum(sqrt(x[k + j]) for j in 0..2);
            subject to cap[k in 0..2]: total[k]^2 <= 9;
        }
    }
    let error = InObjective.solve().unwrap_err();
    assert_eq!(error.status(), Some(Status::EvaluationError));
    assert_mentions(
        &error.to_string(),
        &["the objective", "at line", "where i = 3", "`ln` of -0.5"],
    );
    assert_mentions(
        &InLet.solve().unwrap_err().to_string(),
        &["let `total[1]`", "k = 1, j = 1", "`sqrt` of -0.5"],
    );
}
