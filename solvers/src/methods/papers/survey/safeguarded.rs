//! What all safeguarded forms share: a QP that is adjusted until its step is of use, and what
//! follows an iteration that finds no step.

use super::blocks::{FeasibleSqpState, Master, Regime, Result};
use super::{Definition, Steps};
use crate::algorithm::{Algorithm, Failure, Step};
use crate::globalization::{follow_multipliers, guess_multipliers};
use crate::linalg::vector::norm_inf;
use crate::problem::{Nlp, Point};
use crate::restoration::Feasibility;
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// The QP is solved again at most this often with higher penalties on equalities.
    most_raises: usize = 3,
    /// After so many steps in a row that needed all those, or elastic rows, the multipliers and the
    /// Hessian grow with the penalties, and the steps gain nothing by it.
    strained_steps: usize = 5,
    /// The failures at one iterate after which the method has stalled: where it is feasible, and
    /// where a restoration can follow.
    most_failures: (usize, usize) = (8, 2),
    /// A step this short between rows that leave no room shows that there is no interior.
    cramped_step: f64 = 1e-3,
    /// SR1 starts anew after so many steps in a row with a shift: short steps do not mend it.
    shifted_steps: usize = 5,
}

pub struct Safeguarded {
    params: Parameters,
    steps: Steps,
    s: FeasibleSqpState,
    master: Option<Master>,
    /// The multipliers that B was evaluated with.
    multipliers: Vec<f64>,
    failures: usize,
    strained_steps: usize,
    shifted_steps: usize,
}

impl Safeguarded {
    /// The `point` keeps the linear rows, which the subproblems then keep exactly.
    pub fn new(
        nlp: &mut Nlp,
        point: Point,
        multipliers: Option<&[f64]>,
        restart: bool,
        definition: Definition,
    ) -> Result<Self, Failure> {
        let regime = definition.0;
        let mut s = FeasibleSqpState::new(nlp, point, regime, true)?;
        if let Some(multipliers) = multipliers {
            s.state.multipliers.copy_from_slice(multipliers);
            let of_sides = (s.state.constraints).map_forward(nlp, &s.state.point, multipliers);
            s.qp.held = of_sides.iter().map(|&u| u > 0.0).collect();
        } else if s.qp.solver.is_large() {
            guess_multipliers(nlp, &s.state.point, &mut s.state.multipliers);
        }
        // A restoration may meet rows only to within the tolerance.
        let restored = restart || definition.start() == Feasibility::Inequalities;
        if regime != Regime::Penalty && restored {
            s.relax(nlp, |row| row.value > 0.0);
        }
        Ok(Self {
            params: Parameters::default(),
            steps: definition.2,
            s,
            master: None,
            multipliers: Vec::new(),
            failures: 0,
            strained_steps: 0,
            shifted_steps: 0,
        })
    }

    /// Solves the QP again with elastic rows, with the hidden rows that its step crosses, and with
    /// higher penalties, as need be. Says too whether that strained it.
    fn solve_adjusted(&mut self, nlp: &Nlp) -> Result<(Option<Master>, bool)> {
        let s = &mut self.s;
        let mut master = if s.merit.stays_elastic {
            None
        } else {
            s.solve_master(false)?
        };
        // For all other methods d = 0 is feasible.
        let largest = master.as_ref().map(|master| master.largest_multiplier);
        if s.rows.regime == Regime::Penalty && s.merit.make_elastic(nlp, &s.state.point, largest) {
            s.merit.set(2.0 * s.merit.penalty);
            s.qp.elastic = Some(s.merit.penalty);
            let master = s.solve_master(false)?;
            if s.qp.solver.is_large() {
                (s.merit).note_elastic_step(
                    nlp,
                    &s.state.point,
                    master.as_ref().map(|it| &it.step[..]),
                );
            }
            return Ok((master, true));
        }
        let mut raises = 0;
        while let Some(found) = &master {
            if !s.reveal_crossed_rows(&found.step) {
                if raises == self.params.most_raises || !s.raise_penalties(found) {
                    break;
                }
                raises += 1;
            }
            master = s.solve_master(true)?;
        }
        Ok((master, raises == self.params.most_raises))
    }

    /// Changes something, so that the iteration is worth another try.
    fn recover(&mut self, nlp: &Nlp, feasible: bool) -> Result<Step, Failure> {
        let (s, (if_feasible, otherwise)) = (&mut self.s, self.params.most_failures);
        self.failures += 1;
        if self.failures > if feasible { if_feasible } else { otherwise } {
            return Err(Failure::Stalled("no step was acceptable, however short"));
        }
        // Linear rows may conflict by less than the tolerance, and are then taken as they stand.
        let relaxed = (self.master.is_none() && s.forgive_linear_rows(nlp))
            || (s.projector.cramped && s.relax(nlp, |row| row.level == 0.0));
        if !relaxed && !s.state.hessian.reset() {
            s.qp.damp(norm_inf(&s.rows.gradient), &s.state.point.x);
        }
        Ok(Step::Again)
    }
}

impl Algorithm for Safeguarded {
    fn current(&self) -> (&Point, &[f64]) {
        self.s.state.current()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        let s = &mut self.s;
        if self.failures == 0 {
            s.estimate_penalties()?;
            s.state.evaluate_hessian(nlp);
            self.multipliers.clone_from(&s.state.multipliers);
        }
        (s.projector.regular, s.qp.elastic) = (None, None);
        if s.rows.regime == Regime::General {
            s.qp.visible = s.rows.near();
        }
        let strained;
        (self.master, strained) = self.solve_adjusted(nlp)?;
        self.strained_steps = if strained { self.strained_steps + 1 } else { 0 };
        self.s.adopt_multipliers(self.master.as_ref());
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        let master = self
            .master
            .as_ref()
            .filter(|_| !self.s.state.hessian.is_damped());
        master.map_or(f64::INFINITY, |it| it.descent)
    }

    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        let (p, s) = (self.params, &mut self.s);
        let feasible = residuals.strict_violation <= nlp.options.tolerance;
        if self.strained_steps > p.strained_steps && !feasible {
            return Err(Failure::Stalled("no penalty makes the constraints hold"));
        }
        let Some(master) = &self.master else {
            return self.recover(nlp, feasible);
        };
        s.noise = s.merit_noise(master);
        let Some(t) = (self.steps)(s, nlp, master)? else {
            return self.recover(nlp, feasible);
        };
        if s.qp.solver.is_large() {
            follow_multipliers(&mut self.multipliers, &s.state.multipliers, t);
            s.state.multipliers.clone_from(&self.multipliers);
        }
        let step = s.advance(nlp, t);
        if std::mem::take(&mut s.projector.cramped) && t < p.cramped_step && s.rows.worst == 0.0 {
            s.relax(nlp, |_| true);
        }
        self.shifted_steps = (self.shifted_steps + 1) * usize::from(s.qp.solver.shift > 0.0);
        if self.shifted_steps >= p.shifted_steps && s.state.hessian.reset() {
            self.shifted_steps = 0;
        }
        self.failures = 0;
        Ok(step)
    }
}
