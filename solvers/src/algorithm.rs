//! What the driver asks of a method.

use crate::kkt::KktError;
use crate::problem::{Nlp, Point};
use crate::termination::KktResiduals;

/// The driver repeats [`Algorithm::prepare`], its convergence check, and [`Algorithm::step`]. So a
/// method cannot declare success itself, and knows nothing of limits and callbacks.
pub trait Algorithm: Send {
    /// The iterate with its derivatives, and the y of its Lagrangian f + yᵀc, all in the units of
    /// the [`Nlp`]. It is also read after a failure.
    fn current(&self) -> (&Point, &[f64]);

    /// The first part of an iteration, for a method whose multipliers come from a subproblem.
    fn prepare(&mut self, _nlp: &mut Nlp) -> Result<(), Failure> {
        Ok(())
    }

    /// The change of the objective that the next Newton step predicts, which tells a flat slope
    /// from a minimum. Asked only of an iterate that is nearly optimal.
    fn predicted_change(&mut self, _nlp: &Nlp) -> f64 {
        f64::INFINITY
    }

    /// Finds a direction, searches along it, and moves.
    fn step(&mut self, nlp: &mut Nlp, residuals: &KktResiduals) -> Result<Step, Failure>;

    /// What is known about an iterate that has passed the check.
    fn evidence(&mut self, _nlp: &mut Nlp) -> Evidence {
        Evidence::default()
    }
}

pub enum Step {
    Moved(Progress),
    /// The point is the same. Something else has changed, so the iteration is worth another try.
    Again,
    /// The point is the same, and is what a restoration was to find.
    Finished,
}

impl Step {
    pub fn moved(step: f64, working_set: usize) -> Self {
        let forward = false;
        Self::Moved(Progress {
            step,
            working_set,
            forward,
        })
    }
}

/// How a method came to an iterate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// The fraction of the direction that was taken, and 0 at the start.
    pub step: f64,
    /// The rows and bounds that the step took into account.
    pub working_set: usize,
    /// Whether it gained in a way that objective and errors do not show, as by a lower barrier.
    pub forward: bool,
}

/// What `Auto` need not work out again about an answer.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    /// The exact Hessian has no negative curvature there.
    pub convex: bool,
    /// Active bounds hold exactly, and inactive multipliers are 0.
    pub polished: bool,
}

/// Why a method cannot go on.
#[derive(Debug)]
pub enum Failure {
    Kkt(KktError),
    /// No progress, for the reason given.
    Stalled(&'static str),
    /// The iterate is a stationary point of the violation: weighed by these multipliers, the
    /// rows' gradients cancel there, up to bounds.
    Conflict(Vec<f64>),
    /// A paper's own stopping rule holds.
    OwnRule,
    /// The model or a derivative is not finite at this x.
    NotFinite(Vec<f64>),
}

impl From<KktError> for Failure {
    fn from(error: KktError) -> Self {
        Self::Kkt(error)
    }
}
