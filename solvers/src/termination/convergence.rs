//! The one test that may say `Optimal`. Only this file can make a [`Certificate`].

use std::sync::Arc;

use super::grade::{Errors, Grade};
use super::parameters::Parameters;
use super::residuals::KktResiduals;
use super::stationarity::{Probe, Terms};
use crate::linalg::vector::ROUNDING;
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

    /// Unlike a derived `clone_from`, it keeps the memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.at.x.clone_from(&other.at.x);
        self.at.multipliers.clone_from(&other.at.multipliers);
        (self.objective, self.residuals) = (other.objective, other.residuals);
    }
}

/// An iterate that passed the check.
#[derive(Clone, Debug)]
pub struct Certificate {
    snapshot: Arc<Snapshot>,
    /// What an unscaled objective must be below to be clearly lower.
    pub clearly_lower: f64,
    /// Whether another attempt may do better: it needs multipliers that dwarf the objective, or
    /// its method stalled with large absolute errors.
    pub doubtful: bool,
}

impl std::ops::Deref for Certificate {
    type Target = Snapshot;

    fn deref(&self) -> &Snapshot {
        &self.snapshot
    }
}

pub enum Decision {
    Optimal(Certificate),
    /// The point is on a plateau, and this x is lower.
    Plateau(Vec<f64>),
    GoOn,
}

/// The iterate that came closest to passing, if it came within the acceptable range.
struct AcceptableIterate {
    certificate: Certificate,
    error: f64,
    /// The unscaled objective below which another point is lower by more than rounding.
    floor: f64,
}

#[derive(Default)]
pub struct ConvergenceCheck {
    pub(super) params: Parameters,
    /// ∇f + Jᵀy, and the variables' sizes, at the last point that was measured.
    pub(super) reduced_gradient: Vec<f64>,
    pub(super) magnitudes: Vec<f64>,
    /// The unscaled objective's size at the last check.
    pub(super) objective_size: Option<f64>,
    acceptable: Option<AcceptableIterate>,
    /// The last iterate, and its errors.
    last_x: Vec<f64>,
    last_error: f64,
    flat_steps: usize,
    last_errors: Option<Errors>,
    /// The least unscaled objective that the last check's prediction allows for.
    promise: Option<f64>,
    workspace: Workspace,
    /// Those of certificates. One that no certificate holds any longer is used again.
    snapshots: Vec<Arc<Snapshot>>,
}

#[derive(Default)]
struct Workspace {
    terms: Terms,
    probe: Probe,
}

impl ConvergenceCheck {
    /// Forgets the last run, and keeps its memory.
    pub fn restart(&mut self) {
        (self.objective_size, self.acceptable) = (None, None);
        (self.last_error, self.flat_steps) = (0.0, 0);
        (self.last_errors, self.promise) = (None, None);
        self.last_x.clear();
    }

    /// Takes at once all the memory that checks of such a point can need.
    pub fn reserve(&mut self, nlp: &Nlp, point: &Point, y: &[f64]) {
        // A run holds an answer, a better one, an acceptable iterate and the one that replaces it.
        while self.snapshots.len() < 4 {
            let snapshot = Snapshot::of(nlp, point, y, &KktResiduals::default());
            self.snapshots.push(snapshot.into());
        }
        self.workspace.terms.resize(point.x.len());
        self.workspace.probe.reserve(point);
    }

    fn with_workspace<T>(&mut self, task: impl FnOnce(&mut Self, &mut Workspace) -> T) -> T {
        let mut workspace = std::mem::take(&mut self.workspace);
        let result = task(self, &mut workspace);
        self.workspace = workspace;
        result
    }

    /// The error that is accepted where rounding stops further progress.
    pub fn acceptable_error(&self, nlp: &Nlp) -> f64 {
        self.params.looseness * nlp.options.tolerance
    }

    /// Takes in an iterate that has been measured. Says whether it is worth the whole check.
    pub fn is_near(&mut self, nlp: &Nlp, point: &Point, residuals: &KktResiduals) -> bool {
        let p = self.params;
        let tolerance = nlp.options.tolerance;
        let error = residuals.optimality_error;
        // An acceptable iterate was a saddle or a plateau once a feasible one is lower.
        let objective = point.objective / nlp.problem.scaling().objective;
        let feasible = residuals.strict_violation <= tolerance;
        (self.acceptable).take_if(|known| feasible && objective < known.floor);
        let stuck = error > 0.5 * std::mem::replace(&mut self.last_error, error);
        let short = |(j, (&x, last)): (usize, (&f64, &f64))| {
            (x - last).abs() <= p.near * nlp.magnitude(j, x)
        };
        let near = self.last_errors.is_some()
            || error <= p.close * tolerance
            || (stuck
                && (error <= p.near || point.x.iter().zip(&self.last_x).enumerate().all(short)));
        self.last_x.clone_from(&point.x);
        near && residuals.strict_violation <= self.acceptable_error(nlp)
    }

    /// The whole check of the point that was last measured, where the next Newton step predicts
    /// this `decrease`. Its `residuals` get their backward error.
    pub fn decide(
        &mut self,
        nlp: &mut Nlp,
        at: (&Point, &[f64]),
        residuals: &mut KktResiduals,
        decrease: f64,
    ) -> Decision {
        self.with_workspace(|check, room| check.decide_in(room, nlp, at, residuals, decrease))
    }

    fn decide_in(
        &mut self,
        Workspace { terms, probe }: &mut Workspace,
        nlp: &mut Nlp,
        at: (&Point, &[f64]),
        residuals: &mut KktResiduals,
        decrease: f64,
    ) -> Decision {
        let (point, last) = (at.0, self.last_errors.take());
        if !(decrease.is_finite() && residuals.optimality_error.is_finite()) {
            return Decision::GoOn;
        }
        self.measure_terms(nlp, at, probe, terms);
        if terms.objective > f64::MIN_POSITIVE {
            self.objective_size = Some(terms.objective / nlp.problem.scaling().objective);
            residuals.objective_size = residuals.objective_size.min(terms.objective);
        }
        let mut errors = self.errors(nlp, at, residuals, terms, decrease.abs());
        let (acceptable, scale) = (self.acceptable_error(nlp), nlp.problem.scaling().objective);
        let own = self.params.close * nlp.options.tolerance * terms.objective.min(terms.sure);
        let leeway = own + acceptable * terms.rows;
        let floor = (point.objective - leeway - self.noise(point)) / scale;
        // Predictions that have just proved wrong are no evidence.
        let promise = floor - self.params.surprise * decrease.abs() / scale;
        errors.sure &=
            (self.promise.replace(promise)).is_none_or(|it| point.objective / scale >= it);
        let grade = self.grade(nlp, residuals, errors, last);
        residuals.backward_error = errors.backward.max(acceptable.next_up());
        let rank = errors.backward.min(acceptable) + errors.absolute;
        let record = (self.acceptable.as_ref()).is_none_or(|best| rank < best.error);
        let wanted = grade == Grade::Optimal || (grade != Grade::Failed && record);
        if grade == Grade::Failed || (wanted && !self.bounds_are_active(nlp, at, terms, probe)) {
            return self.look_beyond_asymptote(nlp, point, residuals, terms, probe);
        }
        (residuals.backward_error, self.last_errors) =
            (errors.backward.min(acceptable), Some(errors));
        if !wanted {
            return Decision::GoOn;
        }
        if let Some(x) = self.leave_plateau(nlp, point, terms, acceptable * terms.objective, probe)
        {
            return Decision::Plateau(x);
        }
        let mut certificate = self.certificate(nlp, at, residuals, terms);
        certificate.doubtful |= grade == Grade::Doubtful;
        if grade == Grade::Optimal {
            return Decision::Optimal(certificate);
        }
        self.acceptable = Some(AcceptableIterate {
            certificate,
            error: rank,
            floor,
        });
        Decision::GoOn
    }

    /// An objective that only tends to its least value is as steep as ever by its own terms.
    fn look_beyond_asymptote(
        &mut self,
        nlp: &mut Nlp,
        point: &Point,
        residuals: &KktResiduals,
        terms: &Terms,
        probe: &mut Probe,
    ) -> Decision {
        let flat = residuals.optimality_error <= self.params.rounding_share * nlp.options.tolerance;
        self.flat_steps = if flat { self.flat_steps + 1 } else { 0 };
        let due = (self.flat_steps + 1).is_multiple_of(self.params.flat_steps);
        let lower = due.then(|| self.leave_plateau(nlp, point, terms, f64::INFINITY, probe));
        lower.flatten().map_or(Decision::GoOn, Decision::Plateau)
    }

    /// The check on a polished form of an `answer`, which must be no worse by any measure that
    /// is not within the tolerance.
    pub fn certify(
        &mut self,
        nlp: &mut Nlp,
        (point, y): (&Point, &[f64]),
        answer: &Certificate,
    ) -> Option<Certificate> {
        let (mut residuals, tolerance) = (self.measure(nlp, point, y), nlp.options.tolerance);
        if residuals.strict_violation > tolerance
            || residuals.reported_error() > answer.residuals.reported_error().max(tolerance)
        {
            return None;
        }
        self.with_workspace(|check, Workspace { terms, probe }| {
            check.measure_terms(nlp, (point, y), probe, terms);
            residuals.backward_error = (check.backward_error(nlp, (point, y), terms, terms.gain))
                .max(residuals.strict_violation);
            // It may lose what a slack limit had gained.
            let rise = point.objective - answer.objective * nlp.problem.scaling().objective;
            let allowed =
                check.acceptable_error(nlp) * terms.objective + ROUNDING * point.objective.abs();
            (residuals.backward_error <= tolerance && rise <= allowed)
                .then(|| check.certificate(nlp, (point, y), &residuals, terms))
        })
    }

    fn certificate(
        &mut self,
        nlp: &Nlp,
        (point, y): (&Point, &[f64]),
        residuals: &KktResiduals,
        terms: &Terms,
    ) -> Certificate {
        let margin = self.margin(point, terms) + self.acceptable_error(nlp) * terms.rows;
        let spare = (self.snapshots.iter()).position(|it| Arc::strong_count(it) == 1);
        let spare = spare.unwrap_or_else(|| {
            self.snapshots.push(Arc::default());
            self.snapshots.len() - 1
        });
        Arc::make_mut(&mut self.snapshots[spare]).take(nlp, point, y, residuals);
        Certificate {
            snapshot: Arc::clone(&self.snapshots[spare]),
            clearly_lower: (point.objective - margin) / nlp.problem.scaling().objective,
            doubtful: terms.huge_multipliers,
        }
    }

    /// By how much another point is clearly lower.
    pub(super) fn margin(&self, point: &Point, terms: &Terms) -> f64 {
        self.params.clearly * terms.gain + self.noise(point)
    }

    /// A change of the objective that rounding alone may cause.
    fn noise(&self, point: &Point) -> f64 {
        self.params.far * ROUNDING * point.objective.abs()
    }

    /// After a stall: the iterate that came as close as rounding allows, if any did.
    pub fn take_acceptable(&mut self) -> Option<Certificate> {
        Some(self.acceptable.take()?.certificate)
    }
}
