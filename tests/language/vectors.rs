//! Vectors and the model's own functions, beside the same mathematics entry by entry.

use karush::num_dual::DualNum;
use karush::prelude::*;

use crate::oracle::{Dual, agrees, are_twins, assert_near, c, refusal};

/// A cart with a pendulum, by the midpoint rule.
fn step<R: Real>(x: [R; 4], u: R) -> [R; 4] {
    let rates = |x: [R; 4]| [x[1], u, x[3], -x[2].sin() - u * x[2].cos()];
    let first = rates(x);
    let middle = rates([0, 1, 2, 3].map(|i| x[i] + first[i] * 0.25));
    [0, 1, 2, 3].map(|i| x[i] + middle[i] * 0.5)
}

model! {
    Control {
        param n: usize;
        param now: [f64; 4];
        param goal: [f64; 4];

        var x[0..=n, i in 0..4] start now[i];
        var u[0..n] >= -15, <= 15;

        minimize sum((x[k, ..] - goal).norm_squared() + 0.01 * u[k - 1]^2 for k in 1..=n);
        subject to first: x[0, ..] == now;
        subject to motion[k in 0..n]: x[k + 1, ..] == step(x[k, ..], u[k]);
    }

    Spelt {
        param n: usize;
        param now: [f64; 4];
        param goal: [f64; 4];

        var x[0..=n, i in 0..4] start now[i];
        var u[0..n] >= -15, <= 15;
        let swing(angle, push) = -sin(angle) - push * cos(angle);

        minimize sum((x[k, i] - goal[i])^2 for k in 1..=n, i in 0..4) + sum(0.01 * u[k]^2 for k in 0..n);
        subject to first[i in 0..4]: x[0, i] == now[i];
        subject to motion[k in 0..n, i in 0..4]: x[k + 1, i] == x[k, i] + 0.5 * if i == 0 {
            x[k, 1] + u[k] / 4
        } else if i == 1 {
            u[k]
        } else if i == 2 {
            x[k, 3] + swing(x[k, 2], u[k]) / 4
        } else {
            swing(x[k, 2] + x[k, 3] / 4, u[k])
        };
    }
}

#[test]
fn a_model_of_vectors_is_its_scalar_twin() {
    let (now, goal) = ([0.0, 0.1, 0.3, 0.0], [1.0, 0.0, 0.0, 0.0]);
    for n in [0, 1, 3] {
        are_twins(
            &Control { n, now, goal },
            &Spelt { n, now, goal },
            -2.0..2.0,
        );
    }
    let ours = Control { n: 8, now, goal }.solve().unwrap();
    let twin = Spelt { n: 8, now, goal }.solve().unwrap();
    assert_near(
        ours.dual.motion[(5, 2)],
        twin.dual.motion[(5, 2)],
        1e-6,
        "a price",
    );
    assert_near(ours.dual.first[3], twin.dual.first[3], 1e-6, "a price");
    assert!(ours.to_string().contains("motion[7, 3]"));
}

fn dot(a: &[Dual], b: &[Dual]) -> Dual {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[test]
fn arithmetic_and_methods() {
    const UP: [f64; 3] = [0.0, 0.5, 2.0];
    model! {
        Methods {
            param w: [f64; 3];
            var a[0..3];
            var b[1..=3];
            var s;
            minimize a[..].dot(b[..]) + w.dot(a[..] * s) + (a[..] - UP).norm() + b[2..].sum()^2;
            subject to a[..].cross(-b[..] + w) / s == [s^2, 1, a[0]] * a[..].norm_squared();
            subject to (2 * a[1..3] + b[..=2])[1] * [a[0], s].norm() <= 0;
        }
    }
    let w = [1.0, -2.0, 3.0];
    agrees(&Methods { w }, 0.5..2.0, |v| {
        let (a, b, s) = (&v[..3], &v[3..6], v[6]);
        let (raised, other) = (
            [0, 1, 2].map(|i| a[i] - UP[i]),
            [0, 1, 2].map(|i| -b[i] + w[i]),
        );
        let cross = |i: usize, j: usize| (a[i] * other[j] - a[j] * other[i]) / s;
        vec![
            dot(a, b)
                + dot(a, &w.map(c)) * s
                + dot(&raised, &raised).sqrt()
                + (b[1] + b[2]).powi(2),
            cross(1, 2) - s * s * dot(a, a),
            cross(2, 0) - dot(a, a),
            cross(0, 1) - a[0] * dot(a, a),
            (a[2] * 2.0 + b[1]) * (a[0] * a[0] + s * s).sqrt(),
        ]
    });
}

fn turn<R: Real>([a, b]: [R; 2], by: f64) -> [R; 2] {
    [a * by - b * b, a * b]
}

fn squares<R: Real>(numbers: &[R]) -> R {
    (1..).zip(numbers).map(|(k, &x)| x * x * f64::from(k)).sum()
}

#[test]
fn named_vectors_nested_calls_and_slices() {
    model! {
        Named<const N: usize> {
            param n: usize;
            var x[0..n, 0..N];
            let next[k in 0..n]: [Real; 2] = turn(x[k, 0..2], k as f64);
            let gap = x[1, ..] - x[0, ..];
            minimize squares(&x[.., 1]) * squares(&next[1, ..]) + next[0, 1] * gap.norm_squared();
            subject to next[1] == turn(turn(x[0, 1..3], 2.0) + x[1, ..2], 3.0);
            subject to turn([x[0, 0] * x[1, 2], 2], 1.0)[0] * gap[2] == 0;
            subject to sum(k * x[k, k..k + 2] for k in 0..n) >= if n > 1 { turn(x[0, ..2], 0.0)[0..2] } else { [0, 0] };
        }
    }
    agrees(&Named::<3> { n: 2 }, -2.0..2.0, |v| {
        let (first, second) = (turn([v[0], v[1]], 0.0), turn([v[3], v[4]], 1.0));
        let (inner, gap) = (turn([v[1], v[2]], 2.0), [0, 1, 2].map(|i| v[3 + i] - v[i]));
        let outer = turn([inner[0] + v[3], inner[1] + v[4]], 3.0);
        vec![
            squares(&[v[1], v[4]]) * squares(&second) + first[1] * dot(&gap, &gap),
            second[0] - outer[0],
            second[1] - outer[1],
            (v[0] * v[5] - 4.0) * gap[2],
            v[4] - first[0],
            v[5] - first[1],
        ]
    });
}

#[test]
fn a_function_of_the_model_captures_no_name() {
    model! {
        Rates {
            param e: f64;
            var k;
            var c[0..2];
            let rate(c, t) = k * c * exp(-e / t);
            let twice(t, c) = sum(rate(c + i, t) for i in 0..2);
            let unit(v) = v / v.norm();
            let half(t) = if t > 1.0 { t / 2 } else { 0 };
            var y start half(3);
            minimize sum(rate(c[k], 2 + k) * rate(k, c[k]) + y * half(k + 1) for k in 0..2);
            subject to [i in 1..2]: twice(c[i], i) == 0;
            subject to unit(c[..] * k) == 0;
        }
    }
    assert_eq!(
        Rates { e: 0.0 }.evaluator().unwrap().structure().start[3],
        1.5
    );
    agrees(&Rates { e: 0.7 }, 0.5..2.0, |v| {
        let rate = |c: Dual, t: Dual| v[0] * c * (t.recip() * -0.7).exp();
        let length = dot(&v[1..3], &v[1..3]).sqrt();
        vec![
            rate(v[2], c(3.0)) * rate(c(1.0), v[2]) + v[3],
            rate(c(1.0), v[2]) + rate(c(2.0), v[2]),
            v[1] / length,
            v[2] / length,
        ]
    });
}

#[test]
fn vectors_of_data_are_worked_out_in_building() {
    model! {
        Weights {
            let w[i in 0..2] = i + 3;
            let unit = w[..] / w[..].norm();
            var x[0..2];
            minimize unit.dot(x[..]) * (2 * unit).sum() + unit[1];
        }
    }
    agrees(&Weights, -2.0..2.0, |v| {
        vec![(v[0] * 0.6 + v[1] * 0.8) * 2.8 + 0.8]
    });
}

#[test]
fn relations_between_vectors_over_any_sets() {
    model! {
        Boxes {
            param names: Vec<char>;
            var x[c: char in names, 0..2];
            var t;
            minimize sum((x[c, ..] - [3, -5]).norm_squared() for c in names) + t^2;
            subject to keyed[c: char in names if *c == 'a']: [0, -4] <= x[c, ..] <= 2;
            subject to listed[c in names if *c != 'a']: -t <= x[c, ..] <= t;
        }
    }
    let solution = Boxes {
        names: vec!['a', 'b'],
    }
    .solve()
    .unwrap();
    assert_near(solution.dual.keyed[('a', 0)], -2.0, 1e-6, "an upper limit");
    assert_near(solution.dual.keyed[('a', 1)], 2.0, 1e-6, "a lower limit");
    // (3 − t)² + (5 − t)² + t² is least at 8/3.
    assert_near(solution.var.x[('b', 1)], -8.0 / 3.0, 1e-6, "an entry");
    assert_near(solution.dual.listed[(0, 1)], 14.0 / 3.0, 1e-6, "a price");
}

#[test]
fn an_entry_out_of_range_names_the_statement() {
    model! {
        Beyond { var x[0..2, 0..2]; subject to rows[k in 0..2]: x[k + 1, ..] == 0; }
        Entry { param i: usize; var x[0..2]; minimize turn(x[..], 1.0)[i]; }
    }
    let message = refusal(&Beyond);
    assert!(
        message.contains("`rows[1]`") && message.contains("is `x[2, 0]`, outside"),
        "{message}"
    );
    let message = refusal(&Entry { i: 2 });
    assert!(
        message.contains("the objective") && message.contains("entry 2 of a vector of 2"),
        "{message}"
    );
}

#[test]
fn the_new_words_stay_free_for_a_programs_own() {
    type Real = f64;
    #[derive(Clone)]
    struct Line(f64);
    impl Line {
        fn dot<R: karush::Real>(&self, x: R) -> R {
            x * self.0
        }
        fn cross(&self, other: [f64; 2]) -> f64 {
            self.0 * other[1]
        }
        fn norm(&self) -> f64 {
            self.0
        }
    }
    trait Doubled: karush::Real {
        fn sum(self) -> Self {
            self + self
        }
    }
    impl<R: karush::Real> Doubled for R {}
    fn norm<R: karush::Real>(a: R, b: R) -> R {
        a * a * b
    }
    model! {
        Own {
            param line: Line;
            param w: [f64; 2];
            let pair: [Real; 2] = [2.0, 3.0];
            var cross;
            minimize line.cross([7.0, 0.0]) + cross.sum() + line.dot(cross) * line.norm() + norm(cross, cross) * pair[1] + w.iter().sum::<f64>() * [4.0, 5.0][1];
        }
    }
    agrees(
        &Own {
            line: Line(3.0),
            w: [1.0, 2.0],
        },
        -2.0..2.0,
        |v| vec![v[0] * 11.0 + v[0].powi(3) * 3.0 + 15.0],
    );
}

#[cfg(feature = "nalgebra")]
#[test]
fn a_function_may_use_nalgebra() {
    use karush::nalgebra::{RealField, UnitQuaternion, Vector3};
    fn rotated<R: Real + RealField>(axis: [R; 3], point: [f64; 3]) -> [R; 3] {
        let rotation = UnitQuaternion::from_scaled_axis(Vector3::from(axis));
        (rotation * Vector3::from(point.map(R::from))).into()
    }
    model! {
        Pose { var w[0..3]; subject to rotated(w[..], [1.0, 2.0, 3.0]) == [0; 3]; }
        Rodrigues {
            var w[0..3];
            let angle = w[..].norm();
            let axis = w[..] / angle;
            subject to cos(angle) * [1, 2, 3] + sin(angle) * axis.cross([1, 2, 3])
                + (1 - cos(angle)) * axis.dot([1, 2, 3]) * axis == 0;
        }
    }
    are_twins(&Pose, &Rodrigues, 0.2..1.5);
}
