//! The one test that may say `Optimal`. Only this file can make a [`Certificate`].

use super::residuals::{KktResiduals, Parameters};
use crate::problem::{Nlp, Point, PrimalDual, Wrapper};

/// An iterate, in terms that stay valid when the problem is scaled anew.
#[derive(Clone, Debug, Default)]
pub struct Snapshot {
    pub at: PrimalDual,
    /// Unscaled, and to be minimised.
    pub objective: f64,
    pub residuals: KktResiduals,
}

impl Snapshot {
    pub fn of(nlp: &Nlp, point: &Point, y: &[f64], residuals: &KktResiduals) -> Box<Self> {
        let mut snapshot = Box::<Self>::default();
        snapshot.take(nlp, point, y, residuals);
        snapshot
    }

    pub fn take(&mut self, nlp: &Nlp, point: &Point, y: &[f64], residuals: &KktResiduals) {
        nlp.problem.map_back(&point.x, y, &mut self.at);
        self.objective = point.objective / nlp.problem.scaling().objective;
        self.residuals = *residuals;
    }
}

/// An iterate that passed the check.
#[derive(Clone, Debug)]
pub struct Certificate(Box<Snapshot>);

impl std::ops::Deref for Certificate {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.0
    }
}

/// The change of the objective that the next Newton step predicts, which tells a flat slope from
/// a minimum.
#[derive(Clone, Copy)]
pub struct Prediction {
    pub decrease: f64,
    /// It comes from the exact Hessian with nothing added. Any other may predict too little.
    pub exact: bool,
}

impl Prediction {
    pub fn guess(decrease: f64) -> Self {
        let exact = false;
        Self { decrease, exact }
    }
}

/// The iterate that came closest to passing, if it came within the acceptable range.
struct AcceptableIterate {
    snapshot: Box<Snapshot>,
    error: f64,
}

#[derive(Default)]
pub struct ConvergenceCheck {
    pub(super) params: Parameters,
    /// ∇f + Jᵀy at the last point that was measured.
    pub(super) reduced_gradient: Vec<f64>,
    acceptable: Option<AcceptableIterate>,
}

impl ConvergenceCheck {
    /// The error that is accepted where rounding stops further progress.
    pub fn acceptable_error(&self, nlp: &Nlp) -> f64 {
        self.params.looseness * nlp.options.tolerance
    }

    /// Decides on the point that was last measured. Its `residuals` then count the prediction too.
    pub fn decide(
        &mut self,
        nlp: &Nlp,
        (point, y): (&Point, &[f64]),
        residuals: &mut KktResiduals,
        prediction: Prediction,
    ) -> Option<Certificate> {
        let mut decrease = prediction.decrease.abs();
        if !prediction.exact && !decrease.is_nan() {
            decrease = decrease.max(self.gain_of_one_variable(nlp, point, residuals));
        }
        residuals.decrease = (decrease / residuals.objective_size).min(f64::INFINITY);
        let (error, acceptable) = (residuals.whole_error(), self.acceptable_error(nlp));
        let snapshot = || Snapshot::of(nlp, point, y, residuals);
        if error <= nlp.options.tolerance {
            return Some(Certificate(snapshot()));
        }
        if error <= acceptable
            && self
                .acceptable
                .as_ref()
                .is_none_or(|best| error < best.error)
        {
            let snapshot = snapshot();
            self.acceptable = Some(AcceptableIterate { snapshot, error });
        }
        None
    }

    /// The check at the tolerance alone, on a point that is no iterate.
    pub fn certify(
        &mut self,
        nlp: &Nlp,
        point: &Point,
        y: &[f64],
        decrease: f64,
    ) -> Option<Certificate> {
        let residuals = self.measure(nlp, point, y);
        let error = residuals.error().max(decrease / residuals.objective_size);
        (error <= nlp.options.tolerance)
            .then(|| Certificate(Snapshot::of(nlp, point, y, &residuals)))
    }

    /// Forgets the acceptable iterate once a feasible one is clearly lower: it was a saddle or a
    /// plateau.
    pub fn note_iterate(&mut self, nlp: &Nlp, point: &Point, residuals: &KktResiduals) {
        let margin = self.params.looseness * self.acceptable_error(nlp) * residuals.objective_size;
        let ceiling = (point.objective + margin) / nlp.problem.scaling().objective;
        let feasible = residuals.strict_violation <= nlp.options.tolerance;
        (self.acceptable).take_if(|known| feasible && ceiling < known.snapshot.objective);
    }

    /// After a stall: the iterate that came as close as rounding allows, if any did.
    pub fn take_acceptable(&mut self) -> Option<Certificate> {
        Some(Certificate(self.acceptable.take()?.snapshot))
    }
}
