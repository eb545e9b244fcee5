//! Small models beyond Table 1. The numbered ones are Hock and Schittkowski's, with their optima.

use karush::prelude::*;

use crate::table1::{self, AnyModel};

model! {
    #[derive(Clone)]
    pub Hs6 {
        var x start -1.2;
        var y start 1;
        minimize (1 - x)^2;
        subject to parabola: 10 * (y - x^2) == 0;
    }

    #[derive(Clone)]
    pub Hs10 {
        var x start -10;
        var y start 10;
        minimize x - y;
        subject to ellipse: 3 * x^2 - 2 * x * y + y^2 <= 1;
    }

    #[derive(Clone)]
    pub Hs14 {
        var x start 2;
        var y start 2;
        minimize (x - 2)^2 + (y - 1)^2;
        subject to x^2 / 4 + y^2 <= 1;
        subject to x - 2 * y + 1 == 0;
    }

    #[derive(Clone)]
    pub Hs28 {
        var x start -4;
        var y start 1;
        var z start 1;
        minimize (x + y)^2 + (y + z)^2;
        subject to x + 2 * y + 3 * z == 1;
    }

    #[derive(Clone)]
    pub Hs42 {
        var x[1..=4] start 1;
        minimize sum((x[i] - i)^2 for i in 1..=4);
        subject to x[1] == 2;
        subject to x[3]^2 + x[4]^2 == 2;
    }

    #[derive(Clone)]
    pub CutSphere {
        var x[i in 1..=3] start i / 2;
        minimize sum((x[i] - i)^2 for i in 1..=3);
        subject to x[1] + x[2] - x[3] == 0.1;
        subject to sum(x[i]^2 for i in 1..=3) == 4;
    }

    #[derive(Clone)]
    pub Hs71 {
        var x[i in 1..=4] >= 1, <= 5, start if i == 2 || i == 3 { 5 } else { 1 };
        minimize x[1] * x[4] * (x[1] + x[2] + x[3]) + x[3];
        subject to prod(x[i] for i in 1..=4) >= 25;
        subject to sum(x[i]^2 for i in 1..=4) == 40;
    }
}

pub struct Case {
    pub name: &'static str,
    pub model: Box<dyn AnyModel>,
    pub optimum: f64,
}

/// Table 1, whose starts are feasible and which has no equalities.
pub fn feasible() -> Vec<Case> {
    let case = |row: table1::Row| Case {
        name: row.name,
        model: row.model,
        optimum: row.optimum,
    };
    table1::rows().into_iter().map(case).collect()
}

/// Models with an infeasible start, or equalities, or both.
pub fn general() -> Vec<Case> {
    let case = |name, model, optimum| Case {
        name,
        model,
        optimum,
    };
    vec![
        case("HS6", Box::new(Hs6) as Box<dyn AnyModel>, 0.0),
        case("HS10", Box::new(Hs10), -1.0),
        case("HS14", Box::new(Hs14), 9.0 - 2.875 * 7f64.sqrt()),
        case("HS28", Box::new(Hs28), 0.0),
        case("HS42", Box::new(Hs42), 28.0 - 10.0 * 2f64.sqrt()),
        case("HS71", Box::new(Hs71), 17.014_017_3),
    ]
}

pub fn all() -> impl Iterator<Item = Case> {
    feasible().into_iter().chain(general())
}
