//! Algorithm A of Hu and Zhu, with the sign of its step corrected: full steps, and no search.

use super::inverse::Updates;
use crate::algorithm::{Algorithm, Failure, Step};
use crate::api::StoppingRule;
use crate::kkt::{Inertia, SOLVED};
use crate::linalg::vector::{add_scaled, all_finite};
use crate::methods::papers::shared::{State, StepSystem};
use crate::problem::{Bounds, Nlp, Point, Side, Source};
use crate::termination::KktResiduals;

crate::api::parameters! {
    /// ε, as a share of the tolerance. The paper's test is absolute, and ours is relative.
    tolerance_share: f64 = 1e-2,
    /// The updates may hold this many numbers, which is 1 GB.
    most_numbers: usize = 125_000_000,
}

pub struct Published {
    params: Parameters,
    state: State,
    /// λ
    multipliers: Vec<f64>,
    /// B: the factors of B₀, and the updates.
    system: StepSystem,
    updates: Updates,
    /// The step d from here, and whether B is regular.
    step: Vec<f64>,
    regular: bool,
}

impl Published {
    /// Step 1. The paper leaves the start open: λ₀ is `given`, or else from least squares, and B₀
    /// is the KKT matrix.
    pub fn new(nlp: &mut Nlp, point: Point, given: &[f64]) -> Result<Self, Failure> {
        let mut state = State::new(nlp, point, Bounds::Rows);
        let mut system = StepSystem::new(nlp, Some(state.hessian.matrix()), &state.constraints)?;
        let of_side = |side: &Side| match side.source {
            Source::Row(row) => side.sign * given[row],
            Source::Bound(_) => 0.0,
        };
        let multipliers = match given.is_empty() {
            true => system.estimate_multipliers(&state)?,
            false => state.constraints.sides.iter().map(of_side).collect(),
        };
        state.report_multipliers(&multipliers);
        state.evaluate_hessian(nlp);
        system.diagonal.fill(0.0);
        system.assemble(&state);
        let (sides, gradient) = (&state.constraints, &state.point.gradient);
        let right = |side: usize| -sides.values[side];
        let regular = system.kkt.factorize(0.0)? != Inertia::Singular
            && system.solve(sides, gradient, right)?.residual <= SOLVED;
        Ok(Self {
            params: Parameters::default(),
            state,
            multipliers,
            system,
            updates: Updates::default(),
            step: Vec::new(),
            regular,
        })
    }
}

impl Algorithm for Published {
    fn current(&self) -> (&Point, &[f64]) {
        self.state.current()
    }

    /// Step 3: d = −B⁻¹r. The update (5) of the last Step 4 is made here, where it needs no solve
    /// of its own.
    fn prepare(&mut self, _: &mut Nlp) -> Result<(), Failure> {
        if self.regular {
            let next = (self.updates).propose(&mut self.system, &self.state, &self.multipliers)?;
            let last = std::mem::replace(&mut self.step, next);
            self.regular =
                last.is_empty() || self.updates.update(&last, &last, &mut self.step, 0.0);
        }
        Ok(())
    }

    fn predicted_change(&mut self, _: &Nlp) -> f64 {
        let terms = self.state.point.gradient.iter().zip(&self.step);
        terms.map(|(g, d)| g * d).sum()
    }

    fn step(&mut self, nlp: &mut Nlp, _: &KktResiduals) -> Result<Step, Failure> {
        // Step 2
        let (state, p) = (&mut self.state, self.params);
        let residual = (state.constraints).kkt_residual(&state.point.gradient, &self.multipliers);
        let share = match nlp.options.stopping_rule {
            StoppingRule::Either => p.tolerance_share,
            StoppingRule::Ours => 0.0,
            StoppingRule::Paper => 1.0,
        };
        if residual <= share * nlp.options.tolerance {
            return Err(Failure::OwnRule);
        }
        if !(self.regular && all_finite(&self.step)) {
            return Err(Failure::Stalled("the matrix B is singular"));
        }
        if 2 * self.step.len() * self.updates.len() > p.most_numbers {
            return Err(Failure::Stalled("Broyden's updates have outgrown 1 GB"));
        }
        // Step 4: z ← z + d.
        let (primal, dual) = self.step.split_at(state.point.x.len());
        if !(state.evaluate(nlp, 1.0, primal, &[]) && nlp.differentiate(&mut state.trial)) {
            return Err(Failure::NotFinite(state.trial.x.clone()));
        }
        nlp.statistics.note_branch("step 4");
        state.note_step(nlp, &self.system.working, 0.0);
        add_scaled(&mut self.multipliers, 1.0, dual);
        state.report_multipliers(&self.multipliers);
        std::mem::swap(&mut state.point, &mut state.trial);
        state.constraints.linearize(nlp, &state.point);
        Ok(Step::moved(1.0, state.constraints.len()))
    }
}
