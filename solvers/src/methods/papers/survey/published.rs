//! The steps that all published forms share.

use super::algorithms::general_feasible::select_rows_and_penalty;
use super::{Definition, FeasibleSqpState, Master, NO_STEP, PublishedSteps, Regime};
use crate::algorithm::{Algorithm, Failure, Step};
use crate::api::StoppingRule;
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

pub struct Published {
    steps: PublishedSteps,
    s: FeasibleSqpState,
    master: Option<Master>,
}

impl Published {
    /// Step 1. The survey treats linear rows as it does any other, and 4.1 starts from c = 1.
    pub fn new(nlp: &mut Nlp, point: Point, definition: Definition) -> Result<Self, Failure> {
        let mut s = FeasibleSqpState::new(nlp, point, definition.0, false)?;
        let p = &mut s.params;
        nlp.options.apply([
            ("survey.alpha", &mut p.sufficient_decrease),
            ("survey.beta", &mut p.backtracking),
            ("survey.nu", &mut p.tilt_exponent),
            ("survey.tau", &mut p.push_exponent),
            ("survey.delta", &mut p.steep_exponent),
            ("survey.M", &mut p.longest),
            ("survey.sigma", &mut p.violation_exponent),
            ("survey.epsilon", &mut p.penalty_margin),
            ("survey.epsilon1", &mut p.penalty_rise),
        ]);
        s.merit.set(1.0);
        // A positive definite B bounds the QP by itself.
        if s.state.hessian.is_positive_definite() {
            s.qp.params.reach = f64::INFINITY;
        }
        let (steps, master) = (definition.1, None);
        Ok(Self { steps, s, master })
    }
}

impl Algorithm for Published {
    fn current(&self) -> (&Point, &[f64]) {
        self.s.state.current()
    }

    /// Step 2, or Step 4 of 4.1: the QP.
    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        self.s.state.evaluate_hessian(nlp);
        if self.s.rows.regime == Regime::General {
            select_rows_and_penalty(&mut self.s)?;
        }
        self.master = self.s.solve_master(false)?;
        self.s.adopt_multipliers(self.master.as_ref());
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        self.master.as_ref().map_or(f64::INFINITY, |it| it.descent)
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        // "Stop if d₀ = 0", at a feasible point. By default the convergence check stands for it.
        let zero = nlp.options.tolerance;
        if nlp.options.stopping_rule == StoppingRule::Paper
            && self.master.as_ref().is_some_and(|it| it.length <= zero)
            && nlp.violation(&self.s.state.point, None) <= zero
        {
            return Err(Failure::OwnRule);
        }
        nlp.statistics.note_branch("qp");
        let found = (self.steps)(&mut self.s, nlp, self.master.take().as_ref())?;
        Ok(self.s.advance(nlp, found.ok_or(NO_STEP)?)) // The last step of every algorithm
    }
}
