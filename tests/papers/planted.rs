//! Seeded convex problems that are built around a known KKT point.

use karush::prelude::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::table1::AnyModel;
use crate::{METHODS, safeguarded};

const SIZE: usize = 4;

type Vector = [f64; SIZE];

model! {
    /// In y = x − answer: min ½‖y‖² − Σλₖaₖᵀy with ½‖y‖² + aₖᵀy ≤ slackₖ, and bᵀy = 0. Each
    /// λₖ·slackₖ is 0, so y = 0 is the only minimum.
    #[derive(Clone, Debug)]
    Planted {
        param answer: Vector;
        param normals: Vec<Vector>;
        /// λₖ where positive, and −slackₖ where negative.
        param states: Vec<f64>;
        param planes: Vec<Vector>;

        var x[0..SIZE] >= -10, <= 10;
        let y[j in 0..SIZE] = x[j] - answer[j];

        minimize sum(y[j]^2 for j in 0..SIZE) / 2
            - sum(max(states[k], 0) * normals[k][j] * y[j] for k in 0..normals.len(), j in 0..SIZE);
        subject to [k in 0..normals.len()]:
            sum(y[j]^2 / 2 + normals[k][j] * y[j] for j in 0..SIZE) <= max(-states[k], 0);
        subject to [k in 0..planes.len()]: sum(planes[k][j] * y[j] for j in 0..SIZE) == 0;
    }
}

fn planted() -> impl Strategy<Value = Planted> {
    let vector = || prop::array::uniform4(-3.0..3.0);
    let rows = prop::collection::vec((vector(), -2.0..2.0), 0..7);
    (vector(), rows, prop::collection::vec(vector(), 0..3)).prop_map(
        |(answer, rows, mut planes)| {
            let (mut normals, states): (Vec<Vector>, Vec<f64>) = rows.into_iter().unzip();
            // The first axis then leads into the interior, so multipliers stay bounded.
            normals
                .iter_mut()
                .for_each(|normal| normal[0] = 1.0 + normal[0].abs());
            planes.iter_mut().for_each(|plane| plane[0] = 0.0);
            Planted {
                answer,
                normals,
                states,
                planes,
            }
        },
    )
}

proptest! {
    #![proptest_config(Config {
        cases: 200,
        rng_seed: RngSeed::Fixed(2007),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn every_method_finds_the_planted_point(model in planted()) {
        for method in METHODS {
            let outcome = model.run(safeguarded(method)).unwrap();
            prop_assert_eq!(outcome.status, Status::Optimal, "{}: {}", method, outcome.message);
            for (found, planted) in outcome.x.iter().zip(model.answer) {
                prop_assert!((found - planted).abs() < 1e-4, "{method}: {:?}", outcome.x);
            }
        }
    }
}
