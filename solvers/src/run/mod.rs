//! One run: what a method is given, and how it reports its iterates.

mod conclusion;
mod constants;
mod diagnosis;
mod log;
mod monitor;
mod verdict;

use std::sync::Arc;

use karush_core::Pattern;

pub use monitor::{Callback, Progress};
pub use verdict::{Assessment, Snapshot};

use crate::hessian::Curvature;
use crate::kkt::{Accuracy, Kkt, Layouts};
use crate::meter::{Meter, Work};
use crate::prepare::{Model, Point, Units};
use crate::stop::Stop;
use crate::{Method, Options};
use monitor::Monitor;
use verdict::Verdict;

/// Where rounding stops further progress, this many times the tolerance is accepted.
const LOOSENESS: f64 = 100.0;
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
struct NearMiss {
    snapshot: Snapshot,
    error: f64,
    /// The error and the objective at the last progress, and the iterates since then.
    milestone: (f64, f64),
    idle: usize,
}

pub struct Run<'a> {
    pub model: Model<'a>,
    pub options: &'a Options,
    pub meter: Arc<Meter>,
    layouts: &'a mut Layouts,
    verdict: Verdict,
    monitor: Monitor<'a>,
    near_miss: Option<NearMiss>,
    methods: Vec<Method>,
    measured: bool,
}

impl<'a> Run<'a> {
    pub fn new(
        model: Model<'a>,
        options: &'a Options,
        meter: Arc<Meter>,
        layouts: &'a mut Layouts,
        callback: Callback<'a>,
    ) -> Self {
        Self {
            model,
            options,
            meter,
            layouts,
            verdict: Verdict::default(),
            monitor: Monitor::new(options, callback),
            near_miss: None,
            methods: Vec::new(),
            measured: false,
        }
    }

    /// Notes that a method takes over, for the outcome and the log.
    pub fn announce(&mut self, method: Method) {
        if self.methods.last() != Some(&method) {
            self.methods.push(method);
            self.remark(format_args!("method {method}"));
        }
    }

    /// A line in the verbose log.
    pub fn remark(&self, text: std::fmt::Arguments<'_>) {
        if self.options.verbose {
            log::line(text);
        }
    }

    /// A method's first point: `x` moved inside the bounds by `margin`, evaluated and
    /// differentiated. The scales stay as they are, which at first is 1.
    pub fn begin(&mut self, x: &[f64], margin: f64) -> Result<Point, Stop> {
        let point = (self.model).first_point(x, margin, !self.options.as_published)?;
        if !self.measured {
            self.verdict.units = Units::measure(&mut self.model, &point);
            self.measured = true;
        }
        Ok(point)
    }

    /// Scales the model anew by its gradients at `point`. See [`Units::scale`].
    pub fn scale(&mut self, point: &mut Point, steepest_objective: f64, steepest_row: f64) {
        (self.verdict.units).scale(&mut self.model, point, steepest_objective, steepest_row);
    }

    /// A KKT system for a matrix of the shape of `curvature`, and rows of this pattern.
    ///
    /// The pattern may have more columns than the curvature has variables. Its analysis is made
    /// once, and kept for later runs too.
    pub fn kkt(
        &mut self,
        curvature: Option<&Curvature>,
        rows: &Pattern,
        accuracy: Accuracy,
    ) -> Result<Kkt, Stop> {
        let shape = curvature.map(|curvature| &curvature.shape);
        let known = self.layouts.find(shape, rows);
        let analyse = || {
            self.meter
                .time(Work::Analysis, || self.layouts.analyse(shape, rows))
        };
        let layout = known.or_else(analyse).ok_or(Stop::Stalled(
            "the factors of the step's matrix would have over a billion entries",
        ))?;
        Ok(Kkt::new(layout, accuracy, Arc::clone(&self.meter)))
    }

    /// The violation of a scaled row that the verdict allows wherever the point is.
    pub fn allowance(&self, row: usize) -> f64 {
        let model = &self.model;
        let limit = model.row_lower[row].abs().min(model.row_upper[row].abs());
        let floor = model.row_scale[row] * self.verdict.units.rows[row].floor(0.0);
        self.options.tolerance * limit.max(floor)
    }

    /// Measures a point against the first-order conditions, and decides nothing.
    pub fn assess(&mut self, point: &Point, multipliers: &[f64]) -> Assessment {
        self.verdict.assess(&self.model, point, multipliers)
    }

    /// Reports an iterate, the start first, and stops if it is optimal or a limit is reached.
    ///
    /// `decrease` gives the change of the scaled objective that the next Newton step predicts. It
    /// is asked for only near the end, where it tells a flat objective from a minimum.
    pub fn observe(
        &mut self,
        point: &Point,
        multipliers: &[f64],
        progress: Progress,
        decrease: impl FnOnce() -> f64,
    ) -> Result<Assessment, Stop> {
        let assessment = self.assess(point, multipliers);
        let iterate = (point, multipliers);
        let wish = (self.monitor).record(&mut self.model, iterate, &assessment, progress);
        if wish.is_break() {
            return Err(Stop::Interrupted);
        }
        self.decide(point, multipliers, &assessment, decrease)?;
        self.monitor.check_limits(&self.model, point)?;
        self.meter.check_time()?;
        Ok(assessment)
    }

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

    fn decide(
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

    /// The stop for a stationary point of the violation. `multipliers` weigh the rows so that
    /// their gradients cancel there, up to bounds.
    ///
    /// A run that has met a feasible point, or is at a nearly feasible one, has only stalled.
    pub fn infeasible(&mut self, point: &Point, multipliers: &[f64]) -> Stop {
        let assessment = self.assess(point, multipliers);
        let nearly = assessment.strict_violation <= LOOSENESS * self.options.tolerance;
        if nearly || self.monitor.has_feasible_point() {
            return Stop::Stalled("the violation could not be reduced further");
        }
        let snapshot = Snapshot::of(&self.model, point, multipliers, &assessment);
        Stop::Infeasible(Box::new(snapshot))
    }

    pub fn has_feasible_point(&self) -> bool {
        self.monitor.has_feasible_point()
    }

    /// The steps taken so far, by all methods.
    pub fn iterations(&self) -> usize {
        self.monitor.iterations()
    }

    /// The last iterate, and the best one.
    pub fn last(&self) -> &Snapshot {
        &self.monitor.last
    }

    pub fn best(&self) -> &Snapshot {
        &self.monitor.best
    }
}
