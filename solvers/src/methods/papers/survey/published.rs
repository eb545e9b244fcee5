//! The steps that all published forms share.

use super::algorithms::general_feasible::select_rows_and_penalty;
use super::{Definition, FeasibleSqpState, Master, NO_STEP, PublishedSteps, Regime};
use crate::algorithm::{Algorithm, Failure, Step};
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

    /// Step 2, or Step 4 of 4.1: the QP. "Stop if d₀ = 0" is the convergence check that follows.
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
        let found = (self.steps)(&mut self.s, nlp, self.master.take().as_ref())?;
        Ok(self.s.advance(nlp, found.ok_or(NO_STEP)?)) // The last step of every algorithm
    }
}
