//! An iterate as the papers see it, with the trial point that may follow it.

use crate::api::WorkingSet;
use crate::hessian::{self, HessianModel};
use crate::problem::{Bounds, Inequalities, Nlp, Point, Source};

pub struct State {
    pub point: Point,
    pub trial: Point,
    pub constraints: Inequalities,
    pub hessian: Box<dyn HessianModel>,
    /// Those of the problem's rows, for the Hessian and the convergence check.
    pub multipliers: Vec<f64>,
}

impl State {
    pub fn new(nlp: &Nlp, point: Point, bounds: Bounds) -> Self {
        Self {
            constraints: Inequalities::new(nlp, &point, bounds),
            hessian: hessian::new(nlp),
            multipliers: vec![0.0; nlp.constraints()],
            trial: point.clone(),
            point,
        }
    }

    pub fn current(&self) -> (&Point, &[f64]) {
        (&self.point, &self.multipliers)
    }

    /// Takes the sides' multipliers for F = f − `penalty`·Σ(equalities), with the negative ones of
    /// inequalities raised to 0.
    pub fn set_multipliers(&mut self, of_sides: &[f64], penalty: f64) {
        let sides = &self.constraints;
        let multiplier = |i: usize| sides.admissible(i, of_sides[i]) - sides.penalty_on(i, penalty);
        sides.map_back(multiplier, &mut self.multipliers);
    }

    /// The same for f itself.
    pub fn report_multipliers(&mut self, of_sides: &[f64]) {
        self.set_multipliers(of_sides, 0.0);
    }

    /// Takes whichever of two estimates is nearer to optimal.
    pub fn set_better_multipliers(&mut self, first: &[f64], second: &[f64]) {
        let error = |estimate| (self.constraints).kkt_residual(&self.point.gradient, estimate);
        let first_wins = error(first) < error(second);
        self.report_multipliers(if first_wins { first } else { second });
    }

    pub fn evaluate_hessian(&mut self, nlp: &mut Nlp) {
        (self.hessian).evaluate(nlp, &self.point.x, 1.0, &self.multipliers);
    }

    /// ∇F
    pub fn penalized_gradient(&self, penalty: f64) -> Vec<f64> {
        let weight = |side: usize| -self.constraints.penalty_on(side, penalty);
        self.constraints.add_gradients(&self.point.gradient, weight)
    }

    /// F at the iterate and at the trial.
    pub fn penalized_objectives(&self, penalty: f64) -> (f64, f64) {
        let sides = &self.constraints;
        let paid = |g: &[f64]| penalty * sides.equalities().map(|i| g[i]).sum::<f64>();
        let reached = self.trial.objective - paid(&sides.trial);
        (self.point.objective - paid(&sides.values), reached)
    }

    /// Evaluates the trial x + t·`step` + t²·`correction`, clipped to the bounds. Says whether its
    /// values are finite.
    pub fn evaluate(&mut self, nlp: &mut Nlp, t: f64, step: &[f64], correction: &[f64]) -> bool {
        self.trial.place(&self.point, t, step, correction);
        let finite = nlp.evaluate(&mut self.trial);
        self.constraints.read_trial(&self.trial);
        finite
    }

    /// The same for a trial that must be a new point inside the bounds.
    pub fn evaluate_inside(
        &mut self,
        nlp: &mut Nlp,
        t: f64,
        step: &[f64],
        correction: &[f64],
    ) -> bool {
        self.trial.place(&self.point, t, step, correction);
        let inside = |(j, x): (usize, &f64)| (nlp.lower[j]..=nlp.upper[j]).contains(x);
        let inside = self.trial.x.iter().enumerate().all(inside);
        inside && self.trial.x != self.point.x && self.evaluate(nlp, t, step, correction)
    }

    /// What a side's linearisation misses at the trial.
    pub fn remainder(&self, side: usize) -> f64 {
        self.constraints.remainder(&self.point, &self.trial, side)
    }

    /// Notes for the record the sides that a step worked with, and the shift of its Hessian.
    pub fn note_step(&self, nlp: &Nlp, working: &[bool], shift: f64) {
        nlp.statistics.note(|notes| {
            let mut set = WorkingSet::default();
            for (side, _) in self
                .constraints
                .sides
                .iter()
                .zip(working)
                .filter(|it| *it.1)
            {
                match side.source {
                    Source::Row(row) => set.constraints.push(row),
                    Source::Bound(variable) => set.bounds.push(variable),
                }
            }
            (notes.working_set, notes.shift) = (Some(set), shift);
        });
    }

    /// Updates the Hessian, and moves to the differentiated trial. The old point is left there.
    pub fn advance(&mut self, nlp: &Nlp) {
        (self.hessian).update(nlp, &self.point, &self.trial, 1.0, &self.multipliers);
        std::mem::swap(&mut self.point, &mut self.trial);
        self.constraints.linearize(nlp, &self.point);
    }
}
