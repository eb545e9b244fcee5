//! The 28 rows of Table 1 of Zhou, He and Wang's paper on the QP-free method.
//!
//! The problems are from Hock and Schittkowski, *Test Examples for Nonlinear Programming Codes*
//! (1981). A primed row starts from another point than the book's.

#![allow(dead_code, reason = "each program that includes this uses a part")]

use std::ops::ControlFlow;

use karush::prelude::*;
use karush::{Error, Evaluator, Iterate, Model, Outcome};

/// Sees each iterate of a run.
pub type Callback<'a> = &'a mut dyn FnMut(&Iterate) -> ControlFlow<()>;

/// A model of any type, so that several can stand in one list.
pub trait AnyModel: Send + Sync {
    fn run_with(&self, options: Options, callback: Callback) -> Result<Outcome, Error>;

    /// Values and derivatives, and through `problem()` the model as a `Problem`.
    fn evaluate(&self) -> Evaluator;

    fn run(&self, options: Options) -> Result<Outcome, Error> {
        self.run_with(options, &mut |_| ControlFlow::Continue(()))
    }
}

impl<M: Model + Clone + Send + Sync> AnyModel for M {
    fn run_with(&self, options: Options, callback: Callback) -> Result<Outcome, Error> {
        let mut solver = Solver::new(self.clone(), options)?;
        Ok(solver.run_with(callback).into_outcome())
    }

    fn evaluate(&self) -> Evaluator {
        self.evaluator().expect("the model's data are sound")
    }
}

pub struct Row {
    pub name: &'static str,
    pub model: Box<dyn AnyModel>,
    pub paper_iterations: usize,
    /// The book's optimum plus the difference that the paper prints.
    pub paper_objective: f64,
    pub optimum: f64,
}

impl Row {
    /// Whether an objective is the optimum, to 1e-6·max(1, |optimum|).
    pub fn is_optimum(&self, objective: f64) -> bool {
        (objective - self.optimum).abs() <= 1e-6 * self.optimum.abs().max(1.0)
    }
}

fn row(
    name: &'static str,
    model: impl AnyModel + 'static,
    paper_iterations: usize,
    paper_objective: f64,
    optimum: f64,
) -> Row {
    Row {
        name,
        model: Box::new(model),
        paper_iterations,
        paper_objective,
        optimum,
    }
}

/// The rows, in the paper's order.
#[rustfmt::skip]
pub fn rows() -> Vec<Row> {
    vec![
        row("HS3", Hs3, 10, 3.2258e-10, 0.0),
        row("HS4", Hs4, 4, 2.66666666667, 2.66666666667),
        row("HS5", Hs5, 9, -1.91322295498, -1.91322295498),
        row("HS12", Hs12, 8, -30.0, -30.0),
        row("HS17'", Hs17, 8, 1.00000000006, 1.0),
        row("HS24", Hs24, 9, -0.99999999981, -1.0),
        row("HS25", Hs25 { from: [100.0, 12.5, 3.0] }, 1, 32.835, 0.0),
        row("HS25'", Hs25 { from: [3.0, 10.0, 1.0] }, 46, 1.3916e-18, 0.0),
        row("HS29", Hs29, 13, -22.627416998, -22.627416998),
        row("HS30", Hs30, 5, 1.0, 1.0),
        row("HS31", Hs31, 12, 6.0, 6.0),
        row("HS33", Hs33, 15, -4.58578643758, -4.58578643763),
        row("HS34", Hs34, 42, -0.834032441213, -0.834032445248),
        row("HS35", Hs35, 12, 0.111111111111, 0.111111111111),
        row("HS36", Hs36, 8, -3300.0, -3300.0),
        row("HS37", Hs37, 14, -3456.0, -3456.0),
        row("HS38", Hs38, 51, 3.023e-17, 0.0),
        row("HS43", Hs43, 11, -44.0, -44.0),
        row("HS44", Hs44, 10, -14.9999975568, -15.0),
        row("HS57", Hs57, 23, 0.028459669723, 0.028459669723),
        row("HS66", Hs66, 8, 0.518163274182, 0.518163274181),
        row("HS76", Hs76, 11, -4.68181818182, -4.68181818182),
        row("HS84", Hs84, 20, -5280335.11792, -5280335.13321),
        row("HS93", Hs93, 20, 135.075962829, 135.075962829),
        row("HS100", Hs100, 18, 680.630057374, 680.630057374),
        row("HS110", Hs110, 6, -45.7784697074, -45.7784697074),
        row("HS113", Hs113, 35, 24.3062090682, 24.3062090682),
        row("HS117", Hs117, 70, 32.3486789657, 32.3486789657),
    ]
}

model! {
    #[derive(Clone)]
    Hs3 {
        var x1 start 10;
        var x2 >= 0, start 1;
        minimize x2 + 1e-5 * (x2 - x1)^2;
    }

    #[derive(Clone)]
    Hs4 {
        var x1 >= 1, start 1.125;
        var x2 >= 0, start 0.125;
        minimize (x1 + 1)^3 / 3 + x2;
    }

    #[derive(Clone)]
    Hs5 {
        var x1 >= -1.5, <= 4, start 0;
        var x2 >= -3, <= 3, start 0;
        minimize sin(x1 + x2) + (x1 - x2)^2 - 1.5 * x1 + 2.5 * x2 + 1;
    }

    #[derive(Clone)]
    Hs12 {
        var x1 start 0;
        var x2 start 0;
        minimize x1^2 / 2 + x2^2 - x1 * x2 - 7 * x1 - 7 * x2;
        subject to 25 - 4 * x1^2 - x2^2 >= 0;
    }

    #[derive(Clone)]
    Hs17 {
        var x1 >= -0.5, <= 0.5, start 0.3;
        var x2 <= 1, start -3;
        minimize 100 * (x2 - x1^2)^2 + (1 - x1)^2;
        subject to x2^2 - x1 >= 0;
        subject to x1^2 - x2 >= 0;
    }

    #[derive(Clone)]
    Hs24 {
        var x1 >= 0, start 1;
        var x2 >= 0, start 0.5;
        minimize ((x1 - 3)^2 - 9) * x2^3 / (27 * sqrt(3));
        subject to x1 / sqrt(3) - x2 >= 0;
        subject to x1 + sqrt(3) * x2 >= 0;
        subject to 6 - x1 - sqrt(3) * x2 >= 0;
    }

    #[derive(Clone)]
    Hs25 {
        param from: [f64; 3];
        var x1 >= 0.1, <= 100, start from[0];
        var x2 >= 0, <= 25.6, start from[1];
        var x3 >= 0, <= 5, start from[2];
        let u[i in 1..=99] = 25 + (-50 * ln(i / 100))^(2 / 3);
        minimize sum((exp(-(u[i] - x2)^x3 / x1) - i / 100)^2 for i in 1..=99);
    }

    #[derive(Clone)]
    Hs29 {
        var x1 start 1;
        var x2 start 1;
        var x3 start 1;
        minimize -x1 * x2 * x3;
        subject to 48 - x1^2 - 2 * x2^2 - 4 * x3^2 >= 0;
    }

    #[derive(Clone)]
    Hs30 {
        var x1 >= 1, <= 10, start 1;
        var x2 >= -10, <= 10, start 1;
        var x3 >= -10, <= 10, start 1;
        minimize x1^2 + x2^2 + x3^2;
        subject to x1^2 + x2^2 - 1 >= 0;
    }

    #[derive(Clone)]
    Hs31 {
        var x1 >= -10, <= 10, start 1;
        var x2 >= 1, <= 10, start 1;
        var x3 >= -10, <= 1, start 1;
        minimize 9 * x1^2 + x2^2 + 9 * x3^2;
        subject to x1 * x2 - 1 >= 0;
    }

    #[derive(Clone)]
    Hs33 {
        var x1 >= 0, start 0;
        var x2 >= 0, start 0;
        var x3 >= 0, <= 5, start 3;
        minimize (x1 - 1) * (x1 - 2) * (x1 - 3) + x3;
        subject to x3^2 - x1^2 - x2^2 >= 0;
        subject to x1^2 + x2^2 + x3^2 - 4 >= 0;
    }

    #[derive(Clone)]
    Hs34 {
        var x1 >= 0, <= 100, start 0;
        var x2 >= 0, <= 100, start 1.05;
        var x3 >= 0, <= 10, start 2.9;
        minimize -x1;
        subject to x2 - exp(x1) >= 0;
        subject to x3 - exp(x2) >= 0;
    }

    #[derive(Clone)]
    Hs35 {
        var x1 >= 0, start 0.5;
        var x2 >= 0, start 0.5;
        var x3 >= 0, start 0.5;
        minimize 9 - 8 * x1 - 6 * x2 - 4 * x3 + 2 * x1^2 + 2 * x2^2 + x3^2 + 2 * x1 * x2
            + 2 * x1 * x3;
        subject to 3 - x1 - x2 - 2 * x3 >= 0;
    }

    #[derive(Clone)]
    Hs36 {
        var x1 >= 0, <= 20, start 10;
        var x2 >= 0, <= 11, start 10;
        var x3 >= 0, <= 42, start 10;
        minimize -x1 * x2 * x3;
        subject to 72 - x1 - 2 * x2 - 2 * x3 >= 0;
    }

    #[derive(Clone)]
    Hs37 {
        var x1 >= 0, <= 42, start 10;
        var x2 >= 0, <= 42, start 10;
        var x3 >= 0, <= 42, start 10;
        minimize -x1 * x2 * x3;
        subject to 72 - x1 - 2 * x2 - 2 * x3 >= 0;
        subject to x1 + 2 * x2 + 2 * x3 >= 0;
    }

    #[derive(Clone)]
    Hs38 {
        var x1 >= -10, <= 10, start -3;
        var x2 >= -10, <= 10, start -1;
        var x3 >= -10, <= 10, start -3;
        var x4 >= -10, <= 10, start -1;
        minimize 100 * (x2 - x1^2)^2 + (1 - x1)^2 + 90 * (x4 - x3^2)^2 + (1 - x3)^2
            + 10.1 * ((x2 - 1)^2 + (x4 - 1)^2) + 19.8 * (x2 - 1) * (x4 - 1);
    }

    #[derive(Clone)]
    Hs43 {
        var x1 start 0;
        var x2 start 0;
        var x3 start 0;
        var x4 start 0;
        minimize x1^2 + x2^2 + 2 * x3^2 + x4^2 - 5 * x1 - 5 * x2 - 21 * x3 + 7 * x4;
        subject to 8 - x1^2 - x2^2 - x3^2 - x4^2 - x1 + x2 - x3 + x4 >= 0;
        subject to 10 - x1^2 - 2 * x2^2 - x3^2 - 2 * x4^2 + x1 + x4 >= 0;
        subject to 5 - 2 * x1^2 - x2^2 - x3^2 - 2 * x1 + x2 + x4 >= 0;
    }

    #[derive(Clone)]
    Hs44 {
        var x1 >= 0, start 0;
        var x2 >= 0, start 0;
        var x3 >= 0, start 0;
        var x4 >= 0, start 0;
        minimize x1 - x2 - x3 - x1 * x3 + x1 * x4 + x2 * x3 - x2 * x4;
        subject to 8 - x1 - 2 * x2 >= 0;
        subject to 12 - 4 * x1 - x2 >= 0;
        subject to 12 - 3 * x1 - 4 * x2 >= 0;
        subject to 8 - 2 * x3 - x4 >= 0;
        subject to 8 - x3 - 2 * x4 >= 0;
        subject to 5 - x3 - x4 >= 0;
    }

    #[derive(Clone)]
    Hs57 {
        var x1 >= 0.4, start 0.42;
        var x2 >= -4, start 5;
        minimize sum(
            (HS57_B[i] / 100 - x1 - (0.49 - x1) * exp(-x2 * (HS57_A[i] - 8)))^2 for i in 0..44
        );
        subject to 0.49 * x2 - x1 * x2 >= 0.09;
    }

    #[derive(Clone)]
    Hs66 {
        var x1 >= 0, <= 100, start 0;
        var x2 >= 0, <= 100, start 1.05;
        var x3 >= 0, <= 10, start 2.9;
        minimize 0.2 * x3 - 0.8 * x1;
        subject to x2 - exp(x1) >= 0;
        subject to x3 - exp(x2) >= 0;
    }

    #[derive(Clone)]
    Hs76 {
        var x1 >= 0, start 0.5;
        var x2 >= 0, start 0.5;
        var x3 >= 0, start 0.5;
        var x4 >= 0, start 0.5;
        minimize x1^2 + x2^2 / 2 + x3^2 + x4^2 / 2 - x1 * x3 + x3 * x4 - x1 - 3 * x2 + x3
            - x4;
        subject to 5 - x1 - 2 * x2 - x3 - x4 >= 0;
        subject to 4 - 3 * x1 - x2 - 2 * x3 + x4 >= 0;
        subject to x2 + 4 * x3 - 1.5 >= 0;
    }

    #[derive(Clone)]
    Hs84 {
        var x1 >= 0, <= 1000, start 2.52;
        var x2 >= 1.2, <= 2.4, start 2;
        var x3 >= 20, <= 60, start 37.5;
        var x4 >= 9, <= 9.3, start 9.25;
        var x5 >= 6.5, <= 7, start 6.8;
        let p[k in 0..4] = x1 * (HS84_R[k][0] + HS84_R[k][1] * x2 + HS84_R[k][2] * x3
            + HS84_R[k][3] * x4 + HS84_R[k][4] * x5);
        minimize 24345 - p[0];
        subject to [k in 1..3]: 0 <= p[k] <= 294000;
        subject to 0 <= p[3] <= 277200;
    }

    #[derive(Clone)]
    Hs93 {
        var x1 >= 0, start 5.54;
        var x2 >= 0, start 4.4;
        var x3 >= 0, start 12.02;
        var x4 >= 0, start 11.82;
        var x5 >= 0, start 0.702;
        var x6 >= 0, start 0.852;
        minimize x1 * x4 * (x1 + x2 + x3) * (0.0204 + 0.0607 * x5^2)
            + x2 * x3 * (x1 + 1.57 * x2 + x4) * (0.0187 + 0.0437 * x6^2);
        subject to 0.001 * x1 * x2 * x3 * x4 * x5 * x6 - 2.07 >= 0;
        subject to 1 - 0.00062 * x1 * x4 * x5^2 * (x1 + x2 + x3)
            - 0.00058 * x2 * x3 * x6^2 * (x1 + 1.57 * x2 + x4) >= 0;
    }

    #[derive(Clone)]
    Hs100 {
        var x1 start 1;
        var x2 start 2;
        var x3 start 0;
        var x4 start 4;
        var x5 start 0;
        var x6 start 1;
        var x7 start 1;
        minimize (x1 - 10)^2 + 5 * (x2 - 12)^2 + x3^4 + 3 * (x4 - 11)^2 + 10 * x5^6
            + 7 * x6^2 + x7^4 - 4 * x6 * x7 - 10 * x6 - 8 * x7;
        subject to 127 - 2 * x1^2 - 3 * x2^4 - x3 - 4 * x4^2 - 5 * x5 >= 0;
        subject to 282 - 7 * x1 - 3 * x2 - 10 * x3^2 - x4 + x5 >= 0;
        subject to 196 - 23 * x1 - x2^2 - 6 * x6^2 + 8 * x7 >= 0;
        subject to 3 * x1 * x2 - 4 * x1^2 - x2^2 - 2 * x3^2 - 5 * x6 + 11 * x7 >= 0;
    }

    #[derive(Clone)]
    Hs110 {
        var x[0..10] >= 2.001, <= 9.999, start 9;
        minimize sum(ln(x[i] - 2)^2 + ln(10 - x[i])^2 for i in 0..10)
            - prod(x[i] for i in 0..10)^0.2;
    }

    #[derive(Clone)]
    Hs113 {
        var x1 start 2;
        var x2 start 3;
        var x3 start 5;
        var x4 start 5;
        var x5 start 1;
        var x6 start 2;
        var x7 start 7;
        var x8 start 3;
        var x9 start 6;
        var x10 start 10;
        minimize x1^2 + x2^2 + x1 * x2 - 14 * x1 - 16 * x2 + (x3 - 10)^2 + 4 * (x4 - 5)^2
            + (x5 - 3)^2 + 2 * (x6 - 1)^2 + 5 * x7^2 + 7 * (x8 - 11)^2 + 2 * (x9 - 10)^2
            + (x10 - 7)^2 + 45;
        subject to 105 - 4 * x1 - 5 * x2 + 3 * x7 - 9 * x8 >= 0;
        subject to 8 * x2 - 10 * x1 + 17 * x7 - 2 * x8 >= 0;
        subject to 12 + 8 * x1 - 2 * x2 - 5 * x9 + 2 * x10 >= 0;
        subject to 120 - 3 * (x1 - 2)^2 - 4 * (x2 - 3)^2 - 2 * x3^2 + 7 * x4 >= 0;
        subject to 40 - 5 * x1^2 - 8 * x2 - (x3 - 6)^2 + 2 * x4 >= 0;
        subject to 30 - (x1 - 8)^2 / 2 - 2 * (x2 - 4)^2 - 3 * x5^2 + x6 >= 0;
        subject to 2 * x1 * x2 - x1^2 - 2 * (x2 - 2)^2 - 14 * x5 + 6 * x6 >= 0;
        subject to 3 * x1 - 6 * x2 - 12 * (x9 - 8)^2 + 7 * x10 >= 0;
    }

    #[derive(Clone)]
    Hs117 {
        var u[i in 0..10] >= 0, start if i == 6 { 60 } else { 0.001 };
        var y[0..5] >= 0, start 0.001;
        minimize -sum(HS117_B[i] * u[i] for i in 0..10)
            + sum(HS117_C[j][k] * y[j] * y[k] for j in 0..5, k in 0..5)
            + 2 * sum(HS117_D[j] * y[j]^3 for j in 0..5);
        subject to [j in 0..5]: 2 * sum(HS117_C[j][k] * y[k] for k in 0..5)
            + 3 * HS117_D[j] * y[j]^2 + HS117_E[j] >= sum(HS117_A[i][j] * u[i] for i in 0..10);
    }
}

const HS57_A: [u8; 44] = [
    8, 8, 10, 10, 10, 10, 12, 12, 12, 12, 14, 14, 14, 16, 16, 16, 18, 18, 20, 20, 20, 22, 22, 22,
    24, 24, 24, 26, 26, 26, 28, 28, 30, 30, 30, 32, 32, 34, 36, 36, 38, 38, 40, 42,
];
/// In hundredths.
const HS57_B: [u8; 44] = [
    49, 49, 48, 47, 48, 47, 46, 46, 45, 43, 45, 43, 43, 44, 43, 43, 46, 45, 42, 42, 43, 41, 41, 40,
    42, 40, 40, 41, 40, 41, 41, 40, 40, 40, 38, 41, 40, 40, 41, 38, 40, 40, 39, 39,
];
const HS84_R: [[f64; 5]; 4] = [
    [
        -8720288.849,
        150512.5253,
        -156.6950325,
        476470.3222,
        729482.8271,
    ],
    [-145421.402, 2931.1506, -40.427932, 5106.192, 15711.36],
    [-155011.1084, 4360.53352, 12.9492344, 10236.884, 13176.786],
    [-326669.5104, 7390.68412, -27.8986976, 16643.076, 30988.146],
];
const HS117_A: [[f64; 5]; 10] = [
    [-16.0, 2.0, 0.0, 1.0, 0.0],
    [0.0, -2.0, 0.0, 4.0, 2.0],
    [-3.5, 0.0, 2.0, 0.0, 0.0],
    [0.0, -2.0, 0.0, -4.0, -1.0],
    [0.0, -9.0, -2.0, 1.0, -2.8],
    [2.0, 0.0, -4.0, 0.0, 0.0],
    [-1.0, -1.0, -1.0, -1.0, -1.0],
    [-1.0, -2.0, -3.0, -2.0, -1.0],
    [1.0, 2.0, 3.0, 4.0, 5.0],
    [1.0, 1.0, 1.0, 1.0, 1.0],
];
const HS117_B: [f64; 10] = [-40.0, -2.0, -0.25, -4.0, -4.0, -1.0, -40.0, -60.0, 5.0, 1.0];
const HS117_C: [[i8; 5]; 5] = [
    [30, -20, -10, 32, -10],
    [-20, 39, -6, -31, 32],
    [-10, -6, 10, -6, -10],
    [32, -31, -6, 39, -20],
    [-10, 32, -10, -20, 30],
];
const HS117_D: [i8; 5] = [4, 8, 10, 6, 2];
const HS117_E: [i8; 5] = [-15, -27, -36, -18, -12];
