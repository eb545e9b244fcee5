//! The iterates of a run, measured on the model itself and not by the solver.

use std::ops::ControlFlow;

use karush::{Error, Options, Outcome};

use crate::table1::AnyModel;

pub struct Visit {
    pub x: Vec<f64>,
    pub step: f64,
    pub objective: f64,
    /// g of every finite bound, of every inequality's finite limits, and of every equality.
    pub bounds: Vec<f64>,
    pub inequalities: Vec<f64>,
    pub equalities: Vec<f64>,
}

impl Visit {
    /// The largest g of a bound or an inequality.
    pub fn worst(&self) -> f64 {
        let sides = self.bounds.iter().chain(&self.inequalities);
        sides.copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// The violation of each row.
    pub fn violations(&self) -> impl Iterator<Item = f64> + '_ {
        let inequalities = self.inequalities.iter().map(|g| g.max(0.0));
        inequalities.chain(self.equalities.iter().map(|h| h.abs()))
    }

    /// Whether the objective is above that of `earlier` by more than rounding.
    pub fn is_above(&self, earlier: &Self) -> bool {
        self.objective > earlier.objective + 1e-11 * earlier.objective.abs().max(1.0)
    }
}

pub fn follow(model: &dyn AnyModel, options: Options) -> Result<(Vec<Visit>, Outcome), Error> {
    let mut evaluator = model.evaluate();
    let structure = evaluator.structure().clone();
    let sides = |value: f64, lower: f64, upper: f64| {
        [lower - value, value - upper]
            .into_iter()
            .filter(|g| g.is_finite())
    };
    let mut path = Vec::new();
    let outcome = model.run_with(options, &mut |iterate| {
        let (objective, rows) = evaluator
            .values(iterate.x)
            .expect("an iterate has every variable");
        let bounds = |(j, &x): (usize, &f64)| sides(x, structure.lower[j], structure.upper[j]);
        let (mut inequalities, mut equalities) = (Vec::new(), Vec::new());
        for (row, value) in rows.into_iter().enumerate() {
            let (lower, upper) = (
                structure.constraint_lower[row],
                structure.constraint_upper[row],
            );
            if lower < upper {
                inequalities.extend(sides(value, lower, upper));
            } else {
                equalities.push(value - upper);
            }
        }
        path.push(Visit {
            x: iterate.x.to_vec(),
            step: iterate.step,
            objective,
            bounds: iterate.x.iter().enumerate().flat_map(bounds).collect(),
            inequalities,
            equalities,
        });
        ControlFlow::Continue(())
    })?;
    assert_eq!(path.len(), outcome.iterations + 1);
    Ok((path, outcome))
}
