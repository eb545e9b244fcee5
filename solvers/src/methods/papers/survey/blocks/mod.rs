//! What the nine methods are built from.

mod correction;
mod first_order;
mod master;
mod parameters;
mod penalties;
mod projection;
mod rows;
mod search;
mod tilt;

pub use crate::methods::papers::shared::Result;
pub use correction::if_shorter;
pub use first_order::Norm;
pub use master::Master;
pub use rows::Regime;
pub use search::Acceptance;
pub use tilt::Span;

use karush_core::Pattern;

use super::Found;
use crate::algorithm::Step;
use crate::globalization::L1Merit;
use crate::kkt::Accuracy;
use crate::linalg::HessianMatrix;
use crate::linalg::vector::dot;
use crate::methods::papers::shared::State;
use crate::problem::{Bounds, Nlp, Point};
use crate::qp::Qp;
use master::MasterQp;
use parameters::Parameters;
use projection::{Displacement, Projector};
use rows::{Kind, Row, Rows};
use search::Direction;

/// A step, if the system for it could be solved.
type Solved = Result<Option<Vec<f64>>>;

/// The state of a method at an iterate.
pub struct FeasibleSqpState {
    pub params: Parameters,
    pub state: State,
    pub rows: Rows,
    pub qp: MasterQp,
    pub projector: Projector,
    /// For the first-order direction, once one is needed.
    first_order: Option<Qp>,
    /// It holds the single c of Algorithms 1.1 and 4.1.
    pub merit: L1Merit,
    /// How far a step may raise F for the sake of rounding. As published it is 0.
    pub noise: f64,
}

impl FeasibleSqpState {
    /// If the subproblems are to keep linear rows `exact`, those get no push and no level.
    pub fn new(nlp: &mut Nlp, point: Point, regime: Regime, exact: bool) -> Result<Self> {
        let state = State::new(nlp, point, Bounds::Rows);
        let rows = Rows::new(nlp, &state, regime, exact);
        Ok(Self {
            params: Parameters::default(),
            qp: MasterQp::new(nlp, &state, &rows)?,
            projector: Projector::new(nlp, &state.constraints)?,
            first_order: None,
            merit: L1Merit::default(),
            noise: 0.0,
            state,
            rows,
        })
    }

    /// ∇Fᵀ`step`
    pub fn slope(&self, step: &[f64]) -> f64 {
        dot(&self.rows.gradient, step)
    }

    /// Takes the QP's multipliers, less the penalties, for B and for the convergence check.
    pub fn adopt_multipliers(&mut self, master: Option<&Master>) {
        if let Some(master) = master {
            self.qp.held.clone_from(&master.held);
            let multiplier = |i: usize| master.multipliers[i] - self.rows.all[i].penalty;
            (self.state.constraints).map_back(multiplier, &mut self.state.multipliers);
        }
    }

    /// Moves to the trial point, and updates B.
    pub fn advance(&mut self, nlp: &Nlp, t: f64) -> Step {
        (self.state).note_step(nlp, &self.qp.held, self.qp.solver.shift);
        self.state.advance(nlp);
        self.rows.linearize(nlp, &self.state);
        self.qp.damping *= self.qp.params.damping_decay * f64::from(t < 1.0);
        Step::moved(t, self.qp.held.iter().filter(|&&held| held).count())
    }

    /// Widens the `chosen` of the rows that are pushed. Says whether there were any.
    pub fn relax(&mut self, nlp: &Nlp, chosen: fn(&Row) -> bool) -> bool {
        let (state, rows) = (&mut self.state, &self.rows.all);
        let chosen = |_: &_, i: usize| rows[i].is_pushed() && chosen(&rows[i]);
        let any = (state.constraints).relax(nlp, &state.point, self.params.relaxation, chosen);
        self.rows.linearize(nlp, state);
        any
    }

    /// Shifts the linear rows that are violated within the tolerance, so that they hold as they
    /// stand. Says whether there were any.
    pub fn forgive_linear_rows(&mut self, nlp: &Nlp) -> bool {
        let (sides, mut any) = (&mut self.state.constraints, false);
        for (i, row) in self.rows.all.iter().enumerate().filter(|row| row.1.exact) {
            let shifted = sides.sides[i].relaxation + row.value;
            let violated = sides.admissible(i, row.value).abs() > row.noise;
            if violated && shifted.abs() <= sides.allowance(nlp, i) {
                (sides.sides[i].relaxation, any) = (shifted, true);
            }
        }
        sides.linearize(nlp, &self.state.point);
        self.rows.linearize(nlp, &self.state);
        any
    }
}

/// A solver that most runs never need, so that its analysis waits for its first use.
fn on_demand<'a>(qp: &'a mut Option<Qp>, nlp: &mut Nlp, rows: &Pattern) -> Result<&'a mut Qp> {
    match qp {
        Some(qp) => Ok(qp),
        None => Ok(qp.insert(solver(nlp, None, rows)?)),
    }
}

fn solver(nlp: &mut Nlp, hessian: Option<&HessianMatrix>, rows: &Pattern) -> Result<Qp> {
    Ok(match nlp.options.as_published {
        true => Qp::new(nlp.kkt(hessian, rows, Accuracy::Newton)?, rows).without_shortcuts(),
        false => Qp::new(nlp.kkt(hessian, rows, Qp::accuracy(rows))?, rows),
    })
}
