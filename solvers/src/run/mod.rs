//! One run: what a method is given, and how it reports its iterates.

mod acceptance;
mod conclusion;
mod constants;
mod diagnosis;
mod log;
mod monitor;
mod verdict;

use std::sync::Arc;

use karush_core::Pattern;

pub use acceptance::Certificate;
pub use monitor::{Callback, Progress};
pub use verdict::{Assessment, Snapshot};

use crate::hessian::Curvature;
use crate::kkt::{Accuracy, Kkt, Layouts};
use crate::meter::{Meter, Work};
use crate::prepare::{Model, Point, Units};
use crate::stop::Stop;
use crate::{Method, Options};
use acceptance::{LOOSENESS, NearMiss};
use monitor::Monitor;
use verdict::Verdict;

pub struct Run<'a> {
    pub model: Model<'a>,
    pub options: &'a Options,
    pub meter: Arc<Meter>,
    /// A method sets this while its steps come from the exact Hessian with nothing added. Any other
    /// matrix may predict too small a decrease.
    pub curvature_is_exact: bool,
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
            curvature_is_exact: false,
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
