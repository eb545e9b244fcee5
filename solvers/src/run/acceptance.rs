//! When the verdict's errors are small enough: within the tolerance, or near it where rounding
//! allows no better. Only this file can make a [`Certificate`].

use super::{Assessment, Run, Snapshot};
use crate::prepare::Point;
use crate::stop::Stop;

/// Where rounding stops further progress, this many times the tolerance is accepted.
pub const LOOSENESS: f64 = 100.0;
/// Rounding has stopped progress after so many iterates in that range that neither halve the
/// error nor lower the objective, as they do on a long and gentle slope.
const PATIENCE: usize = 12;

/// An iterate that passed the verdict.
#[derive(Clone, Debug)]
pub struct Certificate(Box<Snapshot>);

impl Certificate {
    pub fn snapshot(&self) -> &Snapshot {
        &self.0
    }
}

/// The iterate that came closest to passing, if it came within [`LOOSENESS`].
pub struct NearMiss {
    snapshot: Snapshot,
    error: f64,
    /// The error and the objective at the last progress, and the iterates since then.
    milestone: (f64, f64),
    idle: usize,
}

impl Run<'_> {
    /// Stops if the point is optimal, without counting it as an iterate: for better multipliers
    /// at a point that was observed already.
    pub fn judge(
        &mut self,
        point: &Point,
        multipliers: &[f64],
        decrease: impl FnOnce() -> f64,
    ) -> Result<Assessment, Stop> {
        let assessment = self.assess(point, multipliers);
        let decision = self.decide(point, multipliers, &assessment, decrease);
        if let (Err(Stop::Optimal(found)), Some(last)) =
            (&decision, self.monitor.history.last_mut())
        {
            last.optimality_error = found.0.optimality_error;
        }
        decision.map(|()| assessment)
    }

    /// The verdict alone, at the tolerance, on a point that is no iterate.
    pub fn certify(
        &mut self,
        point: &Point,
        multipliers: &[f64],
        decrease: f64,
    ) -> Option<Certificate> {
        let assessment = self.assess(point, multipliers);
        let passes = assessment.error_with(decrease) <= self.options.tolerance;
        passes.then(|| {
            Certificate(Box::new(Snapshot::of(
                &self.model,
                point,
                multipliers,
                &assessment,
            )))
        })
    }

    pub(super) fn decide(
        &mut self,
        point: &Point,
        multipliers: &[f64],
        assessment: &Assessment,
        decrease: impl FnOnce() -> f64,
    ) -> Result<(), Stop> {
        let (tolerance, loose) = (self.options.tolerance, LOOSENESS * self.options.tolerance);
        let mut error = assessment.error();
        if error <= loose {
            error = assessment.error_with(decrease());
            if !self.curvature_is_exact {
                let gain = (self.verdict).gain_of_a_stride(&self.model, point, assessment);
                error = error.max(assessment.error_with(gain));
            }
        }
        if error > loose {
            self.leave_near_miss(point, assessment);
            return Ok(());
        }
        let snapshot = || Snapshot::of(&self.model, point, multipliers, assessment);
        if error <= tolerance {
            return Err(Stop::Optimal(Certificate(Box::new(snapshot()))));
        }
        let miss = self.near_miss.get_or_insert_with(|| NearMiss {
            snapshot: Snapshot::default(),
            error: f64::INFINITY,
            milestone: (f64::INFINITY, f64::INFINITY),
            idle: 0,
        });
        if error < miss.error {
            (miss.snapshot, miss.error) = (snapshot(), error);
        }
        miss.idle += 1;
        let falls = point.objective < miss.milestone.1 - loose * assessment.objective_size;
        if falls || error < miss.milestone.0 / 2.0 {
            (miss.milestone, miss.idle) = ((error, point.objective), 0);
        }
        match miss.idle >= PATIENCE && !self.options.as_published {
            true => Err(self.settle(Stop::Stalled("rounding stops further progress"))),
            false => Ok(()),
        }
    }

    /// Forgets a near miss once a feasible iterate is clearly lower: it was a saddle or a plateau.
    fn leave_near_miss(&mut self, point: &Point, assessment: &Assessment) {
        let loose = LOOSENESS * self.options.tolerance;
        let ceiling = point.objective + LOOSENESS * loose * assessment.objective_size;
        let passed = |miss: &mut NearMiss| {
            assessment.strict_violation <= self.options.tolerance
                && ceiling < miss.snapshot.objective * self.model.objective_scale
        };
        self.near_miss.take_if(passed);
    }

    /// Turns a stall into success if an iterate came as close as rounding allows.
    pub fn settle(&mut self, stop: Stop) -> Stop {
        match self.near_miss.take_if(|_| matches!(stop, Stop::Stalled(_))) {
            Some(miss) => Stop::Optimal(Certificate(Box::new(miss.snapshot))),
            None => stop,
        }
    }
}
