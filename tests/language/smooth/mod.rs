//! The smooth form of a model, which these tests hand to the solver themselves.

mod answers;
mod positions;
mod upkeep;

use karush::prelude::*;
use karush::{Outcome, Pattern, Problem, Structure};

use crate::oracle::assert_near;
use crate::saving::read_back;

/// A smooth form belongs to its model, and a `Solver` owns its problem.
struct Lent<'a>(&'a mut dyn Problem);

impl Problem for Lent<'_> {
    fn structure(&self) -> &Structure {
        self.0.structure()
    }

    fn values(&mut self, x: &[f64], constraints: &mut [f64]) -> f64 {
        self.0.values(x, constraints)
    }

    fn derivatives(&mut self, x: &[f64], gradient: &mut [f64], jacobian: &mut [f64]) {
        self.0.derivatives(x, gradient, jacobian);
    }

    fn hessian_pattern(&mut self) -> Option<&Pattern> {
        self.0.hessian_pattern()
    }

    fn hessian(&mut self, x: &[f64], objective_weight: f64, multipliers: &[f64], out: &mut [f64]) {
        self.0.hessian(x, objective_weight, multipliers, out);
    }

    fn link_pattern(&mut self) -> Option<&Pattern> {
        self.0.link_pattern()
    }

    fn link_values(&self) -> &[f64] {
        self.0.link_values()
    }
}

#[track_caller]
fn solve_form(problem: &mut dyn Problem) -> Outcome {
    let form = problem.smooth_form().expect("there is a smooth form");
    let solution = Solver::new(Lent(form), Options::new()).unwrap().run();
    assert_eq!(solution.status, Status::Optimal, "{}", solution.message);
    Outcome::clone(&solution)
}

/// The smooth form has this optimum, and so has that of the model saved as a file. The objective
/// is also the model's own at that point. Returns the constraints' shadow prices.
#[track_caller]
fn solves_to(model: &impl karush::Model, objective: f64, x: &[f64]) -> Vec<f64> {
    let mut built = model.evaluator().unwrap();
    let outcome = solve_form(built.problem());
    assert_all_near(&outcome.x[..x.len()], x);
    let own = &outcome.x[..built.structure().variables()];
    let saved = solve_form(&mut read_back(model));
    let objectives = [
        outcome.objective,
        built.values(own).unwrap().0,
        saved.objective,
    ];
    assert_all_near(&objectives, &[objective; 3]);
    outcome.duals[..built.structure().constraints()].to_vec()
}

#[track_caller]
fn assert_all_near(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (at, (&value, &expected)) in found.iter().zip(expected).enumerate() {
        assert_near(value, expected, 1e-5, &format!("entry {at} of {found:?}"));
    }
}

/// How many helpers the smooth form has, if there is one.
fn helpers(model: &impl karush::Model) -> Option<usize> {
    let mut built = model.evaluator().unwrap();
    let own = built.structure().variables();
    Some(built.problem().smooth_form()?.structure().variables() - own)
}
