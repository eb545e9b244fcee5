//! What all safeguarded forms share: a QP that is adjusted until its step is of use, and what
//! follows an iteration that finds no step.

use super::Definition;
use super::blocks::{FeasibleSqpState, Kind, Master, Regime};
use crate::algorithm::{Algorithm, Failure, Step};
use crate::kkt::KktError;
use crate::linalg::vector::norm_inf;
use crate::problem::{Nlp, Point};
use crate::restoration::Feasibility;
use crate::termination::{KktResiduals, Prediction};

crate::api::parameters! {
    /// Algorithm 4.1 trusts only the steps of its smaller QP that are no longer than 1.
    general_reach: f64 = 1.0,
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
    /// Rows are then widened by this share of what the tolerance allows.
    relaxation: f64 = 0.2,
    /// SR1 starts anew after so many steps in a row with a shift: short steps do not mend it.
    shifted_steps: usize = 5,
}

pub struct Safeguarded {
    params: Parameters,
    definition: Definition,
    s: FeasibleSqpState,
    master: Option<Master>,
    has_multipliers: bool,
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
        let (params, regime) = (Parameters::default(), definition.regime);
        let mut s = FeasibleSqpState::new(nlp, point, regime, |side| side.linear)?;
        if regime == Regime::General {
            s.qp.params.reach = params.general_reach;
        }
        if let Some(multipliers) = multipliers {
            s.state.multipliers.copy_from_slice(multipliers);
            let of_sides = (s.state.constraints).map_forward(nlp, &s.state.point, multipliers);
            s.qp.held = of_sides.iter().map(|&u| u > 0.0).collect();
        }
        // A restoration may meet rows only to within the tolerance.
        if regime != Regime::Penalty && (restart || definition.start() == Feasibility::Inequalities)
        {
            s.relax(nlp, params.relaxation, |row| {
                row.is_pushed() && row.value > 0.0
            });
        }
        Ok(Self {
            params,
            definition,
            s,
            master: None,
            has_multipliers: multipliers.is_some(),
            failures: 0,
            strained_steps: 0,
            shifted_steps: 0,
        })
    }

    /// Solves the QP again with elastic rows, with the hidden rows that its step crosses, and with
    /// higher penalties, as need be. Says too whether that strained it.
    fn solve_adjusted(&mut self, nlp: &Nlp) -> Result<(Option<Master>, bool), KktError> {
        let s = &mut self.s;
        s.qp.elastic = None;
        let mut master = s.solve_master(false)?;
        // For all other methods d = 0 is feasible.
        let largest = master.as_ref().map(|master| master.largest_multiplier);
        if s.rows.regime == Regime::Penalty && s.merit.make_elastic(nlp, &s.state.point, largest) {
            s.merit.set(2.0 * s.merit.penalty);
            s.qp.elastic = Some(s.merit.penalty);
            return Ok((s.solve_master(false)?, true));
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
        let (p, s) = (self.params, &mut self.s);
        self.failures += 1;
        if self.failures
            > if feasible {
                p.most_failures.0
            } else {
                p.most_failures.1
            }
        {
            return Err(Failure::Stalled("no step was acceptable, however short"));
        }
        // Linear rows may conflict by less than the tolerance, and are then taken as they stand.
        let relaxed = (self.master.is_none() && s.forgive_linear_rows(nlp))
            || (s.projector.cramped
                && s.relax(nlp, p.relaxation, |row| {
                    row.kind == Kind::Penalized || (row.is_pushed() && row.level == 0.0)
                }));
        if !relaxed && !s.state.hessian.reset() {
            s.qp.damp(norm_inf(&s.rows.gradient), &s.state.point.x);
        }
        Ok(Step::Again)
    }
}

impl Algorithm for Safeguarded {
    fn iterate(&self) -> (&Point, &[f64]) {
        self.s.state.iterate()
    }

    fn prepare(&mut self, nlp: &mut Nlp) -> Result<(), Failure> {
        let s = &mut self.s;
        if self.failures == 0 {
            s.estimate_penalties(std::mem::replace(&mut self.has_multipliers, true))?;
            s.state.evaluate_hessian(nlp);
        }
        s.projector.forget();
        if s.rows.regime == Regime::General {
            s.qp.visible = s.rows.near();
        }
        let strained;
        (self.master, strained) = self.solve_adjusted(nlp)?;
        self.strained_steps = if strained { self.strained_steps + 1 } else { 0 };
        self.s.adopt_multipliers(self.master.as_ref());
        Ok(())
    }

    fn predict(&mut self, _: &Nlp) -> Prediction {
        Prediction::guess(self.master.as_ref().map_or(f64::INFINITY, |it| it.descent))
    }

    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure> {
        let (p, s, feasible) = (
            self.params,
            &mut self.s,
            residuals.strict_violation <= nlp.options.tolerance,
        );
        if self.strained_steps > p.strained_steps && !feasible {
            return Err(Failure::Stalled("no penalty makes the constraints hold"));
        }
        let found = self.master.as_ref().map(|master| {
            s.noise = s.merit_noise(master);
            (self.definition.safeguarded)(s, nlp, master)
        });
        let Some(t) = found.transpose()?.flatten() else {
            return self.recover(nlp, feasible);
        };
        let step = s.advance(nlp, t);
        if std::mem::take(&mut s.projector.cramped) && t < p.cramped_step && s.rows.worst == 0.0 {
            s.relax(nlp, p.relaxation, |row| row.is_pushed());
        }
        self.shifted_steps = if s.qp.shift() > 0.0 {
            self.shifted_steps + 1
        } else {
            0
        };
        if self.shifted_steps >= p.shifted_steps && s.state.hessian.reset() {
            self.shifted_steps = 0;
        }
        self.failures = 0;
        Ok(step)
    }
}
